"""Folders of sites, bad sites, and the results folder."""

import json
import pickle
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sktime.split import SlidingWindowSplitter
from typer.testing import CliRunner

import windkit
from windkit._fleet import Outcome, Task
from windkit._fleet._fingerprint import fingerprints
from windkit._fleet._store import Store
from windkit.baselines import Persistence
from windkit.cli import app
from windkit.transformers import ConformalMap
from windkit.weather import Runs, WithRuns

pytestmark = pytest.mark.filterwarnings("ignore::windkit.io.ReadWarning")
QUICK = {"horizon": 2, "step": 40}


class Pools(Persistence):
    pools_sites = True

    def _learn(self, history, horizons):
        if history.site == "JFK":
            raise ValueError("too windy")


@pytest.fixture
def folder(tmp_path, monkeypatch, airports):
    monkeypatch.chdir(tmp_path)
    Path("fleet").mkdir()
    for site in ("EWR", "JFK", "LGA"):
        airports.loc[site].to_csv(f"fleet/{site}.csv")
    Path("fleet/README.txt").write_text("Three airports.")
    return Path("fleet")


@pytest.fixture
def ran(monkeypatch):
    """The label and the sites of each task that runs."""
    tasks, run = [], Task.run
    monkeypatch.setattr(Task, "run", lambda task, *more: tasks.append((task.label, *task.names)) or run(task, *more))
    return tasks


def test_a_folder_a_glob_a_list_and_a_site_column_are_one_fleet(folder, airports):
    expected = windkit.backtest([], airports, **QUICK).scores_by("site")
    airports.to_csv("all.csv")
    for y, read in [
        (folder, None),
        ("fl*/*.csv", None),
        (sorted(folder.glob("*.csv")), None),
        ("all.csv", {"site": "site"}),
    ]:
        pd.testing.assert_frame_equal(windkit.backtest([], y, read=read, **QUICK).scores_by("site"), expected)


def test_a_warning_points_at_the_users_line(folder):
    with pytest.warns(windkit.io.ReadWarning) as caught:
        windkit.backtest([], folder, **QUICK)
    assert {warning.filename for warning in caught if warning.category is windkit.io.ReadWarning} == {__file__}


def test_files_of_one_name_stay_apart(folder, wind):
    Path("other").mkdir()
    wind.to_csv("other/JFK.csv")
    result = windkit.forecast("*/JFK.csv", model="persistence", horizon=1)
    assert result.forecasts["site"].tolist() == ["fleet/JFK.csv", "other/JFK.csv"]


@pytest.mark.parametrize("command", ["forecast -m reference", "backtest -m reference --step 40"])
def test_bad_sites_are_listed_and_the_others_are_written(command, folder, wind):
    (folder / "empty.csv").touch()
    wind.iloc[:9].to_csv(folder / "new.csv")
    result = CliRunner().invoke(app, f"{command} fleet -j 1 -o out.csv --report out.html", catch_exceptions=False)
    assert result.exit_code == 1
    for text in (result.stdout, Path("out.html").read_text(encoding="utf-8")):
        assert "failed at empty: " in text
        assert "failed at new: The series is too short" in text
    table = pd.read_csv("out.csv")
    if command.startswith("forecast"):
        assert table["site"].unique().tolist() == ["EWR", "JFK", "LGA"]
    else:
        assert table["rmse"].notna().all()
        assert "Worst sites" in text


def test_if_no_site_can_be_used_that_is_an_error(folder):
    with pytest.raises(ValueError, match=r"None of the 3 sites can be used\. EWR: The series is too short"):
        windkit.backtest([], folder, horizon=500)


def test_a_model_that_pools_sites_goes_on_without_a_bad_one(folder, ran):
    result = windkit.forecast(folder, model=Pools(), horizon=1)
    assert ran == [("Pools()", "EWR", "JFK", "LGA")]
    assert result.forecasts["site"].tolist() == ["EWR", "LGA"]
    assert result.failures["reason"].tolist() == ["ValueError: Site 'JFK': too windy"]


def test_an_interrupted_run_resumes_to_the_same_results(folder, ran, monkeypatch):
    expected, run = windkit.backtest("climatology", folder, **QUICK), Task.run
    ran.clear()

    def interrupted(task, *more):
        if len(ran) == 4:
            raise KeyboardInterrupt
        return run(task, *more)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Task, "run", interrupted)
        windkit.backtest("climatology", folder, results="results", **QUICK)
    resumed = windkit.backtest("climatology", folder, results="results", **QUICK)
    assert len(ran) == len(set(ran)) == 9
    pd.testing.assert_frame_equal(resumed.forecasts, expected.forecasts, check_exact=True)
    pd.testing.assert_frame_equal(resumed.scores.drop(columns="seconds"), expected.scores.drop(columns="seconds"))


def test_only_what_is_unchanged_is_reused(folder, ran, airports):
    def rerun(model="climatology", **settings):
        ran.clear()
        windkit.backtest({"mine": model}, folder, results="results", **{**QUICK, **settings})
        return len(ran)

    assert [rerun(), rerun()] == [9, 0]
    airports.loc["JFK"].replace(0.0, 0.1).to_csv(folder / "JFK.csv")
    assert (rerun(), {site for _, site in ran}) == (3, {"JFK"})
    assert rerun("climatology(capacity=9)") == 3
    assert [rerun(step=41), rerun(strategy="refit"), rerun(read={"units": "kn"}), rerun(target="direction")] == [9] * 4
    assert [rerun(cv=SlidingWindowSplitter([1], 300, step)) for step in (60, 60, 70)] == [9, 0, 9]
    maps = [ConformalMap(lambda z, k=k: z * k, lambda w, k=k: w / k) * Persistence() for k in (2, 2, 3)]
    assert [rerun(model) for model in maps] == [3, 0, 3]
    for helper in (lambda z: z, lambda z: z + 0):  # the same function, calling an edited helper
        assert rerun(ConformalMap((lambda f: lambda z: f(z))(helper), np.positive) * Persistence()) == 3


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2021-10-29", periods=60, freq="h", tz="Europe/Berlin", unit="s"),
        pd.date_range("2021-10-29", periods=60, freq="D"),
        pd.period_range("2021-10-29", periods=60, freq="h"),
        pd.RangeIndex(60),
    ],
    ids=lambda index: str(index.dtype),
)
@pytest.mark.parametrize("sites", [None, [7, 8], [("a", 1), ("a", 2)]], ids=str)
def test_stored_results_come_back_as_they_were(index, sites, tmp_path, ran):
    y = pd.Series(np.sqrt(np.arange(60)), index, name="power")
    y = y if sites is None else pd.concat(dict.fromkeys(sites, y))
    first, second = (windkit.forecast(y, model="persistence", horizon=4, results=tmp_path) for _ in range(2))
    assert len(ran) == len(sites or [None])
    pd.testing.assert_frame_equal(first.forecasts, second.forecasts, check_exact=True)
    windkit.forecast(y + 1e-9, model="persistence", horizon=4, results=tmp_path)
    assert len(ran) == 2 * len(sites or [None])


def test_a_damaged_result_is_redone_and_a_newer_one_is_left_alone(wind, tmp_path):
    expected = windkit.forecast(wind, model="reference", results=tmp_path).forecasts
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:100])
    with pytest.warns(UserWarning, match="is damaged"):
        assert windkit.forecast(wind, model="reference", results=tmp_path).forecasts.equals(expected)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("record.json", json.dumps({"format": 3}))
    with pytest.raises(ValueError, match="has format 3"):
        windkit.forecast(wind, model="reference", results=tmp_path)


@pytest.mark.parametrize(
    "change",
    [
        lambda y: y.set_axis(pd.date_range(y.index[0], periods=len(y), freq="10min", name="time")),
        lambda y: y.shift(51, freq="min"),
        lambda y: y.tz_localize(None),
        lambda y: y[["wind_speed"]],
        lambda y: y.shift(3000, freq="h"),
    ],
    ids=["step", "phase", "zone", "columns", "span"],
)
def test_a_site_unlike_the_others_runs_beside_their_pool(change, folder, wind, ran):
    (folder / "JFK.csv").unlink()
    change(wind).to_csv(folder / "odd.csv")
    pooled, alone = (
        windkit.backtest({"mine": model}, folder, horizon="2h", step=40) for model in (Pools(), Persistence())
    )
    assert ("mine", "EWR", "LGA") in ran
    pd.testing.assert_frame_equal(pooled.scores_by("site"), alone.scores_by("site"))
    ahead = [windkit.forecast(folder, model=model, horizon="2h") for model in (Pools(), Persistence())]
    pd.testing.assert_frame_equal(ahead[0].forecasts, ahead[1].forecasts)
    assert "odd" in windkit.report.forecast_report(
        ahead[0], {name: change(wind) if name == "odd" else wind for name in ("EWR", "LGA", "odd")}
    )


def fingerprint(*arguments):
    return fingerprints([Task("model", [], print, arguments)])[0]


def two_runs(delay="6h", speed=9.0, hour=12):
    issued = pd.to_datetime(["2024-01-01 00:00", f"2024-01-01 {hour}:00"], utc=True)
    return Runs(pd.DataFrame({"wind_speed": [5.0, speed]}, [issued, issued + pd.Timedelta("1D")]), delay)


def test_a_fingerprint_covers_runs_and_not_their_caches():
    runs, expected = two_runs(), fingerprint(two_runs())
    runs.known_at("2024-01-02 00:00Z")
    assert fingerprint(runs) == fingerprint(pickle.loads(pickle.dumps(runs))) == expected
    others = [two_runs(delay="7h"), two_runs(speed=9.1), two_runs(hour=18), runs._with(deadline=0), runs.join(runs)]
    assert len({expected, *map(fingerprint, others)}) == 1 + len(others)


def test_a_fingerprint_is_the_same_in_another_process(farm, tmp_path):
    arguments = (
        WithRuns(Persistence(), two_runs()),
        {"calm", "gale", "storm", "breeze"},
        windkit._inputs.gather(farm["power"], farm[["u100"]]).load(),
        SlidingWindowSplitter([1], 300, 60),
    )
    (tmp_path / "arguments").write_bytes(pickle.dumps(arguments))
    code = (
        "import pickle, sys; from windkit._fleet import Task, _fingerprint; "
        "print(_fingerprint.fingerprints([Task('', [], print, pickle.load(open(sys.argv[1], 'rb')))])[0])"
    )
    other = subprocess.run([sys.executable, "-c", code, tmp_path / "arguments"], capture_output=True, text=True)
    assert other.stdout.strip() == fingerprint(*arguments), other.stderr


def test_many_forecasts_are_stored_exactly_and_no_damage_goes_unnoticed(wind, tmp_path):
    table = windkit.backtest([], wind, horizon=6, step=1).forecasts.drop(columns="model")
    table["excluded"] = table["horizon"] > 3
    store, task = Store(tmp_path), Task("model", [None], print, ())
    store.save("key", Outcome("model", table))
    pd.testing.assert_frame_equal(store.load("key", task).table, table, check_exact=True)
    whole = (tmp_path / "key.npz").read_bytes()
    for place in range(5, len(whole), len(whole) // 40):
        (tmp_path / "key.npz").write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            stored = store.load("key", task)
        assert "is damaged" in str(caught[0].message) if stored is None else stored.table.equals(table)
