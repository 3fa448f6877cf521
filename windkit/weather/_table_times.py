"""Which columns of a table give the issue time, the valid time and the lead."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windkit.io import Cells, listing, parse_zone, show, words
from windkit.weather import _names
from windkit.weather._pieces import Options

_FORECAST = re.compile(r"(?i)forecast|fcst|model|predict|nwp")
_CYCLE = re.compile(r"(model|forecast|fcst)?(cycle|run|init)?(hour|hr|time)?(utc)?")
_LONGEST_LEAD = pd.Timedelta(days=400)  # seasonal forecasts end sooner


@dataclass(frozen=True, eq=False)
class Times:
    """The stamps of each row, NaT where it has none, and the columns that they came from."""

    valid: pd.DatetimeIndex
    issued: pd.DatetimeIndex | None
    columns: list[str]

    @property
    def dated(self) -> np.ndarray:
        return self.valid.notna() if self.issued is None else self.valid.notna() & self.issued.notna()


def given_time(issued: object) -> pd.Timestamp | None:
    """Return the time if ``issued=`` is one, and not the name of a column."""
    if issued is None or (isinstance(issued, str | list | tuple) and not re.match(r"\d{4}-?\d\d-?\d\d", str(issued))):
        return None
    try:
        return pd.Timestamp(re.sub(r"^(\d{8})(\d\d)$", r"\1T\2", issued) if isinstance(issued, str) else issued)
    except (TypeError, ValueError):
        raise ValueError(f"issued= must be a column or a time such as '2025-09-01 06:00', not {issued!r}.") from None


def find_times(
    cells: Cells, free: list[str], series: np.ndarray | None, options: Options, needed: bool
) -> Times | None:
    """Return the table's times. If it has no issue times, return None unless the valid times are ``needed``."""
    finder = _Finder(cells, free, series, options)
    times = finder.two_stamps() or finder.stamp_and_lead()
    if times is None and finder.asked:
        raise ValueError(
            f"Runs need an issue time and a valid time or a lead, but the columns are {listing(free)}. "
            "Name two of them with issued=, time= and lead=."
        )
    if times is None and needed and (name := finder.valid or next(iter(finder.others), None)):
        names = finder.parts.get(name, [name])
        valid = finder.stamps(names)
        clocks = [other for other in free if other not in names and words(other) in (("hour",), ("time",))]
        if clocks and not (valid > valid.normalize()).any():
            names = finder.parts[name] = [name, clocks[0]]
            valid = finder.stamps(names)
        return Times(valid, None, names)
    return times


class _Finder:
    def __init__(self, cells: Cells, free: list[str], series: np.ndarray | None, options: Options) -> None:
        self.cells, self.free, self.options = cells, free, options
        self.series = np.zeros(len(cells.frame), dtype=int) if series is None else series
        self.given = given_time(options.issued)
        self.parts: dict[str, list[str]] = {}
        issued = self._named(None if self.given else options.issued, "issued")
        valid, lead = self._named(options.time, "time"), self._named(options.lead, "lead")
        self.asked = issued is not None or lead is not None
        taken = {name for parts in self.parts.values() for name in parts}
        dated = [name for name in free if name not in taken and (cells.holds_stamps(name) or _is_epoch(cells, name))]
        rest = [name for name in free if name not in (*taken, *dated)]
        self.issued = issued or self._labelled([name for name in dated if not _names.is_valid(name)], rest, "issue")
        self.valid = valid or self._labelled([name for name in dated if name != self.issued], rest, "valid")
        self.others = [name for name in dated if name not in (self.issued, self.valid)]
        leads = [name for name in rest if _names.is_lead(name)]
        if self.issued and not self.valid and not self.others:  # a "valid time" may be counted in hours
            leads += [name for name in rest if _names.is_valid(name) and cells.holds_numbers(name)]
        self.lead = lead or next(iter(leads), None)
        self._add_cycle([name for name in rest if name != self.lead])

    def _add_cycle(self, rest: list[str]) -> None:
        """Join a column of bare dates to the hour of the run, which would otherwise count as issued at midnight."""
        name = self.issued or next(iter(self.others), None)
        if name is None or len(self.parts.get(name, ())) > 1 or not (self.lead or self.valid or self.others[1:]):
            return
        for other in (other for other in rest if _CYCLE.fullmatch("".join(words(other)))):
            hours = pd.to_numeric(self.cells.frame[other].astype(str).str.rstrip("zZ"), errors="coerce").dropna()
            is_cycle = _names.is_issue(other)
            if hours.empty or not hours.isin(range(24)).all() or (not is_cycle and (self.valid or not self.lead)):
                continue
            dates = self.cells.stamps(name, tz="UTC", dayfirst=self.options.dayfirst)
            # Numbers that rise by one with each date count the runs.
            steps = hours.groupby(self.cells.frame[name], sort=False).first().diff().dropna()
            if not (dates > dates.normalize()).any() and not (len(steps) and steps.eq(1).all()):
                self.parts[name], self.issued = [name, other], name if is_cycle else self.issued
                self.others = [one for one in self.others if one != self.issued]
                return

    def _named(self, wanted: object, option: str) -> str | None:
        if wanted is None:
            return None
        whole = wanted in list(self.cells.frame.columns)
        names = wanted if isinstance(wanted, list | tuple) else [wanted] if whole else str(wanted).split(",")
        found = [self.cells.find(str(name).strip(), option) for name in names]
        self.parts[found[0]] = found
        return found[0]

    def _labelled(self, dated: list[str], rest: list[str], role: str) -> str | None:
        """Find a column of dates by its name, and the column of hours that may go with it."""
        test = _names.is_issue if role == "issue" else _names.is_valid
        names = sorted(filter(test, dated), key=lambda name: bool(re.search("creat|publi|generat", name.lower())))
        if not names:
            return None
        clocks = [name for name in rest if test(name) and {"hour", "hr", "time", "cycle"} & set(words(name))]
        if clocks and {"date", "day"} & set(words(names[0])) and not _names.is_lead(clocks[0]):
            self.parts[names[0]] = [names[0], clocks[0]]
        return names[0]

    def stamps(self, names: list[str], runs: np.ndarray | None = None) -> pd.DatetimeIndex:
        names = self.parts.get(names[0], names)
        within = self.series if runs is None else pd.factorize(self.series * (runs.max() + 2) + runs)[0]
        tz = "UTC" if "utc" in words(names[0]) else self.options.tz
        return self.cells.stamps(names if names[1:] else names[0], tz=tz, dayfirst=self.options.dayfirst, within=within)

    def _times(self, valid: pd.DatetimeIndex, issued: pd.DatetimeIndex, *names: str | None) -> Times:
        columns = [part for name in (*names, self.lead) if name for part in self.parts.get(name, [name])]
        return Times(valid, issued, columns)

    def _repeats(self, valid: pd.DatetimeIndex, *more: pd.DatetimeIndex) -> float:
        return float(pd.DataFrame(dict(enumerate((self.series, valid, *more))))[valid.notna()].duplicated().mean())

    def two_stamps(self) -> Times | None:
        names = list(dict.fromkeys(name for name in (self.issued, *self.others, self.valid) if name))
        if len(names) < 2 or self.given or (self.options.lead and not (self.issued and self.valid)):
            return None
        first = self.issued or names[0]
        second = self.valid or next(name for name in names if name != first)
        count = self.cells.frame[[first, second]].nunique()
        if not self.issued and not self.valid and count[second] < count[first]:  # runs are fewer than times
            first, second = second, first
        issued = self.stamps([first])
        valid = self.stamps([second], pd.factorize(issued)[0])
        is_sure = self.asked or self.issued is not None
        if (issued.tz is None) != (valid.tz is None):
            if not is_sure:
                return None
            raise ValueError(f"Only one of {show(first)} and {show(second)} states a zone. Pass the other's as tz=.")
        if (valid >= issued).sum() <= (valid < issued).sum():
            if self.asked:
                raise ValueError(f"Most times in {show(second)} lie before those in {show(first)}. Check issued=.")
            return None  # such as when the row was stored
        # Two unlabelled columns may as well be a day and a time, or the ends of a period.
        other_day = (issued != valid.normalize()).mean()
        is_hinted = other_day > 0 if _FORECAST.search(first) else self.valid is not None and other_day > 0.5
        if self.options.runs and (is_hinted or count[first] < count[second]):
            return self._times(valid, issued, first, second)
        if is_sure or self.lead or (is_hinted and 2 * count[first] <= count[second]):
            return self._times(valid, issued, first, second)
        overlap = self._repeats(valid) - self._repeats(valid, issued)
        return self._times(valid, issued, first, second) if overlap > 0.1 else None

    def stamp_and_lead(self) -> Times | None:
        name = self.issued or self.valid or next(iter(self.others), None)
        if self.lead is None or (name is None and self.given is None):
            return None
        is_sure = self.asked or self.issued is not None or self.given is not None
        try:
            lead = self._leads(self.lead)
        except ValueError:
            if is_sure or self.options.runs:
                raise
            return None
        if name is None:
            issued = pd.DatetimeIndex([self.given] * len(lead))
            issued = (
                issued
                if issued.tz or self.options.tz is None
                else issued.tz_localize(parse_zone(self.options.tz)).tz_convert("UTC")
            )
            return self._times(issued + lead, issued)
        stamps = self.stamps([name], pd.factorize(lead)[0])
        as_issued, as_valid = stamps.nunique(), (stamps - lead).nunique()
        # Hourly runs give about as many of either, whichever the column holds.
        if name not in (self.issued, self.valid) and max(as_issued, as_valid) < 1.5 * min(as_issued, as_valid):
            if not is_sure and not self.options.runs and self._repeats(stamps) < 0.1:
                return None
            raise ValueError(f"{show(name)} may be the issue time or the valid time. Name it with issued= or time=.")
        if name == self.issued or (name != self.valid and as_issued < as_valid):
            return self._times(stamps + lead, stamps, name)
        # A column that counts the rows looks like the leads of one run.
        return self._times(stamps, stamps - lead, name) if is_sure or self.options.runs or as_valid > 1 else None

    def _leads(self, name: str) -> pd.TimedeltaIndex:
        column = self.cells.frame[name]
        units = [*words(name), *words(self.cells.units.get(name, ""))]
        seconds = next((found for word in units if (found := _names.seconds_in(word))), 3600.0)
        codes, cells = pd.factorize(column)
        spans = []
        for at, cell in enumerate(cells):
            try:
                spans.append(_span(cell, seconds))
            except (ValueError, OverflowError):
                raise ValueError(
                    f"The lead {show(cell)} in {show(name)} on {self.cells.at(int((codes == at).argmax()))} cannot be "
                    "used. Give hours, or put another unit in the column's name, such as 'lead (min)'."
                ) from None
        return pd.TimedeltaIndex([*spans, pd.NaT]).take(codes)


def _is_epoch(cells: Cells, name: str) -> bool:
    """Tell whether a column that is named as an issue or a valid time counts seconds since 1970."""
    column = cells.frame[name]
    return (_names.is_issue(name) or _names.is_valid(name)) and column.dtype.kind in "fi" and column.min() > 5e8


def _span(cell: object, seconds: float) -> pd.Timedelta:
    text = str(cell).strip()
    if number := re.fullmatch(r"(?i)[+f]?(-?\d+(?:[.,]\d*)?)", text):
        span = pd.Timedelta(seconds=round(float(number[1].replace(",", ".")) * seconds))
    else:
        span = pd.Timedelta(f"{text}:00" if re.fullmatch(r"\d+:\d\d", text) else text.replace("H", "h", text[0] != "P"))
    if not abs(span) <= _LONGEST_LEAD:
        raise ValueError(text)
    return span
