"""Give a date to rows that lack one: stamps without a year, numbered days, and typical years."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, show
from windkit.io.time._dates import DAY, Stamps, calendar_days, written

_LACKS = {
    "year": "The stamps have no year",
    "day": "The days are numbered, and nothing gives their dates",
    "date": "The rows have a time of day but no date",
}


def parse_start(start: object) -> int:
    """Read the ``start`` option as days since 1970."""
    text = str(start).strip()
    match = re.fullmatch(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)([ T].*)?", text)
    day, valid = calendar_days(*(np.array([int(match[i]) if match else 0]) for i in (1, 2, 3)))
    if not valid[0] or not "1700" <= text < "2200":
        raise ReadError(f"start= takes the date of the first row as YYYY-MM-DD, not {show(start)}.")
    return int(day[0])


def dated(stamps: Stamps, site: np.ndarray, start: object, lines: np.ndarray, log: Log) -> Stamps:
    """Return the stamps with true dates. No year is ever made up: ``start`` is the date of the first row."""
    order = np.argsort(site, kind="stable") if site.any() else np.arange(len(site))
    same_site = np.r_[False, np.diff(site[order]) == 0]
    # 24:00 belongs to the day that it ends, so that it follows that day into any year.
    days = (stamps.clock[order] - stamps.ends_days) // DAY
    first = (stamps.clock[0] - stamps.ends_days) // DAY
    is_typical = not stamps.lacks and _check_order(days, same_site, lines[order], start is None, log)
    if start is None and not stamps.lacks:
        return stamps
    if start is None:
        day = f"; the first row is on {_day_and_month(first)}" if stamps.lacks == "year" else ""
        raise ReadError(f"{_LACKS[stamps.lacks]}{day}. Pass the date of the first row as start=, written YYYY-MM-DD.")
    wanted = parse_start(start)
    if stamps.lacks in ("day", "date"):
        moved = _counted_on(days, stamps.clock[order], stamps.lacks, wanted - first, same_site, lines[order], log)
    elif _day_and_month(wanted) == _day_and_month(first):
        if not (stamps.lacks or is_typical):
            if wanted == first:
                return stamps
            log.warnings.append(f"The file starts on {written(first * DAY)[:10]}; start= moved it to another year.")
        moved = _in_year(days, _calendar(np.array([wanted]))[0][0], same_site, lines[order], log)
    elif stamps.lacks or is_typical:
        raise ReadError(
            f"The first row is on {_day_and_month(first)}, but start= is on {_day_and_month(wanted)}. "
            f"Pass start='{written(wanted * DAY)[:4]}{written(first * DAY)[4:10]}'."
        )
    else:
        log.warnings.append("The rows have dates of their own, so start= was not used: it selects no rows.")
        return stamps
    log.notes.append(f"The first row was put on {written(wanted * DAY)[:10]}, as start= says.")
    clock = stamps.clock.copy()
    clock[order] += (moved - days) * DAY
    return replace(stamps, clock=clock, lacks="")


def _calendar(days: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the year, the month and the day of the month."""
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    count = months.astype(np.int64)
    return count // 12 + 1970, count % 12 + 1, days - months.astype("datetime64[D]").astype(np.int64) + 1


def _day_and_month(day: int) -> str:
    date = pd.Timestamp(np.datetime64(int(day), "D"))
    return f"{date.day} {date.month_name()}"


def _since_first(steps: np.ndarray, same_site: np.ndarray) -> np.ndarray:
    """Sum steps from row to row, starting anew at each site."""
    total = np.cumsum(np.where(same_site, steps, 0))
    return total - total[np.maximum.accumulate(np.where(same_site, 0, np.arange(len(total))))]


def _in_year(days: np.ndarray, year: int, same_site: np.ndarray, lines: np.ndarray, log: Log) -> np.ndarray:
    """Keep each day and month, and count the years on from the first wherever the calendar starts again."""
    _, month, day = _calendar(days)
    steps = np.diff(month * 31 + day, prepend=0) * same_site
    forward = 1 if (steps > 0).sum() >= (steps < 0).sum() or steps.min() < -300 else -1
    years = year + forward * _since_first(forward * steps < -186, same_site)
    moved, valid = calendar_days(years, month, day)
    if not valid.all():
        row = valid.argmin()
        raise ReadError(
            f"The row on {log.at(lines[row])} is on 29 February, which {years[row]} lacks. "
            "Pass a start= that puts it in a leap year."
        )
    return moved


def _counted_on(
    days: np.ndarray, clock: np.ndarray, lacks: str, shift: int, same_site: np.ndarray, lines: np.ndarray, log: Log
) -> np.ndarray:
    """Move numbered days to their dates. The count may start again with each month or year."""
    if lacks == "date":
        again = same_site & (np.diff(clock, prepend=0) < -DAY // 2)
        if again.any():
            log.warnings.append("The rows have no dates, so each new round of the clock was taken for the next day.")
        return days + shift + _since_first(again, same_site)
    before = np.roll(days, 1)
    again = same_site & (days < before - 20) & (days <= 1)
    moved = days + shift + _since_first(np.where(again, before - days + 1, 0), same_site)
    _, month, day = _calendar(moved[again])
    wrong = np.flatnonzero(again)[(day != 1) | ((month != 1) & (before[again] > 31))]
    # Rows in no order at all are plain numbers; a few steps back are months or years.
    back = np.flatnonzero(same_site & (days < before - 20) & ~again)
    if 2 * np.count_nonzero(same_site & (days < before)) > np.count_nonzero(same_site & (days > before)) + 2:
        return days + shift
    if (unexplained := np.r_[wrong, back]).size:
        raise ReadError(
            f"The count of days starts again on {log.at(lines[unexplained.min()])}, but with this start= no month or "
            "year begins there. Check start=, or add a column with the year."
        )
    return moved


def _check_order(days: np.ndarray, same_site: np.ndarray, lines: np.ndarray, must_be_real: bool, log: Log) -> bool:
    """Deal with rows that leap between years, and tell whether they are a typical year."""
    steps = np.diff(days, prepend=0) * same_site
    if not (leaps := np.flatnonzero(np.abs(steps) > 300)).size:
        return False
    # In a typical year the calendar runs on, by a day at most, while the year changes.
    run_on = np.abs(steps[leaps] - np.round(steps[leaps] / 365.25) * 365.25 - 0.5) < 2.5
    has_gap = np.diff(np.unique(days)).max() > 300
    whole_months = (_calendar(days[leaps])[2] == 1).all() and np.diff(leaps, prepend=0, append=len(days)).min() > 1
    is_typical = bool(has_gap and whole_months and run_on.all() and np.median(np.abs(steps[same_site])) <= 1)
    back = leaps[steps[leaps] < 0]
    row = back[0] if back.size else leaps[0]
    leap = f"from {written(days[row - 1] * DAY)[:10]} to {written(days[row] * DAY)[:10]} on {log.at(lines[row])}"
    if is_typical and must_be_real:
        first = written(days[0] * DAY)
        year = int(first[:4]) + (int(first[:4]) % 4 == 0 and first[5:10] != "02-29")  # it has no 29 February
        said = (
            f"The rows leap {leap}, like a typical year whose months come from different years. To lay them in one "
            f"year, pass the date of the first row, such as start='{year}{first[4:10]}'."
        )
        if back.size:
            raise ReadError(said)
        log.warnings.append(said)
    elif not is_typical and back.size and (steps > 0).any() and (steps < 0).sum() <= (steps > 0).sum():
        log.warnings.append(f"Time goes back {leap}, so the rows were put in order across years. Check their dates.")
    return is_typical
