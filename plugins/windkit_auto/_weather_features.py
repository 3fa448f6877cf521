"""What the weather forecasts say of each row. They are known in advance, so later rows may be read."""

from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from windkit.angles import vector_pairs
from windkit.base import Channels, History
from windkit.learners import standard_scale
from windkit_auto._time import Histories, aligned, correlation, season, seasons_seen, shifted, steps_per_hour

Layout = dict[str, Any]

_MOST_SIGNALS = 40
_MOST_TRENDS = 8
_MOST_NEIGHBOURS = 10
_BEARINGS = np.deg2rad([30, 60, 120, 150])
#: A row's features read this many hours before it and after it.
REACH_HOURS = 13


def learn_layout(history: History, histories: Histories) -> tuple[Layout, np.ndarray]:
    """Choose and scale a site's features. Return that choice, and the features of every row of the history."""
    return history.memo("auto.weather", lambda: _learn_layout(history, histories))


def weather_features(layout: Layout, history: History, histories: Histories, start: int, stop: int) -> np.ndarray:
    """Return the standardised features of these rows, held to the range that they had in training."""

    def compute() -> np.ndarray:
        return _standardised(layout, np.hstack(_raw_features(layout, history, histories, start, stop)))

    return history.memo(("auto.weather", start, stop), compute)


def _learn_layout(history: History, histories: Histories) -> tuple[Layout, np.ndarray]:
    rows = history.origins[history.has_predictors[history.origins]]
    if len(rows) < 2:
        raise ValueError("X has no values at the times of y. Give both the same time index and zone.")
    signals, vectors = _signals(history)
    target = history.inputs[rows, 0]
    relevance = np.array([abs(correlation(signal[rows], target)) for signal in signals.T])
    vectors = sorted(vectors, key=lambda vector: -relevance[vector[0]])[:2]
    ranked = [int(i) for i in np.argsort(-relevance, kind="stable")]
    components = [i for _, u, v in vectors for i in (u, v)]
    driver = next(i for i in ranked if i not in components)
    layout: Layout = {
        "signals": list(dict.fromkeys([driver, *components, *ranked]))[:_MOST_SIGNALS],
        "driver": driver,
        "vectors": vectors,
        "calm": 0.02 * signals[rows, vectors[0][0]].mean() + 1e-9 if vectors else 0.0,
        "season": seasons_seen(history, rows) == 1,
    }
    layout["neighbours"] = _neighbours(layout, history, histories, rows)
    own, nearby = _raw_features(layout, history, histories, 0, len(history))
    features = np.hstack([own, nearby])
    seen = features[rows].astype(float)
    layout |= {"n_own": own.shape[1], "range": (seen.min(axis=0), seen.max(axis=0)), "moments": standard_scale(seen)}
    return layout, _standardised(layout, features)


def _standardised(layout: Layout, features: np.ndarray) -> np.ndarray:
    mean, spread = layout["moments"]
    return ((np.clip(features, *layout["range"]) - mean) / spread).astype(np.float32)


def _signals(history: History) -> tuple[np.ndarray, list[tuple[int, int, int]]]:
    """Return the predictors as numbers, and the positions of the speed, u and v of each wind among them."""

    def compute() -> tuple[np.ndarray, list[tuple[int, int, int]]]:
        predictors, X = history.predictors, history.X
        assert predictors is not None and X is not None
        channels = Channels.of(tuple(X.columns))
        position = {channels.columns[column]: i for i, column in enumerate(channels.scalars)}
        vectors = [(len(channels) + k, position[u], position[v]) for k, (u, v) in enumerate(vector_pairs(position))]
        speeds: list[np.ndarray] = []
        for u in range(len(position), len(channels), 2):
            vectors.append((predictors.shape[1] + len(speeds), u, u + 1))
            speeds.append(np.hypot(predictors[:, u], predictors[:, u + 1]))
        return np.column_stack([predictors, *speeds]), vectors

    return history.memo("auto.signals", compute)


def _shared(layout: Layout) -> list[int]:
    """Return the signals that are read at other sites: the driver, and the main wind's components."""
    return [layout["driver"], *(layout["vectors"][0][1:] if layout["vectors"] else ())]


def _theirs(layout: Layout, history: History, other: History, n_rows: int) -> np.ndarray:
    signals = np.where(other.has_predictors[:, None], _signals(other)[0][:, _shared(layout)], np.nan)
    return aligned(history, other, signals, n_rows)


def _neighbours(layout: Layout, history: History, histories: Histories, rows: np.ndarray) -> dict[Any, np.ndarray]:
    """Return the sites whose weather is most like this one's, without copies, and their mean differences."""
    own = _signals(history)[0][rows][:, _shared(layout)]
    others = {
        site: _theirs(layout, history, other, len(history))[rows]
        for site, other in histories.items()
        if site != history.site and other.X is not None
    }
    chosen: dict[Any, np.ndarray] = {}
    for site in sorted(others, key=lambda site: -correlation(own[:, 0], others[site][:, 0])):
        theirs = others[site]
        is_copy = any(np.array_equal(theirs, known, equal_nan=True) for known in [own, *(others[s] for s in chosen)])
        if not is_copy and np.isnan(theirs[:, 0]).mean() < 0.5 and len(chosen) < _MOST_NEIGHBOURS:
            chosen[site] = np.nanmean(theirs - own, axis=0)
    return chosen


def _raw_features(
    layout: Layout, history: History, histories: Histories, start: int, stop: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the features from the site's own weather, and those from its neighbours'."""
    unit, signals = steps_per_hour(history), _signals(history)[0]
    first, last = max(start - REACH_HOURS * unit, 0), min(stop + REACH_HOURS * unit, len(signals))
    signals, rows = signals[first:last], np.arange(first, last)
    driver, trends = signals[:, layout["driver"]], signals[:, layout["signals"][:_MOST_TRENDS]]

    def around(values: np.ndarray, hours: int) -> np.ndarray:
        return uniform_filter1d(values, hours * unit | 1, axis=0, mode="nearest")

    own = [signals[:, layout["signals"]], history.time_of_day(rows)]
    own += [shifted(driver, hours * unit) for hours in (-3, -2, -1, 1, 2, 3)]
    own += [around(driver, hours) for hours in (3, 13, 25)]
    own += [around(trends, 7), shifted(trends, 2 * unit) - shifted(trends, -2 * unit)]
    for k, (speed, u, v) in enumerate(layout["vectors"]):
        heading = (signals[:, u] + 1j * signals[:, v]) / (signals[:, speed] + layout["calm"])
        harmonics = heading[:, None] ** np.arange(1, 2 if k else 4)
        own += [harmonics.real, harmonics.imag]
        if k:  # shear, a sign of how stable the air is
            own.append(signals[:, speed] / (signals[:, layout["vectors"][0][0]] + layout["calm"]))
        else:  # trees split along one axis, and a ridge or a valley may lie any way
            own.append(around(signals[:, [u, v]], 3) @ np.array([np.cos(_BEARINGS), np.sin(_BEARINGS)]))
    if layout["season"]:
        own.append(season(history, rows))

    nearby, region = [np.empty((len(rows), 0))], []
    for site, usual_difference in layout["neighbours"].items():
        theirs = _theirs(layout, history, histories[site], last)[first:]
        theirs = around(np.where(np.isnan(theirs), signals[:, _shared(layout)] + usual_difference, theirs), 3)
        nearby += [theirs, theirs[:, 0] - around(driver, 3), *(shifted(theirs[:, 0], h * unit) for h in (-3, 3))]
        region.append(theirs[:, 0])
    if region:
        own += [np.mean(region, axis=0), np.mean(region, axis=0) + around(driver, 3)]
    inner = slice(start - first, stop - first)
    return np.column_stack(own)[inner].astype(np.float32), np.column_stack(nearby)[inner].astype(np.float32)
