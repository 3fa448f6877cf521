"""The numerical parts, each against something independent."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from sklearn.ensemble import GradientBoostingRegressor
from windkit_auto import _networks, _spread
from windkit_auto._drift import without_drift
from windkit_auto._time import aligned, row_of
from windkit_auto._trees import fit_trees, predict_trees
from windkit_auto._validation import block_folds, knots_of
from windkit_auto._weights import fit_weights, on_simplex

from windkit.base import History
from windkit.base._table import Table

seeds = st.integers(0, 10_000)


def test_trees_predict_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    X, new = rng.normal(size=(300, 4)), rng.normal(size=(600, 4))
    model = GradientBoostingRegressor(n_estimators=10, init="zero", random_state=0).fit(X, X[:, 0] * X[:, 1])
    grown = [stage.tree_ for stage in model.estimators_[:, 0]]
    roots = np.cumsum([0, *(tree.node_count for tree in grown[:-1])])
    children = [np.column_stack([t.children_left, t.children_right]) + r for t, r in zip(grown, roots, strict=True)]
    trees = {
        name: np.concatenate([getattr(tree, name) for tree in grown]) for name in ("feature", "threshold", "value")
    }
    trees |= {"roots": roots, "children": np.concatenate(children), "value": 0.1 * trees["value"][..., 0]}
    np.testing.assert_allclose(predict_trees(trees, new)[:, 0], model.predict(new), atol=1e-6)


@given(seeds, st.integers(1, 20))
def test_a_leaf_holds_the_mean_of_enough_rows(seed, leaf):
    rng = np.random.default_rng(seed)
    X, y = rng.integers(0, 9, (90, 3)) * [1, 0.1, 0], rng.normal(size=(90, 2))
    found = predict_trees(fit_trees(X, y, seed, n_trees=1, rate=1.0, depth=3, leaf=leaf, max_features=1.0), X)
    leaves = pd.DataFrame(y).groupby(found[:, 0])
    np.testing.assert_allclose(found, leaves.transform("mean"), atol=1e-5)
    assert leaves.size().min() >= leaf


def test_boosting_learns_each_output():
    X = np.random.default_rng(0).uniform(-1, 1, (1500, 3))
    y = np.column_stack([np.abs(X[:, 0]), X[:, 1] * X[:, 2]])
    trees = fit_trees(X[:1000], y[:1000], 0, n_trees=40, rate=0.2, depth=6, leaf=3, max_features=1.0)
    assert ((predict_trees(trees, X[1000:]) - y[1000:]).std(axis=0) < 0.3 * y.std(axis=0)).all()


def test_network_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(30, 3)).astype(np.float32), rng.uniform(size=30).astype(np.float32)
    network = _networks.fit_quantiles(X, y, np.zeros(3), 5, 0)
    values = np.concatenate([array.ravel() for array in network.values()])
    _networks.pinball_gradient(values, X, y, gradients := np.empty_like(values))

    def loss(changed):
        miss = y[:, None] - _networks.predict_quantiles(network | changed, X)
        return 4 * np.maximum(_networks.LEVELS * miss, (_networks.LEVELS - 1) * miss).mean()

    for name, array in network.items():
        (gradient, gradients), move = np.split(gradients, [array.size]), 1e-7 * rng.normal(size=array.shape)
        change = (loss({name: array + move}) - loss({name: array - move})) / 2
        assert change == pytest.approx(gradient @ move.ravel(), rel=1e-3)


def test_a_planted_drift_is_taken_out_and_the_weathers_effect_stays():
    rng, times = np.random.default_rng(0), np.tile(np.arange(4000), 2)  # two runs for each row
    speed = rng.normal(size=(len(times), 1)).astype(np.float32)
    curve = stats.norm.cdf(speed[:, 0])
    drift = 0.1 * np.sin(times / 300) * 2 * np.sqrt(curve * (1 - curve))
    target = np.where(rng.random(len(times)) < 0.2, np.nan, curve + drift)
    found = without_drift(speed, target, times, 1, 0)
    assert (np.isnan(found) == np.isnan(target)).all()
    assert np.nanstd(found - curve) < 0.2 * drift.std()


def test_network_finds_known_quantiles():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1.5, 1.5, (4000, 1))
    y = 0.5 + 0.1 * x[:, 0] + (0.08 + 0.04 * x[:, 0]) * rng.normal(size=4000)
    found = _networks.predict_quantiles(_networks.fit_quantiles(x, y, np.full(1, 1e-5), 800, 0), np.array([[-1], [1]]))
    exact = stats.norm.ppf(_networks.LEVELS, [[0.4], [0.6]], [[0.04], [0.12]])
    np.testing.assert_allclose(found[:, 2:-2], exact[:, 2:-2], atol=0.02)


@given(seeds, st.integers(1, 5), st.floats(0.001, 10))
def test_weights_match_a_general_solver(seed, n, penalty):
    rng = np.random.default_rng(seed)
    errors, prior = rng.normal(size=(20, n)) + rng.normal(size=(20, 1)) * rng.uniform(0, 2, n), rng.dirichlet([1] * n)
    products = errors.T @ errors / 20

    def objective(w):
        return w @ products @ w + penalty * ((w - prior) ** 2).sum()

    sums_to_one = {"type": "eq", "fun": lambda w: w.sum() - 1}
    best = optimize.minimize(objective, prior, bounds=[(0, 1)] * n, constraints=sums_to_one, tol=1e-12).x
    np.testing.assert_allclose(on_simplex(products, prior, penalty), best, atol=1e-4)


def test_weights_leave_the_prior_only_as_evidence_grows():
    errors = np.random.default_rng(0).normal(size=(20_000, 1, 2)) * [1, 2]
    few, many = (fit_weights(errors, np.array([1]), np.array([n]), np.full(2, 0.5))[0] for n in (1, 1e6))
    np.testing.assert_allclose(few, [0.5, 0.5], atol=0.04)
    np.testing.assert_allclose(many, [0.8, 0.2], atol=0.01)  # inverse variances


def test_spread_recovers_what_level_and_situation_do_to_the_errors():
    rng = np.random.default_rng(0)
    level, situation = rng.uniform(0, 10, (20_000, 1)), rng.uniform(-1, 1, (20_000, 1, 1))
    errors = (0.2 + 0.1 * level) * (1 + 0.4 * situation[..., 0]) * rng.normal(size=level.shape)
    model = _spread.fit_spread(np.array([1]), level, situation, errors, np.array([20_000]), False)
    found = _spread.error_quantiles(model, np.array([1]), np.array([[2.0], [8.0]]), np.array([[[-1.0]], [[1.0]]]))
    width = np.diff(_spread.at_levels(found, _spread.LEVELS, np.array([0.1, 0.9]))).ravel()
    np.testing.assert_allclose(width, 2.563 * np.array([0.4 * 0.6, 1.0 * 1.4]), rtol=0.1)


@given(seeds, st.integers(20, 3000), st.integers(2, 6), st.integers(1, 200))
def test_folds_are_even_and_in_long_blocks(seed, n_rows, n_folds, shortest):
    known = np.random.default_rng(seed).random(n_rows) < 0.9
    folds = block_folds(known, n_folds, shortest)[known]
    blocks = np.diff(np.flatnonzero(np.diff(folds, prepend=-1, append=-1)))
    assert set(folds) == set(range(n_folds))
    assert np.ptp(blocks) <= 1
    assert blocks.min() >= min(shortest, known.sum() // n_folds)


@given(st.sets(st.integers(1, 1000), min_size=1))
def test_knots_are_few_and_span_the_horizons(horizons):
    knots = knots_of(np.array(sorted(horizons)))
    assert {min(horizons), max(horizons)} <= set(knots) <= horizons
    assert len(knots) <= 19


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-03-20", periods=400, freq="h", tz="Europe/Paris"),
        pd.date_range("2020-01-01", periods=400, freq="D", tz="Europe/Paris"),
        pd.date_range("1980-02-01", periods=400, freq="MS"),
        pd.period_range("1980-01", periods=400, freq="M"),
        pd.RangeIndex(5, 405),
    ],
)
def test_sites_line_up_as_pandas_aligns_them(index):
    y = pd.DataFrame({"y": np.arange(400.0)}, index)
    for own, other in [(y[:300], y[250:]), (y[250:], y[:300]), (y[:100], y[300:])]:
        history = History(Table.of(own))
        found = aligned(history, History(Table.of(other)), other.to_numpy(), len(own))
        np.testing.assert_array_equal(found, other.reindex(own.index))
        assert row_of(history, index[399]) == 399 - own["y"].iloc[0]


def test_sites_on_other_grids_do_not_line_up():
    y = pd.DataFrame({"y": np.arange(20.0)}, pd.date_range("2020", periods=20, freq="h"))
    for other in (y.shift(freq="30min"), y[::2]):
        assert np.isnan(aligned(History(Table.of(y)), History(Table.of(other)), other.to_numpy(), 20)).all()
