"""auto from history alone: its members, other sites, and its quantiles."""

import pickle
import pickletools
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.performance_metrics.forecasting.probabilistic import CRPS, EmpiricalCoverage, PinballLoss
from sktime.split import ExpandingWindowSplitter
from windkit_auto import Auto

import windkit
from windkit.baselines import ELM


def hourly(values, freq="h"):
    return pd.Series(values, pd.date_range("2020", periods=len(values), freq=freq, name="time"), name="wind_speed")


def noise(n, memory=0.0, seed=0):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=n))


def width(model):
    return np.diff(model.predict_interval(coverage=0.8)).ravel()


def test_beats_the_reference_on_real_wind_and_covers_it(_airports):
    scores = windkit.backtest("auto", _airports.loc["EWR"].iloc[:4500], step=19).scores
    assert scores.loc["auto", "rmse"] < 0.98 * scores.loc["reference", "rmse"]
    assert 0.74 < scores.loc["auto", "coverage"] < 0.86


def test_reaches_the_known_optimum_of_an_autoregression():
    model = Auto().fit(hourly(20 + noise(3000, 0.8)), fh=[1, 3])
    best = np.sqrt([1, 1 + 0.8**2 + 0.8**4])
    rmse = model.summary(by_horizon=True).xs("auto", level="member")["rmse"]
    np.testing.assert_allclose(rmse, best, rtol=0.04)
    np.testing.assert_allclose(width(model), 2.563 * best, rtol=0.2)


@pytest.mark.parametrize("freq", ["h", "10min"])
def test_iterating_gives_the_powers_of_the_autocorrelation(freq):
    y, horizons = hourly(20 + noise(6000, 0.9), freq), np.array([1, 5, 6, 8, 14])
    model = Auto(["linear-iterated"], n_folds=2).fit(y, fh=horizons)
    calm, gust = (deepcopy(model).update(y[-1:] + step, update_params=False).predict() for step in (0, 1))
    np.testing.assert_allclose(gust - calm, 0.9**horizons, atol=0.1)


def test_a_series_with_no_neighbouring_rows_is_still_learned():
    y = hourly(20 + noise(2000, 0.9)).mask(np.arange(2000) % 2 == 0)
    rmse = Auto(["linear-iterated"], n_folds=2).fit(y, fh=[2]).summary()["rmse"]
    assert (rmse < 1.1 * np.sqrt(1 + 0.9**2)).all()


def test_learns_the_season_from_years_of_daily_means():
    y = hourly(8 + 3 * np.sin(2 * np.pi * np.arange(1500) / 365.25) + noise(1500), "D")
    expected = 8 + 3 * np.sin(2 * np.pi * (1499 + np.array([30, 90])) / 365.25)
    np.testing.assert_allclose(Auto().fit(y, fh=[30, 90]).predict(), expected, atol=0.7)


def test_direction_helps_to_forecast_speed():
    direction = np.random.default_rng(1).uniform(0, 360, 800)
    speed = hourly(8 + 2 * np.roll(np.sin(np.deg2rad(direction)), 1) + 0.3 * noise(800))
    model = Auto().fit(speed.to_frame().assign(wind_direction=direction), fh=1)
    assert model.summary().loc[("wind_speed", "auto"), "rmse"] < 0.5 * speed.std()


class TestOtherSites:
    @pytest.fixture
    def sites(self):
        """The wind reaches the lee two hours later. Its record starts later and ends earlier."""
        upwind = hourly(10 + noise(900, 0.5))
        return {"lee": upwind.shift(2)[37:-20] + 0.1 * noise(843, seed=1), "upwind": upwind}

    def test_they_are_aligned_by_time(self, sites):
        rmse = Auto().fit(pd.concat(sites), fh=2).summary()["rmse"].xs("auto", level="member")
        assert rmse["lee"].item() < 0.5 * rmse["upwind"].item()

    def test_their_rows_after_the_origin_are_not_read(self, sites):
        changed = sites | {"upwind": sites["upwind"].mask(sites["upwind"].index > sites["lee"].index[-1], 30.0)}
        for n_later in (0, 60):  # the later rows come with the fit, or with an update
            results = []
            for data in (sites, changed):
                first = {"lee": data["lee"][: 843 - n_later], "upwind": data["upwind"][: 900 - 2 * n_later]}
                model = Auto(n_folds=2).fit(pd.concat(first), fh=[1, 2]).update(pd.concat(data), update_params=False)
                results.append(model.predict_quantiles().loc["lee"])
            pd.testing.assert_frame_equal(*results)

    def test_one_may_fall_silent_and_another_may_join(self, sites):
        model = Auto(n_folds=2).fit(pd.concat({name: y[:600] for name, y in sites.items()}), fh=[1, 2])
        model.update(pd.concat({"lee": sites["lee"], "new": sites["upwind"][:200]}), update_params=False)
        assert model.predict().between(7, 13).all()
        assert list(model.predict_interval().index.unique(0)) == ["lee", "upwind", "new"]


class TestQuantiles:
    @pytest.mark.parametrize("scale", [0.6, 1.0, 2.0])
    def test_they_follow_recent_errors(self, scale):
        y = hourly(20 + noise(2200) * np.where(np.arange(2200) < 1500, 1, scale))
        model = Auto(["linear"]).fit(y[:1500], fh=[1, 2, 3]).update(y[1500:], update_params=False)
        assert width(model).mean() == pytest.approx(2.563 * scale, rel=0.2)

    def test_they_do_not_depend_on_how_the_rows_arrived(self):
        y = hourly(20 + noise(5000, 0.7))  # longer than a forecast looks back
        model = Auto(["linear"]).fit(y[:300], fh=[1, 5])
        at_once = deepcopy(model).update(y[300:], update_params=False)
        for start in range(300, 5000, 940):
            model.update(y[start : start + 940], update_params=False).predict_quantiles()
        pd.testing.assert_frame_equal(model.predict_quantiles(), at_once.predict_quantiles())

    def test_one_wild_reading_is_soon_forgotten(self):
        y = hourly(20 + noise(1300))
        model = Auto(["climatology"]).fit(y[:1000], fh=1)
        clean = width(deepcopy(model).update(y[1000:], update_params=False))
        for row in range(1100, 1107):  # not every row is an origin's target
            spoiled = y[1000:].mask(y.index[1000:] == y.index[row], 400.0)
            assert width(deepcopy(model).update(spoiled, update_params=False)) < 1.6 * clean

    def test_sktime_scores_them(self, wind):
        y = wind["wind_speed"].ffill()
        cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=300, step_length=9)
        metrics = [PinballLoss(alpha=list(np.arange(0.025, 1, 0.05))), CRPS(), EmpiricalCoverage(coverage=0.8)]
        scores = evaluate(Auto(), cv, y, strategy="no-update_params", scoring=metrics, error_score="raise")
        pinball, crps, coverage = scores.filter(like="test_").mean()
        assert crps == pytest.approx(2 * pinball, rel=0.03)
        assert 0.6 < coverage <= 1


class TestMembers:
    def test_one_member_gives_its_own_forecast(self, wind):
        member = ELM(n_hidden=5)
        pd.testing.assert_frame_equal(
            Auto([member]).fit(wind, fh=[1, 4]).predict(), member.fit(wind, fh=[1, 4]).predict()
        )

    @pytest.mark.parametrize("member", [NaiveForecaster("mean", window_length=5), TrendForecaster()])
    def test_an_sktime_member_stays_current(self, member):
        y = hourly(10 + noise(45, 0.9))
        model = Auto([member]).fit(y[:40], fh=[1, 2]).update(y[40:], update_params=False)
        alone = member.clone().fit(y[:40], fh=[1, 2]).update(y, update_params=False)
        expected = alone if member.get_tag("capability:update") else member.clone().fit(y, fh=[1, 2])
        np.testing.assert_allclose(model.predict(), expected.predict())
        assert (width(model) > 0).all()

    def test_an_sktime_member_sees_direction_as_a_vector(self):
        y = hourly(np.full(12, 5.0)).to_frame().assign(wind_direction=[350.0, 10.0] * 6)
        direction = Auto([NaiveForecaster("mean", window_length=4)]).fit(y, fh=1).predict()["wind_direction"].item()
        assert min(direction, 360 - direction) < 1e-6

    def test_weight_goes_to_the_member_that_is_right_at_each_horizon(self):
        model = Auto(["persistence", ("mean", "climatology")]).fit(hourly(20 + noise(6000, 0.9)), fh=[1, 48])
        weights = model.summary(by_horizon=True).loc["wind_speed", "weight"]
        assert weights[1, "persistence"] == pytest.approx(0.9, abs=0.05)  # the autocorrelation
        assert weights[48, "mean"] > 0.85

    def test_summary_names_sites_columns_and_members(self, airports):
        table = Auto(["linear", "linear", ELM(n_hidden=0, alpha=0.1)], n_folds=2).fit(airports, fh=[1, 2]).summary()
        assert table.index.names == ["site", "column", "member"]
        part = table.loc["JFK", "wind_direction"]
        assert list(part.index) == ["linear", "linear #2", "ELM", "auto"]
        assert part["weight"].iloc[:-1].sum() == pytest.approx(1)
        assert part["rmse"].between(10, 60).all()

    @pytest.mark.parametrize(
        ("members", "message"),
        [
            ("elm", "must be a list"),
            ([], "must be a list"),
            ([ELM], "is not a forecaster"),
            (["emd"], "is not a forecaster"),
            (["linaer"], "Unknown name 'linaer'.*built-in members are linear"),
            (["weather-trees"], "Member 'weather-trees'.*Pass them to fit as X"),
        ],
    )
    def test_bad_members_are_named(self, members, message, wind):
        with pytest.raises(ValueError, match=message):
            Auto(members).fit(wind, fh=1)


def test_errors_say_what_is_lacking(wind):
    with pytest.raises(ValueError, match="needs 26 observed rows to forecast 24 steps ahead"):
        Auto().fit(wind[:20], fh=24)
    with pytest.raises(ValueError, match="Pass fh to fit"):
        Auto().fit(wind).summary()


@pytest.mark.parametrize("form", ["vane only", "dead vane", "two heights"])
def test_other_frames(form, wind):
    y = {
        "vane only": wind[["wind_direction"]],
        "dead vane": wind.assign(wind_direction=np.nan),
        "two heights": wind.join(1.2 * wind[["wind_speed"]].add_suffix("_80m")),
    }[form]
    model = Auto(n_folds=2).fit(y[:-5], fh=[1, 2]).update(y[-5:], update_params=False)
    live = list(y.dropna(axis=1, how="all"))
    assert np.isfinite(model.predict_quantiles()[live]).all(axis=None)


def test_the_unit_of_y_does_not_matter(wind):
    y = wind["wind_speed"]
    small, large = (Auto().fit(scale * y, fh=[1, 6]).predict_quantiles() for scale in (1, 1024))
    np.testing.assert_allclose(1024 * small, large, rtol=1e-6)


@pytest.mark.parametrize("with_weather", [False, True])
def test_a_saved_model_names_no_learner(with_weather, farm):
    model = Auto(n_folds=2).fit(farm["power"][:100], farm.drop(columns="power") if with_weather else None, fh=[1, 2])
    saved = pickle.dumps(model)
    words = {word for _, word, _ in pickletools.genops(saved) if isinstance(word, str)}
    assert {word for word in words if word.startswith(("sklearn", "scipy", "numba", "windkit_auto"))} == {
        "windkit_auto._forecaster"
    }
    pd.testing.assert_frame_equal(pickle.loads(saved).predict_quantiles(), model.predict_quantiles())
