"""Gaps at the origin and in the predictors."""

import warnings

import numpy as np
import pandas as pd
import pytest

import windkit
from windkit import create

HORIZONS = range(1, 7)


@pytest.mark.parametrize("name", ["persistence", "reference", "elm", "auto"])
def test_after_a_gap_the_forecast_starts_from_the_last_observation(name, wind):
    model = create(name).fit(wind.iloc[:-2], fh=HORIZONS)
    before = model.predict(), model.predict_quantiles()
    model.update(wind.iloc[-2:] * np.nan, update_params=False)
    for after, earlier in zip((model.predict(), model.predict_quantiles()), before, strict=True):
        assert after.index[0] == wind.index[-1] + pd.Timedelta("1h")
        pd.testing.assert_frame_equal(after.iloc[:4], earlier.iloc[2:])


def test_one_silent_site_leaves_the_others_alone(airports):
    speed = airports[["wind_speed"]].copy()
    whole = create("reference").fit(speed, fh=HORIZONS).predict()
    speed.iloc[-2:] = np.nan
    pd.testing.assert_frame_equal(create("reference").fit(speed, fh=HORIZONS).predict().loc["JFK"], whole.loc["JFK"])


def test_a_gap_beyond_the_learned_horizons_gets_a_warning(farm):
    model = create("elm").fit(farm["power"].iloc[:500], fh=[1]).update(farm["power"].iloc[500:] * np.nan)
    with pytest.warns(UserWarning, match="no value in the 100 rows after"):
        model.predict()


def test_old_predictors_get_a_warning(farm):
    y, X = farm["power"], farm[["u100", "v100"]]
    model = create("elm").fit(y.iloc[:500], X.iloc[:500], fh=range(1, 25))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        model.predict(X=X.iloc[500:524].iloc[2::3])
    with pytest.warns(UserWarning, match=f"'u100' has no value at {X.index[507]:%Y-%m-%d %H}"):
        model.predict(X=X.iloc[500:501].reindex(X.index[500:524]))
    model.update(y.iloc[500:550], update_params=False)
    with pytest.warns(UserWarning, match=f"'u100' has no value at {X.index[549]:%Y-%m-%d %H}"):
        model.predict(X=X.iloc[550:574])


@pytest.mark.parametrize("name", ["elm", "cro-lr"])
@pytest.mark.parametrize("horizon", [1, 60])
def test_rows_without_predictors_do_not_widen_the_intervals(name, horizon):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.uniform(0, 10, 1060)}, pd.date_range("2024", periods=1060, freq="h"))
    y = (X["x"] + rng.normal(0, 0.1, 1060)).iloc[:1000]
    model = create(name).fit(y, X.iloc[600:], fh=[horizon])
    assert np.ptp(model.predict_interval(coverage=0.8).to_numpy()) < 0.6


def test_a_backtest_warns_of_the_target_among_the_predictors(farm):
    with pytest.warns(UserWarning, match="'power' is a copy of the target"):
        windkit.backtest("elm", farm["power"], farm, horizon=2, step=50)


def test_a_forecast_gets_the_predictors_beyond_its_horizon(farm):
    y, X = farm["power"].iloc[:500], farm[["u100", "v100"]]
    expected = create("auto").fit(y, X.iloc[:500], fh=[1, 2]).predict(X=X.iloc[500:])
    np.testing.assert_allclose(windkit.forecast(y, X, horizon=2, quantiles=[]).forecasts["power"], expected)
