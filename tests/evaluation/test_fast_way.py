"""Many origins at once give what one at a time does, and a method that reads ahead gains nothing."""

import numpy as np
import pandas as pd
import pytest
from simulated_runs import simulated_runs
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter

import windkit
from windkit.baselines import ELM, Persistence, Reference
from windkit.evaluation._replay import Replay
from windkit.registry import classes
from windkit.transformers import MovingAverages
from windkit.weather import Runs

pytestmark = pytest.mark.filterwarnings("ignore::windkit.io.ReadWarning")
FORECASTERS = classes("forecaster")


@pytest.fixture
def no_baselines(monkeypatch):
    """They would take most of the time, and are tested under their own names."""
    monkeypatch.setattr("windkit.evaluation._models.BASELINES", {})


def assert_both_ways_agree(model, y, X=None, **settings):
    fast, plain = (windkit.backtest({"model": model}, y, X, fast=way, **settings) for way in (True, False))
    assert fast.scores["status"].tolist() == ["ok"] * len(fast.scores), fast.scores["note"].tolist()
    assert fast.scores["note"].tolist() == plain.scores["note"].tolist()  # so it did not fall back
    assert fast.forecasts["q25"].notna().all()
    pd.testing.assert_frame_equal(fast.forecasts, plain.forecasts, rtol=1e-6, atol=1e-5)
    return fast


def two_farms(farm, n_rows=170):
    """Power and weather at two sites, with gaps in both, before and among the origins."""
    sites = {"a": farm.iloc[:n_rows].copy(), "b": farm.iloc[300 : 300 + n_rows].set_axis(farm.index[:n_rows])}
    sites["a"].iloc[[40, -14, -13], 0] = sites["b"].iloc[[-9], 0] = sites["b"].iloc[[70, -11], 1:] = np.nan
    both = pd.concat(sites, names=["site"])
    return both["power"], both[["u100", "v100"]]


@pytest.mark.parametrize("name", FORECASTERS)
def test_every_forecaster_with_gaps_sites_and_predictors(name, farm, airports, no_baselines):
    model = FORECASTERS[name].create_test_instance()
    if model.get_tag("capability:exogenous"):
        y, X = two_farms(farm)
    else:
        y, X = airports.loc[["JFK", "LGA"]].groupby(level="site").head(170), None
        y.iloc[[40, 158, 159, -9]] = y.iloc[-12, 1] = np.nan
    assert_both_ways_agree(model, y, X, horizon=3, train_fraction=0.89, step=2)


@pytest.mark.parametrize("name", ["elm", "auto"])
def test_with_runs_of_which_one_site_lacks_some(name, farm):
    y, X = two_farms(farm, 220)
    runs = {site: simulated_runs(X.loc[site].ffill(), every=6, length=12) for site in "ab"}
    runs["b"] = runs["b"].drop(farm.index[[204]], level="issued")
    model, runs = FORECASTERS[name].create_test_instance(), Runs(pd.concat(runs), "2h")
    result = assert_both_ways_agree(model, y, runs, horizon=3, train_fraction=0.93)
    origins = result.forecasts.groupby(["site", "model"])["origin"].nunique()
    assert origins["a"].nunique() == origins["b"].nunique() == 1
    assert farm.index[210] in set(result.forecasts.query("site == 'a'")["origin"])
    assert farm.index[210] not in set(result.forecasts.query("site == 'b'")["origin"])


@pytest.mark.parametrize(
    "settings",
    [
        {"cv": ExpandingWindowSplitter([2, 9], 400, 17)},
        {"cv": SlidingWindowSplitter([1, 2], 30, 45)},
        {"at": "09:00", "lead": "15h", "train_fraction": 0.6},
        {"relearn": "3D", "step": 11, "horizon": 2},
    ],
    ids=["sparse", "windows apart", "day ahead", "relearn"],
)
def test_other_protocols(settings, farm, no_baselines):
    assert_both_ways_agree(ELM(alpha=0.1), farm["power"], farm[["u100"]], **settings)


class Peeks(Reference):
    """Copies the truth where the history has it, at the horizons and origins that ``where`` marks."""

    def where(self, history, origins, horizons):
        return np.ones((len(origins), len(horizons)), dtype=bool)

    def future(self, history, origins, horizons):
        return history.future(origins, horizons, history.inputs)

    def _forecast(self, model, history, origins, horizons):
        truth = self.future(history, origins, horizons)
        known = np.isfinite(truth) & self.where(history, origins, horizons)[..., None]
        return np.where(known, truth, super()._forecast(model, history, origins, horizons))


class AtOneHorizon(Peeks):
    def where(self, history, origins, horizons):
        return np.tile(horizons == 2, (len(origins), 1))


class AtOneOrigin(Peeks):
    def where(self, history, origins, horizons):
        return np.tile((history.times(origins) == pd.Timestamp("2014-01-23 07:00Z"))[:, None], len(horizons))


class InOneForecast(AtOneOrigin):
    def where(self, history, origins, horizons):
        return super().where(history, origins, horizons) & (horizons == 2)


class Remembers(Peeks):
    """Keeps the longest history that it was shown since it learned, as a careless cache would."""

    def _learn(self, history, horizons):
        return super()._learn(history, horizons), []

    def _forecast(self, model, history, origins, horizons):
        model[1].append(history)
        return super()._forecast(model[0], max(model[1], key=len), origins, horizons)

    def _lookback(self):
        return None


class InItsQuantiles(Persistence):
    def _forecast_quantiles(self, model, history, origins, horizons, alpha):
        truth = history.future(origins, horizons, history.inputs)
        return np.where(np.isnan(truth), history.inputs[origins][:, None], truth)[..., None] + alpha - 0.5


class FillsGapsFromBothSides(Persistence):
    def _forecast(self, model, history, origins, horizons):
        filled = pd.DataFrame(history.values).interpolate().to_numpy()
        return np.repeat(filled[origins][:, None], len(horizons), axis=1)


@pytest.mark.parametrize("method", [Peeks, AtOneHorizon, AtOneOrigin, InOneForecast, Remembers, InItsQuantiles])
def test_a_method_that_peeks_gains_nothing(method, farm, no_baselines):
    y = farm["power"].set_axis(pd.date_range("2014", periods=600, freq="h", tz="UTC"))
    fast, plain = (
        windkit.backtest({"m": method()}, y, horizon=3, train_fraction=0.89, step=2, fast=f) for f in (True, False)
    )
    assert "may read past its origin" in fast.scores.loc["m", "note"]
    pd.testing.assert_frame_equal(fast.forecasts, plain.forecasts)


def test_a_method_that_peeks_only_across_gaps(farm):
    y = farm[["power", "u100"]].rename(columns={"power": "output"})
    y.iloc[560, 1] = np.nan
    result = windkit.backtest({"m": FillsGapsFromBothSides()}, y, horizon=1, train_fraction=0.9)
    assert str(y.index[560]) in result.scores.loc["m", "note"]


def test_a_method_that_takes_one_origin_only_is_still_scored(farm):
    class One(Persistence):
        def _calibrate(self, learn, histories, horizons):
            return {}

        def _forecast(self, model, history, origins, horizons):
            assert len(origins) == 1, "one, please"
            return super()._forecast(model, history, origins, horizons)

    scores = windkit.backtest({"one": One()}, farm["power"], horizon=2, step=9).scores
    assert scores.loc["one", ["status", "skill"]].tolist() == ["ok", 0]
    assert "one, please" in scores.loc["one", "note"]


def test_every_origin_is_scored_unless_a_model_is_slow(farm, _farm, monkeypatch):
    monkeypatch.setattr(Replay, "plainly", None)
    result = windkit.backtest("elm", farm["power"], horizon=6)
    assert result.forecasts.groupby("model")["origin"].nunique().tolist() == [145] * 3
    assert not result.notes
    monkeypatch.undo()
    mixed = windkit.backtest(["elm", NaiveForecaster()], farm["power"], horizon=6)
    origins = mixed.forecasts.groupby("model")["origin"].agg(frozenset)
    assert origins.nunique() == 1
    assert len(origins.iloc[0]) == 21
    assert "NaiveForecaster() goes one at a time" in mixed.notes[0]

    class Slow(Persistence):
        _n_calibration_origins = 200

    thinned = windkit.backtest(Slow(), _farm["power"].iloc[:4000], horizon=1)
    assert thinned.forecasts["origin"].nunique() == 143
    assert "7 rows apart" in thinned.notes[0]


def test_a_model_gets_the_predictors_between_and_beyond_its_horizons(farm):
    def forecasts(fh):
        cv = ExpandingWindowSplitter(fh=fh, initial_window=400, step_length=41)
        rows = windkit.backtest({"m": MovingAverages((6,)) ** Reads()}, farm["power"], farm[["u100"]], cv=cv).forecasts
        return rows.query("model == 'm' and horizon == 24").set_index("time")["forecast"]

    class Reads(Persistence):
        """Forecasts the size of the last predictor, two rows after each time."""

        _tags = {"capability:exogenous": True}

        def _forecast(self, model, history, origins, horizons):
            return np.abs(history.weather(origins, horizons + 2)[..., -1:])

    found = forecasts([24])
    np.testing.assert_allclose(found, farm["u100"].rolling(6).mean().shift(-2).abs()[found.index])
