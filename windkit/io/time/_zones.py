"""Time zones: where files state them, and local clock times as UTC."""

import datetime as dt
import difflib
import re
import zoneinfo
from itertools import pairwise

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, counted, listing, show
from windkit.io._table import Table
from windkit.io.columns import bare
from windkit.io.time._dates import DAY, MINUTE, Stamps, written

# Hours east of Greenwich. CST, IST and BST alone each name several zones and are left out.
_OFFSETS = {
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2,
    "EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11,
    "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
_IN_COMPANY = {"CST": ("CDT", -6), "BST": ("GMT", 1)}
_REGIONS = {
    "CET/CEST": "Europe/Brussels",
    "MEZ/MESZ": "Europe/Berlin",
    "WET/WEST": "Europe/Lisbon",
    "EET/EEST": "Europe/Athens",
    "GMT/BST": "Europe/London",
}
_STANDARD_TIMES = {
    "CET": "Europe/Brussels",
    "MEZ": "Europe/Berlin",
    "EET": "Europe/Athens",
    "EST": "America/New_York",
    "MST": "America/Denver",
    "PST": "America/Los_Angeles",
    "AEST": "Australia/Sydney",
    "NZST": "Pacific/Auckland",
    "JST": "Asia/Tokyo",
}
_OFFSET = r"(?:UTC|GMT)?\s?([-+−])\s?(\d{1,2})(?::?(\d\d)|(\.\d+))?"
_ZONE = rf"(?:UTC|GMT)\s?[-+−]\s?\d[\d:.]*|[A-Z][a-z]+/[A-Za-z_/-]+|{'|'.join(_REGIONS)}|UTC|GMT"
_CLOCK_CHANGERS = (
    "Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "Australia/Sydney",
    "Pacific/Auckland", "America/Santiago", "America/Sao_Paulo",
)  # fmt: skip


def parse_zone(zone: object) -> dt.tzinfo:
    """Return the zone for a name such as Europe/Berlin, or an offset such as UTC+1."""
    if isinstance(zone, dt.tzinfo):
        return zone
    name = str(zone).strip()
    if name.upper() in ("UTC", "GMT", "Z"):
        return dt.UTC
    if (match := re.fullmatch(_OFFSET, name.upper())) and int(match[2]) <= 14:
        offset = dt.timedelta(hours=int(match[2]) + float(match[4] or 0), minutes=int(match[3] or 0))
        return dt.timezone(offset if match[1] == "+" else -offset)
    try:
        return zoneinfo.ZoneInfo(_REGIONS.get(name.upper(), name))
    except (KeyError, OSError, ValueError):
        known = {key.lower(): key for key in zoneinfo.available_timezones()}
    if name.lower() in known:
        return zoneinfo.ZoneInfo(known[name.lower()])
    nearest = [key for key in known if key.endswith("/" + name.lower())]
    nearest = nearest or difflib.get_close_matches(name.lower(), known, n=2, cutoff=0.8)
    hint = f" The nearest: {listing(known[key] for key in nearest)}." if nearest else ""
    raise ReadError(f"The time zone {show(name)} is unknown.{hint} Pass one like tz='Europe/Berlin' or 'UTC+1'.")


def find_zone(table: Table, names: list[str], clock: np.ndarray, tz: object, log: Log) -> tuple[object, str] | None:
    """Return the zone of the stamps in these columns, and who gave it."""
    if tz is not None:
        return tz, "the option"
    if table.tz is not None:
        return table.tz, "the format"
    above = table.preamble
    for name in table.frame:
        if bare(name) in ("timezone", "tz") and table.frame[name].nunique() == 1:
            above += f"\ntime zone: {table.frame[name].dropna().iloc[0]}"
    stated = stated_zone(names, table.units, above) or abbreviated_zone(" ".join(names), clock, log)
    return (stated, "the file") if stated else None


def stated_zone(names: list[str], units: dict[str, str], preamble: str) -> str | None:
    """Find a zone in the time column's name or unit, or on a line about the time above the table."""
    headings = " ".join(f"{name} {units.get(name, '')}" for name in names)
    candidates = re.findall(rf"(?<![A-Za-z])(?:{_ZONE})(?![A-Za-z])", headings.upper().replace("_", " "))
    candidates += re.findall(r"[A-Z][a-z]+/[A-Za-z_/-]+", headings)
    about = r"(?i:time ?_?zone|zeitzone|\btz\b|\btimes?(?: ?stamps?)? (?:are |is )?(?:given )?in\b)"
    # The WIND Toolkit gives the site's zone first, and then the one that its stamps are in.
    candidates += [f"UTC{int(hours):+}" for hours in re.findall(r"(?i)data time ?zone[,;\t]([-+]?\d+)", preamble)]
    candidates += re.findall(rf"{about}\W{{0,12}}?({_ZONE}|(?<=[\s:=,;])[-+]\d[\d:]*)", preamble)
    for name in names:  # a legend: "date: Date and time (UTC)"
        legend = re.findall(rf"(?im)^\W*{re.escape(name)}\s*[:=].*\((utc|gmt)\)", preamble)
        candidates += [zone.upper() for zone in legend]
    candidates += _zones_in_metadata(preamble)
    for candidate in candidates:
        try:
            parse_zone(candidate.rstrip(".:"))
        except ReadError:
            continue
        return str(candidate).rstrip(".:")
    return None


def abbreviated_zone(headings: str, clock: np.ndarray, log: Log) -> str | None:
    """Read a heading such as "Time (CET)", which people write for summer time too. In winter it is clear."""
    label = next((word for word in re.findall(r"[A-Z]+", headings.upper()) if word in _STANDARD_TIMES), None)
    if label is None:
        return None
    days = pd.DatetimeIndex((np.unique(clock // DAY) * DAY).astype("datetime64[us]"), tz="UTC")
    days = days.union(days + pd.Timedelta(days=1))
    offsets = days.tz_convert(_STANDARD_TIMES[label]).tz_localize(None) - days.tz_localize(None)
    standard = f"UTC{_OFFSETS[label]:+g}"
    if (offsets == pd.Timedelta(hours=_OFFSETS[label])).all():
        return standard
    log.warnings.append(
        f"{label} may or may not include summer time, so the stamps stay as written. "
        f"Pass tz='{_STANDARD_TIMES[label]}' if it does, or tz='{standard}' if not."
    )
    return None


def _zones_in_metadata(preamble: str) -> list[str]:
    """Find a zone in a small table of its own above the data, as Open-Meteo and NSRDB write it."""
    found = []
    for names, cells in pairwise(re.split(r"[,;\t]", line) for line in preamble.splitlines()):
        facts = {
            re.sub(r"[^a-z]", "", name.lower()): cell.strip(' "') for name, cell in zip(names, cells, strict=False)
        }
        if re.fullmatch(r"-?\d+", seconds := facts.get("utcoffsetseconds", "")):
            found.append(f"UTC{int(seconds) / 3600:+g}")
        elif len(names) > 2 and (zone := facts.get("timezone")):
            found.append(f"UTC{float(zone):+g}" if re.fullmatch(r"[-+]?\d+(\.\d+)?", zone) else zone)
    return found


def clock_change(clock: np.ndarray) -> np.ndarray:
    """Mark the stamps that lie in an hour which the clocks of some large region repeat."""
    index = pd.DatetimeIndex(clock.astype("datetime64[us]"))
    marked = np.zeros(len(clock), dtype=bool)
    for zone in _CLOCK_CHANGERS:
        marked |= index.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()
    return marked


def _spans_clock_change(clock: np.ndarray, offset: np.ndarray, zone: tuple[object, str] | None) -> bool:
    if np.isfinite(offset).any() or zone is None:
        return bool(np.ptp(offset) > 0)
    local, region = pd.DatetimeIndex(np.unique(clock).view("datetime64[us]")), parse_zone(zone[0])
    return len({stamp.utcoffset() for stamp in local.tz_localize("UTC").tz_convert(region)}) > 1


def to_utc(
    stamps: Stamps,
    zone: tuple[object, str] | None,
    sites: np.ndarray,
    filled: np.ndarray,
    lines: np.ndarray,
    log: Log,
    instants: bool = False,
) -> tuple[np.ndarray, np.ndarray, str | None]:
    """Return the stamps in UTC, the rows to keep, and the zone in words; None if it is unknown.

    ``zone`` is a zone and who gave it. ``filled`` marks the rows that have values. A daily series stays
    in local time, where it is regular, unless the stamps are ``instants``.
    """
    clock, keep = stamps.clock, np.ones(len(stamps.clock), dtype=bool)
    offset = np.full(len(clock), np.nan) if stamps.offset is None else stamps.offset.copy()
    for label, rows in stamps.labels.items():
        if label in _OFFSETS:
            offset[rows] = _OFFSETS[label] * 60
        elif label in _IN_COMPANY and _IN_COMPANY[label][0] in stamps.labels:
            offset[rows] = _IN_COMPANY[label][1] * 60
        elif label in _REGIONS:
            zone = (label, "the stamps")
        elif zone is None:
            log.warnings.append(f"The zone {show(label)} in the stamps is not clear. Pass tz= to get UTC.")
    own = np.isfinite(offset)
    daily = not instants and len(clock) > 1 and not (clock % DAY).any()
    if daily and (np.ptp(offset) > 0 if own.all() else zone and not own.any() and parse_zone(zone[0]) != dt.UTC):
        log.notes.append("The rows are whole local days, so they stay dates and were not converted to UTC.")
        return clock, keep, None
    if not instants and len(clock) > 2 and not np.ptp(clock % DAY) and _spans_clock_change(clock, offset, zone):
        log.notes.append("The rows are at one local time of day across a clock change, so they stay in local time.")
        return clock, keep, None
    if own.any():
        clock = clock - (np.where(own, offset, 0) * MINUTE).astype(np.int64)
    if own.all():
        if zone and zone[1] == "the option":
            log.warnings.append("The stamps state their own zone, so tz= was not used.")
        return clock, keep, "stated in the stamps"
    fixed = parse_zone(zone[0]).utcoffset(None) if zone else None
    if stamps.uneven_day and (zone is None or fixed is not None):
        problem = (
            f"The periods of {stamps.uneven_day} do not add up to 24 hours, as on the day of a clock change. "
            "Pass the local zone, such as tz='Europe/London'."
        )
        # A short day may only lack its last rows, but a long one would run into the next.
        if stamps.elapsed is not None and np.ptp(stamps.elapsed) >= DAY:
            raise ReadError(problem)
        if zone is None:
            log.warnings.append(problem)
    if zone is None:
        if own.any():
            raise ReadError(
                f"The stamp on {log.at(lines[own][0])} states a zone and the one on {log.at(lines[~own][0])} "
                "does not. Pass tz= for those without."
            )
        return clock, keep, None
    if fixed is not None:
        local = clock[~own] - fixed // dt.timedelta(microseconds=1)
    else:
        elapsed = 0 if stamps.elapsed is None else stamps.elapsed[~own]
        shown = clock[~own] - elapsed
        local, keep[~own] = _localize(shown, parse_zone(zone[0]), sites[~own], filled[~own], lines[~own], log)
        local += elapsed
    clock = clock.copy()
    clock[~own] = local
    return clock, keep, f"{zone[0]}, from {zone[1]}"


def _localize(
    clock: np.ndarray, tz: dt.tzinfo, sites: np.ndarray, filled: np.ndarray, lines: np.ndarray, log: Log
) -> tuple[np.ndarray, np.ndarray]:
    index = pd.DatetimeIndex(clock.astype("datetime64[us]"))
    found = index.tz_localize(tz, ambiguous="NaT", nonexistent="NaT")
    utc, keep = found.asi8.copy(), np.ones(len(clock), dtype=bool)
    odd = np.flatnonzero(found.isna())
    one, other = (
        index[odd].tz_localize(tz, ambiguous=np.full(odd.size, summer), nonexistent="NaT") for summer in (True, False)
    )
    skipped = odd[one.isna()]
    if (wrong := skipped[filled[skipped]]).size:
        raise ReadError(
            f"The time {written(clock[wrong[0]])} on {log.at(lines[wrong[0]])} does not exist in {tz}: the clock "
            "change skips it. If the logger keeps standard time all year, pass its offset, such as tz='UTC+1'."
        )
    keep[skipped] = False
    exists = ~one.isna()
    twice = odd[exists]
    early, late = np.minimum(one.asi8, other.asi8)[exists], np.maximum(one.asi8, other.asi8)[exists]
    newest_first = 2 * np.count_nonzero(np.diff(clock) < 0) > np.count_nonzero(np.diff(clock))
    unsure = []
    for rows in pd.Series(twice).groupby([sites[twice], clock[twice] // DAY]).indices.values():
        rows = rows[::-1] if newest_first else rows
        times = clock[twice[rows]]
        if (np.diff(times) < 0).any():  # the second pass begins where the clock steps back
            second = np.r_[False, np.cumsum(np.diff(times) <= 0) > 0]
            second = second if (np.diff(times) <= 0).sum() == 1 else pd.Index(times).duplicated()
        else:
            second = pd.Index(times).duplicated()
        utc[twice[rows]] = np.where(second, late[rows], early[rows])
        if not second.any():
            unsure.append(twice[rows[0]])
    if unsure:
        log.warnings.append(
            f"At {counted(len(unsure), 'clock change')} the repeated hour appears only once, first on "
            f"{log.at(lines[min(unsure)])}; it was taken as summer time."
        )
    return utc, keep
