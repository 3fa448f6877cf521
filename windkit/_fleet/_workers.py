"""Run tasks on joblib's processes, and yield each outcome as it arrives."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures.process import BrokenProcessPool
from typing import Any

import joblib

from windkit._fleet._tasks import DIED, Arrivals, Bundle, bundles, run_all, singly
from windkit._worker import start

_MOST_AHEAD = 6  # bundles for each worker, sent and not yet taken in


def on_joblib(tasks: Bundle, n_jobs: int) -> Arrivals:
    """Use local processes. If one dies, the tasks that were under way are tried again, one at a time."""
    n_jobs = min(n_jobs, len(tasks))
    under_way: dict[int, Bundle] = {}

    def calls(waiting: deque[Bundle]) -> Iterator[Any]:
        # joblib sends on however many outcomes wait in memory, so a round ends when the workers are far ahead.
        while waiting and len(under_way) < _MOST_AHEAD * n_jobs:
            bundle = waiting.popleft()
            under_way[min(bundle)] = bundle
            yield joblib.delayed(run_all)(bundle)

    def one_round(waiting: deque[Bundle]) -> Arrivals:
        n_threads = max(joblib.cpu_count() // n_jobs, 1)
        with joblib.parallel_config("loky", inner_max_num_threads=n_threads, initializer=start):
            parallel = joblib.Parallel(max(n_jobs, 2), return_as="generator_unordered", batch_size=1, max_nbytes=None)
        for outcomes in parallel(calls(waiting)):
            del under_way[min(outcomes)]
            yield from outcomes.items()

    waiting = deque(bundles(tasks, n_jobs))
    while waiting:
        try:
            yield from one_round(waiting)
        except BrokenProcessPool:
            for suspect in [one for bundle in under_way.values() for one in singly(bundle)]:
                under_way.clear()
                try:
                    yield from one_round(deque([suspect]))
                except BrokenProcessPool:
                    yield from ((i, task.failed(DIED)) for i, task in suspect.items())
            under_way.clear()
