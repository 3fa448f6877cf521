"""Scenarios from the base class."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import spearmanr
from sktime.base import load
from stored_cases import FOLDER

from windkit.baselines import ELM, Reference


def two_sites(n=4000, across=0.6, memory=0.8):
    shocks = np.random.default_rng(0).multivariate_normal([0, 0], [[1, across], [across, 1]], n)
    frame = pd.DataFrame(lfilter([1], [1, -memory], shocks, axis=0) + 20, pd.date_range("2020", periods=n, freq="h"))
    return pd.concat({"a": frame[0], "b": frame[1]}, names=["site", "time"]).rename("power")


def test_paths_have_the_quantiles_and_the_index_of_the_forecast(wind):
    model, alpha = ELM().fit(wind, fh=range(1, 7)), [0.05, 0.5, 0.9]
    paths, quantiles = model.predict_scenarios(n=20_000), model.predict_quantiles(alpha=alpha)["wind_speed"]
    assert paths.index.equals(model.predict().index)
    assert paths.columns.names == ["variable", "scenario"]
    below = [paths["wind_speed"].le(quantiles[level], axis=0).mean(axis=1) for level in alpha]
    np.testing.assert_allclose(np.transpose(below), np.tile(alpha, (6, 1)), atol=0.012)
    assert ((paths >= 0) & (paths < 360)).all(axis=None)


def test_one_seed_gives_one_set_of_paths(wind):
    model = ELM().fit(wind, fh=[1, 2, 3])
    paths = model.predict_scenarios(n=9, random_state=4)
    pd.testing.assert_frame_equal(model.predict_scenarios(n=9, random_state=4), paths)
    pd.testing.assert_frame_equal(
        model.predict_scenarios([2], n=9, random_state=4), paths.iloc[[1]], check_freq=False, atol=1e-3
    )
    assert not model.predict_scenarios(n=9, random_state=5).equals(paths)


@pytest.mark.parametrize("apart", [False, True])
def test_a_known_dependence_is_recovered(apart):
    y, steps = two_sites(), np.array([1, 2, 6])
    groups = [y.loc[["a"]], y.loc[["b"]].iloc[300:]] if apart else [y]
    paths = pd.concat([Reference().fit(own, fh=steps).predict_scenarios(n=4000) for own in groups])
    variance = 1 - 0.64**steps  # of an autoregression's errors
    early, late = np.minimum.outer(variance, variance), np.maximum.outer(variance, variance)
    in_time = 0.8 ** np.abs(steps[:, None] - steps) * np.sqrt(early / late)
    np.testing.assert_allclose(
        np.corrcoef(paths), np.kron([[1, 0.6], [0.6, 1]], in_time), atol=0.08
    )  # 2 standard errors


def test_a_month_ahead_and_after_an_update():
    y = two_sites(6000).loc["a"]
    paths = Reference().fit(y.iloc[:-9], fh=range(1, 745)).update(y.iloc[-9:], update_params=False).predict_scenarios()
    assert paths.index[0] == y.index[-1] + pd.Timedelta("1h")
    assert np.mean(np.diag(spearmanr(paths.T)[0], 1)[100:]) == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize("case", ["elm", "auto.sites"])
def test_a_model_of_the_first_release_gives_them(case):
    model = load(FOLDER / "models" / f"{case}-v1.zip")
    paths, median = model.predict_scenarios(n=4000)["wind_speed"], model.predict_quantiles(alpha=[0.5])["wind_speed"]
    np.testing.assert_allclose(paths.median(axis=1), median[0.5], atol=0.2)


def test_bad_requests(wind):
    with pytest.raises(ValueError, match="whole number"):
        Reference().fit(wind, fh=[1]).predict_scenarios(n=0)
    with pytest.raises(ValueError, match="after the last observation"):
        Reference().fit(wind, fh=[0, 1]).predict_scenarios()
