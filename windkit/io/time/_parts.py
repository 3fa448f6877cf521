"""Find the columns that hold the time."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, listing, several, show
from windkit.io._table import Table
from windkit.io.columns import bare, find_column, is_time, time_part, words
from windkit.io.time import _periods
from windkit.io.time._dates import (
    DAY,
    HOUR,
    MINUTE,
    as_floats,
    counted_time,
    read_clock,
    read_dates,
    stated_count,
)
from windkit.io.time._shapes import is_clock, is_stamp

_ORDER = ("year", "month", "day", "hour", "minute", "second")
_SECONDARY = re.compile(
    r"end|ending|to|bis|stop|fin|until|issued?|created|updated?|received|inserted|init|run|peak|max|min|gust"
    r"|tmx|tmn|woz|modified|publish(?:ed)?|creation|ref|reference"
)


def find_time(table: Table, log: Log, alone: bool = False) -> dict[str, str]:
    """Return the columns that make up the time, by part: ``date``, ``clock``, ``year`` and so on.

    With ``alone``, no time of day is sought beside the columns that ``table.time`` names.
    """
    frame = table.frame
    columns = list(frame.columns)
    if table.time is not None:
        named = list(table.time) if isinstance(table.time, list | tuple) else [table.time]
        return (
            {"date": str(named[0])} if alone and len(named) == 1 and named[0] in columns else _named(frame, table.time)
        )
    stated = [name for name in columns if is_time(name) and stated_count(heading_of(table, name))]
    dates = [name for name in columns if name in stated or _holds_dates(frame[name], named=is_time(name))]
    parts = _parts(
        [name for name in columns if time_part(name, table.units.get(name, "")) and name not in dates], frame
    )
    in_parts = {"year", "month"} <= parts.keys() or {"year", "yearday"} <= parts.keys()
    # A count does not show its origin, so whatever spells the time out goes first.
    counts = [name for name in dates if name in stated or _is_count(frame[name])]
    if counts and (
        (in_parts and "hour" in parts)
        or any(_spells_time(frame, name, "hour" in parts) for name in dates if name not in counts)
    ):
        dates = [name for name in dates if name not in counts]
    if not dates:
        if len(parts.get("hour", "")) == 1 and len(parts) == 1:  # alone, H is a height or a humidity
            parts = {}
        parts |= {} if "hour" in parts else _clock_column(frame, list(parts.values()), by_name=bool(parts))
        # Without a year, start= dates the rows; but a year or a month without the rest dates nothing.
        is_counted = "year" not in parts and ("month" not in parts or "day" in parts)
        if in_parts or (is_counted and parts.keys() & {"day", "yearday", "hour", "clock"}):
            return _with_period(frame, parts)
        raise ReadError(
            f"No time column was found among {listing(columns)}. Name it with time=, or add a column of dates."
        )
    date = _main_date(frame, dates)
    if len(dates) > 1:
        log.notes.append(f"Of the columns with dates, {show(date)} was taken as the time.")
    if _has_time_of_day(frame[date]):
        return {"date": date}
    clock = _clock_column(frame, [date])
    clock = clock or {part: parts[part] for part in _ORDER[3:] if part in parts and "hour" in parts}
    # With one row a day, a changing "Hours" or "Time" is a measurement: of sunshine, or of the highest gust.
    if clock and len(frame) > 3 and frame[date].is_unique and frame[next(iter(clock.values()))].nunique() > 1:
        clock = {}
    return _with_period(frame, {"date": date} | clock)


def heading_of(table: Table, name: str) -> str:
    return f"{name} {table.units.get(name, '')}"


def _is_count(column: pd.Series) -> bool:
    return not pd.api.types.is_datetime64_any_dtype(column) and counted_time(column) is not None


def _is_secondary(name: str) -> bool:
    return any(map(_SECONDARY.fullmatch, words(name)))


def _varies(column: pd.Series) -> bool:
    return bool(2 * column.count() > len(column) and column.iloc[:: len(column) // 50 + 1].nunique() > 1)


def _spells_time(frame: pd.DataFrame, name: str, has_hours: bool) -> bool:
    """Tell whether a column of written dates gives each row's time, alone or with a time of day beside it."""
    column = frame[name]
    if _is_secondary(name) and "end" not in words(name):
        return False
    if _has_time_of_day(column):
        return _varies(column)
    return has_hours or bool(_clock_column(frame, [name])) or column.is_unique


def _with_period(frame: pd.DataFrame, parts: dict[str, str]) -> dict[str, str]:
    """Add a column of numbered periods, where the date and the hour leave rows with one stamp."""
    taken = list(parts.values())
    if "minute" in parts:
        return parts
    others = [name for name in frame.columns if name not in taken]
    period = _periods.period_column(frame, others, in_hour=bool(parts.keys() & {"hour", "clock"}))
    if period and "clock" in parts and (read_clock(frame[parts["clock"]]).clock % HOUR).any():
        return parts
    return parts | period if period and frame.duplicated(taken).any() else parts


def _named(frame: pd.DataFrame, time: str | Sequence[str]) -> dict[str, str]:
    columns = list(frame.columns)
    wanted = list(time) if isinstance(time, list | tuple) else [time] if time in columns else str(time).split(",")
    names = [find_column(str(name).strip(), columns, "time") for name in wanted]
    if not 0 < len(names) <= len(_ORDER):
        raise ReadError("time= takes one column, a date and a time, or the parts from the year down.")
    if len(names) > 1 and _periods.is_period(names[-1]) and not _holds_clocks(frame[names[-1]]):
        return _named(frame, names[:-1]) | {"period": names[-1]}
    if len(names) == 1 and _holds_clocks(frame[names[0]]) and not any(_holds_dates(frame[n], False) for n in columns):
        return {"clock": names[0]}
    parts = _parts(names, frame)
    rest = [name for name in names if name not in parts.values()]
    if parts and names[0] not in rest and rest in ([], names[-1:]) and not _holds_dates(frame[names[0]], named=True):
        if not rest and len(names) == 1 and parts.keys() & {"day", "yearday"}:
            return _with_period(frame, parts | _clock_column(frame, names))
        if parts.keys() & {"day", "yearday"} and not (rest and "hour" in parts):
            return parts | dict(zip(["clock"], rest, strict=False))
    if len(names) == 1:
        if _has_time_of_day(frame[names[0]]):
            return {"date": names[0]}
        return _with_period(frame, {"date": names[0]} | _clock_column(frame, names))
    if _holds_dates(frame[names[-1]], named=False) and len(names) == 2 and _holds_clocks(frame[names[0]]):
        names.reverse()
    if _holds_dates(frame[names[0]], named=True):
        return dict(zip(("date", *_ORDER[3:]), names, strict=False))
    return parts if len(parts) == len(names) and "year" in parts else dict(zip(_ORDER, names, strict=False))


def _sample(column: pd.Series) -> list[str]:
    cells = column.iloc[:200].dropna()
    cells = cells if len(cells) else column.dropna().iloc[:200]
    return [str(cell).strip().removesuffix(".0") for cell in cells.iloc[:: len(cells) // 25 + 1]]


def holds_dates(column: pd.Series, heading: str) -> bool:
    """Tell whether a column holds dates. Counts, such as Unix time, need a heading that names a time."""
    named = is_time(heading)
    return bool(named and stated_count(heading)) or _holds_dates(column, named)


def _holds_dates(column: pd.Series, named: bool) -> bool:
    if pd.api.types.is_datetime64_any_dtype(column):
        return True
    if not named and pd.api.types.is_float_dtype(column):
        return False
    cells = _sample(column)
    if cells and cells[0].startswith(("1899-12-3", "1900-01-01 ")):  # a spreadsheet's time of day
        return False
    return 2 * sum(map(is_stamp, cells)) >= len(cells) > 0 or (named and counted_time(column) is not None)


def _holds_clocks(column: pd.Series) -> bool:
    if pd.api.types.is_timedelta64_dtype(column):
        return True
    cells = [] if pd.api.types.is_numeric_dtype(column) else _sample(column)
    # A spreadsheet may put one day before every time, but changing dates are stamps of their own.
    if len({cell[:10] for cell in cells if is_stamp(cell) and cell > "1901"}) > 1:
        return False
    return 2 * sum(map(is_clock, cells)) > len(cells)


def _has_time_of_day(column: pd.Series) -> bool:
    """Tell whether a column of dates has times other than midnight."""
    return bool(_times_of_day(column).any())


def _is_round(column: pd.Series) -> bool:
    """Tell whether a column's times keep to a grid of five minutes, or to one time of day."""
    return np.unique(_times_of_day(column) % (5 * MINUTE)).size <= 1


def _times_of_day(column: pd.Series) -> np.ndarray:
    sample = column.iloc[np.r_[: min(50, len(column)), : len(column) : len(column) // 97 + 1]]
    stamps = read_dates(sample, True, "", Log())
    times = stamps.clock[stamps.valid]
    if not stamps.valid.all():
        stamps = read_dates(sample, False, "", Log())
        times = np.r_[times, stamps.clock[stamps.valid]]
    return times % DAY


def _main_date(frame: pd.DataFrame, dates: list[str]) -> str:
    # The time tells the rows apart. A date does so as well as the day's sunrise, and keeps to a grid.
    distinct = {name: frame[name].iloc[:2000].nunique() for name in dates}

    def rank(name: str) -> tuple[bool, ...]:
        tokens, secondary = words(name), _is_secondary(name)
        column = frame[name]
        return (
            not secondary,
            _varies(column),
            distinct[name] > 0.75 * max(distinct[other] for other in dates if _is_secondary(other) == secondary),
            is_time(name) or name.startswith("column "),
            _is_round(column),
            _has_time_of_day(column),
            "utc" in tokens or "gmt" in tokens,
            is_time(name),
            bare(name) in ("time", "timestamp", "datetime", "validtime"),
        )

    if len(dates) == 1:
        return dates[0]
    ranks = {name: rank(name) for name in dates}
    best = [name for name in dates if ranks[name] == max(ranks.values())]
    if any(not frame[name].equals(frame[best[0]]) for name in best[1:]):
        raise ReadError(several(best, "time"))
    return best[0]


def _clock_column(frame: pd.DataFrame, taken: list[str], by_name: bool = True) -> dict[str, str]:
    others = [name for name in frame.columns if name not in taken]
    named = [name for name in others if re.fullmatch(r"(time|zeit|uhrzeit|tijd|tid)(utc|lst|hhmm)?", bare(name))]
    clocks = [name for name in others if _holds_clocks(frame[name])] or named * by_name
    clocks.sort(key=_is_secondary)
    if not clocks:
        return {}
    after = list(frame.columns[frame.columns.get_loc(clocks[0]) + 1 :][:1])
    if after and {cell.upper() for cell in _sample(frame[after[0]])} in ({"AM"}, {"PM"}, {"AM", "PM"}):
        return {"clock": clocks[0], "half": after[0]}
    return {"clock": clocks[0]}


def _parts(columns: list[str], frame: pd.DataFrame) -> dict[str, str]:
    parts: dict[str, str] = {}
    for name in columns:
        part, position = time_part(name), frame.columns.get_loc(name)
        previous = next((found for found, other in parts.items() if other == frame.columns[position - 1]), None)
        if part == "month or minute":
            part = "minute" if previous == "hour" else "month"
        # "Min" and "Sec" are times only where they follow the hour.
        if part in ("minute", "second") and previous != _ORDER[_ORDER.index(part) - 1]:
            part = part if bare(name).startswith(("minute", "second")) else None
        if part and part not in parts and frame[name].notna().any():
            parts[part] = name
    if "day" in parts and "month" in parts:
        parts.pop("yearday", None)
    elif "day" in parts and ("yearday" in parts or len(parts["day"]) < 3):  # alone, D and DD are directions
        del parts["day"]
    elif "day" in parts and "year" in parts and np.nanmax(as_floats(frame[parts["day"]]), initial=0) > 31:
        parts["yearday"] = parts.pop("day")
    return parts
