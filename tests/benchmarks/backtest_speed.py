"""Time a backtest of every origin against the plain way, and of a fleet against mlforecast.

One site is JFK's hourly year, 24 hours ahead. The fleet is 100 scaled copies of the airports' speeds, with 91 daily
origins each. mlforecast has one ridge model for each horizon, on elm's lags, trailing means and time of day, and no
intervals. windkit's time includes persistence, the reference forecast, seven quantiles for all three, and the scores,
and the start of its worker processes.
"""

import time
import warnings

import pandas as pd
from common import parser, print_table
from sklearn.linear_model import Ridge

import windkit


def timed(function, clock):
    start = clock()
    return function(), clock() - start


def one_site(model, wind, clock):
    windkit.backtest(model, wind.iloc[:200], horizon=2, step=20)  # load and compile
    fast, quick = timed(lambda: windkit.backtest(model, wind), clock)
    plain, slow = timed(lambda: windkit.backtest(model, wind, fast=False), clock)
    assert not fast.scores["note"].any()
    pd.testing.assert_frame_equal(fast.forecasts, plain.forecasts, atol=1e-4)
    origins = fast.forecasts["origin"].nunique()
    return {"origins": origins, "other way [s]": slow, "windkit [s]": quick, "times as fast": slow / quick}


def fleet(speeds, n_sites, n_origins, n_jobs, clock):
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean

    sites = {f"site{k:03}": speeds.iloc[:, k % 3] * (1 + k / 1000) for k in range(n_sites)}
    y = pd.concat(sites, names=["site", "time"]).rename("wind_speed")
    windkit.backtest("elm", speeds.iloc[:200, 0], horizon=2, step=20)  # load it too; its workers still start cold
    share = 1 - (24 * n_origins - 0.5) / len(speeds)
    ours, quick = timed(lambda: windkit.backtest("elm", y, train_fraction=share, step=24, n_jobs=n_jobs), clock)
    means = {1: [RollingMean(hours) for hours in (6, 24, 72, 168)]}
    peer = MLForecast([Ridge()], "h", range(1, 25), means, date_features=["hour"], num_threads=n_jobs)
    options = {"id_col": "site", "time_col": "time", "target_col": "wind_speed", "max_horizon": 24, "refit": False}
    theirs, slow = timed(lambda: peer.cross_validation(y.reset_index(), n_origins, 24, **options), clock)
    assert len(theirs) == ours.scores.loc["elm", "n"]
    rmse = ((theirs["Ridge"] - theirs["wind_speed"]) ** 2).mean() ** 0.5
    print(f"The fleet's RMSE: elm {ours.scores.loc['elm', 'rmse']:.3f}, mlforecast {rmse:.3f}")
    return {"origins": n_origins, "other way [s]": slow, "windkit [s]": quick, "times as fast": slow / quick}


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("--only", nargs="+", default=["elm", "auto", "fleet"], choices=["elm", "auto", "fleet"])
    arguments.add_argument("--cpu", action="store_true", help="count CPU time in one process, for a busy machine")
    args = arguments.parse_args()
    clock, n_jobs = (time.process_time, 1) if args.cpu else (time.perf_counter, 1 if args.tiny else 2)
    airports, rows = windkit.datasets.load_airports(), {}
    wind = airports.loc["JFK"].iloc[: 120 if args.tiny else None]
    for model in [name for name in args.only if name != "fleet"][: 1 if args.tiny else None]:
        rows[f"{model}, against the plain way"] = one_site(model, wind, clock)
    if "fleet" in args.only:
        speeds = airports["wind_speed"].unstack("site").asfreq("h").ffill().dropna().tz_localize(None)
        size = (speeds.iloc[:300], 2, 2) if args.tiny else (speeds, 100, 91)
        try:
            rows[f"{size[1]} sites, against mlforecast"] = fleet(*size, n_jobs, clock)
        except ImportError:
            warnings.warn("mlforecast is not installed, so the fleet was left out.", stacklevel=1)
    print_table(pd.DataFrame(rows).T.round(2).astype({"origins": int}).rename_axis("backtest"))


if __name__ == "__main__":
    main()
