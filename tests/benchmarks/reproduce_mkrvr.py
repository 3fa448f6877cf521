"""Table 1 of the EMD-MkRVR paper at 12 Irish stations: daily means, 180 days to train and 20 to test."""

import pandas as pd
from common import parser, print_table
from reproduction import Experiment, score
from windkit_mkrvr import RBFRVR, EMDMkRVR, PolyRVR

import windkit
from windkit.metrics import MAPE, RMSE

PAPER = {"emd-mkrvr, whole-series EMD": 19.97, "rbf-rvr": 57.71, "poly-rvr": 32.53}


def daily(data, year):
    """Return the year's first 200 days, with a column for each station."""
    speeds = pd.read_csv(data / "irish-daily.csv.gz", index_col="time", parse_dates=True).asfreq("D")
    return speeds.loc[str(year)].iloc[:200]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--year", type=int, default=1961, choices=range(1961, 1979), metavar="1961..1978")
    args = arguments.parse_args()
    sites = dict(daily(args.data, args.year).items())
    causal, leaking = (Experiment(sites, 180, [1], causal=flag) for flag in (True, False))
    runs = {
        "emd-mkrvr, whole-series EMD": (leaking, EMDMkRVR.as_published()),
        "emd-mkrvr, causal EMD": (causal, EMDMkRVR.as_published()),
        "rbf-rvr": (causal, RBFRVR.as_published()),
        "poly-rvr": (causal, PolyRVR.as_published()),
        "emd-mkrvr, defaults": (causal, EMDMkRVR()),
        "persistence": (causal, windkit.create("persistence")),
        "reference": (causal, windkit.create("reference")),
    }
    mape, rmse = {}, {}
    for label, (experiment, model) in runs.items():
        pairs = {site: (causal.observed(site).ravel(), f.ravel()) for site, f in experiment.forecasts(model).items()}
        mape[label] = {site: 100 * score(MAPE(), *pair) for site, pair in pairs.items()}
        rmse[label] = {site: score(RMSE(), *pair) for site, pair in pairs.items()}
    table = pd.DataFrame(mape)
    table.loc["mean"], table.loc["paper"] = table.mean(), pd.Series(PAPER)
    table = table.map("{:.1f}".format, na_action="ignore").fillna("–")
    table.loc["mean RMSE [m/s]"] = pd.DataFrame(rmse).mean().map("{:.2f}".format)
    print_table(table.rename_axis("MAPE [%]"))


if __name__ == "__main__":
    main()
