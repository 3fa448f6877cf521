"""Scenarios on GEFCom2014: coverage of totals, path scores beside independent draws, and ramps beside climatology.

DATA is as for gefcom2014.py. Each month is forecast once, and its days are scored one by one.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from common import parser, print_table
from gefcom2014 import WEATHER, read, split

import windkit
from windkit import metrics, scenarios

RAMP = 0.3, "3h"


def forecast(name, past, month, n, cache=None):
    """Return paths for the month. A fitted model is kept in the file ``cache``, if one is given."""
    if cache is not None and cache.exists():
        model = pickle.loads(cache.read_bytes())
    else:
        steps = np.arange(1, month.index.get_level_values("time").nunique() + 1)
        model = windkit.create(name, capacity=1.0).fit(past[["power"]], past[WEATHER], fh=steps)
        if cache is not None:
            cache.write_bytes(pickle.dumps(model))
    return model.predict_scenarios(X=month[WEATHER], n=n)


def from_start(data):
    """The competition stamps each hour with its end."""
    return data.set_axis(data.index.set_levels(data.index.levels[1] - pd.Timedelta("1h"), level="time"))


def coverage(paths, observed):
    (low, high), truth = scenarios.quantiles(paths, [0.1, 0.9]).to_numpy().T, observed.to_numpy()[:, 0]
    return ((low <= truth) & (truth <= high))[~np.isnan(truth)].mean()


def score(paths, observed, past):
    """Return the scores of one month."""
    paths, observed, past = map(from_start, (paths, observed, past))
    apart = pd.DataFrame(np.random.default_rng(0).permuted(paths.to_numpy(), axis=1), paths.index, paths.columns)
    scores = {}
    for kind, own in {"": paths, ", independent": apart}.items():
        scores[f"daily energy{kind}"] = coverage(scenarios.energy(own), scenarios.energy(observed))
        scores[f"hourly total{kind}"] = coverage(scenarios.total(own), scenarios.total(observed))
        days = list(zip(observed.to_numpy().reshape(-1, 24), own.to_numpy().reshape(-1, 24, own.shape[1]), strict=True))
        scores[f"variogram{kind}"] = np.nanmean([metrics.variogram_score(*day) for day in days])
        scores[f"energy score{kind}"] = np.nanmean([metrics.energy_score(*day) for day in days])
    both = [scenarios.energy(scenarios.total(one)) for one in (paths, observed)]
    scores["fleet's daily energy"] = coverage(*both)
    chances, happened = (scenarios.chance(scenarios.ramps(one, *RAMP, past)) for one in (paths, observed))
    usual = scenarios.chance(scenarios.ramps(past, *RAMP)).groupby("site").mean()
    for event in chances:
        found = metrics.event_scores(happened[event], chances[event], usual[event].reindex(chances.index, level="site"))
        scores |= {f"Brier, {event}": found["brier"], f"Brier, {event}, climatology": found["climatology"]}
    return pd.Series(scores).sort_index(key=lambda names: names.str.lower())


def tiny_task():
    farm = windkit.datasets.load_wind_farm().iloc[1:577].tz_localize(None)
    farm = farm.assign(power=farm["power"] / 8.2, U10=farm["u100"], V10=farm["v100"], U100=0.0, V100=0.0)
    sites = {1: farm, 2: farm.assign(power=farm["power"].shift(1))}
    return [pd.concat({k: own.iloc[rows] for k, own in sites.items()}, names=["site"]) for rows in np.s_[:528, 528:]]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--model", default="auto", help="the name of a forecaster")
    arguments.add_argument("--task", action="append", type=int, help="by default 4 to 9; choose settings on 1 to 3")
    arguments.add_argument("--cache", type=Path, help="a folder that keeps the fitted models")
    args = arguments.parse_args()
    data, scores = None if args.tiny else read(args.data), {}
    for task in [1] if args.tiny else args.task or range(4, 10):
        past, month = tiny_task() if args.tiny else split(data, task)
        cache = args.cache and args.cache / f"{args.model}-{task}.pickle"
        paths = forecast("elm" if args.tiny else args.model, past, month, 20 if args.tiny else 500, cache)
        scores[task] = score(paths, month["power"], past["power"])
    table = pd.DataFrame(scores).rename_axis("task")
    print_table(table.assign(mean=table.mean(axis=1)).map("{:.4f}".format))


if __name__ == "__main__":
    main()
