"""predict_proba gives the distribution of a forecaster's quantiles."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from skpro.distributions.base import BaseDistribution
from skpro.utils import check_estimator
from sktime.forecasting.model_evaluation import evaluate
from sktime.performance_metrics.forecasting.probabilistic import CRPS, LogLoss
from sktime.split import ExpandingWindowSplitter

from windkit.base import _distribution
from windkit.base._distribution import LEVELS, QuantileDistribution
from windkit.baselines import Reference


def one(quantiles, column="y"):
    return QuantileDistribution(np.asarray(quantiles)[None, None], LEVELS, pd.Index([0]), pd.Index([column]))


def crps(distribution, x):
    return (distribution.energy(x) - distribution.energy() / 2).iloc[0, 0]


@pytest.mark.parametrize("x", [-1.0, 3.0, 4.5])
def test_normal_quantiles_give_the_normal_closed_forms(x):
    found, z = one(stats.norm.ppf(LEVELS, 3, 2)), (x - 3) / 2
    exact = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert crps(found, x) == pytest.approx(exact, rel=2e-3)
    assert found.cdf(x).iloc[0, 0] == pytest.approx(stats.norm.cdf(z), abs=1e-3)
    assert found.pdf(x).iloc[0, 0] == pytest.approx(stats.norm.pdf(x, 3, 2), rel=0.1)
    assert (found.mean().iloc[0, 0], found.var().iloc[0, 0]) == pytest.approx((3, 4), rel=0.01)


@given(st.integers(0, 1000), st.floats(-1, 2))
def test_crps_is_twice_the_mean_pinball_loss_even_with_point_masses(seed, x):
    quantiles = np.sort(np.random.default_rng(seed).normal(0.4, 0.5, len(LEVELS))).clip(0, 1)
    p = (np.arange(20_000) + 0.5) / 20_000
    miss = x - np.interp(p, LEVELS, quantiles)
    assert crps(one(quantiles), x) == pytest.approx(2 * np.maximum(p * miss, (p - 1) * miss).mean(), abs=1e-5)


def test_direction_is_scored_the_short_way_round():
    northerly = one(340 + 40 * LEVELS, "wind_direction")
    assert crps(northerly, 5.0) == pytest.approx(crps(northerly, 355.0))
    assert crps(northerly, 5.0) < 10


@pytest.mark.parametrize("has_skpro", [True, False])
def test_it_has_the_quantiles_of_the_forecaster(airports, has_skpro, monkeypatch):
    if not has_skpro:
        monkeypatch.setattr(_distribution, "find_spec", lambda name: None)
    model = Reference().fit(airports, fh=[1, 6])
    found, alpha = model.predict_proba(), [0.05, 0.5, 0.9]
    assert isinstance(found, BaseDistribution) == has_skpro
    pd.testing.assert_frame_equal(found.quantile(alpha), model.predict_quantiles(alpha=alpha))
    pd.testing.assert_frame_equal(found.var(), model.predict_var())
    pd.testing.assert_frame_equal(found.iloc[2:4, [0]].mean(), found.mean().iloc[2:4, [0]])
    pd.testing.assert_frame_equal(found.loc[["JFK"]].mean(), found.mean().loc[["JFK"]])
    draws = found.loc[:, ["wind_speed"]].sample(200, random_state=0)["wind_speed"]
    assert draws.min() >= 0
    assert draws.mean() == pytest.approx(found.mean()["wind_speed"].mean(), rel=0.05)


def test_it_passes_skpros_checks_and_plots(wind):
    found = Reference().fit(wind["wind_speed"], fh=[1, 2]).predict_proba()
    check_estimator(type(found), raise_exceptions=True, verbose=False)
    x, p = found.iat[1, 0].plot("cdf").lines[-1].get_data()
    assert np.interp(0.5, p, x) == pytest.approx(found.ppf(0.5).iloc[1, 0], abs=0.02)


def test_the_squared_density_leaves_out_the_point_masses():
    found = one(np.maximum(4 * LEVELS - 1, 0))  # a quarter at calm, and the rest spread evenly up to 3
    assert found.pdfnorm().iloc[0, 0] == pytest.approx(3 / 16, rel=0.01)
    assert found.cdf(0.0).iloc[0, 0] == pytest.approx(0.25)


def test_sktime_scores_it(wind):
    y = wind["wind_speed"].ffill()
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=len(y) - 3)
    scores = evaluate(Reference(), cv, y, scoring=[CRPS(), LogLoss()], error_score="raise")
    miss = y[-3:].to_numpy()[:, None] - Reference().fit(y[:-3], fh=[1, 2, 3]).predict_quantiles(
        alpha=list(LEVELS[2:-2])
    )
    pinball = np.maximum(LEVELS[2:-2] * miss, (LEVELS[2:-2] - 1) * miss).to_numpy().mean()
    assert scores["test_CRPS"].item() == pytest.approx(2 * pinball, rel=0.03)
    assert np.isfinite(scores["test_LogLoss"].item())
