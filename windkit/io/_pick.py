"""Pick rows: those that ``where=`` names, and the wind's among those of other fuels."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, listing, show
from windkit.io._table import Table
from windkit.io.columns import (
    as_label,
    bare,
    choose_site,
    find_column,
    fuels_in,
    is_numeric,
    is_site,
    is_wind,
    names_wind,
    role_of,
    squeezed,
    stated_unit,
    to_numbers,
    wildcard,
    words,
)
from windkit.io.time import find_time, holds_dates, zone_column

_FUEL_COLUMN = re.compile(
    r".*fuel(type|category|name|code)?|(production|generation(unit)?|psr|resource|plant)type|technology|energysource"
    r"|energietrager|filiere"
)
_AROUND_WIND = re.compile(r"(on|off)?(shore)?|power|energy|generation|production|total|actual|and|en|mer|terrestre")
_VALUE = re.compile(r"values?|quantity|amount|wert|valor|valeur|gen")


def pick_where(table: Table, log: Log) -> tuple[Table, dict[str, list[str]]]:
    """Keep the rows that ``table.where`` names. Also return the labels that were picked in each column."""
    frame = table.frame
    picked: dict[str, list[str]] = {}
    for name, patterns in _conditions(table.where, list(frame.columns)).items():
        codes, labels = _labels(frame[name])
        for pattern in patterns:
            exact = [label for label in labels if label.casefold() == pattern.casefold()]
            if not (found := exact or list(filter(wildcard(pattern).fullmatch, labels))):
                raise ReadError(f"No row has {show(pattern)} in {show(name)} for where=. It holds {listing(labels)}.")
            picked[name] = [*picked.get(name, []), *found]
        frame = frame[np.isin(codes, [i for i, label in enumerate(labels) if label in picked[name]])]
    if picked:
        log.notes.append(f"Of {len(table.frame):,} rows, where= kept {len(frame):,}.")
    return replace(table, frame=frame), picked


def _conditions(where: object, columns: list[str]) -> dict[str, list[str]]:
    """Read "Fuel=Wind,Area=DK*". All columns must match, and in a column that is named twice, either value."""
    if isinstance(where, Mapping):
        pairs = [[str(name), str(value)] for name, value in where.items()]
    else:
        pairs = [] if where is None else [part.split("=", 1) for part in re.split(r",(?=[^,=]+=)", str(where))]
    conditions: dict[str, list[str]] = {}
    for pair in pairs:
        if len(pair) != 2 or not pair[0].strip():
            raise ReadError(f"where= takes a column and a value, as in 'Fuel=Wind', not {show(where)}.")
        value = " ".join(pair[1].removeprefix("=").split())
        conditions.setdefault(find_column(pair[0].strip(), columns, "where"), []).append(value)
    return conditions


def _labels(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Return each row's label as a number, -1 if it has none, and the labels."""
    codes, values = pd.factorize(column)
    merged, labels = pd.factorize(np.array([as_label(value) for value in values.tolist()], dtype=object))
    return np.r_[merged, -1][codes], list(labels)


def pick_wind(table: Table, picked: dict[str, list[str]], log: Log) -> Table:
    """Of a table with a row for each fuel, keep the wind's rows. Several kinds of wind get a column each."""
    if (kind := _fuel_column(table, picked)) is None:
        return table
    codes, labels = _labels(table.frame[kind])
    winds = [label for label in labels if names_wind(label) and not fuels_in(label)]
    wanted = labels if kind in picked else winds
    if not wanted and (table.speed or table.power or "speed" in map(role_of, table.frame.columns)):
        return table
    if not wanted:
        raise ReadError(
            f"No row of {show(kind)} is the wind's: it holds {listing(labels)}. Pick rows with where= and this column."
        )
    if len(wanted) < len(labels):
        log.notes.append(f"Of the rows for each {show(kind)}, those of {listing(wanted)} were read.")
    table = replace(table, frame=table.frame[np.isin(codes, [i for i, label in enumerate(labels) if label in wanted])])
    if (value := _value_column(table)) is None:
        return table
    unit = stated_unit(value, table.units.get(value, ""), "power")
    names = {label: f"{label} ({unit.name if unit else 'power'})" for label in wanted}
    asked = str(table.power or "")
    is_asked_by_label = names_wind(asked) and squeezed(asked) not in (squeezed(value), bare(value))
    if not (find_column(table.site, list(table.frame.columns), "site") == kind if table.site else is_site(kind)):
        keys = _keys(table, kind, value)
        is_shared = len(wanted) > 1 and table.frame.drop_duplicates([*keys, kind]).duplicated(keys).any()
        if is_shared and table.power is not None and not is_asked_by_label:
            choices = [f"{kind}={label}" for label in wanted]
            raise ReadError(f"There are several kinds of wind. Pick one with where= and one of {listing(choices)}.")
        if is_shared or is_asked_by_label:
            return replace(table, frame=_column_each(table.frame, keys, kind, value, names))
    return table if table.power or table.speed else replace(table, power=value)


def _fuel_column(table: Table, picked: dict[str, list[str]]) -> str | None:
    found = []
    rows = np.r_[: min(300, len(table.frame)), : len(table.frame) : len(table.frame) // 299 + 1]
    for name in table.frame.columns[[dtype.kind == "O" for dtype in table.frame.dtypes]]:
        some = table.frame[name].iloc[rows].dropna().unique()
        labels = list(map(as_label, some)) if len(some) < 60 else []
        winds, fuels = list(filter(names_wind, labels)), list(filter(fuels_in, labels))
        is_bare = any(all(is_wind(word) or _AROUND_WIND.fullmatch(word) for word in words(label)) for label in winds)
        is_named = bool(_FUEL_COLUMN.fullmatch(bare(str(name))))
        if (is_named and (winds or fuels)) or (is_bare and (fuels or len(winds) == len(labels) > 1)):
            found.append(str(name))
    return max(found, key=lambda name: (name in picked, table.frame[name].nunique()), default=None)


def _value_column(table: Table) -> str | None:
    """Return the one column that holds what the rows' labels name, if it is clear."""
    frame, units = table.frame, table.units
    taken = {*find_time(table, Log()).values(), zone_column(frame)}
    free = [name for name in frame.columns if name not in taken]
    sites = choose_site(table, free)
    numeric = [name for name in free if name not in sites and is_numeric(frame[name])]
    # Beside a measured speed, or named like a capacity or a temperature, a column is not what the labels name.
    is_weather = any(role_of(name, units.get(name, "")) in ("speed", "direction") for name in numeric)
    open_to_it = [] if is_weather else [name for name in numeric if role_of(f"{name} power") == "power"]
    for fits in (
        lambda name: table.power is not None and squeezed(name) == squeezed(table.power),
        lambda name: role_of(name, units.get(name, "")) == "power",
        lambda name: name in open_to_it and any(map(_VALUE.fullmatch, words(name))),
        lambda name: name in open_to_it and stated_unit(name, units.get(name, ""), "power"),
        lambda name: name in open_to_it and len(numeric) == 1,
    ):
        if found := list(filter(fits, numeric)):
            return found[0] if len(found) == 1 else None
    return None


def _keys(table: Table, kind: str, value: str) -> list[str]:
    """Return the columns that tell one series' rows from another's, apart from the fuel."""
    frame = table.frame
    time = list(find_time(table, Log()).values())
    sites = choose_site(table, [name for name in frame.columns if name not in (*time, kind, value)])
    text = [name for name in frame if not is_numeric(frame[name]) and not holds_dates(frame[name], name)]
    # A second name or a code for the fuel would keep the kinds apart.
    kinds = frame[kind].nunique()
    text = [name for name in text if not frame[name].nunique() == len(frame[[name, kind]].drop_duplicates()) == kinds]
    return [name for name in frame if name in (*time, *sites, *text) and name not in (kind, value)]


def _column_each(frame: pd.DataFrame, keys: list[str], kind: str, value: str, names: dict[str, str]) -> pd.DataFrame:
    # The repeated autumn hour may have no label, so the nth of each kind belong together.
    turn = frame.groupby([*keys, kind], dropna=False).cumcount().to_numpy()
    group = frame.groupby([*keys, turn], sort=False, dropna=False).ngroup().to_numpy()
    wide = frame.loc[~pd.Index(group).duplicated(), keys].copy()
    codes, labels = _labels(frame[kind])
    for code, label in enumerate(labels):
        cells = np.full(len(wide), np.nan, dtype=float if frame[value].dtype.kind in "fi" else object)
        cells[group[codes == code]] = frame[value].to_numpy()[codes == code]
        wide[names[label]] = cells
    return wide


def name_value(table: Table, picked: dict[str, list[str]], unfolded: str | None, is_speed: bool, log: Log) -> Table:
    """Give a role to values that have no name of their own, from the rows' labels or the text above them."""
    if table.speed or table.power or not (picked or unfolded):
        return table
    value = unfolded if unfolded in table.frame else None if unfolded else _value_column(table)
    if value is None or role_of(value, table.units.get(value, "")):
        return table
    hints = [label for labels in picked.values() for label in labels]
    if unfolded:
        text = [column for _, column in table.frame.items() if not is_numeric(column) and column.nunique() == 1]
        hints += [as_label(column.dropna().iloc[0]) for column in text] + table.preamble.splitlines()
    told = {role: hint for hint in hints if (role := role_of(hint[:200]))}
    if len(told) == 1:
        ((role, hint),) = told.items()
        units = {value: hint} if stated_unit(hint, "", role) else {}
        return replace(table, units=units | table.units, **{role: value})  # type: ignore[arg-type]
    if not unfolded or table.direction:
        return table
    if is_speed:
        return replace(table, speed=value)
    values = to_numbers(table.frame[value], table.decimal, Log())[0]
    values = values[np.isfinite(values) & ~np.isin(values.round(), (999, 1000, 9999))]
    if values.size and values.max() > 1.1 and np.percentile(values, 99) < 50:
        raise ReadError(f"Nothing says what the values are. Pass speed={show(value)} or power={show(value)}.")
    log.warnings.append(
        f"Nothing says what the values are, so they were read as power. If not, pass speed={show(value)}."
    )
    return replace(table, power=value)
