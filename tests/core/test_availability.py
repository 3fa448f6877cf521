"""The predictor ``available``."""

import numpy as np
import pandas as pd
import pytest
from simulated_runs import simulated_runs

import windkit
from windkit.baselines import ELM, Persistence
from windkit.weather import Runs

FH = range(1, 7)


@pytest.fixture
def power(farm):
    return farm["power"].iloc[:300].clip(lower=0)


@pytest.fixture
def share(farm):
    share = pd.Series(1.0, farm.index[:306], name="available")
    share.iloc[100:150], share.iloc[290:302], share.iloc[302:304] = 0.5, 0.25, 0
    return share


@pytest.mark.parametrize("name", windkit.registry.classes("forecaster"))
def test_every_forecaster_gives_the_whole_farm_scaled_down(name, power, share):
    model = windkit.registry.classes("forecaster")[name].create_test_instance().set_params(capacity=8.2)
    whole, part = model.clone().fit(power, fh=FH), model.fit(power * share.iloc[:300], 8.2 * share.to_frame(), fh=FH)
    for method in ("predict", "predict_quantiles", "predict_scenarios"):
        expected = pd.DataFrame(getattr(whole, method)()).mul(share.iloc[300:], axis=0)
        np.testing.assert_allclose(pd.DataFrame(getattr(part, method)()), expected, atol=1e-6)


def test_it_stands_beside_other_predictors_and_runs(farm, power, share):
    weather = farm[["u100", "v100"]]
    for X in (weather, Runs(simulated_runs(weather))):
        whole = ELM(capacity=8.2).fit(power, X, fh=FH).predict()
        part = ELM().fit(power * share.iloc[:300], X.join(8.2 * share.to_frame()), fh=FH).predict()
        np.testing.assert_allclose(part, whole * share.iloc[300:], atol=1e-6)


def test_a_full_stop_is_not_learned_as_a_calm(power, share):
    share.iloc[297:300] = 0
    forecast = Persistence().fit(power * share.iloc[:300], 8.2 * share, fh=FH).predict()
    np.testing.assert_allclose(forecast, power.iloc[296] * share.iloc[300:])


def test_an_outage_can_be_announced_to_a_model_that_never_had_one(power, share):
    model = ELM(capacity=8.2).fit(power, fh=FH)
    whole = model.predict()
    np.testing.assert_allclose(model.predict(X=8.2 * share.iloc[300:]), whole * share.iloc[300:])
    pd.testing.assert_series_equal(model.predict(), whole)


def test_wrong_values_are_named(power, share):
    with pytest.raises(ValueError, match=r"'available' is 8200 at 2014.* above the capacity of 8\.2"):
        ELM(capacity=8.2).fit(power, 8200 * share)
    with pytest.raises(ValueError, match="not as a share"):
        ELM(capacity=8.2).fit(power, share)
    with pytest.raises(ValueError, match="'available' ends before"):
        ELM().fit(power * share.iloc[:300], 8.2 * share.iloc[:302], fh=FH).predict()
    with pytest.warns(UserWarning, match="well above 'available' in"):
        ELM().fit(power, 8.2 * share.where(share == 1, 0).where(share.index < share.index[120], 1))
