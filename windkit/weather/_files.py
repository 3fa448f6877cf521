"""Read weather files of any kind, as runs or as one value for each time."""

import os
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from windkit.base import Runs
from windkit.io import ReadWarning
from windkit.weather._paths import Paths, kind_of, weather_files
from windkit.weather._pieces import Options
from windkit.weather._reading import read_all

if TYPE_CHECKING:
    import xarray as xr


def read_runs(
    paths: "Paths | xr.Dataset",
    *,
    issued: Any = None,
    time: str | None = None,
    lead: str | None = None,
    site: str | None = None,
    position: tuple[float, float] | None = None,
    size: int = 3,
    tz: str | None = None,
    delay: Any = "6h",
    dayfirst: bool | None = None,
) -> Runs:
    """Read the runs of one weather model from tables, Open-Meteo's JSON, NetCDF or GRIB.

    Speeds come in m/s, winds along a projected grid are rotated to east and north, and an ensemble gives its mean
    and, in columns that start with ``spread_``, its standard deviation. Nothing is written beside the files.

    Parameters
    ----------
    paths : path, list of paths or xarray Dataset
        Files, folders and globs. A file may be compressed, or a zip archive of several.
    issued, time, lead : str, optional
        The columns or coordinates with the issue time, the valid time and the lead, if they cannot be worked out.
        Two are enough. Leads are in hours unless they state a unit. For a file of one run that does not say when it
        was issued, ``issued`` can be that time.
    site : str, optional
        The column or coordinate that names the sites.
    position : (float, float), optional
        The site's latitude and longitude, in degrees north and east. It can be left out if the grid is no
        larger than ``size``.
    size : int, default=3
        Take the nearest ``size`` × ``size`` nodes, or as many as the grid has.
    tz, dayfirst
        For a table, as in `windkit.read_wind`. The times of the other formats are known.
    delay : str or Timedelta, default="6h"
        The time from a run's issue to its arrival.

    Returns
    -------
    Runs

    Warns
    -----
    windkit.io.ReadWarning
        For each assumption, and if no wind is recognised.
    """
    asked = {"issued": issued, "time": time, "lead": lead, "site": site, "tz": tz, "dayfirst": dayfirst}
    return Runs(_read(paths, Options(position=position, size=size, runs=True, **asked)), delay=delay)


def read_predictors(paths: Paths, *, delay: Any = "6h", **options: Any) -> Runs | pd.DataFrame:
    """Read with the keywords of `read_runs`: `Runs` if the files hold runs, and else as `read_weather` does."""
    frame = _read(paths, Options(**options))
    return Runs(frame, delay=delay) if "issued" in frame.index.names else frame


def read_weather(
    path: str | os.PathLike[str],
    *,
    position: tuple[float, float] | None = None,
    size: int = 3,
    time: str | None = None,
    site: str | None = None,
    tz: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Read weather with one value for each time, from a table, Open-Meteo's JSON, NetCDF or GRIB.

    A table is read as `windkit.read_wind` reads it, but every numeric column is kept in its own unit. A
    column that holds an angle gets ``wind_direction`` in its name, which is how the models know one.
    For forecasts with issue times, use `read_runs`.

    Parameters
    ----------
    path : str or path-like
        A file, a folder or a glob.
    position, size
        For a grid, as in `read_grid`.
    time, site, tz, dayfirst
        For a table, as in `windkit.read_wind`. The times of the other formats are known.

    Returns
    -------
    DataFrame
        Indexed by ``time``, or by ``(site, time)`` for a table of several sites.
    """
    time = time if any(kind_of(file) == "table" for file in weather_files(path)) else None
    return _read(
        path, Options(position=position, size=size, time=time, site=site, tz=tz, dayfirst=dayfirst, runs=False)
    )


def read_grid(
    source: "xr.Dataset | str | os.PathLike[str]",
    position: tuple[float, float] | None = None,
    *,
    size: int = 3,
    variables: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Return the weather at the nodes around a site, with one column for each variable and node.

    Only those nodes are read from a file. A pair such as ``u100`` and ``v100`` gains ``wind_speed100`` and
    ``wind_direction100``, and a variable on several levels gives one column for each.

    Parameters
    ----------
    source : xarray Dataset, or path of a NetCDF file or of a zip archive of them
        With time, latitude and longitude. Longitudes may run from −180 or from 0.
    position : (float, float), optional
        The site's latitude and longitude, in degrees north and east. It can be left out if the grid is no
        larger than ``size``.
    size : int, default=3
        Take the nearest ``size`` × ``size`` nodes, or as many as the grid has.
    variables : list of str, optional
        By default all the numeric ones that vary in time and space.

    Returns
    -------
    DataFrame
        Indexed by ``time`` in UTC, with columns named by `node_column`, such as ``u100@53.5N6.25W``.
    """
    if isinstance(source, str | os.PathLike):
        for file in weather_files(source):
            if kind_of(file) not in ("NetCDF", "GRIB", "zip"):
                raise ValueError(f"{file.name} cannot be read as NetCDF or GRIB. Check the download.")
    elif not hasattr(source, "data_vars"):
        raise TypeError(f"read_grid takes an xarray Dataset or a path, not a {type(source).__name__}.")
    return _read(source, Options(position=position, size=size, variables=variables, runs=False))


def _read(source: Any, options: Options) -> pd.DataFrame:
    frame = read_all(source, options).frame
    said = list(dict.fromkeys(options.warnings))
    more = [f"The weather files gave {len(said) - 10:,} more warnings."] if len(said) > 11 else said[10:]
    for warning in said[:10] + more:
        warnings.warn(warning, ReadWarning, stacklevel=3)
    return frame
