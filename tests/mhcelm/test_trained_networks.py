"""FC-RBF and Mc-FCRBF."""

import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks
from windkit_mhcelm import FCRBF, FCRBFRegressor, McFCRBF, McFCRBFRegressor
from windkit_mhcelm._descent import DELETE, LEARN, WAIT, judge, run_epoch

from windkit.angles import angle_difference

NEVER = np.zeros(2)


def noise(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


@parametrize_with_checks([FCRBFRegressor(n_hidden=3, n_epochs=2, alpha=0.01)])
def test_scikit_learn_conformance(estimator, check):
    if check.func.__name__ != "check_complex_data":  # it demands an error, and complex data are the point
        check(estimator)


def test_a_step_goes_down_the_numerical_gradient():
    rng = np.random.default_rng(0)
    z, y = 0.3 * noise(rng, 1, 3), noise(rng, 1, 3)
    y[0, 2] = np.nan
    before = [0.3 * noise(rng, 3, 4), 0.3 * noise(rng, 3, 4), noise(rng, 5, 3)]

    def loss(u, c, w):
        hidden = np.append(1 / np.cosh((u * (z.T - c)).sum(axis=0)), 1)
        return np.nansum(np.abs(y[0] - hidden @ w) ** 2) / 2

    after = [part.copy() for part in before]
    run_epoch(z, np.ones((1, 1)), y, np.array([0]), *after, 0.1, NEVER, NEVER.copy(), 1.0)
    for k, rate in enumerate((0.05, 0.05, 0.1)):  # the hidden units follow the mean of the two known outputs
        gradient = np.zeros_like(before[k])
        for index in np.ndindex(gradient.shape):
            for way in (1, 1j):
                nudged = [part.copy() for part in before]
                nudged[k][index] += 1e-7 * way
                gradient[index] += way * (loss(*nudged) - loss(*before)) / 1e-7
        np.testing.assert_allclose(after[k], before[k] - rate * gradient, atol=1e-6)


def test_training_the_hidden_units_beats_leaving_them_random():
    z = noise(np.random.default_rng(0), 300, 4)
    y = (z[:, 0] - z[:, 1]) ** 2
    errors = [
        np.abs(FCRBFRegressor(n_hidden=3, n_epochs=n, learning_rate=0.1).fit(z, y).predict(z) - y).mean()
        for n in (0, 200)
    ]
    assert errors[1] < 0.3 * errors[0]


@pytest.mark.parametrize(
    ("errors", "fate", "thresholds"),
    [
        ((0.05, 0.05), DELETE, (1, 1)),
        ((0.05, 0.5), WAIT, (1, 1)),
        ((0.5, 0.05), WAIT, (1, 1)),
        ((3.0, 0.05), LEARN, (1.5, 1)),
        ((0.05, 2.0), LEARN, (1, 1.25)),
    ],
)
def test_a_rows_fate(errors, fate, thresholds):
    learn = np.ones(2)
    assert judge(*errors, np.full(2, 0.1), learn, 0.75) == fate
    assert tuple(learn) == thresholds


def test_a_calm_has_no_phase():
    z, w = np.zeros((2, 1), complex), np.array([[0], [-0.01 + 0j]])
    network, y = (np.ones((1, 1), complex), np.zeros((1, 1), complex), w), np.array([[0j], [0.01]])
    fates = run_epoch(z, np.ones((2, 1)), y, np.arange(2), *network, 0.1, np.full(2, 0.1), np.ones(2), 1.0)
    assert fates.tolist() == [DELETE, LEARN]


def test_metacognition_learns_from_fewer_rows():
    z = np.exp(1j * np.linspace(0, 6, 100))[:, None]
    plain, choosy = (cls(n_epochs=300).fit(z, 1j * z[:, 0]) for cls in (FCRBFRegressor, McFCRBFRegressor))
    assert (set(plain.n_learned_), plain.n_deleted_) == ({100}, 0)
    assert choosy.n_learned_.mean() < 50
    assert choosy.n_deleted_ > 0


@pytest.mark.parametrize("cls", [FCRBF, McFCRBF])
def test_trained_output_weights_follow_a_veering_wind(cls):
    y = pd.DataFrame({"wind_speed": 6.0, "wind_direction": np.arange(202) * 7.0 % 360})
    forecast = cls.as_published(n_epochs=100).fit(y[:200], fh=[1, 2]).predict()
    assert forecast["wind_speed"].to_numpy() == pytest.approx(6, abs=1)
    assert angle_difference(forecast["wind_direction"], y["wind_direction"][200:]) == pytest.approx(0, abs=10)


def test_trained_output_weights_give_a_real_target():
    x = np.linspace(-1, 1, 100)[:, None]
    assert FCRBFRegressor(n_epochs=300, solve_outputs=False).fit(x, 2 + x[:, 0] ** 2).score(x, 2 + x[:, 0] ** 2) > 0.9


def test_bad_settings_are_named(wind):
    with pytest.raises(ValueError, match=r"learn_phase must be a number of at least 0\.5"):
        McFCRBF(delete_phase=0.5)
    with pytest.raises(ValueError, match=r"diverged at learning_rate=1\. Lower"):
        FCRBF(learning_rate=1).fit(wind, fh=[1])
