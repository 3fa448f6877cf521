"""Time scales, the season, and how the rows of one site line up with another's."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from windkit.base import History

Histories = Mapping[Hashable, History]
BySite = dict[Hashable, np.ndarray]

_HOUR = pd.Timedelta(hours=1)
_YEAR = pd.Timedelta(days=365.2425)


def steps_per_hour(history: History) -> int:
    """Return the unit of all windows. Where a step is longer than an hour, windows count steps."""
    return history.memo("auto.unit", lambda: max(round(_HOUR / (history.step or _HOUR)), 1))


def seasons_seen(history: History, rows: np.ndarray) -> float:
    """Return the share of the year that these rows have seen, in eighths. Only at 1 is no season new."""
    if history.step is None or len(rows) < 24:
        return 0.0
    eighths = len(np.unique(np.floor(8 * _years(history, rows)) % 8))
    return min(eighths, int(8.16 * (rows[-1] - rows[0] + 1) * (history.step / _YEAR))) / 8  # a year less a week will do


def season(history: History, rows: np.ndarray) -> np.ndarray:
    """Return the sine and cosine of the time of year."""
    angle = 2 * np.pi * _years(history, rows)
    return np.column_stack([np.sin(angle), np.cos(angle)])


def stamp(history: History, row: int) -> Any:
    """Return the stamp of one row."""
    return history.times(np.array([row]))[0]


def row_of(history: History, when: Any) -> int:
    """Return the row nearest to a stamp. It may lie before the history or after it."""
    row = 0
    for _ in range(8):  # months differ in length, so one division may not get there
        distance = _instant(when) - _instant(stamp(history, row))
        if not (move := round(distance if history.step is None else distance / history.step)):
            break
        row += move
    return row


def offset(history: History, other: History) -> int | None:
    """Return the row of ``history`` at which ``other`` starts, or None if their stamps do not line up."""
    first = other.times(np.arange(2))
    row = row_of(history, first[0])
    return row if (history.times(row + np.arange(2)) == first).all() else None


def start_of(history: History, other: History) -> int | None:
    """Return `offset`, computed once."""
    return history.memo(("auto.offset", other.site, stamp(other, 0)), lambda: offset(history, other))


def aligned(history: History, other: History, values: np.ndarray, n_rows: int) -> np.ndarray:
    """Return an array of the other site on the first ``n_rows`` rows of this one, with NaN where it has none."""
    result = np.full((n_rows, *values.shape[1:]), np.nan)
    if (start := start_of(history, other)) is not None:
        first, stop = max(start, 0), min(start + len(values), n_rows)
        if first < stop:
            result[first:stop] = values[first - start : stop - start]
    return result


def has_weather(history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
    """Tell, for each origin and horizon, whether any predictor was known."""
    return ~np.isnan(history.leads(origins, horizons))


def shifted(values: np.ndarray, steps: int) -> np.ndarray:
    """Return the rows that lie ``steps`` later. The first or last row stands in beyond the ends."""
    return values[np.clip(np.arange(len(values)) + steps, 0, len(values) - 1)]


def correlation(a: np.ndarray, b: np.ndarray) -> float:
    """Return the correlation over the rows where both are known; 0 if there are few, or one is constant."""
    both = ~(np.isnan(a) | np.isnan(b))
    if both.sum() < 3:
        return 0.0
    a, b = a[both] - a[both].mean(), b[both] - b[both].mean()
    size = np.sqrt((a @ a) * (b @ b))
    return float(a @ b / size) if size > 0 else 0.0


def between(knots: np.ndarray, horizons: np.ndarray) -> np.ndarray:
    """Return the weights, (horizons, knots), that interpolate in the logarithm of the horizon."""
    return np.column_stack([np.interp(np.log(horizons), np.log(knots), unit) for unit in np.eye(len(knots))])


def _instant(when: Any) -> Any:
    return when.start_time if isinstance(when, pd.Period) else when


def _years(history: History, rows: np.ndarray) -> np.ndarray:
    def since_1970(row: int) -> float:
        return _instant(stamp(history, row)).timestamp() / _YEAR.total_seconds()

    assert history.step is not None
    if history.step > pd.Timedelta(days=27):
        return np.array([since_1970(row) for row in rows])
    return since_1970(0) + rows * (history.step / _YEAR)
