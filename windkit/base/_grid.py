"""Turn time stamps into row numbers on a regular grid, and back."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

# A stray stamp centuries away must not allocate a grid to reach it. This is 38 years of 10-minute rows.
_LONGEST_GAP = 2_000_000
_CALENDAR_STEPS = ("YS", "YE", "QS", "QE", "MS", "ME", "D")


@dataclass(frozen=True, eq=False)
class Grid:
    """Stamps at a regular step. Row 0 is ``start``, an index of one stamp.

    ``step`` is a Timedelta, a calendar offset such as a month, or None for periods and integers.
    """

    start: pd.Index
    step: Any = None

    @classmethod
    def infer(cls, index: pd.Index) -> Self:
        """Find the grid of an increasing index that may have gaps."""
        if not len(index):
            raise ValueError("The data have no rows.")
        if not isinstance(index, pd.DatetimeIndex):
            return cls(index[:1])
        if index.freq is not None:
            fixed = isinstance(index.freq, pd.offsets.Tick) and not isinstance(index.freq, pd.offsets.Day)
            return cls(index[:1], pd.Timedelta(index.freq) if fixed else index.freq)
        if len(index) < 2:
            raise ValueError(f"The time step cannot be told from the one row at {index[0]}. Give 2 rows or more.")
        step = _usual_step(index)
        if step >= pd.Timedelta(hours=23):
            for alias in _CALENDAR_STEPS:
                # Days are a calendar step only where the clocks change.
                if alias != "D" or (index.tz is not None and step < pd.Timedelta(hours=26)):
                    stamps = pd.date_range(index[0], index[-1], freq=alias)
                    if index.isin(stamps).all():
                        return cls(index[:1], stamps.freq)
        phases = ((index - index[0]) % step).to_numpy()
        usual = pd.Series(phases).mode()[0]
        if usual != pd.Timedelta(0):
            raise ValueError(_irregular(index[0], step))
        return cls(index[:1], step)

    def rows(self, index: pd.Index) -> np.ndarray:
        """Return the row number of each stamp, negative before the start."""
        if _describe(index) != _describe(self.start):
            raise ValueError(
                f"The index holds {_describe(index)}, but the series was fitted with {_describe(self.start)}. "
                "Give y, X and updates the same kind of index."
            )
        if not len(index):
            return np.empty(0, dtype=np.int64)
        if isinstance(index, pd.PeriodIndex):
            rows, off = np.divmod(index.asi8 - self.start.asi8[0], index.freq.n)
        elif self.step is None:
            return index.to_numpy(dtype=np.int64) - int(self.start[0])
        elif isinstance(self.step, pd.Timedelta):
            rows, off = np.divmod(instants(index) - instants(self.start)[0], self.step.to_timedelta64())
        else:
            index = index.tz_convert(self.start.tz) if index.tz else index
            before = pd.date_range(start=self.start[0], end=min(index[0], self.start[0]), freq=-self.step)
            stamps = pd.date_range(before[-1], max(index[-1], self.start[0]), freq=self.step)
            found = stamps.get_indexer(index)
            rows, off = found - (len(before) - 1), found < 0
        if (irregular := np.flatnonzero(off)).size:
            raise ValueError(_irregular(index[irregular[0]], self.step or index.freq))
        return rows

    def stamps(self, rows: np.ndarray) -> pd.Index:
        """Return the stamps of these rows."""
        start = self.start
        if self.step is None:
            return start.repeat(len(rows)) + rows
        if isinstance(self.step, pd.Timedelta):
            first = instants(start)[0]
            index = pd.DatetimeIndex((first + rows * self.step.to_timedelta64()).astype(first.dtype))
            index = index if start.tz is None else index.tz_localize("UTC").tz_convert(start.tz)
        else:
            index = pd.DatetimeIndex([self._stamp(int(row)) for row in rows], dtype=start.dtype)
        return index.rename(start.name)

    def clock(self, rows: Any) -> Any:
        """Return the rows' stamps as `clock` does, in the shape of ``rows``."""
        if isinstance(self.step, pd.Timedelta):
            return self.start[0].value + np.asarray(rows) * self.step.value
        distinct, inverse = np.unique(rows, return_inverse=True)
        return clock(self.stamps(distinct))[inverse].reshape(np.shape(rows))

    def span(self, first: int, n_rows: int) -> pd.Index:
        """Return consecutive stamps, with their frequency set."""
        if self.step is None:
            return self.stamps(np.arange(first, first + n_rows))
        start = self.start
        return pd.date_range(self._stamp(first), periods=n_rows, freq=self.step, name=start.name, unit=start.unit)

    def shifted(self, first: int) -> Self:
        """Return the same grid, with the row ``first`` as its start."""
        return type(self)(self.span(first, 1), self.step)

    @property
    def duration(self) -> pd.Timedelta | None:
        """The length of one step; None for an integer index."""
        if isinstance(self.step, pd.Timedelta):
            return self.step
        if isinstance(self.start, pd.PeriodIndex):
            return (self.start + 1)[0].start_time - self.start[0].start_time
        return None if self.step is None else self._stamp(1).tz_localize(None) - self._stamp(0).tz_localize(None)

    def _stamp(self, row: int) -> pd.Timestamp:
        start = self.start[0]
        if isinstance(self.step, pd.Timedelta):
            return start + row * self.step
        # Calendar steps follow the wall clock. pandas 2 would take a day for 24 hours.
        return (start.tz_localize(None) + row * self.step).tz_localize(start.tz)


def instants(index: pd.DatetimeIndex) -> np.ndarray:
    """Return the stamps as NumPy times: in UTC if they have a zone, else as written."""
    return index.asi8.view(f"datetime64[{index.unit}]")


def clock(index: pd.Index) -> np.ndarray:
    """Return stamps as integers that can be compared between sites: for times, nanoseconds of `instants`."""
    if isinstance(index, pd.DatetimeIndex):
        return instants(index).astype("datetime64[ns]").view(np.int64)
    return index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy(dtype=np.int64)


def check_stamps(index: pd.Index) -> None:
    """Raise ValueError at the first stamp that is missing, repeated or out of order."""
    if index.hasnans:
        raise ValueError(f"Row {np.flatnonzero(index.isna())[0]} has no time stamp. Drop it or give it one.")
    if index.is_monotonic_increasing and index.is_unique:
        return
    if not index.is_unique:
        stamp = index[index.duplicated()][0]
        raise ValueError(f"The stamp {stamp} is a duplicate. Keep one row per stamp, or average the repeats.")
    row = np.flatnonzero(index[1:] < index[:-1])[0]
    raise ValueError(f"The stamp {index[row + 1]} comes after {index[row]}. Sort the rows with sort_index().")


def check_gaps(rows: np.ndarray, index: pd.Index, previous: int) -> None:
    """Raise ValueError if reaching these rows from the row ``previous`` needs an absurdly long grid."""
    gaps = np.diff(rows, prepend=previous)
    if gaps.max() > _LONGEST_GAP:
        raise ValueError(
            f"The stamp {index[gaps.argmax()]} lies {gaps.max():,} steps after the one before it, and gaps are "
            f"limited to {_LONGEST_GAP:,} steps. Correct or drop the stray stamp."
        )


def _usual_step(index: pd.DatetimeIndex) -> pd.Timedelta:
    """Return the commonest difference, or a shorter one that is nearly as common, as when half the rows lack."""
    differences, counts = np.unique(np.diff(instants(index)), return_counts=True)
    commonest = differences[counts.argmax()]
    plausible = (2 * counts > counts.max()) & (commonest % differences == np.timedelta64(0))
    return pd.Timedelta(differences[plausible][0])


def _describe(index: pd.Index) -> str:
    if isinstance(index, pd.DatetimeIndex):
        return "stamps with no time zone" if index.tz is None else "stamps with a time zone"
    if isinstance(index, pd.PeriodIndex):
        return f"periods of {index.freqstr}"
    return "integers" if pd.api.types.is_integer_dtype(index) else f"values of type {index.dtype}"


def _irregular(stamp: object, step: Any) -> str:
    return (
        f"The stamp {stamp} is irregular: the others lie on a grid with the step {to_offset(step).freqstr!r}. "
        "Drop that row, or resample to one step, for example with read_wind(freq=...)."
    )
