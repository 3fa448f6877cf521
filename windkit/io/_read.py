"""From a path to a regular frame and its findings."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windkit.io import _quality
from windkit.io._cells import naming
from windkit.io._findings import Findings
from windkit.io._measured import measurements, predictors
from windkit.io._pick import name_value, pick_where, pick_wind
from windkit.io._problems import Log, ReadError, show
from windkit.io._source import Source, open_table
from windkit.io._table import Table
from windkit.io._unfold import unfold_days
from windkit.io.columns import (
    choose_site,
    is_counter,
    parse_units,
    site_labels,
)
from windkit.io.time import (
    Rows,
    Step,
    as_index,
    check_longer_steps,
    check_rows,
    check_strays,
    check_swapped,
    dated,
    filled,
    find_convention,
    find_time,
    find_zone,
    in_order,
    parse_start,
    parse_step,
    parse_zone,
    read_time,
    regular,
    to_utc,
    without_repeats,
    zone_column,
)


def read(path: str | os.PathLike[str], readers: Mapping[str, type], **options: Any) -> tuple[pd.DataFrame, Findings]:
    """Read a file with the options of ``read_wind``. Errors start with the file's name.

    With ``measured=False`` the file holds predictors, so no column is taken for the speed, direction or power.
    """
    measured = options.pop("measured", True)
    file = Path(path)
    options = {name: value for name, value in options.items() if value is not None}
    if options.get("dayfirst", True) not in (True, False):
        raise ReadError(f"dayfirst= takes True or False, not {show(options['dayfirst'])}.")
    if options.get("stamps", "start") not in ("start", "end"):
        raise ReadError(f"stamps= takes 'start' or 'end', not {show(options['stamps'])}.")
    if "start" in options:
        parse_start(options["start"])
    units = parse_units(options.pop("units", None))
    freq = parse_step(options.pop("freq")) if "freq" in options else None
    tz = options.pop("tz", None)
    if tz is not None:
        parse_zone(tz)
    with naming(file):
        log = Log()
        form, table = open_table(Source(file), readers, log)
        table, picked = pick_where(replace(table, **options), log)
        if measured:
            table, unfolded = unfold_days(table, log)
            table = name_value(pick_wind(table, picked, log), picked, unfolded, "speed" in units, log)
        return _Reading(table, log, measured).run(file.name, form, units, tz, freq)


class _Reading:
    """The steps from a table as written to a regular frame."""

    def __init__(self, table: Table, log: Log, measured: bool) -> None:
        self.log, self.measured = log, measured
        parts = find_time(table, log)
        stamps = read_time(table, parts, log)
        check_rows(table, parts, stamps, log)
        if not stamps.valid.all():
            table, stamps = replace(table, frame=table.frame[stamps.valid]), stamps.take(stamps.valid)
        self.table, self.stamps, self.time = table, stamps, list(parts.values())
        self.convention = table.stamps or find_convention(table, parts, stamps)
        taken = (*self.time, zone_column(table.frame) if table.site != zone_column(table.frame) else None)
        self.free = [name for name in table.frame.columns if name not in taken]

    def run(
        self, file: str, form: str, units: dict[str, Any], tz: object, freq: Step | None
    ) -> tuple[pd.DataFrame, Findings]:
        table, log = self.table, self.log
        site, sites = self._sites()
        lines = table.frame.index.to_numpy()
        stamps = dated(self.stamps, site, table.start, lines, log)
        counts_up = partial(is_counter, table, site=site, clock=stamps.clock)
        found = (
            measurements(table, self.free, units, counts_up, log)
            if self.measured
            else predictors(table, self.free, log)
        )
        targets, copies = list(found.targets), max(len(found.sites), 1)

        empty = np.all([np.isnan(column) for column in found.targets.values()], axis=0).reshape(copies, -1).all(axis=0)
        check_swapped(stamps.clock, site, lines, log)
        time, keep, zone = to_utc(stamps, find_zone(table, self.time, stamps, tz, log), site, ~empty, lines, log)
        origin = np.arange(len(lines))
        if found.sites:
            site, sites = _wide_sites(site, sites, found.sites)
            time, keep, origin = (np.tile(column, copies) for column in (time, keep, origin))
        rows = Rows(site, time, lines[origin], found.targets | found.kept, origin)
        rows = in_order(rows if keep.all() else rows.take(keep))
        check_strays(rows, log)
        rows = without_repeats(rows, targets, zone is not None, table.frame[found.rest], log)
        rows, step, file_step, is_averaged = regular(rows, freq, self.convention == "end", log)
        if step and self.measured:  # weather models do lengthen their steps
            check_longer_steps(rows, step, sites, log)
        rows = filled(rows, step, log)

        times = as_index(rows.time, is_utc=zone is not None)
        if len(sites) > 1 or table.site is not None or found.sites:
            codes, levels = pd.factorize(times, sort=True)
            index = pd.MultiIndex([sites, levels], [rows.site, codes], names=["site", "time"])
        else:
            index = pd.DatetimeIndex(times, freq=step and str(step))
        findings = Findings(
            file=file,
            format=form,
            time=tuple(self.time),
            zone=zone,
            stamps="start" if is_averaged else self.convention or "start",
            file_stamps=self.convention,
            step=str(step) if step else None,
            file_step=str(file_step) if file_step else None,
            start=times.min(),
            end=times.max(),
            rows=len(times),
            file_rows=len(lines) if table.frame.index.is_unique else len(set(lines)),
            sites=tuple(sites),
            columns=_quality.column_figures(rows, found.sources),
            kept=tuple(found.kept),
            ignored=tuple(found.ignored),
            gaps=_quality.gaps(rows, targets, times, sites),
            stuck=_quality.stuck(rows, targets, times, sites, step),
            dropped=pd.DataFrame(log.dropped, columns=["column", "reason", "count", "line"]),
            duplicates=log.duplicates,
            warnings=tuple(log.warnings),
            notes=tuple(log.notes),
        )
        return pd.DataFrame(rows.values, index=index), findings

    def _sites(self) -> tuple[np.ndarray, list[str]]:
        frame = self.table.frame
        asked = (self.table.speed, self.table.direction, self.table.power)
        names = choose_site(self.table, [name for name in self.free if name not in asked])
        self.free = [name for name in self.free if name not in names]
        if not names or (self.table.site is None and frame[names[0]].isna().all()):
            return np.zeros(len(frame), dtype=np.int8), []
        labels = site_labels(frame[names[0]], self.log)
        return labels.codes, list(labels.categories)


def _wide_sites(site: np.ndarray, sites: list[str], columns: list[str]) -> tuple[np.ndarray, list[str]]:
    """Return the site of each row of the stacked columns. Beside a site column, the names are like "Farm/T01"."""
    names = [f"{name}/{column}" if len(sites) > 1 else column for column in columns for name in sites or [""]]
    ranks = np.argsort(np.argsort(np.array(names, dtype=object))).reshape(len(columns), -1)
    return ranks[:, site].ravel(), sorted(names)
