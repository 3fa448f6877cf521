"""Table 1 of the EMD-MkRVR paper at 12 Irish stations in 18 years: daily means, 180 days to train and 20 to test."""

import numpy as np
import pandas as pd
from common import parser, print_table
from reproduction import Experiment, score
from windkit_mkrvr import RBFRVR, EMDMkRVR, PolyRVR

import windkit
from windkit.metrics import MAPE, RMSE

YEARS = range(1961, 1979)
LEAKING = "emd-mkrvr, whole-series EMD"
PAPER = {LEAKING: 19.97, "rbf-rvr": 57.71, "poly-rvr": 32.53}
N_TRAIN = 180


def daily(data, years, stations=None):
    """Return the first 200 days of each year at each station, by (year, station)."""
    speeds = pd.read_csv(data / "irish-daily.csv.gz", index_col="time", parse_dates=True).asfreq("D")
    return {(year, name): speeds.loc[str(year), name].iloc[:200] for year in years for name in stations or speeds}


def scores(experiment, model):
    """Return the MAPE in percent and the RMSE of each series."""
    pairs = {site: (experiment.observed(site).ravel(), f.ravel()) for site, f in experiment.forecasts(model).items()}
    rows = {site: (100 * score(MAPE(), *pair), score(RMSE(), *pair)) for site, pair in pairs.items()}
    return pd.DataFrame(rows, ["MAPE", "RMSE"]).T.rename_axis(["year", "station"])


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--year", type=int, action="append", choices=YEARS, metavar="1961..1978")
    arguments.add_argument("--station", action="append", help="such as DUB; by default all")
    arguments.add_argument("--leak", action="store_true", help="add the paper's EMD of the whole series")
    args = arguments.parse_args()
    sites = daily(args.data, [1961] if args.tiny else args.year or YEARS, args.station)
    causal, leaking = (Experiment(sites, N_TRAIN, [1], causal=flag) for flag in (True, False))
    published = EMDMkRVR.as_published(**({"gamma": 1.0, "degree": 1.0} if args.tiny else {}))
    runs = {LEAKING: (leaking, published)} if args.leak or args.tiny else {}
    runs |= {
        "emd-mkrvr": (causal, published),
        "rbf-rvr": (causal, RBFRVR.as_published()),
        "poly-rvr": (causal, PolyRVR.as_published()),
        "emd-mkrvr, defaults": (causal, EMDMkRVR()),
        "persistence": (causal, windkit.create("persistence")),
        "reference": (causal, windkit.create("reference")),
    }
    by_year = pd.concat({label: scores(*run).groupby("year").mean() for label, run in runs.items()}, axis=1)
    mape, rmse = (by_year.xs(name, axis=1, level=1) for name in ("MAPE", "RMSE"))
    print("The MAPE [%] by year, as the mean of the stations:")
    print_table(mape.map("{:.1f}".format))
    summary = {
        "MAPE in the paper [%]": [f"{PAPER.get(label, np.nan):.1f}".replace("nan", "–") for label in runs],
        "MAPE [%]": mape.mean().map("{:.1f}".format),
        "RMSE [m/s]": rmse.mean().map("{:.2f}".format),
        "years with a MAPE below persistence's": mape.lt(mape["persistence"], axis=0).sum(),
        "years with an RMSE below persistence's": rmse.lt(rmse["persistence"], axis=0).sum(),
    }
    print()
    print_table(pd.DataFrame(summary).rename_axis("model"))


if __name__ == "__main__":
    main()
