"""What any weather file gives, and how the pieces of several files become one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby

import numpy as np
import pandas as pd

from windkit.angles import is_direction, polar_names, to_polar, vector_pairs
from windkit.base import Channels
from windkit.io import ReadError, show
from windkit.weather._names import SPREAD
from windkit.weather._rotation import turned

STAMP = "datetime64[us]"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read_runs`, and what the reading has found out so far."""

    issued: object = None
    time: str | None = None
    lead: str | None = None
    site: str | None = None
    position: tuple[float, float] | None = None
    size: int = 3
    tz: str | None = None
    dayfirst: bool | None = None
    variables: Sequence[str] | None = None
    #: True if the caller wants runs, False if one value for each time, None if the files decide.
    runs: bool | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False, kw_only=True)
class Piece:
    """Some rows and columns of weather. Each key is an array with an entry for each row, or None."""

    format: str
    columns: tuple[str, ...]
    values: np.ndarray  # (n_rows, n_columns)
    time: np.ndarray
    issued: np.ndarray | None = None
    site: np.ndarray | None = None
    member: np.ndarray | None = None
    utc: bool = True
    file: str = ""
    #: The turn of the grid for the columns that follow its axes.
    turns: dict[str, float] = field(default_factory=dict)
    #: When the service was asked, if it says so.
    asked: np.datetime64 | None = None

    def take(self, rows: np.ndarray) -> "Piece":
        keys = {key: getattr(self, key) for key in ("values", "time", "issued", "site", "member")}
        return replace(self, **{key: values[rows] for key, values in keys.items() if values is not None})

    def with_key(self, key: str, value: object) -> "Piece":
        """Return the piece with one issue time, site or member for all its rows."""
        keys = np.full(len(self.time), value, dtype=STAMP if key == "issued" else object)
        return replace(self, **{key: keys})  # type: ignore[arg-type]


class Clash(ReadError):
    """Two rows give different values for the same thing."""


def merged(pieces: Sequence[Piece], runs: bool) -> pd.DataFrame:
    """Return one sorted table with true winds, their speed and direction, and an ensemble's mean and spread."""
    keys = _keys(pieces, runs)
    rows = keys.groupby(list(keys), sort=True, observed=True).ngroup().to_numpy()
    columns = {name: at for at, name in enumerate(dict.fromkeys(name for piece in pieces for name in piece.columns))}
    values = np.full((rows.max() + 1, len(columns)), np.nan)
    ends = accumulate(len(piece.time) for piece in pieces)
    places = [(piece, rows[end - len(piece.time) : end]) for piece, end in zip(pieces, ends, strict=True)]
    for piece, own in places:
        for name, column in zip(piece.columns, piece.values.T, strict=True):
            known = ~np.isnan(column)
            values[own[known], columns[name]] = column[known]
    keys = keys.iloc[np.unique(rows, return_index=True)[1]]
    for piece, own in places:
        # Files that overlap may have been packed to different precisions.
        differs = np.abs(values[np.ix_(own, [columns[name] for name in piece.columns])] - piece.values)
        if (found := np.argwhere(differs > 0.01 + 1e-4 * np.abs(piece.values))).size:
            raise _clash(places, piece, own[found[0, 0]], piece.columns[found[0, 1]], keys)
    table = dict(zip(columns, values.T, strict=True))
    _rotate(table, {u: turn for piece in pieces for u, turn in piece.turns.items()})
    add_polar(table, everywhere="member" in keys)
    frame = pd.DataFrame(table, _index(keys, pieces[0].utc))
    return _mean_and_spread(frame) if "member" in keys else frame


def _keys(pieces: Sequence[Piece], runs: bool) -> pd.DataFrame:
    for what, has in {"a time zone": lambda p: p.utc, "sites": lambda p: p.site is not None}.items():
        if len(files := {has(piece): piece.file for piece in pieces}) > 1:
            fix = "Pass tz= for those without." if what == "a time zone" else "Read them apart."
            raise ReadError(f"{show(files[True])} has {what} and {show(files[False])} has not. {fix}")
    keys = {}
    for key in ("site", "issued", "time", "member") if runs else ("site", "time", "member"):
        parts = [getattr(piece, key) for piece in pieces]
        if any(part is not None for part in parts):
            whole = [np.full(len(p.time), "") if part is None else part for p, part in zip(pieces, parts, strict=True)]
            keys[key] = np.concatenate(whole, dtype=object if key in ("site", "member") else STAMP)
    if "member" in keys:
        labels = pd.Series(keys.pop("member"))
        if labels[labels != ""].nunique() > 1:
            keys["member"] = pd.factorize(labels)[0]
    return pd.DataFrame(keys)


def _clash(places: list[tuple[Piece, np.ndarray]], piece: Piece, row: int, column: str, keys: pd.DataFrame) -> Clash:
    other = next(other for other, own in reversed(places) if column in other.columns and row in own)
    key = keys.iloc[row]
    what = f"{show(column)} at {key['time']}" + (f" in the run of {key['issued']}" if "issued" in keys else "")
    if other.file != piece.file:
        return Clash(
            f"{show(piece.file)} and {show(other.file)} give different values of {what}. "
            "Read each weather model and each site apart, and keep one copy of each run."
        )
    fix = "Name the column that tells the rows apart with issued=, lead= or site=, or keep one of them."
    return Clash(f"{piece.file}: There are different values of {what}. {fix}")


def stamps(values: np.ndarray, utc: bool, name: str) -> pd.DatetimeIndex:
    # pandas 2 keeps nanoseconds and pandas 3 microseconds; an index like the user's own compares equal.
    index = pd.DatetimeIndex(values, name=name).as_unit(pd.to_datetime(["2000-01-01 00:00:00"]).unit)
    return index.tz_localize("UTC") if utc else index


def _index(keys: pd.DataFrame, utc: bool) -> pd.Index:
    levels = [
        stamps(column.to_numpy(), utc, name) if column.dtype.kind == "M" else pd.Index(column.tolist(), name=name)
        for name, column in keys.items()
    ]
    return pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]


def _rotate(table: dict[str, np.ndarray], turns: dict[str, float]) -> None:
    partners = dict(vector_pairs(table))
    for u, turn in turns.items():
        if u in partners:
            table[u], table[partners[u]] = turned(table[u], table[partners[u]], turn)


def add_polar(table: dict[str, np.ndarray], everywhere: bool) -> None:
    """Add the speed and the direction of each pair of components at a node, or of every pair."""
    pairs = [(u, v) for u, v in vector_pairs(table) if everywhere or "@" in u]
    for _, nodes in groupby(pairs, key=lambda pair: pair[0].partition("@")[0]):
        derived = [zip(polar_names(u), to_polar(table[u], table[v]), strict=True) for u, v in nodes]
        for quantity in zip(*derived, strict=True):
            for name, values in quantity:
                table.setdefault(name, values)


def _mean_and_spread(frame: pd.DataFrame) -> pd.DataFrame:
    """Speeds are averaged as numbers and directions as vectors. The spread is the members' standard deviation."""
    channels, levels = Channels.of(tuple(frame.columns)), [name for name in frame.index.names if name != "member"]
    means = pd.DataFrame(channels.encode(frame.to_numpy()), frame.index).groupby(level=levels).mean()
    members = frame[[name for name in frame if not is_direction(name) and not name.startswith(SPREAD)]]
    grouped = members.groupby(level=levels)
    counts = grouped.count()
    spread = grouped.std(ddof=0).where(counts > 1).loc[:, (counts > 1).any()].add_prefix(SPREAD)
    mean = pd.DataFrame(channels.decode(means.to_numpy()), means.index, frame.columns)
    return pd.concat([mean.drop(columns=spread.columns, errors="ignore"), spread], axis=1)
