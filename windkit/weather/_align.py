"""Put weather on the time stamps of a target."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from windkit.angles import to_polar, to_vector
from windkit.base import Channels, Grid, at_site, check_gaps, for_sktime, instants, join_sites, split_sites, to_numbers

# Forecasts thin out to six hours as the lead time grows. Anything longer is a gap.
_LONGEST_STEP = np.timedelta64(6, "h")
_CHUNK = 256  # columns


def align_weather(weather: pd.DataFrame, y: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """Return the weather in the zone and at the step of ``y``, from the start of ``y`` to the weather's end.

    Weather at a shorter step is averaged over the period that starts at each stamp. Otherwise it is
    interpolated linearly, but never across more than six hours or its own step, and never past its ends.
    Directions are treated as vectors.

    Parameters
    ----------
    weather : DataFrame
        Indexed by time, and then it serves every site; or by ``(site, time)`` with the sites of ``y``.
    y : Series or DataFrame
        The target. Either both have a time zone, or neither has.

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
    weather, target = pd.DataFrame(for_sktime(weather)), pd.DataFrame(for_sktime(y))
    _check_clocks(weather, target)
    for column, dtype in weather.dtypes.items():
        if not pd.api.types.is_numeric_dtype(dtype):
            raise ValueError(f"The weather's column {column!r} is not numeric. Drop it or convert it.")
    sources, aligned = split_sites(weather), {}
    for name, frame in split_sites(target).items():
        with at_site(name):
            aligned[name] = _aligned(_own_weather(sources, name), frame.index)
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


def _own_weather(sources: dict[Hashable, pd.DataFrame], site: Hashable) -> pd.DataFrame:
    if None in sources or (site is None and len(sources) == 1):
        return next(iter(sources.values()))
    # A file gives a site's number as text.
    by_text = {str(name): frame for name, frame in sources.items()}
    if site is None or str(site) not in by_text:
        listed = ", ".join(list(by_text)[:10])
        raise ValueError(f"The weather is for the sites {listed}. Give it the target's sites, or no site column.")
    return by_text[str(site)]


def _aligned(weather: pd.DataFrame, index: pd.DatetimeIndex) -> pd.DataFrame:
    given = weather.notna().any(axis=1).to_numpy()
    if not given.any():
        raise ValueError("Every value of the weather is missing. Check the export or the download.")
    weather = weather if given.all() else weather[given]
    grid, times = Grid.infer(index), instants(weather.index)
    assert grid.duration is not None
    step = grid.duration.to_timedelta64()
    n_rows = max(int((times[-1] - instants(index)[0]) // step), 0) + 1
    check_gaps(np.array([n_rows]), weather.index[-1:], previous=len(index))
    # Months differ in length, so there may be more of them than the first one's length suggests.
    edges = grid.span(0, n_rows + 1 if isinstance(grid.step, pd.Timedelta) else n_rows + n_rows // 8 + 2)
    own_step = np.sort(np.diff(times))[(len(times) - 2) // 2] if len(times) > 1 else step
    averaged = own_step < 0.75 * step
    # A last period that the weather covers only in part would have the mean of other hours.
    inside = instants(edges)[1:] <= times[-1] + own_step if averaged else instants(edges)[:-1] <= times[-1]
    edges = edges[: inside.sum() + 1]

    def resampled(values: np.ndarray) -> np.ndarray:
        if averaged:
            return _means(times, values, instants(edges))
        return _interpolated(times, values, instants(edges)[:-1], max(own_step, _LONGEST_STEP))

    values, channels = to_numbers(weather), Channels.of(tuple(weather.columns))
    result = np.empty((len(edges) - 1, values.shape[1]))
    for start in range(0, len(channels.scalars), _CHUNK):
        columns = list(channels.scalars[start : start + _CHUNK])
        result[:, columns] = resampled(values[:, columns])
    for direction, speed in channels.vectors:
        length = 1.0 if speed is None else np.nan_to_num(values[:, speed], nan=1.0)
        result[:, direction] = to_polar(*resampled(np.column_stack(to_vector(length, values[:, direction]))).T)[1]
    if np.isnan(result[: grid.rows(index[-1:])[0] + 1]).all():
        raise ValueError(
            f"The weather runs from {weather.index[0]} to {weather.index[-1]} and the target from {index[0]} to "
            f"{index[-1]}, so nothing can be learned from it. Give weather for the target's past as well."
        )
    return pd.DataFrame(result, edges[:-1], weather.columns, copy=False)


def _means(times: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    periods = np.searchsorted(edges, times, side="right") - 1
    return pd.DataFrame(values).groupby(periods).mean().reindex(range(len(edges) - 1)).to_numpy()


def _interpolated(times: np.ndarray, values: np.ndarray, stamps: np.ndarray, longest: np.timedelta64) -> np.ndarray:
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
