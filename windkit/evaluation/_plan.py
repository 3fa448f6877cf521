"""Split work by site and model, and check that the outcomes belong together."""

from collections.abc import Hashable

from sktime.forecasting.base import BaseForecaster

from windkit._fleet import Fleet, Outcome, Take, Task
from windkit._inputs import Inputs, unlike, warn
from windkit.base import pools_sites
from windkit.evaluation._pools import pools
from windkit.evaluation._tasks import Job, run


def plan(models: dict[str, BaseForecaster], inputs: Inputs, job: Job, *, align: bool) -> list[Task]:
    """Return a task for each model and site, or for each pool of sites if the model learns across them.

    With ``align``, the padding of a pool goes to every model, so that all get the same folds.
    """
    pooled = {label for label, model in models.items() if pools_sites(model)}
    if inputs.files and not pooled:
        return [
            Task(label, [file.name], run, (model, file, job, False))
            for label, model in models.items()
            for file in inputs.files
        ]
    sites = inputs.load()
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
