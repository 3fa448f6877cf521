"""What the weather forecasts say of each row. Later rows may be read, as far as they were known at the origin."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from windkit.angles import vector_pairs
from windkit.base import Channels, History
from windkit.learners import standard_scale
from windkit_auto._stretches import Stretches
from windkit_auto._time import Histories, aligned, correlation, season, seasons_seen, shifted, start_of, steps_per_hour

Layout = dict[str, Any]

_MOST_SIGNALS = 40
_MOST_TRENDS = 8
_MOST_NEIGHBOURS = 10
_OLDER_RUNS = 3
_SPAN_FOR_SEASON = pd.Timedelta(days=3 * 365)
_MOST_PLACES, _MOST_VALUES = 50_000, 10_000_000  # of the weather that is read at once
_BEARINGS = np.deg2rad([30, 60, 120, 150])
#: A row's features read this many hours before it and after it.
REACH_HOURS = 13


def learn_layout(history: History, histories: Histories, line: Stretches) -> tuple[Layout, np.ndarray]:
    """Choose and scale a site's features. Return that choice, and the features at every place of the line."""
    return history.memo("auto.weather", lambda: _learn_layout(history, histories, line))


def weather_features(layout: Layout, history: History, histories: Histories, line: Stretches) -> np.ndarray:
    """Return the standardised features at every place, held to the range that they had in training."""

    def compute() -> np.ndarray:
        return _standardised(layout, _features(layout, history, histories, line)[0])

    return history.memo(("auto.weather", line.key), compute)


def leads_of(history: History, line: Stretches) -> np.ndarray:
    """Return the hours since the weather at each place was issued. NaN means that there is none."""
    return _leads(history, line.known_at, line.rows)


def _learn_layout(history: History, histories: Histories, line: Stretches) -> tuple[Layout, np.ndarray]:
    rows = history.origins[history.has_predictors[history.origins]]
    if len(rows) < 2:
        raise ValueError("X has no values at the times of y. Give both the same time index and zone.")
    signals, vectors = _table(history), _vectors(history)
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
    features, n_own = _features(layout, history, histories, line)
    seen = features[np.isin(line.rows, history.origins) & ~np.isnan(leads_of(history, line))]
    if len(seen) < 2:
        raise ValueError("No weather run had arrived in time for the rows of y. Give runs for the span of y.")
    moments = standard_scale(seen.astype(float))
    if layout["season"] and _SPAN_FOR_SEASON / len(rows) > history.step:
        # In so few years the season also tells the date, and a model can learn one year's outages by heart.
        layout["dates"] = n_own - np.array([1, 2]) - (2 if layout["neighbours"] else 0)  # the region's two follow
    layout |= {"n_own": n_own, "range": (seen.min(axis=0), seen.max(axis=0)), "moments": moments}
    return layout, _standardised(layout, features)


def _standardised(layout: Layout, features: np.ndarray) -> np.ndarray:
    mean, spread = layout["moments"]
    return ((np.clip(features, *layout["range"]) - mean) / spread).astype(np.float32)


def _channels(history: History) -> Channels:
    return history.memo("auto.predictors", lambda: Channels.of(tuple(history.X.columns)))  # type: ignore[union-attr]


def _signals(history: History, predictors: np.ndarray) -> np.ndarray:
    """Return rows of predictors with one more column for each direction: the length of its vector."""
    channels = _channels(history)
    vectors = predictors[:, len(channels.scalars) : len(channels)]
    return np.hstack([predictors, np.hypot(vectors[:, ::2], vectors[:, 1::2])])


def _table(history: History) -> np.ndarray:
    """Return one set of signals for each row, from which to choose among them."""
    predictors = history.predictors
    assert predictors is not None
    return history.memo("auto.signals", lambda: _signals(history, predictors))


def _vectors(history: History) -> list[tuple[int, int, int]]:
    """Return the positions of the speed, u and v of each wind among the signals."""
    channels = _channels(history)
    position = {channels.columns[column]: i for i, column in enumerate(channels.scalars)}
    pairs = [(position[u], position[v]) for u, v in vector_pairs(position)]
    pairs += [(u, u + 1) for u in range(len(position), len(channels), 2)]
    return [(len(channels) + k, u, v) for k, (u, v) in enumerate(pairs)]


def _read(history: History, known_at: np.ndarray, rows: np.ndarray, older: int = 0) -> np.ndarray:
    return _signals(history, history.weather(known_at, (rows - known_at)[:, None], older)[:, 0])


def _leads(history: History, known_at: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return history.leads(known_at, (rows - known_at)[:, None])[:, 0]


def _shared(layout: Layout) -> list[int]:
    """Return the signals that are read at other sites: the driver, and the main wind's components."""
    return [layout["driver"], *(layout["vectors"][0][1:] if layout["vectors"] else ())]


def _theirs(layout: Layout, history: History, other: History, line: Stretches) -> np.ndarray:
    """Return another site's shared signals at each place, with NaN where it has none."""
    shared, start = _shared(layout), start_of(history, other)
    if start is None:
        return np.full((len(line.rows), len(shared)), np.nan)

    def read() -> np.ndarray:
        known_at, rows = line.known_at - start, line.rows - start
        return np.where(
            np.isnan(_leads(other, known_at, rows))[:, None], np.nan, _read(other, known_at, rows)[:, shared]
        )

    return other.memo(("auto.shared", start, line.key, *shared), read)


def _neighbours(layout: Layout, history: History, histories: Histories, rows: np.ndarray) -> dict[Any, np.ndarray]:
    """Return the sites whose weather is most like this one's, without copies, and their mean differences."""

    def shared(other: History) -> np.ndarray:
        signals = np.where(other.has_predictors[:, None], _table(other)[:, _shared(layout)], np.nan)
        return aligned(history, other, signals, len(history))[rows]

    own = shared(history)
    others = {site: shared(other) for site, other in histories.items() if site != history.site and other.X is not None}
    chosen: dict[Any, np.ndarray] = {}
    for site in sorted(others, key=lambda site: -correlation(own[:, 0], others[site][:, 0])):
        theirs = others[site]
        is_copy = any(np.array_equal(theirs, known, equal_nan=True) for known in [own, *(others[s] for s in chosen)])
        if not is_copy and np.isnan(theirs[:, 0]).mean() < 0.5 and len(chosen) < _MOST_NEIGHBOURS:
            chosen[site] = np.nanmean(theirs - own, axis=0)
    return chosen


def _features(layout: Layout, history: History, histories: Histories, line: Stretches) -> tuple[np.ndarray, int]:
    """Return the features at every place, and how many of the first are from the site's own weather."""
    parts = []
    for part in line.parts(min(_MOST_PLACES, _MOST_VALUES // len(_channels(history)))):
        wider = part.widened(REACH_HOURS * steps_per_hour(history))
        own, nearby = _raw_features(layout, history, histories, wider)
        parts.append(np.hstack([own, nearby])[part.holds(wider)])
    return np.concatenate(parts), own.shape[1]


def _raw_features(
    layout: Layout, history: History, histories: Histories, line: Stretches
) -> tuple[np.ndarray, np.ndarray]:
    """Return the features from the site's own weather, and those from its neighbours'."""
    unit, rows = steps_per_hour(history), np.maximum(line.rows, 0)
    signals = _read(history, line.known_at, rows)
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
    if history.has_runs:
        # Earlier runs err in other ways, and where they disagree the weather is unsure.
        runs = np.array([_read(history, line.known_at, rows, k)[:, _shared(layout)] for k in range(1, _OLDER_RUNS + 1)])
        runs = np.concatenate([signals[None, :, _shared(layout)], runs])
        mean, leads = runs.mean(axis=0), _leads(history, line.known_at, rows)
        own += [mean, around(mean[:, 0], 3), around(mean[:, 0], 7), around(runs[..., 0].std(axis=0), 3)]
        own.append(np.nan_to_num(leads))
    if layout["season"]:
        own.append(season(history, rows))

    nearby, region = [np.empty((len(rows), 0))], []
    for site, usual_difference in layout["neighbours"].items():
        theirs = _theirs(layout, history, histories[site], line)
        theirs = around(np.where(np.isnan(theirs), signals[:, _shared(layout)] + usual_difference, theirs), 3)
        nearby += [theirs, theirs[:, 0] - around(driver, 3), *(shifted(theirs[:, 0], h * unit) for h in (-3, 3))]
        region.append(theirs[:, 0])
    if region:
        own += [np.mean(region, axis=0), np.mean(region, axis=0) + around(driver, 3)]
    return np.column_stack(own).astype(np.float32), np.column_stack(nearby).astype(np.float32)
