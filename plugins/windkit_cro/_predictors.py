"""The candidates that a forecaster derives from the weather, or from the target's own past."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from windkit.angles import is_direction, polar_names, to_polar, vector_pairs
from windkit.base import History
from windkit_cro._pool import as_inputs


class Predictor(NamedTuple):
    """A trailing mean of one column of X, or of the speed or direction of a ``(u, v)`` pair of columns."""

    name: Hashable
    sources: tuple[Hashable, ...]
    window: int

    def inputs(self, X: pd.DataFrame) -> np.ndarray:
        """Return the inputs at every row of X, with gaps filled from the past."""
        values, *northward = (X[source].to_numpy(copy=True) for source in self.sources)
        if northward:
            values = to_polar(values, northward[0])[is_direction(self.name)]
        inputs = as_inputs(self.name, _filled(values))
        if self.window == 1:
            return inputs
        sums = np.cumsum(inputs, axis=0)
        sums[self.window :] -= sums[: -self.window].copy()
        return sums / np.minimum(np.arange(1, len(sums) + 1), self.window)[:, None]

    def latest(self, X: Mapping[Hashable, np.ndarray]) -> np.ndarray:
        """Return the inputs at the end of each row of the columns' arrays, (n, steps). NaN if it has no value."""
        values, *northward = (X[source] for source in self.sources)
        if northward:
            values = to_polar(values, northward[0])[is_direction(self.name)]
        held = pd.DataFrame(values).ffill(axis=1).bfill(axis=1).to_numpy()[:, -self.window :]
        return as_inputs(self.name, held.ravel()).reshape(*held.shape, -1).mean(axis=1)


def weather_candidates(columns: Sequence[Hashable], smoothing: int) -> list[Predictor]:
    """Return each column and each wind vector's speed and direction, as they are and smoothed."""
    sources: dict[Hashable, tuple[Hashable, ...]] = {column: (column,) for column in columns}
    for u, v in vector_pairs(columns):
        for name in polar_names(u):
            sources.setdefault(name, (u, v))
    candidates = [Predictor(name, source, 1) for name, source in sources.items()]
    smoothed = [Predictor(f"{name}_ma{smoothing}", source, smoothing) for name, source in sources.items()]
    return candidates + [predictor for predictor in smoothed if smoothing > 1 and predictor.name not in sources]


def past_names(history: History, lags: int, windows: Sequence[int]) -> list[str]:
    """Name the columns of `past_candidates`. Lag 0 is the value at the origin."""
    channels = []
    for column, group in history.channels.groups.items():
        name = "y" if column == 0 else str(column)
        channels += [name] if len(group) == 1 else [name.replace("wind_direction", part) for part in "uv"]
    parts = [*(f"lag{lag}" for lag in range(lags)), *(f"ma{window}" for window in windows)]
    return [f"{channel}_{part}" for part in parts for channel in channels]


def past_candidates(history: History, origins: np.ndarray, lags: int, windows: Sequence[int]) -> np.ndarray:
    """Return every channel's lags and trailing means at each origin."""
    return np.hstack([history.lags(origins, lags), history.means(origins, windows)]).reshape(len(origins), -1)


def _filled(values: np.ndarray) -> np.ndarray:
    """Hold the latest value through each gap. The first value also stands for the rows before it."""
    known = ~np.isnan(values)
    if known.all() or not known.any():
        return np.nan_to_num(values)
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))]
