"""The forms that paths come in, and their times."""

import re
from collections.abc import Callable, Hashable
from datetime import timedelta
from typing import TypeAlias

import numpy as np
import pandas as pd

from windkit.angles import is_direction
from windkit.base import Grid, at_site, join_sites, split_sites

Paths: TypeAlias = pd.DataFrame | pd.Series
Duration = str | timedelta | int
_WIND = re.compile(r"(?i)speed|gust|^(ws|wspd|spd|[uv])(?![a-z])")


def is_wind(variable: Hashable) -> bool:
    """Tell whether a column is a speed, a component or a direction, none of which add up."""
    return is_direction(variable) or bool(_WIND.search(str(variable)))


def labelled(paths: Paths) -> pd.DataFrame:
    """Return paths with the columns (variable, scenario). A Series is one path."""
    if isinstance(paths, pd.Series):
        return pd.concat({"value" if paths.name is None else paths.name: paths.to_frame(0)}, axis=1)
    if not isinstance(paths, pd.DataFrame):
        raise TypeError(f"Give the frame of predict_scenarios or a Series, not {type(paths).__name__}.")
    if paths.empty:
        raise ValueError("There are no paths: the frame is empty.")
    if not pd.api.types.is_integer_dtype(paths.columns.get_level_values(-1)) or paths.columns.nlevels > 2:
        raise ValueError(
            "These are not scenarios, whose columns are (variable, scenario). Give the frame of predict_scenarios, "
            "or one observed column as a Series. Quantiles do not add up."
        )
    return paths if paths.columns.nlevels == 2 else pd.concat({"value": paths}, axis=1)


def one_variable(paths: Paths, *, to_add: bool = False) -> tuple[Hashable, pd.DataFrame]:
    """Return the variable that a question is about, and its paths."""
    paths = labelled(paths)
    names = list(paths.columns.unique(0))
    able = [name for name in names if not (is_wind(name) if to_add else is_direction(name))]
    if not able:
        raise ValueError(
            f"A total of {names[0]} means nothing. Forecast power, or pass the speeds through a power curve."
            if to_add
            else "A direction has no levels or ramps. Ask about speed or power."
        )
    if len(able) > 1 and not (to_add and "power" in able):
        raise ValueError(f"The paths have the variables {able}. Choose one, as in paths[[{able[0]!r}]].")
    name = "power" if "power" in able else able[0]
    return name, paths[name]


def with_variables(frames: dict[Hashable, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, axis=1, names=["variable", "scenario"])


def each_site(frame: pd.DataFrame, work: Callable[[Hashable, pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
    results = {}
    for site, own in split_sites(frame).items():
        with at_site(site):
            results[site] = work(site, own)
    return join_sites(results, list(frame.index.names))


def step_of(index: pd.Index) -> pd.Timedelta | None:
    """Return the time between the rows, or None if they are only numbered. Raise ValueError if one is left out."""
    if isinstance(index, pd.IntervalIndex):
        raise ValueError("These paths are already summed over periods. Ask this of the paths of predict_scenarios.")
    grid = Grid.infer(index)
    if (np.diff(grid.rows(index)) != 1).any():
        raise ValueError(
            "The paths leave out some times. Forecast every step, as with fh=range(1, 25), and give observations "
            "their missing rows with asfreq."
        )
    return grid.duration


def duration_of(span: Duration) -> pd.Timedelta | int:
    """Read a time such as ``"3h"``, or a number of rows."""
    try:
        if isinstance(span, int | np.integer) or (isinstance(span, str) and span.strip().isdigit()):
            if int(span) > 0:
                return int(span)
        elif isinstance(span, timedelta) or re.search("[a-zA-Z]", span):
            length = pd.Timedelta(re.sub(r"d\s*$", "D", span) if isinstance(span, str) else span)
            if length > pd.Timedelta(0):
                return length
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{span!r} is not a length of time. Give one such as '3h' or '30min', or a number of steps.")


def n_rows(span: Duration, index: pd.Index) -> int:
    """Return how many rows of this index make a length of time."""
    length, step = duration_of(span), step_of(index)
    if isinstance(length, int):
        return length
    if step is None:
        raise ValueError(f"The rows are not a fixed time apart, so give a number of steps in place of {span!r}.")
    if length % step:
        raise ValueError(f"{span} is no whole number of the data's steps of {_short(step)}. Give a multiple of that.")
    return int(length // step)


def edges(index: pd.Index) -> pd.DatetimeIndex:
    """Return the start of each row's step, and the end of the last. Days and months differ in length."""
    if step_of(index) is None:
        raise ValueError("Periods and energy need rows that are a fixed time apart. Give the data an index of times.")
    times = Grid.infer(index).span(0, len(index) + 1)
    return times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times


def periods(index: pd.Index, per: str | None, tz: str | None) -> tuple[np.ndarray, pd.IntervalIndex]:
    """Return the first row of each period, and the time that its rows cover."""
    times = edges(index)
    if tz is not None and times.tz is None:
        raise ValueError(f"The times have no zone, so they cannot be put in {tz}. Leave the zone out.")
    try:
        times, first = times if tz is None else times.tz_convert(tz), np.array([0])
    except (KeyError, ValueError):
        raise ValueError(f"{tz!r} is not a time zone. Give a name such as 'Europe/Paris'.") from None
    if per is not None:
        counts = pd.Series(0, times[:-1]).resample(per).size().to_numpy()
        first = (np.cumsum(counts) - counts)[counts > 0]
    return first, pd.IntervalIndex.from_breaks(times[np.append(first, -1)], closed="left", name=index.name)


def _short(step: pd.Timedelta) -> str:
    minutes = step / pd.Timedelta(minutes=1)
    return f"{minutes:g}min" if minutes % 60 else f"{minutes / 60:g}h"
