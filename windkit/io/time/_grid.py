"""Find the step of sorted rows, average them to another, and lay them on a regular grid."""

import datetime as dt
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from windkit import angles
from windkit.io import _problems
from windkit.io._problems import Log, ReadError, counted, show
from windkit.io.columns import is_angle
from windkit.io.time._dates import DAY, HOUR, MINUTE, SECOND, written
from windkit.io.time._rows import Rows

_UNITS = {"D": DAY, "h": HOUR, "min": MINUTE, "s": SECOND, "ms": 1000, "us": 1}
_SPELLINGS = {
    r"w|weeks?|weekly": 7 * DAY,
    r"d|days?|daily": DAY,
    r"h|hrs?|hours?|hourly": HOUR,
    r"t|m|mins?|minutes?": MINUTE,
    r"s|secs?|seconds?": SECOND,
    r"ms": 1000,
}
_ROUND_STEPS = np.array(
    [n * unit for unit in (SECOND, MINUTE) for n in (1, 2, 3, 5, 10, 15, 20, 30)]
    + [n * HOUR for n in (1, 2, 3, 6, 12, 24)]
)


@dataclass(frozen=True)
class Step:
    """A fixed length in microseconds, or a calendar month stamped at its start ("MS") or its end ("ME")."""

    length: int
    month: str = ""

    def __str__(self) -> str:
        unit = next(name for name, size in _UNITS.items() if self.length % size == 0)
        return self.month or f"{self.length // _UNITS[unit]}{unit}"

    def count(self, time: np.ndarray) -> np.ndarray:
        """Number the stamps so that neighbours on the grid differ by one."""
        return _months(time) if self.month else time // self.length

    def stamps(self, counts: np.ndarray, phase: np.ndarray | int) -> np.ndarray:
        if not self.month:
            return counts * self.length + phase
        at_end = self.month == "ME"
        return (counts + at_end).astype("datetime64[M]").astype("datetime64[us]").astype(np.int64) - at_end * DAY


def _months(time: np.ndarray) -> np.ndarray:
    return time.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)


def parse_step(freq: object) -> Step:
    """Read the ``freq`` option."""
    text = str(getattr(freq, "freqstr", freq)).strip()
    if text in ("MS", "ME", "M") or text.lower() in ("month", "monthly"):
        return Step(28 * DAY, "ME" if text in ("ME", "M") else "MS")
    length = 0.0
    if isinstance(freq, dt.timedelta):
        length = freq / dt.timedelta(microseconds=1)
    elif re.fullmatch(r"(\d*\.?\d* ?[A-Za-z]+ ?){1,3}", text) and not re.search(r"\dM[SE]?$", text):
        for number, word in re.findall(r"(\d*\.?\d+)? ?([a-z]+)", text.lower()):
            sizes = [size for pattern, size in _SPELLINGS.items() if re.fullmatch(pattern, word)]
            length += float(number or 1) * (sizes[0] if sizes else np.nan)
    if not 1 <= length <= 3660 * DAY:
        raise ReadError(f"The step {show(freq)} is not understood. Pass one like freq='10min', '1h', '1D' or 'MS'.")
    return Step(round(length))


def regular(rows: Rows, freq: Step | None, at_end: bool, log: Log) -> tuple[Rows, Step | None, Step | None, bool]:
    """Return rows that lie on a grid, the grid's step, the file's own step, and whether the rows were averaged.

    ``at_end`` says that each stamp ends its period. Averages are stamped at their start.
    """
    if not rows.differences().size:
        return (_averaged(rows, freq, at_end) if freq else rows), freq, None, freq is not None
    step, time, off = _own_grid(rows)
    if freq is None and off.any():
        longer = _ROUND_STEPS[step.length <= _ROUND_STEPS]
        row = np.flatnonzero(off)[rows.line[off].argmin()]
        raise ReadError(
            f"The stamps are irregular: {off.sum():,} of {len(off):,} lie off the usual step of {step}, first "
            f"{written(rows.time[row])} on {log.at(rows.line[row])}. Average them to one step with "
            f"freq='{Step(int(longer[0]) if longer.size else DAY)}'."
        )
    if not off.any():
        if moved := int(np.count_nonzero(time != rows.time)):
            most = np.abs(time - rows.time).max() / SECOND
            log.notes.append(f"{counted(moved, 'stamp')} moved by at most {most:g} s onto the {step} grid.")
            rows = Rows(rows.site, time, rows.line, rows.values)
        if freq is None or freq == step:
            return rows, step, step, False
        if freq.length < step.length and step.length % freq.length == 0 and len(time) > 3:
            raise ReadError(
                f"The step {freq} is shorter than the file's own, {step}, and no values are made up. "
                f"Pass freq='{step}' or longer."
            )
    assert freq is not None
    log.notes.append(f"Rows were averaged to {freq}; each stamp is the start of the period that it covers.")
    return _averaged(rows, freq, at_end), freq, step, True


def check_longer_steps(rows: Rows, step: Step, sites: list[str], log: Log) -> None:
    """Warn where a site, or a stretch of rows, has a longer step of its own, which the grid shows as gaps."""
    differences = np.where(np.diff(rows.site) == 0, np.diff(rows.time), 0)
    if step.month or differences.max(initial=0) <= step.length:
        return
    first = np.flatnonzero(np.diff(differences, prepend=-1))
    length = np.diff(first, append=len(differences))
    starts = rows.starts()
    is_whole_site = np.isin(first, starts) & np.isin(first + length + 1, starts) & (length > 1)
    found = first[(differences[first] > step.length) & (is_whole_site | (length >= 8))]
    if found.size:
        row = found[differences[found].argmax()]
        own = Step(int(differences[row]))
        site = f" for {show(sites[rows.site[row]])}" if len(sites) > 1 else ""
        log.warnings.append(
            f"The step differs: it is {own}{site} from {written(rows.time[row])} on {log.at(rows.line[row])}, so on "
            f"the grid of {step} the rows between are missing. Pass freq='{own}' to have one step throughout."
        )


def _own_grid(rows: Rows) -> tuple[Step, np.ndarray, np.ndarray]:
    """Return the step, the stamps with small jitter removed, and which of them lie off the grid."""
    differences = rows.differences()
    none = np.zeros(len(rows.time), dtype=bool)
    if differences.min() >= 28 * DAY:
        for month in (Step(28 * DAY, "MS"), Step(28 * DAY, "ME")):
            if (month.stamps(_months(rows.time), 0) == rows.time).all():
                return month, rows.time, none
    if (differences == differences[0]).all():
        return Step(int(differences[0])), rows.time, none
    lengths, counts = np.unique(differences, return_counts=True)
    commonest = lengths[counts.argmax()]
    # Where most rows are missing, a multiple of the step can be commoner than the step.
    length = int(lengths[(commonest % lengths == 0) & (5 * counts >= counts.max())][0])
    middle = np.median(differences)
    nearest = int(_ROUND_STEPS[np.abs(_ROUND_STEPS - middle).argmin()])
    off = _residuals(rows, length, 1) != 0
    if not off.any() and (length in _ROUND_STEPS or abs(nearest - middle) > nearest / 20) and length > middle / 50:
        return Step(length), rows.time, off
    divisor = int(np.gcd.reduce(lengths))
    if 2 * counts.max() <= len(differences) and divisor in _ROUND_STEPS and divisor >= lengths[0] / 3 >= MINUTE:
        return Step(divisor), rows.time, none  # so many gaps that no two rows are one step apart
    tolerance = min(nearest // 20, MINUTE)
    residuals = _residuals(rows, nearest, MINUTE if nearest >= MINUTE else SECOND)
    snapped = Rows(rows.site, rows.time - residuals, rows.line, {})
    if np.abs(residuals).max() <= tolerance and snapped.differences().all():
        return Step(nearest), snapped.time, none
    return Step(length), rows.time, off


def _residuals(rows: Rows, length: int, precision: int) -> np.ndarray:
    """Return each stamp's distance from its site's grid, which has the commonest phase of that site."""
    residuals = np.empty_like(rows.time)
    starts = rows.starts()
    for start, stop in pairwise(starts):
        time = rows.time[start:stop]
        codes, phases = pd.factorize((time + precision // 2) // precision * precision % length)
        residuals[start:stop] = (time - phases[np.bincount(codes).argmax()] + length // 2) % length - length // 2
    return residuals


def _averaged(rows: Rows, freq: Step, at_end: bool) -> Rows:
    time = rows.time - at_end  # the last instant of a period lies inside it
    midnight = int(time.min()) // DAY * DAY
    phase = 0 if freq.month else midnight % freq.length
    counts = freq.count(time - phase)
    is_first = np.r_[True, (np.diff(counts) != 0) | (np.diff(rows.site) != 0)]
    first = np.flatnonzero(is_first)

    def mean(values: np.ndarray) -> np.ndarray:
        known = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            return np.add.reduceat(np.where(known, values, 0), first) / np.add.reduceat(known, first, dtype=int)

    def mean_direction(direction: np.ndarray, speed: np.ndarray | None) -> np.ndarray:
        weight = np.ones_like(direction)
        if speed is not None:  # a direction without a speed counts only where the period has no other
            has_pairs = ~np.isnan(mean(speed + direction))
            weight = np.where(has_pairs[np.cumsum(is_first) - 1], speed, weight)
        length, bearing = angles.to_polar(*map(mean, angles.to_vector(weight, direction)))
        return np.where(length > 1e-9, angles.wrap(bearing.round(9)), np.nan)

    values = {}
    for name, column in rows.values.items():
        speed = angles.speed_of(name, rows.values) if angles.is_direction(name) else None
        values[name] = mean_direction(column, rows.values.get(speed or "")) if is_angle(name) else mean(column)
    return Rows(rows.site[first], freq.stamps(counts[first], phase), rows.line[first], values)


def filled(rows: Rows, step: Step | None, log: Log) -> Rows:
    """Add a row of missing values for each stamp that a site lacks between its first and its last."""
    if step is None:
        return rows
    starts = rows.starts()
    counts = step.count(rows.time)
    first = counts[starts[:-1]]
    lengths = counts[starts[1:] - 1] - first + 1
    total = int(lengths.sum())
    if total == len(counts):
        return rows
    limit = min(_problems.MAX_GRID_ROWS, _problems.MAX_GRID_CELLS // len(rows.values))
    # A small file must not unfold into a vast and empty grid either.
    limit = min(limit, max(1_000_000, 1000 * len(counts)))
    if total > limit:
        row = int(np.where(np.diff(rows.site) == 0, np.diff(counts), 0).argmax()) + 1
        raise ReadError(
            f"At a step of {step} the grid would have {total:,} rows, and the limit for this file is {limit:,}. "
            f"The longest gap ends at {written(rows.time[row])} on {log.at(rows.line[row])}. "
            "Correct that stamp, or pass a longer step as freq=."
        )
    shift = np.r_[0, np.cumsum(lengths)[:-1]] - first
    positions = counts + np.repeat(shift, np.diff(starts))
    phases = np.repeat(rows.time[starts[:-1]] % step.length, lengths)
    time = step.stamps(np.arange(total) - np.repeat(shift, lengths), phases)
    values = {name: np.full(total, np.nan) for name in rows.values}
    for name, column in rows.values.items():
        values[name][positions] = column
    return Rows(np.repeat(rows.site[starts[:-1]], lengths), time, np.zeros(total, dtype=np.int8), values)
