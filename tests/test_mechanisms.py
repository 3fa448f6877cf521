"""Each paper's central mechanism is at work in its default forecaster.

On real wind the mechanisms add so little that a forecaster without one would pass every other test.
"""

import numpy as np
import pandas as pd
import pytest
from benchmarks.reproduction import Experiment
from windkit_eselm import ESELM, SAEELM
from windkit_lwgmdh import GMDH, GPLWGMDH, LWGMDH
from windkit_mhcelm import CELM, HCELM, MHCELM
from windkit_mkrvr import EMDMkRVR

from windkit.angles import to_vector
from windkit.transformers import EMD, KPCAPhaseSpace


def chaos(step, n_rows=700):
    """Return the orbit of a map, which no linear model can forecast."""
    values = [0.3]
    for _ in range(n_rows - 1):
        values.append(step(values[-1]))
    return 10 * pd.Series(values)


LOGISTIC = chaos(lambda x: 3.99 * x * (1 - x))


def error(model, y):
    """Return the RMSE one step ahead on the last 100 rows, as a share of the series' spread."""
    experiment = Experiment({None: y}, len(y) - 100, [1])
    return np.sqrt(np.mean((experiment.forecasts(model)[None] - experiment.observed(None)) ** 2)) / y.std()


@pytest.mark.parametrize(
    ("cls", "mapping", "n_networks"), [(MHCELM, np.sin, 12), (HCELM, np.sin, 1), (CELM, np.copy, 1)]
)
def test_mhcelm_is_the_mean_of_networks_on_sin_z(cls, mapping, n_networks, wind):
    model = cls(windows=(1, 3), time_of_day=False, speed="modulus").fit(wind, fh=[1])
    learner, (u, v) = model.models_[None][1], to_vector(*wind.tail(3).T.to_numpy())
    w = mapping(np.array([-v[-1] - 1j * u[-1], np.mean(-v - 1j * u)]) / learner.scale_)
    sech = lambda a: 1 / np.cosh(a)  # noqa: E731
    activations = [np.tan, sech, np.tanh, np.sinh] * 3 if n_networks > 1 else [sech]
    networks = zip(activations, learner.u_, learner.v_, learner.coef_, learner.intercept_, strict=True)
    outputs = [g((u * (w[:, None] - v)).sum(axis=0)) @ weights + bias for g, u, v, weights, bias in networks]
    assert model.predict()["wind_speed"].item() == pytest.approx(abs(np.mean(outputs)))


@pytest.mark.parametrize(("cls", "most"), [(MHCELM, 0.3), (SAEELM, 0.8), (EMDMkRVR, 0.3), (GPLWGMDH, 0.1)])
def test_defaults_forecast_chaos(cls, most):
    assert error(cls(), LOGISTIC) < most


def test_eselm_is_an_elm_on_encoded_modes(wind):
    y = wind["wind_speed"].ffill()
    model = ESELM(time_of_day=False).fit(y, fh=[1])
    fitted = model.models_[None]
    (mean, scale), (weights, intercept) = fitted["scaling"], fitted["output"]
    modes = (EMD(window=168, n_imfs=4).decompose(y, [len(y) - 1], 6)[0] - [0, 0, 0, 0, mean.item()]) / scale
    assert [w.shape for w, _ in fitted["layers"]] == [(30, 16), (16, 16), (16, 50)]
    units = modes.ravel()
    for w, b in fitted["layers"]:
        units = np.tanh(units @ w + b)
    design = np.concatenate([units, (y.to_numpy()[:-7:-1] - mean) / scale, modes[0]])
    assert model.predict().item() == pytest.approx((mean + scale * (design @ weights + intercept)).item())


def test_eselms_network_adds_what_the_direct_links_cannot():
    sawtooth = pd.Series(np.arange(1000.0) % 11)
    assert error(ESELM(), sawtooth) < 0.7 * error(ESELM(n_hidden=1), sawtooth)


def test_eselms_auto_encoders_keep_what_the_inputs_share():
    """One tone in much noise. Random layers would pass the two alike, and auto-encoders favour the tone."""
    rng = np.random.default_rng(0)
    tone = rng.normal(size=2000)
    inputs = 0.3 * tone[:, None] + rng.normal(size=(2000, 200))
    weights = ESELM()._hidden_layers(inputs, tone[:, None], np.random.RandomState(0))[0][0]
    along_the_tone = (weights.sum(axis=0) ** 2).sum() / len(weights) / (weights**2).sum()
    assert along_the_tone > 0.1  # by chance it is 1/200


def test_mkrvr_sums_a_mixed_kernel_regression_for_each_mode(wind):
    y = wind["wind_speed"].ffill()
    model = EMDMkRVR(time_of_day=False).fit(y, fh=[1])
    (part,) = model.models_[None][0]["parts"]
    rvr, modes = part["learner"], EMD(window=168, n_imfs=5).decompose(y, [len(y) - 1], 2)[0]
    x = (np.append(modes.T, modes.sum(axis=1)) - part["low"]) / part["width"]
    local = np.exp(-((x - rvr.relevance_vectors_) ** 2).sum(axis=1) / rvr.gamma_**2)
    kernel = 0.3 * local + 0.7 * (rvr.relevance_vectors_ @ x + 1) ** rvr.degree_
    components = kernel @ rvr.dual_coef_ + rvr.intercept_ - part["offsets"]
    assert (len(components), len(rvr.validation_errors_)) == (6, 4)
    assert model.predict().item() == pytest.approx(components.sum())


def test_gp_lwgmdh_gains_from_evolution():
    y = pd.Series(np.random.default_rng(0).uniform(0, 1, 900))
    for t in range(10, len(y)):
        y[t] = 0.05 * y[t] + 0.5 * y[t - 3] + 1.8 * y[t - 6] * (1 - y[t - 6])
    assert error(GPLWGMDH(), y) < 0.9 * error(GPLWGMDH(n_generations=0), y)


@pytest.mark.parametrize("cls", [GPLWGMDH, LWGMDH])
def test_local_networks_beat_a_global_one(cls):
    y, plain = chaos(lambda x: 0.5 + 0.49 * np.sin(17 * x)), {"lags": 1, "n_components": 1, "alpha": 1e-3}
    assert error(cls(n_neighbors=30, **plain), y) < 0.2 * error(GMDH(**plain), y)


def test_gp_lwgmdh_reads_the_phase_space(wind):
    y = wind["wind_speed"].ffill()
    inputs = GPLWGMDH(n_generations=0).fit(y, fh=[1]).latest_inputs()
    np.testing.assert_allclose(inputs.iloc[:10], KPCAPhaseSpace().fit_transform(y).iloc[-1], atol=1e-8)
