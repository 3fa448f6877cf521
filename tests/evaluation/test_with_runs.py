"""Weather runs in backtests, forecasts, fleets and ``--weather``."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from simulated_runs import simulated_runs
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import YfromX

import windkit
from windkit._inputs import gather
from windkit.baselines import Persistence
from windkit.io import ReadWarning
from windkit.transformers import MovingAverages
from windkit.weather import Runs

TIMES = pd.date_range("2024-01-01", periods=340, freq="h", tz="UTC", name="time")
SPEED = pd.DataFrame({"wind_speed": np.random.default_rng(0).uniform(3, 12, len(TIMES))}, TIMES)
POWER = SPEED["wind_speed"].iloc[:300].rename("power")


class Repeats(Persistence):
    """Forecasts the first predictor."""

    _tags = {"capability:exogenous": True}

    def _forecast(self, model, history, origins, horizons):
        return history.weather(origins, horizons)[..., :1]


@pytest.fixture
def frame():
    return simulated_runs(SPEED, every=12, length=30, error=0.02)


@pytest.fixture
def files(frame, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    POWER.to_csv("farm.csv")
    frame.to_csv("ecmwf.csv")
    simulated_runs(SPEED, every=6, length=24, seed=1).to_csv("icon.csv")
    SPEED.to_csv("freshest.csv")


def newest(frame, origin, time, delay):
    values = frame.xs(time, level="time")["wind_speed"]
    return values[values.index + pd.Timedelta(delay) <= origin].iloc[-1]


@pytest.mark.parametrize("model", [Repeats(), MovingAverages((1,)) ** Repeats()], ids=["ours", "pipeline"])
def test_each_origin_sees_the_newest_run_that_had_arrived(model, frame):
    result = windkit.backtest({"m": model}, POWER, Runs(frame, "5h"), horizon=8, step=7)
    rows = result.forecasts.query("model == 'm'")
    assert len(rows) == 80
    np.testing.assert_allclose(rows["forecast"], [newest(frame, *row, "5h") for row in rows[["origin", "time"]].values])
    assert result.notes == ("Each run of the weather counted as known 5 h after its issue time.",)


def test_another_librarys_model_gets_what_was_known_at_the_origin(frame):
    runs = Runs(frame, "5h")
    rows = windkit.backtest({"m": YfromX(LinearRegression())}, POWER, runs, horizon=8, step=29).forecasts
    for origin, own in rows.query("model == 'm'").groupby("origin"):
        known = runs.known_at(origin)
        fitted = LinearRegression().fit(known[:origin], POWER[:origin])
        np.testing.assert_allclose(own["forecast"], fitted.predict(known.loc[own["time"]]))
    assert rows["model"].value_counts()["m"] == 24


def test_origins_that_no_run_reaches_are_left_out_for_all_and_counted(frame):
    with pytest.warns(ReadWarning, match="7 of 64 origins were left out for all models"):
        result = windkit.backtest("elm", POWER, Runs(frame.drop(TIMES[240]), "2h"), horizon=12)
    origins = result.forecasts.groupby("model")["origin"].agg(frozenset)
    assert origins.nunique() == 1
    assert set(TIMES[224:288]) - origins.iloc[0] == set(TIMES[247:254])
    assert result.notes[-1].startswith("7 of 64 origins were left out")
    with pytest.warns(ReadWarning, match="At 'a', 'b': 7 of 64"):
        both = windkit.backtest([], pd.concat({"a": POWER, "b": POWER}), Runs(frame.drop(TIMES[240]), "2h"), horizon=12)
    assert both.notes[-1].startswith("At 2 sites, 14 of 128 origins")
    with pytest.raises(ValueError, match="reach at most 24 steps past an origin, and 25"):
        windkit.backtest("elm", POWER, Runs(frame), horizon=25)


def test_so_are_origins_that_other_predictors_do_not_reach():
    X = SPEED.rename(columns={"wind_speed": "sun"}) ** 2
    with pytest.warns(ReadWarning, match="12 of 73 origins"):
        result = windkit.backtest("elm", POWER, X.iloc[:296].drop(TIMES[250:260]), horizon=3)
    assert set(result.scores["status"]) == {"ok"}


def test_a_short_archive_is_what_is_split(frame):
    result = windkit.backtest("elm", POWER, Runs(frame.loc[TIMES[216] :], "0h"), horizon=2)
    assert set(result.scores["status"]) == {"ok"}
    assert result.forecasts["origin"].min() == TIMES[216 + 63 - 1]
    with pytest.raises(ValueError, match="runs were issued from 2024-01-14"):
        windkit.backtest("elm", POWER, Runs(frame.loc[TIMES[312] :]), horizon=2)


def test_a_forecast_uses_every_run_and_says_which(frame):
    frame = frame.loc[: (TIMES[300], TIMES[302])]  # the last run comes after the origin, and is cut short
    result = windkit.forecast(POWER, Runs(frame, name="icon"), model=Repeats(), horizon=5)
    expected = [newest(frame, TIMES[-1], time, "0h") for time in TIMES[300:305]]
    np.testing.assert_allclose(result.forecasts["power"], expected)
    assert result.notes == (
        "used the run of icon issued at 2024-01-13 12:00 UTC, and where that has no value 2024-01-13 00:00 UTC",
    )
    with pytest.raises(ValueError, match=r"reach 2024-01-14 06:00:00.*19 steps after the last observation"):
        windkit.forecast(POWER, Runs(frame), model="elm", horizon=20)


def test_python_and_the_command_line_take_the_same_way(files):
    output = run(
        "backtest farm.csv -m elm --horizon 6 -o out.csv "
        "--weather ecmwf.csv --weather-delay 7h --weather icon.csv --weather-delay 90min"
    )
    assert "ecmwf counted as known 7 h after" in output
    assert "icon counted as known 1.5 h after" in output
    assert "too good" not in output
    runs = [windkit.weather.read_runs("ecmwf.csv", delay="7h"), windkit.weather.read_runs("icon.csv", delay="90min")]
    for X in (runs, runs[0].join(runs[1])):
        expected = windkit.backtest("elm", POWER, X, horizon=6).scores["rmse"]
        np.testing.assert_allclose(pd.read_csv("out.csv")["rmse"], expected)
    output = run("forecast farm.csv -m elm --horizon 6 --weather icon.csv")
    assert "elm used the run of icon issued at 2024-01-13 12:00" in output


def test_weather_without_issue_times_may_flatter(files):
    output = run("backtest farm.csv -m elm --horizon 2 --weather freshest.csv --weather-delay 1h --report r.html")
    assert output.count("scores may be too good") == 1
    assert "--weather-delay was not used" in output
    assert "scores may be too good" in Path("r.html").read_text("utf-8")
    with pytest.warns(ReadWarning, match="may be too good"):
        windkit.backtest([], POWER, "freshest.csv", horizon=2)
    assert not windkit.backtest([], POWER, SPEED.set_axis(["price"], axis=1) ** 2, horizon=2).notes


def test_a_fleets_tasks_carry_only_their_own_runs(files, frame):
    Path("fleet").mkdir()
    for name in "abc":
        POWER.to_csv(f"fleet/{name}.csv")
    runs = Runs(pd.concat({"a": frame, "b": 2 * frame, "d": frame}))
    assert [list(file.sources[0].parts) for file in gather("fleet", runs).files] == [["a"], ["b"], ["d"]]
    result = windkit.forecast("fleet", runs, model=Repeats(), horizon=2, results="kept")
    a, b = result.forecasts["power"].to_numpy().reshape(2, 2)
    np.testing.assert_allclose(b, 2 * a)
    assert result.failures["site"].tolist() == ["c"]
    windkit.forecast("fleet", Runs(pd.concat({"a": frame, "b": 3 * frame})), model=Repeats(), horizon=2, results="kept")
    assert len(list(Path("kept").iterdir())) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--weather ecmwf.csv --weather-delay 6", "The delay '6' is not understood"),
        ("--weather ecmwf.csv --weather-delay 1h --weather-delay 2h", "once for each --weather"),
        ("--weather ecmwf.csv --weather-issued when", "--weather-issued"),
        ("--weather-delay 6h", "there is no --weather"),
        ("--weather ecmwf.csv --horizon 30", "No run reaches the horizon"),
    ],
)
def test_mistakes(files, options, message):
    assert message in run(f"backtest farm.csv -m elm {options}", 2)
