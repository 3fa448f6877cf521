"""Split work by site and model, and check that the outcomes belong together."""

import inspect
from collections.abc import Hashable, Mapping
from typing import Any

from sktime.forecasting.base import BaseForecaster

from windkit._fleet import Fleet, Outcome, Take, Task
from windkit._inputs import SiteFile, find_files, is_files, regular_sites, unlike, warn, wind_columns
from windkit.base import pools_sites
from windkit.evaluation._pools import pools
from windkit.evaluation._tasks import Job, run
from windkit.reading import read_wind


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
            return [
                Task(label, [file.name], run, (model, file, job, False))
                for label, model in models.items()
                for file in files
            ]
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
        Task(label, list(data), run, (model, data, job, label in pooled))
        for label, model in models.items()
        for data in (groups if label in pooled else alone)
    ]


def finished(fleet: Fleet, tasks: list[Task], take: Take | None = None) -> list[Outcome]:
    """Return the tasks' outcomes and raise their warnings. Raise ValueError if no site's data can be used."""
    outcomes = fleet.run(tasks, take)
    _raise_if_unusable(outcomes)
    warn([*(warning for outcome in outcomes for warning in outcome.warnings), *_differences(outcomes)])
    return outcomes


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
