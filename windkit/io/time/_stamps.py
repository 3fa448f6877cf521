"""Give each row its stamp, and account for the rows that have none."""

import re

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, counted, listing, show
from windkit.io._table import Table
from windkit.io.columns import MISSING, is_number
from windkit.io.time import _periods
from windkit.io.time._dates import (
    DAY,
    HOUR,
    MINUTE,
    NO_YEAR,
    SECOND,
    Stamps,
    as_floats,
    calendar_days,
    full_year,
    read_clock,
    read_dates,
    runs_to_midnight,
    written,
)
from windkit.io.time._parts import heading_of
from windkit.io.time._shapes import is_stamp, month_number

_EARLIEST, _LATEST = (np.datetime64(year, "us").astype(np.int64) for year in ("1700", "2200"))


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
        hint = f"{heading_of(table, parts['date'])}\n{table.preamble}"
        stamps = read_dates(column, table.dayfirst, hint, log)
    else:
        stamps = _from_parts(frame, parts)
    midnight = stamps.clock // DAY * DAY
    hours = as_floats(frame[clock_name]) if parts.keys() == {"hour"} else np.empty(0)
    if (hours > 25).any() and (np.diff(hours) == 1).mean() > 0.5:  # the hours of a whole year
        passed = np.nan_to_num(hours).astype(np.int64) * HOUR
        return Stamps(passed, hours >= 0, lacks="date", ends_days=bool(np.nanmin(hours) == 1))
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
    if clock_name and "period" not in parts:
        stamps.ends_days = runs_to_midnight((stamps.clock - midnight)[stamps.valid])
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

    if not parts.keys() & {"year", "month", "day", "yearday"}:
        return Stamps(np.zeros(len(frame), dtype=np.int64), np.ones(len(frame), dtype=bool), lacks="date")
    year = whole("year")
    year = np.where(year < 0, 0, full_year(year)) if "year" in parts else year * NO_YEAR
    if "month" in parts and "yearday" not in parts:
        days, valid = calendar_days(year, whole("month"), whole("day"))
        return Stamps(days * DAY, valid, has_clock=False, lacks="" if "year" in parts else "year")
    # The day of the year, or a day's number. A fraction is the time of day, to the minute.
    name = parts.get("yearday") or parts.get("day")
    day = as_floats(frame[name]) if name else np.ones(len(frame))
    known = (day >= 0) & (day < 100_000)
    clock = np.round(np.where(known, day, 0) * (DAY / MINUTE)).astype(np.int64) * MINUTE
    if "year" not in parts:
        return Stamps(clock, known, has_clock=False, lacks="day")
    days, valid = calendar_days(year, np.ones_like(year), np.ones_like(year))
    length = calendar_days(year + 1, np.ones_like(year), np.ones_like(year))[0] - days
    return Stamps((days - 1) * DAY + clock, valid & (day >= 1) & (day < length + 1), has_clock=False)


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
            fix = (
                "Correct that row, or pass time= or dayfirst= if the column or the order of day and month is wrong."
                if stamps.valid.any()
                else "Name another column with time=, or write the times like 2024-01-31 13:00."
            )
            raise ReadError(f"The time {show(stamp)} in {listing(names)} on {log.at(line)} cannot be read. {fix}")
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
