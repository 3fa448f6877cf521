"""Every registered transformer in sktime's pipelines, searches and updates."""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from most_correlated import MostCorrelated
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.compose import Id

from windkit.baselines import ELM, Persistence
from windkit.metrics import RMSE
from windkit.transformers import EMD, ConformalMap, KPCAPhaseSpace, MovingAverages, WindVector

FH = [1, 2, 3]


@pytest.fixture(
    params=[EMD(window=48, n_imfs=2), KPCAPhaseSpace(3, 6), ConformalMap(), MovingAverages(), WindVector()], ids=repr
)
def transformer(request):
    return request.param.clone()


def small_elm():
    return ELM(lags=2, windows=(), n_hidden=4, alpha=0.01)


def one_row(frame, row):
    """A row as a live feed sends it, with no frequency."""
    return None if frame is None else frame.iloc[[row]].set_axis(pd.DatetimeIndex([frame.index[row]], name="time"))


def test_one_row_at_a_time_equals_a_batch(transformer, wind):
    batch = transformer.clone().fit(wind.iloc[:390]).transform(wind).iloc[390:]
    transformer.fit(wind.iloc[:390])
    rows = [
        transformer.update(one_row(wind, t), update_params=False).transform(one_row(wind, t)) for t in range(390, 400)
    ]
    pd.testing.assert_frame_equal(pd.concat(rows), batch, check_freq=False)


@pytest.mark.parametrize("update_params", [False, True])
def test_before_the_target(transformer, wind, update_params):
    stepwise = (transformer * small_elm()).fit(wind.iloc[:390], fh=FH)
    at_once = deepcopy(stepwise).update(wind.iloc[390:], update_params=update_params)
    for t in range(390, 400):
        stepwise.update(one_row(wind, t), update_params=update_params)
    forecast = stepwise.predict()
    pd.testing.assert_frame_equal(forecast, at_once.predict())
    assert list(forecast.columns) == list(wind.columns)
    assert forecast["wind_speed"].between(0, 15).all()


@pytest.mark.parametrize(
    "compose",
    [lambda t: t, lambda t: t + MovingAverages((4,)), lambda t: Id() + t * MovingAverages((2, 4))],
    ids=["alone", "union", "nested"],
)
def test_before_the_predictors(transformer, compose, farm):
    y, X = farm["power"].iloc[:200], farm[["u100", "v100"]].iloc[:203]
    stepwise = (compose(transformer) ** small_elm()).fit(y.iloc[:190], X.iloc[:190], fh=FH)
    at_once = deepcopy(stepwise).update(y.iloc[190:], X.iloc[190:200], update_params=False)
    for t in range(190, 200):
        stepwise.update(one_row(y, t), one_row(X, t), update_params=False)
    pd.testing.assert_series_equal(stepwise.predict(X=X.iloc[200:]), at_once.predict(X=X.iloc[200:]))
    assert np.isfinite(stepwise.predict_interval(X=X.iloc[200:])).all(axis=None)


def test_in_a_grid_search(transformer, wind):
    name = type(transformer).__name__
    parameter, value = next(iter(transformer.get_test_params()[-1].items()))
    grid = {f"{name}__{parameter}": [value], "ELM__alpha": [1e6, 0.01]}
    cv = ExpandingWindowSplitter(fh=[1], initial_window=300, step_length=20)
    search = ForecastingGridSearchCV(
        transformer * small_elm(), cv, grid, scoring=RMSE(), error_score="raise", backend=None
    )
    assert search.fit(wind, fh=[1]).best_params_["ELM__alpha"] == 0.01
    assert np.isfinite(search.predict()).all(axis=None)


def test_decomposed_persistence_is_persistence(airports, wind):
    for y, model in ((wind["wind_speed"].ffill(), NaiveForecaster()), (airports, Persistence())):
        forecast = (EMD(window=48) * model).fit(y, fh=FH).predict()
        assert forecast.to_numpy() == pytest.approx(Persistence().fit(y, fh=FH).predict().to_numpy())


def test_quantiles_come_back_through_a_one_to_one_map(wind):
    interval = (ConformalMap() * Persistence()).fit(wind["wind_speed"], fh=[1]).predict_interval(coverage=0.8)
    assert interval.iloc[0, 0] < wind["wind_speed"].iloc[-1] < interval.iloc[0, 1]


def test_a_selector_supplies_only_its_choice(farm):
    X = farm.drop(columns="power").assign(speed=np.hypot(farm["u100"], farm["v100"]))
    y = farm["power"].mask(np.arange(600) % 9 == 0)
    assert MostCorrelated().fit(X, y).get_support().tolist() == [False] * 4 + [True]
    pipeline = (MostCorrelated() ** small_elm()).fit(y.iloc[:590], X.iloc[:590], fh=FH)
    pipeline.update(one_row(y, 590), one_row(X, 590), update_params=False)
    alone = small_elm().fit(y.iloc[:590], X[["speed"]].iloc[:590], fh=FH).update(y.iloc[[590]], X.iloc[[590]], False)
    assert pipeline.predict(X=X.iloc[591:594]).to_numpy() == pytest.approx(alone.predict(X=X.iloc[591:594]))
