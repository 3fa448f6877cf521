"""The wind track of GEFCom2012: seven farms' power for 48 hours, from the weather runs that had been issued.

A block of 48 hours starts every 84 hours from 2011-01-01 01:00. At each origin the model gets the rows that entrants
had up to then, which lack the earlier blocks, and it relearns every 30 days.
"""

import time

import numpy as np
import pandas as pd
from common import parser, peak_memory, print_table
from sktime.split import ExpandingWindowSplitter

import windkit
from windkit.weather import Runs

FARMS = [f"wp{k}" for k in range(1, 8)]
STEPS = np.arange(1, 49)


def read_power(path):
    table = pd.read_csv(path, index_col="date")
    table.index = pd.to_datetime(table.index.astype(str), format="%Y%m%d%H").rename("time")
    return table[FARMS].asfreq("h")


def read(data):
    """Return the power that entrants had and the power to score, with a column for each farm, and the runs."""
    folder, frames = data / "gefcom2012", {}
    for farm in FARMS:
        table = pd.read_csv(folder / f"{farm}.csv.gz")
        table["issued"] = pd.to_datetime(table["date"].astype(str), format="%Y%m%d%H")
        table["time"] = table["issued"] + pd.to_timedelta(table["hors"], unit="h")
        frames[farm] = table.set_index(["issued", "time"])[["u", "v"]]  # `wd` is where the wind blows towards
    runs = Runs(pd.concat(frames, names=["site"]), delay="0h")
    return read_power(folder / "train.csv.gz"), read_power(folder / "truth.csv.gz"), runs


def tiny():
    """Return the same from the bundled farm, with the reanalysis cut into runs."""
    farm = windkit.datasets.load_wind_farm().iloc[:300].tz_localize(None)
    runs = {issued: farm.loc[issued:, ["u100", "v100"]].iloc[1:49] for issued in farm.index[::12]}
    power = (farm[["power"]] / 8.2).set_axis(["wp1"], axis=1)
    return power, power.iloc[157:], Runs(pd.concat({"wp1": pd.concat(runs)}, names=["site", "issued", "time"]), "0h")


def by_site(power):
    return pd.concat({farm: power[farm] for farm in power}, names=["site", "time"]).to_frame("power")


def validation_span(train):
    """Return power without blocks like the competition's in the second half of 2010, and the power of that half."""
    train = train[:"2010-12-31"]
    truth = train["2010-07-01 01:00":]
    return train.drop(truth.index[np.arange(len(truth)) % 84 < 48]), truth


def scores(table):
    inside = table["observed"].between(table["q10"], table["q90"])
    return {
        "RMSE": f"{np.sqrt(((table['forecast'] - table['observed']) ** 2).mean()):.4f}",
        "80% coverage": f"{inside.mean():.1%}",
        "its width": f"{(table['q90'] - table['q10']).mean():.3f}",
    }


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--model", default="auto", help="the name of a forecaster")
    arguments.add_argument("--relearn", default="30D", help="how often the model relearns")
    arguments.add_argument("--validation", action="store_true", help="score the second half of 2010")
    arguments.add_argument("--fit", action="store_true", help="only time one fit to all the rows")
    args = arguments.parse_args()
    train, truth, runs = tiny() if args.tiny else read(args.data)
    if args.validation:
        train, truth = validation_span(train)
    train = train.reindex(pd.date_range(train.index[0], truth.index[-1], freq="h", name="time"))
    model, start = windkit.create(args.model, capacity=1.0), time.perf_counter()
    if args.fit:
        model.fit(by_site(train), runs, STEPS)
    else:
        cv = ExpandingWindowSplitter(STEPS, train.index.get_loc(truth.index[0]), 84)
        options = {"observed": by_site(truth), "cv": cv, "relearn": args.relearn}
        forecasts = windkit.backtest({args.model: model}, by_site(train), runs, **options).forecasts
        for name, table in forecasts.dropna(subset="observed").groupby("model", sort=False, observed=True):
            halves = table.groupby((table["horizon"] - 1) // 12)
            rows = {f"{12 * k + 1} to {12 * k + 12}": scores(own) for k, own in halves} | {"all": scores(table)}
            print(f"\n{name}, {table['origin'].nunique()} blocks\n")
            print_table(pd.DataFrame(rows).T.rename_axis("hours ahead"))
    print(f"\n{time.perf_counter() - start:.0f} s, and {peak_memory():.1f} GB at the peak")


if __name__ == "__main__":
    main()
