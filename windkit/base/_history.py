"""One site's past as plain arrays: what a method sees."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from windkit.base._grid import instants
from windkit.base._known import Known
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

    def __init__(self, y: Table, X: Table | Known | None = None, site: Hashable = None, start: int = 0) -> None:
        self.site = site
        self.channels = y.channels
        self.values = y.values[start:]
        self._y, self._start = y, start
        self._known = Known(X) if isinstance(X, Table) else X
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
        return padded.take(np.minimum(origins[:, None] + horizons, len(series)), axis=0)

    def examples(self, horizons: np.ndarray, n_lags: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """Return the origins that have a target at some horizon, and their `future`.

        Origins whose ``n_lags`` `lags` reach before the first row are left out, unless that would cost some
        horizon or channel more than half of its targets.
        """
        origins = self._followed(horizons)
        future, n_early = self.future(origins, horizons), np.searchsorted(origins, n_lags - 1)
        if n_early and (2 * np.isfinite(future[:n_early]).sum(axis=0) <= np.isfinite(future).sum(axis=0)).all():
            return origins[n_early:], future[n_early:]
        return origins, future

    def covers(self, horizons: np.ndarray) -> bool:
        """Tell whether there is something to learn from at every horizon, in every plain column."""
        known, origins = ~np.isnan(self.targets[:, : len(self.channels.scalars) or None]), self.origins

        def serve(some: np.ndarray) -> bool:
            return all(known[some[some + h < len(known)] + h].any(axis=0).all() for h in horizons)

        return serve(origins[:: 1 + len(origins) // 50]) or serve(origins)  # a few nearly always settle it

    def lags(self, origins: np.ndarray, n_lags: int, series: np.ndarray | None = None) -> np.ndarray:
        """Return the inputs, or another array's rows, at each origin and before it, newest first.

        The shape is (n_origins, n_lags, n_channels). The first row stands in for rows before it.
        """
        series = self.inputs if series is None else series
        return series.take(np.maximum(origins[:, None] - np.arange(n_lags), 0), axis=0)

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
        per_day, rest = divmod(pd.Timedelta(days=1), step)
        if len(rows) > 4 * per_day and not rest:
            return self.time_of_day(np.arange(per_day), n_harmonics).take(rows % per_day, axis=0)
        first = self._y.grid.start
        first = first.to_timestamp() if isinstance(first, pd.PeriodIndex) else first
        day = np.timedelta64(1, "D")
        clock = (instants(first)[0] - np.datetime64("1970-01-01") + (rows + self._start) * step.to_timedelta64()) % day
        angles = 2 * np.pi * (clock / day)[:, None] * np.arange(1, n_harmonics + 1)
        return np.hstack([np.sin(angles), np.cos(angles)])

    # The predictors, for each origin. ``horizons`` may be negative, and may have a row for each origin.

    def weather(self, origins: np.ndarray, horizons: np.ndarray, older: int = 0) -> np.ndarray:
        """Return the predictors at each horizon as they were known at each origin, ready for a regressor.

        The shape is (n_origins, n_horizons, n_features), with the features of `predictors`, and without
        predictors there are none. Of weather runs, ``older`` takes the one so many before the newest.
        """
        rows, now = self._rows(origins, horizons)
        return np.empty((*rows.shape, 0)) if self._known is None else self._known.features(rows, now, older)

    def X_at(self, origins: np.ndarray, horizons: np.ndarray, older: int = 0) -> np.ndarray:
        """As `weather`, but with the columns of `X`, and NaN where a value is missing."""
        rows, now = self._rows(origins, horizons)
        return np.empty((*rows.shape, 0)) if self._known is None else self._known.at(rows, now, older)

    def leads(self, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """Return how many hours before its time the `weather` was issued, of shape (n_origins, n_horizons).

        It is 0 without runs, and NaN where nothing was known, so that there is nothing to learn from.
        """
        rows, now = self._rows(origins, horizons)
        return np.zeros(rows.shape) if self._known is None else self._known.leads(rows, now)

    @property
    def has_runs(self) -> bool:
        """Whether the predictors are weather runs, and so depend on the origin."""
        return self._known is not None and self._known.runs is not None

    @property
    def arrivals(self) -> np.ndarray:
        """Row 0 and the rows at which a run arrives. The origins from one up to the next know the same weather."""
        if self._known is None or (runs := self._known.runs) is None:
            return np.zeros(1, dtype=int)
        return np.flatnonzero(np.diff(runs.vintages(np.arange(self._start, len(self._y))), prepend=-1))

    def distinct(self, origins: np.ndarray, horizons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return fewer origins, each with one horizon, that give all the `weather` of these, to save work.

        With ``some, steps, back = distinct(origins, horizons)``, ``weather(some, steps)[back, 0]`` equals
        ``weather(origins, horizons)``.
        """
        arrivals, rows = self.arrivals, origins[:, None] + horizons
        low, width = rows.min(initial=0), np.ptp(np.append(rows, 0)) + 1
        vintages = np.searchsorted(arrivals, origins, side="right") - 1
        codes, back = np.unique(vintages[:, None] * width + rows - low, return_inverse=True)
        some = arrivals[codes // width]
        return some, (codes % width + low - some)[:, None], back.reshape(rows.shape)

    # The predictors, as one table

    @cached_property
    def _X(self) -> Table | None:
        return None if self._known is None else self.memo("windkit.X", self._one_table)

    def _one_table(self) -> Table:
        assert self._known is not None
        return self._known.table(self._start, len(self._y) - 1)

    @property
    def X(self) -> pd.DataFrame | None:
        """The predictors as given, with NaN where missing, or None. The index is the row number.

        They are known in advance, so at forecast time they reach past the end of the history. Weather runs are
        as known at the last row, and in learning as known the longest horizon before each row.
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
        if (X := self._X) is None:
            return None
        stop = max(len(X), len(self._y))
        return self.memo("windkit.predictors", lambda: X.channels.features(X.filled(self._start, stop)))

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

    def apart(self, name: Hashable) -> Self:
        """Return this history with a `memo` of its own, for a forecaster that works inside another."""
        other = copy(self)
        other._memo = self.memo(("windkit.apart", name), dict)
        return other

    def clipped(self, low: np.ndarray, high: np.ndarray, start: int, stop: int) -> "History":
        """Return the rows from ``start`` to ``stop`` as a history, with each column held between its bounds."""
        y = self._y.head(self._start + stop)
        return History(replace(y, values=np.clip(y.values, low, high)), self._known, self.site, self._start + start)

    def _followed(self, horizons: np.ndarray) -> np.ndarray:
        """Return the origins that have a target at some horizon."""
        known, followed = ~np.isnan(self.targets).all(axis=1), np.zeros(len(self), dtype=bool)
        for horizon in horizons:
            followed[: max(len(self) - horizon, 0)] |= known[horizon:]
        origins = self.origins
        return origins[followed[origins]]

    def _window(self, start: int, stop: int) -> "History":
        """Return these rows as the history of a forecast from the last of them."""
        known = None if self._known is None else replace(self._known, lead=None)
        return History(self._y.head(self._start + stop), known, self.site, self._start + start)

    def _rows(self, origins: np.ndarray, horizons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the grid's rows for the horizons and the origins. No origin knows more than the last row does."""
        now = np.asarray(origins)[:, None] + self._start
        return now + horizons, np.minimum(now, len(self._y) - 1)

    def _clock(self, rows: np.ndarray) -> np.ndarray:
        return self._y.grid.clock(rows + self._start)

    def _ticks(self, rows: np.ndarray) -> np.ndarray:
        """Number the rows so that all sites with this step agree."""
        first, second = self._clock(np.arange(2))
        return first // (second - first) + rows
