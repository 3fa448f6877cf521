"""Find the columns that hold the time, and give each row its stamp."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, counted, listing, several, show
from windkit.io._table import Table
from windkit.io.columns import MISSING, bare, find_column, is_number, is_time, time_part, words
from windkit.io.time import _periods
from windkit.io.time._dates import (
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    Stamps,
    as_floats,
    calendar_days,
    counted_time,
    full_year,
    read_clock,
    read_dates,
    stated_count,
    written,
)
from windkit.io.time._shapes import is_clock, is_stamp, month_number

_ORDER = ("year", "month", "day", "hour", "minute", "second")
_SECONDARY = re.compile(
    r"end|ending|to|bis|stop|fin|until|issued?|created|updated?|received|inserted|init|run|peak|max|min|gust"
    r"|tmx|tmn|woz|modified|published|reference"
)
_EARLIEST, _LATEST = (np.datetime64(year, "us").astype(np.int64) for year in ("1700", "2200"))


def find_time(table: Table, log: Log, alone: bool = False) -> dict[str, str]:
    """Return the columns that make up the time, by part: ``date``, ``clock``, ``year`` and so on.

    With ``alone``, no time of day is sought beside the columns that ``table.time`` names.
    """
    frame = table.frame
    columns = list(frame.columns)
    if table.time is not None:
        parts = _named(frame, table.time)
        return _named(frame[list(parts.values())[:1]], table.time) if alone and table.time in columns else parts
    stated = [name for name in columns if is_time(name) and stated_count(_heading(table, name))]
    dates = [name for name in columns if name in stated or _holds_dates(frame[name], named=is_time(name))]
    parts = _parts([name for name in columns if name not in dates], frame)
    in_parts = {"year", "month"} <= parts.keys() or {"year", "yearday"} <= parts.keys()
    # A count does not show its origin, so whatever spells the time out goes first.
    counts = [name for name in dates if name in stated or _is_count(frame[name])]
    if counts and (
        (in_parts and "hour" in parts)
        or any(_spells_time(frame, name, "hour" in parts) for name in dates if name not in counts)
    ):
        dates = [name for name in dates if name not in counts]
    if not dates and in_parts:
        return _with_period(frame, parts | ({} if "hour" in parts else _clock_column(frame, list(parts.values()))))
    if not dates:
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


def _heading(table: Table, name: str) -> str:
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
    if len(names) == 1:
        if _has_time_of_day(frame[names[0]]):
            return {"date": names[0]}
        return _with_period(frame, {"date": names[0]} | _clock_column(frame, names))
    if _holds_dates(frame[names[-1]], named=False) and len(names) == 2 and _holds_clocks(frame[names[0]]):
        names.reverse()
    if _holds_dates(frame[names[0]], named=True):
        return dict(zip(("date", *_ORDER[3:]), names, strict=False))
    parts = _parts(names, frame)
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
    return 2 * sum(map(is_clock, cells)) > len(cells)


def _has_time_of_day(column: pd.Series) -> bool:
    """Tell whether a column of dates has times other than midnight."""
    sample = pd.concat([column.iloc[:50], column.iloc[:: len(column) // 97 + 1]])
    stamps = [read_dates(sample, dayfirst, "", Log()) for dayfirst in (True, False)]
    return any((found.clock[found.valid] % DAY).any() for found in stamps)


def _main_date(frame: pd.DataFrame, dates: list[str]) -> str:
    def rank(name: str) -> tuple[bool, ...]:
        tokens = words(name)
        column = frame[name]
        return (
            not _is_secondary(name),
            _varies(column),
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


def _clock_column(frame: pd.DataFrame, taken: list[str]) -> dict[str, str]:
    others = [name for name in frame.columns if name not in taken]
    clocks = [name for name in others if _holds_clocks(frame[name])] or [
        name for name in others if re.fullmatch(r"(time|zeit|uhrzeit|tijd|tid)(utc|lst|hhmm)?", bare(name))
    ]
    clocks.sort(key=_is_secondary)
    if not clocks:
        return {}
    after = list(frame.columns[frame.columns.get_loc(clocks[0]) + 1 :][:1])
    if after and {cell.upper() for cell in _sample(frame[after[0]])} in ({"AM"}, {"PM"}, {"AM", "PM"}):
        return {"clock": clocks[0], "half": after[0]}
    return {"clock": clocks[0]}


def _parts(columns: list[str], frame: pd.DataFrame) -> dict[str, str]:
    parts: dict[str, str] = {}
    previous = None
    for name in columns:
        part = time_part(name)
        if part == "month or minute":
            part = "minute" if previous == "hour" else "month"
        # "Min" and "Sec" are times only where they follow the hour.
        if part in ("minute", "second") and previous != _ORDER[_ORDER.index(part) - 1]:
            part = part if bare(name).startswith(("minute", "second")) else None
        if part and part not in parts and frame[name].notna().any():
            parts[part] = name
        previous = part
    if "day" in parts and "month" in parts:
        parts.pop("yearday", None)
    return parts


def read_time(table: Table, parts: dict[str, str], log: Log) -> Stamps:
    """Return a stamp for each row; those that cannot be read are marked invalid."""
    frame = table.frame
    clock_name = parts.get("clock") or parts.get("hour")
    if "date" in parts:
        column = frame[parts["date"]]
        if (
            clock_name or "period" in parts
        ) and column.hasnans:  # a sheet may give the date on each day's first row only
            column = column.where(column.notna(), column.iloc[_last_filled(column)].to_numpy())
        hint = f"{_heading(table, parts['date'])}\n{table.preamble}"
        stamps = read_dates(column, table.dayfirst, hint, log)
    else:
        stamps = _from_parts(frame, parts)
    only_hours = "hour" in parts and not parts.keys() & {"minute", "period"}
    if clock_name and not (only_hours and _periods.add_counted_hours(stamps, frame[clock_name])):
        column = frame[clock_name]
        if "half" in parts:
            column = column.astype(str) + " " + frame[parts["half"]].astype(str)
        clock = read_clock(column)
        stamps.clock = stamps.clock // DAY * DAY + clock.clock
        stamps.valid = stamps.valid & clock.valid
        stamps.has_clock = True
        if clock.labels or (clock.offset is not None and np.isfinite(clock.offset).any()):
            stamps.offset, stamps.labels = clock.offset, clock.labels
        if _periods.ends_hours(clock_name):  # it is the hour's start that the local clock showed
            stamps.elapsed = np.full(len(frame), HOUR)
    if "period" in parts:
        _periods.add_periods(stamps, frame[parts["period"]], frame[clock_name] if clock_name else None, log)
    for part, unit in (("minute", MINUTE), ("second", SECOND)):
        if part in parts:
            values = as_floats(frame[parts[part]])
            stamps.valid = stamps.valid & (values >= 0) & (values * unit <= HOUR)
            stamps.clock = stamps.clock + np.round(np.where(stamps.valid, values, 0) * unit).astype(np.int64)
    return stamps


def _last_filled(column: pd.Series) -> np.ndarray:
    return np.maximum.accumulate(np.where(column.notna(), np.arange(len(column)), 0))


def _from_parts(frame: pd.DataFrame, parts: dict[str, str]) -> Stamps:
    def whole(part: str) -> np.ndarray:
        if part not in parts:
            return np.ones(len(frame), dtype=np.int64)
        column = frame[parts[part]]
        values = as_floats(column)
        if part == "month" and np.isnan(values).all():
            values = as_floats(column.map({cell: month_number(str(cell)) for cell in column.unique()}))
        return np.where((values >= 0) & (values < 10_000) & (np.floor(values) == values), values, -1).astype(int)

    year = whole("year")
    year = np.where(year < 0, 0, full_year(year))
    if "yearday" in parts or "month" not in parts:
        day = whole("yearday" if "yearday" in parts else "day")
        days, valid = calendar_days(year, np.ones_like(year), np.ones_like(year))
        return Stamps((days + day - 1) * DAY, valid & (day >= 1) & (day <= 366), has_clock=False)
    days, valid = calendar_days(year, whole("month"), whole("day"))
    return Stamps(days * DAY, valid, has_clock=False)


def check_rows(table: Table, parts: dict[str, str], stamps: Stamps, log: Log) -> None:
    """Account for each row without a stamp: a remark or a total is skipped, and data is an error."""
    frame, names = table.frame, list(parts.values())
    far = np.flatnonzero(stamps.valid & ((stamps.clock < _EARLIEST) | (stamps.clock > _LATEST)))
    if far.size:
        raise ReadError(
            f"The stamp {written(stamps.clock[far[0]])} on {log.at(frame.index[far[0]])} lies outside the years "
            "1700 to 2199. Correct or remove that row."
        )
    if stamps.valid.all():
        return
    rest = frame[~stamps.valid].dropna(how="all")
    last = frame.index[stamps.valid][-1] if stamps.valid.any() else np.inf
    at = [frame.columns.get_loc(name) for name in names]
    remarks, unstamped = [], []
    for line, row in zip(rest.index, rest.to_numpy(dtype=object, na_value=""), strict=True):
        cells = [str(cell).strip() for cell in row]
        stamp = " ".join(cells[i] for i in at if cells[i] not in MISSING)
        has_numbers = any(is_number(cell) for i, cell in enumerate(cells) if i not in at)
        if not stamp:
            if has_numbers:
                unstamped.append(line)
        elif (stamp[0].isdigit() and (has_numbers or is_stamp(stamp))) or (has_numbers and _is_data(stamp, line, last)):
            raise ReadError(
                f"The time {show(stamp)} in {listing(names)} on {log.at(line)} cannot be read. Correct that row, "
                "or pass time= or dayfirst= if the column or the order of day and month is wrong."
            )
        else:
            _check_same_header(cells, list(frame.columns), line, log)
            remarks.append(line)
    if not stamps.valid.any():
        raise ReadError(f"No time could be read from {listing(names)}. Name the time column with time=.")
    if remarks:
        log.notes.append(f"Skipped {counted(len(remarks), 'row')} of text or totals, first on {log.at(remarks[0])}.")
    if unstamped:
        log.warnings.append(
            f"Left out {counted(len(unstamped), 'row')} with values but no time, first on {log.at(unstamped[0])}."
        )


def _is_data(stamp: str, line: int, last: float) -> bool:
    """Tell a row with a damaged stamp from a total, a remark, or the first line of an appended file."""
    return is_stamp(stamp) or (line < last and not re.match(r"(?i)//|[!%]|toa5|(sub)?total|sum|mean|average", stamp))


def _check_same_header(cells: list[str], columns: list[str], line: int, log: Log) -> None:
    """Refuse a second table whose columns differ, since its values would land under the wrong names."""
    named = [(cell, column) for cell, column in zip(cells, columns, strict=True) if cell]
    is_header = any(cell in columns for cell, _ in named) and len(named) > 1
    if is_header and any(not column.startswith(" ".join(cell.split())) for cell, column in named):
        raise ReadError(f"A table with other columns starts on {log.at(line)}. Save each table as its own file.")
