"""Read wind data from logger exports, agency downloads and spreadsheets."""

import os
import warnings
from collections.abc import Sequence

import pandas as pd

from windkit import registry
from windkit.io import Findings, ReadWarning, read

__all__ = ["inspect_wind", "read_wind"]


def read_wind(
    path: str | os.PathLike[str],
    *,
    time: str | Sequence[str] | None = None,
    speed: str | None = None,
    direction: str | None = None,
    power: str | None = None,
    site: str | None = None,
    units: str | None = None,
    tz: str | None = None,
    dayfirst: bool | None = None,
    freq: str | None = None,
    stamps: str | None = None,
    start: str | None = None,
    where: str | None = None,
) -> pd.DataFrame:
    """Read a file of wind data into a regular, sorted frame.

    The layout, the columns, the units and the zone are worked out from the file. The options settle what
    it leaves open.

    Parameters
    ----------
    path : str or path-like
        A text table, an xlsx workbook or a Parquet file, compressed or not.
    time : str or list of str, optional
        The time column; or a date and a time column; or the parts from the year down.
    speed, direction, power : str, optional
        The column for each. ``speed="u100,v100"`` names a pair of wind components. A pattern such as
        ``power="T*"`` makes a site of each column that it matches.
    site : str, optional
        The column that names the station or turbine.
    units : str, optional
        The file's unit of speed (``"m/s"``, ``"kn"``, ``"km/h"``, ``"mph"``, ``"0.1 m/s"``), of direction
        (``"tens of degrees"``, ``"radians"``), or both with a comma between.
    tz : str, optional
        The zone of stamps that carry none, such as ``"Europe/Berlin"`` or ``"UTC+1"``.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    freq : str, optional
        Average to this step, such as ``"1h"``: the mean speed and the direction of the mean wind vector.
        Averages are stamped at the start of their period.
    stamps : {"start", "end"}, optional
        Which end of its period each stamp of the file marks. By default what the format states, or else the start.
    start : str, optional
        The date of the first row, such as ``"2024-01-01"``, for stamps without a year, numbered days and
        typical years.
    where : str, optional
        The rows to read, such as ``"Fuel=Wind"`` or ``"Area=DK1,Type=Wind*"``.

    Returns
    -------
    DataFrame
        Those of ``wind_speed`` [m/s], ``wind_direction`` [degrees] and ``power`` [the file's unit] that the
        file has, then its other numeric columns. The index is ``time``, in UTC where the zone is known and
        as written otherwise; or ``(site, time)`` for several sites and whenever ``site`` is given.

    Raises
    ------
    windkit.io.ReadError
        A ValueError, if the file cannot be read, or can be read in two ways. It names the cause and what settles it.

    Warns
    -----
    windkit.io.ReadWarning
        For each assumption, and for values or rows that were left out.
    """
    frame, findings = inspect_wind(
        path,
        time=time,
        speed=speed,
        direction=direction,
        power=power,
        site=site,
        units=units,
        tz=tz,
        dayfirst=dayfirst,
        freq=freq,
        stamps=stamps,
        start=start,
        where=where,
    )
    for warning in findings.warnings:
        warnings.warn(warning, ReadWarning, stacklevel=2)
    return frame


def inspect_wind(
    path: str | os.PathLike[str],
    *,
    time: str | Sequence[str] | None = None,
    speed: str | None = None,
    direction: str | None = None,
    power: str | None = None,
    site: str | None = None,
    units: str | None = None,
    tz: str | None = None,
    dayfirst: bool | None = None,
    freq: str | None = None,
    stamps: str | None = None,
    start: str | None = None,
    where: str | None = None,
) -> tuple[pd.DataFrame, Findings]:
    """Return the frame that :func:`read_wind` gives, and the findings behind ``windkit inspect``.

    No warning is raised: they are in ``findings.warnings``.
    """
    return read(
        path,
        registry.classes("reader"),
        time=time,
        speed=speed,
        direction=direction,
        power=power,
        site=site,
        units=units,
        tz=tz,
        dayfirst=dayfirst,
        freq=freq,
        stamps=stamps,
        start=start,
        where=where,
    )
