"""One site's predictors as they were known at each origin: a table known in advance, and weather runs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windkit.base._site_runs import SiteRuns
from windkit.base._table import Table


@dataclass(frozen=True, eq=False)
class Known:
    """Rows count from the start of the grid, and ``now`` is the row of an origin.

    The runs' columns come first. The table has them too, and what a user has put there outranks the runs.
    """

    plain: Table
    runs: SiteRuns | None = None
    #: In learning, the longest horizon.
    lead: int | None = None

    def at(self, rows: np.ndarray, now: np.ndarray, older: int = 0) -> np.ndarray:
        """Return the columns at these rows, with NaN where they are missing."""
        return self._over(rows, None if self.runs is None else self.runs.at(rows, now, older))

    def features(self, rows: np.ndarray, now: np.ndarray, older: int = 0) -> np.ndarray:
        """Return `Channels.features` at these rows, with gaps filled from earlier rows."""
        if self.runs is None:
            first, last = np.clip([rows.min(), rows.max()] if rows.size else [0, 0], 0, max(len(self.plain) - 1, 0))
            features = self.plain.channels.features(self.plain.filled(first, last + 1))
            return features[np.clip(rows, first, last) - first]
        values = self._over(rows, self.runs.held(rows, now, older))
        if (n := len(self.runs.columns)) < values.shape[-1]:
            values[..., n:] = self._filled[np.clip(rows, 0, len(self._filled) - 1), n:]
        features = self.plain.channels.features(values.reshape(-1, values.shape[-1]))
        return features.reshape(*rows.shape, features.shape[1])

    def leads(self, rows: np.ndarray, now: np.ndarray) -> np.ndarray:
        """Return the hours since the issue: 0 for a value from the table, and NaN if there is no weather."""
        given = self._given[self._inside(rows)]
        return np.where(given, 0.0, np.nan if self.runs is None else self.runs.leads(rows, now))

    def table(self, start: int, now: int) -> Table:
        """Return one value for each row from ``start`` on: as known at ``now``, or in learning as known in time."""
        if self.runs is None:
            return self.plain
        stop = max(len(self.plain), int(self.runs.reach(now)) + 1, start)
        rows, values = np.arange(start, stop), np.full((stop, self.plain.values.shape[1]), np.nan)
        known = self.runs.at(rows, now) if self.lead is None else self.runs.ahead_of_time(rows, self.lead, now)
        values[start:] = self._over(rows, known)
        if start and np.isnan(values[start : start + 1]).any():  # a gap there is filled from the rows before
            values[:start] = self.at(np.arange(start), np.array(now))
        return replace(self.plain, values=values)

    @cached_property
    def _filled(self) -> np.ndarray:
        return self.plain.filled(0, max(len(self.plain), 1))

    @cached_property
    def _given(self) -> np.ndarray:
        weather = self.plain.values[:, : None if self.runs is None else len(self.runs.columns)]
        return np.append(~np.isnan(weather).all(axis=1), False)

    def _inside(self, rows: np.ndarray) -> np.ndarray:
        return np.where((rows >= 0) & (rows < len(self.plain)), rows, -1)

    def _over(self, rows: np.ndarray, weather: np.ndarray | None) -> np.ndarray:
        """Lay the table's values over those of the runs."""
        n_columns = self.plain.values.shape[1]
        if weather is not None and weather.shape[-1] == n_columns and not len(self.plain):
            return weather
        values, inside = np.full((*rows.shape, n_columns), np.nan), self._inside(rows) >= 0
        values[inside] = self.plain.values[rows[inside]]
        if weather is not None:
            own = values[..., : weather.shape[-1]]
            np.copyto(own, weather, where=np.isnan(own))
        return values
