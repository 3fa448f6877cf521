"""What ``windkit inspect`` shows of weather: its runs, leads and holes."""

import re
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windkit.angles import is_direction
from windkit.io import counted
from windkit.weather._nodes import Unplaced, column_node
from windkit.weather._paths import Paths, first_text, is_claimed, unpacked, weather_files
from windkit.weather._pieces import Options
from windkit.weather._reading import read_all
from windkit.weather._tables import table_pieces

_HOUR = pd.Timedelta(hours=1)
_CLOCK = "%Y-%m-%d %H:%M"
_HINTS = re.compile(r"(?i)issu|init|ref|run|base|origin|cycle|valid|lead|hors|horizon|step|fhr|forecast|previous_day")


@dataclass(frozen=True, eq=False)
class Description:
    """Plain text and tables, which may come from the files: escape them for display."""

    summary: dict[str, str]
    tables: dict[str, pd.DataFrame]
    warnings: list[str]
    notes: list[str]


def is_weather(path: Path, **options: Any) -> bool:
    """Tell whether the first file behind a path is weather by its form: a grid, JSON or a table of runs."""
    try:
        with closing(unpacked(weather_files(path)[0], path.name)) as files:
            file, kind, _ = next(files)
            if kind != "table":
                return not is_claimed(file)
            return file.is_file() and _has_runs(file, Options(**options))
    except Unplaced:
        return True
    except (ValueError, OSError):
        return False


def _has_runs(path: Path, options: Options) -> bool:
    if (head := first_text(path)) is not None and not _HINTS.search(head):  # spare a large export a second reading
        return False
    pieces = table_pieces(path, options) or []
    return any(piece.issued is not None or "_previous_day" in "".join(piece.columns) for piece in pieces)


def describe_weather(paths: Paths, **keywords: Any) -> Description:
    """Read with the keywords of `read_runs`. With no position, a large grid is read at its middle."""
    options = Options(**keywords)
    try:
        reading = read_all(paths, options)
    except Unplaced as error:
        options = replace(Options(**keywords), position=error.middle)
        options.notes.append(f"{error.extent}. Its middle was read; for your site, pass position=.")
        reading = read_all(paths, options)
    frame = reading.frame
    times = frame.index.get_level_values("time")
    nodes = sorted({found[1:] for name in frame.columns if (found := column_node(name))})
    sites = list(frame.index.unique("site")) if "site" in frame.index.names else []
    summary = {
        "Weather": f"{counted(reading.n_files, 'file')}: {', '.join(reading.formats)}",
        "Zone": "not stated; times are as written" if times.tz is None else "times are given in UTC",
        "Sites": ", ".join(sites[:12]) + (f" and {len(sites) - 12} more" if len(sites) > 12 else ""),
        "Nodes": _nodes(nodes),
        "Valid times": f"{times.min():{_CLOCK}} to {times.max():{_CLOCK}}",
    }
    tables = {"Variables": _variables(frame)}
    if "issued" in frame.index.names:
        facts, holes = _runs(frame.index.to_frame(index=False))
    else:
        facts, holes = _series(frame[frame.notna().any(axis=1)].index.to_frame(index=False))
    summary = {label: text for label, text in (summary | facts).items() if text}
    return Description(summary, tables | holes, *(list(dict.fromkeys(s)) for s in (options.warnings, options.notes)))


def _nodes(nodes: list[tuple[float, float]]) -> str:
    if not nodes:
        return ""
    north, east = (_range(min(axis), max(axis)) for axis in zip(*nodes, strict=True))
    return f"{len(nodes)}, at latitude {north} and longitude {east}"


def _range(low: float, high: float) -> str:
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _variables(frame: pd.DataFrame) -> pd.DataFrame:
    figures = pd.DataFrame(
        {"missing": frame.isna().sum(), "min": frame.min(), "mean": frame.mean(), "max": frame.max()}
    )
    figures.loc[list(filter(is_direction, frame.columns)), "mean"] = np.nan
    by_variable = figures.groupby(lambda name: (column_node(name) or [name])[0], sort=False)
    return by_variable.agg({"missing": "sum", "min": "min", "mean": "mean", "max": "max"}).reset_index(names="variable")


def _by_site(keys: pd.DataFrame) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    return [({"site": site}, own) for site, own in keys.groupby("site")] if "site" in keys else [({}, keys)]


def _stretches(keys: pd.DataFrame, level: str, expected: pd.DatetimeIndex, noun: str) -> pd.DataFrame:
    """Return each site's stretches of expected stamps that it lacks, the longest first."""
    rows = []
    for site, own in _by_site(keys):
        absent = np.flatnonzero(~expected.isin(own[level]))
        for stretch in filter(len, np.split(absent, np.flatnonzero(np.diff(absent) > 1) + 1)):
            rows.append(site | {"first": expected[stretch[0]], "last": expected[stretch[-1]], noun: len(stretch)})
    return pd.DataFrame(rows).sort_values(noun, ascending=False, kind="stable") if rows else pd.DataFrame({noun: []})


def _schedule(issues: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, str]:
    """Return the issue times that the usual rhythm implies, and that rhythm in words."""
    if len(issues) < 2:
        return issues, ""
    step = pd.Series(np.diff(issues.tz_localize(None))).mode()[0]
    days = pd.date_range(issues[0].normalize(), issues[-1].normalize())
    counts = (issues - issues.normalize()).value_counts()
    clocks = sorted(counts.index[counts >= counts.max() / 2])
    if len(days) < 4 or step > 24 * _HOUR or len(clocks) > 8:
        if ((issues - issues[0]) % step).max() > pd.Timedelta(0) or step < _HOUR / 6:
            return issues, ", at uneven times"
        return pd.date_range(issues[0], issues[-1], freq=step), f", every {step / _HOUR:g} h"
    expected = days.repeat(len(clocks)) + pd.TimedeltaIndex(clocks * len(days))
    hours = ", ".join(f"{days[0] + clock:%H:%M}" for clock in clocks)
    return expected[(expected >= issues[0]) & (expected <= issues[-1])], f", daily at {hours}"


def _runs(keys: pd.DataFrame) -> tuple[dict[str, str], dict[str, pd.DataFrame]]:
    issues = pd.DatetimeIndex(keys["issued"].unique()).sort_values()
    expected, rhythm = _schedule(issues)
    missing = _stretches(keys, "issued", expected, "runs")
    keys = keys.assign(lead=(keys["time"] - keys["issued"]) / _HOUR)
    runs = keys.groupby([name for name in ("site", "issued") if name in keys])["lead"].agg(["size", "max"])
    runs = runs.set_axis(["leads", "longest (h)"], axis=1).reset_index()
    # Some models run further at some hours of the day.
    usual = runs.groupby(runs["issued"].dt.time if len(issues) > 12 else np.zeros(len(runs)))["leads"]
    short = runs.assign(usual=usual.transform(lambda counts: counts.mode().max())).query("leads < usual")
    leads = np.unique(keys["lead"])
    steps = f", in steps of {_range(np.diff(leads).min(), np.diff(leads).max())} h" if len(leads) > 1 else ""
    span = f"{issues[0]:{_CLOCK}}" + (f" to {issues[-1]:{_CLOCK}}" if len(issues) > 1 else "")
    facts = {
        "Runs": f"{len(issues):,}, issued {span}{rhythm}",
        "Leads": f"{_range(leads[0], leads[-1])} h{steps}",
        "Missing runs": f"{int(missing['runs'].sum()):,}" if len(missing) else "none",
        "Runs with holes": f"{len(short):,}" if len(short) else "none",
    }
    return facts, {"Missing runs": missing, "Runs with fewer leads than usual": short}


def _series(keys: pd.DataFrame) -> tuple[dict[str, str], dict[str, pd.DataFrame]]:
    facts = {"Runs": "none: one value for each time, so a backtest may be too good"}
    times = pd.DatetimeIndex(keys["time"].unique()).sort_values()
    if len(times) < 2:
        return facts, {}
    step = pd.Series(np.diff(times.tz_localize(None))).mode()[0]
    if step > 24 * _HOUR or (times[-1] - times[0]) / step > 1e7:
        return facts, {}
    gaps = _stretches(keys, "time", pd.date_range(times[0], times[-1], freq=step), "rows")
    missing = f"{len(gaps):,}, with {counted(int(gaps['rows'].sum()), 'row')} missing" if len(gaps) else "none"
    return facts | {"Step": f"{step / _HOUR:g} h", "Gaps": missing}, {"Gaps": gaps}
