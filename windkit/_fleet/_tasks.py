"""A unit of work, and what comes of it."""

from collections.abc import Callable, Generator, Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

Advance = Callable[[float], object]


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


@dataclass(frozen=True, eq=False)
class Task:
    """The call ``work(label, *arguments, advance)`` for some named sites. The arguments decide its outcome."""

    label: str
    names: list[Hashable]
    work: Callable[..., Outcome]
    arguments: tuple[Any, ...]

    def run(self, advance: Advance = lambda share: None) -> Outcome:
        """Do the work, and tell ``advance`` each share of it that is done."""
        return self.work(self.label, *self.arguments, advance)

    def failed(self, reason: str) -> Outcome:
        return Outcome(self.label, failed=dict.fromkeys(self.names, reason))


#: Tasks, and their outcomes as they arrive, by the tasks' positions.
Bundle = dict[int, Task]
Arrivals = Generator[tuple[int, Outcome], None, None]

DIED = "Its worker process died each time, perhaps for lack of memory. Run it alone to see why."
_FEWEST_BUNDLES_A_WORKER = 8


def same_sites(tasks: Bundle) -> list[Bundle]:
    """Put the tasks for the same sites together. Those with the most sites come first, as they take longest."""
    groups: dict[tuple[Hashable, ...], Bundle] = {}
    for i, task in tasks.items():
        groups.setdefault(tuple(task.names), {})[i] = task
    return [groups[names] for names in sorted(groups, key=len, reverse=True)]


def bundles(tasks: Bundle, n_workers: int) -> list[Bundle]:
    """Return what is sent to a worker at once. With sites enough, that is all of a site's tasks: they share data."""
    groups = same_sites(tasks)
    plenty = len(groups) >= _FEWEST_BUNDLES_A_WORKER * n_workers
    return [
        bundle
        for group in groups
        for bundle in ([group] if plenty and len(next(iter(group.values())).names) == 1 else singly(group))
    ]


def singly(tasks: Bundle) -> list[Bundle]:
    return [{i: task} for i, task in tasks.items()]


def run_all(bundle: Bundle) -> dict[int, Outcome]:
    return {i: task.run() for i, task in bundle.items()}


def failure_table(outcomes: list[Outcome]) -> pd.DataFrame:
    """Return the model, site and reason of all that failed."""
    rows = [(o.label, site, reason) for o in outcomes for site, reason in (o.unusable | o.failed).items()]
    return pd.DataFrame(rows, columns=["model", "site", "reason"])
