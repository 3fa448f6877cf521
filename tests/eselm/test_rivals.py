"""DBN-RBM, DBN-SVR and SAE-LM."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit
from sklearn.neural_network import BernoulliRBM
from windkit_eselm import DBNRBM, DBNSVR, SAELM
from windkit_eselm._autoencoder import encode
from windkit_eselm._belief import boltzmann_layers
from windkit_eselm._marquardt import jacobian, marquardt, moved

from windkit.learners import solve_ridge


def random_layers(rng, *sizes):
    return [(rng.normal(size=(a, b)) / a, rng.normal(size=b) / 3) for a, b in pairwise(sizes)]


def test_a_pretrained_layer_is_a_boltzmann_machine():
    x = np.random.default_rng(0).normal(5, 2, size=(200, 4))
    visible = (x - x.min(axis=0)) / np.ptp(x, axis=0)
    machine = BernoulliRBM(3, batch_size=64, n_iter=5, random_state=0).fit(visible)
    drive = logit(machine.transform(visible))
    drive -= drive.mean(axis=0)
    expected = np.tanh(0.5 * drive / drive.std() + machine.intercept_hidden_)
    np.testing.assert_allclose(encode(boltzmann_layers(x, 1, 3, 5, np.random.RandomState(0)), x), expected)


def test_the_jacobian_is_the_numerical_one():
    rng = np.random.default_rng(0)
    layers, x, weights = random_layers(rng, 4, 3, 2), rng.normal(size=(5, 4)), rng.normal(size=(2, 3))
    numerical = [(encode(moved(layers, 1e-7 * way), x) - encode(layers, x)) @ weights / 1e-7 for way in np.eye(23)]
    np.testing.assert_allclose(jacobian(layers, x, weights), np.moveaxis(numerical, 0, -1), atol=1e-6)


def test_marquardt_recovers_a_network_from_targets_with_gaps():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(300, 3))
    truth = encode([(rng.normal(size=(3, 2)), np.zeros(2))], x) @ rng.normal(size=(2, 5))
    y, start = np.where(rng.random(truth.shape) < 0.1, np.nan, truth), random_layers(rng, 3, 3)

    def error(layers):
        weights, intercept = solve_ridge(encode(layers, x), y, 0)
        return np.abs(encode(layers, x) @ weights + intercept - truth).mean()

    assert error(marquardt(start, x, y, max_steps=30, patience=5)) < 0.02 * error(start)


@pytest.mark.parametrize(
    "model",
    [DBNRBM(learning_rate=0.01, tol=0.001, patience=40), DBNSVR(learning_rate=0.03, epochs=(0, 99), C=10), SAELM()],
    ids=lambda model: type(model).__name__,
)
def test_the_networks_learn_a_chaotic_map(model):
    values = [0.3]
    for _ in range(619):
        values.append(3.9 * values[-1] * (1 - values[-1]))
    y = pd.Series(values)
    model = model.clone().set_params(lags=2, direct=False).fit(y[:600], fh=[1])
    errors = [model.update(y[[t]], update_params=False).predict().item() - y[t + 1] for t in range(600, 619)]
    assert np.abs(errors).mean() < 0.2 * y.std()


def test_the_svr_corrects_the_networks_on_held_out_rows():
    forecasts = np.linspace(-2, 2, 400)[np.random.default_rng(0).permutation(400), None].repeat(2, axis=1)
    svr = DBNSVR(C=10)._combiner(forecasts, np.abs(forecasts[:, 0]))
    assert svr.shape_fit_ == (80, 2)
    assert forecasts[:, 0] + svr.predict(forecasts) == pytest.approx(np.abs(forecasts[:, 0]), abs=0.3)


def test_sites_share_the_networks_and_own_their_svrs(airports):
    speeds = airports["wind_speed"]
    model = DBNSVR(epochs=(1, 2)).fit(speeds.drop(index="LGA"), fh=[1])
    models = model.update(speeds.loc[["LGA"]].iloc[-40:], update_params=False).models_
    assert models["LGA"]["members"] is models["JFK"]["members"] is models["EWR"]["members"]
    assert not np.allclose(*(member["layers"][0][0] for member in models["JFK"]["members"]))
    assert models["LGA"]["svrs"][0].shape_fit_[0] < 10 < models["JFK"]["svrs"][0].shape_fit_[0]
    assert np.isfinite(model.predict()).all()


def test_a_stack_too_large_for_marquardt_is_refused(wind):
    with pytest.raises(ValueError, match="7,443 hidden weights"):
        SAELM.as_published(lags=336, n_layers=50).fit(wind["wind_speed"], fh=[1])
