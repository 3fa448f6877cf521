"""What a forecaster remembers of one site."""

import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from windkit.base._history import History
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

    def with_X(self, X: pd.DataFrame | None, needed: Iterable[Hashable] | None = None) -> Self:
        """Merge predictors. Columns that are not ``needed`` may be absent."""
        if X is None or self.X is None:
            return self
        columns = self.X.channels.columns
        if needed is not None and tuple(X.columns) != columns and (needed := tuple(needed)) != columns:
            select_columns(X, tuple(needed), "X")  # the error must name a column that is needed
            X = X.reindex(columns=list(columns))
        return replace(self, X=self.X.merge(X, "X"))

    def learning_history(self) -> History:
        return History(self.y.head(self.n_learned), self.X, self.name)

    def recent_history(self, lookback: int | None) -> History:
        start = 0 if lookback is None else max(self.origin + 1 - lookback, 0)
        return History(self.y.head(self.origin + 1), self.X, self.name, start)

    def check_learned_predictors(self, used: Iterable[Hashable] | None) -> None:
        """Raise ValueError if a predictor that forecasts will read had no value to learn from."""
        if self.X is None:
            return
        empty = np.isnan(self.X.values[: self.n_learned]).all(axis=0)
        for name in (self.X.channels.columns[i] for i in np.flatnonzero(empty)):
            if used is None or name in used:
                raise ValueError(f"The predictor {name!r} has no values at the times of y. Drop it from X.")

    def check_predictors(self, needed: Iterable[Hashable], last_step: int) -> None:
        """Raise ValueError unless X reaches the last forecast time, with some value in each needed column."""
        if self.X is None or not (needed := set(needed)):
            return
        ahead = self.X.values[self.origin + 1 : self.origin + 1 + last_step]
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

    def trailing_gap(self) -> int:
        """Count the rows from the last observation to the origin."""
        values = self.y.values[: self.origin + 1]
        columns = list(self.y.channels.scalars) or slice(None)
        if not np.isnan(values[-1, columns]).all():
            return 0
        return int(np.isnan(values[::-1, columns]).all(axis=1).argmin())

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
        seen = np.cumsum(~np.isnan(self.X.values[first : rows[-1] + 1, used]), axis=0)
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

    def floor(self) -> np.ndarray:
        """Return each column's lower bound: 0 if it was never negative in training."""
        floor = np.where((self.y.values[: self.n_learned] < 0).any(axis=0), -np.inf, 0.0)
        for i, name in enumerate(self.y.channels.columns):
            # Idle turbines draw a little power, but never more than they have been seen to.
            if name == "power" and floor[i] < 0:
                floor[i] = np.nanmin(self.y.values[: max(self.origin + 1, self.n_learned), i])
        return floor

    def last_direction(self, column: int) -> float:
        seen = self.y.values[: self.origin + 1, column]
        seen = seen[~np.isnan(seen)]
        return float(seen[-1]) if seen.size else np.nan
