"""Table 3 of the MH-CELM paper on three airports: one hour ahead, 719 hours to train and 648 to test."""

import numpy as np
import pandas as pd
from common import AIRPORTS, hourly, parser, print_table
from reproduction import Experiment, score

import windkit
from windkit.angles import to_vector
from windkit.metrics import MAE, NMSE, RMSE, PredictionGain

N_TRAIN, N_TEST = 719, 648
SCORES = ["NMSE", "r²", "MAE", "RMSE", "gain [dB]", "vector NMSE"]
PAPER = {
    "c-elm": [0.198, 0.801, 0.0390, 0.0471, 7.158, np.nan],
    "h-celm": [0.192, 0.807, 0.0383, 0.0465, 7.305, np.nan],
    "mh-celm": [0.185, 0.8144, 0.0378, 0.0334, 7.686, np.nan],
}


def scores(experiment, model):
    """Return the airports' mean scores: five of the speed, in units of its training range, and one of the vector."""
    rows = []
    for site, forecast in experiment.forecasts(model).items():
        observed, forecast = experiment.observed(site)[:, 0], forecast[:, 0]
        training = experiment.whole[site].values[:N_TRAIN, 0]
        unit = np.nanmax(training) - np.nanmin(training)
        nmse, mae, rmse, gain = (
            score(metric(), observed[:, 0] / unit, forecast[:, 0] / unit)
            for metric in (NMSE, MAE, RMSE, PredictionGain)
        )
        true, predicted = (u + 1j * v for u, v in (to_vector(*observed.T), to_vector(*forecast.T)))
        known = ~np.isnan(true - predicted)
        rows.append(
            [nmse, 1 - nmse, mae, rmse, gain, np.mean(np.abs(true - predicted)[known] ** 2) / true[known].var()]
        )
    return np.mean(rows, axis=0)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--seeds", type=int, default=20, help="how many random states to average")
    args = arguments.parse_args()
    experiment = Experiment({site: hourly(args.data, site).iloc[: N_TRAIN + N_TEST] for site in AIRPORTS}, N_TRAIN, [1])
    rows = {}
    for name, figures in PAPER.items():
        rows[name, "paper"] = figures
        for label, model in {
            "as published": windkit.create(name).as_published(),
            "defaults": windkit.create(name),
        }.items():
            runs = [scores(experiment, model.set_params(random_state=seed)) for seed in range(args.seeds)]
            rows[name, label] = np.mean(runs, axis=0)
    for name in ("persistence", "reference"):
        rows[name, "–"] = scores(experiment, windkit.create(name))
    table = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["model", "source"]), SCORES)
    print_table(table.map("{:.4f}".format, na_action="ignore").fillna("–"))


if __name__ == "__main__":
    main()
