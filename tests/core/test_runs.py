"""Weather runs: nothing that had not arrived reaches a model."""

import pickle
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_runs import simulated_runs
from sklearn.linear_model import LinearRegression, Ridge
from sktime.forecasting.compose import YfromX
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import ExpandingWindowSplitter

import windkit
from windkit.base import RegressionForecaster, WindForecaster, forecast_origins
from windkit.baselines import ELM, Persistence
from windkit.metrics import RMSE
from windkit.weather import Runs, WithRuns, align_weather

HOUR = pd.Timedelta("1h")
FARM = windkit.datasets.load_wind_farm().iloc[:400]
POWER, FRAME = FARM["power"], simulated_runs(FARM[["u100", "v100"]])
TAKERS = {
    name: cls
    for name, cls in windkit.registry.classes("forecaster").items()
    if cls.get_class_tag("capability:exogenous")
}


class Echo(WindForecaster):
    """Forecasts the first predictor, which it reads from one table as a plugin may that knows nothing of runs."""

    _tags = {"capability:exogenous": True}

    def __init__(self, capacity=None):
        self.capacity = capacity
        super().__init__()

    def _learn(self, history, horizons):
        origins = history.origins
        return history.future(origins, horizons, history.X.to_numpy()), history.weather(origins, horizons)

    def _forecast(self, model, history, origins, horizons):
        return history.future(origins, horizons, history.predictors)[..., :1]


class OwnWeather(RegressionForecaster):
    _tags = {"capability:exogenous": True}

    def __init__(self, capacity=None):
        self.capacity = capacity
        super().__init__()

    def _features(self, history, origins):
        return history.lags(origins, 1)

    def _horizon_features(self, history, origins, horizons):
        return history.weather(origins, horizons)

    def _learner(self):
        return LinearRegression()


def plainly_known(frame, stamp, delay):
    arrived = frame[frame.index.get_level_values("issued") + pd.Timedelta(delay) <= stamp]
    return arrived.sort_index().groupby(level="time").last().dropna(how="all")


@given(st.integers(0, 2**31), st.integers(-5, 420), st.sampled_from(["0h", "90min", "6h"]))
def test_known_at_is_the_newest_value_that_had_arrived(seed, row, delay):
    rng = np.random.default_rng(seed)
    frame = FRAME.sample(frac=0.5, random_state=rng)
    frame, stamp = frame.mask(rng.random(frame.shape) < 0.2), FARM.index[0] + row * HOUR
    expected = plainly_known(frame, stamp, delay)
    pd.testing.assert_frame_equal(Runs(frame, delay).known_at(stamp), expected, check_freq=False)
    later = Runs(frame, delay).known_at(stamp, since=stamp)
    pd.testing.assert_frame_equal(later, expected.loc[stamp:], check_freq=False)


@pytest.mark.parametrize("wrapped", [False, True], ids=["directly", "WithRuns"])
@pytest.mark.parametrize("name", [*TAKERS, "echo", "own-weather"])
@settings(max_examples=2)
@given(st.integers(120, 150), st.integers(0, 30), st.integers(1, 2**31))
def test_runs_that_arrive_later_change_nothing(name, wrapped, n_fitted, n_new, seed):
    model = (TAKERS | {"echo": Echo, "own-weather": OwnWeather})[name].create_test_instance()
    y = POWER.iloc[: n_fitted + n_new]
    late = FRAME.index.get_level_values("issued") + 6 * HOUR > y.index[-1]
    changed = FRAME + late[:, None] * np.random.default_rng(seed).normal(0, 9, FRAME.shape)

    def forecast(runs):
        own, X = (WithRuns(model, runs), None) if wrapped else (model.clone(), runs)
        own.fit(y.iloc[:n_fitted], X, fh=[1, 2, 14]).update(y.iloc[n_fitted - 1 :], X, update_params=False)
        return np.column_stack([own.predict(X=X), own.predict_quantiles(X=X)])

    np.testing.assert_array_equal(forecast(Runs(changed)), forecast(Runs(FRAME)))


def test_in_training_a_plugin_sees_only_what_had_arrived():
    arrival = (FRAME.index.get_level_values("issued") - FARM.index[0]) / HOUR + 6
    runs = Runs(pd.DataFrame({"arrival": arrival}, FRAME.index))
    table, weather = Echo().fit(POWER.iloc[:300], runs, fh=range(1, 25)).models_[None]
    origins = np.arange(300)[:, None]
    assert np.isfinite(table[40:]).all()
    assert not (table[..., 0] > origins).any()
    assert (weather[6:, :, 0] == (origins[6:] - 6) // 12 * 12 + 6).all()


@pytest.mark.parametrize("model", [ELM(), Echo(), OwnWeather()], ids=repr)
def test_intervals_widen_with_the_lead(model):
    truth = pd.DataFrame(
        {"x": np.random.default_rng(0).uniform(20, 40, 2100)}, pd.date_range("2024", periods=2100, freq="h")
    )
    runs = Runs(simulated_runs(truth, error=0.1), delay="0h")
    width = np.diff(model.fit(truth["x"].iloc[:2000], runs, fh=[1, 44]).predict_interval(coverage=0.8))[:, 0]
    assert width[1] > 3 * width[0]
    assert 6 < width[1] < 15  # one run's errors need 12.7, and the target's own spread 16


@pytest.mark.parametrize("model", [ELM(), Echo(), OwnWeather()], ids=repr)
def test_many_origins_at_once_know_what_each_would_alone(model):
    y, runs = POWER.copy(), Runs(FRAME.drop(FARM.index[312], level="issued"))
    y.iloc[[305, 306, 329, 330, 331]] = np.nan
    model.fit(y.iloc[:300], runs, fh=range(1, 7))
    fast = forecast_origins(model, y.iloc[300:340], runs, y.index[300:340], [1, 2, 6], [0.1, 0.9])[None]
    for k in range(40):
        model.update(y.iloc[[300 + k]], runs, update_params=False)
        plain = np.column_stack([model.predict([1, 2, 6]), model.predict_quantiles([1, 2, 6], alpha=[0.1, 0.9])])
        np.testing.assert_allclose(fast[k, :, 0], plain, atol=1e-9)


def test_after_a_gap_the_newest_run_is_used():
    y = POWER.iloc[:308] + 100
    y.iloc[-4:] = np.nan  # a run arrives at row 306
    runs = Runs(FRAME + 100)
    forecast = Echo().fit(y, runs, fh=range(1, 9)).predict([1, 2])
    np.testing.assert_allclose(forecast, runs.known_at(y.index[-1]).loc[forecast.index, "u100"])
    assert (runs.used_at(y.index[-1]).loc[forecast.index, "run"] == FARM.index[300]).all()


def test_runs_can_come_one_by_one_and_survive_saving():
    issued, y = FRAME.index.get_level_values("issued"), POWER.iloc[:330]
    whole = ELM().fit(y.iloc[:300], Runs(FRAME), fh=[1, 24]).update(y.iloc[300:], update_params=False)
    model = pickle.loads(pickle.dumps(ELM().fit(y.iloc[:300], Runs(FRAME[issued < y.index[300]]), fh=[1, 24])))
    model.update(y.iloc[300:], Runs(FRAME[issued == y.index[300]]), update_params=False)
    rest = Runs(FRAME[issued >= y.index[300]].tz_convert("Asia/Tokyo", level=0).tz_convert("Asia/Tokyo", level=1))
    pd.testing.assert_frame_equal(model.predict_quantiles(X=rest), whole.predict_quantiles())


@pytest.mark.parametrize(
    ("step", "freq", "stamps"), [(3, "h", "start"), (1, "20min", "start"), (1, "4h", "start"), (1, "4h", "end")]
)
def test_runs_at_another_step_are_aligned_as_plain_weather_is(step, freq, stamps):
    y = pd.Series(100.0, pd.date_range(FARM.index[0], FARM.index[310], freq=freq))
    runs = Runs(simulated_runs(FARM[["u100", "v100"]], step=step) + 100)
    forecast = Echo().fit(y, align_weather(runs, y, stamps=stamps), fh=[1, 2, 5]).predict()
    expected = align_weather(runs.known_at(y.index[-1]), y, stamps=stamps)
    np.testing.assert_allclose(forecast, expected.loc[forecast.index, "u100"])


def test_a_run_that_is_sent_again_erases_nothing():
    model = OwnWeather().fit(POWER.iloc[:300], Runs(FRAME), fh=[1, 24])
    for again in (FRAME[["u100"]], FRAME.mask(FRAME > 3)):
        pd.testing.assert_series_equal(model.predict(X=Runs(again)), model.predict())
    assert not model.predict(X=Runs(FRAME + 1)).equals(model.predict())


def test_a_period_that_its_stamp_ends_takes_the_weather_before_it():
    weather = pd.DataFrame({"x": np.arange(12.0)}, pd.date_range("2024", periods=12, freq="h"))
    y = pd.Series(0.0, weather.index[4::4])
    assert align_weather(weather, y, stamps="end")["x"].tolist() == [1.5, 5.5, 9.5]


def test_a_weather_model_may_drop_out():
    other = simulated_runs(FARM[["u100", "v100"]] * 2, every=6, length=30, seed=1)
    ended = other[other.index.get_level_values("issued") < FARM.index[300]]
    both, one = (Runs(FRAME, name="a").join(Runs(frame, "3h", name="b")) for frame in (other, ended))
    assert list(both.columns) == ["u100", "v100", "u100 (b)", "v100 (b)"]
    model = OwnWeather().fit(POWER.iloc[:290], one, fh=[1, 6])
    with_both, with_one = (deepcopy(model).update(POWER.iloc[290:360], X, False).predict() for X in (both, one))
    assert np.abs(with_both - with_one).max() < 0.5 * POWER.std()
    alone = model.update(POWER.iloc[290:360], Runs(FRAME, name="a"), update_params=False)
    pd.testing.assert_series_equal(alone.predict(), with_one)
    seen = alone._sites[None].history(0).X_at(np.array([359]), np.arange(1, 7))[0]
    np.testing.assert_allclose(seen[:, 2:], 2 * seen[:, :2], atol=2)


def test_sites_have_their_own_runs_and_plain_predictors_join_them():
    y = pd.concat({1: POWER.iloc[:300], 2: POWER.iloc[:300]}, names=["site"]) + 100
    runs = Runs(pd.concat({"1": FRAME + 100, "2": FRAME + 200})).join(FARM[["u100"]].add_prefix("true "))
    forecast = Echo().fit(y, runs, fh=[1]).predict()
    assert forecast.loc[2].item() - forecast.loc[1].item() == pytest.approx(100)
    assert list(runs.known_at(FARM.index[300]).loc["1"]) == ["u100", "v100", "true u100"]


@pytest.mark.parametrize("model", [ELM(), YfromX(Ridge())], ids=repr)
def test_an_error_says_how_far_the_runs_reach(model):
    with pytest.raises(ValueError, match=f"reach {FARM.index[348]:%Y-%m-%d %H}"):
        WithRuns(model, Runs(FRAME)).fit(POWER.iloc[:300], fh=[1, 50]).predict()


@pytest.mark.parametrize("strategy", ["refit", "no-update_params"])
def test_evaluate_gives_other_libraries_what_was_known(strategy):
    cv, runs = ExpandingWindowSplitter([1, 5], 300, 31), Runs(FRAME)
    model = WithRuns(YfromX(LinearRegression()), runs)
    folds = evaluate(model, cv, POWER, strategy=strategy, scoring=RMSE(), error_score="raise", return_data=True)
    for cutoff, forecast in zip(folds["cutoff"], folds["y_pred"], strict=True):
        end = cutoff if strategy == "refit" else folds["cutoff"][0]
        line = LinearRegression().fit(plainly_known(FRAME, end, "6h").loc[:end], POWER.loc[:end])
        np.testing.assert_allclose(forecast, line.predict(plainly_known(FRAME, cutoff, "6h").loc[forecast.index]))


def test_a_grid_search_reaches_through():
    truth = pd.DataFrame({"x": np.random.default_rng(0).uniform(20, 40, 400)}, FARM.index)
    y, runs = truth["x"].iloc[:390], Runs(simulated_runs(truth))
    cv, grid = ExpandingWindowSplitter([12, 24], 300, 60), {"forecaster": [Persistence(), OwnWeather()]}
    search = ForecastingGridSearchCV(WithRuns(ELM(), runs), cv, grid, scoring=RMSE(), error_score="raise")
    assert search.fit(y, fh=[1, 5]).best_params_ == {"forecaster": OwnWeather()}
    assert search.predict_interval().notna().all(axis=None)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Runs(FRAME, delay=6), "delay 6 is not understood"),
        (lambda: Runs(FRAME, delay="-1h"), "not understood"),
        (lambda: Runs(FARM), "two or three levels"),
        (lambda: Runs(FRAME.swaplevel().rename_axis([None, None])), "swapped"),
        (lambda: Runs(pd.concat([FRAME, FRAME.iloc[:1]])), "two rows for"),
        (lambda: Runs(FRAME).known_at("2014-01-05"), "none in the stamp"),
        (lambda: ELM().fit(POWER.tz_localize(None), Runs(FRAME)), "none in y"),
    ],
)
def test_bad_runs_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_runs_with_long_gaps_are_joined_to_what_was_known_beside_each_part():
    """Hourly runs with the leads 24 h and 48 h only, of a value that equals the hour."""
    times = pd.date_range("2024-01-01", periods=100, freq="h")
    index = pd.MultiIndex.from_arrays([(times - 24 * HOUR).append(times - 48 * HOUR), times.append(times)])
    runs = Runs(pd.DataFrame({"u": np.tile(np.arange(100.0), 2)}, index), delay="0h")
    y = pd.Series(0.0, pd.date_range(times[0], times[30], freq="20min"))
    forecast = Echo().fit(y, runs, fh=range(1, 79)).predict(X=runs)
    np.testing.assert_allclose(forecast, 30 + np.arange(1, 79) / 3)
