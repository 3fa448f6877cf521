"""The scores against plain formulas, the test of differences on made-up errors, and results that wait on disk."""

import copy
import dataclasses
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from sklearn.metrics import mean_pinball_loss

import windkit
from windkit._fleet import Outcome, Shelf, _shelf
from windkit.evaluation import BacktestResult, _scores
from windkit.evaluation._gathered import Gathered
from windkit.evaluation._result import collect
from windkit.evaluation._significance import p_value, skill_interval
from windkit.report import backtest_report, tables

QUICK = {"horizon": 3, "step": 5}


def made_up(rng, n_origins=60, horizon=4, noise=1.0, site="a"):
    origin, ahead = np.repeat(np.arange(n_origins), horizon), np.tile(np.arange(1, horizon + 1), n_origins)
    observed = np.where((origin + ahead) % 11, np.sin(origin + ahead), np.nan)
    forecast = np.sin(origin + ahead) + rng.normal(0, noise, len(origin))
    keys = {"site": site, "origin": origin, "horizon": ahead, "time": origin + ahead}
    return pd.DataFrame(
        keys | {"observed": observed, "forecast": forecast, "lower": forecast - 1, "upper": forecast + 1}
    )


def scored(tables):
    gathered, outcomes = Gathered(), []
    for k, (label, table) in enumerate(tables):
        outcomes.append(Outcome(label, table))
        gathered.take(k, outcomes[-1])
    return collect(gathered, outcomes, "power")


@given(st.integers(0, 999), st.sampled_from(["site", "horizon", "origin"]))
def test_sums_site_by_site_give_the_plain_formulas(seed, by):
    rng, parts = np.random.default_rng(seed), []
    for label, noise in {"persistence": 2.0, "good": 0.5, "patchy": 1.0}.items():
        for site, n_origins in {"a": 12, "b": 7}.items():
            table = made_up(rng, n_origins, 2, noise, site).assign(excluded=lambda rows: rows["time"] % 5 == 0)
            table["score_own"] = table["forecast"].where(table["horizon"] == 1)
            parts.append((label, table.sample(frac=0.7, random_state=seed) if label == "patchy" else table))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_scores, "_MOST_LOOSE_CELLS", seed % 30)
        result = scored(parts)
        found = result.scores_by(by)
    rows = result.forecasts.dropna(subset="observed").assign(error=lambda rows: rows["forecast"] - rows["observed"])
    errors = rows.pivot(index=["site", "origin", "horizon"], columns="model", values="error")
    rows = rows.join(errors, on=["site", "origin", "horizon"])
    for key, every in rows[rows["model"] == "patchy"].groupby(["model", by]):
        own = every[~every["excluded"]]
        rmse = (own[["error", "persistence", "good"]] ** 2).mean() ** 0.5
        expected = {
            "rmse": rmse["error"],
            "bias": own["error"].mean(),
            "skill": 1 - rmse["error"] / rmse["persistence"],
            "vs_best": rmse["error"] / rmse["good"] - 1,
            "n": len(own),
            "origins": own["origin"].nunique(),
            "own": own["score_own"].mean(),
            "mae_all": every["error"].abs().mean(),
            "n_all": len(every),
        }
        assert found.loc[key, list(expected)].to_dict() == pytest.approx(expected, nan_ok=True)


def test_the_pinball_loss_is_that_of_scikit_learn(wind):
    result = windkit.backtest([], wind, **QUICK)
    rows = result.forecasts.query("model == 'reference'").dropna(subset="observed")
    levels = [5, 10, 25, 50, 75, 90, 95]
    losses = [mean_pinball_loss(rows["observed"], rows[f"q{level}"], alpha=level / 100) for level in levels]
    assert result.scores.loc["reference", "pinball"] == pytest.approx(np.mean(losses))


def squared_errors(rng, n_runs, n_origins, horizon, memory=0.9):
    """Each origin's sum over the horizons, for a series whose surprises fade slowly and pile up with the horizon."""
    shocks = rng.normal(size=(n_runs, n_origins + horizon))
    ahead = np.lib.stride_tricks.sliding_window_view(shocks, horizon, axis=1)[:, :n_origins]
    return (lfilter([1], [1, -memory], ahead, axis=2) ** 2).sum(axis=2)


@pytest.mark.parametrize(("n_origins", "horizon", "step"), [(30, 1, 1), (150, 24, 1), (600, 24, 1), (700, 24, 7)])
def test_equal_models_seldom_differ(n_origins, horizon, step):
    rng = np.random.default_rng(0)
    a, b = (squared_errors(rng, 600, n_origins, horizon)[:, ::step] for _ in range(2))
    assert 0.02 < np.mean([p_value(one, np.ceil(horizon / step)) < 0.05 for one in a - b]) < 0.075
    if horizon > step:  # a test that takes the origins as independent is far off
        assert np.mean(np.abs((a - b).mean(axis=1)) > 2 * (a - b).std(axis=1) / a.shape[1] ** 0.5) > 0.15


def test_picking_the_best_of_many_makes_no_false_difference():
    models = squared_errors(np.random.default_rng(0), 8 * 400, 200, 6).reshape(400, 8, -1)
    differences = [runs[0] - runs[runs.sum(axis=1).argmin()] for runs in models]
    assert np.mean([p_value(one, 6, n_models=8) < 0.05 for one in differences]) < 0.06
    assert np.mean([p_value(one, 6, n_models=2) < 0.05 for one in differences]) > 0.07


def test_a_real_difference_is_found():
    rng = np.random.default_rng(0)
    a, b = (squared_errors(rng, 100, 2000, 12) for _ in range(2))
    assert np.mean([p_value(one, 12) < 0.05 for one in 1.2**2 * a - b]) > 0.8


def test_the_skill_interval_covers_the_truth_when_errors_are_correlated():
    rng = np.random.default_rng(0)
    own, baseline = (squared_errors(rng, 100, 200, 6) for _ in range(2))
    intervals = np.array([skill_interval(0.8**2 * a, b, 6) for a, b in zip(own, baseline, strict=True)])
    assert 0.85 <= np.mean((intervals[:, 0] < 0.2) & (intervals[:, 1] > 0.2)) < 1


def test_the_tables_say_which_gaps_are_real():
    rng = np.random.default_rng(0)
    noises = {"persistence": 3.0, "close": 1.02, "good": 1.0}
    result = scored([(label, made_up(rng, noise=noise)) for label, noise in noises.items()])
    assert tables.comparison(result)["real?"].tolist() == ["-", "unclear", "yes"]
    assert "could be chance" in tables.verdict(result)
    assert "60 origins" in tables.describe(result)
    short = scored([(label, made_up(rng, 8, noise=noise)) for label, noise in noises.items()])
    assert short.scores["p_value"].isna().all()
    assert "too few" in tables.verdict(short)


def test_forecasts_that_wait_on_disk_give_the_same(airports, monkeypatch):
    near = windkit.backtest([], airports, **QUICK)
    monkeypatch.setattr(_shelf, "_MOST_BYTES", 10_000)
    far = windkit.backtest([], airports, **QUICK)
    with monkeypatch.context() as patch:
        patch.setattr(Gathered, "frame", None)
        assert "Worst sites" in backtest_report(far)
        by_site = far.scores_by("site")
    pd.testing.assert_frame_equal(far.scores.drop(columns="seconds"), near.scores.drop(columns="seconds"))
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(far)).forecasts, near.forecasts, check_exact=True)
    pd.testing.assert_frame_equal(far.scores_by("site"), by_site)  # now from one frame


def test_memory_does_not_grow_with_the_forecasts(monkeypatch):
    monkeypatch.setattr(_shelf, "_MOST_BYTES", 0)
    monkeypatch.setattr(_scores, "_MOST_LOOSE_CELLS", 0)
    table = made_up(np.random.default_rng(0), 1000, 24)
    tracemalloc.start()
    try:
        scored(("persistence", table.assign(site=k)) for k in range(60)).scores_by("horizon")
        assert tracemalloc.get_traced_memory()[1] < 60 * table.memory_usage().sum() / 3
    finally:
        tracemalloc.stop()


def test_the_shelf_gives_back_every_kind_of_column(monkeypatch):
    monkeypatch.setattr(_shelf, "_MOST_BYTES", 0)
    times = pd.date_range("2025-03-30", periods=2, freq="h", tz="Europe/Berlin")
    columns = [
        [None, None],
        [("a", 1), ("a", 2)],
        ["a", None],
        [np.nan, -0.0],
        [True, False],
        times,
        times.tz_localize(None).to_period("h"),
    ]
    for n_copies in (1, 300):
        table = pd.concat([pd.DataFrame(dict(enumerate(columns)))] * n_copies, ignore_index=True)
        pd.testing.assert_frame_equal(Shelf().put(table)(), table, check_exact=True)


def test_a_result_is_still_a_dataclass_of_frames(wind):
    result = windkit.backtest([], wind, **QUICK)
    assert [field.name for field in dataclasses.fields(result)][:4] == ["scores", "forecasts", "failures", "target"]
    assert copy.deepcopy(result).forecasts.equals(dataclasses.asdict(result)["forecasts"])
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.forecasts = None
    with pytest.raises(TypeError, match="forecasts"):
        BacktestResult(scores=result.scores, failures=result.failures, target="power")
    result.forecasts["night"] = result.forecasts["time"].dt.hour < 6
    assert result.scores_by("night")["n"].sum() == result.scores["n"].sum()

    # As the first release made and pickled it.
    scores, forecasts = result.scores.loc[:, :"note"], result.forecasts.loc[:, :"forecast_direction"]
    old = BacktestResult.__new__(BacktestResult)
    vars(old).update(scores=scores, forecasts=forecasts, failures=result.failures, target=result.target)
    for one in (old, BacktestResult(scores, forecasts, result.failures, result.target)):
        assert one.scores_by("horizon")["skill"].equals(result.scores_by("horizon")["skill"])
        assert "Backtest of 'wind_speed'" in repr(one)
    assert tables.describe(result) in backtest_report(old)
