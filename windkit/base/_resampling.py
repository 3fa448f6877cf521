"""Bring weather to other time stamps, with directions as vectors."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from windkit.angles import to_polar, to_vector
from windkit.base._channels import Channels

#: Forecasts thin out to six hours as the lead time grows. Anything longer is a gap.
LONGEST_STEP = np.timedelta64(6, "h")
_CHUNK = 256  # columns


def usual_step(times: np.ndarray, default: np.timedelta64) -> np.timedelta64:
    """Return the median step between sorted times."""
    return np.sort(np.diff(times))[(len(times) - 2) // 2] if len(times) > 1 else default


def is_finer(own_step: np.timedelta64, step: np.timedelta64) -> bool:
    """Tell whether weather at its own step is averaged to the other, and not interpolated."""
    return bool(own_step < 0.75 * step)


def resampled(
    values: np.ndarray, channels: Channels, n_rows: int, how: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Apply ``how``, which gives ``n_rows`` rows, to the plain columns and to each direction's vector."""
    result = np.empty((n_rows, values.shape[1]))
    for start in range(0, len(channels.scalars), _CHUNK):
        columns = list(channels.scalars[start : start + _CHUNK])
        result[:, columns] = how(values[:, columns])
    for direction, speed in channels.vectors:
        length = 1.0 if speed is None else np.nan_to_num(values[:, speed], nan=1.0)
        result[:, direction] = to_polar(*how(np.column_stack(to_vector(length, values[:, direction]))).T)[1]
    return result


def means(periods: np.ndarray, n_periods: int, values: np.ndarray) -> np.ndarray:
    """Average the rows of each period, numbered from 0."""
    return pd.DataFrame(values).groupby(periods).mean().reindex(range(n_periods)).to_numpy()


def interpolated(times: np.ndarray, stamps: np.ndarray, longest: np.timedelta64, values: np.ndarray) -> np.ndarray:
    """Interpolate each column between its own known values, where they are at most ``longest`` apart."""
    result = np.full((len(stamps), values.shape[1]), np.nan)
    known = ~np.isnan(values)
    complete = known.all(axis=0)
    groups = [np.flatnonzero(complete), *np.flatnonzero(~complete & known.any(axis=0))[:, None]]
    for columns in filter(len, groups):
        rows = np.flatnonzero(known[:, columns[0]])
        before, after = np.searchsorted(times[rows], stamps, side="right") - 1, np.searchsorted(times[rows], stamps)
        inside = np.flatnonzero((before >= 0) & (after < len(rows)))
        before, after = rows[before[inside]], rows[after[inside]]
        width = times[after] - times[before]
        share = ((stamps[inside] - times[before]) / np.maximum(width, np.timedelta64(1, "us")))[:, None]
        line = (1 - share) * values[np.ix_(before, columns)] + share * values[np.ix_(after, columns)]
        result[np.ix_(inside, columns)] = np.where((width <= longest)[:, None], line, np.nan)
    return result
