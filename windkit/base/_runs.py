"""Weather forecasts with their issue times."""

import datetime
import re
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from windkit.base._archive import NEVER, Archive, as_stamps
from windkit.base._grid import clock
from windkit.base._sites import for_sktime, join_sites, own_part, split_sites

_SHAPE = "Index it by (issued, time) or (site, issued, time), or read the files with read_runs."


@dataclass(frozen=True, eq=False)
class Share:
    """What one site has: an archive for each weather model, and predictors that are known in advance."""

    archives: tuple[Archive, ...]
    plain: pd.DataFrame | None = None

    @property
    def columns(self) -> tuple[Hashable, ...]:
        plain = () if self.plain is None else self.plain.columns
        return (*(name for archive in self.archives for name in archive.columns), *plain)

    def joined(self, other: "Share") -> "Share":
        joined = self
        for archive in other.archives:
            if set(archive.columns) & set(joined.columns):
                taken = {one.suffix for one in joined.archives}
                label = archive.name if archive.name and f" ({archive.name})" not in taken else len(joined.archives) + 1
                archive = replace(archive, suffix=f" ({label})")
            joined = replace(joined, archives=(*joined.archives, archive))
        if other.plain is None:
            return joined
        if twice := [name for name in other.plain if name in joined.columns]:
            raise ValueError(f"The column {twice[0]!r} is given twice. Rename or drop one of them.")
        return replace(joined, plain=other.plain if self.plain is None else self.plain.join(other.plain, how="outer"))


class Runs:
    """Weather forecasts with their issue times. Give it wherever ``X`` goes.

    A weather model is run several times a day, so each time has several values. From each origin, in training as
    in use, a forecaster then sees only the runs that had arrived.

    Parameters
    ----------
    frame : DataFrame
        Indexed by ``(issued, time)``, and then it serves every site; or by ``(site, issued, time)``.
    delay : str or timedelta, default="6h"
        How long after its issue time a run arrives.
    name : str, optional
        The weather model's name. In a `join`, it tells this model's columns from another's.

    Examples
    --------
    >>> issued = pd.to_datetime(["2024-01-01 00:00", "2024-01-01 00:00", "2024-01-01 12:00"])
    >>> time = pd.to_datetime(["2024-01-02 00:00", "2024-01-02 01:00", "2024-01-02 01:00"])
    >>> runs = Runs(pd.DataFrame({"wind_speed": [5.0, 6.0, 9.0]}, [issued, time]))
    >>> runs.known_at("2024-01-01 17:00")["wind_speed"].tolist()
    [5.0, 6.0]
    >>> runs.known_at("2024-01-01 18:00")["wind_speed"].tolist()
    [5.0, 9.0]
    """

    def __init__(self, frame: pd.DataFrame, delay: str | datetime.timedelta = "6h", *, name: str | None = None) -> None:
        self._frame: pd.DataFrame | None = frame
        wait, frame = _parse_delay(delay), _checked(frame)
        parts = {None: frame} if frame.index.nlevels == 2 else frame.groupby(level=0, sort=False, observed=True)
        self._shares: dict[Hashable, Share] = {
            site: Share((Archive(rows if site is None else rows.droplevel(0), wait, name),))
            for site, rows in (parts.items() if isinstance(parts, dict) else parts)
        }

    @property
    def frame(self) -> pd.DataFrame:
        """The runs as they were given. After a `join`, those of all the weather models side by side."""
        if self._frame is not None:
            return self._frame
        frames = {
            site: pd.concat(
                [one.frame.set_axis(list(one.columns), axis=1) for one in share.archives], axis=1, sort=True
            )
            for site, share in self._shares.items()
        }
        return join_sites(frames, ["site", "issued", "time"])

    @property
    def delay(self) -> pd.Timedelta:
        """How long after its issue time a run arrives. After a `join`, the longest of the delays."""
        return max(archive.delay for archive in self._any.archives)

    @property
    def columns(self) -> pd.Index:
        """The columns of `known_at`."""
        return pd.Index(self._any.columns)

    def __deepcopy__(self, memo: dict) -> Self:
        return self  # it never changes, and sktime copies parameters for every fold

    def __repr__(self) -> str:
        models = "; ".join(
            f"{len(one.issued):,} runs{f' of {one.name}' if one.name else ''}, {one.delay.to_pytimedelta()} late"
            for one in self._any.archives
        )
        return f"Runs({models}{'' if None in self._shares else f'; {len(self._shares)} sites'})"

    def known_at(self, stamp: Any, *, since: Any = None) -> pd.DataFrame:
        """Return an ordinary ``X``: for each time, the newest value that had arrived by ``stamp``.

        Where the newest run lacks a value, an earlier run's stands in. ``since`` leaves out the times before it.
        """
        return self._table(stamp, since, Archive.known_at, with_plain=True)

    def used_at(self, stamp: Any, *, since: Any = None) -> pd.DataFrame:
        """Return the issue time of the run behind each row of `known_at`, with a column for each weather model."""

        def issued(archive: Archive, moment: int, start: int) -> pd.DataFrame:
            times, issues = archive.used_at(moment, start)
            return pd.DataFrame({f"run{archive.suffix}": self._stamps(issues).array}, times)

        return self._table(stamp, since, issued, with_plain=False)

    def join(self, *others: "Runs | pd.DataFrame") -> Self:
        """Add other weather models, each with its own delay, or frames of predictors that are known in advance.

        A weather model whose columns are taken gets its name, or its number, after each: ``u100 (icon)``.
        """
        shares = self._shares
        for other in others:
            if isinstance(other, Runs):
                more, zone = other._shares, other._zone
            else:
                frame = pd.DataFrame(for_sktime(other))
                more = {site: Share((), rows) for site, rows in split_sites(frame).items()}
                zone = getattr(frame.index.get_level_values(-1), "tz", None)
            self._check_zone(zone, "the other predictors")
            sites = more if None in shares else shares
            shares = {site: own_part(shares, site).joined(own_part(more, site)) for site in sites}
        return self._of(shares)

    # What windkit's own packages use

    @classmethod
    def _of(cls, shares: Mapping[Hashable, Share]) -> Self:
        runs = cls.__new__(cls)
        runs._frame, runs._shares = None, dict(shares)
        return runs

    def _share(self, site: Hashable) -> Share:
        """Return what serves a site, or raise ValueError."""
        return own_part(self._shares, site)

    def _with(self, **fields: Any) -> Self:
        """Return these runs with other fields in every `Archive`."""
        return self._of(
            {
                site: replace(share, archives=tuple(replace(one, **fields) for one in share.archives))
                for site, share in self._shares.items()
            }
        )

    def _only(self, columns: Collection[Hashable]) -> "Self | pd.DataFrame | None":
        """Return these columns: as a frame if no weather model has any, and None if nothing has."""
        shares, columns = {}, set(columns)
        for site, share in self._shares.items():
            archives = tuple(one.only(columns) for one in share.archives if columns.intersection(one.columns))
            plain = None if share.plain is None else share.plain.loc[:, share.plain.columns.isin(columns)]
            shares[site] = Share(archives, plain if plain is not None and plain.shape[1] else None)
        if not (first := next(iter(shares.values()))).archives:
            plains = {site: share.plain for site, share in shares.items()}
            return None if first.plain is None else join_sites(plains, ["site", "time"])
        return self._of(shares)

    def _moment(self, stamp: Any) -> int:
        stamp = pd.Timestamp(stamp)
        if stamp is pd.NaT:
            raise ValueError("The stamp is missing. Give a date and a time.")
        self._check_zone(stamp.tz, f"the stamp {stamp}")
        return stamp.as_unit("ns").value

    def _check_zone(self, zone: Any, what: str) -> None:
        if (zone is None) != (self._zone is None):
            has, lacks = (what, "the runs") if self._zone is None else ("the runs", what)
            raise ValueError(
                f"There is a time zone in {has} and none in {lacks}. Give both one, with tz_localize or tz=."
            )

    @property
    def _any(self) -> Share:
        return next(iter(self._shares.values()))

    @property
    def _zone(self) -> Any:
        return self._any.archives[0].frame.index.levels[1].tz

    def _stamps(self, moments: np.ndarray) -> pd.DatetimeIndex:
        return as_stamps(moments, self._any.archives[0].frame.index.levels[1])

    def _table(
        self, stamp: Any, since: Any, content: Callable[[Archive, int, int], pd.DataFrame], with_plain: bool
    ) -> pd.DataFrame:
        moment, start = self._moment(stamp), NEVER if since is None else self._moment(since)
        frames = {}
        for site, share in self._shares.items():
            parts = [content(archive, moment, start) for archive in share.archives]
            # Every weather model's times come in the first one's zone and unit.
            parts[1:] = [part.set_axis(self._stamps(clock(part.index))) for part in parts[1:]]
            if with_plain and share.plain is not None:
                times = clock(share.plain.index)
                parts.append(share.plain.set_axis(self._stamps(times))[times >= start])
            frames[site] = parts[0] if len(parts) == 1 else pd.concat(parts, axis=1, sort=True)
        return join_sites(frames, ["site", "time"])


def _parse_delay(delay: Any) -> pd.Timedelta:
    wait = pd.NaT
    # pandas would take a bare number for nanoseconds.
    if isinstance(delay, datetime.timedelta | np.timedelta64) or re.search(r"[a-zA-Z:]|^0$", str(delay)):
        try:
            text = re.sub(r"(?<![a-z])d\b", "D", delay.lower()) if isinstance(delay, str) else delay
            wait = pd.Timedelta(text)
        except (ValueError, TypeError):
            wait = pd.NaT
    if not wait >= pd.Timedelta(0):
        raise ValueError(f"The delay {delay!r} is not understood. Give a time of zero or more, such as 6h or 90min.")
    return wait


def _checked(frame: Any) -> pd.DataFrame:
    if not isinstance(frame, pd.Series | pd.DataFrame):
        raise TypeError(f"Runs takes a pandas DataFrame, not {type(frame).__name__}. {_SHAPE}")
    frame = pd.DataFrame(frame)
    if frame.index.nlevels not in (2, 3) or frame.empty:
        raise ValueError(f"The runs are empty, or their index does not have two or three levels. {_SHAPE}")
    names = list(frame.index.names)
    if {"issued", "time"} <= set(names):
        order = sorted(range(len(names)), key=lambda k: {"issued": 1, "time": 2}.get(names[k], 0))
        frame = frame.reorder_levels(order)
    issued, time = (frame.index.get_level_values(level) for level in (-2, -1))
    for what, level in {"issue": issued, "valid": time}.items():
        if not isinstance(level, pd.DatetimeIndex):
            raise ValueError(f"The runs' {what} times are {level.dtype}, not dates. {_SHAPE}")
        if level.hasnans:
            raise ValueError(f"Row {np.flatnonzero(level.isna())[0]} of the runs has no {what} time. Drop it.")
    if (issued.tz is None) != (time.tz is None):
        raise ValueError("Only one of the runs' issue and valid times has a zone. Give both one, with tz_localize.")
    if (time < issued).mean() > 0.5:
        raise ValueError(f"Most valid times lie before their issue times, so the two seem swapped. {_SHAPE}")
    if not frame.index.is_unique:
        row = frame.index.duplicated().argmax()
        raise ValueError(f"The run of {issued[row]} has two rows for {time[row]}. Keep one, or give each a column.")
    if not frame.columns.is_unique:
        raise ValueError(f"The runs have two columns named {frame.columns[frame.columns.duplicated()][0]!r}. Keep one.")
    for column, dtype in frame.dtypes.items():
        if not pd.api.types.is_numeric_dtype(dtype):
            raise ValueError(f"The runs' column {column!r} is not numeric. Drop it or convert it.")
    return frame.rename_axis(["site", "issued", "time"][-len(names) :])
