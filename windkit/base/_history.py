"""One site's past as plain arrays: what a method sees."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from windkit.angles import vector_pairs
from windkit.base._grid import instants
from windkit.base._table import Table

T = TypeVar("T")


class History:
    """A stretch of one site's series on a regular grid. Row 0 is the oldest.

    The base classes make these. A method reads features from `inputs` at and before an origin, and learns
    from `future`, where nothing is ever filled in.

    Attributes
    ----------
    site : hashable
        The site's name, or None if the data have no sites.
    channels : Channels
        How the columns map to channels: plain columns first, then u and v for each direction.
    values : array of shape (n_rows, n_columns)
        The columns as observed, with NaN where missing.
    """

    def __init__(self, y: Table, X: Table | None = None, site: Hashable = None, start: int = 0) -> None:
        self.site = site
        self.channels = y.channels
        self.values = y.values[start:]
        self._y, self._X, self._start = y, X, start
        self._hidden: np.ndarray | None = None
        self._memo: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return len(self.values)

    @property
    def filled(self) -> np.ndarray:
        """The columns with gaps filled from the past, of shape (n_rows, n_columns)."""
        return self.memo("windkit.filled", lambda: self._y.filled(self._start, len(self._y)))

    @property
    def inputs(self) -> np.ndarray:
        """The channels with gaps filled from the past, of shape (n_rows, n_channels)."""
        return self.memo("windkit.inputs", lambda: self.channels.encode(self.filled))

    @cached_property
    def targets(self) -> np.ndarray:
        """The channels that may be learned from: NaN where missing or held out for calibration."""
        targets = self.channels.encode(self.values)
        if self._hidden is not None:
            targets[self._hidden] = np.nan
        return targets

    @property
    def origins(self) -> np.ndarray:
        """The rows that a forecast can start from: observed, and with a past in every plain column."""
        seen = ~np.isnan(self.values[:, self.channels.scalars or slice(None)])
        return np.flatnonzero(seen.any(axis=1) & np.logical_or.accumulate(seen).all(axis=1))

    def future(self, origins: np.ndarray, horizons: np.ndarray, series: np.ndarray | None = None) -> np.ndarray:
        """Return the targets, or another array's rows, after each origin, with NaN past the end.

        The shape is (n_origins, n_horizons, n_channels).
        """
        series = self.targets if series is None else series
        padded = np.concatenate([series, np.full((1, *series.shape[1:]), np.nan)])
        return padded[np.minimum(origins[:, None] + horizons, len(series))]

    def examples(self, horizons: np.ndarray, n_lags: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """Return the origins that have a target at some horizon, and their `future`.

        Origins whose ``n_lags`` `lags` reach before the first row are left out, unless that would cost some
        horizon or channel more than half of its targets.
        """
        origins = self.origins
        known = np.append(~np.isnan(self.targets).all(axis=1), False)
        origins = origins[known[np.minimum(origins[:, None] + horizons, len(self))].any(axis=1)]
        future, n_early = self.future(origins, horizons), np.searchsorted(origins, n_lags - 1)
        if n_early and (2 * np.isfinite(future[:n_early]).sum(axis=0) <= np.isfinite(future).sum(axis=0)).all():
            return origins[n_early:], future[n_early:]
        return origins, future

    def covers(self, horizons: np.ndarray) -> bool:
        """Tell whether there is something to learn from at every horizon, in every plain column."""
        known, origins = ~np.isnan(self.targets[:, : len(self.channels.scalars) or None]), self.origins
        return all(known[origins[origins + h < len(known)] + h].any(axis=0).all() for h in horizons)

    def lags(self, origins: np.ndarray, n_lags: int, series: np.ndarray | None = None) -> np.ndarray:
        """Return the inputs, or another array's rows, at each origin and before it, newest first.

        The shape is (n_origins, n_lags, n_channels). The first row stands in for rows before it.
        """
        series = self.inputs if series is None else series
        return series[np.maximum(origins[:, None] - np.arange(n_lags), 0)]

    def means(self, origins: np.ndarray, windows: Sequence[int], series: np.ndarray | None = None) -> np.ndarray:
        """Return the trailing means of the inputs, or of another array, that end at each origin.

        The shape is (n_origins, n_windows, n_channels). A window is shorter where the series starts.
        """
        series = self.inputs if series is None else series
        sums = np.concatenate([np.zeros_like(series[:1]), np.cumsum(series, axis=0)])
        stop = origins[:, None] + 1
        start = np.maximum(stop - np.asarray(windows, dtype=int), 0)
        means = (sums[stop] - sums[start]) / (stop - start)[..., None]
        # Differences of running sums carry rounding, which a window of one row need not.
        return np.where((stop - start == 1)[..., None], series[origins][:, None], means)

    def times(self, rows: np.ndarray) -> pd.Index:
        """Return the stamps of these rows, which may lie past the end."""
        return self._y.grid.stamps(rows + self._start)

    @property
    def step(self) -> pd.Timedelta | None:
        """The time between rows; None for an integer index."""
        return self._y.grid.duration

    def time_of_day(self, rows: np.ndarray, n_harmonics: int = 2) -> np.ndarray:
        """Return sines and cosines of the time of day, of shape (len(rows), 2 × n_harmonics).

        There are no columns if the step is a day or more, or the index has no times. Clock changes are
        ignored, as the sun ignores them.
        """
        step = self.step
        if step is None or step >= pd.Timedelta(hours=23):
            return np.empty((len(rows), 0))
        first = self._y.grid.start
        first = first.to_timestamp() if isinstance(first, pd.PeriodIndex) else first
        day = np.timedelta64(1, "D")
        clock = (instants(first)[0] - np.datetime64("1970-01-01") + (rows + self._start) * step.to_timedelta64()) % day
        angles = 2 * np.pi * (clock / day)[:, None] * np.arange(1, n_harmonics + 1)
        return np.hstack([np.sin(angles), np.cos(angles)])

    @property
    def X(self) -> pd.DataFrame | None:
        """The predictors as given, with NaN where missing, or None. The index is the row number.

        They are known in advance, so at forecast time they reach past the end of the history.
        """
        if self._X is None:
            return None
        frame = pd.DataFrame(self._X.values[self._start :], columns=list(self._X.channels.columns), copy=False)
        return frame if len(frame) >= len(self) else frame.reindex(range(len(self)))

    @property
    def predictors(self) -> np.ndarray | None:
        """`X` ready for a regressor: filled from the past, with directions as vectors and a speed for each
        ``(u, v)`` pair. None without predictors.
        """
        return None if self._X is None else self.memo("windkit.predictors", self._prepare_predictors)

    @property
    def has_predictors(self) -> np.ndarray:
        """A mask of the rows of `X` that have some value. Without predictors, no row lacks anything."""
        if (X := self.X) is None:
            return np.ones(len(self), dtype=bool)
        return self.memo("windkit.has_predictors", lambda: ~np.isnan(X.to_numpy()).all(axis=1))

    def memo(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute something from the inputs once, and share it among the calibration fits.

        It must not depend on `targets`, which differ between those fits.
        """
        if key not in self._memo:
            self._memo[key] = compute()
        return self._memo[key]

    def without_targets(self, hidden: np.ndarray) -> Self:
        """Return this history with no targets at the rows of a boolean mask. The inputs stay."""
        other = copy(self)
        other._hidden = hidden if self._hidden is None else hidden | self._hidden
        vars(other).pop("targets", None)
        return other

    def _prepare_predictors(self) -> np.ndarray:
        assert self._X is not None
        filled = self._X.filled(self._start, max(len(self._X), len(self._y)))
        position = {name: i for i, name in enumerate(self._X.channels.columns)}
        speeds = [np.hypot(filled[:, position[u]], filled[:, position[v]]) for u, v in vector_pairs(position)]
        return np.column_stack([self._X.channels.encode(filled), *speeds])
