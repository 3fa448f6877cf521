"""Warnings about data that can be used, but may not give what the user expects."""

import inspect
import re
import traceback
import warnings
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from windkit._inputs._data import SiteData, rows_with_predictors
from windkit.angles import is_direction
from windkit.base import AVAILABLE
from windkit.io import ReadWarning, counted, listing, show

_ENOUGH_ROWS = 200
_FLAT_ROWS, _FLAT_TIME = 6, pd.Timedelta(hours=3)
_AT_SITE = re.compile(r"""At ('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"): (.*)""", re.DOTALL)


def at(site: Hashable, lines: Iterable[str]) -> list[str]:
    """Say which site each warning is about."""
    return [line if site is None else f"At {show(site)}: {line}" for line in lines]


def warn(lines: Iterable[str]) -> None:
    """Raise each warning once, with the sites that share it."""
    sites: dict[str, list[str]] = {}
    for line in dict.fromkeys(lines):
        match = _AT_SITE.fullmatch(line)
        sites.setdefault(match[2] if match else line, []).extend([match[1]] if match else [])
    callers = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe()))
    users_level = next((k for k, module in enumerate(callers, 1) if not module.startswith("windkit.")), 1)
    for text, names in sites.items():
        where = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
        warnings.warn(f"At {where}: {text}" if names else text, ReadWarning, stacklevel=users_level)


def few_predictors(site: SiteData) -> list[str]:
    if site.X is None and site.runs is None:
        return []
    shared, observed = rows_with_predictors(site)
    if shared >= min(_ENOUGH_ROWS, observed / 2):
        return []
    return [
        f"The predictors cover only {shared} of the {observed:,} observed rows, so the model learns little from them "
        "and its intervals may be too narrow. Give them for more of the past."
    ]


def copies_of(y: pd.DataFrame, X: pd.DataFrame) -> list[Hashable]:
    """Return the columns of ``X`` that equal one of ``y``, in any unit."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # constant columns have no correlation
        return [name for column in y for name in X.columns[X.corrwith(y[column]).abs() > 0.99999]]


def copied_target(site: SiteData) -> list[str]:
    copies = [] if site.X is None else copies_of(site.y[site.outputs], site.X)
    return [f"The predictor {show(name)} is a copy of the target, so the scores say nothing." for name in copies[:1]]


def early_end(site: SiteData, target: Hashable) -> list[str]:
    """Warn if the rows go on after the target's last value, unless they are there for the predictors."""
    last = site.y[target].last_valid_index()
    after = int((site.y.index > last).sum())
    if not after or site.X is not None or site.available is not None:
        return []
    return [
        f"The last value of {show(target)} is at {last}, {counted(after, 'row')} before the end, so the "
        "forecast starts there."
    ]


def flat_end(site: SiteData, target: Hashable) -> list[str]:
    """Warn if the series ends in a long run of zeros or of one value, unless a known outage explains it."""
    series = site.y[target].dropna()
    if site.available is not None and site.available.at[series.index[-1], AVAILABLE] == 0:
        return []
    if site.excluded is not None and site.excluded[series.index[-1]]:
        return []
    values = series.clip(lower=0) if target == "power" else series  # an idle turbine draws a little
    n_rows = len(values) - 1 - np.flatnonzero(values != values.iloc[-1]).max(initial=-1)
    step = site.grid.duration
    if n_rows < _FLAT_ROWS or (step is not None and n_rows * step < _FLAT_TIME):
        return []
    what, cause = ("zeros", "a stop") if values.iloc[-1] == 0 else (f"the value {values.iloc[-1]:g}", "a limit")
    cure = "give it with available=, or leave it out" if target == "power" else "leave it out"
    return [
        f"The series ends in {n_rows:,} rows of {what}, from {values.index[-n_rows]}, and the forecast takes that for "
        f"the wind. If it is {cause} or a stuck sensor, {cure} with exclude=."
    ]


def stale_measurements(site: SiteData, target: Hashable) -> list[str]:
    """Warn if a measurement ends long before the target, so that an old value stands in for it."""
    rows = site.y.loc[: site.y[target].last_valid_index()]
    stale = [name for name in site.measured if rows[name].iloc[-_FLAT_ROWS:].isna().all()]
    return [
        f"The measurement {show(name)} has no value after {rows[name].last_valid_index()}, so the forecast takes that "
        "one for the latest. Leave it out with measured=."
        for name in stale
    ]


def wild_predictors(site: SiteData, target: Hashable) -> list[str]:
    """Warn if a future predictor is further outside its past range than that range is wide."""
    if site.X is None:
        return []
    last = site.y[target].last_valid_index()
    past, future = site.X[site.X.index <= last], site.X[site.X.index > last]
    low, high = past.min(), past.max()
    wild: pd.Series = ((future.max() > 2 * high - low) | (future.min() < 2 * low - high)) & (high > low)
    names = [name for name in wild.index[wild] if not is_direction(name)]
    if not names:
        return []
    return [f"Future values of {listing(names, 5)} lie far outside the past ones. Check their unit and missing codes."]


def unlike(what: str, kinds: Iterable[str], advice: str) -> list[str]:
    """Warn if the sites differ in something that their results are pooled over."""
    found = sorted(set(kinds) - {""})
    return [f"The sites have different {what}: {', '.join(found)}. {advice}"] if len(found) > 1 else []
