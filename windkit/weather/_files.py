"""Read a weather file of either kind."""

import os
import warnings
from pathlib import Path

import pandas as pd

from windkit import registry
from windkit.io import ReadWarning, predictor_name, read
from windkit.weather._grid import read_grid

_NETCDF_STARTS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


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
    """Read predictors from a table or a NetCDF file.

    A table is read as `windkit.read_wind` reads it, but every numeric column is kept in its own unit. A
    column that holds an angle gets ``wind_direction`` in its name, which is how the models know one.

    Parameters
    ----------
    path : str or path-like
    position, size
        For a NetCDF file, as in `read_grid`.
    time, site, tz, dayfirst
        For a table, as in `windkit.read_wind`. The times of a NetCDF file are in UTC.

    Returns
    -------
    DataFrame
        Indexed by ``time``, or by ``(site, time)`` for a table of several sites.
    """
    start = b""
    if Path(path).is_file():
        with Path(path).open("rb") as file:
            start = file.read(4)
    if start == b"GRIB":
        raise ValueError(f"{Path(path).name} is a GRIB file. Convert it to NetCDF, or download that format.")
    if start in _NETCDF_STARTS:
        if tz is not None:
            warnings.warn("The times of a NetCDF file are in UTC, so tz= was not used.", ReadWarning, stacklevel=2)
        return read_grid(path, position, size=size)
    if position is not None:
        warnings.warn("The weather is a table and not a grid, so position= was not used.", ReadWarning, stacklevel=2)
    readers = registry.classes("reader")
    frame, findings = read(path, readers, measured=False, time=time, site=site, tz=tz, dayfirst=dayfirst)
    for warning in findings.warnings:
        warnings.warn(f"{findings.file}: {warning}", ReadWarning, stacklevel=2)
    return frame.rename(columns=lambda name: predictor_name(name.removesuffix(" (as written)")))
