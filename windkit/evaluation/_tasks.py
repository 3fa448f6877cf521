"""Run one model on some sites, so that a bad site or model harms no other."""

import time
from collections.abc import Hashable
from typing import Protocol
from weakref import WeakKeyDictionary

import pandas as pd
from sktime.forecasting.base import BaseForecaster

from windkit._fleet import Advance, Outcome
from windkit._inputs import Loaded, SiteData, SiteFile, at

# A file's tasks run one after another, so the last file is all that is worth keeping.
_last_read: WeakKeyDictionary[SiteFile, tuple[Loaded, list[str]]] = WeakKeyDictionary()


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


def run(
    label: str, model: BaseForecaster, data: SiteFile | Loaded, job: Job, together: bool, advance: Advance
) -> Outcome:
    """Return the outcome on a file, a site, or sites that stay ``together``. Exceptions become part of it."""
    outcome, sites = Outcome(label), {}
    loaded = _read(data, outcome.warnings) if isinstance(data, SiteFile) else data
    for name, site in loaded.items():
        try:
            if isinstance(site, Exception):
                raise site
            outcome.target = site.column(job.target)
            if site.y[outcome.target].isna().all():
                raise ValueError(f"The column {outcome.target!r} has no values. Choose another target.")
            sites[name] = job.prepare(site)
            outcome.warnings += at(name, job.doubts(site))
            outcome.units = sorted({*outcome.units, site.unit})
            outcome.steps = sorted({*outcome.steps, getattr(site.y.index, "freqstr", None) or ""})
        except (ValueError, OSError) as error:
            outcome.unusable[name] = " ".join(str(error).split())
    groups = [sites] if together and sites else [{name: site} for name, site in sites.items()]
    start, tables, n_groups = time.perf_counter(), [], len(groups)
    while groups:
        group = groups.pop(0)
        try:
            tables.append(job.run(model, group, outcome.notes, lambda share: advance(share / n_groups)))
        except Exception as error:
            named = getattr(error, "site", None)
            blamed = [named] if named in group else list(group)
            outcome.failed |= dict.fromkeys(blamed, f"{type(error).__name__}: {' '.join(str(error).split())}")
            if rest := {name: site for name, site in group.items() if name not in blamed}:
                groups.append(rest)
    outcome.table = pd.concat(tables, ignore_index=True) if tables else None
    outcome.seconds = time.perf_counter() - start
    outcome.notes = list(dict.fromkeys(outcome.notes))
    return outcome


def _read(file: SiteFile, warnings: list[str]) -> Loaded:
    if (read := _last_read.get(file)) is None:
        _last_read.clear()
        notes: list[str] = []
        read = _last_read[file] = file.load(notes), notes
    warnings += read[1]
    return read[0]
