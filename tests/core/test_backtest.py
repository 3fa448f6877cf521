import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import PolynomialTrendForecaster
from sktime.split import CutoffSplitter, ExpandingWindowSplitter, SingleWindowSplitter, SlidingWindowSplitter
from sktime.transformations.difference import Differencer

import windkit
from windkit.baselines import ELM, Persistence, Reference
from windkit.evaluation._models import build
from windkit.metrics import RMSE
from windkit.transformers import EMD, ConformalMap, MovingAverages

EXPANDING = ExpandingWindowSplitter(fh=[1, 2, 6], initial_window=300, step_length=31)


class Breaks(Persistence):
    def _forecast(self, model, history, origins, horizons):
        if history.filled[0, 1] == 270 and len(history) > 100:  # only EWR starts with a west wind
            raise RuntimeError("out of\ncheese")
        return super()._forecast(model, history, origins, horizons)


class Pools(Persistence):
    pools_sites = True

    def _forecast_sites(self, models, histories, origins, horizons):
        assert len(histories) == 3
        assert len({history.times(np.array([len(history)]))[0] for history in histories.values()}) == 1
        return super()._forecast_sites(models, histories, origins, horizons)


def assert_same_as_evaluate(model, y, X=None, cv=EXPANDING, strategy="refit"):
    metric = RMSE(multilevel="uniform_average_time")
    theirs = evaluate(model, cv, y, X, strategy=strategy, scoring=metric, error_score="raise")
    ours = windkit.backtest({"model": model}, y, X, cv=cv, strategy=strategy).scores_by("origin").loc["model"]
    assert ours["rmse"].tolist() == pytest.approx(theirs["test_RMSE"].tolist(), rel=1e-9)


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
@pytest.mark.parametrize("model", [ELM(alpha=0.1), EMD(window=48, n_imfs=2) * Reference()], ids=repr)
def test_errors_are_those_of_evaluate(model, strategy, wind):
    assert_same_as_evaluate(model, wind, strategy=strategy)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("strategy", ["refit", "no-update_params"])
@pytest.mark.parametrize("model", [NaiveForecaster("mean", 12), make_reduction(Ridge(), window_length=4)], ids=repr)
def test_sktimes_forecasters_too(model, strategy, farm):
    assert_same_as_evaluate(model, farm["power"].iloc[:400], strategy=strategy)


@pytest.mark.parametrize(
    "cv",
    [
        SlidingWindowSplitter(fh=[1, 2], window_length=100, step_length=130),
        SingleWindowSplitter(fh=[1, 5]),
        CutoffSplitter(np.array([200, 350]), fh=[3], window_length=150),
    ],
    ids=lambda cv: type(cv).__name__,
)
def test_any_splitter(cv, farm):
    assert_same_as_evaluate(Reference(), farm["power"], cv=cv, strategy="no-update_params")


def test_sites_and_predictors_too(airports, farm):
    assert_same_as_evaluate(Reference(), airports)
    model = MovingAverages((1, 3)) ** ELM(alpha=0.1)
    farm = farm.iloc[:400]
    cv = ExpandingWindowSplitter([1, 2, 3], 300, 31)  # evaluate withholds the predictors between sparse horizons
    assert_same_as_evaluate(model, farm["power"], farm[["u100", "v100"]], cv, "no-update_params")


def test_scores_follow_from_the_forecasts(wind):
    wind.iloc[[310, 320, 321]] = np.nan
    result = windkit.backtest("climatology", wind.dropna(how="all"), horizon=6)
    assert list(result.scores.index) == ["persistence", "reference", "climatology"]
    rows = result.forecasts.dropna(subset="observed").set_index("model")
    assert rows["observed"].tolist() == wind["wind_speed"].loc[rows["time"]].tolist()
    assert wind.index[320] not in set(rows["origin"])
    error, own = rows["forecast"] - rows["observed"], rows.loc["climatology"]
    rmse = (error**2).groupby("model").mean() ** 0.5
    expected = {
        "rmse": rmse["climatology"],
        "bias": error["climatology"].mean(),
        "skill": 1 - rmse["climatology"] / rmse["persistence"],
        "coverage": own["observed"].between(own["lower"], own["upper"]).mean(),
        "n": len(own),
    }
    assert result.scores.loc["climatology", list(expected)].to_dict() == pytest.approx(expected)


def test_direction_can_be_the_target():
    y = pd.Series([358.0, 2.0] * 50, name="wind_direction")
    scores = windkit.backtest([], y, horizon=1).scores
    assert scores.loc["persistence", ["rmse", "coverage"]].tolist() == pytest.approx([4, 1])


def test_memory_does_not_grow_with_folds_times_history():
    y = pd.concat({site: pd.Series(np.arange(20_000.0) % 7) for site in "ab"}).to_frame("power")

    def peak(n_folds):
        cv = ExpandingWindowSplitter(fh=[1], initial_window=20_000 - n_folds)
        tracemalloc.start()
        windkit.backtest([], y, cv=cv)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    few = peak(2)
    assert peak(42) - few < 40 * 20_000 * 8 / 4  # a quarter of what one site's windows would take


def test_a_failure_is_reported_and_the_others_are_scored(airports):
    result = windkit.backtest({"odd": Breaks(), "worse": "emd(n_imfs=1) * elm(capacity=-1)"}, airports, step=50)
    assert result.scores["status"].tolist() == ["ok", "ok", "partial", "failed"]
    assert result.failures.iloc[0].tolist() == ["odd", "EWR", "RuntimeError: out of cheese"]
    assert result.scores.loc["odd", "skill"] == 0
    assert np.isnan(result.scores.loc["worse", "rmse"])
    assert "capacity must be" in result.scores.loc["worse", "note"]


def test_models_that_pool_sites_see_them_all_up_to_one_time(airports):
    ragged = airports.drop(airports.loc[["JFK"]].index[:30]).drop(airports.loc[["LGA"]].index[-40:])
    scores = windkit.backtest({"pools": Pools()}, ragged, horizon=3).scores
    assert scores.loc["pools", ["status", "skill", "n"]].tolist() == ["ok", 0, scores.loc["persistence", "n"]]


def test_what_was_done_for_a_foreign_model_is_noted(wind):
    wind.iloc[[0, 100]] = np.nan
    scores = windkit.backtest({"trend": PolynomialTrendForecaster()}, wind, step=40).scores
    assert scores.loc["trend", "status"] == "ok"
    assert "filled from the past" in scores.loc["trend", "note"]


@pytest.mark.parametrize("horizon", [1, 24])
def test_too_short_a_series_says_how_many_rows_would_do(wind, horizon):
    speed = wind["wind_speed"].ffill()
    with pytest.raises(ValueError, match=r"needs \d+ rows, and there are 5") as caught:
        windkit.backtest("elm", speed.iloc[:5], horizon=horizon)
    needed = int(str(caught.value).split("needs ")[1].split()[0])
    assert set(windkit.backtest("elm", speed.iloc[:needed], horizon=horizon).scores["status"]) == {"ok"}
    with pytest.raises(ValueError, match="too short"):
        windkit.backtest("elm", speed.iloc[: needed - 1], horizon=horizon)
    with pytest.raises(ValueError, match="needs 306 rows, and there are 100"):
        windkit.backtest("elm", speed.iloc[:100], cv=EXPANDING)


def test_labels(wind):
    models = [ELM(), "elm", "reference", NaiveForecaster(), "elm(lags=2)"]
    scores = windkit.backtest(models, wind, cv=SingleWindowSplitter(fh=[1])).scores
    assert list(scores.index) == ["persistence", "reference", "elm", "NaiveForecaster()", "elm(lags=2)"]
    with pytest.raises(ValueError, match="is the baseline's"):
        windkit.backtest({"persistence": ELM()}, wind)


def test_expressions():
    assert [build("ELM"), build("NaiveForecaster")] == [ELM(), NaiveForecaster()]
    assert list(build("SingleWindowSplitter(range(1, 3))").fh) == [1, 2]
    with pytest.raises(ValueError, match="'Ridgee' is not in"):
        build("DirectReductionForecaster(Ridgee())")
    assert build("emd(window=48) * elm") == EMD(window=48) * ELM()
    assert build("EMD(backend='pyemd', method='emd') * NaiveForecaster()") == EMD(backend="pyemd") * NaiveForecaster()


@pytest.mark.parametrize("spec", ["open('x')", "elm().fit", "elm(lags=0)", "elm(", "emd", "elmm", "1 + 1"])
def test_bad_expressions_are_refused_with_their_text(spec, wind):
    with pytest.raises(ValueError, match=spec[:3].replace("+", r"\+")):
        windkit.backtest(spec, wind)


def test_capacity_bounds_every_model(farm):
    models = [NaiveForecaster(), MovingAverages() * Persistence()]
    result = windkit.backtest(models, farm["power"], horizon=2, step=20, capacity=1.0)
    assert (result.forecasts.groupby("model")["forecast"].max() == 1).all()
    assert result.forecasts["upper"].max() == 1


def test_capacity_with_several_columns_and_in_the_wrong_unit(wind):
    result = windkit.forecast(wind, model=Reference(), capacity=0.5, quantiles=0.9)
    assert result.forecasts[["wind_speed", "wind_speed_q90"]].max(axis=None) == 0.5
    assert result.forecasts["wind_direction"].max() > 180
    assert "check that unit" in result.notes[0]


def test_parts_from_other_libraries_are_refitted_because_they_can_go_stale(farm):
    models = {"theirs": Differencer() * Reference(), "ours": ConformalMap() * Reference(), "class": Reference}
    default, refit = (
        windkit.backtest(models, farm["power"], horizon=1, step=40, strategy=strategy).scores
        for strategy in (None, "refit")
    )
    assert default.loc["theirs", "rmse"] == refit.loc["theirs", "rmse"]
    assert default["note"].tolist()[2:] == ["was refitted at every origin", "", ""]


def test_a_frame_from_a_file_may_keep_its_other_columns(wind):
    result = windkit.forecast(wind.assign(gust=np.nan, power=1.0), model="reference")
    assert result.forecasts.equals(windkit.forecast(wind, model="reference").forecasts)
