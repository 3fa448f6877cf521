"""Put rows in order, and deal with stamps that repeat or lie far from the others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, counted, listing, show
from windkit.io.columns import role_of, words
from windkit.io.time._dates import DAY, HOUR, written
from windkit.io.time._parts import holds_dates
from windkit.io.time._periods import is_period
from windkit.io.time._zones import clock_change


@dataclass
class Rows:
    """The rows of a file, as arrays of one length."""

    site: np.ndarray  # a number for each site
    time: np.ndarray  # [µs] since 1970
    line: np.ndarray
    values: dict[str, np.ndarray]
    origin: np.ndarray | None = None  # the position in the table

    def take(self, rows: np.ndarray) -> "Rows":
        values = {name: column[rows] for name, column in self.values.items()}
        origin = None if self.origin is None else self.origin[rows]
        return Rows(self.site[rows], self.time[rows], self.line[rows], values, origin)

    def differences(self) -> np.ndarray:
        """Return the time between neighbouring rows of one site."""
        return np.diff(self.time)[np.diff(self.site) == 0]

    def starts(self) -> np.ndarray:
        """Return the first row of each site, and then the number of rows."""
        return np.r_[0, np.flatnonzero(np.diff(self.site)) + 1, len(self.site)]


def in_order(rows: Rows) -> Rows:
    """Sort by site and time. Rows with one stamp keep the order of the file."""
    if (np.diff(rows.site) >= 0).all() and (rows.differences() >= 0).all():
        return rows
    return rows.take(np.lexsort((rows.time, rows.site)))


def check_strays(rows: Rows, log: Log) -> None:
    """Refuse a few stamps that lie years from the rest, as after a typing error or a reset clock."""
    time = np.sort(rows.time) if rows.site.any() else rows.time
    if len(time) < 3:
        return
    gaps = np.diff(time)
    before = int(gaps.argmax()) + 1
    early = 2 * before < len(time)
    few, many = (time[:before], time[before:]) if early else (time[before:], time[:before])
    if len(few) <= max(1, len(time) // 100) and gaps.max() > max(366 * DAY, 2 * np.ptp(many)):
        stray = few[-1] if early else few[0]
        raise ReadError(
            f"The stamp {written(stray)} on {log.at(rows.line[rows.time == stray][0])} lies "
            f"{counted(int(gaps.max() // DAY), 'day')} from the rest, which run from {written(many[0])} to "
            f"{written(many[-1])}. Correct or remove that row."
        )


def check_swapped(clock: np.ndarray, site: np.ndarray, lines: np.ndarray, log: Log) -> None:
    """Refuse rows that are in order only if day and month change places on the days up to the 12th."""
    order = np.argsort(site, kind="stable")
    days, same_site = clock[order] // DAY, np.diff(site[order]) == 0
    back = np.flatnonzero((np.diff(days) < 0) & same_site)
    if not back.size or np.unique(days).size < 14:
        return
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    day, month = days - months.astype("datetime64[D]").astype(np.int64), months.astype(np.int64) % 12
    swapped = np.where(day < 12, (months + (day - month)).astype("datetime64[D]").astype(np.int64) + month, days)
    if (np.diff(swapped)[same_site] >= 0).all() and np.ptp(swapped) < 2 * np.unique(days).size:
        row = order[back[0] + 1]
        raise ReadError(
            f"Time jumps back to {written(clock[row])} on {log.at(lines[row])}. Day and month seem to be swapped "
            "where the day is 12 or less, as after a spreadsheet has opened the file. Use the original export."
        )


def without_repeats(rows: Rows, targets: list[str], is_utc: bool, labels: pd.DataFrame, log: Log) -> Rows:
    """Keep one row per site and stamp. ``labels`` holds the table's columns that might tell sites apart."""
    repeat = np.r_[False, (np.diff(rows.time) == 0) & (np.diff(rows.site) == 0)]
    if not repeat.any():
        return rows
    later = np.flatnonzero(repeat)
    group = np.cumsum(~repeat) - 1
    differs = np.zeros(later.size, dtype=bool)
    for name in targets:
        a, b = rows.values[name][later - 1], rows.values[name][later]
        differs |= (a != b) & ~(np.isnan(a) & np.isnan(b))
    repeated, conflicts = np.unique(group[later]).size, np.unique(group[later[differs]]).size
    first = later[differs][0] if conflicts else later[0]
    where = f"{written(rows.time[first])} on {log.place}s {rows.line[first - 1]} and {rows.line[first]}"
    if conflicts:
        _explain(rows, conflicts, int(group[-1]) + 1, where, labels)
    if not is_utc:
        _check_clock_change(rows, later, differs, log)
    log.duplicates += later.size
    if conflicts:
        log.warnings.append(
            f"{counted(conflicts, 'repeated stamp')} had differing values, first {where}; "
            "the first row with values was kept for each."
        )
    if repeated > conflicts:
        log.notes.append(f"{counted(repeated - conflicts, 'repeated stamp')} had equal values and counted once.")
    empty = np.all([np.isnan(rows.values[name]) for name in targets], axis=0)
    return rows.take(np.lexsort((empty, group))[~repeat])


def _explain(rows: Rows, conflicts: int, stamps: int, where: str, labels: pd.DataFrame) -> None:
    """Raise where repeats have a cause that keeping one row would hide."""
    counts = f"{conflicts:,} of {counted(stamps, 'stamp')} repeat with differing values, first {where}"
    keys = pd.DataFrame({"site": rows.site, "time": rows.time})
    sites = []
    for name in labels.columns[:50]:
        codes, values = pd.factorize(labels[name].iloc[rows.origin])
        roles = {str(value): role_of(str(value)) for value in values} if len(values) < 60 else {}
        if 4 * conflicts > stamps and len(set(roles.values())) > 1:  # quantities, such as Output and Capacity
            choices = [f"{name}={label}" for label, role in roles.items() if role]
            raise ReadError(f"{counts}. Pick the rows of one quantity with where=, such as {listing(choices, 4)}.")
        if 1 < len(values) <= len(codes) / 2 and keys.assign(label=codes).duplicated().sum() <= conflicts // 20:
            sites.append(name)
    if periods := list(filter(is_period, sites)):
        raise ReadError(
            f"{counts}. {listing(periods[:1])} seems to number periods, but they do not fill a day, so their length "
            "is unknown. Export whole days, or add a column with the time of day."
        )
    versions = [name for name in labels.columns[:50] if 2 * conflicts > stamps and _marks_versions(labels[name], name)]
    if issues := [name for name in versions if name in sites] or ([] if sites else versions):
        raise ReadError(
            f"{counts}: the table has several versions of each time, told apart by {listing(issues[:1])}. "
            "Read weather runs with read_runs and issued forecasts with score, or pick rows with where=."
        )
    hours = np.unique(rows.time % DAY // HOUR)
    is_text = any(not pd.api.types.is_numeric_dtype(labels[name]) for name in sites)
    if sites and (2 * conflicts > stamps or (is_text and 10 * conflicts > stamps)):
        raise ReadError(f"{counts}. If {listing(sites, 4)} names the site, pass it as site=; if not, see where=.")
    if 4 * conflicts > stamps and hours.max() <= 12 and (hours.size >= 10 or {1, 12} <= set(hours)):
        raise ReadError(
            f"{counts}, and no hour is above 12: this is a 12-hour clock that lost AM and PM, so each stamp "
            "occurs twice. Export the file again with 24-hour times."
        )
    if 2 * conflicts > stamps and not (clock_change(rows.time) != "").any():
        raise ReadError(
            f"{counts}. Pass site= if a column names the site, or time= if the time of day is in other columns."
        )


def _marks_versions(column: pd.Series, name: str) -> bool:
    """Tell whether a column gives the issue time or the lead of forecasts."""
    is_lead = bool({"lead", "horizon", "hors", "leadtime"} & set(words(name)))
    return (is_lead or holds_dates(column, name)) and column.nunique() > 1


def _check_clock_change(rows: Rows, later: np.ndarray, differs: np.ndarray, log: Log) -> None:
    regions = clock_change(rows.time[later])
    changing = regions != ""
    # Equal rows all round the hour are an overlap of two exports, not a clock change.
    found = later[changing & (differs | changing.all())]
    if found.size:
        row = found[0]
        raise ReadError(
            f"The stamp {written(rows.time[row])} is on {log.place}s {rows.line[row - 1]} and {rows.line[row]}, "
            "in the hour that the clock change at the end of daylight saving time repeats. "
            f"Pass the local zone. tz={show(regions[later == row][0])} fits that hour, but other zones may too."
        )
