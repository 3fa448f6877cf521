"""Split work by site and model, and run what is not done yet."""

import contextlib
import inspect
import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import joblib
from sktime.forecasting.base import BaseForecaster

from windkit.base._abilities import pools_sites
from windkit.evaluation._data import regular_sites, wind_columns
from windkit.evaluation._doubts import unlike, warn
from windkit.evaluation._files import SiteFile, find_files, is_files
from windkit.evaluation._fingerprint import fingerprint
from windkit.evaluation._pools import pools
from windkit.evaluation._progress import metered
from windkit.evaluation._store import Store
from windkit.evaluation._tasks import Job, Outcome, Task, run
from windkit.evaluation._workers import Arrivals, on_dask, on_joblib
from windkit.reading import read_wind


@dataclass(frozen=True)
class Fleet:
    """Where and how the work runs."""

    n_jobs: int
    scheduler: Any
    results: str | os.PathLike[str] | None
    progress: bool

    def __post_init__(self) -> None:
        if not isinstance(self.n_jobs, int) or self.n_jobs == 0:
            raise ValueError(f"The number of jobs must be at least 1, or -1 for all cores, not {self.n_jobs!r}.")

    def run(self, tasks: list[Task]) -> list[Outcome]:
        """Return the outcomes in the order of the tasks. Raise ValueError if no site's data can be used."""
        store = None if self.results is None else Store(Path(self.results))
        keys: dict[int, str] = {}
        outcomes: dict[int, Outcome] = {}
        with metered([task.label for task in tasks], self.progress) as meter:
            for i, task in enumerate(tasks):
                with contextlib.suppress(OSError):  # a file that cannot be read is reported when its task runs
                    keys |= {i: fingerprint(task)} if store else {}
                if store and i in keys and (stored := store.load(keys[i], task)):
                    outcomes[i] = stored
                    meter.finish(task.label)
            if outcomes:
                meter.say(f"Reused {len(outcomes)} of {len(tasks)} results from {self.results}.")
            pending = {i: task for i, task in enumerate(tasks) if i not in outcomes}
            for i, outcome in self._arrivals(pending, meter.advance):
                if store and i in keys:
                    store.save(keys[i], outcome)
                outcomes[i] = outcome
                if outcome.table is not None or outcome.failed:
                    meter.finish(outcome.label)
        ordered = [outcomes[i] for i in range(len(tasks))]
        _raise_if_unusable(ordered)
        warn([*(warning for outcome in ordered for warning in outcome.warnings), *_differences(ordered)])
        return ordered

    def _arrivals(self, tasks: dict[int, Task], advance: Any) -> Arrivals:
        if tasks and self.scheduler is not None:
            return on_dask(tasks, self.scheduler)
        n_jobs = joblib.cpu_count() + 1 + self.n_jobs if self.n_jobs < 0 else self.n_jobs
        if min(n_jobs, len(tasks)) > 1:
            return on_joblib(tasks, n_jobs)
        return ((i, run(task, partial(advance, task.label))) for i, task in tasks.items())


def plan(
    models: dict[str, BaseForecaster], y: Any, X: Any, read: Mapping[str, Any] | None, job: Job, *, align: bool
) -> list[Task]:
    """Return a task for each model and site, or for each pool of sites if the model learns across them.

    With ``align``, the padding of a pool goes to every model, so that all get the same folds.
    """
    pooled = {label for label, model in models.items() if pools_sites(model)}
    if is_files(y):
        options = _checked(read or {})
        paths = find_files(y)
        files = [SiteFile(name, path, options, job.target, X, len(paths) == 1) for name, path in paths.items()]
        if not pooled and len(files) > 1:
            return [Task(label, model, file, job) for label, model in models.items() for file in files]
        noted: list[str] = []
        sites = {name: site for file in files for name, site in file.load(noted).items()}
        warn(noted)
    elif read is not None:
        raise ValueError("read holds options for reading files, but y is not a path. Leave it out.")
    else:
        sites = regular_sites(wind_columns(y, job.target), X)
    groups = pools(sites, job, align=align) if pooled else [sites]
    aligned = {name: site for group in groups for name, site in group.items()}
    alone = [{name: aligned[name]} for name in sites]
    return [
        Task(label, model, data, job, together=label in pooled)
        for label, model in models.items()
        for data in (groups if label in pooled else alone)
    ]


def common_target(outcomes: list[Outcome]) -> Hashable:
    """Return the column that was forecast, which files must agree on."""
    targets = list(dict.fromkeys(outcome.target for outcome in outcomes if outcome.table is not None))
    if len(targets) > 1:
        raise ValueError(f"Some files have {targets[0]} first and others {targets[1]}. Name one as the target.")
    return targets[0] if targets else next((o.target for o in outcomes if o.target is not None), None)


def _checked(read: Mapping[str, Any]) -> dict[str, Any]:
    known = [*list(inspect.signature(read_wind).parameters)[1:], "predictors"]
    if unknown := [name for name in read if name not in known]:
        raise ValueError(f"Unknown reading option {unknown[0]!r}. Choose from {', '.join(known)}.")
    return {name: read[name] for name in known if read.get(name) is not None}


def _raise_if_unusable(outcomes: list[Outcome]) -> None:
    if all(outcome.table is None and not outcome.failed for outcome in outcomes):
        reasons = {site: reason for outcome in outcomes for site, reason in outcome.unusable.items()}
        site, reason = next(iter(reasons.items()))
        raise ValueError(
            reason if len(reasons) == 1 else f"None of the {len(reasons)} sites can be used. {site}: {reason}"
        )


def _differences(outcomes: list[Outcome]) -> list[str]:
    lines = [
        *unlike("units", (unit for o in outcomes for unit in o.units), "Power is not converted, so run them apart."),
        *unlike("steps", (step for o in outcomes for step in o.steps), "So a step ahead is not the same time for all."),
    ]
    if len({getattr(o.table["time"].dtype, "tz", None) is None for o in outcomes if o.table is not None}) > 1:
        lines.append(
            "Some files state their zone and others do not, so the times are partly UTC and partly as written."
        )
    return lines
