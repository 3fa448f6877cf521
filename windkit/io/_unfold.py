"""Unfold a row for each day, with a column for each time, into a row for each time."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, show
from windkit.io._table import Table
from windkit.io.columns import BRACKETS, distinct, is_numeric, is_pattern, is_site, unit_in
from windkit.io.time import DAY, find_time, is_clock, read_clock, read_time, zone_column

_NUMBERED = re.compile(
    r"(?i)(h|he|hr|hh|hour(?: ?ending)?|stunde|hora|p|sp|period|q|qh|int|interval|)[ _-]?(\d{1,3})h?"
)
_PERIODS = (48, 50, 96, 100, 144, 150, 288, 300)  # to the day, and with autumn's extra hour


def unfold_days(table: Table, log: Log) -> tuple[Table, str | None]:
    """Return the table with one time to a row, and the name of its column of values; or it and None."""
    frame = table.frame
    heading, times = _time_columns(list(frame.columns))
    asked = (table.speed, table.direction, table.power)
    if not times or any(name in times or is_pattern(name, []) for name in asked if isinstance(name, str)):
        return table, None
    beside = replace(table, frame=frame.drop(columns=list(times)))
    try:
        parts = find_time(beside, Log())
    except ReadError:
        return table, None
    if (read_time(beside, parts, Log()).clock % DAY).any():  # rows with a time of day: these are numbered turbines
        return table, None
    # A day's total would tell each hour about the later ones.
    keep = (*parts.values(), zone_column(frame), table.site)
    labels = [name for name in beside.frame if name in keep or is_site(name) or not is_numeric(frame[name])]
    heading, value = distinct([*labels, heading, "value"])[-2:]
    cells = frame[list(times)].to_numpy()
    long = frame[labels].iloc[np.repeat(np.arange(len(frame)), len(times))].copy()
    long[heading], long[value] = np.tile(list(times.values()), len(frame)), cells.ravel()
    # The columns for autumn's extra hour are empty on other days, and so are the last of a short day.
    is_inside = np.maximum.accumulate(pd.notna(cells)[:, ::-1], axis=1)[:, ::-1]
    is_repeat = pd.Index(times.values()).duplicated()
    long = long[(is_inside & (pd.notna(cells) | ~is_repeat)).ravel()]
    if long.empty:
        raise ReadError("The columns for the times of day are all empty. Check the export or the download.")
    first, *_, last = times
    said = f"Each row was read as a day, with a column for each time from {show(first)} to {show(last)}."
    (log.warnings if first.isdigit() else log.notes).append(said)
    stated = table.units.get(first) or first
    units = table.units | ({value: stated} if unit_in(stated) else {})
    return replace(table, frame=long, time=[*parts.values(), heading], units=units), value


def _time_columns(names: list[str]) -> tuple[str, dict[str, object]]:
    """Return a name for what the columns count, and each one's time of day, hour or period."""
    stems = {name: BRACKETS.sub("", name).strip() for name in names}
    clocks: dict[str, object] = {name: stem for name, stem in stems.items() if ":" in stem and is_clock(stem)}
    if len(clocks) >= 4:
        times = read_clock(pd.Series(list(clocks.values()), dtype=object)).clock
        for position, name in enumerate(clocks):
            if position > 1 and times[position] == 0 and times[position - 1] == times.max():
                clocks[name] = "24:00"  # a midnight after the latest time ends the day
        return "time of day", clocks
    matches = {name: match for name, stem in stems.items() if (match := _NUMBERED.fullmatch(stem))}
    numbers = [int(match[2]) for match in matches.values()]
    if len({match[1].lower() for match in matches.values()}) != 1 or numbers[0] > 1 or (np.diff(numbers) != 1).any():
        return "", {}
    counted: dict[str, object] = dict(zip(matches, numbers, strict=True))
    if len(numbers) in (24, 25):
        return "Hour Ending" if numbers[0] else "Hour", counted
    return ("Period", counted) if len(numbers) in _PERIODS else ("", {})
