"""Stops, deratings and planned outages at La Haute Borne, and the learned curve's energy on the bundled farm.

The settings of normal-operation were chosen on 2014. It never reads the pitch angle, which stands for the truth.
"""

import numpy as np
import pandas as pd
from common import parser, print_table
from haute_borne import RATED, SOURCE, tiny_turbines, turbines

import windkit
from windkit.base import forecast_origins

SCADA = ["wind_speed", "power"]


def marked(train, data):
    return windkit.create("normal-operation").fit(train[SCADA]).reasons(data[SCADA]) != ""


def halves(data):
    times = data.index.get_level_values("time")
    later = times >= times[0] + (times[-1] - times[0]) / 2
    return data[~later], data[later]


def detection(data):
    """Return the shares of the pitched rows and of the others that are marked, from 5 to 11 m/s."""
    first, second = halves(data)
    cases = {"first year": (first, first), "second year": (second, second), "both": (data, data)}
    cases["second year, learned on the first"] = first, second
    found = {}
    for name, (train, rows) in cases.items():
        flags = marked(train, rows)[rows["wind_speed"].between(5, 11) & rows[["power", "pitch"]].notna().all(axis=1)]
        pitched = rows["pitch"].reindex(flags.index) > 5
        found[name] = {"found": flags[pitched].mean(), "others marked": flags[~pitched].mean()}
        found[name] |= {f"found, {site}": share for site, share in flags[pitched].groupby("site").mean().items()}
    return pd.DataFrame(found).T.rename_axis("rows")


def periods(n_rows, length, share, rng):
    """Mark random blocks of rows."""
    return np.repeat(rng.random(n_rows // length + 1) < share, length)[:n_rows]


def deratings(data, rng):
    """Plant them in six-hour blocks, also in the rows that are learned from. Count the rows that lose power."""
    found = {}
    for share in (0.1, 0.4):
        planted = periods(len(data), 36, share, rng) & (data["wind_speed"] >= 5)
        kinds = {"half the power": data["power"] / 2, "capped at half the rating": data["power"].clip(upper=RATED / 2)}
        for kind, power in kinds.items():
            changed = data.assign(power=data["power"].mask(planted, power))
            flags, loss = marked(changed, changed), data["power"] - changed["power"]
            others = ~planted & data["wind_speed"].between(5, 11) & (data["pitch"] <= 5)
            found[f"{kind}, {share:.0%} of the time"] = {
                "found": flags[loss > 0].mean(),
                "of the lost energy": loss[flags & (loss > 0)].sum() / loss[loss > 0].sum(),
                "others marked": flags[others].mean(),
            }
    return pd.DataFrame(found).T.rename_axis("derating")


def outages(data, models, rng):
    """Take turbines out of the hourly sum for two days at a time. Return the last quarter's RMSEs [kW] a day ahead."""
    power = data["power"].unstack("site").resample("h").mean()
    running = np.column_stack([~periods(len(power), 48, 0.2, rng) for _ in power])
    whole, actual = (own.sum(axis=1, skipna=False).rename("power") for own in (power, power * running))
    available, capacity = pd.DataFrame({"available": RATED * running.sum(axis=1)}, power.index), RATED * power.shape[1]
    split, steps = int(0.75 * len(power)), np.arange(1, 25)
    origins = np.arange(split, len(power) - 24, 7)
    rows = origins[:, None] + steps

    def forecasts(name, y, X=None):
        model = windkit.create(name, capacity=capacity).fit(y.iloc[:split], X, fh=steps)
        return forecast_origins(model, y.iloc[split:], X, y.index[origins], steps)[None][..., 0, 0]

    found = {}
    for name in models:
        kinds = {
            "told": forecasts(name, actual, available),
            "whole farm, scaled down": forecasts(name, whole) * running.mean(axis=1)[rows],
            "not told": forecasts(name, actual),
        }
        found[name] = {kind: np.sqrt(np.nanmean((own - actual.to_numpy()[rows]) ** 2)) for kind, own in kinds.items()}
    return pd.DataFrame(found).T.rename_axis("model")


def curve_energy(rng):
    """Return the learned curve's energy over the metered energy, less 1. Planted stops are not in the latter."""
    farm = windkit.datasets.load_wind_farm()
    wind, power = farm[["u100", "v100"]], farm["power"]
    cases = {"both years": power, "2014": power["2014"], "2015": power["2015"]}
    cases["both, stopped a tenth of the time"] = power.mask(periods(len(power), 12, 0.1, rng), 0)
    found = {}
    for name, y in cases.items():
        learned = windkit.create("power-curve").fit_transform(wind.loc[y.index], y)["power"]
        found[name] = learned[y.notna()].sum() / power[y.index].sum() - 1
    return pd.Series(found, name="energy").rename_axis("rows").to_frame()


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("source", nargs="?", help=SOURCE)
    arguments.add_argument("--model", action="append", help="for the outages; by default reference, elm and auto")
    args = arguments.parse_args()
    if not (args.tiny or args.source):
        arguments.error(f"give {SOURCE}, or --tiny")
    data = tiny_turbines() if args.tiny else turbines(args.source)
    models = args.model or (["reference"] if args.tiny else ["reference", "elm", "auto"])
    print_table(detection(data).map("{:.1%}".format))
    print_table(deratings(data, np.random.default_rng(0)).map("{:.1%}".format))
    print_table(curve_energy(np.random.default_rng(0)).map("{:+.2%}".format))
    rmse = outages(data, models, np.random.default_rng(0))
    print_table(rmse.round().assign(difference=(rmse.iloc[:, 0] / rmse.iloc[:, 1] - 1).map("{:+.1%}".format)))


if __name__ == "__main__":
    main()
