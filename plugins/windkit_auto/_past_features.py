"""What the past says at each origin: a slow level, and the recent departures from it here and nearby."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from windkit.base import History
from windkit_auto._time import Histories, aligned, correlation, season, seasons_seen, shifted, steps_per_hour

Layout = dict[str, Any]

_LEVEL_HOURS = 500
_MOST_NEIGHBOURS = 5
# Features are scaled down to raise their ridge penalty: by 4 for other series, and by 20 for the details.
_NEARBY, _DETAIL = 0.5, 0.22
# At steps under an hour there are many rows for each spell of weather, and the details need a higher penalty still.
_FINE_DETAIL = 0.09


@dataclass(frozen=True, eq=False)
class Past:
    """A site's channels in standard deviations. Each array has the shape (n_rows, n_channels)."""

    level: np.ndarray  # the mean of the last weeks, shrunk towards the training mean
    departure: np.ndarray  # from the level; in a gap it dies away
    observed: np.ndarray


def layout_of(history: History, histories: Histories) -> Layout:
    """Return the scales and the neighbours of a site that is being learned."""

    def find() -> Layout:
        values = history.channels.encode(history.values)
        first = values[:, 0]
        nearby = {}
        for site, other in histories.items():
            if site != history.site:
                theirs = aligned(history, other, other.channels.encode(other.values), len(history))
                shared = (~np.isnan(theirs[:, 0] + first)).sum() / max((~np.isnan(first)).sum(), 1)
                if (closeness := shared * abs(correlation(first, theirs[:, 0]))) > 0.1:
                    nearby[site] = (closeness, moments(theirs))
        nearest = sorted(nearby, key=lambda site: -nearby[site][0])[:_MOST_NEIGHBOURS]
        return {
            "moments": moments(values),
            "neighbours": {site: nearby[site][1] for site in nearest},
            "seasons": seasons_seen(history, history.origins),
            "fine": steps_per_hour(history) > 1,
        }

    return history.memo("auto.layout", find)


def moments(values: np.ndarray) -> np.ndarray:
    """Return the mean and the standard deviation of each column's known values. A constant's is 1."""
    known = ~np.isnan(values)
    count = np.maximum(known.sum(axis=0), 1)
    mean = np.where(known, values, 0).sum(axis=0) / count
    spread = np.sqrt(np.where(known, (values - mean) ** 2, 0).sum(axis=0) / count)
    return np.array([mean, np.where(spread > 1e-9 * np.abs(mean), spread, 1.0)])


def groups(history: History) -> list[list[int]]:
    """Return the channels that are learned together: each plain one alone, and u with v."""
    return list(history.channels.groups.values())


def level_steps(history: History) -> float:
    """Return the time constant of the level."""
    return _LEVEL_HOURS if history.step is None else max(pd.Timedelta(hours=_LEVEL_HOURS) / history.step, 100)


def smooth(values: np.ndarray, steps: float) -> np.ndarray:
    """Return the exponentially weighted mean of each column, started from zero."""
    return values if steps <= 1 else lfilter([1 / steps], [1, 1 / steps - 1], values, axis=0)


def past_of(layout: Layout, history: History) -> Past:
    """Split a site's own channels."""
    return history.memo(
        "auto.past", lambda: _split(history, history.channels.encode(history.values), layout["moments"])
    )


def volatility(past: Past, steps: float) -> np.ndarray:
    """Return the mean size of the latest changes in each channel, where they were observed."""
    both = past.observed & shifted(past.observed, -1)
    both[0] = False
    changes = np.abs(past.departure - shifted(past.departure, -1))
    return smooth(changes * both, steps) / np.maximum(smooth(both.astype(float), steps), 1e-9)


def neighbour_features(layout: Layout, history: History, histories: Histories) -> np.ndarray:
    """Return how the neighbours differ from this site, of shape (n_rows, n_features, n_channels).

    A row reads the neighbours' rows of the same time and before. One that is silent counts as no different.
    """

    def compute() -> np.ndarray:
        own, unit = past_of(layout, history), steps_per_hour(history)
        parts = [np.empty((len(history), 0, len(history.channels)), dtype=np.float32)]
        for site, scales in layout["neighbours"].items():
            other = histories[site]
            theirs = _split(history, aligned(history, other, other.channels.encode(other.values), len(history)), scales)
            difference = np.where(theirs.observed, theirs.departure - own.departure, 0)
            parts.append(np.stack([smooth(difference, w) for w in (1, 3 * unit, 12 * unit)], axis=1, dtype=np.float32))
        return np.hstack(parts)

    return history.memo("auto.neighbours", compute)


def past_features(
    layout: Layout, history: History, histories: Histories, group: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Return, for every row, the features of a linear model, and a few for the models that are not linear."""
    return history.memo(("auto.features", group[0]), lambda: _features(layout, history, histories, group))


def _features(
    layout: Layout, history: History, histories: Histories, group: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    past, unit, rows = past_of(layout, history), steps_per_hour(history), np.arange(len(history))
    rest = [c for c in range(len(history.channels)) if c not in group]
    own, others = past.departure[:, group], past.departure[:, rest]
    means = {hours: smooth(own, hours * unit) for hours in (1, 3, 8, 24, 72)}
    other_means = {hours: smooth(others, hours * unit) for hours in (1, 3, 8, 24)}
    clock = history.memo("auto.clock", lambda: history.time_of_day(rows, 3))
    day, two_harmonics = clock[:, ::3], clock[:, np.arange(clock.shape[1]) % 3 < 2]
    year = season(history, rows) if layout["seasons"] >= 0.5 else np.empty((len(rows), 0))
    unrest = 3 * volatility(past, 12 * unit)[:, group]
    nearby = neighbour_features(layout, history, histories)
    n_plain = len(history.channels.scalars)
    absolute = past.departure + past.level + layout["moments"][0] / layout["moments"][1]
    winds = absolute[:, n_plain::2] + 1j * absolute[:, n_plain + 1 :: 2]
    plain = absolute[:, [c for c in group if c < n_plain]]

    main = [own, shifted(own, -1), *(mean for hours, mean in means.items() if hours * unit > 1), two_harmonics]
    main.append(_daily_cycle(history, own - means[24], two_harmonics, 20))
    main.append(year * (2 if layout["seasons"] == 1 else 0.1))  # part of a year says little about the rest
    details = [
        *other_means.values(),
        nearby[:, :, rest].reshape(len(rows), -1),
        _products(np.hstack([means[3], means[24], other_means[3]]), day),
        _products(year, np.hstack([two_harmonics, means[3]])),
        _daily_cycle(history, own - means[24], two_harmonics, 4),
        *_wind_shapes(winds, unit),
        *(3 * np.sqrt(np.maximum(smooth(plain, hours * unit), 0)) for hours in (1, 6)),
        clock[:, 2::3],
        unrest,
    ]
    few = [own + past.level[:, group], means[3], means[24], own - means[3], unrest, day, other_means[1], other_means[8]]
    if fine := layout.get("fine", False):
        # The measured wind of the last minutes tells what power cannot: how far it is beyond cut-in or rated speed.
        main += [smooth(own, unit / 2), shifted(own, -2)]
        main += [_NEARBY * part for part in (others, smooth(others, unit / 2), other_means[1], other_means[3])]
        few += [others + past.level[:, rest], own - means[1], others - other_means[1], means[1] + past.level[:, group]]
        few.append(3 * volatility(past, unit)[:, group])
    scaled = [*main, _NEARBY * nearby[:, :, group].reshape(len(rows), -1)]
    scaled += [(_FINE_DETAIL if fine else _DETAIL) * part for part in details]
    if nearby.shape[1]:
        few.append(nearby[:, ::3, group].mean(axis=1))
    return np.hstack(scaled, dtype=np.float32), np.hstack(few, dtype=np.float32)


def _split(history: History, values: np.ndarray, scales: np.ndarray) -> Past:
    observed = ~np.isnan(values)
    standard = np.where(observed, (values - scales[0]) / scales[1], 0)
    steps = level_steps(history)
    level = smooth(standard, steps) / (smooth(observed.astype(float), steps) + 1 / 3)
    rows = np.arange(len(values))[:, None]
    latest = np.maximum.accumulate(np.where(observed, rows, 0), axis=0)
    departure = np.take_along_axis(standard - level, latest, axis=0)
    return Past(level, departure * np.exp((latest - rows) / (12 * steps_per_hour(history))), observed)


def _daily_cycle(history: History, values: np.ndarray, clock: np.ndarray, days: int) -> np.ndarray:
    """Return the daily cycle of the last days, at each row and a quarter of its period later.

    Together they give it at any horizon, so a sea breeze is followed as it comes and goes with the season.
    """
    if not clock.shape[1]:
        return clock
    turns = (clock[:, 2:] + 1j * clock[:, :2])[:, None]
    cycle = 2 * smooth(values[:, :, None] * turns.conj(), pd.Timedelta(days=days) / history.step) * turns
    return np.hstack([cycle.real, cycle.imag]).reshape(len(values), -1)


def _wind_shapes(winds: np.ndarray, unit: int) -> list[np.ndarray]:
    """Return each wind's sector, how it has turned, as it does at a front, and how steady it has been.

    ``winds`` are u + iv. The angles shrink in light wind, where they mean little.
    """
    mean = {hours: smooth(winds, hours * unit) for hours in (2, 4, 6, 8, 24)}
    heading = mean[2] / (np.abs(mean[2]) + 0.2)
    turns = [mean[new] * mean[old].conj() for new, old in ((2, 8), (4, 24))]
    angles = np.hstack([heading, heading**2, *(1.4 * turn / (np.abs(turn) + 0.5) for turn in turns)])
    return [angles.real, angles.imag, np.abs(mean[6]), np.abs(mean[24])]


def _products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)
