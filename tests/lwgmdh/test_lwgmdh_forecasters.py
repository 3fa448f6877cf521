"""The four forecasters, beyond the contract that every forecaster meets."""

import numpy as np
import pandas as pd
import pytest
from windkit_lwgmdh import GMDH, GPLWGMDH, LRBF, LWGMDH

import windkit
from windkit.datasets import load_wind_farm
from windkit.transformers import KPCAPhaseSpace

SMALL = {"n_landmarks": 30}
MODELS = [
    *(cls(**SMALL) for cls in (GPLWGMDH, LWGMDH, GMDH, LRBF)),
    *(cls.as_published(**SMALL) for cls in (LWGMDH, GMDH, LRBF)),
    GPLWGMDH.as_published(population_size=10, n_generations=4, **SMALL),
]


def hourly(values):
    return pd.Series(values, pd.date_range("2024-01-01", periods=len(values), freq="h"), name="power")


@pytest.mark.filterwarnings("ignore::windkit.learners.ExtrapolationWarning")
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_long_runs_of_zero_power_and_a_query_far_outside_the_data(model, farm):
    values = farm["power"].clip(lower=0).to_numpy().copy()
    values[100:250] = values[400:] = 0
    model = model.clone().fit(hourly(values), fh=[1, 3])
    assert model.predict().between(0, 0.05 * np.nanmax(values)).all()
    assert np.isfinite(model.predict_interval()).all(axis=None)
    model.update(hourly([*values, *[1e6] * 12]), update_params=False)
    assert model.predict().between(0, np.nanmax(values) + 1e-9).all()


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_a_cycle_whose_neighbours_are_identical_is_continued(model):
    cycle = [0.0, 1.0, 4.0, 2.0]
    forecast = model.clone().fit(hourly(cycle * 150), fh=[1, 2, 3, 4]).predict()
    np.testing.assert_allclose(forecast, cycle, atol=0.35)


@pytest.mark.parametrize("cls", [GPLWGMDH, LWGMDH])
def test_learns_a_chaotic_map(cls):
    x = [0.3]
    for _ in range(600):
        x.append(3.9 * x[-1] * (1 - x[-1]))
    model = cls(lags=1, n_components=2, n_neighbors=20, time_of_day=False, alpha=1e-6, **SMALL)
    np.testing.assert_allclose(model.fit(hourly(x[:-3]), fh=[1, 2, 3]).predict(), x[-3:], atol=0.01)


def test_defaults_beat_persistence_on_a_wind_farm():
    y = load_wind_farm()["power"].iloc[:3000]
    names = ["gp-lwgmdh", "lwgmdh", "gmdh", "lrbf"]
    assert (windkit.backtest(names, y, horizon=24, step=29).scores.loc[names, "skill"] > 0).all()


def test_the_phase_space_is_the_transformers(wind):
    inputs = GMDH(lags=4, **SMALL).fit(wind, fh=[1]).latest_inputs()
    expected = KPCAPhaseSpace(lags=4, **SMALL).fit_transform(wind).iloc[-1]
    np.testing.assert_allclose(inputs[expected.index], expected, atol=1e-9)
    assert inputs["wind_speed_now"] == wind["wind_speed"].iloc[-1]


@pytest.mark.parametrize("model", [model for model in MODELS if not isinstance(model, LRBF)], ids=repr)
def test_the_network_is_the_one_behind_the_forecast(model, wind):
    model = model.clone().fit(wind.iloc[:200], fh=[2, 5]).update(wind.iloc[200:220], update_params=False)
    speed, u, v = (
        model.network(5, channel).predict([model.latest_inputs()])[0]
        for channel in (None, "wind_direction_u", "wind_direction_v")
    )
    np.testing.assert_allclose(model.predict().iloc[1], [speed, np.degrees(np.arctan2(-u, -v)) % 360], rtol=1e-6)


def test_networks_are_found_by_site_and_wrong_requests_are_named(airports):
    model = GMDH(**SMALL).fit(airports["wind_speed"])
    with pytest.raises(ValueError, match="Pass fh to fit"):
        model.network(1, site="JFK")
    forecast = model.predict(fh=[1])
    assert model.network(1, site="LGA").predict([model.latest_inputs("LGA")]) == pytest.approx(forecast["LGA"].values)
    with pytest.raises(ValueError, match=r"site must be one of .*'JFK'"):
        model.network(1)
    with pytest.raises(ValueError, match=r"learned steps, \[1\], not 2"):
        model.network(2, site="JFK")
    with pytest.raises(ValueError, match="channel must be one of 'wind_speed'"):
        model.network(1, "power", "JFK")


@pytest.mark.parametrize(("name", "expected"), [("Power (MW)", "Power_MW_now"), (None, "y0_now"), ("80m", "y80m_now")])
def test_input_names_are_identifiers(name, expected, farm):
    assert GMDH(**SMALL).fit(farm["power"].rename(name), fh=[1]).latest_inputs().index[-1] == expected


def test_as_published_evolves_a_tree_for_every_query(farm):
    model = GPLWGMDH.as_published(**SMALL).fit(farm["power"].iloc[:400], fh=[1])
    assert model.models_[None]["learner"].n_neighbors_ <= 80
    assert model.latest_inputs().index.tolist() == [f"pc{k}" for k in range(1, 11)]
    updates = (model.update(farm["power"].iloc[:stop], update_params=False) for stop in range(420, 600, 30))
    assert len({update.network(1).links.tobytes() for update in updates}) > 1


def test_leaving_per_query_restores_the_calibration_sample():
    model = GPLWGMDH.as_published().set_params(per_query=False)
    assert model._n_calibration_origins == GPLWGMDH()._n_calibration_origins


@pytest.mark.parametrize("params", [{"lags": 0}, {"windows": 3}, {"n_neighbors": "auto"}, {"max_layers": 0}])
def test_bad_parameters_are_named_at_once(params):
    with pytest.raises(ValueError, match=f"LWGMDH: {next(iter(params))} must be"):
        LWGMDH(**params)
