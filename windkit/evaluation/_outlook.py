"""From the paths that a forecast's tasks drew to the fleet's total, each day's energy and the chances of events."""

import datetime
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from windkit import scenarios
from windkit.base import Grid, at_site
from windkit.evaluation._driver import quantile_name
from windkit.evaluation._questions import Event, marks_of
from windkit.io import counted

TOTAL = "total"
_HOUR = pd.Timedelta(hours=1)


@dataclass(frozen=True, eq=False)
class Course:
    """What may happen at one site, or at all together."""

    paths: pd.DataFrame  # by time and scenario
    point: pd.Series
    past: pd.Series
    full: float
    stamps_end: bool  # whether a stamp marks the end of its step
    #: The rows at the start that are over by the time the forecast is issued. A ramp may start in them.
    n_over: int = 0

    @property
    def ahead(self) -> pd.DataFrame:
        return self.paths.iloc[self.n_over :]

    def chances(self, events: Sequence[Event]) -> dict[str, np.ndarray]:
        """Return each event's chance at each time."""
        return {name: marks.to_numpy().mean(axis=1) for name, marks in self._marks(events).items()}

    def days(self, events: Sequence[Event], levels: Sequence[float] | None, zone: Any) -> pd.DataFrame:
        """Return a row for each day: the energy if there are ``levels``, and each event's chance at least once."""
        grid = Grid.infer(self.paths.index)
        times = grid.span(self.n_over - self.stamps_end, len(self.ahead))
        zone = zone if getattr(times, "tz", None) else None
        energy = scenarios.energy(self.ahead.set_axis(times), tz=zone)
        spans = energy.index
        table = {"start": spans.left, "end": spans.right, "hours": spans.length / _HOUR}
        if levels is not None:
            table |= {"energy": energy.to_numpy().mean(axis=1)} | _quantiles("energy", energy, levels)
        for name, marks in self._marks(events).items():
            table[name] = scenarios.chance(marks.set_axis(times), "D", zone).to_numpy()[:, 0]
        return pd.DataFrame(table)

    def _marks(self, events: Sequence[Event]) -> dict[str, pd.DataFrame]:
        marks = marks_of(events, self.paths, self.past, self.full)
        return {f"chance_{name}": own.iloc[self.n_over :] for name, own in marks.items()}


@dataclass(frozen=True, eq=False)
class Outlook:
    """The sites' paths, with what is needed to add them up."""

    sites: dict[Hashable, Course]
    target: Hashable
    units: tuple[str, ...]
    zone: datetime.tzinfo | None  # whose days count
    #: What the user asked for.
    events: tuple[Event, ...] = ()

    @classmethod
    def of(cls, tables: Sequence[pd.DataFrame], target: Hashable, units: Sequence[str], zone: Any) -> Self | None:
        """Take the columns of `Drawing` from the tasks' tables. Return None unless all have them."""
        if not all("_past" in table for table in tables):
            return None
        sites = {}
        for table in tables:
            names = [name for name in table if str(name).startswith("_path_")]
            for _, rows in table.groupby(pd.factorize(table["site"])[0], sort=False):
                origin, times = (pd.Index(rows[name]).infer_objects().rename("time") for name in ("issued", "time"))
                grid, site = Grid.infer(origin[:1].append(times)), rows["site"].iloc[0]
                times = grid.span(1, len(rows))
                sites[None if pd.isna(site) is True else site] = Course(
                    pd.DataFrame(rows[names].to_numpy(), times),
                    pd.Series(rows[target].to_numpy(), times),
                    pd.Series(rows["_past"].to_numpy(), grid.span(1 - len(rows), len(rows))),
                    float(rows["_full"].iloc[0]),
                    bool(rows["_ends"].iloc[0]),
                )
        return cls(sites, target, tuple(units), zone)

    def since(self, time: Any) -> Self:
        """Leave out the rows before this time."""
        sites = {name: replace(own, n_over=int((own.paths.index < time).sum())) for name, own in self.sites.items()}
        return replace(self, sites={name: own for name, own in sites.items() if len(own.ahead)})

    @property
    def unit(self) -> str:
        return self.units[0] if len(self.units) == 1 else ""

    def frame(self) -> pd.DataFrame:
        """Return the paths as ``predict_scenarios`` does."""
        paths = {name: own.ahead for name, own in self.sites.items()}
        joined = paths[None] if None in paths else pd.concat(paths)
        joined = joined.rename_axis(["site", "time"]) if joined.index.nlevels == 2 else joined
        return pd.concat({self.target: joined}, axis=1, names=["variable", "scenario"])

    def total(self) -> Course:
        """Add up the sites, at the times that all of them have."""
        check_adds_up(self.target)
        if len(stated := [unit for unit in self.units if unit]) > 1:
            raise ValueError(
                f"The sites' power is in {' and '.join(stated)}, so it cannot be added up. Convert it to one unit."
            )
        sites = self.sites.values()
        if len({own.stamps_end for own in sites}) > 1:
            raise ValueError(
                "Some sites' stamps start their steps and others' end them. Read them alike, with stamps=."
            )
        if len({getattr(own.paths.index, "tz", None) is None for own in sites}) > 1:
            raise ValueError("Some sites' times have a zone and others' have none. Give them one, with tz=.")
        paths = scenarios.total(pd.concat({str(name): own.paths for name, own in self.sites.items()})).droplevel(0, 1)
        first, n_rows = next(iter(sites)), len(paths)
        grid = Grid.infer(first.paths.index)
        start = int(grid.rows(paths.index[:1])[0])
        times, before = grid.span(start, n_rows), grid.span(start - len(first.past), len(first.past))
        # Where a site's data end early, its forecast stands for what has not been observed.
        past = sum(pd.concat([own.past, own.point]).reindex(before).to_numpy() for own in sites)
        n_ahead = min(int(times.isin(own.ahead.index).sum()) for own in sites)
        if not n_ahead:
            raise ValueError("The sites share no time after the forecast is issued. Bring the data up to date.")
        point = pd.Series(sum(own.point.reindex(times).to_numpy() for own in sites), times)
        full = sum(own.full for own in sites)
        return Course(paths.set_axis(times), point, pd.Series(past, before), full, first.stamps_end, n_rows - n_ahead)

    def doubts(self, total: Course, n_failed: int) -> list[str]:
        """Return what a reader of the total should know."""
        lines = [f"The total leaves out {counted(n_failed, 'site')} without a forecast."] * bool(n_failed)
        if len(total.ahead) < max(len(own.ahead) for own in self.sites.values()):
            lines.append(
                f"The sites' data end at different times. The total has the {len(total.ahead)} that all share."
            )
        if len(self.units) > 1:
            lines.append(f"Some files state no unit of power. The total takes theirs for {max(self.units)}.")
        return lines

    def table_of(self, course: Course, events: Sequence[Event], levels: Sequence[float]) -> pd.DataFrame:
        """Return a course in the form of a site's forecast."""
        table = {"time": course.ahead.index, self.target: course.point.to_numpy()[course.n_over :]}
        return pd.DataFrame(table | _quantiles(self.target, course.ahead, levels) | course.chances(events))

    def chances(self) -> pd.DataFrame:
        """Return the chances of the events, with the rows of the forecast's table."""
        tables = []
        for name, own in self.sites.items():
            with at_site(name):
                for event in self.events:
                    event.check(self.target, own.paths.index)
                tables.append(pd.DataFrame(own.chances(self.events), range(len(own.ahead))))
        return pd.concat(tables, ignore_index=True)

    def days(self, total: Course | None, levels: Sequence[float] | None) -> pd.DataFrame:
        """Return the days of the total, and then of each site."""
        label = TOTAL if TOTAL not in self.sites else "all sites together"
        courses = self.sites if total is None else {label: total, **self.sites}
        tables = [own.days(self.events, levels, self.zone) for own in courses.values()]
        names = [name for name, table in zip(courses, tables, strict=True) for _ in range(len(table))]
        days = pd.concat(tables, ignore_index=True)
        return days if None in self.sites else pd.concat([pd.Series(names, name="site"), days], axis=1)


def check_adds_up(target: Hashable) -> None:
    if scenarios.is_wind(target):
        raise ValueError(f"A total of {target} means nothing. Make power the target, or leave total=True out.")


def without_paths(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, :"_past"].iloc[:, :-1] if "_past" in table else table


def _quantiles(name: Hashable, paths: pd.DataFrame, levels: Sequence[float]) -> dict[str, np.ndarray]:
    values = scenarios.quantiles(paths, levels).to_numpy().T if len(levels) else ()
    return {f"{name}_{quantile_name(level)}": own for level, own in zip(levels, values, strict=True)}
