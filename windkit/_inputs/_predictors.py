"""Predictors from frames, weather runs and weather files, put beside a site's observations."""

import os
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from windkit._inputs._data import SiteData, as_frame, beside, in_zone_of, numeric, rows_with_predictors
from windkit._inputs._doubts import copies_of
from windkit.base import AVAILABLE, Runs, Share, check_stamps, instants, is_finer, own_part, split_sites, usual_step
from windkit.io import listing
from windkit.weather import align_weather, read_predictors

_FEWEST_WITH_PREDICTORS = 48


@dataclass(frozen=True, eq=False)
class Source:
    """One table of predictors or one set of runs, by site. Under the key None it serves every site."""

    parts: Mapping[Hashable, pd.DataFrame | Share]
    #: A frame beside a frame is taken as sktime would take it, if it has the target's step. The rest is weather.
    as_given: bool = False

    @classmethod
    def all_of(cls, X: Any, beside_frame: bool) -> tuple[Self, ...]:
        """Take a frame, `Runs` or the path of weather files, or a list of them."""
        sources = []
        for one in listed(X):
            if is_path := isinstance(one, str | os.PathLike):
                one = named_after(read_predictors(one), one)
            if isinstance(one, Runs):
                sources.append(cls(one._shares))
            else:
                sources.append(cls(split_sites(numeric(as_frame(one, "X"), "X")), beside_frame and not is_path))
        return tuple(sources)

    @property
    def any(self) -> pd.DataFrame | Share:
        return next(iter(self.parts.values()))

    def for_file(self, name: str, files: Collection[str]) -> Self:
        """Leave out the sites of the fleet's other files, so that a task carries only what it needs."""
        if None in self.parts:
            return self
        if name in self.parts:
            return replace(self, parts={name: self.parts[name]})
        own = {site: part for site, part in self.parts.items() if str(site) == name or str(site) not in files}
        # With nothing left, a few sites stay for the error to name.
        return replace(self, parts=own or dict(list(self.parts.items())[:2]))

    def at(self, names: Sequence[Hashable]) -> pd.DataFrame | Share:
        """Return the part for a site that goes by any of these names."""
        for name in names:
            if name in self.parts:
                return self.parts[name]
        by_text = {str(site): part for site, part in self.parts.items()}
        found = [by_text[str(name)] for name in names if str(name) in by_text]
        return found[0] if found else own_part(self.parts, names[0])


def listed(items: Any) -> list[Any]:
    return [] if items is None else list(items) if isinstance(items, list | tuple | pd.Index) else [items]


def named_after(weather: Runs | pd.DataFrame, path: str | os.PathLike[str]) -> Runs | pd.DataFrame:
    """Give runs the name of their file or folder, by which the output tells weather models apart."""
    name = next((part for part in reversed(Path(os.path.abspath(path)).parts) if not set(part) & set("*?[")), "")
    return weather._with(name=name.partition(".")[0] or None) if isinstance(weather, Runs) else weather


def with_predictors(
    site: SiteData, own: pd.DataFrame | None, sources: Sequence[Source], names: Sequence[Hashable], notes: list[str]
) -> SiteData:
    """Add the file's ``own`` predictors and the site's part of each source. Doubts are added to ``notes``."""
    tables = [] if own is None else [(own, True)]
    for source in sources:
        part = source.at(names)
        if isinstance(part, Share):
            runs = _on_clock_of(replace(part, plain=None), site)
            site = replace(site, runs=runs if site.runs is None else site.runs.joined(runs))
            tables += [] if part.plain is None else [(part.plain, True)]
        else:
            tables.append((part, source.as_given))
    for number, (table, as_given) in enumerate(tables):
        check_stamps(table.index)
        if AVAILABLE in table.columns:
            if site.available is not None:
                raise ValueError(f"The {AVAILABLE} capacity is given twice. Keep one of them.")
            site = site if site.is_wind else replace(site, available=_held(table[[AVAILABLE]], site))
            table = table.drop(columns=AVAILABLE)
        if table.shape[1]:
            table = table if as_given and _has_step_of(table, site) else _aligned(table, site, notes)
            suffix = " (weather)" if number < 2 else f" (weather {number})"
            table = beside(table, site.y)
            site = replace(site, X=table if site.X is None else _side_by_side(site.X, table, suffix))
    _check_cover(site)
    return site


def _side_by_side(X: pd.DataFrame, more: pd.DataFrame, suffix: str) -> pd.DataFrame:
    index = max(X.index, more.index, key=len)
    return X.reindex(index).join(more.reindex(index), rsuffix=suffix)


def _has_step_of(table: pd.DataFrame, site: SiteData) -> bool:
    if not isinstance(site.y.index, pd.DatetimeIndex) or not isinstance(table.index, pd.DatetimeIndex):
        return True  # there is no other step to convert from
    try:
        rows = site.grid.rows(table.index)
    except ValueError:
        return False
    return len(rows) < 2 or bool(np.diff(rows).min() == 1)


def _local(table: pd.DataFrame, site: SiteData) -> pd.DataFrame:
    """Put weather on the user's clock if the reader has kept the target's whole local days as dates."""
    times = table.index.get_level_values(-1)
    if site.zone is None or site.y.index.tz is not None or getattr(times, "tz", None) is None:
        return table
    levels = [table.index.get_level_values(k) for k in range(table.index.nlevels)]
    levels = [in_zone_of(level, site.y.index, site.zone, "the weather") for level in levels]
    table = table.set_axis(levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels))
    return table[~table.index.duplicated()]


def _aligned(weather: pd.DataFrame, site: SiteData, notes: list[str]) -> pd.DataFrame:
    y = site.y[site.outputs]
    aligned = align_weather(_local(weather, site), y, stamps="end" if site.period_ends else "start")
    past = aligned.reindex(y.index)
    if empty := list(past.columns[past.isna().all()]):
        notes.append(f"The weather's columns with no values for the target's past were left out: {listing(empty)}.")
        aligned = aligned.drop(columns=empty)
    # A copy of the target gives a perfect backtest and, as it ends with the target, nothing to forecast from.
    copies = [name for name in copies_of(y, past) if aligned[name].count() == past[name].count()]
    if 0 < len(set(copies)) < aligned.shape[1]:
        notes.append(f"The weather's column {copies[0]!r} is a copy of the target, so it was left out.")
        aligned = aligned.drop(columns=copies)
    return aligned


def _held(available: pd.DataFrame, site: SiteData) -> pd.DataFrame:
    """Put the available capacity on the grid. It changes in steps, so it is never interpolated."""
    if _has_step_of(available, site):
        return beside(available, site.y)
    available = _local(available, site).dropna()
    grid, times = site.grid, instants(available.index)
    assert grid.duration is not None
    step = grid.duration.to_timedelta64()
    # A plan need not reach back into the past, as weather must.
    until_plan = max(len(site.y), int((times[0] - instants(site.y.index)[0]) // step) + 2) if len(times) else 0
    y = site.y.reindex(grid.span(0, until_plan)) if until_plan > len(site.y) else site.y
    aligned = align_weather(available, y, stamps="end" if site.period_ends else "start")
    finer = is_finer(usual_step(times, step), step)
    return beside(aligned if finer else available.reindex(aligned.index, method="ffill"), site.y)


def _on_clock_of(runs: Share, site: SiteData) -> Share:
    if not isinstance(site.y.index, pd.DatetimeIndex):
        raise ValueError("Weather runs need a y that is indexed by time stamps. Give it a DatetimeIndex.")
    archives = []
    for archive in runs.archives:
        if site.zone is not None and site.y.index.tz is None:
            archive = replace(archive, frame=_local(archive.frame, site))
        if (archive.frame.index.levels[1].tz is None) != (site.y.index.tz is None):
            lacks = "target" if site.y.index.tz is None else "weather"
            raise ValueError(
                f"The {lacks}'s times have no zone and the other's have one, so they cannot be matched. "
                f"Read the {lacks} with tz=, or use tz_localize."
            )
        archives.append(replace(archive, period_ends=True) if site.period_ends else archive)
    return Share(tuple(archives))


def _check_cover(site: SiteData) -> None:
    if site.X is not None and site.X.iloc[: len(site.y)].isna().all(axis=None):
        raise ValueError("X has no values at the times of y. Give both the same time index and zone.")
    if site.X is None and site.runs is None:
        return
    shared, observed = rows_with_predictors(site)
    if shared < min(_FEWEST_WITH_PREDICTORS, observed / 2):
        spans = ""
        if site.runs is not None:
            issued = site.runs.archives[0].frame.index.get_level_values(0)
            first, last = site.y.index[[0, -1]]
            spans = f"The runs were issued from {issued.min()} to {issued.max()}, and y is from {first} to {last}. "
        raise ValueError(
            f"The predictors cover only {shared} of the {observed:,} observed rows, too few to learn from. {spans}"
            f"Give them for at least {_FEWEST_WITH_PREDICTORS} rows of the past, and better for all."
        )
