"""Choose the columns for speed, direction, power and site."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, listing, several, show
from windkit.io._table import Table
from windkit.io.columns import _names
from windkit.io.columns._compass import is_compass
from windkit.io.columns._numbers import is_numeric
from windkit.io.columns._units import stated_unit

OUTPUT = {"speed": "wind_speed", "direction": "wind_direction", "power": "power"}
_USE_DIFFERENCES = "Export the power, or the energy of each period."


def choose_roles(table: Table, free: list[str], is_counter: Callable[[str], bool], log: Log) -> dict[str, str]:
    """Return the column of each role that the file has. A wind vector fills the roles ``u`` and ``v``."""
    chosen = _given(table, free)
    named = bool(chosen.keys() - {"direction"})
    free = [name for name in free if name not in chosen.values()]
    counters = [name for name in _named_like(table, free, "power") if "power" not in chosen and is_counter(name)]
    free = [name for name in free if name not in counters]
    doubts = {}
    for role in OUTPUT:
        if role in chosen or (role != "power" and "u" in chosen):
            continue
        candidates = _candidates(table, free, role)
        if len(candidates) == 1:
            chosen[role] = candidates[0]
        elif candidates:
            doubts[role] = several(candidates, role)
    if doubts and not named:
        raise ReadError(" ".join(doubts.values()))
    if not chosen.keys() & {"speed", "u"} and not doubts:
        chosen |= _vector(free, chosen)
    if not chosen.keys() & {"speed", "u"} and "speed" not in doubts:
        speeds = _speeds_by_unit(table, [name for name in free if name not in chosen.values()], "power" in chosen)
        if len(speeds) == 1:
            chosen["speed"] = speeds[0]
        elif speeds and "power" in chosen:
            doubts["speed"] = several(speeds, "speed")
        elif speeds:
            raise ReadError(several(speeds, "speed"))
    # There is something to read, so a doubt about something else need not stop the user.
    log.warnings += [f"{doubt} Until then they keep their own names." for doubt in doubts.values()]
    if counters and "power" not in chosen:
        passed_over = f"{_running_total(counters[0])}, so it was not taken as the power. {_USE_DIFFERENCES}"
        if not chosen:
            raise ReadError(passed_over)
        log.warnings.append(passed_over)
    elif table.power is not None and is_counter(chosen["power"]):
        log.warnings.append(f"{_running_total(chosen['power'])}, but was read as the power. {_USE_DIFFERENCES}")
    if not (chosen.keys() | doubts.keys()) & {"direction", "u"}:
        log.warnings += [
            f"The column {show(name)} holds neither degrees nor known compass points, and was left out."
            for name in free
            if _names.role_of(name, table.units.get(name, "")) == "direction" and not is_numeric(table.frame[name])
        ]
    if chosen.keys() == {"direction"} and table.direction is None:
        log.warnings.append("No column is named like a wind speed or power. Name one with speed= or power=.")
    if not chosen:
        numeric = [name for name in free if is_numeric(table.frame[name])]
        if not numeric:
            raise ReadError("The table has no column of numbers beside the time. Export wind speed or power too.")
        raise ReadError(
            f"No column is named like a wind speed, a direction or power. Choose from {listing(numeric)} "
            "with speed=, direction= or power=."
        )
    return chosen


def _running_total(name: str) -> str:
    return f"The column {show(name)} only rises, like the running total of a cumulative energy counter"


def _given(table: Table, free: list[str]) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for role in OUTPUT:
        if (wanted := getattr(table, role)) is None:
            continue
        pair = wanted if isinstance(wanted, list | tuple) else str(wanted).split(",")
        if role == "speed" and len(pair) == 2 and wanted not in free:
            u, v = (_names.find_column(str(name).strip(), free, role) for name in pair)
            swapped = (_names.component_of(u) or "u")[0] == "v"
            chosen |= {"u": v, "v": u} if swapped else {"u": u, "v": v}
        else:
            chosen[role] = _names.find_column(wanted, free, role)
    if len(set(chosen.values())) < len(chosen):
        raise ReadError(f"One column is given for two roles: {listing(chosen.values())}. Name one for each.")
    return chosen


def _named_like(table: Table, free: list[str], role: str) -> list[str]:
    frame = table.frame
    return [
        name
        for name in free
        if _names.role_of(name, table.units.get(name, "")) == role
        and (is_numeric(frame[name]) or (role == "direction" and is_compass(frame[name])))
        and not _is_day(frame, name)
    ]


def _is_day(frame: pd.DataFrame, name: str) -> bool:
    """Tell DD, the day in a second set of date columns, from DD, the direction."""
    before = [_names.time_part(other) for other in frame.columns[: frame.columns.get_loc(name)][-2:]]
    return _names.time_part(name) == "day" and before in (["year", "month"], ["year", "month or minute"])


def _candidates(table: Table, free: list[str], role: str) -> list[str]:
    frame = table.frame
    names = _named_like(table, free, role)
    if OUTPUT[role] in names:
        return [OUTPUT[role]]
    measured = [name for name in names if not _names.is_forecast(name)]
    names = measured if measured or any(map(_is_measurement, free)) else names
    for prefer in (lambda name: frame[name].notna().any(), lambda name: is_numeric(frame[name])):
        names = list(filter(prefer, names)) or names
    if role == "power":
        return _wind_power(table, names)
    return [name for name in names if not _names.is_towards(name)] or names


def _wind_power(table: Table, names: list[str]) -> list[str]:
    """Pass over a grid's whole generation beside the wind's, and energy beside power."""
    if any("wind" in _names.words(name) for name in names):
        names = [name for name in names if not re.fullmatch(r"(total|net)*generation([mg]wh?)?", _names.squeezed(name))]
    units = {name: unit for name in names if (unit := stated_unit(name, table.units.get(name, ""), "power"))}
    energies = [name for name, unit in units.items() if unit.is_energy]
    return [name for name in names if name not in energies] if len(energies) < len(units) else names


def _is_measurement(name: str) -> bool:
    return _names.role_of(name) is not None and not _names.is_forecast(name)


def _component_pairs(free: list[str]) -> dict[str, tuple[str, str]]:
    parts = {part: name for name in free if (part := _names.component_of(name))}
    return {
        rest: (name, parts["v", rest]) for (axis, rest), name in parts.items() if axis == "u" and ("v", rest) in parts
    }


def _vector(free: list[str], chosen: dict[str, str]) -> dict[str, str]:
    pairs = _component_pairs(free)
    if "power" in chosen:  # beside power, components at a height are a weather model's, and stay predictors
        pairs = {rest: pair for rest, pair in pairs.items() if not rest}
    if len(pairs) > 1:
        choices = [",".join(pair) for pair in pairs.values()]
        raise ReadError(
            f"There are several wind vectors: {listing(choices)}. Choose one with speed={show(choices[0])}."
        )
    return dict(zip("uv", next(iter(pairs.values())), strict=True)) if pairs else {}


def _speeds_by_unit(table: Table, free: list[str], beside_power: bool) -> list[str]:
    """Find speeds whose names say nothing, such as v or Mast 2, by their unit."""
    names = [name for name in free if _names.may_be_speed(name, table.units.get(name, ""))]
    if beside_power:  # a weather model's values stay predictors, and a turbine's "ms" are milliseconds
        paired = {name for pair in _component_pairs(free).values() for name in pair}
        names = [name for name in names if name not in paired and not _names.is_forecast(name)]
        names = [name for name in names if "ms" not in _names.words(f"{name} {table.units.get(name, '')}")]
    return [name for name in names if is_numeric(table.frame[name])]


def choose_site(table: Table, free: list[str]) -> list[str]:
    """Return the site column, first, and the other columns that only name the same sites."""
    if table.site is not None:
        return [_names.find_column(table.site, free, "site")]
    names = [name for name in free if _names.is_site(name)]
    counts = {name: table.frame[name].nunique() for name in names}
    # A "zone" or an "area" with ever new numbers is a measurement.
    names = [name for name in names if counts[name] <= max(len(table.frame) / 2, 1) or _tells_apart(table.frame[name])]
    varying = sorted((name for name in names if counts[name] > 1), key=lambda name: -counts[name])
    if len(varying) > 1 and len(table.frame[varying].drop_duplicates()) > counts[varying[0]]:
        raise ReadError(several(varying, "site"))
    return varying + [name for name in names if name not in varying]


def _tells_apart(column: pd.Series) -> bool:
    return not is_numeric(column) and column.nunique() <= 20


def site_labels(column: pd.Series, log: Log) -> pd.Categorical:
    """Return each row's site as text."""
    codes, values = pd.factorize(column)
    names = [_label(value) for value in values.tolist()]
    spellings: dict[str, str] = {}
    for i in np.argsort(-np.bincount(codes[codes >= 0], minlength=len(names)), kind="stable"):
        usual = spellings.setdefault(unicodedata.normalize("NFKC", names[i]).casefold().rstrip("."), names[i])
        if usual != names[i]:
            log.warnings.append(f"The site {show(names[i])} was taken to be {show(usual)}.")
            names[i] = usual
    categories = sorted(set(names) - {""})
    positions = pd.Index(categories, dtype=object).get_indexer([*names, ""])[codes]
    if (positions < 0).any():
        if len(categories) != 1:
            line = column.index[positions < 0][0]
            raise ReadError(f"The site in {show(column.name)} is empty on {log.at(line)}. Fill it in on every row.")
        positions[:] = 0
    return pd.Categorical.from_codes(positions, categories)


def _label(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return " ".join(unicodedata.normalize("NFC", str(value)).split())
