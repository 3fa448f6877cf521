"""GRIB 1 and 2, one message at a time, so that a file of any size and mixture needs the memory of one field."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from windkit.io import listing
from windkit.weather._names import SPREAD
from windkit.weather._nodes import Outside, node_column, window
from windkit.weather._pieces import STAMP, Options, Piece
from windkit.weather._rotation import conic_turn, pole_turn

_INSTALL = "Reading GRIB needs cfgrib and ecCodes. Install them with: pip install cfgrib eccodes (the extra 'grib')."
_HIGHEST = 300  # [m] above the tips of the largest turbines
_LOWEST_PRESSURE = 850  # [hPa]
# ecCodes' short names, without the height that some begin with, and DWD's own.
_WINDS = {
    "u": "u", "v": "v", "si": "wind_speed", "ws": "wind_speed", "sp_10m": "wind_speed",
    "wdir": "wind_direction", "dd_10m": "wind_direction", "u_10m": "u", "v_10m": "v",
}  # fmt: skip
# HARMONIE's GRIB 1 keeps the WMO's numbers for wind in a local table, which ecCodes knows for some centres only.
_HARMONIE_TABLE, _HARMONIE_WINDS = 253, {31: "wdir", 32: "ws", 33: "u", 34: "v"}
_GUST = re.compile(r"gust|(?:max_)?i?10fg(\d*)|fg|vmax_10m")
_OTHERS = {"2t": "t2m", "t_2m": "t2m", "2r": "r2", "sp": "sp", "msl": "msl", "prmsl": "msl", "blh": "blh"}
_GROUND = ("surface", "heightAboveGround", "heightAboveSea", "meanSea")
_ALOFT = {"isobaricInhPa": "_{:g}hPa", "hybrid": "_level{:g}", "generalVerticalLayer": "_level{:g}"}
_UNTURNED = ("regular_ll", "reduced_ll", "regular_gg", "reduced_gg", "mercator")


@dataclass(frozen=True, eq=False)
class _Nodes:
    """The nodes of one grid that lie around the site."""

    places: np.ndarray  # in a message's values
    latitudes: np.ndarray
    longitudes: np.ndarray


class GribReader:
    """Reads files at one site, and finds the site once on each grid."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._grids: dict[str, _Nodes | Outside] = {}
        self.was_used = False

    def pieces(self, path: Path, aloft: bool = False) -> list[Piece]:
        """Read the wind near the ground, with temperature and pressure; or the wind on pressure and model levels."""
        rows: dict[tuple[str, _Nodes], list[tuple[Any, ...]]] = defaultdict(list)
        turns: dict[tuple[str, _Nodes], np.ndarray] = {}
        outside, self.was_used = None, True
        for message in _messages(path):
            if (name := _name(message, aloft)) is None:
                continue
            if isinstance(nodes := self._nodes(message), Outside):
                outside = nodes
                continue
            if name.startswith("u") and (name, nodes) not in turns and _is_along_grid(message):
                turns[name, nodes] = self._turns(message, nodes)
            issued, valid = _stamp(message, "dataDate", "dataTime"), _stamp(message, "validityDate", "validityTime")
            rows[name, nodes].append((issued, valid, _member(message), _values(message, nodes)))
        if outside and not rows:
            raise outside
        return [_piece(name, nodes, found, turns.get((name, nodes))) for (name, nodes), found in rows.items()]

    def _nodes(self, message: Any) -> _Nodes | Outside:
        key = message["md5GridSection"]
        if key not in self._grids:
            try:
                self._grids[key] = _nodes(message, self._options)
            except Outside as error:
                self._grids[key] = error
        return self._grids[key]

    def _turns(self, message: Any, nodes: _Nodes) -> np.ndarray:
        kind = message["gridType"]
        if kind in _UNTURNED:
            return np.zeros(len(nodes.places))
        self._options.notes.append(f"The winds were rotated from the axes of the {kind} grid to east and north.")
        if kind == "lambert":
            parallels = message["Latin1InDegrees"], message["Latin2InDegrees"]
            return conic_turn(nodes.longitudes, message["LoVInDegrees"], *parallels)
        if kind == "polar_stereographic":
            pole = -90 if _get(message, "projectionCentreFlag", int, 0) & 128 else 90
            return conic_turn(nodes.longitudes, message["orientationOfTheGridInDegrees"], pole, pole)
        if "rotated" in kind and not _get(message, "angleOfRotationInDegrees", float):
            south = message["latitudeOfSouthernPoleInDegrees"], message["longitudeOfSouthernPoleInDegrees"]
            return pole_turn(nodes.latitudes, nodes.longitudes, (-south[0], south[1] + 180))
        raise ValueError(
            f"The winds follow the axes of a {kind} grid, which cannot be rotated to east and north here. "
            "Convert the file to a regular grid of latitudes and longitudes."
        )


def nothing_useful(path: Path) -> str:
    names = listing(dict.fromkeys(str(message["shortName"]) for message in _messages(path)))
    return f"There is no wind, and no temperature or pressure near the ground, only {names}. Download u and v."


def _messages(path: Path) -> Iterator[Any]:
    """cfgrib's stream also yields the second field of a message, where NCEP puts v, and writes no index file."""
    try:
        import cfgrib
        import eccodes
    except (ImportError, RuntimeError) as error:  # ecCodes raises the latter if its library is not found
        raise ImportError(_INSTALL) from error
    try:
        for _, message in cfgrib.FileStream(str(path), errors="raise").items():
            yield message
    except (eccodes.GribInternalError, EOFError) as error:
        raise ValueError(f"The GRIB file is truncated or damaged ({error}). Download it again.") from error
    finally:
        eccodes.codes_grib_multi_support_off()


def _get(message: Any, key: str, kind: type, default: Any = None) -> Any:
    return message.message_get(key, kind, default)


def _name(message: Any, aloft: bool) -> str | None:
    """Return the name for a field that matters to wind power, such as ``u100``."""
    short, surface = str(message["shortName"]).lower(), _get(message, "typeOfLevel", str)
    if short == "unknown" and _get(message, "table2Version", int) == _HARMONIE_TABLE:
        short = _HARMONIE_WINDS.get(_get(message, "indicatorOfParameter", int), short)
    level = _get(message, "level", float, 0.0)
    stated, stem = re.fullmatch(r"(\d*)(.*)", short).groups()  # type: ignore[union-attr]
    wind = _WINDS.get(stem)
    if gust := _GUST.fullmatch(short):
        period = "" if _get(message, "stepType", str) == "instant" else f"_max_{gust[1]}h" if gust[1] else "_max"
        name = None if aloft else f"wind_gust{period}"
    elif aloft:
        low = surface in _ALOFT and (surface != "isobaricInhPa" or level >= _LOWEST_PRESSURE)
        name = wind + _ALOFT[surface].format(level) if wind and low else None
    elif surface not in _GROUND or level > _HIGHEST:
        name = None
    elif wind:
        name = f"{wind}{float(stated or level):g}"
    else:
        name = f"t{level:g}" if short == "t" and surface == "heightAboveGround" else _OTHERS.get(short)
    if name is None:
        return None
    if not name.startswith("wind_gust") and (statistic := _get(message, "stepType", str, "instant")) != "instant":
        name += f"_{statistic}"
    if _get(message, "dataType", str) == "es" or _get(message, "derivedForecast", int) in (2, 3, 4):
        return None if name.startswith("wind_direction") else SPREAD + name
    return name if _get(message, "derivedForecast", int, 0) in (0, 1, 6) else None  # other statistics are no means


def _is_along_grid(message: Any) -> bool:
    """Read the flag itself: ecCodes has no key uvRelativeToGrid for a polar stereographic grid in GRIB 2."""
    flags = _get(message, "resolutionAndComponentFlags", int, _get(message, "resolutionAndComponentFlag", int, 0))
    return bool(flags & 8)


def _member(message: Any) -> object:
    return "" if _get(message, "dataType", str) in ("em", "es") else _get(message, "number", int, "")


def _stamp(message: Any, date: str, clock: str) -> np.datetime64:
    day, (hours, minutes) = f"{_get(message, date, int):08}", divmod(_get(message, clock, int), 100)
    return np.datetime64(f"{day[:4]}-{day[4:6]}-{day[6:]}", "m") + np.timedelta64(60 * hours + minutes, "m")


def _shape(message: Any, size: int) -> tuple[int, ...]:
    """Return the rows and columns of the values, or their number if the rows differ in length."""
    shape = (_get(message, "Nj", int, 0), _get(message, "Ni", int, 0))
    return shape[:: -1 if _get(message, "jPointsAreConsecutive", int) else 1] if np.prod(shape) == size else (size,)


def _nodes(message: Any, options: Options) -> _Nodes:
    import eccodes

    try:
        latitudes, longitudes = (np.atleast_1d(message[key]) for key in ("latitudes", "longitudes"))
    except (KeyError, eccodes.GribInternalError):
        raise Outside(
            f"The {message['gridType']} grid does not say where its nodes lie. "
            "Download or convert to a regular grid of latitudes and longitudes."
        ) from None
    shape = _shape(message, latitudes.size)
    near = window(latitudes.reshape(shape), longitudes.reshape(shape), options.position, options.size)
    indices = [axis.ravel() for axis in np.meshgrid(*near, indexing="ij")]
    places = stored = np.ravel_multi_index(indices, shape)
    if len(shape) == 2 and _get(message, "alternativeRowScanning", int):  # every other row is stored backwards
        row, column = indices
        stored = np.ravel_multi_index((row, np.where(row % 2, shape[1] - 1 - column, column)), shape)
    return _Nodes(stored, latitudes[places], longitudes[places])


def _values(message: Any, nodes: _Nodes) -> np.ndarray:
    import eccodes

    try:
        values = np.atleast_1d(message["values"])[nodes.places].astype(float)
    except eccodes.GribInternalError as error:
        raise ValueError(
            f"The field {message['shortName']!r} cannot be decoded ({error}). Download it again."
        ) from error
    return np.where(values == message["missingValue"], np.nan, values)


def _piece(name: str, nodes: _Nodes, rows: list[tuple[Any, ...]], turns: np.ndarray | None) -> Piece:
    issued, valid, members, values = zip(*rows, strict=True)
    columns = tuple(node_column(name, *node) for node in zip(nodes.latitudes, nodes.longitudes, strict=True))
    return Piece(
        format="GRIB",
        columns=columns,
        values=np.array(values),
        time=np.array(valid, dtype=STAMP),
        issued=np.array(issued, dtype=STAMP),
        member=np.array(members, dtype=object),
        turns={} if turns is None else dict(zip(columns, turns, strict=True)),
    )
