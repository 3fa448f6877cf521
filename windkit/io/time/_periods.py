"""Numbered periods of a day or an hour, as grid operators and markets write the time."""

import re

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, show
from windkit.io.columns import bare
from windkit.io.time._dates import DAY, HOUR, MINUTE, Stamps, as_floats, written

_NAME = re.compile(
    r"(?:settlement|sett|trading|trade|delivery|dispatch|market|time|opr)?"
    r"(?:period[eo]?|interval|halfhour|quarter(?:hour)?|block|slot)(?:id|no|nr|number|ofday)?"
    r"|position|sp|tp|isp|pt[eu]|viertelstunde|kwartier"
)
_IN_A_DAY, _IN_AN_HOUR = (24, 48, 96, 144, 288), (2, 4, 6, 12)


def is_period(name: str) -> bool:
    return bool(_NAME.fullmatch(bare(name)))


def period_column(frame: pd.DataFrame, names: list[str], in_hour: bool) -> dict[str, str]:
    """Return the column that numbers the periods of each day, or of each hour, if one of these does."""
    found = [name for name in names if is_period(name) and _numbering(as_floats(frame[name]), in_hour)]
    return {"period": found[0]} if found else {}


def _numbering(numbers: np.ndarray, in_hour: bool) -> tuple[int, int] | None:
    """Return the number of the first period, and how many there are in an hour or in an ordinary day."""
    numbers = numbers[np.isfinite(numbers)]
    if not numbers.size or (numbers % 1).any() or numbers.min() < 0:
        return None
    first = int(numbers.min() > 0)
    most = numbers.max() - first + 1
    # The clock changes make one day an hour shorter and one an hour longer.
    fitting = [n for n in (_IN_AN_HOUR if in_hour else _IN_A_DAY) if most in (n, n - n // 24, n + n // 24)]
    return (first, fitting[0]) if fitting else None


def add_periods(stamps: Stamps, column: pd.Series, hours: pd.Series | None, log: Log) -> None:
    """Move stamps from the start of their day, or from their hour, to the start of their period."""
    numbers = as_floats(column)
    if (numbering := _numbering(numbers, hours is not None)) is None:
        raise ReadError(
            f"The periods in {show(column.name)} do not fill {'a day' if hours is None else 'an hour'}, so their "
            "length is unknown. Export whole days, or add a column with the time of day."
        )
    first, count = numbering
    length = (DAY if hours is None else HOUR) // count
    stamps.valid = stamps.valid & np.isfinite(numbers)
    passed = np.where(stamps.valid, numbers - first, 0).astype(np.int64) * length
    days = stamps.clock // DAY
    said = f"{show(column.name)} numbers periods of {length // MINUTE} minutes; each stamp is the start of its period."
    if hours is None:
        stamps.elapsed = passed
        stamps.uneven_day = _uneven_day(days[stamps.valid], (passed + length)[stamps.valid])
    elif (
        ends_hours(str(hours.name)) or np.nanmax(as_floats(hours), initial=0) == 24
    ):  # hours 1 to 24 are named for their end
        stamps.clock, stamps.elapsed = stamps.clock - HOUR, None
    # Part of a day can look like a whole day of longer periods.
    unsure = hours is None and (days[stamps.valid] == days[stamps.valid][:1]).all()
    (log.warnings if unsure else log.notes).append(f"If the file holds a whole day, {said}" if unsure else said)
    stamps.clock, stamps.has_clock = stamps.clock + passed, True


def ends_hours(name: str) -> bool:
    return bool(re.fullmatch(r"he|.*hourend(ing)?", bare(name)))


def add_counted_hours(stamps: Stamps, column: pd.Series) -> bool:
    """Add hours that run from 1 to 23 or 25 on the day of a clock change, if the column has such a day."""
    hours = as_floats(column)
    valid = stamps.valid & np.isfinite(hours)
    if not valid.any() or hours[valid].min() != 1 or hours[valid].max() not in (24, 25) or (hours[valid] % 1).any():
        return False
    passed = np.where(valid, hours, 0).astype(np.int64) * HOUR
    if (uneven := _uneven_day(stamps.clock[valid] // DAY, passed[valid])) is None:
        return False
    stamps.clock, stamps.valid, stamps.has_clock = stamps.clock // DAY * DAY + passed, valid, True
    stamps.elapsed, stamps.uneven_day = passed, uneven
    return True


def _uneven_day(days: np.ndarray, ends: np.ndarray) -> str | None:
    """Return the first date whose periods end an hour late, or an hour early on a Sunday in spring."""
    last = pd.Series(ends).groupby(days).max()
    dates = pd.DatetimeIndex(last.index.to_numpy().astype("datetime64[D]"))
    spring = (dates.day_of_week == 6) & dates.month.isin([3, 9, 10]) & (dates != dates.max())
    uneven = last.index[(last > DAY) | (spring & (last == DAY - HOUR))]
    return written(uneven[0] * DAY)[:10] if len(uneven) else None
