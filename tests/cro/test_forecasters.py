import pickle

import numpy as np
import pandas as pd
import pytest
from both_ways import assert_both_ways_agree
from simulated_runs import simulated_runs
from sklearn.linear_model import LinearRegression
from sklearn.svm import SVR
from windkit_cro import CROELM, CROLR, EAELM

import windkit
from windkit.weather import Runs

FH = [1, 2, 3]


@pytest.fixture
def task():
    """The target follows the speed of one wind vector and the 8-hour mean of the temperature."""
    rng = np.random.default_rng(0)
    names = ["u10", "v10", "u100", "v100", "temperature", "pressure"]
    X = pd.DataFrame(rng.normal(0, 4, (400, 6)), pd.date_range("2024", periods=400, freq="h", tz="UTC"), names)
    y = 10 + np.hypot(X["u100"], X["v100"]) + X["temperature"].rolling(8, min_periods=1).mean()
    return (y + rng.normal(0, 0.1, 400)).rename("wind_speed"), X


@pytest.mark.parametrize("model", [CROELM(2), EAELM(2), CROLR(2), CROELM.as_published(n_features=2)], ids=repr)
def test_finds_derived_predictors_and_forecasts_from_them(model, task):
    y, X = task
    model.fit(y[:-3], X[:-3], FH)
    assert model.get_search().selected == ("wind_speed100", "temperature_ma8")
    np.testing.assert_allclose(model.predict(X=X[-3:]), y[-3:], atol=0.4)


def test_cro_lr_as_published_is_least_squares_on_the_chosen_set(task):
    y, X = task
    inputs = np.column_stack([np.hypot(X["u100"], X["v100"]), X["temperature"].rolling(8, min_periods=1).mean()])
    expected = LinearRegression().fit(inputs[:-3], y[:-3]).predict(inputs[-3:])
    np.testing.assert_allclose(CROLR.as_published(n_features=2).fit(y[:-3], X, FH).predict(), expected, atol=0.01)


@pytest.mark.parametrize("regressor", ["svr", SVR(C=30)])
def test_the_final_regressor_can_be_an_svr(regressor, task):
    y, X = task
    model = CROLR(2, regressor=regressor).fit(y[:-3], X, FH)
    assert "SVR" in repr(model.models_[None]["wind_speed"]["regressors"][0])
    np.testing.assert_allclose(model.predict(), y[-3:], atol=1.0)


def test_only_chosen_predictors_are_needed_and_a_missing_one_is_named(task):
    y, X = task
    model = CROLR(2).fit(y[:-3], X[:-3], FH)
    needed = X[-3:][["u100", "v100", "temperature"]]
    pd.testing.assert_series_equal(model.predict(X=needed), model.predict(X=X[-3:]))
    for faulty in (needed.drop(columns="v100"), X[-3:].drop(columns="v100"), X[-3:].assign(v100=np.nan)):
        with pytest.raises(ValueError, match="'v100'"):
            model.predict(X=faulty)
    with pytest.raises(ValueError, match="'u100' is missing from 2024-01-17 15:00"):
        model.predict(X=X[-3:-1])


def test_selection_never_sees_the_test_span(task):
    y, X = task
    changed = X.assign(later=np.nan)
    changed.iloc[300:] = 1000.0
    first, second = (CROELM(3, 40).fit(y[:300], weather, FH).get_search() for weather in (X[:300], changed))
    pd.testing.assert_frame_equal(first.history, second.history)
    assert first.candidates == second.candidates


def test_one_row_updates_with_weather_equal_one_update(task):
    y, X = task
    X.iloc[[50, 389, 392], 2], y.iloc[[60, 394]] = np.nan, np.nan
    model = CROLR(2, 60).fit(y[:387], X[:387], FH)
    at_once = pickle.loads(pickle.dumps(model)).update(y[387:397], X[387:397], update_params=False)
    for row in range(387, 397):
        model.update(y[row : row + 1], X[row : row + 1], update_params=False)
    pd.testing.assert_frame_equal(model.predict_interval(X=X[397:]), at_once.predict_interval(X=X[397:]))


def test_the_correction_carries_a_lasting_error_and_fades(task):
    y, X = task
    drift = pd.Series(np.random.default_rng(1).normal(size=400), y.index).ewm(alpha=0.15).mean() * 3
    drift.iloc[350:360] = 3.0
    on, off = (CROLR(2, correct=correct).fit((y + drift)[:360], X, [1, 40]).predict() for correct in (True, False))
    assert (on - off).iloc[0] > 2
    assert abs((on - off).iloc[1]) < 1


def test_without_weather_it_finds_the_lag_that_matters():
    values = np.random.default_rng(0).normal(size=400)
    for row in range(7, 400):
        values[row] += 0.9 * values[row - 7]
    y = pd.Series(values, pd.date_range("2024", periods=400, freq="h"), name="power")
    model = CROLR(1).fit(y, fh=[1])
    assert model.get_search().selected == ("power_lag6",)
    assert model.predict().iloc[0] == pytest.approx(0.9 * values[-7], abs=0.5)


def test_each_site_and_column_has_its_own_search(task):
    _, X = task
    wind = pd.DataFrame({"wind_speed": 20.0 + X["pressure"], "wind_direction": 3 * X["u10"] % 360})
    wind = pd.concat({"a": wind[:-3], "b": wind[:-3].assign(wind_speed=20 + X["v10"])}, names=["site", "time"])
    model = CROLR(1).fit(wind, pd.concat({"a": X, "b": X}, names=["site", "time"]), FH)
    assert [model.get_search(site).selected for site in "ab"] == [("pressure",), ("v10",)]
    assert model.get_search("a", "wind_direction").selected == ("u10",)
    with pytest.raises(ValueError, match=r"Choose site= from \['a', 'b'\]"):
        model.get_search()


def test_bad_input_is_explained(task):
    y, X = task
    with pytest.raises(ValueError, match="X has no values at the times of y"):
        CROLR().fit(y[:100], X[200:], FH)
    with pytest.raises(ValueError, match="reef_size"):
        CROELM(search={"population_size": 5})
    with pytest.raises(ValueError, match="'elm', 'linear', 'svr'"):
        CROELM(regressor="svm")
    with pytest.raises(ValueError, match="has not run yet"):
        CROLR().fit(y).get_search()


@pytest.mark.parametrize("with_weather", [False, True])
def test_backtests(with_weather, task):
    y, X = task
    scores = windkit.backtest(CROLR(2, 60), y, X if with_weather else None, horizon=3, step=4).scores
    assert (scores["status"] == "ok").all()
    assert scores["skill"].iloc[-1] > (0.9 if with_weather else 0.1)


@pytest.mark.filterwarnings("ignore::windkit.base.StaleDataWarning")
@pytest.mark.parametrize("given", ["nothing", "predictors", "runs"])
def test_many_origins_at_once_equal_update_and_predict(given, task):
    y, X = task
    X.iloc[330:333, 2], y.iloc[[320, 350, 351]] = np.nan, np.nan
    X = {"nothing": None, "predictors": X, "runs": Runs(simulated_runs(X, length=30))}[given]
    assert_both_ways_agree(CROELM(2, 30), y, X, 300, [299, 320, 329, 351, 380])


def test_runs_are_trusted_less_and_intervals_widen_with_the_lead():
    """The runs' error has the spread lead / 12 and the wind 2, so the best slope is 4 / (4 + (lead / 12)²)."""
    index = pd.date_range("2024", periods=3100, freq="h")
    wind = pd.DataFrame({"speed": np.random.default_rng(1).normal(10, 2, len(index))}, index)
    frame = simulated_runs(wind, every=6, length=54, error=1 / 12)
    model = CROELM(1, smoothing=1, correct=False).fit(wind["speed"][:3001], Runs(frame, delay="0h"), [3, 45])
    low, high = (model.predict(X=Runs(frame * 0 + speed, delay="0h")) for speed in (8, 12))
    slopes = (high - low).to_numpy() / 4
    assert slopes[0] > 0.65 > 0.4 > slopes[1]
    near, far = np.diff(model.predict_interval(coverage=0.8)).ravel()
    assert far > 2 * near


def test_the_elm_chooses_and_follows_a_predictor_that_no_line_can(task):
    _, X = task
    X = X[["temperature", "pressure"]]
    y = (10 + X["pressure"].abs() + 0.2 * X["temperature"]).rename("wind_speed")
    elm, linear = (cls(1, smoothing=1, correct=False).fit(y[:-24], X, range(1, 25)) for cls in (CROELM, CROLR))
    assert (elm.get_search().selected, linear.get_search().selected) == (("pressure",), ("temperature",))
    assert (elm.predict() - y[-24:]).std() < 0.6 * (linear.predict() - y[-24:]).std()
