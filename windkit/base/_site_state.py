"""What a forecaster remembers of one site."""

import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from windkit.base._availability import AVAILABLE, Availability, power_columns
from windkit.base._history import History
from windkit.base._known import Known
from windkit.base._runs import Runs
from windkit.base._site_runs import SiteRuns
from windkit.base._sites import select_columns
from windkit.base._table import Table

# A value that is carried forward for longer than this, and for more than two rows, gets a warning.
_LONGEST_CARRY = pd.Timedelta(hours=6)


class StaleDataWarning(UserWarning):
    """A forecast rests on a value that was carried forward through a long gap."""


@dataclass(frozen=True, eq=False)
class SiteState:
    """A site's data so far, the row that forecasts start from, and how many rows were learned from."""

    name: Hashable
    y: Table
    X: Table | None
    origin: int
    n_learned: int
    runs: SiteRuns | None = None
    available: Availability | None = None

    @classmethod
    def of(cls, name: Hashable, y: Table, predictors: tuple[Hashable, ...] | None) -> Self:
        X = None if predictors is None else Table.empty(y.grid, predictors)
        return cls(name, y, X, origin=len(y) - 1, n_learned=len(y))

    def with_y(self, y: pd.DataFrame) -> Self:
        """Merge observations. As in sktime, forecasts then start from the last of them."""
        first, last = self.y.grid.rows(y.index)[[0, -1]]
        if first < 0:
            raise ValueError(
                f"The update starts at {y.index[0]}, before the fitted series does ({self.y.grid.start[0]}). "
                "Call fit to learn from earlier data."
            )
        return replace(self, y=self.y.merge(y, "y"), origin=int(last))

    def with_X(self, X: pd.DataFrame | None, capacity: float | None, needed: Iterable[Hashable] | None = None) -> Self:
        """Merge predictors. Columns that are not ``needed`` may be absent."""
        if X is None:
            return self
        site, columns = self, () if self.X is None else self.X.channels.columns
        if AVAILABLE in X.columns and AVAILABLE not in columns:
            site, X = self._with_available(X[[AVAILABLE]], capacity), X.drop(columns=AVAILABLE)
        if self.X is None or not X.shape[1]:
            return site
        if tuple(X.columns) != columns:
            needed = columns if needed is None else tuple(needed)
            if self.runs is not None:
                needed = tuple(name for name in needed if name not in self.runs.columns)
            if needed != columns:
                select_columns(X, needed, "X")  # the error must name a column that is needed
                X = X.reindex(columns=list(columns))
        return replace(site, X=self.X.merge(X, "X"))

    def with_runs(self, runs: Runs, capacity: float | None, needed: Iterable[Hashable] | None, fitting: bool) -> Self:
        """Merge weather runs, and the predictors that were joined to them."""
        site, share, grid = self, runs._share(self.name), self.y.grid
        if self.X is not None:
            if not isinstance(grid.start, pd.DatetimeIndex):
                raise ValueError("Weather runs need a y that is indexed by time stamps. Give it a DatetimeIndex.")
            runs._check_zone(grid.start.tz, "y")
            if self.runs is None and not fitting:  # it learned from one value for each time
                known = Runs._of({None: share}).known_at(grid.span(self.origin, 1)[0])
                return self.with_X(known, capacity, needed)
            own = SiteRuns(grid, share.archives) if self.runs is None else self.runs.merged(share.archives)
            site = replace(self, runs=own)
        return site.with_X(share.plain, capacity, needed)

    def _with_available(self, frame: pd.DataFrame, capacity: float | None) -> Self:
        if not power_columns(self.y.channels):
            return self
        if self.available is None:
            return replace(self, available=Availability.of(frame, self.y, capacity))
        return replace(self, available=self.available.merged(frame, capacity))

    def to_learn(self) -> Self:
        """Return the site with all its rows up to the origin as the ones to learn from."""
        if self.available is not None:
            self.available.check_power(self.y.head(self.origin + 1), self.name)
        runs = None if self.runs is None else self.runs.learned(self.origin + 1)
        return replace(self, n_learned=self.origin + 1, runs=runs)

    def knowing_runs_after(self, n_rows: int) -> Self:
        """Let each origin know the runs that arrive in the next rows."""
        return self if self.runs is None else replace(self, runs=replace(self.runs, later=n_rows))

    @property
    def seen(self) -> Table:
        """``y`` as a method sees it."""
        return self.y if self.available is None else self.available.as_if_whole(self.y)

    def learning_history(self, longest_horizon: int = 0) -> History:
        known = None if self.X is None else Known(self.X, self.runs, longest_horizon)
        return History(self.seen.head(self.n_learned), known, self.name)

    def recent_history(self, lookback: int | None) -> History:
        return self.history(0 if lookback is None else max(self.origin + 1 - lookback, 0))

    def history(self, start: int) -> History:
        """Return the rows from ``start`` to the origin."""
        known = None if self.X is None else Known(self.X, self.runs)
        return History(self.seen.head(self.origin + 1), known, self.name, start)

    def _known_X(self, start: int, now: int) -> Table:
        assert self.X is not None
        return Known(self.X, self.runs).table(start, now)

    def check_learned_predictors(self, used: Iterable[Hashable] | None) -> None:
        """Raise ValueError if a predictor that forecasts will read had no value to learn from."""
        if self.X is None:
            return
        empty = np.isnan(self._known_X(0, self.n_learned - 1).values[: self.n_learned]).all(axis=0)
        for name in (self.X.channels.columns[i] for i in np.flatnonzero(empty)):
            if used is None or name in used:
                raise ValueError(f"The predictor {name!r} has no values at the times of y. Drop it from X.")

    def check_predictors(self, needed: Iterable[Hashable], last_step: int) -> None:
        """Raise ValueError unless X reaches the last forecast time, with some value in each needed column."""
        if self.available is not None:
            self.available.check_reach(self.origin + last_step)
        if self.X is None or not (needed := set(needed)):
            return
        if self.runs is not None and needed & set(self.runs.columns):
            self._check_reach(self.runs, self.origin + last_step)
        ahead = self._known_X(self.origin, self.origin).values[self.origin + 1 : self.origin + 1 + last_step]
        columns = self.X.channels.columns
        lacking = np.isnan(ahead).all(axis=0)
        for direction, speed in self.X.channels.vectors:
            lacking[direction] &= speed is None or not (ahead[:, speed] == 0).any()
        names = [name for name, lacks in zip(columns, lacking, strict=True) if lacks and name in needed]
        if names or len(ahead) < last_step:
            first = self.origin + 1 + (0 if names else len(ahead))
            since, until = self.y.grid.stamps(np.array([first, self.origin + last_step]))
            name = names[0] if names else next(name for name in columns if name in needed)
            raise ValueError(
                f"The predictor {name!r} is missing from {since} to {until}. The model was fitted with X, "
                "so it needs predictors for all the forecast times."
            )

    def _check_reach(self, runs: SiteRuns, last: int) -> None:
        assert self.X is not None
        if (reach := int(runs.reach(self.origin))) >= last or np.isfinite(self.X.values[last:, 0]).any():
            return
        origin, until, wanted = self.y.grid.stamps(np.array([self.origin, reach, last]))
        ahead = f"reach {until}, which is {reach - self.origin} steps ahead" if reach > self.origin else "end before it"
        delay = max(archive.delay for archive in runs.archives).to_pytimedelta()
        raise ValueError(
            f"The runs that had arrived by {origin}, with a delay of {delay}, {ahead}, and the forecast runs to "
            f"{wanted}. Give newer or longer runs, or shorten the horizon."
        )

    def gaps(self, origins: np.ndarray) -> np.ndarray:
        """Count the rows from the last observation to each origin."""
        values = self.seen.values[:, list(self.y.channels.scalars) or slice(None)]
        if not np.isnan(values[origins]).all(axis=1).any():
            return np.zeros(len(origins), dtype=int)
        last = _latest(~np.isnan(values).all(axis=1))[origins]
        return np.where(last < 0, 0, origins - last)

    def warn_of_stale_origin(self, gap: int, step: int) -> None:
        """Warn if a forecast ``step`` ahead takes an old observation for one at the origin."""
        if gap > max(step, 2):
            last = self.y.grid.span(self.origin - gap, 1)[0]
            self._warn(
                f"y has no value in the {gap} rows after {last}, and the forecast treats that old value as the "
                f"latest. Fit with horizons up to {gap + step} or more, or do not trust it or its quantiles."
            )

    def warn_of_stale_predictors(self, needed: Iterable[Hashable], steps: np.ndarray) -> None:
        """Warn if a predictor at the origin or at a forecast time comes from long before."""
        if self.X is None:
            return
        columns, needed, duration = self.X.channels.columns, set(needed), self.y.grid.duration
        used = [i for i in self.X.channels.scalars if columns[i] in needed]
        if not used:
            return
        longest = 6 if duration is None else max(_LONGEST_CARRY // duration, 2)
        first, rows = max(self.origin - longest, 0), self.origin + np.append(0, steps)
        seen = np.cumsum(~np.isnan(self._known_X(first, self.origin).values[first : rows[-1] + 1, used]), axis=0)
        seen = np.vstack([np.zeros((longest + 1, len(used))), seen])
        stale = np.argwhere(seen[rows - first + longest + 1] == seen[rows - first])
        if len(stale):
            row, column = stale[0]
            self._warn(
                f"The predictor {columns[used[column]]!r} has no value at {self.y.grid.span(int(rows[row]), 1)[0]} or "
                f"in the {longest} rows before, so an older one stands in. Give it for every update and forecast."
            )

    def _warn(self, text: str) -> None:
        warnings.warn(text if self.name is None else f"Site {self.name!r}: {text}", StaleDataWarning, stacklevel=2)

    def floor(self, origins: np.ndarray) -> np.ndarray:
        """Return each origin's lower bound for each column: 0 if it was never negative in training."""
        floor = np.where((self.y.values[: self.n_learned] < 0).any(axis=0), -np.inf, 0.0)
        floor = np.tile(floor, (len(origins), 1))
        for i, name in enumerate(self.y.channels.columns):
            # Idle turbines draw a little power, but never more than they have been seen to.
            if name == "power" and floor[0, i] < 0:
                floor[:, i] = np.fmin.accumulate(self.y.values[:, i])[np.maximum(origins, self.n_learned - 1)]
        return floor

    def last_direction(self, column: int, origins: np.ndarray) -> np.ndarray:
        """Return the latest direction that was observed by each origin, or NaN."""
        values = self.y.values[:, column]
        if not np.isnan(values[origins]).any():
            return values[origins]
        return np.append(values, np.nan)[_latest(~np.isnan(values))[origins]]


def _latest(known: np.ndarray) -> np.ndarray:
    """Return, for each row, the last known one up to it, or −1."""
    return np.maximum.accumulate(np.where(known, np.arange(len(known)), -1))
