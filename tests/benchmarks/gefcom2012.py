"""The wind track of GEFCom2012: seven farms' power for 48 hours, from the weather runs that had been issued.

A block of 48 hours starts every 84 hours from 2011-01-01 01:00. At each origin the model gets the rows that entrants
had up to then, which lack the earlier blocks, and it relearns every 30 days.
"""

import resource
import sys
import time

import numpy as np
import pandas as pd
from common import parser, print_table

import windkit
from windkit.weather import Runs

FARMS = [f"wp{k}" for k in range(1, 8)]
STEPS = np.arange(1, 49)
RELEARN = pd.Timedelta(days=30)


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


def origins_of(truth):
    """Return the hour before each block."""
    return pd.date_range(truth.index[0] - pd.Timedelta(hours=1), truth.index[-49], freq="84h")


def by_site(power):
    return pd.concat({farm: power[farm] for farm in power}, names=["site", "time"]).to_frame("power")


def run(name, train, truth, runs):
    """Return the observed power, the forecast and its 80% interval at each step, and the fits' seconds."""
    model, learned, last, tables, seconds = windkit.create(name, capacity=1.0), None, None, [], []
    for origin in origins_of(truth):
        if learned is None or origin - learned >= RELEARN:
            start, learned = time.perf_counter(), origin
            model.fit(by_site(train[:origin]), runs, STEPS)
            seconds.append(time.perf_counter() - start)
        else:
            model.update(by_site(train[last:origin]), runs, update_params=False)
        table, last = model.predict(X=runs).set_axis(["forecast"], axis=1), origin
        table[["low", "high"]] = model.predict_interval(X=runs, coverage=0.8).to_numpy()
        table["observed"] = by_site(truth).reindex(table.index)["power"]
        tables.append(table.assign(step=np.tile(STEPS, train.shape[1])))
    return pd.concat(tables).dropna(), seconds


def scores(table):
    inside = table["observed"].between(table["low"], table["high"])
    return {
        "RMSE": f"{np.sqrt(((table['forecast'] - table['observed']) ** 2).mean()):.4f}",
        "80% coverage": f"{inside.mean():.1%}",
        "width": f"{(table['high'] - table['low']).mean():.3f}",
    }


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--model", action="append", help="the name of a forecaster; by default auto")
    arguments.add_argument("--validation", action="store_true", help="cut such blocks from the second half of 2010")
    args = arguments.parse_args()
    train, truth, runs = tiny() if args.tiny else read(args.data)
    if args.validation:
        truth = train["2010-07-01 01:00":"2010-12-31"]
        in_block = (train.index > origins_of(truth)[0]) & (
            (np.arange(len(train)) - train.index.get_loc(truth.index[0])) % 84 < 48
        )
        train = train[~in_block].asfreq("h")
    for name in ["persistence", *(args.model or ["auto"])]:
        start = time.perf_counter()
        table, seconds = run(name, train, truth, runs)
        halves = {f"{12 * k + 1} to {12 * k + 12}": scores(own) for k, own in table.groupby((table["step"] - 1) // 12)}
        print(f"\n{name}, {len(origins_of(truth))} blocks\n")
        print_table(pd.DataFrame(halves | {"all": scores(table)}).T.rename_axis("hours ahead"))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print(
            f"\n{time.perf_counter() - start:.0f} s in all, {max(seconds):.1f} s for the slowest of {len(seconds)} fits"
        )
        print(f"{peak / 1e9:.1f} GB at the peak")


if __name__ == "__main__":
    main()
