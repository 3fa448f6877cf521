"""Pair the deliveries of several models, and find those that are missing. Times are integers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

DAY = 86_400 * 10**9


def usual_interval(times: np.ndarray) -> float | None:
    """Return the time between deliveries. Missing ones lengthen many gaps, and repeated ones shorten a few."""
    return float(np.quantile(np.diff(times), 0.25, method="nearest")) if len(times) > 1 else None


def paired(models: Mapping[str, pd.DataFrame], rows_a_day: float) -> dict[str, pd.DataFrame]:
    """Return the forecasts that all the models have, in one order, with each round's earliest ``origin``.

    The model that delivers least often sets the rounds. Each other model enters a round with its last delivery by
    then, or else with its next, if that is within half the time between rounds.
    """
    origins = {label: np.unique(rows["origin"]) for label, rows in models.items()}
    if not all(map(len, origins.values())):
        return {label: rows.iloc[:0] for label, rows in models.items()}
    intervals = {label: usual_interval(own) or rows_a_day for label, own in origins.items()}
    slowest = max(intervals, key=intervals.__getitem__)
    rounds, reach = origins[slowest], intervals[slowest] / 2
    entries, whole = {}, np.ones(len(rounds), dtype=bool)
    for label, own in origins.items():
        after = own.searchsorted(rounds, side="right")
        last, following = own[np.maximum(after - 1, 0)], own[np.minimum(after, len(own) - 1)]
        in_time = (after > 0) & (rounds - last < reach)
        entries[label] = np.where(in_time, last, following)
        whole &= in_time | ((after < len(own)) & (following - rounds <= reach))
    table = pd.DataFrame(entries)[whole]
    starts = table.min(axis=1)
    keys, by_round = None, {}
    for label, rows in models.items():
        entered = pd.DataFrame({"round": starts, "origin": table[label]}).drop_duplicates("round")
        by_round[label] = entered.merge(rows, on="origin").drop(columns="origin").set_index(["round", "row"])
        keys = by_round[label].index if keys is None else keys.intersection(by_round[label].index)
    assert keys is not None
    keys = keys.sort_values()
    return {label: rows.reindex(keys).rename_axis(["origin", "row"]).reset_index() for label, rows in by_round.items()}


def missing(issued: np.ndarray, first: int, last: int) -> np.ndarray:
    """Return when a delivery was due between ``first`` and ``last``, by the model's own habit, and did not come."""
    if not (interval := usual_interval(issued)):
        return issued[:0]
    gaps = np.diff(issued)
    counts = np.rint(gaps / interval).astype(int)
    due = [issued[k] + np.arange(1, counts[k]) * (gaps[k] // counts[k]) for k in np.flatnonzero(counts > 1)]
    step = int(np.median(gaps[counts == 1]))
    # Another model's first and last deliveries may be a little earlier or later in the day than this one's.
    before, after = (
        np.arange(1, int(span / step + 0.25) + 1) * step for span in (issued[0] - first, last - issued[-1])
    )
    times = np.concatenate([issued[0] - before[::-1], *due, issued[-1] + after])
    if interval > 0.75 * DAY:
        return times
    # Deliveries at 06:00 and 09:00 leave none missing at 12:00.
    clocks = np.sort(np.concatenate([issued % DAY + shift for shift in (-DAY, 0, DAY)]))
    n_near = clocks.searchsorted(times % DAY + interval / 2) - clocks.searchsorted(times % DAY - interval / 2)
    return times[n_near >= 0.25 * len(issued) * interval / DAY]
