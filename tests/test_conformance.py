"""Suites for every registered estimator. A new plugin joins them by being installed."""

import numpy as np
import pytest
from sktime.utils.estimator_checks import check_estimator
from sktime_checks import BASE_CLASS_CHECKS

import windkit
from windkit.registry import classes
from windkit.testing import check_causal
from windkit.testing._contract import CONTRACT
from windkit.testing._lookback import check_lookback

FORECASTERS = classes("forecaster")
TRANSFORMERS = classes("transformer") | classes("selector")
ESTIMATORS = FORECASTERS | TRANSFORMERS
# Without --thorough, the other forecasters leave out what the base class handles alone, and use one test setting.
IN_FULL = ("elm",)


def test_every_plugin_loads():
    assert windkit.registry.problems() == []


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ESTIMATORS)
def test_sktime_conformance(name, request):
    cls = ESTIMATORS[name]
    assert not any(value for tag, value in cls.get_class_tags().items() if tag.startswith("tests:skip"))
    if name in IN_FULL or name not in FORECASTERS or request.config.getoption("--thorough"):
        results = check_estimator(cls, raise_exceptions=True, verbose=False)
        assert len(results) > 100
    else:
        results = check_estimator(cls.create_test_instance(), True, verbose=False, tests_to_exclude=BASE_CLASS_CHECKS)
        assert len(results) > 60
    assert set(results.values()) == {"PASSED"}


@pytest.mark.parametrize("name", ESTIMATORS)
def test_small_settings_are_causal(name):
    for estimator in ESTIMATORS[name].create_test_instances_and_names()[0]:
        check_causal(estimator)


@pytest.mark.parametrize("name", TRANSFORMERS)
def test_default_transformers_are_causal(name):
    check_causal(name)
    check_lookback(windkit.create(name))


@pytest.mark.parametrize("check", CONTRACT, ids=lambda check: check.__name__)
@pytest.mark.parametrize("name", FORECASTERS)
def test_contract(name, check):
    check(FORECASTERS[name].create_test_instance())


@pytest.mark.parametrize("name", FORECASTERS)
def test_defaults_forecast_real_wind(name, wind):
    model = windkit.create(name).fit(wind, fh=[1, 6])
    assert np.isfinite(model.predict()).all(axis=None)
    assert np.isfinite(model.predict_interval()).all(axis=None)
    assert (model.predict()["wind_speed"] < wind["wind_speed"].max()).all()
