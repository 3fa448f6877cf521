"""Columns of numbers on a time grid, with NaN for missing values and missing rows."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from windkit.base._channels import Channels
from windkit.base._grid import Grid, check_gaps
from windkit.base._sites import select_columns, to_numbers


@dataclass(frozen=True, eq=False)
class Table:
    """What an estimator remembers of one site's ``y`` or ``X``. It is never changed in place."""

    grid: Grid
    channels: Channels
    values: np.ndarray

    @classmethod
    def empty(cls, grid: Grid, columns: tuple[Hashable, ...]) -> Self:
        return cls(grid, Channels.of(columns), np.empty((0, len(columns))))

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Self:
        return cls.empty(Grid.infer(frame.index), tuple(frame.columns)).merge(frame)

    def __len__(self) -> int:
        return len(self.values)

    def head(self, n_rows: int) -> Self:
        return replace(self, values=self.values[:n_rows])

    def merge(self, frame: pd.DataFrame, what: str = "The data") -> Self:
        """Add rows by stamp. New values replace old ones, but a missing value erases nothing.

        Rows before the start of the grid are left out.
        """
        rows = self.grid.rows(frame.index)
        values = self.channels.clean(to_numbers(select_columns(frame, self.channels.columns, what)))
        if len(rows) == 0 or rows[-1] < 0:
            return self
        if rows[-1] >= len(self):
            check_gaps(np.maximum(rows, len(self)), frame.index, previous=len(self))
        if rows[0] < 0:
            rows, values = rows[rows >= 0], values[rows >= 0]
        merged = np.full((max(len(self), rows[-1] + 1), values.shape[1]), np.nan)
        merged[: len(self)] = self.values
        merged[rows] = values
        # Only rows that were here before need the copies below, which are large for a weather grid.
        old = rows[rows < len(self)]
        merged[old] = self.channels.clean(np.where(np.isnan(merged[old]), self.values[old], merged[old]))
        return replace(self, values=merged)

    def filled(self, start: int, stop: int) -> np.ndarray:
        """Return these rows with each gap holding the latest value before it.

        Before a column's first value there is no past. A direction then counts as north, and another column
        repeats its first value, so no forecast may start from those rows.
        """
        values = np.full((stop - start, self.values.shape[1]), np.nan)
        known = self.values[start:stop]
        values[: len(known)] = known
        for column in np.flatnonzero(np.isnan(values).any(axis=0)):
            series = values[:, column]
            if np.isnan(series[0]):
                series[0] = self._stand_in(int(column), start, series)
            series[:] = series[np.maximum.accumulate(np.where(np.isnan(series), 0, np.arange(len(series))))]
        return values

    def _stand_in(self, column: int, start: int, series: np.ndarray) -> float:
        earlier = self.values[:start, column]
        if (earlier := earlier[~np.isnan(earlier)]).size:
            return earlier[-1]
        later = series[~np.isnan(series)]
        return later[0] if later.size and column in self.channels.scalars else 0.0
