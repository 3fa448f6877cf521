"""The values of a table's columns, for one series or for each site of a wide table."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from windkit.io import _problems
from windkit.io._problems import Log, ReadError, counted, dropped_values, listing
from windkit.io._table import Table
from windkit.io.columns import (
    OUTPUT,
    SiteColumns,
    Unit,
    choose_roles,
    columns_by_site,
    is_pattern,
    measure,
    other_columns,
    role_of,
)


@dataclass
class Measured:
    """Each array has the table's rows once for each of ``sites``, or once if there are none."""

    targets: dict[str, np.ndarray]
    kept: dict[str, np.ndarray]
    ignored: list[str]
    rest: list[str]  # the columns that fill no role
    used: list[str] = field(default_factory=list)  # and those that do
    sources: dict[str, tuple[str, str]] = field(default_factory=dict)
    sites: list[str] = field(default_factory=list)


def predictors(table: Table, free: list[str], log: Log) -> Measured:
    """Read every numeric column as it is written."""
    kept, ignored = other_columns(table, free, log)
    if not kept:
        raise ReadError("The table has no column of numbers beside the time. Export the predictors too.")
    _warn_of_drops([], log)
    return Measured(kept, kept, ignored, free)


def measurements(
    table: Table, free: list[str], units: dict[str, Unit], is_counter: Callable[[str], bool], log: Log
) -> Measured:
    """Read the speed, the direction and the power, and keep the other numeric columns."""
    if sites := columns_by_site(table, free, log):
        found = _by_site(table, free, sites, units, is_counter, log)
    else:
        roles = choose_roles(table, free, is_counter, log)
        values, sources = measure(table, roles, units, log)
        rest = [name for name in free if name not in roles.values()]
        found = Measured(values, *other_columns(table, rest, log), rest, list(roles.values()), sources)
    if all(np.isnan(column).all() for column in found.targets.values()):
        why = next((f": {reason}" for name, reason, *_ in log.dropped if name in found.used), "")
        raise ReadError(
            f"There is no valid value in {listing(found.used)}{why}. Check speed=, direction=, power= and units=."
        )
    _warn_of_drops([name for name in free if name not in found.used], log)
    return found


def _by_site(
    table: Table,
    free: list[str],
    sites: dict[str, SiteColumns],
    units: dict[str, Unit],
    is_counter: Callable[[str], bool],
    log: Log,
) -> Measured:
    """Read each site's columns as a table of its own. A column of no site is repeated for all of them."""
    owned = {name for site in sites.values() for name in (*site.roles.values(), *site.others)}
    shared = [name for name in free if name not in owned]
    patterns = {role: wanted for role in OUTPUT if is_pattern(wanted := getattr(table, role), free)}
    logs = {label: Log(dropped=log.dropped, place=log.place) for label in sites}
    targets, kept = [], []
    used: list[str] = []
    sources: dict[str, tuple[str, str]] = {}
    for label, site in sites.items():
        covered = {*site.roles, *map(role_of, site.others)} - {None}  # its own column goes before a shared one
        names = [*site.roles.values(), *site.others, *(name for name in shared if role_of(name) not in covered)]
        options: dict[str, Any] = dict.fromkeys(patterns) | site.roles
        roles = choose_roles(replace(table, **options), names, is_counter, logs[label])
        values, named = measure(table, roles, units, logs[label])
        others, _ = other_columns(table, [name for name in site.others if name not in roles.values()], logs[label])
        targets.append(values)
        kept.append({_unreserved(site.others[name]): column for name, column in others.items()})
        used += roles.values()
        sources = named | sources
    log.warnings += _condensed({label: own.warnings for label, own in logs.items()})
    log.notes += _condensed({label: own.notes for label, own in logs.items()})
    log.dropped[:] = dict.fromkeys(log.dropped)
    rest = [name for name in shared if name not in used]
    common, ignored = other_columns(table, rest, log)
    sources |= {OUTPUT[role]: (pattern, sources[OUTPUT[role]][1]) for role, pattern in patterns.items()}
    sources = {name: sources[name] for name in OUTPUT.values() if name in sources}
    stacked = _stacked(targets, len(table.frame))
    extra = _stacked([own | common for own in kept], len(table.frame))
    return Measured({name: stacked[name] for name in sources}, extra, ignored, rest, used, sources, list(sites))


def _condensed(sentences: dict[str, list[str]]) -> list[str]:
    """Say once what is said alike of many sites."""
    alike: dict[str, list[str]] = {}
    for label, own in sentences.items():
        for sentence in own:
            group = next((key for key, group in alike.items() if group[0] == sentence), sentence.replace(label, ""))
            alike.setdefault(group, []).append(sentence)
    return [
        group[0] + f" The same goes for {counted(len(set(group)) - 1, 'other site')}." * (len(set(group)) > 1)
        for group in alike.values()
    ]


def _unreserved(name: str) -> str:
    return f"{name} (as written)" if name in OUTPUT.values() else name


def _stacked(parts: list[dict[str, np.ndarray]], rows: int) -> dict[str, np.ndarray]:
    names = dict.fromkeys(name for part in parts for name in part)
    if len(names) * len(parts) * rows > _problems.MAX_GRID_CELLS:
        raise ReadError(
            f"The sites would have over {_problems.MAX_GRID_CELLS:,} cells, the limit. Export fewer columns."
        )
    empty = np.full(rows, np.nan)
    return {name: np.concatenate([part.get(name, empty) for part in parts]) for name in names}


def _warn_of_drops(quiet: list[str], log: Log) -> None:
    log.warnings += [
        dropped_values(name, reason, count, log.at(line))
        for name, reason, count, line in log.dropped
        if name not in quiet
    ]
