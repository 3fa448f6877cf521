import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics as sklearn_metrics
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter

from windkit import metrics
from windkit.baselines import Persistence, Reference

TRUE, FORECAST = pd.Series([2.0, 4.0, 0.0, 6.0]), pd.Series([3.0, 2.0, 1.0, 6.0])
KNOWN = [
    (metrics.RMSE(), sklearn_metrics.root_mean_squared_error(TRUE, FORECAST)),
    (metrics.MAE(), 1.0),
    (metrics.Bias(), 0.0),
    (metrics.NMSE(), 1 - sklearn_metrics.r2_score(TRUE, FORECAST)),
    (metrics.PredictionGain(), 10 * np.log10(5 / 1.5)),
    (metrics.NMAE(capacity=8), 1 / 8),
    (metrics.MAPE(), 1 / 3),
    (metrics.VAPE(), np.var([0.5, 0.5, 0])),
    (metrics.ExplainedShare(), 1 - 6 / (6 + 14)),
    (metrics.DirectionError(), 1.0),
]


@pytest.mark.parametrize(("metric", "expected"), KNOWN, ids=repr)
def test_known_values_with_and_without_gaps(metric, expected):
    assert metric(TRUE, FORECAST) == pytest.approx(expected)
    assert metric(pd.Series([*TRUE, np.nan, 50]), pd.Series([*FORECAST, 50, np.nan])) == pytest.approx(expected)
    assert np.isnan(metric(TRUE * np.nan, FORECAST))


def test_zero_observations_are_counted():
    assert metrics.VAPE().n_left_out(TRUE) == 1


def test_weights():
    weights = [1, 2, 3, 4]
    expected = sklearn_metrics.root_mean_squared_error(TRUE, FORECAST, sample_weight=weights)
    assert metrics.RMSE()(TRUE, FORECAST, sample_weight=weights) == pytest.approx(expected)


@given(st.floats(0, 360), st.floats(-179, 179), st.floats(0.1, 30), st.floats(0.1, 30))
def test_direction_and_vector_errors_follow_the_law_of_cosines(direction, turn, a, b):
    true = pd.DataFrame({"wind_speed": [a], "wind_direction": [direction]})
    forecast = pd.DataFrame({"wind_direction": [(direction + turn) % 360], "wind_speed": [b]})
    assert metrics.DirectionError()(true, forecast) == pytest.approx(abs(turn), abs=1e-9)
    assert metrics.VectorError()(true, forecast) ** 2 == pytest.approx(
        a * a + b * b - 2 * a * b * np.cos(np.deg2rad(turn)), abs=1e-9
    )
    assert metrics.MAE()(true, forecast) == pytest.approx(abs(a - b))
    assert metrics.Bias("raw_values")(true, forecast) == pytest.approx([b - a, turn], abs=1e-9)


def test_a_calm_has_a_vector_error_and_no_direction_error():
    true = pd.DataFrame({"wind_speed": [0.0, 3.0], "wind_direction": [0.0, 10.0]})
    forecast = pd.DataFrame({"wind_speed": [2.0, 3.0], "wind_direction": [180.0, 10.0]})
    assert metrics.DirectionError()(true, forecast) == 0
    assert metrics.VectorError()(true.replace({"wind_direction": {0: np.nan}}), forecast) == pytest.approx(np.sqrt(2))


def test_skill_uses_the_times_where_both_forecast():
    baseline = pd.Series([4.0, 8.0, 2.0, np.nan])
    assert metrics.Skill()(TRUE, FORECAST, y_pred_benchmark=baseline) == pytest.approx(0.5)
    with pytest.raises(ValueError, match="needs a baseline"):
        metrics.Skill()(TRUE, FORECAST)


@pytest.mark.parametrize("multilevel", ["uniform_average", "uniform_average_time"])
def test_persistence_has_no_skill_under_evaluate(airports, multilevel):
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=350, step_length=20)
    folds = evaluate(Persistence(), cv, airports, scoring=metrics.Skill(multilevel=multilevel), error_score="raise")
    assert folds["test_Skill"].tolist() == pytest.approx([0, 0, 0])


def test_sites(airports):
    speed = airports["wind_speed"]
    by_site = metrics.MAE(multilevel="raw_values")(speed, speed * 0)
    assert by_site.iloc[:, 0].tolist() == pytest.approx(speed.groupby(level="site").mean().tolist())


def test_scores_by_index_skip_what_is_missing():
    terms = metrics.MAE().evaluate_by_index(pd.Series([1, np.nan, 3, 4]), pd.Series([2.0, 4, 6, 8]))
    assert terms.tolist() == pytest.approx([1, np.nan, 3, 4], nan_ok=True)


def test_other_times_are_refused(wind):
    with pytest.raises(ValueError, match="y_pred has 2013-01-01 08:00"):
        metrics.RMSE()(wind.iloc[:5], wind.iloc[2:7])
    with pytest.raises(ValueError, match="y_pred_benchmark has"):
        metrics.Skill()(wind.iloc[:5], wind.iloc[:5], y_pred_benchmark=wind.iloc[2:7])


def test_sites_are_paired_by_name(airports):
    speed = airports["wind_speed"].groupby(level=0).head(3)
    assert metrics.RMSE()(speed, speed.loc[["LGA", "JFK", "EWR"]]) == 0
    with pytest.raises(ValueError, match="not in both"):
        metrics.RMSE()(speed.loc[["EWR"]], speed.loc[["JFK"]])


def test_quantile_metrics_pair_columns_by_name_and_skip_gaps():
    true = pd.DataFrame({"wind_speed": [0.0, np.nan, 5.0], "wind_direction": [np.nan, 90.0, 200.0]})
    values = [[0.0, 2.0, 100.0, 300.0]] * 3
    quantiles = pd.DataFrame(values, columns=pd.MultiIndex.from_product([list(true), [0.1, 0.9]]))
    interval = pd.DataFrame(values, columns=pd.MultiIndex.from_product([list(true), [0.8], ["lower", "upper"]]))
    expected = [sklearn_metrics.mean_pinball_loss([0, 5], [q, q], alpha=a) for q, a in [(0, 0.1), (2, 0.9)]]
    assert metrics.PinballLoss()(true, quantiles) == pytest.approx(np.mean(expected))
    assert metrics.EmpiricalCoverage()(true, interval) == 0.5
    assert np.isnan(metrics.PinballLoss()(true * np.nan, quantiles))
    assert np.isnan(metrics.EmpiricalCoverage()(true * np.nan, interval))


def test_quantile_metrics_under_evaluate(wind):
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=300, step_length=7)
    scoring = [metrics.EmpiricalCoverage(coverage=[0.8]), metrics.PinballLoss()]
    model, options = Reference(), {"strategy": "no-update_params", "error_score": "raise"}
    both, alone = (
        evaluate(model, cv, y, scoring=scoring, **options).filter(like="test_") for y in (wind, wind["wind_speed"])
    )
    np.testing.assert_allclose(both.astype(float), alone.astype(float))
    assert 0.6 < both.filter(like="Coverage").mean(axis=None) < 0.95
