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
from windkit.io._findings import Findings
from windkit.io._problems import Log, ReadError, check_width, dropped_values, listing, one_line, show
from windkit.io._source import Source
from windkit.io._table import Table
from windkit.io.columns import (
    bare,
    choose_roles,
    choose_site,
    distinct,
    is_counter,
    measure,
    other_columns,
    parse_units,
    site_labels,
)
from windkit.io.time import (
    Rows,
    Step,
    abbreviated_zone,
    check_rows,
    check_strays,
    check_swapped,
    filled,
    find_time,
    in_order,
    parse_step,
    parse_zone,
    read_time,
    regular,
    stated_zone,
    to_utc,
    without_repeats,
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
    units = parse_units(options.pop("units", None))
    freq = parse_step(options.pop("freq")) if "freq" in options else None
    tz = options.pop("tz", None)
    if tz is not None:
        parse_zone(tz)
    try:
        log = Log()
        form, table = _table(Source(file), readers, log)
        table = replace(table, **options)
        return _Reading(table, log, measured).run(file.name, form, units, tz, freq)
    except ReadError as error:
        name = file.name if file.name.isprintable() else show(file.name)
        raise ReadError(f"{name}: {error}") from error.__cause__


def _table(source: Source, readers: Mapping[str, type], log: Log) -> tuple[str, Table]:
    claims = {}
    for name, cls in readers.items():
        try:
            if (reader := cls()).detect(source):
                claims[name] = reader
        except Exception as error:  # one plugin's fault must not stop every file from being read
            log.warnings.append(f"The reader {show(name)} failed and was passed over: {one_line(error)}.")
    # A plugin knows its own files better than the built-in readers do.
    foreign = [name for name, reader in claims.items() if not type(reader).__module__.startswith("windkit.")]
    if len(foreign) > 1:
        raise ReadError(f"The readers {listing(foreign)} all claim this file. Block one with WINDKIT_BLOCK_PLUGINS.")
    form = next(iter(foreign or claims), "table")
    try:
        table = claims[form].read(source) if claims else source.table()
    except ReadError:
        raise
    except Exception as error:
        if not foreign:
            raise
        raise ReadError(f"The reader {show(form)} failed: {one_line(error)}.") from error
    if not isinstance(table, Table):
        raise ReadError(f"The reader {show(form)} must return a windkit.io.Table, not {type(table).__name__}.")
    if source._is_parquet or source._is_workbook:
        log.place = "row"
    log.notes += table.notes
    log.warnings += table.warnings
    return form, replace(table, frame=_numbered(table.frame))


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """Give a reader's frame distinct names of text, and line numbers as its index."""
    check_width(frame.shape[1])
    if frame.empty:
        raise ReadError("The table has no rows. Check the export or the download.")
    if not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index()
    if not frame.index.is_unique or frame.index[0] == 0:
        frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    return frame.set_axis(distinct([str(name) for name in frame.columns]), axis=1)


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
        self.free = [name for name in table.frame.columns if name not in self.time]

    def run(
        self, file: str, form: str, units: dict[str, Any], tz: object, freq: Step | None
    ) -> tuple[pd.DataFrame, Findings]:
        table, log = self.table, self.log
        site, sites = self._sites()
        counts_up = partial(is_counter, table, site=site, clock=self.stamps.clock)
        roles = choose_roles(table, self.free, counts_up, log) if self.measured else {}
        values, sources = measure(table, roles, units, log) if self.measured else ({}, {})
        rest = [name for name in self.free if name not in roles.values()]
        kept, ignored = other_columns(table, rest, log)
        log.warnings += [
            dropped_values(name, reason, count, log.at(line))
            for name, reason, count, line in log.dropped
            if name not in rest or not self.measured
        ]
        if not (values := values or kept):
            raise ReadError("The table has no column of numbers beside the time. Export the predictors too.")
        targets = list(values)

        lines = table.frame.index.to_numpy()
        has_values = ~np.all([np.isnan(column) for column in values.values()], axis=0)
        check_swapped(self.stamps.clock, site, lines, log)
        time, keep, zone = to_utc(self.stamps, self._zone(tz), site, has_values, lines, log)
        rows = Rows(site, time, lines, values | kept)
        rows = in_order(rows if keep.all() else rows.take(keep))
        check_strays(rows, log)
        rows = without_repeats(rows, targets, zone is not None, table.frame[rest], log)
        rows, step, file_step = regular(rows, freq, log)
        rows = filled(rows, step, log)

        # pandas 2 keeps nanoseconds and pandas 3 microseconds; an index like the user's own compares equal.
        unit = pd.to_datetime(["2000-01-01 00:00:00"]).unit
        times = pd.DatetimeIndex(rows.time.view("datetime64[us]"), name="time").as_unit(unit)
        times = times.tz_localize("UTC") if zone else times
        if len(sites) > 1 or table.site is not None:
            codes, levels = pd.factorize(times, sort=True)
            index = pd.MultiIndex([sites, levels], [rows.site, codes], names=["site", "time"])
        else:
            index = pd.DatetimeIndex(times, freq=step and str(step))
        findings = Findings(
            file=file,
            format=form,
            time=tuple(self.time),
            zone=zone,
            step=str(step) if step else None,
            file_step=str(file_step) if file_step else None,
            start=times.min(),
            end=times.max(),
            rows=len(times),
            file_rows=len(lines),
            sites=tuple(sites),
            columns=_quality.column_figures(rows, sources),
            kept=tuple(kept),
            ignored=tuple(ignored),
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

    def _zone(self, tz: object) -> tuple[object, str] | None:
        table = self.table
        if tz is not None:
            return tz, "the option"
        if table.tz is not None:
            return table.tz, "the format"
        above = table.preamble
        for name in self.free:
            if bare(name) in ("timezone", "tz") and table.frame[name].nunique() == 1:
                above += f"\ntime zone: {table.frame[name].dropna().iloc[0]}"
        stated = stated_zone(self.time, table.units, above)
        stated = stated or abbreviated_zone(" ".join(self.time), self.stamps.clock, self.log)
        return (stated, "the file") if stated else None
