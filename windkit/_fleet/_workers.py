"""Run tasks on joblib's processes or on a Dask cluster, and yield each outcome as it arrives."""

import importlib.metadata
import itertools
import pickle
import socket
from collections.abc import Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from typing import Any

import joblib
import numba
from threadpoolctl import threadpool_limits

from windkit._fleet._tasks import Outcome, Task

Arrivals = Iterator[tuple[int, Outcome]]

_DISTRIBUTION = "windkit-forecast"
_DIED = "Its worker process died each time, perhaps for lack of memory. Run it alone to see why."
_WAIT_FOR_SCHEDULER, _WAIT_FOR_WORKERS = 10, 60  # seconds


def on_joblib(tasks: dict[int, Task], n_jobs: int) -> Arrivals:
    """Use local processes. If one dies, the tasks that were under way are tried again, one at a time."""
    pending = dict(tasks)
    n_jobs = min(n_jobs, len(tasks))

    def batch(keys: list[int]) -> Arrivals:
        with joblib.parallel_config("loky", inner_max_num_threads=max(joblib.cpu_count() // n_jobs, 1)):
            parallel = joblib.Parallel(max(n_jobs, 2), return_as="generator_unordered", batch_size=1, max_nbytes=None)
        for key, outcome in parallel(joblib.delayed(_keyed)(key, tasks[key]) for key in keys):
            del pending[key]
            yield key, outcome

    while pending:
        try:
            yield from batch(list(pending))
        except BrokenProcessPool:
            for key in list(pending)[: 2 * n_jobs]:
                try:
                    yield from batch([key])
                except BrokenProcessPool:
                    yield key, _failed(pending.pop(key), _DIED)


def on_dask(tasks: dict[int, Task], scheduler: Any) -> Arrivals:
    """Use a Dask client, or the scheduler at an address. Dask itself reruns the tasks of a lost worker."""
    try:
        import cloudpickle
        import distributed
    except ImportError as error:
        raise ImportError('Dask is not installed. In the windkit checkout, run: pip install ".[dask]"') from error

    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                client = stack.enter_context(
                    distributed.Client(scheduler, timeout=_WAIT_FOR_SCHEDULER, set_as_default=False)
                )
            except (TypeError, ValueError) as error:
                raise ValueError(f"{scheduler!r} is not a Dask address. Give one like tcp://127.0.0.1:8786.") from error
            except OSError as error:
                raise OSError(f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`.") from error
        _check_workers(client)
        waiting = iter(tasks.items())
        running: dict[Any, int] = {}
        stack.callback(lambda: client.cancel(list(running)))
        arrivals = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            # A few tasks per thread keep the workers busy without sending all the data at once.
            room = max(3 * sum(client.nthreads().values()), 1) - len(running)
            for key, task in itertools.islice(waiting, max(room, 0)):
                future = client.submit(_unpack_and_run, cloudpickle.dumps(task), pure=False)
                running[future] = key
                arrivals.add(future)

        top_up()
        for future in arrivals:
            key = running.pop(future)
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = _DIED
            yield key, _failed(tasks[key], outcome) if isinstance(outcome, str) else outcome
            top_up()


def _check_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
    except TimeoutError as error:
        raise OSError("The Dask scheduler has no workers. Start some with `dask worker ADDRESS`.") from error
    ours = importlib.metadata.version(_DISTRIBUTION)
    for address, version in client.run(importlib.metadata.version, _DISTRIBUTION, on_error="return").items():
        if isinstance(version, str | ImportError) and version != ours:
            has = f"version {version}" if isinstance(version, str) else "no windkit"
            raise ValueError(f"The Dask worker {address} has {has}. Install {_DISTRIBUTION} {ours} on every worker.")


def _unpack_and_run(packed: bytes) -> Outcome | str:
    """Unpickle here and not in Dask, which would report a missing plugin as a broken task graph."""
    try:
        task = pickle.loads(packed)
    except (ImportError, AttributeError) as error:
        return (
            f"A Dask worker on {socket.gethostname()} cannot load the model: {error}. "
            "Install the same plugins on every worker, and restart them."
        )
    n_threads = numba.get_num_threads()
    numba.set_num_threads(1)  # Dask already runs a task on each core
    try:
        with threadpool_limits(1):
            return task.run()
    finally:
        numba.set_num_threads(n_threads)


def _keyed(key: int, task: Task) -> tuple[int, Outcome]:
    return key, task.run()


def _failed(task: Task, reason: str) -> Outcome:
    return Outcome(task.label, failed=dict.fromkeys(task.names, reason))
