import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_predict
from sklearn.utils.estimator_checks import parametrize_with_checks

import windkit
from windkit.baselines import ELM
from windkit.learners import ELMRegressor, LandmarkKernelPCA, _ridge, in_threads, solve_ridge


@parametrize_with_checks([ELMRegressor(n_hidden=10), LandmarkKernelPCA(n_components=2)])
def test_scikit_learn_conformance(estimator, check):
    check(estimator)


@given(st.integers(0, 1000), st.floats(0, 0.8), st.sampled_from([1e-5, 0.1, 10]))
def test_ridge_matches_scikit_learn_on_each_outputs_known_rows(seed, share_missing, alpha):
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(80, 6)).cumsum(axis=1) + 5
    targets = design @ rng.normal(size=(6, 3)) + rng.normal(size=(80, 3))
    targets[2:][rng.random((78, 3)) < share_missing] = np.nan
    weights, intercept = solve_ridge(design, targets, alpha)
    for k, known in enumerate(~np.isnan(targets.T)):
        expected = Ridge(alpha * 80).fit(design[known], targets[known, k]).predict(design)
        assert design @ weights[:, k] + intercept[k] == pytest.approx(expected, abs=1e-5)


def test_no_penalty_is_the_pseudo_inverse_for_complex_collinear_data():
    rng = np.random.default_rng(0)
    design = (rng.normal(size=(50, 3)) + 1j * rng.normal(size=(50, 3)))[:, [0, 1, 2, 2]]
    targets = rng.normal(size=(50, 2)) + 1j * rng.normal(size=(50, 2))
    expected = np.linalg.pinv(design - design.mean(axis=0)) @ targets
    assert solve_ridge(design, targets, 0)[0] == pytest.approx(expected)


def test_the_penalty_is_chosen_for_each_output():
    rng = np.random.default_rng(0)
    design = rng.normal(size=(300, 20))
    weights, _ = solve_ridge(design, np.column_stack([design.sum(axis=1), rng.normal(size=300)]))
    assert weights[:, 0] == pytest.approx(1, abs=1e-3)
    assert np.abs(weights[:, 1]).max() < 0.03


def test_threads_cover_every_item_once_and_pass_errors_on():
    seen = np.zeros(1000, dtype=int)
    in_threads(lambda start, stop: np.add(seen[start:stop], 1, out=seen[start:stop]), 1000, chunk=7)
    assert (seen == 1).all()
    with pytest.raises(ZeroDivisionError):
        in_threads(lambda start, stop: 1 / (start - 7), 1000, chunk=7)


def test_elm_uses_the_time_of_day():
    index = pd.date_range("2020-01-01", periods=1224, freq="h")
    cycle = pd.Series(8 + 2 * np.sin(2 * np.pi * index.hour / 24), index)
    noisy = cycle.iloc[:-24] + np.random.default_rng(0).normal(0, 2, 1200)
    assert ELM(lags=1, windows=()).fit(noisy, fh=range(1, 25)).predict().to_numpy() == pytest.approx(
        cycle[-24:], abs=0.6
    )


def test_elm_uses_direction():
    rng = np.random.default_rng(0)
    direction = rng.choice([90.0, 270.0], 600)
    y = pd.DataFrame({"wind_speed": np.where(np.roll(direction, 1) == 270, 7.0, 5.0), "wind_direction": direction})
    rmse = [windkit.backtest("elm", data, horizon=1).scores.loc["elm", "rmse"] for data in (y, y["wind_speed"])]
    assert rmse[0] < 0.5 * rmse[1]


def test_elm_uses_the_speed_of_a_wind_vector_at_the_forecast_time():
    X = pd.DataFrame(np.random.default_rng(0).normal(0, 5, (506, 2)), columns=["U100", "V100"])
    y = np.hypot(X["U100"], X["V100"])
    forecast = ELM().fit(y[:500], X[:500], fh=range(1, 7)).predict(X=X[500:])
    assert forecast.to_numpy() == pytest.approx(y[500:], abs=0.05)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: None, "'u100' is missing from 2014-01-21 20:00"),
        (lambda X: X.iloc[:2], "'u100' is missing from 2014-01-21 22:00"),
        (lambda X: X.drop(columns="pressure"), "lacks the column 'pressure'"),
        (lambda X: X.assign(v100=np.nan), "'v100' is missing"),
    ],
)
def test_missing_predictors_are_named(farm, change, message):
    y, X = farm["power"], farm.drop(columns="power")
    model = ELM().fit(y.iloc[:500], X.iloc[:500], fh=[1, 2, 3])
    with pytest.raises(ValueError, match=message):
        model.predict(X=change(X.iloc[500:503]))


def test_predictors_may_have_gaps_and_be_updated_row_by_row(farm):
    y, X = farm["power"], farm.drop(columns="power")
    X = X.drop(X.index[100:120]).mask(np.random.default_rng(0).random((580, 4)) < 0.03)
    one, ten = (ELM().fit(y.iloc[:500], X.loc[: y.index[499]], fh=[1, 2, 3]) for _ in range(2))
    for stamp in y.index[500:510]:
        one.update(y.loc[[stamp]], X.loc[[stamp]], update_params=False)
    ten.update(y.iloc[500:510], X.loc[y.index[500:510]], update_params=False)
    ahead = X.loc[y.index[510:513]]
    pd.testing.assert_series_equal(one.predict(X=ahead), ten.predict(X=ahead))


@pytest.mark.parametrize("params", [{"lags": 0}, {"lags": 1.5}, {"windows": 3}, {"windows": (2, 2)}, {"alpha": -1}])
def test_bad_parameters_are_named(params):
    with pytest.raises(ValueError, match=f"ELM: {next(iter(params))} must be"):
        ELM(**params)


def test_ridge_takes_a_penalty_for_each_output():
    rng = np.random.default_rng(0)
    design, targets, penalties = rng.normal(size=(40, 3)), rng.normal(size=(40, 2)), np.array([0.01, 2.0])
    weights = solve_ridge(design, targets, penalties)[0]
    for k, penalty in enumerate(penalties):
        np.testing.assert_allclose(weights[:, k], Ridge(alpha=40 * penalty).fit(design, targets[:, k]).coef_)


def test_the_penalty_is_that_of_plain_blocked_cross_validation(monkeypatch):
    monkeypatch.setattr(_ridge, "_ROWS_PER_FREEDOM", 0)
    rng = np.random.default_rng(0)
    design = rng.normal(size=(60, 4)).cumsum(axis=0)
    targets = (rng.normal(size=(60, 6)) + 0.3 * rng.normal(size=(60, 6)).cumsum(axis=0)) + 0.2 * design[:, :1]
    predictions = [cross_val_predict(Ridge(alpha * 48), design, targets, cv=5) for alpha in _ridge._PENALTIES]
    best = _ridge._PENALTIES[((np.array(predictions) - targets) ** 2).sum(axis=1).argmin(axis=0)]
    assert len(set(best)) > 2
    assert solve_ridge(design, targets)[0] == pytest.approx(solve_ridge(design, targets, best)[0])


def test_on_a_week_of_data_elm_stays_near_the_reference():
    wind = windkit.datasets.load_airports().loc["LGA"]
    weeks = pd.concat({start: wind.iloc[start : start + 400] for start in range(0, 6000, 1000)})
    rmse = windkit.backtest("elm", weeks, train_fraction=0.45, step=25).scores["rmse"]
    assert rmse["elm"] < 1.1 * rmse["reference"]


def test_what_cannot_be_learned_is_refused(farm):
    y = farm["power"].iloc[:500]
    with pytest.raises(ValueError, match="'late' has no values at the times of y"):
        ELM().fit(y, farm[["u100"]].assign(late=farm["pressure"].iloc[500:]), fh=[1])
    with pytest.raises(ValueError, match="no observed row has another"):
        ELM().fit(y.where(np.arange(500) % 2 == 0), fh=[1, 2])


def test_a_predictor_that_never_varied_changes_nothing(farm):
    y, X = farm["power"][:-24], farm[["u100", "v100"]]
    rain = X.assign(tp=np.where(np.arange(len(X)) < len(y), 0.0, 5.0))
    plain, with_rain = (ELM().fit(y, x, fh=range(1, 25)).predict() for x in (X, rain))
    np.testing.assert_allclose(with_rain, plain, atol=1e-6)
