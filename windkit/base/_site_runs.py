"""The weather runs that a forecaster holds for one site, on that site's grid."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations
from typing import Any, Self

import numpy as np

from windkit.base._archive import Archive
from windkit.base._channels import Channels
from windkit.base._grid import Grid
from windkit.base._versions import Versions
from windkit.learners import solve_ridge, standard_scale

_HOUR = 3600 * 10**9
_FEWEST_SHARED_ROWS = 24


@dataclass(frozen=True, eq=False)
class StandIn:
    """A linear map from one weather model's values to another's, for when that one drops out."""

    absent: int
    donor: int
    mean: np.ndarray  # of the donor's channels
    weights: np.ndarray
    intercept: np.ndarray
    unexplained: float


@dataclass(frozen=True, eq=False)
class SiteRuns:
    """Each weather model's archive. Rows count from the start of the grid, and ``now`` is the row of an origin."""

    grid: Grid
    archives: tuple[Archive, ...]
    stand_ins: tuple[StandIn, ...] = ()
    #: A forecast that starts from an old observation knows the runs that have arrived in so many rows since.
    later: int = 0
    #: The archives that were merged last. They are usually given again with every update.
    given: tuple[Archive, ...] = field(default=(), repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {"grid": self.grid, "archives": self.archives, "stand_ins": self.stand_ins}

    @property
    def columns(self) -> tuple[Hashable, ...]:
        return tuple(name for archive in self.archives for name in archive.columns)

    @cached_property
    def tables(self) -> list[Versions]:
        return [archive.on(self.grid) for archive in self.archives]

    @cached_property
    def _reaches(self) -> list[np.ndarray]:
        return [table.reach(-1) for table in self.tables]

    def merged(self, archives: tuple[Archive, ...]) -> Self:
        """Add runs. A weather model that is not among them keeps the runs that it has."""
        if archives in (self.given, self.archives):
            return self
        own = list(self.archives)
        for archive in archives:
            k = self._match(archive, archives)
            own[k] = own[k] if own[k] is archive else own[k].with_newer(archive)
        return replace(self, archives=tuple(own), given=archives)

    def _match(self, archive: Archive, given: tuple[Archive, ...]) -> int:
        def like(others: Iterable[Archive]) -> list[int]:
            shared = {k: len(set(one.frame.columns) & set(archive.frame.columns)) for k, one in enumerate(others)}
            return [k for k, count in shared.items() if count and count == max(shared.values())]

        named = [k for k, one in enumerate(self.archives) if archive.name and one.name == archive.name]
        found = named if len(named) == 1 else like(self.archives)
        if len(found) == 1:
            return found[0]
        if found and len(given) == len(self.archives):
            return given.index(archive)
        if found:
            raise ValueError(
                "The model was fitted with several weather models that have these columns, and it cannot tell which "
                "this is. Give each its name, as in Runs(frame, name='icon'), in fit and afterwards."
            )
        raise ValueError(f"The runs lack the column {self.columns[0]!r}, which they had in fit. Give the same columns.")

    def _counts(self, now: np.ndarray | int) -> list[np.ndarray]:
        moments = self.grid.clock(now + self.later)
        return [archive.n_arrived(moments) for archive in self.archives]

    def vintages(self, now: np.ndarray) -> np.ndarray:
        """Count the runs that have arrived."""
        return np.sum(self._counts(now), axis=0)

    def reach(self, now: np.ndarray | int) -> np.ndarray:
        """Return the last row that some run which has arrived covers, or −1."""
        return np.max([reach[n] for reach, n in zip(self._reaches, self._counts(now), strict=True)], axis=0)

    def at(self, rows: np.ndarray, now: np.ndarray | int, older: int = 0) -> np.ndarray:
        """Return the values of these rows as they were known, with one more axis for the columns."""
        return self._values(self._entries(rows, now, older))

    def leads(self, rows: np.ndarray, now: np.ndarray) -> np.ndarray:
        """Return the hours from the issue to each row, as a mean over the weather models. NaN if none has it."""
        total, count = np.zeros(rows.shape), np.zeros(rows.shape)
        for archive, table, entries in zip(self.archives, self.tables, self._entries(rows, now), strict=True):
            known = entries >= 0
            total[known] += (self.grid.clock(rows[known]) - archive.issued[table.runs(entries[known])]) / _HOUR
            count += known
        return total / np.where(count > 0, count, np.nan)

    def held(self, rows: np.ndarray, now: np.ndarray, older: int = 0) -> np.ndarray:
        """As `at`, but where a value is missing, one for an earlier row stands in."""
        values = self.at(rows, now, older)
        gaps = np.nonzero(np.isnan(values).any(axis=-1))
        now = np.broadcast_to(now, rows.shape)[gaps]
        start, part = np.minimum(rows[gaps], self.reach(now)), values[gaps]
        for back in (0, *2 ** np.arange(12)):
            if not (todo := np.flatnonzero(np.isnan(part).any(axis=1) & (start >= back))).size:
                break
            part[todo] = np.where(np.isnan(part[todo]), self.at(start[todo] - back, now[todo], older), part[todo])
        values[gaps] = np.nan_to_num(part)
        return values

    def ahead_of_time(self, rows: np.ndarray, lead: int, now: int) -> np.ndarray:
        """Return each row's values as known ``lead`` rows before it, and at the latest at ``now``.

        Where the runs are too short for that, the first one that came stands in.
        """
        found = []
        then, limits = self._counts(np.minimum(rows - lead, now)), self._counts(np.minimum(rows, now))
        for table, n_then, n_latest in zip(self.tables, then, limits, strict=True):
            entries, earliest = table.find(rows, n_then), table.find(rows, n_latest, older=table.n_runs)
            found.append(np.where((entries < 0) & (n_then > 0), earliest, entries))
        return self._values(found)

    def learned(self, n_rows: int) -> Self:
        """Learn from the first rows how each weather model can stand in for each other."""
        if len(self.archives) < 2:
            return self
        rows, found = np.arange(n_rows), []
        entries = self._entries(rows, rows)
        for absent, donor in permutations(range(len(self.archives)), 2):
            both = (entries[absent] >= 0) & (entries[donor] >= 0)
            if both.sum() < _FEWEST_SHARED_ROWS:
                continue
            inputs, targets = (self._encoded(k, entries[k][both]) for k in (donor, absent))
            mean = np.nansum(inputs, axis=0) / np.maximum(np.isfinite(inputs).sum(axis=0), 1)
            inputs = np.nan_to_num(inputs - mean)
            scale = standard_scale(inputs)[1]
            weights, intercept = solve_ridge(inputs / scale, targets)
            misses = np.nan_to_num(targets - inputs / scale @ weights - intercept)
            unexplained = np.mean((misses / standard_scale(np.nan_to_num(targets))[1]) ** 2)
            found.append(StandIn(absent, donor, mean, weights / scale[:, None], intercept, float(unexplained)))
        return replace(self, stand_ins=tuple(sorted(found, key=lambda one: one.unexplained)))

    def _entries(self, rows: np.ndarray, now: np.ndarray | int, older: int = 0) -> list[np.ndarray]:
        return [table.find(rows, n, older) for table, n in zip(self.tables, self._counts(now), strict=True)]

    def _encoded(self, k: int, entries: np.ndarray) -> np.ndarray:
        return Channels.of(self.archives[k].columns).features(self.tables[k].values[entries])

    def _values(self, entries: list[np.ndarray]) -> np.ndarray:
        parts = [table.values[own] for table, own in zip(self.tables, entries, strict=True)]
        lacking = [own < 0 for own in entries]
        for one in self.stand_ins:
            if (todo := lacking[one.absent] & (entries[one.donor] >= 0)).any():
                channels = Channels.of(self.archives[one.absent].columns)
                inputs = np.nan_to_num(self._encoded(one.donor, entries[one.donor][todo]) - one.mean)
                parts[one.absent][todo] = channels.decode(inputs @ one.weights + one.intercept)
                lacking[one.absent] &= ~todo
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
