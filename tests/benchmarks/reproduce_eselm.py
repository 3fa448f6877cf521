"""Table 1 of the E-S-ELM paper on three airports: v·cos θ, 12 and 24 hours ahead, the first 75% to train."""

import numpy as np
import pandas as pd
from common import AIRPORTS, hourly, parser, print_table
from reproduction import Experiment, score

import windkit
from windkit.metrics import MAPE, RMSE, VAPE, ExplainedShare

HORIZONS = (12, 24)
METRICS = {"MAPE": MAPE(), "VAPE": VAPE(), "R² of eq. 13": ExplainedShare(), "RMSE": RMSE()}
# The means of the paper's five airports: (MAPE, VAPE, R²) for single at 12 and 24 h, then for combined.
PAPER = {
    "e-s-elm": [(0.0904, 0.0019, 0.9863), (0.0958, 0.0024, 0.9780), (0.0801, 0.0017, 0.9884), (0.0917, 0.0022, 0.9800)],
    "emd-sae": [(0.0923, 0.0020, 0.9851), (0.0991, 0.0025, 0.9775), (0.0816, 0.0018, 0.9880), (0.0885, 0.0022, 0.9820)],
    "emd-elm": [(0.1906, 0.0168, 0.9449), (0.2042, 0.0186, 0.9407), (0.1884, 0.0168, 0.9462), (0.2045, 0.0186, 0.9407)],
    "sae-elm": [(0.1035, 0.0023, 0.9744), (0.1111, 0.0026, 0.9710), (0.0926, 0.0020, 0.9793), (0.1040, 0.0023, 0.9748)],
}


def northerly(data, site):
    """Return v·cos θ (equation 10), rounded so that an east or west wind gives an exact zero."""
    return windkit.create("wind-vector", convention="bearing").fit_transform(hourly(data, site))["wind_cos"].round(9)


def study(data, causal=True):
    sites = {site: northerly(data, site) for site in AIRPORTS}
    return Experiment(sites, int(0.75 * min(map(len, sites.values()))), HORIZONS, causal=causal)


def model_of(name, defaults, tiny):
    model = windkit.create(name)
    return model.create_test_instance() if tiny else model if defaults else model.as_published()


def scores(experiment, model, together=False):
    """Return the airports' mean scores, of shape (horizons, metrics)."""
    by_site = [
        [
            [score(metric, experiment.observed(site)[:, h, 0], forecast[:, h, 0]) for metric in METRICS.values()]
            for h in range(len(HORIZONS))
        ]
        for site, forecast in experiment.forecasts(model, together).items()
    ]
    return np.mean(by_site, axis=0)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--model", action="append", choices=list(PAPER))
    arguments.add_argument("--dataset", action="append", choices=["single", "combined"])
    arguments.add_argument("--defaults", action="store_true", help="use windkit's settings instead of the paper's")
    args = arguments.parse_args()
    causal, leaking = study(args.data), study(args.data, causal=False)
    tested = pd.concat(northerly(args.data, site).iloc[len(causal.training[site]) :] for site in AIRPORTS).dropna()
    print(f"Percentage errors leave out {MAPE().n_left_out(tested)} zeros among {len(tested)} test values.")
    print("Each cell: paper / whole-series EMD / causal EMD.\n")

    rows = {}
    for name in args.model or PAPER:
        model = model_of(name, args.defaults, args.tiny)
        for dataset in args.dataset or ["single", "combined"]:
            together = dataset == "combined"
            honest = scores(causal, model, together)
            leaked = np.full_like(honest, np.nan) if name == "sae-elm" else scores(leaking, model, together)
            for h, hours in enumerate(HORIZONS):
                columns = zip([*PAPER[name][2 * together + h], np.nan], leaked[h], honest[h], strict=True)
                rows[name, dataset, hours] = [" / ".join(map(_figure, column)) for column in columns]
    for name in ("persistence", "reference"):
        for hours, values in zip(HORIZONS, scores(causal, windkit.create(name)), strict=True):
            rows[name, "single", hours] = list(map(_figure, values))
    index = pd.MultiIndex.from_tuples(rows, names=["model", "airports", "hours"])
    print_table(pd.DataFrame(list(rows.values()), index, list(METRICS)))


def _figure(value):
    return "–" if np.isnan(value) else f"{value:.3f}"


if __name__ == "__main__":
    main()
