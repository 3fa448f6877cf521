"""The predictor ``available``: the capacity that can run, in the unit of power."""

import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from windkit.base._channels import Channels
from windkit.base._table import Table

AVAILABLE = "available"
# Meters err, and an outage may start or end within a row.
_OVER, _SLACK = 1.1, 0.02  # shares of what is available, and of the full capacity


def power_columns(channels: Channels) -> list[int]:
    """Return the columns that availability scales: ``power``, or without it all that are not wind."""
    names = {i: str(channels.columns[i]) for i in channels.scalars}
    return [i for i in names if names[i] == "power"] or [i for i in names if "wind_speed" not in names[i]]


@dataclass(frozen=True, eq=False)
class Availability:
    """One site's available capacity by row, and its full capacity. A method sees power as if all had run."""

    table: Table
    full: float

    @classmethod
    def of(cls, frame: pd.DataFrame, y: Table, capacity: float | None) -> Self:
        """Without a capacity, the most that was available is taken for it."""
        table = Table.empty(y.grid, (AVAILABLE,)).merge(frame, "X")
        seen = table.values[: len(y)]
        if np.isnan(seen).all():  # it is given for the future alone
            seen = np.append(y.values[:, power_columns(y.channels)], table.values)
        full = float(np.nanmax(seen, initial=0)) if capacity is None else capacity
        if not full > 0:
            raise ValueError("Nothing was available at any time of y, so there is no power to learn from.")
        return cls(table, full)._checked(capacity)

    def merged(self, frame: pd.DataFrame, capacity: float | None) -> Self:
        return replace(self, table=self.table.merge(frame, "X"))._checked(capacity)

    def _checked(self, capacity: float | None) -> Self:
        values = self.table.values[:, 0]
        if (wrong := np.flatnonzero((values < 0) | (values > (capacity or np.inf) * (1 + 1e-9)))).size:
            limit = "below 0" if values[wrong[0]] < 0 else f"above the capacity of {capacity:g}"
            raise ValueError(
                f"{AVAILABLE!r} is {values[wrong[0]]:g} at {self.table.grid.stamps(wrong[:1])[0]}, which is {limit}. "
                "Give the capacity that can run, in the unit of power."
            )
        return self

    def shares(self, rows: np.ndarray) -> np.ndarray:
        """Return the share of the full capacity at these rows. A gap holds the value before it, or else all."""
        values = pd.Series(self.table.values[:, 0]).ffill().to_numpy()
        return np.nan_to_num(np.append(np.nan, values)[np.clip(rows + 1, 0, len(values))] / self.full, nan=1.0)

    def as_if_whole(self, y: Table) -> Table:
        """Scale power up to the full capacity. It is missing where nothing could run, or it is more than could."""
        columns, shares = power_columns(y.channels), self.shares(np.arange(len(y)))[:, None]
        values = y.values.copy()
        unusable = (shares == 0) | ((shares < 1) & self._too_high(values[:, columns], shares))
        values[:, columns] /= np.where(unusable, np.nan, shares)
        return replace(y, values=values)

    def check_power(self, y: Table, site: object) -> None:
        """Warn of power well above what was available, and raise ValueError if that is common."""
        power = y.values[:, power_columns(y.channels)]
        shares = self.shares(np.arange(len(y)))[:, None]
        if not (rows := np.flatnonzero(self._too_high(power, shares).any(axis=1))).size:
            return
        text = (
            f"The power is well above {AVAILABLE!r} in {len(rows):,} of {len(y):,} rows, first at "
            f"{y.grid.stamps(rows[:1])[0]}: {np.nanmax(power[rows[0]]):g} against {shares[rows[0], 0] * self.full:g}."
        )
        if len(rows) > 0.2 * np.isfinite(power).any(axis=1).sum():
            raise ValueError(f"{text} Give the capacity that can run in the unit of power, and not as a share.")
        where = "" if site is None else f"Site {site!r}: "
        warnings.warn(f"{where}{text} Check the outages' times and their zone.", stacklevel=2)

    def check_reach(self, last: int) -> None:
        """Raise ValueError unless the values reach the last forecast time."""
        if not np.isfinite(self.table.values[last:]).any():
            raise ValueError(
                f"The predictor {AVAILABLE!r} ends before {self.table.grid.stamps(np.array([last]))[0]}. "
                "Give the capacity that can run for all the forecast times."
            )

    def _too_high(self, power: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return power > (_OVER * shares + _SLACK) * self.full
