"""auto with weather runs, and with storms and measurements in y."""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from simulated_runs import simulated_runs
from windkit_auto import Auto
from windkit_auto._stretches import Stretches

from windkit.weather import Runs

N = 1801


@pytest.fixture(scope="module")
def wind():
    values = lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], np.random.default_rng(1).normal(0, 2, N + 300))
    return pd.DataFrame({"speed": 10 + values}, pd.date_range("2024", periods=len(values), freq="h"))


def test_runs_are_trusted_less_and_intervals_widen_with_the_lead(wind):
    frame = simulated_runs(wind, length=60, error=1 / 12)
    model = Auto(n_folds=2).fit(wind["speed"][:N], Runs(frame, delay="0h"), [3, 45])
    newest = frame.loc[[wind.index[N - 1]]]
    low, high = (model.predict(X=Runs(newest * 0 + speed, delay="0h")) for speed in (8, 12))
    near, far = (high - low).to_numpy()
    assert near > 1.3 * far > 0
    near, far = np.diff(model.predict_interval(coverage=0.8)).ravel()
    assert far > 2 * near


def test_two_weather_models_beat_either_and_one_may_drop_out(wind):
    y, rng = wind["speed"], np.random.default_rng(0)
    frames = [simulated_runs(wind, every=every, length=24, error=0) for every in (12, 6)]
    frames = [frame + rng.normal(0, 1.5, frame.shape) for frame in frames]

    def joined(first, second):
        return Runs(first, "0h", name="a").join(Runs(second, "3h", name="b"))

    def rmse(model):
        return model.summary().loc[("speed", "auto"), "rmse"]

    given = [joined(*(frame.loc[: y.index[N]] for frame in frames)), Runs(frames[0], "0h"), Runs(frames[1], "3h")]
    both, *alone = (Auto(["weather-elm"], 2).fit(y[:N], runs, range(6, 13)) for runs in given)
    assert rmse(both) < min(map(rmse, alone))
    misses = []
    for end in range(N + 48, N + 280, 24):
        both.update(y[N:end], Runs(frames[1], "3h", name="b"), update_params=False)
        misses.append((both.predict() - y).dropna())
    assert np.sqrt(np.mean(np.square(misses))) < 1.3 * rmse(alone[1])


@given(st.lists(st.integers(1, 9), min_size=1, max_size=8), st.integers(0, 5), st.integers(1, 20))
def test_stretches_hold_each_origins_rows_in_parts_and_widened(gaps, margin, n_places):
    since = np.cumsum([0, *gaps])
    line = Stretches(since[:-1], since[:-1], since[1:] + 3, None)
    wider, origins, horizons = line.widened(margin), np.arange(since[-1]), np.arange(4)
    places = wider.find(origins, horizons)
    np.testing.assert_array_equal(wider.rows[places], origins[:, None] + horizons)
    assert ([since[since <= origin].max() for origin in origins] == wider.known_at[places].T).all()
    np.testing.assert_array_equal(wider.rows[line.holds(wider)], line.rows)
    np.testing.assert_array_equal(np.concatenate([part.rows for part in line.parts(n_places)]), line.rows)


@pytest.mark.parametrize("with_weather", [False, True])
def test_a_storm_at_all_sites_lowers_no_forecast(airports, with_weather):
    y = airports.loc[["JFK", "LGA"], ["wind_speed"]].ffill()
    y["pressure"] = 1000 + np.random.default_rng(0).normal(size=len(y))
    X = y[["wind_speed"]].rolling(9, min_periods=1).mean().add_prefix("model_") if with_weather else None
    past, latest = y.groupby("site").nth(slice(300)), y.groupby("site").nth(slice(300, 308))
    model, record = Auto(n_folds=2).fit(past, X, [1, 6, 12, 24]), past["wind_speed"].max()
    storms = [latest.assign(wind_speed=share * record) for share in (1, 1.5, 2.5)]
    forecasts = np.array([deepcopy(model).update(one, update_params=False).predict()["wind_speed"] for one in storms])
    assert (np.diff(forecasts, axis=0) >= -1e-9).all()
    assert forecasts[-1, 0] > record
    assert (forecasts < 2.5 * record).all()


def test_the_measured_wind_tells_how_long_rated_power_will_last_and_noise_costs_nothing():
    rng = np.random.default_rng(0)
    speed = 12 + lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], rng.normal(0, 4, 4000))
    y = pd.DataFrame({"power": np.clip((speed - 3) / 8, 0, 1) ** 2, "wind_speed": np.abs(speed)})
    y = y.assign(temperature=rng.normal(size=4000).cumsum()).set_axis(pd.date_range("2024", periods=4000, freq="10min"))
    alone, with_speed, with_noise = (
        Auto(n_folds=2).fit(y.iloc[:, :n], fh=[3, 6]).summary().loc[("power", "auto"), "rmse"] for n in (1, 2, 3)
    )
    assert with_speed < 0.995 * alone
    assert with_noise < 1.01 * with_speed
