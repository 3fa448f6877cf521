"""A unit of work, and how one is run so that a bad site or model harms no other."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Protocol

import pandas as pd
from sktime.forecasting.base import BaseForecaster

from windkit.evaluation._data import Loaded, SiteData
from windkit.evaluation._doubts import at
from windkit.evaluation._files import SiteFile

Advance = Callable[[float], object]


class Job(Protocol):
    """What to do with a model and some sites: a backtest or a forecast."""

    @property
    def target(self) -> Hashable | None: ...

    def prepare(self, site: SiteData) -> SiteData:
        """Return the site ready to run, or raise ValueError if no model could use it."""

    def doubts(self, site: SiteData) -> list[str]:
        """Return warnings about a site that can run, before it is prepared."""

    def run(
        self, model: BaseForecaster, sites: dict[Hashable, SiteData], notes: list[str], advance: Advance
    ) -> pd.DataFrame:
        """Return a table with a column ``site``. Tell ``advance`` each share of the work that is done."""


@dataclass(frozen=True, eq=False)
class Task:
    """One model on one file, on one site, or on sites that must stay together."""

    label: str
    model: BaseForecaster
    data: SiteFile | Loaded
    job: Job
    together: bool = False

    @property
    def names(self) -> list[Hashable]:
        return [self.data.name] if isinstance(self.data, SiteFile) else list(self.data)


@dataclass(eq=False)
class Outcome:
    """A task's table, and the reason for each site that is not in it."""

    label: str
    table: pd.DataFrame | None = None
    target: Hashable = None
    seconds: float = 0.0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: Sites whose data no model could use, and sites where this model failed.
    unusable: dict[Hashable, str] = field(default_factory=dict)
    failed: dict[Hashable, str] = field(default_factory=dict)
    #: The target's units and the time steps, which all sites should share.
    units: list[str] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)


def run(task: Task, advance: Advance = lambda share: None) -> Outcome:
    """Return the task's outcome. Exceptions become part of it."""
    outcome, sites = Outcome(task.label), {}
    loaded = task.data.load(outcome.warnings) if isinstance(task.data, SiteFile) else task.data
    for name, site in loaded.items():
        try:
            if isinstance(site, Exception):
                raise site
            outcome.target = site.column(task.job.target)
            if site.y[outcome.target].isna().all():
                raise ValueError(f"The column {outcome.target!r} has no values. Choose another target.")
            sites[name] = task.job.prepare(site)
            outcome.warnings += at(name, task.job.doubts(site))
            outcome.units = sorted({*outcome.units, site.unit})
            outcome.steps = sorted({*outcome.steps, getattr(site.y.index, "freqstr", None) or ""})
        except (ValueError, OSError) as error:
            outcome.unusable[name] = " ".join(str(error).split())
    groups = [sites] if task.together and sites else [{name: site} for name, site in sites.items()]
    start, tables, n_groups = time.perf_counter(), [], len(groups)
    while groups:
        group = groups.pop(0)
        try:
            tables.append(task.job.run(task.model, group, outcome.notes, lambda share: advance(share / n_groups)))
        except Exception as error:
            named = getattr(error, "site", None)
            blamed = [named] if named in group else list(group)
            outcome.failed |= dict.fromkeys(blamed, f"{type(error).__name__}: {' '.join(str(error).split())}")
            if rest := {name: data for name, data in group.items() if name not in blamed}:
                groups.append(rest)
    outcome.table = pd.concat(tables, ignore_index=True) if tables else None
    outcome.seconds = time.perf_counter() - start
    outcome.notes = list(dict.fromkeys(outcome.notes))
    return outcome


def failure_table(outcomes: list[Outcome]) -> pd.DataFrame:
    """Return the model, site and reason of all that failed."""
    rows = [(o.label, site, reason) for o in outcomes for site, reason in (o.unusable | o.failed).items()]
    return pd.DataFrame(rows, columns=["model", "site", "reason"])
