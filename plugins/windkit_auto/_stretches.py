"""Stretches of rows, each with the weather that was known at one time, laid end to end.

Weather runs give a row several values: one for each run that had arrived. In a line of stretches, means and shifts
along the rows stay inside what one origin knew. Predictors that are known in advance make a single stretch.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from windkit.base import History


@dataclass(frozen=True, eq=False)
class Stretches:
    """Stretch ``i`` has the rows from ``starts[i]`` up to ``stops[i]``, as they were known at the row ``since[i]``."""

    since: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    #: The number of rows of predictors that are known in advance, and None for runs.
    limit: int | None

    @classmethod
    def of(cls, history: History, first: int, origins: np.ndarray, longest: int) -> Self:
        """Cover each row from ``first`` on as it came, and the ``longest`` steps after each of the origins."""
        last = int(origins.max())
        if not history.has_runs:
            limit = len(history.has_predictors)
            return cls(np.zeros(1, dtype=int), np.array([first]), np.array([min(last + longest + 1, limit)]), limit)
        arrivals = history.arrivals
        since = arrivals[np.searchsorted(arrivals, first, side="right") - 1 : np.searchsorted(arrivals, last + 1)]
        stops = np.append(since[1:], last + 1)
        np.maximum.at(stops, np.searchsorted(since, origins, side="right") - 1, origins + longest + 1)
        return cls(since, since, stops, None)

    @cached_property
    def rows(self) -> np.ndarray:
        """The history's row at each place in the line."""
        return np.arange(self._ends[-1]) + np.repeat(self.stops - self._ends, self.stops - self.starts)

    @property
    def known_at(self) -> np.ndarray:
        """The row at which each place's weather was known."""
        return np.repeat(self.since, self.stops - self.starts)

    @property
    def key(self) -> bytes:
        """What tells these stretches from others in a memo."""
        return np.concatenate([self.since, self.starts, self.stops]).tobytes()

    def find(self, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """Return the places, (origins, horizons), of the rows after each origin. Beyond a stretch, its last."""
        own = np.searchsorted(self.since, origins[:, None], side="right") - 1
        return self._ends[own] + np.minimum(origins[:, None] + horizons - self.stops[own], -1)

    def widened(self, margin: int) -> Self:
        """Return the stretches with more rows at both ends."""
        starts, stops = self.starts - margin, self.stops + margin
        if self.limit is not None:
            starts, stops = np.maximum(starts, 0), np.minimum(stops, self.limit)
        return replace(self, starts=starts, stops=stops)

    def until(self, n_rows: int) -> Self:
        """Return the stretches without the rows from ``n_rows`` on."""
        return replace(self, stops=np.minimum(self.stops, n_rows))

    def holds(self, wider: Self) -> np.ndarray:
        """Mark the places of `widened` stretches that are also in these."""
        starts, stops = (np.repeat(ends, wider.stops - wider.starts) for ends in (self.starts, self.stops))
        return (wider.rows >= starts) & (wider.rows < stops)

    def parts(self, n_places: int) -> Iterator[Self]:
        """Yield groups of whole stretches with about so many places each."""
        for which in np.split(np.arange(len(self.since)), 1 + np.flatnonzero(np.diff(self._ends // n_places))):
            yield replace(self, since=self.since[which], starts=self.starts[which], stops=self.stops[which])

    @cached_property
    def _ends(self) -> np.ndarray:
        return np.cumsum(self.stops - self.starts)
