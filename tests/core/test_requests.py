"""Forecasts in the sample, for horizons that were not learned, from many origins, and with a plugin's own quantiles."""

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.conformal import ConformalIntervals
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.transformations.detrend import Detrender
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.impute import Imputer

from windkit import create
from windkit.base import forecast_origins
from windkit.baselines import ELM, Persistence, Reference


class Counting(Persistence):
    """Its forecast depends on all the horizons that it has learned."""

    def _forecast(self, model, history, origins, horizons):
        return super()._forecast(model, history, origins, horizons) + horizons.sum()


class OneAtATime(Persistence):
    def _quantiles(self, history, forecast, which, alpha):
        return forecast[..., None] + history.inputs[-1, 0] * alpha * self.horizons_[which, None, None]


class AllAtOnce(Persistence):
    def _forecast_quantiles(self, model, history, origins, horizons, alpha):
        return history.inputs[origins, None, :, None] * (1 + alpha * horizons[:, None, None])


def test_residuals_of_persistence_are_differences(wind):
    residuals = Persistence().fit(wind, fh=[3]).predict_residuals(wind)
    pd.testing.assert_series_equal(residuals["wind_speed"], wind["wind_speed"] - wind["wind_speed"].ffill().shift())
    assert residuals["wind_direction"].abs().max() <= 180
    pd.testing.assert_frame_equal(Persistence().fit(wind).predict_residuals(), residuals)


def test_a_forecast_in_the_sample_is_the_one_from_the_row_before(wind):
    model = ELM().fit(wind, fh=[-20, 0, 2])
    points, quantiles = model.predict(), model.predict_quantiles()
    assert list(points.index[:2]) == list(wind.index[[-21, -1]])
    model.update(wind.iloc[:-21], update_params=False)
    np.testing.assert_allclose(points.iloc[:1], model.predict([1]))
    np.testing.assert_allclose(quantiles.iloc[:1], model.predict_quantiles([1]))


def test_other_horizons_leave_the_learned_ones_alone(wind):
    model = Counting().fit(wind["wind_speed"], fh=[1, 2])
    first = model.predict()
    assert (model.predict([2, 5]) - wind["wind_speed"].iloc[-1]).tolist() == pytest.approx([3, 8])
    pd.testing.assert_series_equal(model.predict([1, 2]), first)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York"])
def test_stamps_as_horizons_are_instants_when_the_clocks_change(zone):
    index = pd.date_range("2024-10-26", "2024-11-04", freq="30min", tz=zone)
    y, change = pd.Series(np.arange(len(index), dtype=float), index), np.diff(index.tz_localize(None)).argmin()
    stamps = index[change - 1 : change + 3]
    forecast = Persistence().fit(y.iloc[: change + 1]).predict(stamps)
    assert forecast.to_dict() == dict(zip(stamps, np.array([-2, -1, 0, 0]) + change, strict=True))


@pytest.mark.parametrize("name", ["reference", "elm"])
def test_sktime_recipes_that_need_residuals(name, airports):
    y = airports.loc["JFK", "wind_speed"].iloc[:40].reset_index(drop=True)
    assert np.isfinite(ConformalIntervals(create(name)).fit(y, fh=[1, 2]).predict_interval().to_numpy(float)).all()
    pd.testing.assert_series_equal(Detrender(create(name)).fit_transform(y), create(name).fit(y).predict_residuals(y))
    assert Imputer("forecaster", forecaster=create(name)).fit_transform(y.mask(y.index == 9)).notna().all()
    speed = airports["wind_speed"].unstack(0).ffill().iloc[:100].reset_index(drop=True).rename_axis("time")
    totals = Aggregator().fit_transform(speed.unstack().to_frame("wind_speed"))
    forecast = ReconcilerForecaster(create(name)).fit(totals, fh=[1]).predict()
    np.testing.assert_allclose(forecast.loc["__total"].to_numpy()[0], forecast.drop("__total").sum())


def test_too_long_a_horizon_is_still_refused_when_it_is_forecast(wind):
    with pytest.raises(ValueError, match="too short"):
        Reference().fit(wind.iloc[:20], fh=wind.index[20:60]).predict()


def test_covariances_are_refused(wind):
    with pytest.raises(NotImplementedError, match="predict_scenarios"):
        Reference().fit(wind, fh=[1, 2]).predict_var(cov=True)


@pytest.mark.parametrize("cls", [OneAtATime, AllAtOnce])
def test_a_plugin_supplies_its_own_quantiles(cls, wind):
    y, alpha, steps = wind["wind_speed"].ffill(), np.array([0.1, 0.9]), np.array([1, 4])
    model = cls().fit(y.iloc[:380], fh=steps)
    expected = y.to_numpy()[379:, None, None] * (1 + alpha * steps[:, None])
    np.testing.assert_allclose(model.predict_quantiles(alpha=alpha.tolist()), expected[0])
    found = forecast_origins(model, y.iloc[380:], None, y.index[379:], steps, alpha)[None]
    np.testing.assert_allclose(found[:, :, 0, 1:], expected)
    assert model.cutoff[0] == y.index[379]
    assert model.predict_scenarios(n=5).shape == (2, 5)


def test_a_history_apart_has_a_memo_of_its_own(wind):
    history = Persistence().fit(wind)._sites[None].history(0)
    assert [history.apart(name).memo("key", lambda name=name: name) for name in "aba"] == ["a", "b", "a"]
    assert history.apart("a").memo("key", str) == "a"
