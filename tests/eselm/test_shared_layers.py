"""What the four forecasters add to the shared contract."""

import pickle

import numpy as np
import pandas as pd
import pytest
from benchmarks.reproduction import Experiment
from windkit_eselm import EMDELM, EMDSAE, ESELM, SAEELM

import windkit
from windkit.testing import check_causal
from windkit.transformers import EMD

NAMES = ["e-s-elm", "emd-elm", "sae-elm", "emd-sae"]


@pytest.fixture
def speeds(airports):
    return airports["wind_speed"]


def first_weights(model, site):
    return model.models_[site]["layers"][0][0]


@pytest.mark.parametrize("name", NAMES)
def test_sites_share_hidden_layers_and_own_their_output(name, speeds):
    small = type(windkit.create(name)).create_test_instance()
    model = pickle.loads(pickle.dumps(small.clone().fit(speeds, fh=[1, 2])))
    assert first_weights(model, "JFK") is first_weights(model, "LGA") is first_weights(model, "EWR")
    assert not np.allclose(model.models_["JFK"]["output"][0], model.models_["LGA"]["output"][0])
    alone = small.fit(speeds.loc["JFK"], fh=[1, 2])
    assert not np.allclose(first_weights(alone, None), first_weights(model, "JFK"))


def test_each_site_keeps_its_own_dynamics_and_unit():
    t = np.arange(303)
    sites = {"slow": pd.Series(5 + np.sin(t / 9)), "fast": pd.Series(900 + 400 * np.sin(t * 1.1))}
    forecast = ESELM().fit(pd.concat({name: y[:300] for name, y in sites.items()}), fh=[1, 2, 3]).predict()
    for name, y in sites.items():
        np.testing.assert_allclose(forecast[name], y[300:], atol=0.05 * y.std())


def test_new_site_joins_without_changing_the_others(speeds):
    model = ESELM().fit(speeds.drop(index="LGA"), fh=[1, 2])
    weights, before = first_weights(model, "JFK"), model.predict()
    model.update(speeds.loc[["LGA"]].iloc[-30:], update_params=False)
    assert first_weights(model, "LGA") is weights
    pd.testing.assert_series_equal(model.predict().drop(index="LGA"), before)
    assert np.isfinite(model.predict_interval().loc["LGA"]).all(axis=None)


def test_new_site_with_two_days_gains_from_the_others():
    speeds = windkit.datasets.load_airports()["wind_speed"]
    shared = ESELM().fit(speeds.drop(index="LGA").groupby(level="site").head(1500), fh=[1, 3, 6])
    errors = []
    for start in range(1500, 3000, 250):
        experiment = Experiment({"LGA": speeds.loc["LGA"].asfreq("h").iloc[start : start + 200]}, 48, [1, 3, 6])
        history, origins = experiment.whole["LGA"], experiment.origins["LGA"]
        joined = shared._learn_new_sites(experiment.training, experiment.horizons)["LGA"]
        forecasts = (
            shared._forecast(joined, history, origins, experiment.horizons),
            experiment.forecasts(ESELM())["LGA"],
        )
        errors.append([np.nanmean((forecast - experiment.observed("LGA")) ** 2) for forecast in forecasts])
    with_others, alone = np.mean(errors, axis=0)
    assert with_others < 0.9 * alone


def test_published_output_layer_is_each_sites_pseudo_inverse(speeds):
    sites = speeds.unstack(level="site").asfreq("h").ffill()
    model = EMDELM.as_published(window=24, lags=3, n_imfs=2, n_hidden=8).fit(sites.unstack(), fh=[1])
    ((weights, biases),) = model.models_["JFK"]["layers"]
    y = sites["JFK"].to_numpy()
    modes, y = EMD(window=24, n_imfs=2).decompose(y, np.arange(2, len(y)), 3), y[2:]
    modes[..., -1] -= y[:-1].mean()
    hidden = np.column_stack([np.tanh(modes.reshape(len(y), -1) / y[:-1].std() @ weights + biases), np.ones(len(y))])
    np.testing.assert_allclose(model.predict()["JFK"], hidden[-1] @ np.linalg.pinv(hidden[:-1]) @ y[1:])


def test_published_stack_has_fifty_layers_of_log2_units(speeds):
    layers = ESELM.as_published().fit(speeds.loc["JFK"], fh=[12, 24]).models_[None]["layers"]
    assert [weights.shape for weights, _ in layers] == [(336 * 6, 11), *[(11, 11)] * 49, (11, 100)]


@pytest.mark.filterwarnings("ignore::windkit.learners.ExtrapolationWarning")
@pytest.mark.parametrize(
    "model", [ESELM(), EMDELM(), SAEELM.as_published(), EMDSAE(tol=1.0), ESELM.as_published(n_layers=3)], ids=str
)
def test_full_size_settings_are_causal(model, wind):
    check_causal(model, wind["wind_speed"].iloc[:120])


@pytest.mark.parametrize("name", NAMES)
def test_two_tones_are_forecast(name):
    t = np.arange(406)
    y = pd.Series(8 + 2 * np.sin(t / 1.3) + 3 * np.sin(t * 2.1))
    model = (EMDSAE(tol=0.01) if name == "emd-sae" else windkit.create(name)).set_params(alpha=1e-9)
    np.testing.assert_allclose(model.fit(y[:400], fh=range(1, 7)).predict(), y[400:], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("e-s-elm", {"lags": 200}, "lags=200 reaches past the decomposed window=168"),
        ("e-s-elm", {"n_layers": 0}, "n_layers must"),
        ("emd-elm", {"n_imfs": 0}, "n_imfs must"),
        ("sae-elm", {"n_hidden": 0}, "n_hidden must"),
        ("sae-elm", {"direct": "yes"}, "direct must"),
        ("emd-sae", {"learning_rate": 0}, "learning_rate must"),
    ],
)
def test_bad_parameters_are_named(name, params, message):
    with pytest.raises(ValueError, match=message):
        windkit.create(name, **params)
