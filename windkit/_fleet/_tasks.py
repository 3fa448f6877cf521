"""A unit of work, and what comes of it."""

from collections.abc import Callable, Hashable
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


def failure_table(outcomes: list[Outcome]) -> pd.DataFrame:
    """Return the model, site and reason of all that failed."""
    rows = [(o.label, site, reason) for o in outcomes for site, reason in (o.unusable | o.failed).items()]
    return pd.DataFrame(rows, columns=["model", "site", "reason"])
