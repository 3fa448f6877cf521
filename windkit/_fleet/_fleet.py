"""Run the tasks that are not done yet."""

import contextlib
import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import joblib

from windkit._fleet._fingerprint import fingerprint
from windkit._fleet._progress import metered
from windkit._fleet._store import Store
from windkit._fleet._tasks import Outcome, Task
from windkit._fleet._workers import Arrivals, on_dask, on_joblib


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
        """Return the outcomes in the order of the tasks."""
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
        return [outcomes[i] for i in range(len(tasks))]

    def _arrivals(self, tasks: dict[int, Task], advance: Any) -> Arrivals:
        if tasks and self.scheduler is not None:
            return on_dask(tasks, self.scheduler)
        n_jobs = joblib.cpu_count() + 1 + self.n_jobs if self.n_jobs < 0 else self.n_jobs
        if min(n_jobs, len(tasks)) > 1:
            return on_joblib(tasks, n_jobs)
        return ((i, task.run(partial(advance, task.label))) for i, task in tasks.items())
