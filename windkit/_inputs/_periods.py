"""Lists of periods: outages that lower the available capacity, and times to exclude."""

import os
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from windkit._inputs._data import SiteData, in_zone_of
from windkit.base import AVAILABLE, clock
from windkit.io import Cells, is_site, listing, show

_NAMES = {
    "start": r"\b(start|from|begin\w*)\b",
    "end": r"\b(end|to|until|stop|finish)\b",
    "lost": r"\b(unavailable|lost|reduction|offline)\b",
    AVAILABLE: r"\b(available|remaining)\b",
}
_EXAMPLE = "Give the columns start and end, with a row such as 2024-03-05 08:00,2024-03-05 16:00."


@dataclass(frozen=True, eq=False)
class Periods:
    """Each period includes its start and not its end. One without an end goes on."""

    #: ``start`` and ``end``, and perhaps ``site`` and the capacity that is ``available`` or ``lost``.
    table: pd.DataFrame
    name: str
    unit: str = ""  # of the capacity

    @classmethod
    def of(cls, periods: Any, dayfirst: bool | None, notes: list[str]) -> Self:
        """Read a file or a frame. ``dayfirst`` is that of the target's file."""
        if isinstance(periods, pd.DataFrame):
            frame = periods.rename(columns=str).reset_index(drop=True)
            found = _find(frame, lambda name: not pd.api.types.is_numeric_dtype(frame[name]), "The periods")
            table = pd.DataFrame({role: frame[name] for role, name in found.items()})
            table = table.assign(**{role: pd.to_datetime(table[role]) for role in ("start", "end")})
            return cls._checked(table, "The periods", "", lambda row: f"row {row}")
        cells = Cells(os.path.expanduser(periods), words=True)
        title, empty = cells.path.name, cells.frame.isna().all()
        found = _find(cells.frame, lambda name: empty[name] or cells.holds_stamps(name), title)
        columns: dict[str, Any] = {}
        for role, name in found.items():
            if role == "site":
                columns[role] = cells.frame[name].astype(object).to_numpy()
            elif role not in ("start", "end"):
                columns[role] = cells.numbers(name)
            elif empty[name]:
                columns[role] = pd.DatetimeIndex([pd.NaT] * len(cells.frame))
            else:
                columns[role] = cells.stamps(name, dayfirst=dayfirst)
                if (unread := np.flatnonzero(columns[role].isna() & cells.frame[name].notna())).size:
                    text = show(cells.frame[name].iloc[unread[0]])
                    raise ValueError(f"{title}: {text} on {cells.at(unread[0])} is not a time. {_EXAMPLE}")
        notes += [f"{title}: {line}" for line in cells.warnings]
        amount = found.get(AVAILABLE, found.get("lost"))
        unit = "" if amount is None else "%" if "%" in amount else (cells.unit(amount, "power") or ("",))[0]
        return cls._checked(pd.DataFrame(columns), title, unit, cells.at)

    @classmethod
    def _checked(cls, table: pd.DataFrame, name: str, unit: str, place: Callable[[int], str]) -> Self:
        start, end = table["start"], table["end"]
        if end.isna().all():
            table["end"] = end = start.where(end.notna())
        if (start.dt.tz is None) != (end.dt.tz is None):
            raise ValueError(f"{name}: Only one of the start and the end has a zone. Give both one, or neither.")
        faults = {"has no start": start.isna(), "does not end after it starts": end <= start}
        for column in {AVAILABLE, "lost"} & set(table):
            faults["has no capacity of 0 or more"] = ~(pd.to_numeric(table[column], errors="coerce") >= 0)
        for fault, rows in faults.items():
            if rows.any():
                raise ValueError(
                    f"{name}: The period on {place(int(rows.argmax()))} {fault}. A period runs from its start up "
                    "to its end, so a whole day ends on the next date."
                )
        if "site" in table:  # a period without a site is for all of them
            table["site"] = [None if pd.isna(site) else _label(site) for site in table["site"]]
        return cls(table, name, unit)

    @property
    def sites(self) -> list[str]:
        return list(self.table["site"].dropna().unique()) if "site" in self.table else []

    def covered(self, site: SiteData, names: Sequence[Hashable]) -> np.ndarray:
        """Mark the rows of ``y`` that some period overlaps."""
        own = self._of(names)
        return self._mean(own, np.ones(len(own)), np.maximum, site, len(site.y)) > 0

    def available(self, site: SiteData, names: Sequence[Hashable], capacity: float | None) -> pd.DataFrame:
        """Return the mean capacity that can run in each row, on past ``y`` as far as a forecast could reach."""
        if capacity is None:
            raise ValueError(f"{self.name} lists outages. Give capacity= too, which is what can run outside them.")
        if self.unit not in ("", "%", site.unit) and site.unit:
            raise ValueError(f"{self.name} gives the capacity in {self.unit}, and the power is in {site.unit}.")
        own, full = self._of(names), 100 if self.unit == "%" else capacity
        for column in {AVAILABLE, "lost"} & set(own):
            if (own[column] > full * (1 + 1e-9)).any():
                raise ValueError(
                    f"{self.name} has {own[column].max():g} as {column}, which is above the capacity of {full:g}. "
                    "Give both in the unit of power."
                )
        # Losses of different turbines add up. Of limits that overlap, the lowest holds.
        adds_up, left = "lost" in own, np.asarray(own.get(AVAILABLE, np.zeros(len(own))), float)
        lost = (own["lost"].to_numpy(float) if adds_up else full - left) / full
        shares = 1 - self._mean(own, lost, np.add if adds_up else np.maximum, site, 2 * len(site.y))
        return pd.DataFrame({AVAILABLE: capacity * shares}, site.grid.span(0, len(shares)))

    def _of(self, names: Sequence[Hashable]) -> pd.DataFrame:
        if not (sites := self.sites):
            return self.table
        labels = {str(name) for name in names} & set(sites)
        if names[0] is None and not labels:
            if len(sites) == 1:
                return self.table
            raise ValueError(
                f"{self.name} has periods for {listing(sites, 5)}, and the data have no sites. For a whole farm, "
                "drop that column, and give each outage's capacity in a column named unavailable."
            )
        return self.table[self.table["site"].isin(labels) | self.table["site"].isna()]

    def _mean(self, own: pd.DataFrame, amounts: np.ndarray, combine: Any, site: SiteData, n_rows: int) -> np.ndarray:
        """Average over each row's period a share that is ``amounts`` during the periods, and else 0."""
        if not isinstance(site.y.index, pd.DatetimeIndex):
            raise ValueError("Periods need a y that is indexed by time stamps. Give it a DatetimeIndex.")
        rows = site.grid.clock(np.arange(n_rows + 1) - int(site.period_ends))
        ends = []
        for column in ("start", "end"):
            times = in_zone_of(pd.DatetimeIndex(own[column]), site.y.index, site.zone, self.name)
            # Lists often give the year 9999 for no end, which nanoseconds cannot hold.
            times = times.where(times.year < 2200)
            ends.append(np.where(times.isna(), rows[-1], np.clip(clock(times), rows[0], rows[-1])))
        edges = np.union1d(rows, ends)
        levels = np.zeros(len(edges) - 1)
        for first, stop, amount in zip(*np.searchsorted(edges, ends), amounts, strict=True):
            levels[first:stop] = combine(levels[first:stop], amount)
        sums = np.add.reduceat(np.minimum(levels, 1) * np.diff(edges), np.searchsorted(edges, rows[:-1]))
        return np.round(sums / np.diff(rows), 12)


def _find(frame: pd.DataFrame, may_hold_times: Callable[[str], bool], title: str) -> dict[str, str]:
    """Return the column for each part of a period."""

    def named(role: str, among: list[str]) -> list[str]:
        spaced = {name: re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", name).lower() for name in among}
        return [name for name in among if re.search(_NAMES[role], spaced[name])]

    sites = [name for name in frame.columns if is_site(name)]
    times = [name for name in frame.columns if name not in sites and may_hold_times(name)]
    starts, ends = named("start", times), named("end", times)
    if not (len(starts) == len(ends) == 1 and starts != ends):
        if len(times) != 2:
            raise ValueError(f"{title}: The start and the end are not clear among {listing(frame.columns)}. {_EXAMPLE}")
        starts, ends = times[:1], times[1:]
    found = {"start": starts[0], "end": ends[0]} | ({"site": sites[0]} if sites else {})
    rest = [name for name in frame.columns if name not in found.values()]
    for role in (AVAILABLE, "lost"):
        if amounts := [name for name in named(role, rest) if not re.search(r"(?i)energy|[kMG]Wh", name)]:
            return found | {role: amounts[0]}
    return found


def _label(site: Any) -> str:
    return str(int(site)) if isinstance(site, float) and site.is_integer() else str(site).strip()
