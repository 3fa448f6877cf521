"""The compiled pieces, each against a closed form or a library."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lwgmdh import numpy_reference as plain
from scipy.spatial.distance import cdist
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import PolynomialFeatures
from windkit_lwgmdh import _evolution as gp
from windkit_lwgmdh._forest import SIZE, join, new_forest
from windkit_lwgmdh._neighbours import Space, bandwidths, gaussian_weights
from windkit_lwgmdh._nodes import apply_node, fit_node, weighted_target

seeds = st.integers(1, 2**31 - 2)


@given(seeds, st.sampled_from(["free", "equal", "constant", "binary"]))
def test_node_is_weighted_least_squares_even_with_dependent_terms(seed, kind):
    rng = np.random.default_rng(seed)
    a, b, y = rng.normal(size=(3, 40))
    b = {"free": b, "equal": a, "constant": np.full(40, 0.3), "binary": np.sign(b)}[kind]
    weights, coefficients, output = rng.uniform(0.1, 1, 40), np.empty(6), np.empty(40)
    target = weighted_target(y, weights)
    fit_node(a, b, target, 40, 0.0, coefficients)
    apply_node(a, b, coefficients, target, output)
    terms = PolynomialFeatures(2).fit_transform(np.c_[a, b])
    expected = LinearRegression().fit(terms, y, weights).predict(terms)
    np.testing.assert_allclose(output, expected.clip(y.min(), y.max()), atol=1e-7)


def test_bandwidths_and_weights_have_known_values():
    np.testing.assert_allclose(bandwidths(np.array([1.0, 2.0, 3.0]), 0.2), [1, 0.8 / 16 + 0.2, 0.2])
    np.testing.assert_allclose(bandwidths(np.array([0.0, 0.0, 3.0]), 0.2), [1, 1, 0.2])
    np.testing.assert_allclose(bandwidths(np.array([2.0, 2.0]), 0.2), [1, 1])
    np.testing.assert_allclose(gaussian_weights(np.array([0.0, 1, 1]), np.array([1, 1, 0.5])), np.exp([0, -1, -4]))
    np.testing.assert_allclose(gaussian_weights(np.array([1e6, 1e6 + 1]), np.ones(2)), np.exp([0, -1]))


@given(seeds, st.integers(1, 60))
def test_neighbours_are_those_of_scikit_learn(seed, k):
    rows = np.random.default_rng(seed).normal(size=(61, 3)) * [1, 5, 100]
    weights = np.array([1, 0.5, 0])
    space = Space.of(rows[1:], weights)
    expected = NearestNeighbors(n_neighbors=k).fit(rows[1:] * weights).kneighbors(rows[:1] * weights)[1][0]
    assert space.nearest(space.locate(rows[0]), k)[0].tolist() == sorted(expected)


def test_the_latest_of_identical_neighbours_are_chosen():
    space = Space.of(np.array([[0.0], [1], [1], [5], [1], [1]]), np.ones(1))
    assert space.nearest(space.locate(np.array([0.2])), 3)[0].tolist() == [0, 4, 5]


def test_rule_for_k():
    rows = np.random.default_rng(0).normal(size=(200, 3))
    nearest = np.sort(cdist(rows, rows))[:, 1:91]
    assert Space.of(rows, np.ones(3)).neighbours_by_rule() == round(80 * nearest.mean() / nearest.max())
    assert Space.of(np.ones((200, 3)), np.ones(3)).neighbours_by_rule() == 80


def test_description_length_of_the_papers_three_node_tree():
    assert gp.description_length(3, 0.25, 100, 1.0) == pytest.approx(0.5 * 18 * np.log(100) + 50 * np.log(0.25))


def plant(forest, tree):
    return join(forest, *(plant(forest, part) for part in tree)) if isinstance(tree, tuple) else tree


def read(forest, row):
    return tuple(read(forest, child) for child in forest[row, :2].tolist()) if forest[row, SIZE] else row


@given(seeds)
def test_crossover_swaps_two_subtrees(seed):
    first, second = (((0, 1), 2), 3), ((4, 5), (6, 7))
    swaps = [
        (plain.graft(first, here, taken), plain.graft(second, there, given))
        for here, given in plain.subtrees(first)
        for there, taken in plain.subtrees(second)
    ]
    forest = new_forest(40, 8)
    parents = plant(forest, first), plant(forest, second)
    assert tuple(read(forest, child) for child in gp.crossover(forest, *parents, 10, np.array([seed]))) in swaps
    assert all(forest[child, SIZE] <= 3 for child in gp.crossover(forest, *parents, 3, np.array([seed])))
    assert (read(forest, parents[0]), read(forest, parents[1])) == (first, second)


def test_all_four_mutations_happen():
    tree, state, kinds = ((0, 1), (2, 3)), np.array([123456789]), set()
    for _ in range(200):
        forest = new_forest(80, 50)
        mutant = read(forest, gp.mutate(forest, plant(forest, tree), 5, state))
        assert plain.size(mutant) <= 5
        parts = dict(plain.subtrees(mutant))
        changes = [
            (len(path), plain.size(old) > 0, plain.size(parts[path]) > 0)
            for path, old in plain.subtrees(tree)
            if path in parts and plain.graft(tree, path, parts[path]) == mutant
        ]
        kinds.add(max(changes)[1:])
    assert len(kinds) == 4


def test_unchanged_subtrees_are_not_fitted_again():
    rng = np.random.default_rng(0)

    def n_fitted(n_generations, crossover_rate, mutation_rate):
        settings = gp.Settings(20, n_generations, 3, crossover_rate, mutation_rate, 10, 0.0, 123456789)
        table = np.vstack([inputs, np.empty((gp.rows_needed(settings), 100))])
        return gp.evolve_networks(table, 8, target, np.ones(100), 1.0, settings)[1]

    inputs, target = rng.normal(size=(8, 100)), rng.normal(size=(1, 100))
    assert n_fitted(30, 0.0, 0.0) == n_fitted(0, 0.0, 0.0)
    # Without parsimony the trees grow to 10 nodes, and a child refits only the path above its change.
    assert n_fitted(0, 0.0, 0.0) < n_fitted(30, 1.0, 0.0) < 30 * 20 * 4


@given(seeds, st.integers(2, 9), st.integers(1, 8))
def test_the_search_stays_inside_its_table(seed, population_size, max_nodes):
    rng = np.random.default_rng(seed)
    settings = gp.Settings(population_size, 25, 2, 1.0, 1.0, max_nodes, 0.0, seed)
    n_rows = 6 + gp.rows_needed(settings)
    table = np.vstack([rng.normal(size=(6, 30)), np.full((2 * n_rows, 30), np.nan)])
    gp.evolve_networks(table, 6, rng.normal(size=(1, 30)), np.ones(30), 1.0, settings)
    assert np.isnan(table[n_rows:]).all()
