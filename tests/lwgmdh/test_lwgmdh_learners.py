"""The regressors on plain arrays."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lwgmdh.numpy_reference import Reference
from matplotlib import pyplot
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.utils.estimator_checks import check_estimator
from windkit_lwgmdh import GMDHRegressor, GPLWGMDHRegressor, LocalRBFRegressor, LWGMDHRegressor

SEARCH = {"population_size": 11, "n_generations": 6}
NETWORKS = [
    GMDHRegressor(),
    LWGMDHRegressor(60, 0.3),
    LWGMDHRegressor(60, 0.3, per_query=True),
    GPLWGMDHRegressor(60, 0.3, **SEARCH),
    GPLWGMDHRegressor(60, 0.3, per_query=True, parsimony=0.1, **SEARCH),
]
ALL = [*NETWORKS, LocalRBFRegressor(60)]


def sample(seed=0, n_rows=300, n_inputs=5):
    """Inputs on different scales, two outputs with gaps, and queries."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n_rows + 5, 5))
    Y = np.c_[np.sin(x[:, 0]) * x[:, 1] + x[:, 2] + x[:, 3] ** 2, 50 + 9 * np.abs(x[:, 4]) + 4 * x[:, 0] * x[:, 2]]
    Y = (Y + 0.3 * rng.normal(size=Y.shape))[:n_rows]
    Y[::7, 0] = Y[3::7, 1] = np.nan
    X = (x * [1, 2, 0.5, 1, 3] + [0, 10, -3, 1, 0])[:, :n_inputs]
    return X[:n_rows], Y, X[n_rows:]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model", [ALL[0], ALL[2], ALL[3], ALL[5]], ids=repr)
def test_scikit_learn_conformance(model):
    check_estimator(model)


@pytest.mark.parametrize("n_inputs", [1, 2, 5])
@pytest.mark.parametrize("model", NETWORKS, ids=repr)
def test_compiled_networks_match_numpy(model, n_inputs):
    X, Y, queries = sample(n_inputs, n_inputs=n_inputs)
    expected = Reference(model).fit(X, Y).predict(queries)
    np.testing.assert_allclose(clone(model).fit(X, Y).predict(queries), expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("cls", [LWGMDHRegressor, GPLWGMDHRegressor])
def test_deep_networks_with_distance_weights_match_numpy(cls):
    X, Y, queries = sample(n_rows=1200)
    model = cls(distance_weights=[3, 1, 0, 0.5, 0]).fit(X, Y)
    assert model.network(queries[0]).n_nodes >= 3
    np.testing.assert_allclose(model.predict(queries), Reference(model).fit(X, Y).predict(queries), atol=1e-6)


def test_local_rbf_matches_ridge_on_its_basis():
    X, Y, queries = sample()
    model = LocalRBFRegressor(41, n_centers=5, alpha=2.0).fit(X, Y)
    for query, predictions in zip(queries, model.predict(queries), strict=True):
        rows = np.sort(np.argsort(cdist([query], X)[0])[:41])
        points = (np.vstack([X[rows], query.clip(X[rows].min(0), X[rows].max(0))]) - X.mean(0)) / X.std(0)
        squared = cdist(points, points[:41:10]) ** 2
        design = np.c_[points, np.exp(-squared / squared[:41].mean())]
        for y, prediction in zip(Y[rows].T, predictions, strict=True):
            known = np.flatnonzero(~np.isnan(y))
            expected = Ridge(2.0).fit(design[known], y[known]).predict(design[41:])[0]
            assert prediction == pytest.approx(expected.clip(y[known].min(), y[known].max()))


def nested(X):
    inner = X[:, 1] + X[:, 1] * X[:, 4] + 0.5 * X[:, 4] ** 2
    middle = inner * (1.5 + X[:, 6]) + X[:, 6]
    return middle * (2 + X[:, 2]) + X[:, 2] ** 2


def evolved(X, y, seed):
    model = GPLWGMDHRegressor(len(X), 1.0, population_size=100, n_generations=30, random_state=seed)
    network = model.fit(X, y).network(np.zeros(8))
    return network, [sorted(pair) for pair in network.links.tolist()]


@pytest.mark.parametrize("seed", range(5))
def test_search_recovers_a_planted_nested_polynomial(seed):
    """On a full grid the other inputs average out of each node's fit, so the planted tree is the best one."""
    rng = np.random.default_rng(seed)
    X, unseen = rng.uniform(-1, 1, (6**4, 8)), rng.uniform(-1, 1, (300, 8))
    X[:, [1, 2, 4, 6]] = list(product(np.linspace(-1, 1, 6), repeat=4))
    network, links = evolved(X, nested(X) + 0.3 * rng.normal(size=len(X)), seed)
    assert links == [[1, 4], [6, 8], [2, 9]]
    assert np.std(network.predict(unseen) - nested(unseen)) < 0.05 * np.std(nested(unseen))


@pytest.mark.parametrize("seed", range(5))
def test_search_finds_the_planted_polynomial_in_scattered_data(seed):
    """Here an inner node's coefficients carry sampling error, and nodes above the planted root correct it."""
    rng = np.random.default_rng(seed)
    X, unseen = rng.uniform(-1, 1, (3000, 8)), rng.uniform(-1, 1, (300, 8))
    network, links = evolved(X, nested(X) + 0.3 * rng.normal(size=len(X)), seed)
    assert links[:3] == [[1, 4], [6, 8], [2, 9]]
    assert network.inputs == ["x1", "x2", "x4", "x6"]
    assert np.std(network.predict(unseen) - nested(unseen)) < 0.1 * np.std(nested(unseen))


@pytest.mark.parametrize("seed", range(5))
def test_description_length_keeps_the_tree_small_on_noise(seed):
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(500, 8)), rng.normal(size=500)
    assert GPLWGMDHRegressor(random_state=seed).fit(X, y).network(X[0]).n_nodes == 1
    assert GPLWGMDHRegressor(parsimony=0, random_state=seed).fit(X, y).network(X[0]).n_nodes >= 6


def test_layers_grow_only_while_they_help():
    X = np.random.default_rng(0).uniform(-1, 1, (600, 4))
    assert GMDHRegressor(alpha=0).fit(X, X[:, 0] * X[:, 3]).network().n_nodes == 1
    y = X[:, 0] * X[:, 1] + X[:, 2] * X[:, 3]
    assert GMDHRegressor(max_layers=1).fit(X, y).score(X, y) < 0.6 < 0.98 < GMDHRegressor().fit(X, y).score(X, y)


def test_local_fits_follow_what_one_network_cannot():
    x = np.linspace(-10, 10, 500)[:, None]
    y = np.sin(2 * x[:, 0])
    assert GMDHRegressor().fit(x, y).score(x, y) < 0.2
    for cls in (LWGMDHRegressor, GPLWGMDHRegressor, LocalRBFRegressor):
        assert cls(20, alpha=1e-9).fit(x, y).score(x, y) > 0.999


@given(st.integers(0, 1000), st.sampled_from(ALL), st.integers(1, 40), st.sampled_from([1, 1e3, 1e200]), st.booleans())
def test_predictions_stay_in_range_on_repeated_rows_and_far_queries(seed, model, n_rows, reach, penalised):
    rng = np.random.default_rng(seed)
    X, y = rng.integers(0, 2, (n_rows, 3)), rng.exponential(size=n_rows) * rng.integers(0, 2, n_rows)
    queries = np.vstack([X[:2], reach * rng.normal(size=(2, 3))])
    predictions = clone(model).set_params(alpha=float(penalised)).fit(X, y).predict(queries)
    assert ((predictions >= y.min() - 1e-9) & (predictions <= y.max() + 1e-9)).all()


@pytest.mark.parametrize("model", ALL, ids=repr)
def test_identical_rows_give_the_mean(model):
    y = np.random.default_rng(0).normal(size=50)
    predictions = clone(model).fit(np.full((50, 3), 0.1), y).predict([[0.1] * 3, [9.0] * 3])
    np.testing.assert_allclose(predictions, y.mean(), atol=1e-9)


@pytest.mark.parametrize("model", ALL, ids=repr)
def test_results_depend_on_neither_threads_nor_batches_nor_units(model, monkeypatch):
    X, Y, _ = sample()
    queries, results = X[:30] + 0.1, []
    for n_threads in (1, 3):
        monkeypatch.setattr("numba.get_num_threads", lambda n=n_threads: n)
        fitted = clone(model).fit(X, Y)
        results.append(fitted.predict(queries))
    np.testing.assert_array_equal(*results)
    np.testing.assert_array_equal(fitted.predict(queries[17:18]), results[0][17:18])
    rescaled = clone(model).fit(1e3 * X - 7, 1e-6 * Y).predict(1e3 * queries - 7)
    np.testing.assert_allclose(1e6 * rescaled, results[0], atol=1e-5)


@pytest.mark.parametrize("cls", [LWGMDHRegressor, GPLWGMDHRegressor, LocalRBFRegressor])
def test_an_output_that_the_neighbours_lack_gets_neighbours_of_its_own(cls):
    x = np.linspace(0, 1, 200)[:, None]
    Y = np.c_[x, np.where(x > 0.5, 3 * x, np.nan), np.full(200, np.nan)]
    np.testing.assert_allclose(cls(20, alpha=0).fit(x, Y).predict([[0.1]]), [[0.1, 3 * x[100, 0], 0]], atol=1e-4)


@pytest.mark.parametrize("n_inputs", [1, 5])
@pytest.mark.parametrize("model", NETWORKS, ids=repr)
def test_the_printed_formula_gives_the_prediction(model, n_inputs):
    X, Y, queries = sample(n_inputs=n_inputs)
    names = ["speed", "y", "z1", "shear", "gust"][:n_inputs]
    model = clone(model).fit(pd.DataFrame(X, columns=names), Y)
    for query, expected in zip(queries, model.predict(pd.DataFrame(queries, columns=names))[:, 1], strict=True):
        network = model.network(1) if isinstance(model, GMDHRegressor) else model.network(query, 1)
        values = dict(zip(names, query.clip(*network.input_range), strict=True))
        for line in network.formula(digits=15).splitlines()[:-1]:
            name, expression = line.split(" = ")
            assert name not in values
            values[name] = np.clip(eval(expression, {}, values), *network.output_range)
        assert values[name] == pytest.approx(expected)
        assert network.predict([query])[0] == pytest.approx(expected)
        assert str(network) == network.formula()


def test_drawing_has_a_box_for_each_input_and_node_and_an_arrow_for_each_link():
    X = sample()[0]
    network = GMDHRegressor().fit(X, X.sum(axis=1)).network()
    ax = network.plot()
    ax.figure.canvas.draw()
    pyplot.close(ax.figure)
    boxes = {text.get_position(): text.get_text() for text in ax.texts if text.get_text()}
    assert sorted(boxes.values()) == sorted([*network.inputs, "y", *(f"z{i}" for i in range(1, network.n_nodes))])
    assert len(ax.texts) - len(boxes) == 2 * network.n_nodes > 2
    assert boxes[max(boxes)] == "y"


def test_progress_goes_to_standard_error_on_request(capsys):
    X, Y, queries = sample()
    quiet = GPLWGMDHRegressor(**SEARCH).fit(X, Y).predict(queries)
    assert capsys.readouterr() == ("", "")
    np.testing.assert_array_equal(GPLWGMDHRegressor(progress=True, **SEARCH).fit(X, Y).predict(queries), quiet)
    out, err = capsys.readouterr()
    assert out == ""
    assert all(words in err for words in ("Searching for networks", "2/2", "Fitting local models", "5/5"))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"n_neighbors": 0.5}, "n_neighbors must be a whole number.*pass 'rule'"),
        ({"min_bandwidth": 0}, "min_bandwidth must be"),
        ({"population_size": 1}, "population_size must be"),
        ({"per_query": "no"}, "per_query must be"),
        ({"distance_weights": [1, 1]}, "distance_weights must be 5 numbers"),
        ({"distance_weights": [0] * 5}, "not all 0"),
    ],
)
def test_bad_parameters_are_named(params, message):
    with pytest.raises(ValueError, match=message):
        GPLWGMDHRegressor(**params).fit(*sample()[:2])


def test_bad_data_is_named():
    X, Y, queries = sample()
    model = LWGMDHRegressor().fit(X, Y)
    with pytest.raises(ValueError, match="from 0 to 1, not 2"):
        model.network(queries[0], 2)
    with pytest.raises(ValueError, match="one row of 5 finite inputs"):
        model.network(queries)
    with pytest.raises(ValueError, match="columns x0, x1"):
        model.network(queries[0]).predict(queries[0])
    with pytest.raises(ValueError, match="Every value of y is missing"):
        model.fit(X, Y * np.nan)
    X[7, 2] = 1e300
    with pytest.raises(ValueError, match=r"1e\+300 in row 7"):
        model.fit(X, Y)
