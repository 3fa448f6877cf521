"""The times, axes and names of a dataset: by the CF conventions where it follows them, and else by the usual names."""

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windkit.angles import is_direction, vector_pairs
from windkit.io import is_angle, is_site
from windkit.weather import _names
from windkit.weather._pieces import Options
from windkit.weather._table_times import given_time

if TYPE_CHECKING:
    import xarray as xr

_AXES = {"latitude": (_names.LATITUDE, r"degrees?_?n(orth)?"), "longitude": (_names.LONGITUDE, r"degrees?_?e(ast)?")}
_MOST_LEVELS = 20
_COMPONENTS = {"eastward_wind": "u", "northward_wind": "v"}
_ALONG_GRID = {"x_wind": "u", "y_wind": "v", "grid_eastward_wind": "u", "grid_northward_wind": "v"}


def _standard(variable: "xr.DataArray | xr.Variable") -> str:
    return str(variable.attrs.get("standard_name", ""))


def times(dataset: "xr.Dataset", options: Options) -> tuple["xr.DataArray", "xr.DataArray | None"]:
    """Return the times that the values hold for, and the issue times if they are known."""
    bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
    dated = [str(name) for name, values in dataset.variables.items() if values.dtype.kind == "M" and name not in bounds]
    if not dated:
        raise ValueError(
            "There is no time axis with dates of the standard calendar. Give it units such as 'hours since 2020-01-01'."
        )
    wind = {dim for name, new in usual_names(dataset).items() if _is_wind(new) for dim in dataset[name].dims}
    # A file may have several time axes, for instants and for sums. That of the wind counts.
    dated.sort(key=lambda name: (not dataset[name].ndim, not wind & set(dataset[name].dims), name not in dataset.dims))
    standard = {name: _standard(dataset[name]) for name in dated}
    issues = [name for name in dated if standard[name] == "forecast_reference_time"]
    issues += [name for name in dated if _names.is_issue(name) and standard[name] != "time"]
    valids = [name for name in dated if name not in issues and (_names.is_valid(name) or standard[name] == "time")]
    valids.sort(key=lambda name: name != "valid_time")
    asked = options.issued if given_time(options.issued) is None else None
    issued = _named(dataset, asked, "issued", dated) or next((n for n in issues if n != options.time), None)
    valid = _named(dataset, options.time, "time", dated) or next((n for n in valids if n != issued), None)
    other = next((name for name in dated if name not in (issued, valid, *issues, *valids)), None)
    lead = _named(dataset, options.lead, "lead", list(map(str, dataset.variables))) or _lead_name(dataset)

    def get(name: str) -> "xr.DataArray":
        return dataset[name].reset_coords(drop=True)

    if other and valid and not issued:
        if other == "time" and set(dataset[other].dims) <= set(dataset[valid].dims):  # as cfgrib writes them
            issued = other
        elif not dataset[valid].ndim and dataset[other].ndim:
            valid = other
    elif other and not valid:
        # A lead that changes along the time axis belongs to valid times; any other is counted from them.
        counted_from = lead and not issued and not set(dataset[lead].dims) & set(dataset[other].dims)
        issued, valid = (other, None) if counted_from else (issued, other)
    if valid and issued:
        return get(valid), get(issued)
    if lead is None:
        return get(valid or str(issued)), None
    if valid:
        if valid == "time" and options.time is None and lead in dataset.dims and lead not in dataset[valid].dims:
            options.warnings.append(
                f"By its standard name, 'time' is the valid time. If {lead!r} counts from it, pass issued='time'."
            )
        return get(valid), get(valid) - _leads(get(lead), options)
    return get(str(issued)) + _leads(get(lead), options), get(str(issued))


def _is_wind(name: str) -> bool:
    return _names.is_speed(name) or _names.component_name(name) is not None or name.startswith(("u-", "UGRD"))


def _named(dataset: "xr.Dataset", wanted: object, option: str, names: list[str]) -> str | None:
    if wanted is not None and wanted not in names:
        raise ValueError(f"{option}= must name one of {', '.join(names)}, not {wanted!r}.")
    return None if wanted is None else str(wanted)


def _lead_name(dataset: "xr.Dataset") -> str | None:
    def rank(name: Hashable) -> tuple[bool, ...]:
        variable = dataset[name]
        is_span = variable.dtype.kind == "m" or _names.seconds_in(variable.attrs.get("units")) is not None
        return (
            _standard(variable) == "forecast_period",
            _names.is_lead(str(name)) and (is_span or name in dataset.coords),
            is_span and name in dataset.dims,
        )

    names = [name for name, values in dataset.variables.items() if values.dtype.kind in "mfiu" and values.ndim <= 2]
    best = max(names, key=rank, default=None)
    if best is None or not any(rank(best)):
        return next((str(dim) for dim in dataset.dims if _names.is_lead(str(dim)) and dim not in dataset.coords), None)
    return str(best)


def _leads(lead: "xr.DataArray", options: Options) -> "xr.DataArray":
    if lead.dtype.kind == "m":
        return lead
    seconds = _names.seconds_in(lead.attrs.get("units"))
    if seconds is None:
        if lead.any():
            options.warnings.append(f"The leads in {str(lead.name)!r} have no unit of time, so hours were assumed.")
        seconds = 3600.0
    spans = pd.to_timedelta(lead.to_numpy().ravel() * seconds, unit="s").to_numpy()
    return lead.copy(data=spans.reshape(lead.shape))


def axis(dataset: "xr.Dataset", which: str, rows: tuple[Hashable, ...]) -> "xr.DataArray":
    """Return the latitudes or the longitudes of the nodes."""
    usual, unit = _AXES[which]
    for test in (
        lambda name, values: _standard(values) == which or re.fullmatch(usual, str(name), re.IGNORECASE),
        lambda name, values: re.fullmatch(unit, str(values.attrs.get("units")), re.IGNORECASE),
    ):
        for name, values in dataset.variables.items():
            if test(name, values):
                return dataset[name].isel(dict.fromkeys(rows, 0), missing_dims="ignore").reset_coords(drop=True)
    raise ValueError(
        f"There is no {which} among {', '.join(map(str, dataset.coords))}. Name that coordinate {which!r}."
    )


def is_point(dataset: "xr.Dataset", rows: tuple[Hashable, ...]) -> bool:
    """Tell whether a dataset has no nodes, and beside its rows no dimension but a few levels."""
    placed = "|".join(usual for usual, _ in _AXES.values())
    for name, values in dataset.variables.items():
        if _standard(values) in _AXES or re.fullmatch(placed, str(name), re.IGNORECASE):
            return False
    others = [{dim: size for dim, size in values.sizes.items() if dim not in rows} for values in dataset.values()]
    return all(len(sizes) < 2 and sum(sizes.values()) <= _MOST_LEVELS for sizes in others)


def site_name(dataset: "xr.Dataset", options: Options, has_leads: bool) -> Hashable | None:
    """Return the coordinate that names sites. Stations are otherwise read as scattered nodes."""
    along = [
        str(name) for name, values in dataset.variables.items() if values.ndim == 1 and values.dtype.kind in "iuOSU"
    ]
    if options.site is not None and options.site in along:
        return options.site
    if options.position is None and has_leads:
        return next((name for name in along if is_site(name) and name in dataset.dims), None)
    return None


def member_name(dataset: "xr.Dataset") -> Hashable | None:
    """Return the dimension of an ensemble's members, or the coordinate that names this file's one."""
    for name in (*dataset.dims, *(name for name, values in dataset.coords.items() if not values.ndim)):
        if _names.is_member(str(name)) or _standard(dataset[name]) == "realization":
            return name
    return None


def x_axis(dataset: "xr.Dataset", dims: tuple[Hashable, ...]) -> tuple[int, bool]:
    """Return which of a grid's two dimensions is x, and whether it is stored backwards."""

    def is_x(dim: Hashable) -> bool:
        said = dataset[dim].attrs.get("axis") == "X" or _standard(dataset[dim]).endswith(("x_coordinate", "longitude"))
        return said or bool(re.fullmatch(r"(?i)xc?\d*|r?lon(gitude)?|grid_longitude|west_east", str(dim)))

    at = 0 if is_x(dims[0]) and not is_x(dims[1]) else 1
    along = dataset[dims[at]].to_numpy()
    return at, bool(along.dtype.kind in "fiu" and len(along) > 1 and np.median(np.diff(along.astype(float))) < 0)


def is_along_grid(variable: "xr.DataArray") -> bool:
    """Tell whether a wind component follows the grid's axes. cfgrib calls even those eastward and northward."""
    standard = _standard(variable)
    by_name = not standard and re.match(r"(?i)[xy]_?wind", str(variable.name))
    return bool(standard in _ALONG_GRID or variable.attrs.get("GRIB_uvRelativeToGrid") == 1 or by_name)


def usual_names(dataset: "xr.Dataset") -> dict[Hashable, str]:
    """Name wind components, speeds and directions so that the models know them."""
    paired = {name for pair in vector_pairs(dataset.data_vars) for name in pair}
    names: dict[Hashable, str] = {}
    for key, variable in dataset.data_vars.items():
        name, standard = str(key), _standard(variable)
        letter = (_COMPONENTS | _ALONG_GRID).get(standard)
        if name in paired and letter in (None, name[0].lower()):
            new = name
        elif component := _names.component_name(name, letter):
            new = component if len(component) > 1 or name.endswith("ward_wind") else component + _height(variable)
        elif standard == "wind_speed" and not _names.is_speed(name):
            new = f"wind_speed ({name})"
        elif not is_direction(name) and (standard in ("wind_from_direction", "wind_to_direction") or is_angle(name)):
            new = f"wind_direction ({name})"
        else:
            new = name
        taken = new != name and (new in names.values() or new in dataset.data_vars)
        names[key] = name if taken else new
    return names


def _height(variable: "xr.DataArray") -> str:
    heights = [values for values in variable.coords.values() if _standard(values) == "height" and not values.ndim]
    return f"{float(heights[0]):g}" if len(heights) == 1 else ""


def in_usual_units(variable: "xr.DataArray", name: str, values: np.ndarray) -> np.ndarray:
    """Return speeds in m/s, and directions in degrees from where the wind comes."""
    units = variable.attrs.get("units", "")
    if is_direction(name):
        values = values * (_names.to_si(units, "direction") or 1.0)
        return (values + 180) % 360 if _standard(variable) == "wind_to_direction" else values
    is_wind = _is_wind(name) or _names.is_gust(name) or "wind" in _standard(variable)
    return values * (_names.to_si(units, "speed") or 1.0) if is_wind else values
