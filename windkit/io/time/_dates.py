"""Turn columns of dates, times of day or their parts into stamps."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, show
from windkit.io.time._shapes import Fields, is_stamp, split

SECOND = 1_000_000  # stamps are microseconds
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND
NO_YEAR = 2000  # stands in until start= gives the year; a leap year has every date
_FLOAT = r"\d{8,14}[.,]0+|\d[.,]\d{7,}[eE]\+?\d+"  # YYYYMMDDHH that a program took for a measurement
_SERIAL_EPOCH = 25_569  # 1970-01-01 as a spreadsheet counts days
_SINCE = re.compile(
    r"(?i)\b(ms|milliseconds|s|secs?|seconds|min|minutes|h|hours|d|days)[ _]since[ _]"
    r"(\d{4}(?:-\d\d?-\d\d?(?:[ T]\d\d?:\d\d(?::\d\d)?)?)?)(?![-/\d])"
)


@dataclass
class Stamps:
    """Times as they are written, and what the cells say of their zone."""

    clock: np.ndarray  # [µs] since 1970
    valid: np.ndarray
    offset: np.ndarray | None = None  # [min] east of Greenwich, NaN where none is written
    labels: dict[str, np.ndarray] = field(default_factory=dict)
    has_clock: bool = True
    elapsed: np.ndarray | None = None  # [µs] the part of each stamp that runs on through a clock change
    uneven_day: str | None = None  # a date whose numbered periods show a clock change
    lacks: str = ""  # "year": they lie in NO_YEAR. "day": days are only numbered. "date": all lie on one day.
    ends_days: bool = False  # days run to 24:00, and do not start at 00:00

    def take(self, rows: np.ndarray) -> "Stamps":
        offset = None if self.offset is None else self.offset[rows]
        labels = {label: marked[rows] for label, marked in self.labels.items()}
        elapsed = None if self.elapsed is None else self.elapsed[rows]
        clock, valid = self.clock[rows], self.valid[rows]
        return replace(self, clock=clock, valid=valid, offset=offset, labels=labels, elapsed=elapsed)


def runs_to_midnight(time_of_day: np.ndarray) -> bool:
    return bool(time_of_day.size and time_of_day.min() > 0 and time_of_day.max() >= DAY)


def written(clock: int) -> str:
    """Write a stamp for a message."""
    return str(np.datetime64(int(clock), "us").astype("datetime64[s]")).replace("T", " ").removesuffix(":00")


def as_index(clock: np.ndarray, is_utc: bool) -> pd.DatetimeIndex:
    # pandas 2 keeps nanoseconds and pandas 3 microseconds; an index like the user's own compares equal.
    unit = pd.to_datetime(["2000-01-01 00:00:00"]).unit
    times = pd.DatetimeIndex(clock.view("datetime64[us]"), name="time").as_unit(unit)
    return times.tz_localize("UTC") if is_utc else times


def calendar_days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return days since 1970, and whether each date exists."""
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (year >= 1) & (year <= 9999)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0)
    first = months.min(initial=0)
    starts = np.arange(first, months.max(initial=0) + 2).astype("datetime64[M]").astype("datetime64[D]")
    starts = starts.astype(np.int64)
    months -= first
    return starts[months] + day - 1, valid & (day <= np.diff(starts)[months])


def full_year(year: np.ndarray) -> np.ndarray:
    """Place two-digit years between 1950 and 2049."""
    return year + np.where(year < 50, 2000, np.where(year < 100, 1900, 0))


def as_floats(column: pd.Series) -> np.ndarray:
    if not pd.api.types.is_numeric_dtype(column):
        codes, cells = pd.factorize(column)
        text = pd.Series([str(cell).strip().replace(",", ".") for cell in cells.tolist()] + [""], dtype=object)
        return pd.to_numeric(text, errors="coerce").to_numpy(dtype=float)[codes]
    return column.to_numpy(dtype=float, na_value=np.nan)


def counted_time(column: pd.Series) -> float | None:
    """Return the microseconds in one unit, if the column counts spreadsheet days or Unix time."""
    values = as_floats(column.iloc[:200].dropna())
    values = values[np.isfinite(values)]
    if 2 * values.size <= column.iloc[:200].count():
        return None
    middle = np.median(values)
    if 10_000 < middle < 80_000:
        return DAY
    if is_stamp(f"{values[0]:.0f}"):  # YYYYMMDDHH and the like
        return None
    return next((10**6 / scale for scale in (1, 1e3, 1e6, 1e9) if 1e8 < middle / scale < 1.9e9), None)


def stated_count(heading: str) -> tuple[int, int] | None:
    """Return the unit and the origin [µs] of a count that its heading explains, as in "hours since 1900-01-01"."""
    if re.search(r"(?i)\bmjd\b|modified julian", heading):
        return DAY, -40_587 * DAY
    if not (match := _SINCE.search(heading)) or pd.isna(origin := pd.to_datetime(match[2], errors="coerce")):
        return None
    word = match[1].lower()
    unit = 1000 if word in ("ms", "milliseconds") else {"s": SECOND, "m": MINUTE, "h": HOUR, "d": DAY}[word[0]]
    return unit, int(np.datetime64(origin, "us").astype(np.int64))


def read_dates(column: pd.Series, dayfirst: bool | None, hint: str, log: Log) -> Stamps:
    """Read a column of dates, with or without times. ``hint`` may spell the format; its first line is the heading."""
    if pd.api.types.is_datetime64_any_dtype(column):
        index = pd.DatetimeIndex(column)
        clock = index.as_unit("us").asi8.copy()
        valid = ~index.isna()
        offset = None if index.tz is None else np.zeros(len(index))
        return Stamps(clock, valid, offset, has_clock=offset is not None or bool((clock[valid] % DAY).any()))
    if (count := stated_count(hint.partition("\n")[0])) and np.isfinite(values := as_floats(column)).any():
        return _from_count(values, *count)
    if unit := counted_time(column):
        return _from_usual_count(column, unit, log)
    if pd.api.types.is_numeric_dtype(column) or re.fullmatch(_FLOAT, str(column.iloc[0])):
        column = pd.Series(as_floats(column), column.index).map("{:.0f}".format)
    fields = split(column)
    yearless = fields.matched & (fields.numbers["year_digits"] == 0)
    lacks = "year" if 2 * yearless.sum() > fields.matched.sum() else ""
    if lacks:
        fields.numbers["year"] = NO_YEAR * yearless
    days, valid = _days(fields, column, dayfirst, hint, log)
    time, valid_time = _time_of_day(fields)
    stamps = Stamps(days * DAY + time, valid & valid_time, fields.offset, fields.labels, fields.has_clock, lacks=lacks)
    stamps.ends_days = runs_to_midnight(time[stamps.valid])
    return stamps


def _from_usual_count(column: pd.Series, unit: float, log: Log) -> Stamps:
    """Read spreadsheet days or Unix time. Instruments count from other origins too, which gives unlikely years."""
    is_serial = unit == DAY
    stamps = _from_count(as_floats(column), unit, -_SERIAL_EPOCH * DAY * is_serial)
    stamps.offset = None if is_serial else np.zeros(len(column))
    start = written(stamps.clock[stamps.valid.argmax()])
    said = f"{show(column.name)} was read as {'spreadsheet days' if is_serial else 'Unix time'}, starting at {start}."
    if start > "2050" if is_serial else start < "2000":
        log.warnings.append(f"{said} If it has another origin, put that in its name, as in 'seconds since 2000-01-01'.")
    else:
        log.notes.append(said)
    return stamps


def _from_count(values: np.ndarray, unit: float, origin: int) -> Stamps:
    with np.errstate(over="ignore"):
        micros = values * unit + origin
    valid = np.abs(micros) < 2e17
    # A fraction of a day seldom has the digits for more than seconds.
    precision = SECOND if unit > SECOND else 1000
    clock = np.round(np.where(valid, micros, 0) / precision).astype(np.int64) * precision
    return Stamps(clock, valid, has_clock=unit != DAY or bool((clock % DAY).any()))


def read_clock(column: pd.Series) -> Stamps:
    """Read a column of times of day: 13:20, 1:20 PM, 1320, the hour 13, or a fraction of a day."""
    if pd.api.types.is_timedelta64_dtype(column):
        return Stamps(pd.TimedeltaIndex(column).as_unit("us").asi8, column.notna().to_numpy())
    if str(column.iloc[0])[:2].upper() == "HE":  # hour ending
        column = column.str[2:].str.strip()
    sample = column.iloc[:200].dropna()
    dotted = all(isinstance(cell, str) and re.fullmatch(r"\d\d?\.[0-5]\d", cell) for cell in sample)
    if dotted or 2 * np.isfinite(as_floats(sample)).sum() <= len(sample):
        fields = split(column, clock=True)
        time, valid = _time_of_day(fields)
        return Stamps(time, valid, fields.offset, fields.labels)
    values = as_floats(column)
    valid = (values >= 0) & (values <= 240_000)
    values = np.where(valid, values, 0)
    padded = max((len(cell) for cell in sample if isinstance(cell, str) and cell.isdigit()), default=0)
    if (values % 1).any():
        seconds = values * (86_400 if values.max() <= 1 else 3600)
    elif np.percentile(values, 90) > 24 or padded > 2:
        values = values * (1 if values.max() > 2400 or padded > 4 else 100)  # now HHMMSS
        valid &= (values // 100 % 100 < 60) & (values % 100 < 60)
        seconds = values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100
    else:
        seconds = values * 3600
    return Stamps(np.round(seconds).astype(np.int64) * SECOND, valid & (seconds <= 86_400))


def _time_of_day(fields: Fields) -> tuple[np.ndarray, np.ndarray]:
    hour, minute, second = (fields.numbers[name] for name in ("hour", "minute", "second"))
    time = (hour * 3600 + minute * 60 + second).astype(np.int64) * SECOND + fields.numbers["fraction"]
    return time, fields.matched & (minute < 60) & (second <= 60) & (time <= DAY)


def _days(
    fields: Fields, column: pd.Series, dayfirst: bool | None, hint: str, log: Log
) -> tuple[np.ndarray, np.ndarray]:
    """Return days since 1970, after settling the order of day, month and year."""
    n = fields.numbers
    short = n["year_digits"] == 2
    year = np.where(short, full_year(n["year"]), n["year"]) if short.any() else n["year"]
    unordered = n["unordered"].astype(bool)
    if not unordered.any():
        return calendar_days(year, n["month"], n["day"])

    def read(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return calendar_days(year, np.where(unordered, month, n["month"]), np.where(unordered, day, n["day"]))

    readings = {"day": read(year, n["b"], n["a"]), "month": read(year, n["a"], n["b"])}
    if short[unordered].all():
        readings["year"] = read(np.where(unordered, full_year(n["a"]), year), n["b"], n["year"])
    spelled = re.search(r"(?i)\b(dd?|tt|jj|mm?|yy)[-/. ](?:mm?|dd?)[-/. ](?:yy|jj|aa|dd)", hint)
    if dayfirst is not None:
        order = "day" if dayfirst else "month"
    elif spelled and (order := {"m": "month", "y": "year"}.get(spelled[1][0].lower(), "day")) in readings:
        pass
    else:
        order = _likely_order(readings, fields, column, log)
    log.notes.append(f"Dates were read with the {order} first.")
    return readings[order]


def _likely_order(
    readings: dict[str, tuple[np.ndarray, np.ndarray]], fields: Fields, column: pd.Series, log: Log
) -> str:
    counts = {order: int(valid.sum()) for order, (_, valid) in readings.items()}
    most = max(counts.values())
    if not most:
        return "day"
    spans = {order: np.ptp(days[valid]) for order, (days, valid) in readings.items() if counts[order] == most}
    # Two-digit years first are rare, and show in days that would otherwise lie years apart.
    if "year" in spans:
        span = spans.pop("year")
        if all(10 * span < other for other in spans.values()):
            return "year"
    if len(spans) == 1:
        return next(iter(spans))
    (by_day, valid), (by_month, _) = readings["day"], readings["month"]
    differing = np.flatnonzero(by_day != by_month)
    differing = differing[fields.matched[differing]]
    # Nobody puts the month first in a date with dots.
    if not differing.size or (fields.marks == {"."} and spans["day"] <= spans["month"]):
        return "day"
    row = differing[0]
    cut = 0 if fields.numbers["year_digits"][row] else len("YYYY-")
    day, month = (
        " to ".join(str(np.datetime64(int(end), "D"))[cut:] for end in (days[valid].min(), days[valid].max()))
        for days in (by_day, by_month)
    )
    raise ReadError(
        f"The date {show(column.iloc[row])} on {log.at(column.index[row])} may have the day or the month first, "
        f"and no other date shows which. Pass dayfirst=True for {day}, or dayfirst=False for {month}."
    )
