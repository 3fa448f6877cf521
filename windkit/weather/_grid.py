"""From a weather model's grid to predictors around a site."""

import os
import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windkit.angles import angle_difference, is_direction, polar_names, to_polar, vector_pairs
from windkit.base import check_stamps
from windkit.io import is_angle
from windkit.weather._nodes import node_column

if TYPE_CHECKING:
    import xarray as xr

_AXES = {"latitude": r"(x|nav_)?lat(itude)?(_0)?", "longitude": r"(x|nav_)?lon(g|gitude)?(_0)?"}
_COMPONENTS = {"eastward_wind": "u", "northward_wind": "v"}
_INSTALL = (
    "Reading NetCDF needs xarray and netCDF4. Install them with: pip install xarray netCDF4 (the extra 'netcdf')."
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
    source : xarray Dataset or path of a NetCDF file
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
    if isinstance(size, bool) or not isinstance(size, Integral) or size < 1:
        raise ValueError(f"size= must be a whole number of nodes, at least 1, not {size!r}.")
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "data_vars"):
            raise TypeError(f"read_grid takes an xarray Dataset or a path, not a {type(source).__name__}.")
        return _predictors(source, position, size, variables)
    path = Path(source)
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path of the weather file.")
    try:
        import netCDF4  # noqa: F401
        import xarray as xr
    except ImportError as error:
        raise ImportError(_INSTALL) from error
    try:
        with xr.open_dataset(path.resolve(), engine="netcdf4", cache=False, decode_timedelta=False) as dataset:
            return _predictors(dataset, position, size, variables)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from error
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(f"{path.name} cannot be read as NetCDF ({cause}). Check the download.") from error


def _predictors(
    dataset: "xr.Dataset", position: tuple[float, float] | None, size: int, variables: Sequence[str] | None
) -> pd.DataFrame:
    time = _time(dataset)
    north, east = (_axis(dataset, name, time.dims[0]) for name in _AXES)
    north, east = north.broadcast_like(east), east.broadcast_like(north)
    east = east.transpose(*north.dims)
    window = _window(north, east, position, size)
    nodes = list(zip(*(axis.isel(window).to_numpy().ravel() for axis in (north, east)), strict=True))
    dims = (time.dims[0], *north.dims)
    fields = {
        name: values
        for variable in _variables(dataset, dims, variables)
        for name, values in _fields(dataset[variable].isel(window), dims)
    }
    for u, v in vector_pairs(fields):
        for name, values in zip(polar_names(u), to_polar(fields[u], fields[v]), strict=True):
            fields.setdefault(name, values)
    columns = [node_column(name, *node) for name in fields for node in nodes]
    index = pd.DatetimeIndex(time.to_numpy(), name="time").round("s").tz_localize("UTC")
    index = index.as_unit(pd.to_datetime(["2000-01-01 00:00:00"]).unit)
    frame = pd.DataFrame(np.concatenate(list(fields.values()), axis=1, dtype=float), index, columns, copy=False)
    frame = frame if index.is_monotonic_increasing else frame.sort_index()
    check_stamps(frame.index)
    return frame


def _time(dataset: "xr.Dataset") -> "xr.DataArray":
    """Return the times that the values hold for. In a forecast, ``time`` may be when the model was run."""
    stamps = [name for name, values in dataset.variables.items() if values.dtype.kind == "M" and values.ndim]
    stamps.sort(key=lambda name: (name != "valid_time", name not in dataset.dims))
    if not stamps:
        raise ValueError(
            "There is no time axis with dates of the standard calendar. Give it units such as 'hours since 2020-01-01'."
        )
    time = dataset[stamps[0]]
    time = time.squeeze() if time.ndim > 1 else time
    leads = [name for name in ("step", "leadtime", "lead_time") if dataset.sizes.get(name, 1) > 1]
    if time.ndim != 1 or (leads and leads[0] not in time.dims):
        raise ValueError(
            "There are several forecast runs, each with its own lead times. Keep one value for each valid time, "
            "from the run that you would have had by then."
        )
    return time


def _axis(dataset: "xr.Dataset", axis: str, time: Hashable) -> "xr.DataArray":
    for name, values in dataset.variables.items():
        if values.attrs.get("standard_name") == axis or re.fullmatch(_AXES[axis], str(name), re.IGNORECASE):
            return dataset[name].isel({time: 0}, missing_dims="ignore").reset_coords(drop=True)
    raise ValueError(f"There is no {axis} among {', '.join(map(str, dataset.coords))}. Name that coordinate {axis!r}.")


def _window(
    north: "xr.DataArray", east: "xr.DataArray", position: tuple[float, float] | None, size: int
) -> dict[Hashable, Any]:
    """Return, for each spatial dimension, the ``size`` positions nearest to the site."""
    latitudes, longitudes = north.to_numpy().astype(float), east.to_numpy().astype(float)
    extent = (
        f"{' × '.join(map(str, north.shape)) or 1} nodes cover latitudes {np.nanmin(latitudes):g} to "
        f"{np.nanmax(latitudes):g} and longitudes {np.nanmin(longitudes):g} to {np.nanmax(longitudes):g}"
    )
    side = size if north.ndim > 1 else size**2  # scattered points have one dimension
    if position is None:
        if max(north.shape, default=1) > side:
            raise ValueError(f"The grid's {extent}. Pass the site's latitude and longitude as position=.")
        return {}
    if np.shape(position) != (2,) or not (abs(position[0]) <= 90 and -180 <= position[1] <= 360):
        raise ValueError(f"position= must be a latitude and a longitude in degrees, not {position!r}.")
    distances = _distances(latitudes, longitudes, *position)
    nearest = np.unravel_index(distances.argmin(), distances.shape)
    if distances.size > 1:
        from_nearest = _distances(latitudes, longitudes, latitudes[nearest], longitudes[nearest])
        spacing = max(np.sort(from_nearest[_line(nearest, k)])[:2].max() for k in range(north.ndim))
    else:
        spacing = 1.0
    if distances[nearest] > spacing:
        raise ValueError(
            f"The site at latitude {position[0]:g}, longitude {position[1]:g} lies outside the grid, whose {extent}. "
            "Check position=: latitude comes first, and south and west are negative."
        )
    window = {}
    for k, dim in enumerate(north.dims):
        taken = np.sort(np.argsort(distances[_line(nearest, k)], kind="stable")[:side])
        # A slice is read in one piece. The nodes of a global grid may lie at both of its ends.
        window[dim] = slice(taken[0], taken[-1] + 1) if np.ptp(taken) == len(taken) - 1 else taken
    return window


def _line(node: tuple[Any, ...], axis: int) -> tuple[Any, ...]:
    return (*node[:axis], slice(None), *node[axis + 1 :])


def _distances(latitudes: np.ndarray, longitudes: np.ndarray, latitude: float, longitude: float) -> np.ndarray:
    """Return distances in degrees of latitude, on a plane that touches the globe at the site."""
    eastward = angle_difference(longitudes, longitude) * max(np.cos(np.deg2rad(latitude)), 0.01)
    return np.nan_to_num(np.hypot(latitudes - latitude, eastward), nan=np.inf)


def _variables(dataset: "xr.Dataset", dims: tuple[Hashable, ...], wanted: Sequence[str] | None) -> list[Hashable]:
    usable = [
        name
        for name, values in dataset.data_vars.items()
        if set(dims) <= set(values.dims) and values.dtype.kind in "fiu"
    ]
    usable = [name for name in usable if not re.fullmatch("|".join(_AXES.values()), str(name), re.IGNORECASE)]
    if not usable:
        raise ValueError(f"No variable has the dimensions {dims}. Give a file with values in time and space.")
    chosen: list[Hashable] = usable if wanted is None else [wanted] if isinstance(wanted, str) else [*wanted]
    if not chosen or not set(chosen) <= set(usable):
        raise ValueError(f"variables= must name some of {', '.join(map(str, usable))}, not {wanted!r}.")
    return chosen


def _fields(variable: "xr.DataArray", dims: tuple[Hashable, ...]) -> Iterator[tuple[str, np.ndarray]]:
    """Yield a name and an array of shape (n_times, n_nodes) for each of a variable's levels."""
    levels = [dim for dim in variable.dims if dim not in dims]
    values = variable.load().transpose(*levels, *dims).to_numpy()
    labels = [
        [f"_{label:g}" if isinstance(label, float) else f"_{label}" for label in variable[dim].to_numpy().tolist()]
        for dim in levels
    ]
    name = _usual_name(variable)
    for level, parts in zip(np.ndindex(values.shape[: len(levels)]), product(*labels), strict=True):
        suffix = "".join(part for part, every in zip(parts, labels, strict=True) if len(every) > 1)
        yield name + suffix, values[level].reshape(variable.sizes[dims[0]], -1)


def _usual_name(variable: "xr.DataArray") -> str:
    """Name wind components and directions so that the models know them."""
    name, standard = str(variable.name), variable.attrs.get("standard_name")
    if match := re.fullmatch(r"(\d+)([uv])", name):  # ECMWF's 100u
        return match[2] + match[1]
    for long, short in _COMPONENTS.items():
        if name.startswith(long):
            return short + name.removeprefix(long)
    if not is_direction(name) and (standard == "wind_from_direction" or is_angle(name)):
        return f"wind_direction ({name})"
    return name
