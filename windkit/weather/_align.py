"""Put weather on the time stamps of a target."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windkit.base import (
    LONGEST_STEP,
    Channels,
    Grid,
    Runs,
    at_site,
    check_gaps,
    for_sktime,
    instants,
    interpolated,
    is_finer,
    join_sites,
    means,
    own_part,
    resampled,
    split_sites,
    to_numbers,
    usual_step,
)


def align_weather(weather: pd.DataFrame | Runs, y: pd.Series | pd.DataFrame, *, stamps: str = "start") -> Any:
    """Return the weather in the zone and at the step of ``y``, from the start of ``y`` to the weather's end.

    Weather at a shorter step is averaged over the period of each stamp. Otherwise it is
    interpolated linearly, but never across more than six hours or its own step, and never past its ends.
    Directions are treated as vectors.

    Parameters
    ----------
    weather : DataFrame or Runs
        Indexed by time, and then it serves every site; or by ``(site, time)`` with the sites of ``y``.
        Runs stay runs: a forecaster aligns each of them by these rules.
    y : Series or DataFrame
        The target. Either both have a time zone, or neither has.
    stamps : {"start", "end"}, default="start"
        Which end of its period a stamp of ``y`` marks.

    Examples
    --------
    >>> y = pd.Series(1.0, pd.date_range("2024-01-01 01:00", periods=2, freq="h", tz="Europe/Paris"))
    >>> weather = pd.DataFrame({"u100": [3.0, 9.0]}, pd.date_range("2024-01-01", periods=2, freq="3h", tz="UTC"))
    >>> align_weather(weather, y)
                               u100
    2024-01-01 01:00:00+01:00   3.0
    2024-01-01 02:00:00+01:00   5.0
    2024-01-01 03:00:00+01:00   7.0
    2024-01-01 04:00:00+01:00   9.0
    """
    if stamps not in ("start", "end"):
        raise ValueError(f"stamps= must be 'start' or 'end', not {stamps!r}.")
    if isinstance(weather, Runs):
        weather._check_zone(getattr(y.index.get_level_values(-1), "tz", None), "the target")
        return weather._with(period_ends=True) if stamps == "end" else weather
    weather, target = pd.DataFrame(for_sktime(weather)), pd.DataFrame(for_sktime(y))
    _check_clocks(weather, target)
    for column, dtype in weather.dtypes.items():
        if not pd.api.types.is_numeric_dtype(dtype):
            raise ValueError(f"The weather's column {column!r} is not numeric. Drop it or convert it.")
    sources, aligned = split_sites(weather), {}
    for name, frame in split_sites(target).items():
        with at_site(name):
            aligned[name] = _aligned(own_part(sources, name), frame.index, stamps == "end")
    return join_sites(aligned, list(target.index.names))


def _check_clocks(weather: pd.DataFrame, target: pd.DataFrame) -> None:
    zones = {}
    for what, frame in {"weather": weather, "target": target}.items():
        time = frame.index.get_level_values(-1)
        if not isinstance(time, pd.DatetimeIndex) or frame.empty:
            raise ValueError(f"The {what} has no rows with time stamps. Give it a DatetimeIndex and some values.")
        zones[what] = time.tz
    unknown = [what for what, zone in zones.items() if zone is None]
    if len(unknown) == 1:
        raise ValueError(
            f"The {unknown[0]}'s times have no zone and the other's have one, so they cannot be matched. "
            f"Read the {unknown[0]} with tz=, or use tz_localize."
        )


def _aligned(weather: pd.DataFrame, index: pd.DatetimeIndex, period_ends: bool) -> pd.DataFrame:
    given = weather.notna().any(axis=1).to_numpy()
    if not given.any():
        raise ValueError("Every value of the weather is missing. Check the export or the download.")
    weather = weather if given.all() else weather[given]
    grid, times = Grid.infer(index), instants(weather.index)
    assert grid.duration is not None
    step = grid.duration.to_timedelta64()
    n_rows = max(int((times[-1] - instants(index)[0]) // step), 0) + 1
    check_gaps(np.array([n_rows]), weather.index[-1:], previous=len(index))
    own_step = usual_step(times, step)
    averaged = is_finer(own_step, step)
    early = int(averaged and period_ends)
    # Months differ in length, so there may be more of them than the first one's length suggests.
    edges = grid.span(-early, early + (n_rows + 1 if isinstance(grid.step, pd.Timedelta) else n_rows + n_rows // 8 + 2))
    # A last period that the weather covers only in part would have the mean of other hours.
    inside = instants(edges)[1:] <= times[-1] + own_step if averaged else instants(edges)[:-1] <= times[-1]
    edges = edges[: inside.sum() + 1]
    if averaged:
        how = partial(means, np.searchsorted(instants(edges), times, side="right") - 1, len(edges) - 1)
    else:
        how = partial(interpolated, times, instants(edges)[:-1], max(own_step, LONGEST_STEP))
    result = resampled(to_numbers(weather), Channels.of(tuple(weather.columns)), len(edges) - 1, how)
    if np.isnan(result[: grid.rows(index[-1:])[0] + 1]).all():
        raise ValueError(
            f"The weather runs from {weather.index[0]} to {weather.index[-1]} and the target from {index[0]} to "
            f"{index[-1]}, so nothing can be learned from it. Give weather for the target's past as well."
        )
    return pd.DataFrame(result, edges[1:] if early else edges[:-1], weather.columns, copy=False)
