"""Choose the horizons, the folds and the origins at which the members are validated."""

import numpy as np

from windkit.base import History
from windkit_auto._fading import FADED_HOURS
from windkit_auto._time import Histories, start_of, steps_per_hour
from windkit_auto._validation import Member, Plan, block_folds, knots_of
from windkit_auto._weather import WeatherMember

# Runs that come often and reach far are sampled, so that they give about this many examples.
_MOST_RUN_EXAMPLES = 150_000
_GOLDEN = (np.sqrt(5) - 1) / 2


def plan_for(members: list[Member], histories: Histories, horizons: np.ndarray, n_folds: int, seed: int) -> Plan:
    """Return a plan that all these members can follow."""
    unit = max(map(steps_per_hour, histories.values()))
    knots, reach = knots_of(horizons), horizons[-1]
    if all(isinstance(member, WeatherMember) for member in members):
        # Once the observations have faded, one horizon is like another, unless the weather's lead grows with it.
        faded = horizons[-1] if any(history.has_runs for history in histories.values()) else FADED_HOURS * unit
        shortest = min(history.origins[-1] - history.origins[0] for history in histories.values())
        knots = knots_of(np.unique(np.minimum(horizons, min(faded, max(shortest // 2, 1)))))
        reach = 0
    most, warm_up = min(member.most_origins for member in members), max(member.warm_up for member in members)
    folds, origins, first = {}, {}, next(iter(histories.values()))
    for site, history in histories.items():
        known = ~np.isnan(history.targets).all(axis=1)
        if history.X is not None and any(member.uses_X for member in members):
            known &= history.has_predictors[: len(history)]
        folds[site] = block_folds(known, n_folds, max(4 * reach, 96 * steps_per_hour(history)))
        rows = history.origins[int(warm_up * len(history.origins)) :]
        useful = np.append(known, False)[np.minimum(rows[:, None] + knots, len(known))].any(axis=1)
        rows, start = rows[useful] if useful.any() else rows, start_of(first, history) or 0
        origins[site] = _sample(_of_some_runs(history, rows, start, horizons[-1]), start, most)
    return Plan(horizons, knots, n_folds, folds, origins, seed)


def _of_some_runs(history: History, rows: np.ndarray, start: int, longest: int) -> np.ndarray:
    arrivals = history.arrivals
    latest = arrivals[np.searchsorted(arrivals, rows, side="right") - 1]
    return rows[np.isin(latest, _sample(np.unique(latest), start, max(_MOST_RUN_EXAMPLES // longest, 50)))]


def _sample(rows: np.ndarray, start: int, most: int) -> np.ndarray:
    """Return at most so many rows, evenly spread. Sites choose alike by the time, so their errors can be paired."""
    return np.sort(rows[np.argsort((rows + start) * _GOLDEN % 1, kind="stable")[:most]])
