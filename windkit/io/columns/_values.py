"""Turn columns into measurements: units converted, and codes and impossible values made missing."""

import re

import numpy as np
import pandas as pd

from windkit import angles
from windkit.io._problems import Log, ReadError, listing, show
from windkit.io._table import Table
from windkit.io.columns import _names
from windkit.io.columns._codes import BEYOND_99, DOUBTFUL, drop, drop_codes, drop_confirmed
from windkit.io.columns._compass import read_compass
from windkit.io.columns._evidence import OUTPUT
from windkit.io.columns._meaning import component_of, is_towards, role_of
from windkit.io.columns._numbers import is_numeric, to_numbers
from windkit.io.columns._units import (
    BRACKETS,
    Unit,
    has_loose_tenth,
    other_unit,
    stated_unit,
    unit_in,
    unit_in_preamble,
)

_FASTEST = 75.0  # [m/s] above any mean speed that an anemometer survives
_ASSUMED = {"speed": Unit("speed", "m/s", 1.0), "direction": Unit("direction", "degrees", 1.0)}
_CUSTOMARY = {"wdsp": "kn"}  # Met Éireann and NOAA, whose legends are often cut off


def parse_units(units: str | None) -> dict[str, Unit]:
    """Read the ``units`` option: a unit of speed, one of direction, or both with a comma between."""
    parsed = {}
    for text in [] if units is None else str(units).replace("0,1", "0.1").split(","):
        if (unit := unit_in(text.strip())) is None:
            raise ReadError(
                f"The unit {show(text.strip())} is unknown. For units= choose m/s, kn, km/h, mph, ft/s, cm/s or "
                "0.1 m/s, and for directions degrees, tens of degrees or radians."
            )
        parsed[unit.kind] = unit
    return parsed


def measure(
    table: Table, roles: dict[str, str], given: dict[str, Unit], log: Log
) -> tuple[dict[str, np.ndarray], dict[str, tuple[str, str]]]:
    """Return the values of ``wind_speed``, ``wind_direction`` and ``power``, and each one's source and unit."""
    values, sources = {}, {}
    for role, name in roles.items():
        values[role], unit = _role_values(table, name, role, given, log)
        sources[role] = (name, unit)
    if "speed" in given and not roles.keys() & {"speed", "u"}:
        log.warnings.append("No column was read as a wind speed, so its unit in units= was not used.")
    if "u" in roles:
        _check_components({roles[role]: values[role] for role in "uv"})
        speed, direction = angles.to_polar(values.pop("u"), values.pop("v"))
        both = f"{roles['u']}, {roles['v']}"
        values = {"speed": speed, "direction": direction} | values
        sources = {"speed": (both, sources["u"][1]), "direction": (both, "components")} | sources
    if "speed" in values and "direction" in values:
        values["direction"][values["speed"] == 0] = np.nan
    present = [role for role in OUTPUT if role in values]
    return {OUTPUT[role]: values[role] for role in present}, {OUTPUT[role]: sources[role] for role in present}


def _check_components(columns: dict[str, np.ndarray]) -> None:
    if not any(component_of(name) or (values < 0).any() for name, values in columns.items()) and all(
        role_of(name) == "speed" or len(values) >= 48 for name, values in columns.items()
    ):
        raise ReadError(
            f"Two columns in speed= are the components u and v, but {listing(columns)} are never negative and look "
            "like speeds. Name one; several turbines need a site column, or a file each."
        )


def _role_values(table: Table, name: str, role: str, given: dict[str, Unit], log: Log) -> tuple[np.ndarray, str]:
    kind = "speed" if role in ("u", "v") else role
    column = table.frame[name]
    if pd.api.types.is_datetime64_any_dtype(column):
        raise ReadError(f"The column {show(name)} holds times, not the {kind}. Name another with {kind}=.")
    if kind == "direction" and not pd.api.types.is_numeric_dtype(column):
        bearings, is_point = read_compass(column, table.frame.columns, log)
        values, written = to_numbers(column.mask(is_point), table.decimal, log, kind)
    else:
        bearings, is_point = np.empty(0), np.empty(0, dtype=bool)
        values, written = to_numbers(column, table.decimal, log, kind)
    unit, is_known = _unit(table, name, role, given.get(kind), written, values, log)
    far = [code for code in DOUBTFUL if abs(code) * unit.factor > 40]
    drop_codes(values, table, name, {"power": BEYOND_99, "speed": far}.get(kind, []), log)
    drop_confirmed(values, table, name, log)
    if kind == "speed" and role != "v" and (doubt := _doubt_about_speeds(values, unit, is_known, kind in given)):
        log.warnings.append(doubt.format(show(name)))
    values *= unit.factor
    if kind == "speed":
        impossible = (np.abs(values) > _FASTEST) | ((values < 0) & (role == "speed"))
        drop(values, impossible, column, f"outside 0 to {_FASTEST:g} m/s", log)
    elif kind == "direction":
        values = _bearings(values, column, unit if is_known else None, log)
        if is_point.any():
            values = np.where(is_point, bearings, values)
        if is_towards(name):
            said = log.notes if _names.bare(name) == "windtodirection" else log.warnings
            said.append(f"The column {show(name)} gives where the wind goes, and was turned by 180 degrees.")
            values = angles.wrap(values + 180)
    return values, unit.name + " (assumed)" * (kind == "speed" and not is_known)


def _unit(
    table: Table, name: str, role: str, given: Unit | None, written: set[str], values: np.ndarray, log: Log
) -> tuple[Unit, bool]:
    """Return a column's unit, and whether the file or the user states it."""
    kind = "speed" if role in ("u", "v") else role
    stated = _stated_unit(table, name, kind, written)
    assumed = unit_in(_CUSTOMARY.get(name.lower(), ""), kind) or _ASSUMED.get(kind, Unit("power", "", 1.0))
    unit = given or stated or assumed
    if np.isnan(unit.factor):
        raise ReadError(f"The column {show(name)} is on the Beaufort scale. Choose a measured speed with speed=.")
    if stated and stated != unit:
        log.warnings.append(f"The column {show(name)} states {stated.name}, but was read in {unit.name} as asked.")
    elif stated and kind != "power" and unit_in(" ".join(BRACKETS.findall(name)), kind) not in (None, unit):
        log.warnings.append(f"The file states two units for {show(name)}, and {unit.name} was taken. See units=.")
    other = None if stated or given else other_unit(name, table.units.get(name, ""), kind)
    if other and (kind, other) != ("power", "%"):
        log.warnings.append(f"The column {show(name)} states {show(other)}, but was read as the {kind}, unconverted.")
    elif kind == "speed" and not (stated or given) and role != "v":
        log.warnings.append(
            f"No unit is stated for {show(name)}, so {unit.name} was assumed. Pass units= if it is another."
        )
    is_scaled = kind == "speed" and not given and unit.name[0] != "0" and has_loose_tenth(name)
    if is_scaled and not (values[np.isfinite(values)] % 1).any():
        log.warnings.append(
            f"The name {show(name)} and its whole numbers suggest tenths, so it was read in 0.1 {unit.name}. "
            f"If that is wrong, pass units={unit.name!r}."
        )
        unit = Unit(kind, f"0.1 {unit.name}", unit.factor / 10)
    return unit, bool(stated or given)


def _doubt_about_speeds(values: np.ndarray, unit: Unit, is_known: bool, is_given: bool) -> str | None:
    """Return a warning, with a place for the column's name, if speeds do not fit their unit."""
    some = np.abs(values[:: len(values) // 5000 + 1])
    if (some := some[np.isfinite(some)]).size < 10:
        return None
    usual = float(np.median(some)) * unit.factor
    # The windiest sites average about 12 m/s, and a gale can hold 20 m/s for a day.
    if usual > (30 if is_known else 20 if len(values) < 150 else 14):
        return (
            f"The speeds in {{}} are implausible in {unit.name}: half of them exceed {usual:.3g} m/s. They may be in "
            "km/h, kn, mph or 0.1 m/s: find out which, and pass it as units=."
        )
    if unit.name[0] == "0" and not is_given and usual < 1.5 and (some % 1).any():
        return f"The speeds in {{}} are implausible in {unit.name}: they have decimals and are very low. Check units=."
    return None


def _stated_unit(table: Table, name: str, kind: str, written: set[str]) -> Unit | None:
    for other in table.frame.columns if kind == "speed" else ():
        if re.fullmatch(r"(wind)?(speed)?units?", _names.bare(other)):
            written = written | set(map(str, table.frame[other].dropna().unique()[:20]))
    in_cells = {unit for text in written if (unit := unit_in(text, kind))}
    if len(in_cells) > 1:
        raise ReadError(f"The column {show(name)} mixes the units {listing(sorted(written))}. Convert it to one.")
    return (
        next(iter(in_cells), None)
        or stated_unit(name, table.units.get(name, ""), kind)
        or (None if kind == "power" else unit_in_preamble(table.preamble, name, kind))
    )


def _bearings(values: np.ndarray, column: pd.Series, unit: Unit | None, log: Log) -> np.ndarray:
    possible = values[(values >= -180) & (values <= 360.001)]
    signed = np.unique(possible[possible < 0]).size > 2 and np.percentile(possible, 99) <= 180.001
    if signed:
        log.notes.append(f"The directions in {show(column.name)} run from -180 to 180 and were put on 0 to 360.")
    impossible = (values < (-180.001 if signed else 0)) | (values > 360.001)
    if np.unique(values[impossible]).size > max(5, np.unique(possible[:5000]).size / 2):
        log.warnings.append(
            f"The column {show(column.name)} seems to hold no angles: its values run from {np.nanmin(values):g} to "
            f"{np.nanmax(values):g}. Check direction= and units=."
        )
    drop(values, impossible, column, "outside 0 to 360 degrees", log)
    if possible.size >= 48 and (doubt := _doubt_about_bearings(possible, signed, unit)):
        log.warnings.append(doubt.format(show(column.name)))
    return angles.wrap(values) if signed or (values >= 360).any() else values


def _doubt_about_bearings(values: np.ndarray, signed: bool, unit: Unit | None) -> str | None:
    """Return a warning, with a place for the column's name, if directions cover too little of the circle."""
    if unit is None and 6 < values.max() <= 36 and not (values % 1).any() and not signed:
        return "No direction in {} is above 36. Pass units='tens of degrees' if that is their unit."
    if unit is None and np.abs(values).max() <= 6.3 and np.ptp(values) > 0:
        return "No direction in {} is above 6.3. Pass units='radians' if that is their unit, or another direction=."
    if signed and np.median(np.abs(values)) < 20:
        return (
            "The directions in {} stay near 0, like a vane's angle to the nacelle. "
            "If they are not from north, name another column with direction=."
        )
    return None


def other_columns(table: Table, names: list[str], log: Log) -> tuple[dict[str, np.ndarray], list[str]]:
    """Return the remaining numeric columns as they are written, and the names of those that hold text."""
    kept, text = {}, []
    for name in names:
        column = table.frame[name]
        if not is_numeric(column):
            text.append(name)
            continue
        values, _ = to_numbers(column, table.decimal, log)
        # In a status or a counter, such numbers may mean something else.
        is_measured = role_of(name) or component_of(name) or is_angle(name) or _is_measured(values)
        drop_codes(values, table, name, BEYOND_99 if is_measured else [], log)
        # The library's own names are only for columns that were converted and checked.
        kept[f"{name} (as written)" if name in OUTPUT.values() else name] = values
    return kept, text


def _is_measured(values: np.ndarray) -> bool:
    some = values[:: len(values) // 1000 + 1]
    return np.unique(some[np.isfinite(some) & (some != some.round())]).size > 5


def predictor_name(name: str) -> str:
    """Put ``wind_direction`` in the name of a column that holds an angle, which is how the models know one."""
    return f"wind_direction ({name})" if is_angle(name) and not angles.is_direction(name) else name


def is_angle(name: str) -> bool:
    """Tell whether a column must be averaged as an angle."""
    words = set(_names.words(name))
    if words & {"std", "sd", "stdev", "stddev", "sigma", "speed", "error", "flag"}:
        return False
    return (
        angles.is_direction(name)
        or role_of(name) == "direction"
        or bool(words & {"direction", "dir", "drct", "mwd", "gdr", "yaw", "heading", "ya"})
    )
