"""Take time stamps apart into numbers, a whole column at once.

``pandas.to_datetime`` holds a column to one format, guesses between day and month, and rejects 24:00. Here
each cell is reduced to its shape, with every digit replaced by 0. A column has few shapes. Each is matched
once, and then the digits of all its cells are read by position.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from windkit.io.columns import plain

_WIDEST = 72
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|mrt|maa|maer", "apr|avr|abr", "ma[yij]|mei|mag", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "o[ckt]t|out", "nov", "de[cz]|dic",
)  # fmt: skip
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DATES = (
    r"(?P<year>0000) ?[-/._ 年] ?(?P<month>00?) ?[-/._ 月] ?(?P<day>00?)[日.]?",
    r"(?P<a>00?)(?P<mark>[-/._ ]) ?(?P<b>00?)[-/._ ] ?(?P<year>0000|00)(?!0)",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?{_NAME}[-/, ]*(?:de )?(?P<year>0000|00)(?!0)",
    rf"{_NAME}[-/ ]?(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+(?P<year>0000|00)(?!0)",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
)
_ENGLISH = (
    "(?P<name>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sept?(?:ember)?"
    "|oct(?:ober)?|(?:nov|dec)(?:ember)?)"
)
_YEARLESS = (
    rf"{_NAME}[-/ ]?(?P<day>00?)(?:st|nd|rd|th)?",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}",
    r"(?P<a>00?)(?P<mark>[-/.]) ?(?P<b>00?)\.?",
)
_CLOCK = (
    r"(?P<hour>00?)(?:(?:[:.h_-]|(?<=00))(?P<minute>00|(?<=:)0)"
    r"(?:(?:[:._-]|(?<=0000))(?P<second>00|(?<=:)0)(?:[.,:](?P<fraction>0{1,6})0*)?)?)?"
    r"(?: ?(?P<half>[ap])(?:\.? ?m\.?)?(?![a-z])| ?h| uhr)?"
)
_ZONE = (
    r"(?: ?\(?(?P<label>z|[a-z]{2,4}[tcz](?:/[a-z]{3,4}[tz])?)?\)?"
    r" ?(?:(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?\)?(?: [a-z]{3,4}|\[[a-z_/]+\])?)"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |[^\W\d_]{2,10}\.?, )?"
_STAMPS = [
    re.compile(rf"""[\s'"]*{_WEEKDAY}{pattern}[\s'"]*""")
    for pattern in (
        # These go first, or the hour of "Jan 1, 01:00" would be taken for a year.
        *(rf"{date}(?:,? +|t|, ?| - | at )(?=00?(?:[:h]0| ?[ap]\.?m)){_CLOCK}{_ZONE}" for date in _YEARLESS),
        rf"{_ENGLISH} (?P<day>00?)",
        rf"(?P<day>00?)[- ]{_ENGLISH}",
        *(rf"{date}(?:(?:t|[ ,_:]+|-| - | at |(?<=0{{8}})){_CLOCK}{_ZONE}|z)?" for date in _DATES),
        *(rf"(?=00?:){_CLOCK}{_ZONE},? {date}" for date in _DATES),
        rf"{_NAME} +(?P<day>00?) {_CLOCK}{_ZONE} (?P<year>0000)",
        r"(?P<year>0000)[-/](?P<month>00)",
    )
]
# A spreadsheet may put its day zero before a time of day.
_CLOCKS = [re.compile(rf"""[\s'"]*(?:0000-00-00[ t])?{_CLOCK}{_ZONE}[\s'"]*""")]
_INTERVAL_END = re.compile(r"(?: - | to |(?<=:00)/)(?=0+[-/.]0)[-0/.]+[ t][0:]+| - 00?:00(?::00)?(?= \(|$)")
_CLOCK_END = re.compile(r"(?<=:00) ?- ?00?:00(?::00)?$")
_FIELDS = ("year", "month", "day", "a", "b", "hour", "minute", "second", "fraction", "zone_hour", "zone_minute")
_ZEROS = str.maketrans("123456789", "0" * 9)


@dataclass
class Fields:
    """The numbers in each cell. ``a`` and ``b`` are a day and a month in unknown order."""

    numbers: dict[str, np.ndarray]
    matched: np.ndarray
    offset: np.ndarray  # [min] east of Greenwich, NaN where none is written
    labels: dict[str, np.ndarray]  # the rows that carry each zone label
    marks: set[str]  # between a and b
    has_clock: bool


@lru_cache(maxsize=4096)
def _match(shape: str, clock: bool) -> re.Match[str] | None:
    shape = "".join(plain(c).lower()[:1] or c for c in shape)
    # Of an interval, the start counts. Its end goes, but a zone after the end stays.
    if end := _INTERVAL_END.search(shape) or (_CLOCK_END.search(shape) if clock else None):
        is_interval = ":" in shape[: end.start()]
        rest = "" if "(" in shape[: end.start()] or "+" in shape[: end.start()] else shape[end.end() :]
        if is_interval:
            shape = shape[: end.start()] + ("" if shape[end.start() - 1] == "z" else rest)
    for pattern in _CLOCKS if clock else _STAMPS:
        match = pattern.fullmatch(shape)
        if match and ((name := match.groupdict().get("name")) is None or month_number(name)):
            return match
    return None


def month_number(name: str) -> int:
    return next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, plain(name).lower())), 0)


def is_stamp(text: str) -> bool:
    """Tell whether text has the shape of a date, with or without a time. Plain integers need a likely year."""
    if text.isdigit() and not re.match(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]", text):
        return False
    return 4 < len(text) <= _WIDEST and _match(text.translate(_ZEROS), False) is not None


def is_clock(text: str) -> bool:
    """Tell whether text is a time of day that could not be a plain number."""
    shaped = len(text) <= _WIDEST and re.search(r"(?i)\d(:|h| ?[ap]\.?m)", text)
    return bool(shaped) and _match(text.translate(_ZEROS), True) is not None


def split(column: pd.Series, clock: bool = False) -> Fields:
    """Take apart a column of stamps, or with ``clock`` one of times of day."""
    characters = _characters(column)
    digits = characters - characters.dtype.type(ord("0"))  # anything else wraps round to above 9
    shapes = characters - digits * (digits <= 9)
    n = len(column)
    numbers = {name: np.zeros(n, dtype=np.int32) for name in (*_FIELDS, "year_digits", "unordered")}
    fields = Fields(numbers, np.zeros(n, dtype=bool), np.full(n, np.nan), {}, set(), False)
    for rows in _groups(shapes):
        shape = "".join(map(chr, shapes[0 if isinstance(rows, slice) else rows[0]])).rstrip("\0")
        if len(shape) <= _WIDEST and (match := _match(shape, clock)):
            _fill(fields, rows, digits[rows], match)
    return fields


def _characters(column: pd.Series) -> np.ndarray:
    """Return the code points of the cells, one row each, padded with zeros to whole 8-byte words."""
    cells = column.to_numpy(dtype=object)
    try:
        longest = max(map(len, cells), default=0)
    except TypeError:  # missing cells, or objects such as dates
        cells = np.array([str(cell) for cell in column.to_numpy(dtype=object, na_value="")], dtype=object)
        longest = max(map(len, cells), default=0)
    width = min(longest, _WIDEST) // 8 * 8 + 8
    try:
        return cells.astype(f"S{width}").view(np.uint8).reshape(-1, width)
    except UnicodeEncodeError:
        return cells.astype(f"U{width}").view(np.uint32).reshape(-1, width)


def _groups(shapes: np.ndarray) -> list[slice] | list[np.ndarray]:
    """Return the rows of each distinct shape."""
    packed = shapes.view(np.uint64)
    codes = np.zeros(len(packed), dtype=np.int64)
    for word in packed.T:
        if (word != word[:1]).any():
            more, values = pd.factorize(word)
            codes = pd.factorize(codes * len(values) + more)[0]
    if not codes.any():
        return [slice(None)] if len(codes) else []
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def _fill(fields: Fields, rows: slice | np.ndarray, digits: np.ndarray, match: re.Match[str]) -> None:
    found = {name: text for name, text in match.groupdict().items() if text}
    numbers = fields.numbers
    fields.matched[rows] = True
    fields.has_clock |= "hour" in found
    numbers["day"][rows] = 1
    for name in found.keys() & _FIELDS:
        value = np.zeros(len(digits), dtype=np.int32)
        for position in range(*match.span(name)):
            value = value * 10 + digits[:, position]
        numbers[name][rows] = value * 10 ** (6 - len(found[name])) if name == "fraction" else value
    numbers["year_digits"][rows] = len(found.get("year", ""))
    if "a" in found:
        numbers["unordered"][rows] = 1
        fields.marks.add(found["mark"])
    if "name" in found:
        numbers["month"][rows] = month_number(found["name"])
    if "half" in found:
        hour = numbers["hour"][rows]
        numbers["hour"][rows] = np.where(hour > 12, hour, hour % 12 + 12 * (found["half"] == "p"))
    if "sign" in found:
        minutes = numbers["zone_hour"][rows] * 60 + numbers["zone_minute"][rows]
        fields.offset[rows] = -minutes if found["sign"] == "-" else minutes
        fields.matched[rows] = minutes <= 14 * 60
    elif "label" in found:
        fields.labels.setdefault(found["label"].upper(), np.zeros_like(fields.matched))[rows] = True
