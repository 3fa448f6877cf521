"""Run the tasks that are not done yet."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import joblib

from windkit._fleet._dask import ClusterLost, on_dask
from windkit._fleet._fingerprint import fingerprints
from windkit._fleet._progress import metered
from windkit._fleet._store import Store
from windkit._fleet._tasks import Arrivals, Outcome, Task, same_sites
from windkit._fleet._workers import on_joblib

#: Gets each task's position and outcome as it arrives, and may take the table away.
Take = Callable[[int, Outcome], object]
#: Starts the reason of the tasks that were left when a cluster was lost.
NOT_RUN = "Not run: "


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

    def run(self, tasks: list[Task], take: Take | None = None) -> list[Outcome]:
        """Return the outcomes in the order of the tasks. If a cluster is lost midway, the rest are failures."""
        store = None if self.results is None else Store(Path(self.results))
        keys = fingerprints(tasks) if store else {}
        outcomes: dict[int, Outcome] = {}
        with metered([task.label for task in tasks], self.progress) as meter:

            def arrived(i: int, outcome: Outcome) -> None:
                outcomes[i] = outcome
                if outcome.table is not None or outcome.failed:
                    meter.finish(outcome.label)
                if take:
                    take(i, outcome)

            for i, key in keys.items():
                if store and (stored := store.load(key, tasks[i])):
                    arrived(i, stored)
            if outcomes:
                meter.say(f"Reused {len(outcomes)} of {len(tasks)} results from {self.results}.")
            pending = {i: task for i, task in enumerate(tasks) if i not in outcomes}
            try:
                with contextlib.closing(self._arrivals(pending, meter.advance)) as arrivals:
                    for i, outcome in arrivals:
                        if store and i in keys:
                            store.save(keys[i], outcome)
                        arrived(i, outcome)
            except ClusterLost as error:
                if all(outcome.table is None for outcome in outcomes.values()):
                    raise
                kept = f" What was finished is kept in {self.results}, and will not run again." if store else ""
                outcomes |= {
                    i: task.failed(f"{NOT_RUN}{error}{kept}") for i, task in pending.items() if i not in outcomes
                }
        return [outcomes[i] for i in range(len(tasks))]

    def _arrivals(self, tasks: dict[int, Task], advance: Any) -> Arrivals:
        if tasks and self.scheduler is not None:
            return on_dask(tasks, self.scheduler)
        n_jobs = joblib.cpu_count() + 1 + self.n_jobs if self.n_jobs < 0 else self.n_jobs
        if min(n_jobs, len(tasks)) > 1:
            return on_joblib(tasks, n_jobs)
        in_order = (item for bundle in same_sites(tasks) for item in bundle.items())
        return ((i, task.run(partial(advance, task.label))) for i, task in in_order)
