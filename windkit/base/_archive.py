"""One weather model's runs at one site, and the same on a target's grid."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from windkit.base._channels import Channels
from windkit.base._grid import Grid, check_gaps, clock
from windkit.base._resampling import LONGEST_STEP, interpolated, is_finer, means, resampled, usual_step
from windkit.base._sites import to_numbers
from windkit.base._versions import Versions, spans

NEVER = np.iinfo(np.int64).min
_SECOND = 10**9


@dataclass(frozen=True, eq=False)
class Archive:
    """A frame indexed by ``(issued, time)``, and when its runs arrive. Moments are integers, as from `clock`."""

    frame: pd.DataFrame
    delay: pd.Timedelta
    name: str | None = None
    suffix: str = ""  # tells its columns from another model's
    deadline: int | None = None  # by then all its runs have arrived, whatever the delay
    period_ends: bool = False  # the target's stamps end their periods

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # without what is cached

    @property
    def columns(self) -> tuple[Hashable, ...]:
        return tuple(f"{name}{self.suffix}" if self.suffix else name for name in self.frame.columns)

    @cached_property
    def issued(self) -> np.ndarray:
        """The runs' issue times, in order."""
        return np.unique(clock(self.frame.index.get_level_values(0)))

    @cached_property
    def arrivals(self) -> np.ndarray:
        arrivals = self.issued + self.delay.value
        return arrivals if self.deadline is None else np.minimum(arrivals, self.deadline)

    @cached_property
    def versions(self) -> Versions:
        """The values by valid time."""
        issued, times = (clock(self.frame.index.get_level_values(level)) for level in (0, 1))
        return Versions.of(times, np.searchsorted(self.issued, issued), to_numbers(self.frame), len(self.issued))

    @cached_property
    def reach(self) -> np.ndarray:
        """The last valid time that is known when 0, 1, ... and all runs have arrived."""
        return self.versions.reach(NEVER)

    @cached_property
    def _settled(self) -> np.ndarray:
        """For each time, the last run that changes it or any time before it."""
        return np.maximum.accumulate(self.versions.runs(self.versions.first[1:] - 1))

    def n_arrived(self, moments: Any) -> Any:
        return np.searchsorted(self.arrivals, moments, side="right")

    @cached_property
    def _times(self) -> pd.DatetimeIndex:
        return as_stamps(self.versions.keys, self.frame.index.levels[1])

    @cached_property
    def _final(self) -> np.ndarray:
        """The values of each time once all runs have arrived."""
        return self.versions.values[self.versions.first[1:] - 1]

    def _known(self, moment: int, since: int) -> tuple[pd.DatetimeIndex, slice, np.ndarray]:
        """Return the valid times from ``since`` on that are known at a moment.

        Also return the positions of those that no later run changes, and the entries in `versions` of the rest.
        """
        versions, n_arrived = self.versions, self.n_arrived(moment)
        start, stop = np.searchsorted(versions.keys, [since, self.reach[n_arrived] + 1])
        stop = max(start, stop)
        # Only the last few times can still change, so only they are searched. The long past is copied in one piece.
        open_ = np.clip(np.searchsorted(self._settled, n_arrived), start, stop)
        latest = versions.find(versions.keys[open_:stop], n_arrived)
        unknown = open_ - start + np.flatnonzero(latest < 0)
        times = self._times[start:stop]
        return times.delete(unknown) if unknown.size else times, slice(start, open_), latest[latest >= 0]

    def known_at(self, moment: int, since: int) -> pd.DataFrame:
        """Return the newest values that had arrived at a moment, for the valid times from ``since`` on."""
        times, settled, latest = self._known(moment, since)
        values = np.concatenate([self._final[settled], self.versions.values[latest]])
        return pd.DataFrame(values, times, list(self.columns), copy=False)

    def used_at(self, moment: int, since: int) -> tuple[pd.DatetimeIndex, np.ndarray]:
        """Return the times of `known_at`, and the issue of the run behind each."""
        times, settled, latest = self._known(moment, since)
        return times, self.issued[self.versions.runs(np.append(self.versions.first[1:][settled] - 1, latest))]

    def with_newer(self, other: Self) -> Self:
        """Add another archive's runs, under these columns. Its values replace these, but erase none."""
        old, new = _by_clock(self.frame), _by_clock(other.frame.reindex(columns=self.frame.columns))
        positions = old.index.get_indexer(new.index)
        values, earlier = to_numbers(new).copy(), to_numbers(old)
        again = positions >= 0
        values[again] = np.where(np.isnan(values[again]), earlier[positions[again]], values[again])
        kept = np.setdiff1d(np.arange(len(old)), positions)
        frame = pd.DataFrame(np.vstack([earlier[kept], values]), old.index[kept].append(new.index), old.columns)
        return replace(other, frame=frame, name=self.name, suffix=self.suffix)

    def only(self, columns: Collection[Hashable]) -> Self:
        """Return the archive with those of its columns that are among these."""
        kept = [name in columns for name in self.columns]
        if all(kept):
            return self
        if vars(self).get("_only", (None,))[0] != kept:  # the same archive comes with every forecast
            vars(self)["_only"] = kept, replace(self, frame=self.frame.loc[:, kept])
        return vars(self)["_only"][1]

    def on(self, grid: Grid) -> Versions:
        """Return the values by row of a grid: averaged if they come at a shorter step, and else interpolated.

        What a run adds to a row is made of that run, and at its ends of runs that arrived before it.
        """
        key = grid.start[0], grid.step
        kept = vars(self).get("_on", (None,))  # read once, as another thread may be serving another site
        if kept[0] != key:
            kept = vars(self)["_on"] = key, self._resampled(grid)
        return kept[1]

    def _resampled(self, grid: Grid) -> Versions:
        own, assumed = self.versions, grid.duration
        assert assumed is not None
        if not len(own.keys):
            return own
        n_rows = max((own.keys[-1] - grid.clock(0)) // assumed.value, 0) + 3
        check_gaps(np.array([n_rows]), pd.to_datetime(own.keys[-1:]), previous=0)
        # Months differ in length, so there may be more of them than the first one's length suggests.
        stamps = grid.clock(np.arange(-1, n_rows if isinstance(grid.step, pd.Timedelta) else n_rows + n_rows // 8))
        step = usual_step(own.keys.view("M8[ns]"), assumed.to_timedelta64())
        if is_finer(step, assumed.to_timedelta64()):
            edges = stamps if self.period_ends else stamps[1:]
            runs, rows, values = self._averaged(edges, pd.Timedelta(step).value)
        else:
            runs, rows, values = self._interpolated(stamps[1:], max(step, LONGEST_STEP))
        return Versions.of(rows, runs, Channels.of(self.columns).clean(values), own.n_runs)

    def _extents(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the position among all valid times of each run's first, and after its last."""
        own = self.versions
        starts, stops = np.full(own.n_runs, len(own.keys)), np.zeros(own.n_runs, dtype=int)
        np.minimum.at(starts, own.runs(), own.codes // own.n_runs)
        np.maximum.at(stops, own.runs(), own.codes // own.n_runs + 1)
        return starts, stops

    def _averaged(self, edges: np.ndarray, step: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        own, (starts, stops) = self.versions, self._extents()
        period = np.searchsorted(edges, own.keys, side="right") - 1
        runs, rows = spans(np.maximum(np.append(period, len(edges))[starts], 0), np.append(-1, period)[stops] + 1)
        # A period that is known only in part would have the mean of other hours.
        whole = self.reach[runs + 1] + step >= edges[rows + 1]
        runs, rows = runs[whole], rows[whole]
        owner, positions = spans(np.searchsorted(own.keys, edges[rows]), np.searchsorted(own.keys, edges[rows + 1]))
        values = own.values[own.find(own.keys[positions], runs[owner] + 1)]
        return runs, rows, resampled(values, Channels.of(self.columns), len(rows), partial(means, owner, len(rows)))

    def _interpolated(self, stamps: np.ndarray, longest: np.timedelta64) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        own = self.versions
        times, runs_of_entries = own.entry_keys(), own.runs()
        # A run is cut into parts at its long gaps. An archive of whole days' leads has a part for each value.
        order = np.argsort(runs_of_entries, kind="stable")
        cuts = (np.diff(runs_of_entries[order]) > 0) | (np.diff(times[order]).view("m8[ns]") > longest)
        heads, tails = order[np.append(True, cuts)], order[np.append(cuts, True)]
        run_of, owners = runs_of_entries[heads], np.empty_like(order)
        owners[order] = np.append(0, np.cumsum(cuts))
        starts, stops = own.codes[heads] // own.n_runs, own.codes[tails] // own.n_runs + 1
        # Each part may be joined to the time before its first and the time after its last.
        beside = np.append(starts - 1, stops).clip(0, len(own.keys) - 1)
        ends = own.keys[beside].reshape(2, -1)
        low = np.where(starts > 0, ends[0] + 1, own.keys[0])
        high = np.where(stops < len(own.keys), ends[1] - 1, own.keys[-1])
        parts, rows = spans(np.searchsorted(stamps, low), np.searchsorted(stamps, high, side="right"))
        if np.isin(own.keys[own.keys >= stamps[0]], stamps).all() and len(rows) == (times >= stamps[0]).sum():
            inside = times >= stamps[0]  # it is on the grid already
            if np.array_equal(np.bincount(parts), np.bincount(owners[inside])):
                return runs_of_entries[inside], np.searchsorted(stamps, times[inside]), own.values[:-1][inside]
        extra = np.append(starts > 0, stops < len(own.keys))
        neighbours = np.tile(np.arange(len(run_of)), 2)[extra]
        entries = np.append(np.arange(len(times)), own.find(own.keys[beside[extra]], run_of[neighbours] + 1))
        times, owners = np.append(times, own.keys[beside[extra]]), np.append(owners, neighbours)
        # Laid end to end with gaps between them, all parts are interpolated in one go.
        stretch = (ends[1] - ends[0]).max() // _SECOND + 2 * longest // np.timedelta64(1, "s")

        def in_line(moments: np.ndarray, part: np.ndarray) -> np.ndarray:
            return ((moments - ends[0, part]) // _SECOND + part * stretch).view("m8[s]")

        line = in_line(times, owners)
        order = np.argsort(line, kind="stable")
        order = order[entries[order] >= 0]
        how = partial(interpolated, line[order], in_line(stamps[rows], parts), longest)
        return run_of[parts], rows, resampled(own.values[entries[order]], Channels.of(self.columns), len(rows), how)


def as_stamps(moments: np.ndarray, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return moments as an index of times, in the unit and zone of another."""
    stamps = pd.DatetimeIndex(moments.view("M8[ns]").astype(f"M8[{like.unit}]"), name="time")
    return stamps if like.tz is None else stamps.tz_localize("UTC").tz_convert(like.tz)


def _by_clock(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with its times in one zone and unit, so that pandas can join it to another."""
    zone = None if frame.index.levels[1].tz is None else "UTC"
    levels = [pd.DatetimeIndex(clock(frame.index.get_level_values(k)).view("M8[ns]"), tz=zone) for k in (0, 1)]
    return frame.set_axis(pd.MultiIndex.from_arrays(levels, names=["issued", "time"]))
