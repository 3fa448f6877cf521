"""What a file states about its stamps: their zone, and which end of a period they mark."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError
from windkit.io._table import Table
from windkit.io.columns import as_label, bare, words
from windkit.io.time._dates import DAY, Stamps
from windkit.io.time._zones import OFFSET, OFFSETS, REGIONS, parse_zone

_AREAS = "Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US|Canada|Brazil|Chile"
# The sign in Etc/GMT+6 is part of a name, and that zone lies six hours west of Greenwich.
_NAMED = rf"(?i:Etc/GMT[-+]\d+|(?:{_AREAS})/[A-Za-z_/-]+)"
_ZONE = rf"{_NAMED}|(?:UTC|GMT)\s?[-+−]\s?\d[\d:.]*|{'|'.join(REGIONS)}|UTC|GMT"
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
_ZONE_COLUMN = re.compile(
    r"(?:local)?(?:timezone|tz|zeitzone)(?:cd|code|name|abbr\w*|offset)?|(?:utc|gmt)offset(?:hours)?"
)
_ENDS = {"end": {"end", "ending", "ende", "bis", "fin", "until"}, "start": {"start", "begin", "beginning", "von"}}
_MARKS = re.compile(
    r"(?i)time ?(?:stamp)?s? (?:\w+ ){1,3}?(?:the )?(end|beginning|start) of (?:the |each |an? )?(?:[\w-]+ ){0,2}?"
    r"(?:time ?step|period|interval|hour)"
)


def find_convention(table: Table, parts: dict[str, str], stamps: Stamps) -> str | None:
    """Return "start" or "end" if the file shows which end of its period a stamp marks."""
    if "period" in parts:
        return "start"
    if sentence := _MARKS.search(table.preamble):
        return "end" if sentence[1].lower() == "end" else "start"
    if stamps.ends_days:
        return "end"
    said = {word for name in parts.values() for word in words(name)}
    if any(bare(name) == "he" for name in parts.values()):
        said.add("end")
    found = [end for end, names in _ENDS.items() if said & names]
    return found[0] if len(found) == 1 and (stamps.clock % DAY).any() else None


def zone_column(frame: pd.DataFrame) -> str | None:
    """Return the column that gives each row's zone. One that is only called "Zone" must hold EST or the like."""
    for name in frame.columns:
        if _ZONE_COLUMN.fullmatch(bare(name)):
            return str(name)
        if bare(name) in ("zone", "offset"):
            labels = set(map(as_label, frame[name].dropna().unique())) - {"WEST", "Z"}
            if labels and all(
                label in (*OFFSETS, "CST", "BST") or re.fullmatch(rf"{_ZONE}|[-+]\d\d:\d\d", label) for label in labels
            ):
                return str(name)
    return None


def find_zone(table: Table, names: list[str], stamps: Stamps, tz: object, log: Log) -> tuple[object, str] | None:
    """Return the zone of the stamps in these columns, and who gave it. Zones in a column go into ``stamps``."""
    in_heading = _zone_in_headings(names, table.units)
    name = zone_column(table.frame)
    has_own = bool(stamps.labels) or (stamps.offset is not None and np.isfinite(stamps.offset).all())
    if name and not (in_heading or table.tz or has_own):
        codes, values = pd.factorize(table.frame[name])
        labels = [as_label(value) for value in values.tolist()]
        if len(labels) == 1 and (tz is not None or _first_known(labels)):
            return (tz, "the option") if tz is not None else (_first_known(labels), f"the column {name}")
        _label_rows(stamps, codes, labels)
    if tz is not None:
        return tz, "the option"
    if table.tz is not None:
        return table.tz, "the format"
    stated = in_heading or _zone_above(names, table.preamble) or _abbreviated_zone(" ".join(names), stamps.clock, log)
    return (stated, "the file") if stated else None


def _label_rows(stamps: Stamps, codes: np.ndarray, labels: list[str]) -> None:
    stamps.offset = np.full(len(codes), np.nan)
    for code, label in enumerate(labels):
        if (zone := _first_known([label])) and (offset := parse_zone(zone).utcoffset(None)) is not None:
            stamps.offset[codes == code] = offset.total_seconds() / 60
        else:
            stamps.labels[zone or label.upper()] = codes == code


def _first_known(candidates: list[str]) -> str | None:
    for candidate in candidates:
        zone = candidate.rstrip(".:")
        if re.fullmatch(r"[-+]?\d\d?(\.\d+)?", zone):  # hours east of Greenwich
            zone = f"UTC{float(zone):+g}"
        if re.fullmatch(rf"{_ZONE}|{OFFSET}|[A-Z][a-z]+/\S+", zone):
            try:
                parse_zone(zone)
            except ReadError:
                continue
            return zone
    return None


def _zone_in_headings(names: list[str], units: dict[str, str]) -> str | None:
    headings = " ".join(f"{name} {units.get(name, '')}" for name in names)
    spaced = re.sub(r"(?<=TIME|DATE|HOUR|TAMP|ZEIT)(?=UTC|GMT)|_", " ", headings.upper())
    return _first_known(re.findall(_NAMED, headings) + re.findall(rf"(?<![A-Z])(?:{_ZONE})(?![A-Z])", spaced))


def _zone_above(names: list[str], preamble: str) -> str | None:
    about = r"(?i:time ?_?zone|zeitzone|\btz\b|\btimes?(?: ?stamps?)? (?:are |is )?(?:given )?in\b)"
    # The WIND Toolkit gives the site's zone first, and then the one that its stamps are in.
    candidates = re.findall(r"(?i)data time ?zone[,;\t]([-+]?\d+)", preamble)
    candidates += re.findall(rf"{about}\W{{0,12}}?({_ZONE}|(?<=[\s:=,;])[-+]\d[\d:.]*|(?<==)\d[\d.]*)", preamble)
    for name in names:  # a legend: "date: Date and time (UTC)"
        legend = re.findall(rf"(?im)^\W*{re.escape(name)}\s*[:=].*\((utc|gmt)\)", preamble)
        candidates += [zone.upper() for zone in legend]
    return _first_known(candidates + _zones_in_metadata(preamble))


def _abbreviated_zone(headings: str, clock: np.ndarray, log: Log) -> str | None:
    """Read a heading such as "Time (CET)", which people write for summer time too. In winter it is clear."""
    label = next((word for word in re.findall(r"[A-Z]+", headings.upper()) if word in _STANDARD_TIMES), None)
    if label is None:
        return None
    days = pd.DatetimeIndex((np.unique(clock // DAY) * DAY).astype("datetime64[us]"), tz="UTC")
    days = days.union(days + pd.Timedelta(days=1))
    offsets = days.tz_convert(_STANDARD_TIMES[label]).tz_localize(None) - days.tz_localize(None)
    standard = f"UTC{OFFSETS[label]:+g}"
    if (offsets == pd.Timedelta(hours=OFFSETS[label])).all():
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
