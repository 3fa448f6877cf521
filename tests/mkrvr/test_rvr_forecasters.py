"""What the three forecasters add to the shared contract."""

import numpy as np
import pandas as pd
import pytest
from benchmarks.reproduction import Experiment
from windkit_mkrvr import RBFRVR, EMDMkRVR, MultiKernelRVR, PolyRVR

import windkit
from windkit.testing import check_causal
from windkit.transformers import EMD

SMALL_GRID = {"gamma": (1.0, 2.0), "degree": 1.5, "mix": (0.0, 0.5)}


@pytest.fixture
def speed(wind):
    return wind["wind_speed"].ffill()


def test_published_model_is_the_sum_of_six_separate_regressions(speed):
    y = speed.to_numpy()[:180]
    windows = EMD(window=180, n_imfs=5).decompose(y, np.arange(9, 180), 10)
    expected = 0
    for k, n_lags in enumerate((4, 6, 6, 8, 8, 10)):
        X, target = windows[:, :n_lags, k], windows[1:, 0, k]
        X = (X - X[:-1].min(axis=0)) / np.where(np.ptp(X[:-1], axis=0) > 0, np.ptp(X[:-1], axis=0), 1)
        offset = np.ceil(-target.min()) if target.min() < 0 else 0
        expected += MultiKernelRVR(**SMALL_GRID, scoring="mape").fit(X[:-1], target + offset).predict(X[-1:]) - offset
    forecast = EMDMkRVR.as_published(**SMALL_GRID).fit(pd.Series(y), fh=[1]).predict()
    np.testing.assert_allclose(forecast, expected)


@pytest.mark.parametrize(
    "model",
    [EMDMkRVR(), EMDMkRVR.as_published(gamma=1.0, degree=1.5, mix=0.5), RBFRVR.as_published(), PolyRVR.as_published()],
    ids=["default", "published", "rbf", "poly"],
)
def test_full_size_settings_are_causal(model, wind):
    check_causal(model, wind["wind_speed"].iloc[:120])


@pytest.mark.parametrize("name", ["emd-mkrvr", "rbf-rvr", "poly-rvr"])
def test_a_cycle_is_forecast_in_phase(name):
    y = pd.Series(8 + 3 * np.sin(np.arange(406) / 1.3))
    np.testing.assert_allclose(windkit.create(name).fit(y[:400], fh=range(1, 7)).predict(), y[400:], atol=0.2)


@pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
def test_noise_free_series_converges():
    """Near an exact fit, rounding can make the search add and delete the same vectors for ever."""
    t = np.arange(406)
    y = pd.Series(8 + 2 * np.sin(t / 1.3) + 3 * np.sin(t * 2.1))
    np.testing.assert_allclose(RBFRVR().fit(y[:400], fh=range(1, 7)).predict(), y[400:], atol=0.2)


def test_pooling_beats_separate_components_on_wind():
    y = windkit.datasets.load_airports().loc["JFK", "wind_speed"].asfreq("h").iloc[:1500]
    experiment = Experiment({"JFK": y}, 1000, [1])
    pooled, separate = (
        np.nanstd(experiment.forecasts(EMDMkRVR(pooled=flag))["JFK"] - experiment.observed("JFK"))
        for flag in (True, False)
    )
    assert pooled < 0.97 * separate


@pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")  # whole-series modes are ill-conditioned
def test_benchmarks_forecast_as_predict_does_and_leak_only_when_told(speed):
    model = EMDMkRVR.as_published(gamma=1.0, degree=1.0, mix=0.5)
    causal, leaking = (Experiment({"a": speed}, 300, [1], causal=flag) for flag in (True, False))
    honest, leaked = causal.forecasts(model)["a"], leaking.forecasts(model)["a"]
    assert np.std(leaked - causal.observed("a")) < 0.7 * np.std(honest - causal.observed("a"))
    np.testing.assert_allclose(model.fit(speed.iloc[:300], fh=[1]).predict(), honest[0, 0])
    np.testing.assert_allclose(model.update(speed.iloc[300:350], update_params=False).predict(), honest[50, 0])


@pytest.mark.filterwarnings("ignore::windkit.learners.ExtrapolationWarning")
@pytest.mark.parametrize("model", [PolyRVR.as_published(), EMDMkRVR.as_published(gamma=1.0, degree=4.5, mix=0.1)])
def test_high_degrees_stay_bounded_in_a_storm(model, speed):
    model.fit(speed.iloc[:-12], fh=[1, 2]).update(speed.iloc[-12:] * 0 + 10 * speed.max(), update_params=False)
    assert model.predict().between(0, 2 * speed.max()).all()


def test_vane_that_never_reported(wind):
    model = EMDMkRVR(window=24, lags=(1, 1))
    forecast = model.fit(wind.assign(wind_speed=wind["wind_speed"] + 1, wind_direction=np.nan), fh=[1]).predict()
    assert forecast["wind_direction"].isna().all()
    np.testing.assert_allclose(forecast["wind_speed"], model.fit(wind["wind_speed"] + 1, fh=[1]).predict())


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("emd-mkrvr", {"lags": 4}),
        ("emd-mkrvr", {"lags": (4,)}),
        ("emd-mkrvr", {"lags": (4, 500)}),
        ("emd-mkrvr", {"mix": 1.5}),
        ("emd-mkrvr", {"window": 2}),
        ("rbf-rvr", {"lags": (1, 2)}),
        ("poly-rvr", {"scaling": "unit"}),
    ],
)
def test_bad_parameters_are_named(name, params):
    with pytest.raises(ValueError, match=f"{next(iter(params))} must"):
        windkit.create(name, **params)
