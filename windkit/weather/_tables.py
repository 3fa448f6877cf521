"""Tables of runs, and tables that are long over grid nodes, members, heights or variables."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windkit import registry
from windkit.angles import angle_difference, is_direction, to_polar, vector_pairs
from windkit.base import instants
from windkit.io import Cells, ReadError, counted, is_site, is_towards, predictor_name, read, show, words
from windkit.weather import _names
from windkit.weather._nodes import nearest_points, node_column
from windkit.weather._pieces import STAMP, Options, Piece
from windkit.weather._table_times import Times, find_times, given_time

_PREVIOUS, _MEMBER = re.compile(r"_previous_day(\d+)"), re.compile(r"_member(\d+)")
_ACROSS = re.compile(r"(variable|param|parameter|element|model)(name)?|(height|level)(m|aboveground)?|isobaricinhpa")
_VARIABLE = re.compile(r"variable|param|element", re.IGNORECASE)
_MOST_LABELS = 200
_ROW_NUMBER = re.compile(r"column 1|unnamed: 0|index", re.IGNORECASE)
_BRACKETS = re.compile(r"\s*(\([^)]*\)|\[[^\]]*\])")


def plain_table(path: Path, options: Options) -> pd.DataFrame:
    """Read a table with one row for each time, as `read_wind` does."""
    asked = {"time": options.time, "site": options.site, "tz": options.tz, "dayfirst": options.dayfirst}
    frame, findings = read(path, registry.classes("reader"), measured=False, **asked)
    options.warnings.extend(f"{findings.file}: {warning}" for warning in findings.warnings)
    return frame.rename(columns=lambda name: predictor_name(name.removesuffix(" (as written)")))


def frame_piece(frame: pd.DataFrame) -> Piece:
    time = pd.DatetimeIndex(frame.index.get_level_values(-1))
    return Piece(
        format="table",
        columns=tuple(frame.columns),
        values=frame.to_numpy(dtype=float),
        time=_instants(time),
        site=frame.index.get_level_values(0).to_numpy(dtype=object) if frame.index.nlevels > 1 else None,
        utc=time.tz is not None,
    )


def _instants(index: pd.DatetimeIndex) -> np.ndarray:
    return instants(index).astype(STAMP)


def table_pieces(path: Path, options: Options) -> list[Piece] | None:
    """Read a table in which a time may have many rows. Return None for a plain one."""
    try:
        cells = Cells(path)
    except ReadError:
        if options.lead is not None or (options.issued is not None and given_time(options.issued) is None):
            raise
        return None  # a publisher's reader may know it, or else says what is wrong
    free = [name for name in cells.frame.columns if not _ROW_NUMBER.fullmatch(name)]
    place = place_columns(cells, free)
    site = _site(cells, free, options, has_nodes=place is not None)
    member = _first(free, lambda name: _names.is_member(name) and _is_label(cells.frame[name]))
    across = [name for name in free if _ACROSS.fullmatch("".join(words(name))) and _is_label(cells.frame[name])]
    labels = [name for name in (*(place or ()), site, member, *across) if name is not None]
    series = cells.frame.groupby(labels, sort=False, dropna=False).ngroup().to_numpy() if labels else None
    is_wide = any(_PREVIOUS.search(name) or _MEMBER.search(name) for name in free)
    is_long = series is not None and series.max() + 1 > (cells.frame[site].nunique(dropna=False) if site else 1)
    times = find_times(cells, [name for name in free if name not in labels], series, options, is_wide or is_long)
    if times is None:
        return None
    if times.issued is None and not is_wide and not times.valid[times.valid.notna()].has_duplicates:
        return None
    free = [name for name in free if name not in (*labels, *times.columns) and not cells.holds_stamps(name)]
    whole = _whole(cells, times, _values(cells, free, options), site, member)
    pieces = _by_labels(whole, cells, times.dated, across, place, site, options)
    options.warnings.extend(f"{path.name}: {warning}" for warning in cells.warnings)
    return pieces


def _first(names: list[str], test: Callable[[str], object]) -> str | None:
    return next((name for name in names if test(name)), None)


def _is_label(column: pd.Series) -> bool:
    """A label has few values, each about as common as the others. A measured height has not."""
    counts = column.value_counts()
    return bool(0 < len(counts) <= _MOST_LABELS and counts.median() >= counts.max() / 4)


def place_columns(cells: Cells, names: list[str]) -> tuple[str, str] | None:
    north, east = (
        _first(names, lambda name, usual=usual: re.fullmatch(usual, _BRACKETS.sub("", name), re.IGNORECASE))  # type: ignore[misc]
        for usual in (_names.LATITUDE, f"{_names.LONGITUDE}|lng")
    )
    return (north, east) if north and east and cells.holds_numbers(north) and cells.holds_numbers(east) else None


def _site(cells: Cells, names: list[str], options: Options, has_nodes: bool) -> str | None:
    if options.site is not None:
        return cells.find(options.site, "site")
    site = _first(
        names, lambda name: is_site(name) and cells.frame[name].notna().any() and not cells.holds_stamps(name)
    )
    if site is not None and has_nodes and options.position is not None:  # the position chooses among the places
        names.remove(site)
        return None
    return site


def _values(cells: Cells, names: list[str], options: Options) -> dict[str, np.ndarray]:
    """Return the columns of numbers, with speeds in m/s and the names by which the models know wind."""
    numeric = [name for name in names if cells.holds_numbers(name)]
    if not numeric:
        raise ValueError("The table has no column of numbers beside the times. Export the predictors too.")
    paired = {name for pair in vector_pairs(numeric) for name in pair}
    values: dict[str, np.ndarray] = {}
    for written in numeric:
        name, column = _as_wind(written, cells.numbers(written), cells.units.get(written, ""), written in paired)
        values[written if name in values else name] = column
    _face_the_wind(values, options)
    return values


def _as_wind(written: str, column: np.ndarray, unit: str, is_paired: bool) -> tuple[str, np.ndarray]:
    """Return the name by which the models know a column, and its values in m/s or as where the wind comes from."""
    name, stem = written, _MEMBER.sub("", _PREVIOUS.sub("", written))
    component = None if is_paired else _names.component_name(stem)
    kind = "direction" if is_direction(predictor_name(stem)) else "speed"
    if kind == "direction" or is_paired or component or _names.has_wind([stem]):
        factor = _names.to_si(unit, kind) or _names.to_si(written, kind)
        name = _BRACKETS.sub(lambda found: "" if _names.to_si(found[0], kind) else found[0], name)
        if factor not in (None, 1.0):
            column = column * factor
            name += " (m/s)" if kind == "speed" and _names.to_si(name, kind) else ""
    name = component if component and stem == written else predictor_name(name)
    return name, (column + 180) % 360 if is_towards(written) else column


def _face_the_wind(values: dict[str, np.ndarray], options: Options) -> None:
    """Turn a direction which the components show to be where the wind goes."""
    for u, v in vector_pairs(values):
        some = slice(None, None, len(values[u]) // 1000 + 1)
        towards = to_polar(-values[u][some], -values[v][some])[1]
        for name in filter(is_direction, values):
            apart = np.abs(angle_difference(values[name][some], towards))
            if (apart < 5).sum() > 0.9 * np.isfinite(apart).sum() > 0:
                values[name] = (values[name] + 180) % 360
                options.notes.append(f"{show(name)} gave where the wind goes, and was turned by 180 degrees.")


def _whole(cells: Cells, times: Times, values: dict[str, np.ndarray], site: str | None, member: str | None) -> Piece:
    dated = times.dated
    return Piece(
        format="table",
        columns=tuple(values),
        values=np.column_stack([column[dated] for column in values.values()]),
        time=_instants(times.valid[dated]),
        issued=None if times.issued is None else _instants(times.issued[dated]),
        site=None if site is None else np.asarray(cells.labels(site, dated), dtype=object),
        member=None if member is None else cells.frame[member][dated].to_numpy(dtype=object, na_value=""),
        utc=times.valid.tz is not None,
    )


def _by_labels(
    whole: Piece,
    cells: Cells,
    dated: np.ndarray,
    across: list[str],
    place: tuple[str, str] | None,
    site: str | None,
    options: Options,
) -> list[Piece]:
    """Give each node, height, variable or model its own columns."""
    labels = pd.DataFrame({name: cells.frame[name][dated].to_numpy() for name in across}, range(dated.sum()))
    # A lone column of values is named by its labels alone, even if this file has only one of them.
    is_lone = len(whole.columns) == 1 and whole.columns[0].lower() in ("value", "values")
    labels = labels[[name for name in across if labels[name].nunique() > 1 or (is_lone and _VARIABLE.match(name))]]
    unit = _first(list(cells.frame), lambda name: name.lower() in ("unit", "units"))
    across, points = list(labels), None
    if place is not None:
        where = pd.DataFrame({name: cells.numbers(name)[dated] for name in place}).round(4)
        if (unknown := where.isna().any(axis=1)).any():
            row = np.flatnonzero(dated)[unknown.argmax()]
            raise ValueError(f"The position on {cells.at(row)} is missing. Correct or remove that row.")
        nodes = where.groupby(list(place), sort=True).ngroup().to_numpy()
        if whole.site is not None:
            whole = _nodes_as_members(whole, nodes, options)
        else:
            points = where.to_numpy()[np.unique(nodes, return_index=True)[1]]
            near = np.isin(nodes, nearest_points(points, options.position, options.size))
            labels = labels.assign(**{"@": nodes})[near]
            if whole.issued is not None and (far := np.setdiff1d(whole.issued, whole.issued[near])).size:
                options.warnings.append(
                    f"{cells.path.name}: Left out {counted(len(far), 'run')} with no rows at the nodes nearest to the "
                    f"site, first that of {pd.Timestamp(far[0])}."
                )
    if labels.columns.empty:
        return [whole]
    pieces = []
    for key, group in labels.groupby(list(labels), sort=True, dropna=False):
        piece = whole.take(group.index.to_numpy())
        parts = [f"{label:g}" if isinstance(label, float) else str(label) for label in key[: len(across)]]
        columns = ["_".join([name, *parts]) for name in whole.columns]
        if is_lone and parts:
            stated = "" if unit is None else cells.frame[unit].iloc[np.flatnonzero(dated)[group.index[0]]]
            name, values = _as_wind("_".join(parts), piece.values, str(stated), is_paired=False)
            columns, piece = [name], replace(piece, values=values)
        columns = columns if points is None else [node_column(name, *points[key[-1]]) for name in columns]
        pieces.append(replace(piece, columns=tuple(columns)))
    return pieces


def _nodes_as_members(whole: Piece, nodes: np.ndarray, options: Options) -> Piece:
    """Sites need the same columns, so several nodes of one site are summed up as an ensemble's members are."""
    rank = pd.Series(nodes).groupby(whole.site).rank(method="dense").to_numpy()
    if rank.max() == 1:
        return whole
    options.notes.append("Each site has several nodes, which give their mean and spread.")
    members = rank if whole.member is None else rank + rank.max() * pd.factorize(whole.member)[0]
    return replace(whole, member=members.astype(object))


def unfolded(piece: Piece, options: Options) -> list[Piece]:
    """Turn Open-Meteo's columns ``_member01`` and ``_previous_day1`` into rows.

    The latter holds the newest run that was started at least a day before the time. When it really started is not
    known, so it gets the latest issue time that it can have had.
    """
    groups: dict[tuple[int, int], list[int]] = {}
    for at, name in enumerate(piece.columns):
        days, member = (int(found[1]) if (found := mark.search(name)) else 0 for mark in (_PREVIOUS, _MEMBER))
        groups.setdefault((days, member), []).append(at)
    has_days, has_members = (any(key[k] for key in groups) for k in range(2))
    if not (has_days and piece.issued is None) and not has_members:
        return [piece]
    pieces = []
    for (days, member), own in groups.items():
        names = [_MEMBER.sub("", piece.columns[at]) for at in own]
        part = replace(piece, columns=tuple(names), values=piece.values[:, own])
        if has_days and piece.issued is None:
            names = [_PREVIOUS.sub("", name) for name in names]
            part = replace(part, columns=tuple(names), issued=piece.time - np.timedelta64(days, "D"))
            options.notes.append("A column ending in _previous_dayN counts as issued N days before its time.")
        pieces.append(part.with_key("member", member) if has_members else part)
    return pieces
