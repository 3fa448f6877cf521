"""Numbers that stand for a missing value."""

import numpy as np
import pandas as pd

from windkit.io._problems import Log, show
from windkit.io._table import Table

_CODES = (-999, -999.9, -999.99, -999.999, -6999, -7999, -9999, -9999.9, -9999.99, -99999, -999999, -32768)
# These are also real readings, so it takes more evidence to call them codes.
DOUBTFUL = (-99, -99.9, -99.99, 99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 32767, 65535, 99999, 999999)
BEYOND_99 = [code for code in DOUBTFUL if not 0 < code < 100]


def drop(values: np.ndarray, wrong: np.ndarray, column: pd.Series, reason: str, log: Log) -> None:
    if (rows := np.flatnonzero(wrong)).size:
        log.drop(column, rows, f"{reason}, such as {values[rows[0]]:g}")
        values[rows] = np.nan


def drop_codes(values: np.ndarray, table: Table, name: str, doubtful: list[float], log: Log) -> None:
    """Make missing the sure codes, and those of the ``doubtful`` that stand far from all other values."""
    codes = np.abs(values) > 1e19  # infinity, and the fill values of netCDF and single precision
    if (low := np.flatnonzero(values <= max(_CODES))).size:
        codes[low] |= np.isin(values[low].round(3), _CODES)
    if name in table.missing:
        codes |= np.isin(values, table.missing[name])
    # A code that stands out is the column's lowest or highest value, but for sure ones.
    ends = np.array([np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)])
    if doubtful and (codes.any() or _among(ends, doubtful).any()):
        codes |= _stand_out(np.where(codes, np.nan, values), doubtful)
    drop(values, codes, table.frame[name], "a missing-value code", log)


def _stand_out(values: np.ndarray, doubtful: list[float]) -> np.ndarray:
    """Mark the doubtful codes that are more than twice as far from zero as any real value on their side."""
    suspect = _among(values, doubtful)
    real = values[~suspect & np.isfinite(values)] if suspect.any() else values[:0]
    if not real.size:
        return suspect
    return suspect & ((values > 2 * real.max(initial=0)) | (values < 2 * real.min(initial=0)))


def _among(values: np.ndarray, codes: list[float]) -> np.ndarray:
    size = np.abs(values)
    found = ((size >= 99) & (size < 100)) | ((size >= 999) & (size < 1000)) | (size >= 9999)
    found[found] = np.isin(values[found].round(4), codes)  # single precision writes -99.99 as -99.989998
    return found


def drop_confirmed(values: np.ndarray, table: Table, name: str, log: Log) -> None:
    """Make missing the doubtful codes that lie among real values, where other evidence gives them away."""
    suspects = np.flatnonzero(_among(values, list(DOUBTFUL)))
    for code in np.unique(values[suspects].round(4)):
        rows = suspects[values[suspects].round(4) == code]
        if name in table.missing or (0 < code < 100 and rows.size < 3):  # the format knows, or it may be chance
            continue
        is_floor = code < 0 and not (values < code - 0.001).any()
        if witness := _witness(table, name, code, rows, is_floor):
            reason = f"the missing-value code that {show(witness)} uses too"
        elif is_floor and rows.size > 2 and np.unique(low := values[values < code / 2]).size > low.size - rows.size:
            reason = "a missing-value code, as it alone repeats below every other value"
        else:
            continue
        drop(values, np.isin(np.arange(len(values)), rows), table.frame[name], reason, log)


def _witness(table: Table, name: str, code: float, rows: np.ndarray, anywhere: bool) -> str | None:
    """Return a column in which the same number is plainly a code: on the same rows, or ``anywhere``."""
    for other, column in table.frame.items():
        if other != name and isinstance(column.dtype, np.dtype) and column.dtype.kind in "fi":
            values = column.to_numpy()
            if anywhere or np.isclose(values[rows], code).mean() > 0.8:
                plain = _stand_out(values.astype(float), [code])
                if plain.any() and not plain.all():
                    return str(other)
    return None
