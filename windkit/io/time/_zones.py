"""Time zones: where files state them, and local clock times as UTC."""

import datetime as dt
import difflib
import re
import zoneinfo

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, counted, listing, show
from windkit.io.time._dates import DAY, MINUTE, Stamps, written

# Hours east of Greenwich. CST, IST and BST alone each name several zones and are left out.
OFFSETS = {
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2,
    "EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11,
    "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
_IN_COMPANY = {"CST": ("CDT", -6), "BST": ("GMT", 1)}
REGIONS = {
    "CET/CEST": "Europe/Brussels",
    "MEZ/MESZ": "Europe/Berlin",
    "WET/WEST": "Europe/Lisbon",
    "EET/EEST": "Europe/Athens",
    "GMT/BST": "Europe/London",
}
OFFSET = r"(?:UTC|GMT)?\s?([-+−])\s?(\d{1,2})(?::?(\d\d)|(\.\d+))?"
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
    if (match := re.fullmatch(OFFSET, name.upper())) and int(match[2]) <= 14:
        offset = dt.timedelta(hours=int(match[2]) + float(match[4] or 0), minutes=int(match[3] or 0))
        return dt.timezone(offset if match[1] == "+" else -offset)
    try:
        return zoneinfo.ZoneInfo(REGIONS.get(name.upper(), name))
    except (KeyError, OSError, ValueError):
        known = {key.lower(): key for key in zoneinfo.available_timezones()}
    if name.lower() in known:
        return zoneinfo.ZoneInfo(known[name.lower()])
    nearest = [key for key in known if key.endswith("/" + name.lower())]
    nearest = nearest or difflib.get_close_matches(name.lower(), known, n=2, cutoff=0.8)
    hint = f" The nearest: {listing(known[key] for key in nearest)}." if nearest else ""
    raise ReadError(f"The time zone {show(name)} is unknown.{hint} Pass one like tz='Europe/Berlin' or 'UTC+1'.")


def clock_change(clock: np.ndarray) -> np.ndarray:
    """For each stamp, name a large region whose clocks repeat that hour; "" if there is none."""
    index = pd.DatetimeIndex(clock.astype("datetime64[us]"))
    regions = np.full(len(clock), "", dtype=object)
    for zone in reversed(_CLOCK_CHANGERS):
        regions[index.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()] = zone
    return regions


def which_zone(date: str) -> str:
    """Ask for the local zone, with examples whose clocks change on this date."""
    day = pd.Timestamp(date)
    ends = [
        pd.DatetimeIndex([day - pd.Timedelta("12h"), day + pd.Timedelta("12h")], tz=zone) for zone in _CLOCK_CHANGERS
    ]
    fitting = [zone for zone, (a, b) in zip(_CLOCK_CHANGERS, ends, strict=True) if a.utcoffset() != b.utcoffset()]
    return "Pass the local zone as tz=" + (f": the clocks changed that day in {listing(fitting)}." if fitting else ".")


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
        if label in OFFSETS:
            offset[rows] = OFFSETS[label] * 60
        elif label in _IN_COMPANY and _IN_COMPANY[label][0] in stamps.labels:
            offset[rows] = _IN_COMPANY[label][1] * 60
        elif label in REGIONS:
            zone = (label, "the stamps")
        elif "/" in label and label != label.upper():  # from a column with a region for each row
            utc, keep[rows] = _localize(clock[rows], parse_zone(label), sites[rows], filled[rows], lines[rows], log)
            offset[rows] = np.where(keep[rows], clock[rows] - utc, 0) / MINUTE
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
            + which_zone(stamps.uneven_day)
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
        before = pd.Timestamp(clock[wrong[0]] - DAY, unit="us", tz="UTC").tz_convert(tz)
        raise ReadError(
            f"The time {written(clock[wrong[0]])} on {log.at(lines[wrong[0]])} does not exist in {tz}: the clock "
            "change skips it. If the logger keeps standard time all year, pass "
            f"tz='UTC{before.utcoffset() / dt.timedelta(hours=1):+g}'."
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
