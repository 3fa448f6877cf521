"""joblib's processes, and a Dask cluster of real processes on loopback."""

import os
import socket
import sys

import pandas as pd
import pytest
from distributed import Client, LocalCluster
from joblib.externals.loky import get_reusable_executor
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter
from typer.testing import CliRunner

import windkit
from windkit.baselines import Persistence
from windkit.cli import app
from windkit.metrics import RMSE

QUICK = {"horizon": 3, "step": 20}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client
    get_reusable_executor().shutdown()


def persistence_that_kills_its_worker(marker):
    """It dies once, and leaves the marker. Without a marker, it dies whenever it meets EWR's first wind."""
    parent = os.getpid()

    class Dies(Persistence):  # defined here so that it is pickled by value
        def _learn(self, history, horizons):
            assert os.getpid() != parent
            if history.filled[0, 1] == 270 and not (marker and os.path.exists(marker)):
                if marker:
                    open(marker, "w").close()
                os._exit(1)

    return Dies()


def assert_same(a, b):
    pd.testing.assert_frame_equal(a.forecasts, b.forecasts, rtol=1e-9)
    pd.testing.assert_frame_equal(a.scores.drop(columns="seconds"), b.scores.drop(columns="seconds"), rtol=1e-9)


def test_serial_joblib_and_dask_agree(airports, client, tmp_path):
    models = ["elm", "h-celm"]
    serial = windkit.backtest(models, airports, **QUICK)
    assert serial.failures.empty
    assert_same(windkit.backtest(models, airports, n_jobs=2, **QUICK), serial)
    assert_same(windkit.backtest(models, airports, scheduler=client, **QUICK), serial)

    for site in ("EWR", "JFK", "LGA"):
        airports.loc[site].to_csv(tmp_path / f"{site}.csv")
    command = ["backtest", str(tmp_path), "-m", "elm", "--horizon", "3", "--step", "20"]
    for where in (["--scheduler", client.scheduler.address], ["--jobs", "2"]):
        result = CliRunner().invoke(app, command + where, catch_exceptions=False)
        assert result.exit_code == 0
        assert f"{serial.scores.loc['elm', 'rmse']:.3f}" in result.stdout

    cv = ExpandingWindowSplitter(fh=[1, 2], initial_window=300, step_length=40)
    scores = [
        evaluate(windkit.create("elm"), cv, airports.loc["JFK"], scoring=RMSE(), error_score="raise", backend=backend)
        for backend in (None, "loky", "dask")
    ]
    assert scores[1]["test_RMSE"].tolist() == pytest.approx(scores[0]["test_RMSE"].tolist())
    assert scores[2]["test_RMSE"].tolist() == pytest.approx(scores[0]["test_RMSE"].tolist())


def test_a_dask_worker_is_killed_and_the_results_are_complete(airports, client, tmp_path):
    marker = tmp_path / "killed"
    result = windkit.backtest(
        {"dies": persistence_that_kills_its_worker(str(marker))}, airports, scheduler=client, **QUICK
    )
    assert marker.exists()
    assert_same(result, windkit.backtest({"dies": Persistence()}, airports, **QUICK))


def test_a_site_that_always_kills_its_process_sinks_no_other(airports):
    result = windkit.forecast(airports, model=persistence_that_kills_its_worker(None), horizon=1, n_jobs=2)
    assert result.forecasts["site"].tolist() == ["JFK", "LGA"]
    assert result.failures["site"].tolist() == ["EWR"]
    assert "died" in result.failures["reason"].item()


def test_a_worker_that_lacks_a_plugin_says_so(wind, client, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("from windkit.baselines import Persistence\nclass Mine(Persistence): pass")
    monkeypatch.syspath_prepend(tmp_path)
    model = __import__("only_here").Mine()
    monkeypatch.undo()  # a worker that restarts would inherit the path
    scores = windkit.backtest({"mine": model}, wind, scheduler=client, **QUICK).scores
    del sys.modules["only_here"]
    assert scores["status"].tolist() == ["ok", "ok", "failed"]
    assert "No module named 'only_here'. Install the same plugins on every worker" in scores.loc["mine", "note"]


def test_an_address_with_no_scheduler_is_named(wind, monkeypatch):
    monkeypatch.setattr("windkit._fleet._dask._WAIT_FOR_SCHEDULER", 0.2)
    with socket.socket() as own:  # bound and not listening, so the port is ours and refuses connections
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with pytest.raises(OSError, match=f"No Dask scheduler answers at {address}"):
            windkit.backtest([], wind, scheduler=address)


def test_a_missing_extra_names_its_install_command(wind, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r"pip install .*\[dask\]"):
        windkit.backtest([], wind, scheduler=object())
