"""auto from many origins at once, its members' independence, and its scenarios."""

import numpy as np
import pandas as pd
import pytest
from both_ways import assert_both_ways_agree
from scipy.signal import lfilter
from simulated_runs import simulated_runs
from sktime.forecasting.conformal import ConformalIntervals
from sktime.forecasting.naive import NaiveForecaster
from windkit_auto import Auto

from windkit.base import WindForecaster
from windkit.weather import Runs

pytestmark = pytest.mark.filterwarnings("ignore::windkit.base.StaleDataWarning")


class TestManyOrigins:
    def test_beyond_the_lookback(self, _farm):
        y = _farm["power"].iloc[:12_000]
        model = Auto(n_folds=2)
        assert_both_ways_agree(model, y, None, 500, [499, 700, 11_999])
        assert model._lookback() < 11_500

    def test_sites_with_directions_and_gaps(self, airports):
        y = airports.loc[["JFK", "LGA"]].unstack("site").asfreq("h").stack("site").swaplevel().sort_index()
        y.iloc[[330, 331, 400 + 350]] = np.nan
        assert_both_ways_agree(Auto(n_folds=2), y, None, 300, [299, 331, 332, 340, 345, 350, 351, 390])

    @pytest.mark.parametrize("with_runs", [False, True])
    def test_sites_with_weather_and_gaps(self, farm, with_runs):
        sites = {"a": farm, "b": farm.shift(2).iloc[17:]}
        y = pd.concat({name: own["power"] for name, own in sites.items()}, names=["site"])
        y.iloc[[*range(325, 340), 521, 583 + 540]] = np.nan
        weather = {name: own[["u100", "v100"]].drop(own.index[420:424]) for name, own in sites.items()}
        if with_runs:
            weather = {name: simulated_runs(own[["u100", "v100"]], length=30) for name, own in sites.items()}
        X = pd.concat(weather, names=["site"])
        assert_both_ways_agree(Auto(n_folds=2), y, Runs(X) if with_runs else X, 300, [299, 498, 521, 540, 560])

    def test_other_forecasters_see_only_the_runs_that_had_arrived(self, farm):
        runs = Runs(simulated_runs(farm[["u100", "v100"]], length=30, error=0.3))
        model = Auto([LatestWeather(), NaiveForecaster()], n_folds=2)
        assert_both_ways_agree(model, farm["power"], runs, 40, [39, 41, 42], steps=[1, 2])


class LatestWeather(WindForecaster):
    _tags = {"capability:exogenous": True}

    def _learn(self, history, horizons):
        return None

    def _forecast(self, model, history, origins, horizons):
        return history.future(origins, horizons, history.predictors[:, -1:]) / 4


class Scaled(WindForecaster):
    def __init__(self, scale=1.0):
        self.scale = scale
        super().__init__()

    def _learn(self, history, horizons):
        return None

    def _forecast(self, model, history, origins, horizons):
        scaled = history.memo("scaled", lambda: self.scale * history.inputs)
        return np.repeat(scaled[origins, None], len(horizons), axis=1)


def test_members_do_not_share_a_memo(farm):
    def rmse(*members):
        return Auto(list(members), n_folds=2).fit(farm["power"], fh=1).summary().loc[("power", "half"), "rmse"]

    assert rmse(Scaled(), ("half", Scaled(0.5))) == rmse(("half", Scaled(0.5)))


@pytest.mark.parametrize("with_weather", [False, True])
def test_a_member_can_be_added_to_the_defaults(farm, with_weather):
    y, X = farm["power"][:60], farm[["u100", "v100"]] if with_weather else None
    usual, more = (Auto(members, 2).fit(y, X, 1).summary().loc["power"] for members in (None, ["default", "elm"]))
    assert list(more.index) == [*usual.index[:-1], "elm", "auto"]


def test_conformal_intervals_can_wrap_it(farm):
    y = farm["power"][:24].reset_index(drop=True)
    interval = ConformalIntervals(Auto(["reference", "linear"], 2), initial_window=18).fit(y, fh=[1, 2])
    assert np.isfinite(interval.predict_interval().to_numpy(dtype=float)).all()


@pytest.mark.parametrize("with_weather", [False, True])
def test_scenarios_recover_the_dependence_across_horizons_and_sites(with_weather, monkeypatch):
    """Both sites are autoregressions with the memory 0.9, and their shocks have the correlation 0.6."""
    rng, index = np.random.default_rng(0), pd.date_range("2020", periods=3012, freq="h")
    errors = lfilter([1], [1, -0.9], rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], len(index)), axis=0)
    wind = pd.DataFrame({"speed": with_weather * rng.normal(0, 3, len(index))}, index)
    y = pd.concat({site: (30 + wind["speed"] + own)[:3000] for site, own in zip("ab", errors.T, strict=True)})
    y = y.drop(y.index[3000:3101])  # the second starts later
    X = pd.concat({"a": wind, "b": wind}) if with_weather else None
    model = Auto(["weather-elm" if with_weather else "linear"], n_folds=2).fit(y, X, fh=range(1, 13))
    monkeypatch.setattr(Auto, "_learn_sites", None)  # nothing is learned again
    found = np.corrcoef(model.predict_scenarios(n=2000))
    variance = np.cumsum(0.81 ** np.arange(12))
    np.testing.assert_allclose(np.diag(found, 1)[3:11], 0.9 * np.sqrt(variance[3:11] / variance[4:]), atol=0.07)
    np.testing.assert_allclose(np.diag(found, 12)[3:], 0.6, atol=0.15)


def test_a_subclass_can_still_change_the_quantiles_of_one_origin(farm):
    class Raised(Auto):
        def _quantiles(self, history, forecast, which, alpha):
            return super()._quantiles(history, forecast, which, alpha) + 1

    usual, raised = (cls(["linear"], 2).fit(farm["power"] + 5, fh=[1, 2]).predict_quantiles() for cls in (Auto, Raised))
    pd.testing.assert_frame_equal(raised, usual + 1)
