"""Gaps, stuck sensors and summary figures of rows on a regular grid."""

import numpy as np
import pandas as pd

from windkit import angles
from windkit.io.time import DAY, Rows, Step

_SHORTEST_STUCK = 6  # rows


def _runs(same: np.ndarray, site: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first row and the length of each run. ``same`` compares each row with the one before."""
    first = np.flatnonzero(np.r_[True, ~same | (site[1:] != site[:-1])])
    return first, np.diff(first, append=len(site))


def _periods(
    rows: Rows, times: pd.DatetimeIndex, sites: list[str], first: np.ndarray, length: np.ndarray
) -> pd.DataFrame:
    names = np.array(sites or [""], dtype=object)[rows.site[first]]
    return pd.DataFrame({"site": names, "start": times[first], "end": times[first + length - 1], "rows": length})


def _longest_first(periods: pd.DataFrame) -> pd.DataFrame:
    return periods.sort_values("rows", ascending=False, kind="stable", ignore_index=True)


def gaps(rows: Rows, targets: list[str], times: pd.DatetimeIndex, sites: list[str]) -> pd.DataFrame:
    measured = [name for name in targets if not angles.is_direction(name)] or targets
    empty = np.all([np.isnan(rows.values[name]) for name in measured], axis=0)
    first, length = _runs(empty[1:] == empty[:-1], rows.site)
    return _longest_first(_periods(rows, times, sites, first[empty[first]], length[empty[first]]))


def stuck(rows: Rows, targets: list[str], times: pd.DatetimeIndex, sites: list[str], step: Step | None) -> pd.DataFrame:
    """Find runs of one value that are too long to be chance at the sensor's resolution."""
    found = []
    for name in targets:
        values = rows.values[name]
        first, length = _runs(values[1:] == values[:-1], rows.site)
        level = values[first]
        # Whole knots repeat often and hundredths seldom. A run must be rarer than once in 1,000 such files.
        runs = np.count_nonzero(~np.isnan(level))
        chance = max(np.count_nonzero(length > 1) / (runs + 20), 1e-6)
        suspect = length >= max(_SHORTEST_STUCK, 1 + np.log(1000 * (runs + 1)) / -np.log(chance))
        if name == "power":  # standstill and rated power are steady by nature
            suspect &= (level > 0) & ((level < 0.98 * np.nanmax(level, initial=0)) | (runs == 1))
        elif name == "wind_speed" and step:  # and so are calms, for some hours
            suspect &= (level > 0) | (length >= DAY / 2 / step.length)
        periods = _periods(rows, times, sites, first[suspect], length[suspect])
        periods.insert(1, "column", name)
        found.append(periods.assign(value=level[suspect]))
    return _longest_first(pd.concat([part for part in found if len(part)] or found[:1]))


def column_figures(rows: Rows, sources: dict[str, tuple[str, str]]) -> pd.DataFrame:
    figures = {}
    for name, (source, unit) in sources.items():
        values = rows.values[name][~np.isnan(rows.values[name])]
        low = mean = high = np.nan
        if values.size:
            low, mean, high = values.min(), values.mean(), values.max()
            if angles.is_direction(name):
                mean = float(angles.to_polar(*map(np.mean, angles.to_vector(1.0, values)))[1])
        figures[name] = (source, unit, values.size, len(rows.time) - values.size, low, mean, high)
    columns = ["source", "unit", "valid", "missing", "min", "mean", "max"]
    return pd.DataFrame.from_dict(figures, orient="index", columns=columns)
