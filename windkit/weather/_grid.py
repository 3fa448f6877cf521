"""From a weather model's grid in NetCDF to predictors around a site."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windkit.angles import vector_pairs
from windkit.base import check_stamps
from windkit.weather import _cf, _names
from windkit.weather._nodes import node_column, window
from windkit.weather._pieces import STAMP, Options, Piece
from windkit.weather._rotation import measured_turn

if TYPE_CHECKING:
    import xarray as xr

SEVERAL_RUNS = (
    "There are several forecast runs, each with its own lead times. Read them with windkit.weather.read_runs."
)
_INSTALL = (
    "Reading NetCDF needs xarray and netCDF4. Install them with: pip install xarray netCDF4 (the extra 'netcdf')."
)


def netcdf_pieces(path: Path, options: Options) -> list[Piece]:
    try:
        import netCDF4  # noqa: F401
        import xarray as xr
    except ImportError as error:
        raise ImportError(_INSTALL) from error
    try:
        with xr.open_dataset(path.resolve(), engine="netcdf4", cache=False, decode_timedelta=False) as dataset:
            return dataset_pieces(dataset, options)
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(f"{path.name} cannot be read as NetCDF ({cause}). Check the download.") from error


@dataclass(frozen=True, eq=False)
class _Place:
    """The part of a dataset to read. A dataset that has been cut to a point, or to sites, has one unnamed node."""

    taken: dict[Hashable, Any] = field(default_factory=dict)  # by spatial dimension
    nodes: list[tuple[float, float]] | None = None
    turns: np.ndarray | None = None

    def columns(self, name: str) -> list[str]:
        return [name] if self.nodes is None else [node_column(name, *node) for node in self.nodes]


def dataset_pieces(dataset: "xr.Dataset", options: Options) -> list[Piece]:
    """Read the nodes around the site. An ensemble's members are levels if the caller wants plain weather."""
    valid, issued = _cf.times(dataset, options)
    if issued is not None:
        valid, issued = valid.broadcast_like(issued), issued.broadcast_like(valid)
    long = tuple(dim for dim in valid.dims if valid.sizes[dim] != 1)
    if options.runs is False and len(long) > 1:
        raise ValueError(SEVERAL_RUNS)
    member = None if options.runs is False else _cf.member_name(dataset)
    has_leads = len(long) > 1 or (issued is not None and bool((valid > issued).any()))
    site = None if options.runs is False else _cf.site_name(dataset, options, has_leads)
    sites = () if site is None else dataset[site].dims
    is_point = options.runs is not False and _cf.is_point(dataset, (*valid.dims, member))
    place = _Place() if site is not None or is_point else _place(dataset, valid.dims, options)
    chosen = _variables(dataset, (*sites, *(long or valid.dims[-1:]), *place.taken), options.variables)
    names, pieces = _cf.usual_names(dataset), []
    for has_members in (False, True):
        keys = {"time": valid, "issued": issued, "site": None if site is None else dataset[site].astype(str)}
        rows = (*sites, *valid.dims, member) if has_members else (*sites, *valid.dims)
        if member is not None and (has_members or member not in dataset.dims):
            keys["member"] = dataset[member]
        fields: dict[str, np.ndarray] = {}
        turns: dict[str, float] = {}
        for name in (name for name in chosen if (member in dataset[name].dims) == has_members):
            own = dict(_fields(dataset[name].isel(place.taken), names[name], rows, tuple(place.taken)))
            fields |= own
            if place.turns is not None and _cf.is_along_grid(dataset[name]):
                turns |= {
                    key: turn for level in own for key, turn in zip(place.columns(level), place.turns, strict=True)
                }
        if fields:
            sizes = {dim: dataset.sizes[dim] for dim in rows}
            flat = {key: _flat(values, sizes) for key, values in keys.items() if values is not None}
            pieces.append(_piece(fields, place, flat, turns, options))
    return pieces


def _place(dataset: "xr.Dataset", rows: tuple[Hashable, ...], options: Options) -> _Place:
    north, east = (_cf.axis(dataset, name, rows) for name in ("latitude", "longitude"))
    north, east = north.broadcast_like(east), east.broadcast_like(north)
    latitudes, longitudes = north.to_numpy().astype(float), east.transpose(*north.dims).to_numpy().astype(float)
    near = window(latitudes, longitudes, options.position, options.size)
    nodes = list(zip(latitudes[np.ix_(*near)].ravel(), longitudes[np.ix_(*near)].ravel(), strict=True))
    # A slice is read in one piece. The nodes of a global grid may lie at both of its ends.
    taken = {
        dim: slice(some[0], some[-1] + 1) if np.ptp(some) == len(some) - 1 else some
        for dim, some in zip(north.dims, near, strict=True)
    }
    pairs = vector_pairs(names := {new: name for name, new in _cf.usual_names(dataset).items()})
    if not any(_cf.is_along_grid(dataset[names[u]]) for u, _ in pairs):
        return _Place(taken, nodes)
    return _Place(taken, nodes, _turns(dataset, north.dims, latitudes, longitudes, near, options))


def _flat(values: "xr.DataArray", sizes: dict[Hashable, int]) -> np.ndarray:
    flat = values.variable.set_dims(sizes).transpose(*sizes).to_numpy().ravel()
    return pd.DatetimeIndex(flat).round("s").to_numpy().astype(STAMP) if flat.dtype.kind == "M" else flat


def _piece(
    fields: dict[str, np.ndarray],
    place: _Place,
    keys: dict[str, Any],
    turns: dict[str, float],
    options: Options,
) -> Piece:
    values = np.concatenate(list(fields.values()), axis=1, dtype=float)
    if not len(values):
        raise ValueError("The time axis is empty. Check the download.")
    if options.runs is False:
        check_stamps(pd.DatetimeIndex(keys["time"], tz="UTC").sort_values())
    # An archive pads its shorter runs with missing times.
    dated = ~np.isnat(keys["time"]) & ~np.isnat(keys.get("issued", keys["time"]))
    if not dated.all():
        values, keys = values[dated], {key: some[dated] for key, some in keys.items()}
    columns = tuple(column for name in fields for column in place.columns(name))
    return Piece(format="NetCDF", columns=columns, values=values, turns=turns, **keys)


def _turns(
    dataset: "xr.Dataset",
    dims: tuple[Hashable, ...],
    latitudes: np.ndarray,
    longitudes: np.ndarray,
    near: list[np.ndarray],
    options: Options,
) -> np.ndarray | None:
    """Return the turn of the grid at the chosen nodes, measured on them and their neighbours."""
    x_axis, backwards = _cf.x_axis(dataset, dims) if len(dims) == 2 else (0, False)
    if len(dims) != 2 or latitudes.shape[x_axis] < 2:
        options.warnings.append(
            "The winds follow the axes of a grid of which too few nodes are left to tell its orientation, so their "
            "directions may be turned. The speeds are right. Keep at least 2 × 2 nodes."
        )
        return None
    if np.ptp(latitudes, axis=x_axis).max() == 0 and np.ptp(longitudes, axis=1 - x_axis).max() == 0:
        return None  # a plain grid of latitudes and longitudes
    across = near[1 - x_axis]
    turns = measured_turn(latitudes.take(across, 1 - x_axis), longitudes.take(across, 1 - x_axis), x_axis)
    options.notes.append("The winds were rotated from the grid's axes to east and north.")
    return turns.take(near[x_axis], x_axis).ravel() + np.pi * backwards


def _variables(dataset: "xr.Dataset", dims: tuple[Hashable, ...], wanted: Sequence[str] | None) -> list[Hashable]:
    usable = [
        name
        for name, values in dataset.data_vars.items()
        if set(dims) <= set(values.dims) and values.dtype.kind in "fiu"
        if not re.fullmatch(f"{_names.LATITUDE}|{_names.LONGITUDE}", str(name), re.IGNORECASE)
    ]
    if not usable:
        raise ValueError(f"No variable has the dimensions {dims}. Give a file with values in time and space.")
    chosen: list[Hashable] = usable if wanted is None else [wanted] if isinstance(wanted, str) else [*wanted]
    if not chosen or not set(chosen) <= set(usable):
        raise ValueError(f"variables= must name some of {', '.join(map(str, usable))}, not {wanted!r}.")
    return chosen


def _fields(
    variable: "xr.DataArray", name: str, rows: tuple[Hashable, ...], space: tuple[Hashable, ...]
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield a name and an array of shape (n_rows, n_nodes) for each of a variable's levels."""
    variable = variable.load()
    if "expver" in variable.dims:  # ERA5 has each time in its final or its preliminary version, and 1 is final
        versions = variable.sortby("expver")
        variable = versions.isel(expver=0, drop=True)
        for k in range(1, versions.sizes["expver"]):
            variable = variable.copy(data=variable.variable.fillna(versions.variable.isel(expver=k)).data)
    levels = [dim for dim in variable.dims if dim not in (*rows, *space)]
    values = variable.transpose(*levels, *rows, *space, missing_dims="ignore").to_numpy().astype(float)
    values = _cf.in_usual_units(variable, name, values)
    labels = [
        [f"_{label:g}" if isinstance(label, float) else f"_{label}" for label in variable[dim].to_numpy().tolist()]
        for dim in levels
    ]
    n_nodes = int(np.prod([variable.sizes[dim] for dim in space]))
    for level, parts in zip(np.ndindex(values.shape[: len(levels)]), product(*labels), strict=True):
        suffix = "".join(part for part, every in zip(parts, labels, strict=True) if len(every) > 1)
        yield name + suffix, values[level].reshape(-1, n_nodes)
