"""What becomes of a run when a Dask cluster on loopback fails it."""

import json
import logging.handlers
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import dask
import pandas as pd
import pytest
from commands import run
from distributed import Client, LocalCluster

import windkit
from windkit._fleet import Fleet, Outcome, Task, _dask
from windkit._fleet._store import Store
from windkit.baselines import Persistence

LOCAL = {"host": "127.0.0.1", "silence_logs": 60, "n_workers": 1, "threads_per_worker": 1}
LOCAL |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
COMMAND = "forecast fleet -m persistence --horizon 1 --quantiles none -o out.csv"
N_SITES = 12


@pytest.fixture
def fleet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fleet").mkdir()
    for k in range(N_SITES):
        power = pd.Series(
            range(k, k + 30), pd.date_range("2025-01-01", periods=30, freq="h", name="time"), name="power"
        )
        power.to_csv(f"fleet/T{k:02}.csv")


@pytest.fixture(scope="module")
def client():
    """One worker, which is restarted when it dies. The scheduler gives up a task at the first death."""
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(**LOCAL) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def after_two_results(fault):
    save, saved = Store.save, []

    def saving(*arguments):
        saved.append(save(*arguments))
        if len(saved) == 2:
            fault()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Store, "save", saving)
        yield


def assert_says_so_once_and_resumes(output, message):
    assert output.count(message) == output.count("Not finished: T") == 1
    n_kept = len(pd.read_csv("out.csv"))
    assert 2 <= n_kept < N_SITES
    assert f"Reused {n_kept} of {N_SITES}" in run(f"{COMMAND} --results kept -j 1")
    assert pd.read_csv("out.csv")["power"].tolist() == list(range(29, 29 + N_SITES))


def test_a_site_that_kills_its_worker_fails_alone(client, fleet):
    class Dies(Persistence):  # defined here so that it is pickled by value
        def _learn(self, history, horizons):
            if history.values[0, 0] == 0:
                time.sleep(0.3)  # until the next sites are on this worker too
                os._exit(1)

    result = windkit.forecast("fleet", model=Dies(), horizon=1, scheduler=client)
    (blamed,) = [event for _, event in client.get_events("all") if len(event.get("processing-tasks", ())) > 1]
    assert blamed["action"] == "remove-worker"
    assert result.failures["site"].tolist() == ["T00"]
    assert "died" in result.failures["reason"].item()
    assert len(result.forecasts) == N_SITES - 1


def test_a_worker_with_another_pandas_is_named(client, fleet):
    def pretend(version):
        client.wait_for_workers(1, timeout=60)
        client.run(lambda: setattr(sys.modules["pandas"], "__version__", version))

    command, message = f"{COMMAND} --results kept --scheduler {client.scheduler.address}", "has pandas 1.5.3. Install"
    with after_two_results(lambda: pretend("1.5.3")):  # as one that joins midway
        midway = run(command, status=1)
    at_the_start = run(command.replace("kept", "other"), status=2)
    assert at_the_start.count(message) == 1
    assert_says_so_once_and_resumes(midway, message)


@pytest.mark.parametrize(
    ("theirs", "problem"),
    [
        ({"pandas": "3.1.0", "numpy": "2.0.1", "python": "3.11.2.final.0"}, None),
        ({"pandas": "3.0.2"}, "has pandas 3.0.2"),
        ({"python": "3.12.7"}, "has python 3.12.7"),
        ({"windkit-forecast": None}, "has no windkit-forecast"),
    ],
)
def test_only_versions_that_break_pickles_are_refused(theirs, problem):
    ours = {"python": "3.11.7", "pandas": "3.1.2", "numpy": "2.4.6", "windkit-forecast": "0.1.0"}
    found = _dask._mismatch("w", theirs, ours)
    assert found is None if problem is None else problem in found


def test_with_no_worker_left_the_command_ends(fleet, monkeypatch):
    monkeypatch.setattr(_dask, "_WAIT_FOR_WORKERS", 0.5)
    with LocalCluster(processes=False, protocol="tcp", **LOCAL) as cluster:
        command = f"{COMMAND} --results kept --scheduler {cluster.scheduler_address}"
        with after_two_results(lambda: cluster.sync(cluster.workers[0].close)):
            midway = run(command, status=1)
        assert "Error: The Dask scheduler has no workers" in run(command, status=2)
    assert_says_so_once_and_resumes(midway, "no workers left")


def test_an_error_in_a_task_is_no_lost_scheduler():
    def work(label, advance):
        if label == "bad":
            raise TimeoutError("the disk is asleep")
        return Outcome(label)

    with LocalCluster(processes=False, protocol="tcp", **LOCAL) as cluster:
        tasks = [Task(label, ["T1"], work, ()) for label in ("bad", "good")]
        bad, good = Fleet(1, cluster.scheduler_address, None, False).run(tasks)
    assert "TimeoutError: the disk is asleep" in bad.failed["T1"]
    assert not good.failed


def test_a_killed_scheduler_gets_one_line(fleet, monkeypatch):
    monkeypatch.setattr(_dask, "_WAIT_FOR_SCHEDULER", 3)
    logged = logging.handlers.BufferingHandler(99)
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [logged])

    def start(role, *more):
        command = [sys.executable, "-m", "dask", role, "--host", "127.0.0.1", "--no-dashboard", *more]
        return subprocess.Popen([*command, "--scheduler-file", "at.json"], stderr=subprocess.DEVNULL)

    scheduler = start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")
    worker = start("worker", "--no-nanny", "--nthreads", "1", "--dashboard-address", "127.0.0.1:0")
    try:
        with Client(scheduler_file="at.json", timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
        with after_two_results(scheduler.kill):
            output = run(
                f"{COMMAND} --results kept --scheduler {json.loads(Path('at.json').read_text())['address']}", 1
            )
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()
    assert_says_so_once_and_resumes(output, "was lost")
    assert not [record for record in logged.buffer if record.levelno > logging.INFO]
