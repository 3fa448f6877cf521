"""A storm beyond the training range never lowers a forecast."""

import warnings

import numpy as np
import pandas as pd
import pytest

import windkit
from windkit.base import History, WindForecaster
from windkit.base._table import Table
from windkit.learners import ExtrapolationWarning, StormGuard
from windkit.registry import classes

PAPERS = ("windkit_mhcelm", "windkit_eselm", "windkit_mkrvr", "windkit_lwgmdh")
GUARDED = [name for name, cls in classes("forecaster").items() if cls.__module__.startswith(PAPERS)]
METHODS = ["mh-celm", "e-s-elm", "emd-mkrvr", "gp-lwgmdh"]
FH = np.array([1, 6])


class Folding(WindForecaster):
    """Persistence up to 8, beyond which the forecast falls again."""

    def _lookback(self):
        return 1

    def _learn(self, history, horizons):
        return StormGuard.learn(history, horizons)

    def _forecast(self, model, history, origins, horizons):
        def folded(history, origins):
            latest = history.inputs[origins, None].repeat(len(horizons), axis=1)
            return np.where(np.abs(latest) > 8, 16 * np.sign(latest) - latest, latest)

        return model.forecast(folded, history, origins, 1)


def after(model, y, level):
    """Return the speed's forecast after the last eight rows were at this level."""
    storm = y.iloc[-8:].copy()
    storm["wind_speed"] = level
    return model.update(storm, update_params=False).predict()["wind_speed"].to_numpy()


@pytest.mark.parametrize("side", [1, -1])
def test_the_forecast_is_the_best_of_weaker_storms_plus_the_fading_excess(side):
    y = pd.Series(np.tile([10.0, 0, -10, 0], 100))
    model = Folding().fit(y, fh=[1, 2, 4])
    forecasts = [model.update(pd.Series({400: side * v}), update_params=False).predict() for v in (9.0, 15.0)]
    assert forecasts[0].tolist() == [side * 7] * 3
    # The series' autocorrelation is 0 after one step, negative after two and 0.99 after four.
    assert forecasts[1].tolist() == pytest.approx([side * 8, side * 8, side * (8 + 5 * 0.99)])


@pytest.mark.parametrize("name", GUARDED)
def test_defaults_rise_with_the_storm(name, wind):
    y = wind[["wind_speed"]].iloc[:208]
    record, model = y.iloc[:-8, 0].max(), windkit.create(name).fit(y.iloc[:-8], fh=FH)
    with warnings.catch_warnings(action="error", category=ExtrapolationWarning):
        inside, beyond = ([after(model, y, share * record) for share in part] for part in ((0.8, 1), (1.1, 1.5, 3)))
    assert (beyond[0] >= np.max(inside, axis=0)).all()
    assert (np.diff(beyond, axis=0) > 0).all()
    assert beyond[-1][0] > 1.5 * record


@pytest.mark.parametrize("name", METHODS)
def test_the_guard_changes_nothing_inside_the_range(name, wind):
    small = classes()[name].create_test_instance()
    models = [small.clone().set_params(extrapolate=flag).fit(wind.iloc[:-8], fh=FH) for flag in (True, False)]
    np.testing.assert_array_equal(*(after(model, wind, wind.iloc[:-8, 0].max()) for model in models))
    pd.testing.assert_frame_equal(*(model.predict_interval() for model in models))


@pytest.mark.parametrize("name", GUARDED)
def test_published_settings_warn(name, wind):
    assert classes()[name].as_published().extrapolate is False
    model = classes()[name].create_test_instance().set_params(extrapolate=False)
    with warnings.catch_warnings(action="error", category=ExtrapolationWarning):
        model.fit(wind.iloc[:-8], fh=FH).predict()
    with pytest.warns(ExtrapolationWarning, match=f"'wind_speed' has gone beyond {wind.iloc[:-8, 0].max():g}"):
        after(model, wind, 30.0)


@pytest.mark.parametrize("name", METHODS)
def test_many_origins_equal_one_at_a_time_with_a_cut_history(name, wind):
    model = classes()[name].create_test_instance().fit(wind.iloc[:200], fh=FH)
    y = wind.iloc[:300].copy()
    y.iloc[[*range(210, 214), 216, 270, 271], 0] = [20, 25, np.nan, 30, 22, 40, 3]
    table, origins = Table.of(y), np.random.default_rng(0).permutation(np.arange(205, 290))
    together = model._forecast(model.models_[None], History(table), origins, FH)
    for origin, expected in zip(origins, together, strict=True):
        cut = History(table.head(origin + 1), start=origin + 1 - model._lookback())
        np.testing.assert_allclose(model._forecast(model.models_[None], cut, np.array([len(cut) - 1]), FH)[0], expected)


@pytest.mark.parametrize("record", [{"wind_speed": 30.0}, {"pressure": 1100.0}])
def test_the_method_is_shown_nothing_outside_the_range(record, wind):
    y = wind[["wind_speed"]].ffill().assign(pressure=1000 + np.sin(np.arange(len(wind))))
    guard, shown = StormGuard.learn(History(Table.of(y[:-1])), FH), []

    def method(history, origins):
        shown.append(history.inputs[origins[0]])
        return np.zeros((1, 2, 2))

    guard.forecast(method, History(Table.of(y[-2:].assign(**record))), np.array([1]), 1)
    shown = pd.DataFrame(shown[1:], columns=y.columns)  # the first call is for the origins inside the range
    assert ((shown >= y.min()) & (shown <= y.max())).all(axis=None)
    assert (shown.drop(columns=list(record)).nunique() == 1).all()


def test_a_storm_keeps_its_direction(wind):
    model = windkit.create("rbf-rvr").fit(wind.iloc[:-8], fh=[1])
    storm = wind.iloc[-8:].assign(wind_speed=40.0, wind_direction=280.0)
    assert model.update(storm, update_params=False).predict()["wind_direction"].item() == pytest.approx(280, abs=30)


@pytest.mark.parametrize("last", ["elm", "persistence", "gmdh"])
@pytest.mark.parametrize("columns", [1, 2])
def test_a_phase_space_carries_a_storm_through(last, columns, wind):
    y = wind.iloc[:, :columns].ffill()
    model = (windkit.create("kpca-phase-space") * windkit.create(last)).fit(y.iloc[:-8], fh=[1])
    found = [after(model, y, share * y.iloc[:-8, 0].max()).item() for share in (0.75, 1.25, 1.5, 3)]
    assert found == sorted(found)
