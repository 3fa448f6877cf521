import numpy as np
import pandas as pd
import pytest
from benchmarks.cro_data import RandomSearch, planted
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import KFold, TimeSeriesSplit, cross_val_score
from sklearn.tree import DecisionTreeRegressor
from sktime.forecasting.compose import make_reduction
from sktime.split import ExpandingWindowSplitter
from windkit_cro import CoralReefs, Evolutionary, plot_nodes, plot_search
from windkit_cro._judges import Judge, temporal_folds
from windkit_cro._pool import Pool

import windkit
from windkit.learners import ELMRegressor
from windkit.weather import node_column

BOTH = pytest.mark.parametrize("cls", [CoralReefs, Evolutionary])


@pytest.fixture
def task():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(300, 40)), pd.date_range("2024", periods=300, freq="h")).add_prefix("x")
    return X, (10 + X["x3"] - X["x31"] + 0.2 * rng.normal(size=300)).rename("wind_speed")


def judge(regressor, X, y, cv=5):
    pool = Pool(list(X), X.to_numpy().T[..., None], len(X))
    return Judge(regressor, pool, y.to_numpy()[:, None], temporal_folds(cv, len(X)), np.random.default_rng(0))


@pytest.mark.parametrize("cv", [KFold(5), TimeSeriesSplit(3, gap=7, max_train_size=100)])
@pytest.mark.parametrize("regressor", ["linear", LinearRegression()])
def test_linear_health_is_scikit_learns_cross_validated_error(task, regressor, cv):
    X, y = task
    expected = -cross_val_score(LinearRegression(), X.iloc[:, [3, 8]], y, cv=cv, scoring="neg_mean_squared_error")
    assert judge(regressor, X, y, cv)((3, 8))[0] == pytest.approx(expected.mean(), rel=1e-4)


def test_elm_health_is_that_of_a_plain_network_in_any_order(task):
    X, y = task
    health = judge(ELMRegressor(30, alpha=0.01, direct=False), X, y)
    inputs = X.iloc[:, [3, 8, 31]]
    weights = health._predict.weights[[3, 8, 31]] / np.sqrt(3)
    hidden = np.tanh(((inputs - inputs.mean()) / inputs.std(ddof=0)).to_numpy() @ weights + health._predict.bias)
    expected = -cross_val_score(Ridge(0.01 * 240), hidden, y, cv=5, scoring="neg_mean_squared_error").mean()
    assert health((3, 8, 31))[0] == pytest.approx(expected, rel=1e-4)
    assert health((31, 3, 8))[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("layout", ["grid", "shuffled"])
def test_defaults_find_planted_predictors_among_6534_and_beat_random_search(layout):
    X, y, chosen = planted(layout, 1200, seed=7)
    selector = windkit.create("coral-reefs").fit(X, y)
    assert X.shape[1] == 6534
    assert len(set(selector.selected_) & set(chosen)) >= 7
    if layout == "grid":
        random = RandomSearch(guidance=0).fit(X, y).history_.iloc[-1]
        assert random["evaluations"] == selector.history_["evaluations"].iloc[-1]
        assert selector.history_["best"].iloc[-1] < 0.5 * random["best"]


@BOTH
def test_the_budget_counts_distinct_sets_and_the_history_records_it(cls, task, monkeypatch):
    judged, call = [], Judge.__call__
    monkeypatch.setattr(Judge, "__call__", lambda self, coral: judged.append(coral) or call(self, coral))
    history = cls(n_features=3, n_evaluations=137).fit(*task).history_
    assert len(judged) == len(set(judged)) == history["evaluations"].iloc[-1] == 137
    assert history["best"].is_monotonic_decreasing
    assert (history["best"] <= history["mean"]).iloc[:-1].all()


def test_a_search_that_can_find_nothing_new_ends(task):
    history = Evolutionary(n_features=3, crossover=0, mutation=0, population_size=4).fit(*task).history_
    assert history["evaluations"].iloc[-1] == 4


def test_few_sets_are_all_tried(task):
    X, y = task
    selector = CoralReefs(n_features=2).fit(X[["x1", "x3", "x5", "x31"]], y)
    assert (selector.selected_, selector.history_["evaluations"].tolist()) == (("x3", "x31"), [6])


@pytest.mark.parametrize(
    "params",
    [
        {"judge": "linear"},
        {"judge": DecisionTreeRegressor(max_depth=4), "cv": 2},
        {"cv": TimeSeriesSplit(3)},
        {"cv": ExpandingWindowSplitter(fh=range(1, 51), initial_window=100, step_length=50)},
    ],
)
@BOTH
def test_any_judge_and_temporal_splitter(cls, params, task):
    X, y = task
    selector = cls(n_features=2, n_evaluations=200, **params)
    pd.testing.assert_frame_equal(selector.fit_transform(X, y), X[["x3", "x31"]])


def test_a_seed_fixes_the_search(task):
    first, again, other = (CoralReefs(n_evaluations=60, random_state=seed).fit(*task).history_ for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


def test_a_direction_is_judged_as_an_angle(task):
    X, _ = task
    X = X.assign(wind_direction=np.random.default_rng(1).uniform(0, 360, len(X)))
    y = np.cos(np.deg2rad(X["wind_direction"])) + 0.3 * X["x0"]  # no linear trend in degrees
    assert CoralReefs(n_features=1, judge="linear").fit(X, y).selected_ == ("wind_direction",)


def test_gaps_constants_copies_and_late_columns(task):
    X, y = task
    X = X.assign(stuck=4.2, empty=np.nan, copy=X["x0"], late=X["x1"].where(X.index > X.index[-4]))
    X.iloc[::17, 3], X.iloc[100:120], y.iloc[::11] = np.nan, np.nan, np.nan
    assert CoralReefs(n_features=2).fit(X, y).selected_ == ("x3", "x31")


def test_sites_share_a_selection_and_no_gap_is_filled_from_another_site(task, monkeypatch):
    X, y = (pd.concat({"a": part[:150], "b": part[150:]}, names=["site", "time"]) for part in task)
    X.iloc[150, 0], seen, select = np.nan, [], CoralReefs._select
    monkeypatch.setattr(CoralReefs, "_select", lambda self, X, y: seen.append(X) or select(self, X, y))
    assert list(CoralReefs(n_features=2).fit_transform(X, y)) == ["x3", "x31"]
    assert seen[0].loc["b"].iloc[0, 0] != X.iloc[149, 0]


@pytest.mark.parametrize("final", [windkit.create("elm"), make_reduction(LinearRegression(), window_length=2)])
@BOTH
def test_composes_with_forecasters(cls, final, task):
    X, y = task
    model = (cls(n_features=2) ** final).fit(y[:-6], X[:-6], fh=[1, 2, 3])
    model.update(y[-6:-3], X[-6:-3], update_params=False)
    assert model.steps_[0][1].selected_ == ("x3", "x31")
    assert model.predict(X=X[-3:][["x3", "x31"]]).index.equals(y.index[-3:])
    with pytest.raises(ValueError, match="'x31'"):
        model.predict(X=X[-3:].drop(columns="x31"))


def test_selection_never_sees_the_test_span(task, monkeypatch):
    X, y = task
    ends, select = [], CoralReefs._select
    monkeypatch.setattr(CoralReefs, "_select", lambda self, X, y: ends.append(X.index[-1]) or select(self, X, y))
    model = CoralReefs(n_features=2, n_evaluations=30) ** windkit.create("elm", n_hidden=0)
    forecasts = windkit.backtest({"cro": model}, y, X, horizon=3, step=30, strategy="refit").forecasts
    # Each origin selects from its own past, and again from parts of that for the calibration.
    origins = list(forecasts.query("model == 'cro'")["origin"].unique())
    assert list(pd.Series(ends).cummax().unique()) == origins
    CoralReefs(n_evaluations=5).fit(X, y[:200])
    assert ends[-1] == y.index[199]


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"cv": KFold(5, shuffle=True)}, "shuffles"),
        ({"cv": 1}, "cv must be"),
        ({"cv": "five"}, "cv must be"),
        ({"judge": "svm"}, "'elm', 'linear'"),
        ({"judge": Ridge}, "scikit-learn regressor"),
        ({"n_features": 0}, "n_features"),
        ({"broadcast": 1.5}, "broadcast"),
    ],
)
def test_bad_settings_are_explained(params, message, task):
    with pytest.raises(ValueError, match=message):
        CoralReefs(**params).fit(*task)


def test_progress_is_shown_only_on_request(task, capsys):
    CoralReefs(n_evaluations=40).fit(*task)
    assert capsys.readouterr().err == ""
    CoralReefs(n_evaluations=40, progress=True).fit(*task)
    assert "40/40" in capsys.readouterr().err


def test_plots_show_the_history_and_the_chosen_nodes(task):
    from matplotlib.figure import Figure

    X, y = task
    with pytest.raises(ValueError, match="No candidate lies on a grid"):
        plot_nodes(CoralReefs(n_evaluations=1).fit(X, y))
    X.columns = [node_column("t", 50 + i // 5, i % 5) + average for average in ("", "_ma4") for i in range(20)]
    selector = CoralReefs(n_features=2).fit(X, y)
    left, right = Figure().subplots(1, 2)
    np.testing.assert_array_equal(plot_search(selector, ax=left).lines[0].get_ydata(), selector.history_["best"])
    plot_nodes(selector, position=(51.5, 2.5), ax=right)
    assert {(text.get_text(), text.xy) for text in right.texts} == {("t", (3, 50)), ("t (mean of 4)", (1, 52))}
    assert right.collections[2].get_offsets().tolist() == [[2.5, 51.5]]


def test_the_reef_itself_finds_what_chance_does_not():
    """With no guidance, only the survival of healthy larvae and their breeding can beat sets drawn at random."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(200, 40))).add_prefix("x")
    y = X[["x2", "x9", "x17", "x25", "x38"]].sum(axis=1) + 0.1 * rng.normal(size=200)
    for seed in range(2):
        params = {"n_features": 5, "n_evaluations": 1500, "guidance": 0, "judge": "linear", "random_state": seed}
        assert CoralReefs(**params).fit(X, y).history_["best"].iloc[-1] < 0.02
    assert RandomSearch(**params).fit(X, y).history_["best"].iloc[-1] > 0.5
