"""auto with weather forecasts in X."""

from copy import deepcopy

import numba
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import expit
from threadpoolctl import threadpool_limits
from windkit_auto import Auto

import windkit
from windkit.angles import angle_difference

N = 1500
MONTH = np.arange(1, 745)


def drift(n, memory, seed):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], np.random.default_rng(seed).normal(size=n))


def curve(speed):
    return expit(1.2 * (speed - 8))


def frame(**columns):
    return pd.DataFrame(
        columns, pd.date_range("2020", periods=len(next(iter(columns.values()))), freq="h", name="time")
    )


@pytest.fixture(scope="module")
def known():
    """A farm whose true wind is the forecast plus a persistent error of 1 m/s, and a model of it."""
    speed, angle = np.abs(8 + 4 * drift(N + 744, 0.8, 0)), 3 * drift(N + 744, 0.9, 1)
    data = frame(power=curve(speed + drift(N + 744, 0.9, 2)), U100=speed * np.cos(angle), V100=speed * np.sin(angle))
    y, X = data["power"], data[["U100", "V100"]]
    return Auto(capacity=1.0).fit(y[:N], X[:N], fh=MONTH), y, X, speed


def test_a_month_of_quantiles_is_near_the_best_possible(known):
    model, y, X, speed = known
    alpha, normal = np.array([0.1, 0.5, 0.9]), np.array([-1.2816, 0, 1.2816])

    def pinball(quantiles):
        miss = y[N:].to_numpy()[:, None] - quantiles
        return np.maximum(alpha * miss, (alpha - 1) * miss).mean()

    found = model.predict_quantiles(X=X[N:], alpha=list(alpha)).to_numpy()
    assert pinball(found) < 1.15 * pinball(curve(speed[N:, None] + normal))


def test_intervals_are_wide_on_the_steep_part_and_narrow_at_both_ends(known):
    model, _, X, speed = known
    width, speed = np.diff(model.predict_interval(X=X[N:], coverage=0.8)).ravel(), speed[N:]
    steep = width[np.abs(speed - 8) < 1].mean()
    assert steep > 4 * width[speed < 3].mean()
    assert steep > 4 * width[speed > 13].mean()


def test_the_latest_observation_fades_out(known):
    model, y, X, _ = known
    low, high = (
        deepcopy(model).update(y[N - 1 : N] * 0 + power, update_params=False).predict(X=X[N:]) for power in (0.2, 0.8)
    )
    effect = (high - low).to_numpy()
    assert effect[:3].max() > 0.15
    assert np.abs(effect[24:]).max() < 0.03
    assert (effect[167:] == 0).all()


@pytest.mark.parametrize("hours_seen", [84, 36])
def test_a_lasting_loss_is_still_expected_on_the_second_day_even_with_gaps(known, hours_seen):
    model, y, X, speed = known
    seen = y[N : N + 588].where(np.arange(588) % 84 >= 84 - hours_seen)
    usual, low = (
        deepcopy(model).update(power, X[N : N + 588], update_params=False).predict(X=X[N + 588 :], fh=range(25, 49))
        for power in (seen, 0.7 * seen)
    )
    steep = np.abs(speed[N + 612 : N + 636] - 8) < 2
    assert 0.3 < (usual - low)[steep].mean() / (0.3 * usual[steep].mean()) < 1.1


def test_updates_with_weather_do_not_depend_on_how_the_rows_arrived(known):
    model, y, X, _ = known
    by_row, at_once = deepcopy(model), deepcopy(model).update(y[N : N + 10], X[N : N + 10], update_params=False)
    for row in range(N, N + 10):
        by_row.update(y[row : row + 1], X[row : row + 1], update_params=False)
    pd.testing.assert_frame_equal(*(m.predict_quantiles([1, 9], X[N + 10 :]) for m in (by_row, at_once)))


def test_rows_that_came_without_weather_do_not_count_as_errors(known):
    model, y, X, _ = known
    told, untold = (deepcopy(model).update(y[N : N + 300], x, update_params=False) for x in (X[N : N + 300], None))
    widths = [np.diff(m.predict_interval(range(24, 96), X[N + 300 :])).mean() for m in (told, untold)]
    assert widths[1] == pytest.approx(widths[0], rel=0.35)


def test_beats_elm_on_the_real_farm(_farm):
    data = _farm.iloc[:2000]
    scores = windkit.backtest(["elm", "auto"], data["power"], data.drop(columns="power"), step=25).scores
    assert scores.loc["auto", "rmse"] < 0.95 * scores.loc["elm", "rmse"]


def test_other_sites_weather_is_aligned_by_time_and_used():
    """The weather model puts the wind of site a at site b."""
    here, there = 8 + 3 * drift(700, 0.3, 0), 8 + 3 * drift(700, 0.97, 1)
    sites = {"a": frame(power=curve(there), speed=here)[31:], "b": frame(power=curve(there), speed=there)}
    data = pd.concat(sites, names=["site"])
    model = Auto(["weather-trees"], n_folds=2).fit(data["power"].groupby("site").head(-30), data[["speed"]], fh=24)
    assert model.summary().loc[("a", "power", "auto"), "rmse"] < 0.5 * curve(there).std()
    assert np.isfinite(model.predict_quantiles()).all(axis=None)


def test_a_month_ahead_from_200_rows_with_gaps_in_everything(_farm):
    data = _farm.iloc[:944].copy()
    data.iloc[:20, 1:] = data.iloc[90:100, 0] = data.iloc[300:310, 1:] = data.iloc[:150, 4] = np.nan
    model = Auto(capacity=8.2).fit(data["power"][:200], data.iloc[:200, 1:], fh=MONTH)
    assert model.predict(X=data.iloc[200:, 1:]).corr(data["power"]) > 0.7
    assert np.isfinite(model.predict_interval(X=data.iloc[200:, 1:])).all(axis=None)


def test_speed_and_direction_from_speed_and_direction(wind):
    X = wind.ffill().add_prefix("model_")
    X["model_wind_direction"] += 40
    forecast = Auto(n_folds=2).fit(wind[:-24], X, fh=range(1, 25)).predict()
    assert np.abs(forecast["wind_speed"] - wind["wind_speed"]).mean() < 0.7
    assert np.nanmedian(np.abs(angle_difference(forecast, wind[-24:])[:, 1])) < 10


def test_history_members_need_no_weather_to_forecast(farm):
    y = farm["power"][:200]
    with_X = Auto(["linear"]).fit(y, farm.iloc[:200, 1:], fh=[1, 2])
    pd.testing.assert_series_equal(with_X.predict(), Auto(["linear"]).fit(y, fh=[1, 2]).predict())


def test_weather_from_other_times_is_an_error(farm):
    with pytest.raises(ValueError, match="X has no values at the times of y"):
        Auto().fit(farm["power"][:100], farm.iloc[100:, 1:], fh=1)


def test_threads_change_nothing(farm):
    farm = pd.concat({"a": farm, "b": farm[7:] ** 2}, names=["site"])
    power = farm["power"].groupby("site").head(-5)
    results, before = [], numba.get_num_threads()
    try:
        for n_threads in (1, 2):
            numba.set_num_threads(min(n_threads, numba.config.NUMBA_NUM_THREADS))
            with threadpool_limits(n_threads):
                results.append(Auto().fit(power, farm.iloc[:, 1:], fh=[1, 5]).predict_quantiles())
    finally:
        numba.set_num_threads(before)
    pd.testing.assert_frame_equal(*results, rtol=1e-9)


@pytest.mark.parametrize("sites", ["a", "ab"])
def test_from_one_year_only_the_trees_learn_the_season(sites):
    """The same weather is forecast for two days that are half a year apart."""
    index = pd.date_range("2020", periods=700, freq="D")
    X = pd.concat({site: pd.DataFrame({"speed": 8 + drift(700, 0, k)}, index) for k, site in enumerate(sites)})
    X[np.tile(np.arange(700) >= 400, len(sites))] = 8.0
    y = X["speed"] + np.tile(3 * np.sin(np.arange(700) / 58.1), len(sites))
    trees, elm = (
        Auto([member], 2).fit(y.groupby(level=0).head(400), X, fh=[60, 240]).predict(fh=[60, 240]).loc["a"].to_numpy()
        for member in ("weather-trees", "weather-elm")
    )
    assert trees[0] - trees[1] > 2
    assert abs(elm[0] - elm[1]) < 1
