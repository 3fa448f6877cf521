"""Read many weather files as one, and decide whether they hold runs."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from windkit._text import printable
from windkit.io import ReadError, counted, listing, parse_zone
from windkit.weather._grib import GribReader, nothing_useful
from windkit.weather._grid import SEVERAL_RUNS, dataset_pieces, netcdf_pieces
from windkit.weather._json import json_pieces
from windkit.weather._names import has_wind
from windkit.weather._nodes import Outside, Unplaced, check_place, column_node, nearest_points
from windkit.weather._paths import kind_of, unpacked, weather_files
from windkit.weather._pieces import Clash, Options, Piece, merged
from windkit.weather._table_times import given_time
from windkit.weather._tables import frame_piece, plain_table, table_pieces, unfolded

_STAMP_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_]?(0\d|1[0-2])[-_]?([0-3]\d)"
    r"(?:[-_ T.]?t?([01]\d|2[0-3])(?:[-_:h]?([0-5]\d))?(?:[-_:]?00)?)?(?!\d)"
)
_CYCLE_IN_NAME = re.compile(r"(?i)(?<![a-z\d])t?([01]\d|2[0-3])z(?![a-z])|\d{4}[-_]?\d\d[-_]?\d\d/([01]\d|2[0-3])/")
_MOST_FOLDERS_UP = 3  # as in NOAA's gfs.20250901/06/atmos/


@dataclass(frozen=True, eq=False)
class Reading:
    """A table indexed by time, with ``issued`` before that if it holds runs, and where it came from."""

    frame: pd.DataFrame
    formats: list[str]
    n_files: int


def read_all(source: Any, options: Options) -> Reading:
    """Read a Dataset, or the files behind paths. What is assumed is added to ``options.warnings``."""
    check_place(options.position, options.size)
    if hasattr(source, "data_vars"):
        files, pieces = [], [replace(piece, file="The dataset") for piece in dataset_pieces(source, options)]
    else:
        files = weather_files(source)
        if len(files) == 1 and options.runs is False and kind_of(files[0]) == "table":
            return _finished(plain_table(files[0], options), ["table"], 1, options)
        pieces, plain = _pieces(files, options)
        if plain is not None and options.runs is None and options.issued is None:
            return _finished(plain, ["table"], 1, options)
    formats = list(dict.fromkeys(piece.format for piece in pieces))
    if options.tz is not None and "table" not in formats:
        options.warnings.append(f"The times of a {formats[0]} file are in UTC, so tz= was not used.")
    frame = _table(pieces, options)
    if options.position is not None and formats == ["table"]:
        frame = _at_nearest(frame, options.position, options.size)
    if "issued" in frame.index.names:
        frame = _without_empty_rows(frame)
    return _finished(frame, formats, len(files), options)


def _finished(frame: pd.DataFrame, formats: list[str], n_files: int, options: Options) -> Reading:
    if options.position is not None and not any(map(column_node, frame.columns)):
        options.warnings.append("The weather is a table and not a grid, so position= was not used.")
    if options.variables is None and not has_wind(frame.columns):
        names = listing(dict.fromkeys(str(name).partition("@")[0] for name in frame.columns), 8)
        options.warnings.append(
            f"No wind was recognised in the weather, which has {names}. Forecasts will be poor without it. "
            "Name a speed like wind_speed_100m, or its components like u100 and v100."
        )
    return Reading(frame, formats, n_files)


@contextmanager
def _naming(path: Path, label: str) -> Iterator[None]:
    """Start an error with the file's name."""
    try:
        yield
    except Unplaced as error:
        raise Unplaced(f"{printable(label)}: {error.extent}", error.middle) from None
    except ValueError as error:
        message, name = str(error), printable(label)
        message = name + message.removeprefix(path.name) if message.startswith(path.name) else f"{name}: {message}"
        raise (Outside if isinstance(error, Outside) else ReadError)(message) from error


def _pieces(files: list[Path], options: Options) -> tuple[list[Piece], pd.DataFrame | None]:
    """Return what the files hold, and for one plain table also its frame."""
    pieces: list[Piece] = []
    outside: dict[str, Outside] = {}
    grib, plain, useless = GribReader(options), None, None
    labels = _labels(files)
    for aloft in (False, True):
        for file in files:
            for path, kind, label in unpacked(file, labels[file]):
                try:
                    with _naming(path, label):
                        if kind == "GRIB":
                            found = grib.pieces(path, aloft)
                            if not found and not pieces and not useless and aloft:
                                useless = f"{printable(label)}: {nothing_useful(path)}"
                        elif aloft:
                            continue
                        elif kind == "NetCDF":
                            found = netcdf_pieces(path, options)
                        else:
                            found, plain = _text_pieces(path, kind, options)
                except Outside as error:
                    outside[label] = error
                    continue
                pieces += [replace(piece, file=label) for piece in found]
        # Winds on pressure and model levels are read only where there are none near the ground.
        if has_wind((name for piece in pieces for name in piece.columns), gusts=False) or not grib.was_used:
            break
    if not pieces:
        raise next(iter(outside.values()), None) or ReadError(useless)
    if skipped := [label for label in outside if label not in {piece.file for piece in pieces}]:
        options.warnings.append(
            f"The site lies outside {counted(len(skipped), 'file')}, left out: {listing(skipped, 3)}."
        )
    return pieces, plain if len(pieces) == 1 else None


def _text_pieces(path: Path, kind: str, options: Options) -> tuple[list[Piece], pd.DataFrame | None]:
    if kind == "JSON":
        found = json_pieces(path, options)
    elif options.runs is False or not path.is_file() or (found := table_pieces(path, options) or []) == []:
        plain = plain_table(path, options)
        return [frame_piece(plain)], plain
    return found if options.runs is False else [part for piece in found for part in unfolded(piece, options)], None


def _labels(files: list[Path]) -> dict[Path, str]:
    """Name the files from the folder that they share, or from the one above that has the date of their cycles."""
    parts = [file.absolute().parts for file in files]
    shared = _n_shared(parts)
    if not _STAMP_IN_NAME.search("/".join(parts[0][shared:])):
        for start in range(shared - 1, max(shared - _MOST_FOLDERS_UP, 1) - 1, -1):
            if _STAMP_IN_NAME.search(parts[0][start]) and all(_has_hour("/".join(own[start:])) for own in parts):
                shared = start
                break
    return {file: "/".join(own[shared:]) for file, own in zip(files, parts, strict=True)}


def _n_shared(paths: Sequence[Sequence[str]]) -> int:
    """Count the folders that all paths start with."""
    return next((k for k, names in enumerate(zip(*paths, strict=False)) if len(set(names)) > 1), len(paths[0]) - 1)


def _has_hour(file: str) -> bool:
    return bool(_CYCLE_IN_NAME.search(file)) or any(match[4] for match in _STAMP_IN_NAME.finditer(file))


@dataclass(frozen=True, eq=False)
class _Guess:
    """One way to understand the files, and what the user should be told if it is taken."""

    pieces: list[Piece]
    runs: bool
    warnings: tuple[str, ...] = ()


def _table(pieces: list[Piece], options: Options) -> pd.DataFrame:
    """Merge the pieces by the first guess under which no two of them disagree."""
    clashes = []
    for guess in _guesses(pieces, options):
        try:
            frame = merged(guess.pieces, guess.runs)
        except Clash as clash:
            clashes.append(clash)
        else:
            options.warnings.extend(guess.warnings)
            return frame
    if options.runs is False and any(piece.issued is not None for piece in pieces):
        raise ReadError(SEVERAL_RUNS) from clashes[0]
    raise clashes[0]


def _guesses(pieces: list[Piece], options: Options) -> Iterator[_Guess]:
    """Files that disagree about a time are different runs, or else different sites."""
    if options.runs or (options.runs is None and _holds_runs(pieces, options)):
        guesses = [_as_runs(pieces, options)]
    else:
        guesses = [_Guess(pieces, runs=False)]
    yield guesses[0]
    if options.runs is False:
        return
    if not guesses[0].runs:
        with suppress(ReadError):  # nothing tells when they were issued
            guesses.append(_as_runs(pieces, options))
        yield from guesses[1:]
    for what, sites in _possible_sites(pieces):
        said = f"The files cover the same times, so each {what} was read as a site: {listing(dict.fromkeys(sites), 5)}."
        for guess in guesses:
            sited = [piece.with_key("site", site) for piece, site in zip(guess.pieces, sites, strict=True)]
            yield _Guess(sited, guess.runs, (*guess.warnings, said))


def _holds_runs(pieces: list[Piece], options: Options) -> bool:
    if options.issued is not None or options.lead is not None:
        return True
    # A reanalysis takes its gusts and sums from short forecasts, so the mean wind decides.
    wind = [piece for piece in pieces if has_wind(piece.columns, gusts=False)] or pieces
    stated = [(piece.time, piece.issued) for piece in wind if piece.issued is not None]
    if not stated:
        return False
    leads = np.unique(np.concatenate([np.unique(time - issued) for time, issued in stated]))
    if leads.max() <= np.timedelta64(0):
        return False
    if any(piece.format != "NetCDF" for piece in wind):
        return True
    # A series cut from an archive of runs often keeps one issue time, or one lead.
    if len(leads) == 1:
        options.warnings.append(
            f"Every value of the weather was forecast {leads[0] / np.timedelta64(1, 'h'):g} h ahead, and is read at "
            "its valid time. Forecasts that reach further than that, less the delay, use what was not yet known."
        )
    return len(leads) > 1 and len(np.unique(np.concatenate([np.unique(issued) for _, issued in stated]))) > 1


def _as_runs(pieces: list[Piece], options: Options) -> _Guess:
    """Give an issue time to the files that state none, and say where it came from."""
    dated, sources = [], []
    for piece in pieces:
        if piece.issued is None:
            stamp, source = _issue_time(piece, options)
            if piece.format == "JSON" and 0.5 < (piece.time < stamp).mean() < 1:  # many past days came with the run
                piece = piece.take(piece.time >= stamp)
            piece = piece.with_key("issued", stamp)
            sources.append(source)
        dated.append(piece)
    said = (f"The weather states no issue time, so {source}" for source in dict.fromkeys(sources) if source)
    return _Guess(dated, True, tuple(said))


def _issue_time(piece: Piece, options: Options) -> tuple[np.datetime64, str]:
    if (given := given_time(options.issued)) is not None:
        if given.tz is None and piece.format == "table" and options.tz is not None:
            given = given.tz_localize(parse_zone(options.tz))
        return (given if given.tz is None else given.tz_convert(None)).to_datetime64(), ""
    named, has_hour = _time_in_name(piece.file)
    if named is not None and (has_hour or (piece.asked is None and piece.format != "JSON")):
        zone = " in UTC" if piece.utc else ""
        return (
            named,
            f"{'the time' if has_hour else 'midnight of the date'} in each file's name was taken for it{zone}.",
        )
    if piece.asked is not None:
        return piece.asked, "the time at which the service was asked was taken for it."
    if piece.format == "JSON" and named is not None and piece.time.min() < named <= piece.time.max():
        return named, "midnight of the date in each file's name was taken for it in UTC."  # past days came with it
    if piece.format == "JSON":
        return piece.time.min(), "each file's first time was taken for it. That is right for single runs only."
    raise ReadError(
        f"{printable(piece.file)}: No issue time was found. Name its column with issued= and the valid time or the "
        "lead with time= or lead=, or put the time in the file's name, as in icon_2025090106.csv."
    )


def _time_in_name(file: str) -> tuple[np.datetime64 | None, bool]:
    """Return the time in a path, and whether it has an hour. A file's own date goes before its folder's."""
    parts = (
        [match for match in _STAMP_IN_NAME.finditer(file) if file.count("/", match.end()) == k]
        for k in range(file.count("/") + 1)
    )
    found = [part for part in parts if part]
    if not found:
        return None, False
    # A folder's hour counts if the file's own name has the same date without one.
    same_day = (match for part in found[1:] for match in part if match.groups()[:3] == found[0][0].groups()[:3])
    named = next((match for match in (*found[0], *same_day) if match[4]), found[0][0])
    year, month, day, hour, minute = named.groups("")
    if not hour and (cycle := _CYCLE_IN_NAME.search(file)):
        hour = cycle[1] or cycle[2]
    with _naming(Path(file), file):
        return np.datetime64(f"{year}-{month}-{day}T{hour or '00'}:{minute or '00'}"), bool(hour)


def _possible_sites(pieces: list[Piece]) -> Iterator[tuple[str, list[str]]]:
    """Yield a site for each piece: by its folder, and then by its file."""
    if any(piece.site is not None or any(map(column_node, piece.columns)) for piece in pieces):
        return
    times = [np.unique(piece.time) for piece in pieces]
    if len(np.unique(np.concatenate(times))) > 0.75 * sum(map(len, times)):
        return  # files of different sites cover much the same times
    paths = [piece.file.split("/") for piece in pieces]
    shared = _n_shared(paths)
    folders = [path[shared] if len(path) > shared + 1 else "" for path in paths]
    for what, sites in {"folder": folders, "file": [_stem(piece.file) for piece in pieces]}.items():
        if all(sites) and not any(map(_STAMP_IN_NAME.search, sites)):
            yield what, sites


def _stem(file: str) -> str:
    return PurePath(re.sub(r"\.(gz|bz2|xz|zip)$", "", file)).stem


def _at_nearest(frame: pd.DataFrame, position: tuple[float, float], size: int) -> pd.DataFrame:
    """Keep the nearest of the nodes that several tables brought."""
    nodes = {name: found[1:] for name in frame.columns if (found := column_node(name))}
    points = np.array(sorted(set(nodes.values())))
    if len(points) <= size**2:
        return frame
    near = set(map(tuple, points[nearest_points(points, position, size)]))
    return frame.drop(columns=[name for name, node in nodes.items() if node not in near])


def _without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    filled = frame.notna().any(axis=1)
    if not filled.any():
        raise ReadError("Every value of the weather is missing. Check the export or the download.")
    return frame if filled.all() else frame[filled]
