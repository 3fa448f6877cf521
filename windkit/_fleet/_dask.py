"""Run tasks on a Dask cluster, and yield each outcome as it arrives."""

import asyncio
import concurrent.futures
import contextlib
import importlib.metadata
import logging
import pickle
import platform
import socket
import time
import warnings
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from windkit._fleet._tasks import DIED, Arrivals, Bundle, Outcome, bundles, run_all, singly

_DISTRIBUTION = "windkit-forecast"
_WAIT_FOR_SCHEDULER, _WAIT_FOR_WORKERS, _WAIT_FOR_REPLY = 10, 60, 60  # seconds
#: Tasks and outcomes travel as pickles, which need so many parts of each version to be the same at both ends.
_MUST_MATCH = {"python": 2, "pandas": 2, "numpy": 1, _DISTRIBUTION: 9}
_CANCELLED = (asyncio.CancelledError, concurrent.futures.CancelledError)


class ClusterLost(OSError):
    """The cluster can do no more of the work."""


def on_dask(tasks: Bundle, scheduler: Any) -> Arrivals:
    """Use a Dask client, or the scheduler at an address.

    Dask reruns the tasks of a worker that dies, and holds the death against all that it had been sent, running or
    not. After ``allowed-failures`` deaths it gives them up. Those are tried again at the end, each alone.
    """
    with _connected(scheduler) as client:
        cluster = _Cluster(client)
        suspects: Bundle = {}
        for bundle, outcomes in cluster.run(bundles(tasks, cluster.n_threads())):
            suspects |= bundle if outcomes is None else {}
            yield from (outcomes or {}).items()
        for suspect in singly(suspects):
            for _, outcomes in cluster.run([suspect]):
                yield from (outcomes or _failed(suspect, DIED)).items()


@contextlib.contextmanager
def _connected(scheduler: Any) -> Iterator[Any]:
    try:
        import distributed
    except ImportError as error:
        raise ImportError('Dask is not installed. In the windkit checkout, run: pip install ".[dask]"') from error

    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    try:
        with warnings.catch_warnings():  # a table of versions; those that matter get a line of their own
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            client = distributed.Client(scheduler, timeout=_WAIT_FOR_SCHEDULER, set_as_default=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{scheduler!r} is not a Dask address. Give one like tcp://127.0.0.1:8786.") from error
    except OSError as error:
        raise OSError(f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`.") from error
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)  # a client that has lost its scheduler logs tracebacks until it is closed
    try:
        yield client
    finally:
        with contextlib.suppress(OSError, *_CANCELLED):
            client.close(timeout=_WAIT_FOR_SCHEDULER)
        log.setLevel(level)


class _Cluster:
    """A client that never waits without a limit. Dask would keep a task until a worker comes, however long."""

    def __init__(self, client: Any) -> None:
        self._client, self._versions = client, _versions()
        self._address = getattr(client.scheduler, "address", "its address")
        self._threads, self._counted = 0, -np.inf
        if not self.n_threads():
            raise OSError("The Dask scheduler has no workers. Start some with `dask worker ADDRESS`.")
        self._check_workers()

    def n_threads(self) -> int:
        """Count the workers' threads, at most once a second. If there are none, wait a while for some."""
        start = time.monotonic()
        while time.monotonic() > self._counted + 1 or not self._threads:
            with self._asking():
                self._threads = sum(self._client.nthreads(callback_timeout=_WAIT_FOR_REPLY).values())
            self._counted = time.monotonic()
            if self._threads or self._counted > start + _WAIT_FOR_WORKERS:
                break
            time.sleep(0.1)
        return self._threads

    def run(self, work: list[Bundle]) -> Iterator[tuple[Bundle, dict[int, Outcome] | None]]:
        """Yield each bundle with its outcomes, or with None if Dask has given it up."""
        import cloudpickle
        from distributed import KilledWorker

        waiting, running, patience = deque(work), dict[Any, Bundle](), _WAIT_FOR_REPLY
        try:
            while waiting or running:
                if not (n_threads := self.n_threads()):
                    raise ClusterLost(
                        f"The Dask scheduler at {self._address} has had no workers left for {_WAIT_FOR_WORKERS} s. "
                        "See their logs, and start some with `dask worker ADDRESS`."
                    )
                # A few for each thread keep the workers busy without sending all the data at once.
                while waiting and len(running) < 3 * n_threads:
                    packed = cloudpickle.dumps(waiting[0])
                    with self._asking():
                        future = self._client.submit(_unpack_and_run, packed, self._versions, pure=False)
                    running[future] = waiting.popleft()
                if (future := next((future for future in running if future.done()), None)) is None:
                    time.sleep(0.01)
                    continue
                try:
                    reply = future.result(timeout=patience)
                except KilledWorker:
                    reply = None
                except (Exception, *_CANCELLED) as error:
                    if future.status != "error" and isinstance(error, TimeoutError):
                        patience *= 2  # its worker has died since, or the reply is huge
                        continue
                    if future.status != "error":
                        raise self._lost() from error
                    reply = f"A Dask worker could not run the task: {type(error).__name__}: {error}"
                bundle = running.pop(future)
                if isinstance(reply, ImportError) and len(bundle) > 1:  # the models that it can load should run
                    waiting.extendleft(singly(bundle))
                else:
                    yield bundle, _opened(reply, bundle)
        finally:
            for future in running:
                future.release()

    def _check_workers(self) -> None:
        try:
            found = self._client.get_versions()["workers"]
            ours = self._client.run(importlib.metadata.version, _DISTRIBUTION, on_error="return")
        except OSError:  # a worker has just gone; each task checks the versions too
            return
        for address, version in ours.items():
            theirs = dict(found.get(address, {}).get("packages", {}))
            if isinstance(version, str | ImportError):
                theirs[_DISTRIBUTION] = version if isinstance(version, str) else None
            if problem := _mismatch(address, theirs, self._versions):
                raise ValueError(problem)

    @contextlib.contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            yield
        except (Exception, *_CANCELLED) as error:  # a closed client raises several kinds, down to AttributeError
            raise self._lost() from error

    def _lost(self) -> ClusterLost:
        return ClusterLost(f"The Dask scheduler at {self._address} was lost. Start it and its workers again.")


def _opened(reply: Any, bundle: Bundle) -> dict[int, Outcome] | None:
    if isinstance(reply, ClusterLost):
        raise reply
    return _failed(bundle, str(reply)) if isinstance(reply, str | ImportError) else reply


def _failed(bundle: Bundle, reason: str) -> dict[int, Outcome]:
    return {i: task.failed(reason) for i, task in bundle.items()}


def _versions() -> dict[str, str]:
    return {
        "python": platform.python_version(),
        "pandas": pd.__version__,
        "numpy": np.__version__,
        _DISTRIBUTION: importlib.metadata.version(_DISTRIBUTION),
    }


def _mismatch(worker: str, theirs: Mapping[str, str | None], ours: Mapping[str, str]) -> str | None:
    for name, n_parts in _MUST_MATCH.items():
        version = theirs.get(name, ours[name])
        if str(version).split(".")[:n_parts] != ours[name].split(".")[:n_parts]:
            has = f"{name} {version}" if version else f"no {name}"
            return f"The Dask worker {worker} has {has}. Install {name} {ours[name]} on every worker, as it is here."
    return None


def _unpack_and_run(packed: bytes, versions: Mapping[str, str]) -> dict[int, Outcome] | Exception:
    """Unpickle here and not in Dask, which would report a missing plugin as a broken task graph."""
    if problem := _mismatch(f"on {socket.gethostname()}", _versions(), versions):  # it joined after the check
        return ClusterLost(problem)
    try:
        bundle = pickle.loads(packed)
    except (ImportError, AttributeError) as error:
        return ImportError(
            f"A Dask worker on {socket.gethostname()} cannot load the model: {error}. "
            "Install the same plugins on every worker, and restart them."
        )
    import numba

    n_threads = numba.get_num_threads()
    numba.set_num_threads(1)  # Dask already runs a task on each core
    try:
        with threadpool_limits(1):
            return run_all(bundle)
    finally:
        numba.set_num_threads(n_threads)
