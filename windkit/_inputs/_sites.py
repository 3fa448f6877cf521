"""From a file's table, or a frame, to sites with all that they were given."""

import datetime
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windkit._inputs._columns import Choices, Roles, column_of
from windkit._inputs._data import Loaded, SiteData, in_zone_of, numeric, regular
from windkit._inputs._doubts import at
from windkit._inputs._periods import Periods
from windkit._inputs._predictors import Source, with_predictors
from windkit._inputs._status import Status
from windkit.base import AVAILABLE, clock, split_sites
from windkit.io import Cells, Findings, ReadError, is_site, parse_zone, predictor_name, show
from windkit.reading import inspect_wind


@dataclass(frozen=True, eq=False)
class Sheet:
    """A user's frame, or a file as it was read."""

    frame: pd.DataFrame
    findings: Findings | None = None
    path: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    name: str | None = None
    in_fleet: bool = False

    def sites(self, choices: Choices, sources: Sequence[Source], notes: list[str]) -> Loaded:
        """Return each site, or the error that keeps it out. Doubts are added to ``notes``."""
        roles = Roles.of(self.frame, self.findings, choices)
        numeric(self.frame[[*roles.outputs, *roles.predictors, *(roles.measured or ())]], "y")
        if self.findings is not None:
            notes += at(self.name if self.in_fleet else None, [*self.findings.warnings, *roles.flaws(self.findings)])
        if self.findings is not None and self.findings.zone and self.zone is None:  # offsets, which name no zone
            notes += [
                f"The times in {one.name} have no zone, and were taken as UTC. If they are local, name theirs with tz=."
                for one in choices.periods
                if one.table["start"].dt.tz is None
            ]
        marked = [self._marked(status) for status in choices.exclude if isinstance(status, Status)]
        frames, sites = split_sites(self.frame), Loaded()
        for label, rows in frames.items():
            name = label if not self.in_fleet else self.name if len(frames) == 1 else f"{self.name}/{label}"
            # Weather and outages may know the site by its own name or by its file's.
            names, doubts = [name, *(other for other in (label, self.name) if other is not None)], list[str]()
            try:
                site = self._site(rows, roles, choices, sources, names, doubts)
                times = [own[key] for own in marked for key in own if key is None or str(key) == str(label)]
                sites[name] = self._with_exclusions(site, choices, times, names, doubts)
            except ValueError as error:
                sites[name] = error
            notes += at(name, doubts)
        return sites

    @cached_property
    def zone(self) -> datetime.tzinfo | None:
        """The user's zone, or else the one that the file names."""
        stated = None if self.findings is None else self.findings.zone
        for name in (self.options.get("tz"), stated and stated.partition(" (")[0].partition(",")[0]):
            try:
                if name:
                    return parse_zone(name)
            except ReadError:  # the file gives offsets, which name no zone
                pass
        return None

    def _site(
        self,
        rows: pd.DataFrame,
        roles: Roles,
        choices: Choices,
        sources: Sequence[Source],
        names: list[Hashable],
        notes: list[str],
    ) -> SiteData:
        findings, measured = self.findings, roles.measured_at(rows)
        if empty := [name for name in measured if rows[name].isna().all()]:
            notes.append(f"The measurement {show(empty[0])} has no values, so it was left out.")
        # Models know an angle by its name.
        renamed = {name: self._for_models(name) for name in measured if name not in empty}
        y = regular(rows[[*roles.outputs, *renamed]].rename(columns=renamed))
        site = SiteData(
            y,
            None,
            roles.target,
            findings.columns.at["power", "unit"] if findings is not None and roles.target == "power" else "",
            measured=tuple(renamed.values()),
            wind=rows["wind_speed"].reindex(y.index) if choices.clean else None,
            zone=self.zone,
            period_ends=findings is not None and findings.stamps == "end",
        )
        if choices.scales_power and site.is_wind:
            raise ValueError(f"available= scales power, and the target is {roles.target}. Leave it out.")
        if isinstance(choices.available, Periods):
            site = replace(site, available=choices.available.available(site, names, choices.capacity))
        own = {name: self._for_models(name) for name in roles.predictors}
        own |= {} if roles.available is None else {roles.available: AVAILABLE}
        table = numeric(rows[list(own)], "y").rename(columns=own) if own else None
        return with_predictors(site, table, sources, names, notes)

    def _for_models(self, name: Any) -> Hashable:
        return name if self.findings is None else predictor_name(name)

    def _with_exclusions(
        self, site: SiteData, choices: Choices, marked: list[pd.Index], names: list[Hashable], notes: list[str]
    ) -> SiteData:
        if not choices.exclude:
            return site
        excluded = np.zeros(len(site.y), dtype=bool)
        for times in marked:
            excluded[self._rows(times, site)] = True
        for periods in choices.exclude:
            if isinstance(periods, Periods):
                excluded |= periods.covered(site, names)
        if (share := excluded[site.y[site.target].notna()].sum() / max(site.y[site.target].count(), 1)) > 0.5:
            notes.append(f"{share:.0%} of the rows are excluded. Check that exclude= names the faults.")
        return replace(site, excluded=pd.Series(excluded, site.y.index))

    def _rows(self, times: pd.Index, site: SiteData) -> np.ndarray:
        """Return the rows that stamps of the file went into."""
        if self.findings is None:
            return site.grid.rows(times)
        moments = clock(in_zone_of(times, site.y.index, self.zone, "the status"))
        edges = site.grid.clock(np.arange(len(site.y) + 1))
        if self.findings.step == self.findings.file_step:
            moments = moments + (edges[1] - edges[0]) // 2  # the reader moves a stray stamp to the nearest row
        elif self.findings.file_stamps == "end":
            moments = moments - 1
        rows = np.searchsorted(edges, moments, side="right") - 1
        return rows[(rows >= 0) & (rows < len(site.y))]

    def _marked(self, status: Status) -> dict[Hashable, pd.Index]:
        """Return the stamps that a status excludes, by site."""
        try:
            column = column_of(status.column, self.frame, self.findings, "exclude")
        except ReadError:
            if self.findings is None or not self.findings.ignored:
                raise
            cells = self._words(status.column)
        else:
            frame = self.frame
            if self.path and self.findings and self.findings.step != self.findings.file_step:  # codes have no mean
                frame = inspect_wind(self.path, **{**self.options, "freq": None})[0]
            cells = frame[column]
        return {site: rows.index for site, rows in split_sites(cells[status.marks(cells)].to_frame()).items()}

    def _words(self, column: Hashable) -> pd.Series:
        """Return a column of text, which the reader leaves out, indexed as its frame is."""
        assert self.path is not None
        assert self.findings is not None
        cells, options = Cells(self.path), self.options
        words, keep = cells.frame[cells.find(column, "exclude")], np.ones(len(cells.frame), dtype=bool)
        for rule in map(Status.parse, options["where"].split(",") if options.get("where") else ()):
            keep &= rule.matches(cells.frame[cells.find(rule.column, "where")])
        named = [cells.find(options["site"], "site")] if options.get("site") else filter(is_site, cells.frame.columns)
        site = next(iter(named), None) if self.findings.sites else None
        labels = None if site is None else cells.frame[site].astype(str).str.strip()
        within = None if labels is None else pd.factorize(labels)[0]
        times = cells.stamps(self.findings.time, tz=options.get("tz"), dayfirst=options.get("dayfirst"), within=within)
        has_sites = labels is not None and self.frame.index.nlevels > 1
        return words.set_axis(pd.MultiIndex.from_arrays([labels, times]) if has_sites else times)[keep & times.notna()]
