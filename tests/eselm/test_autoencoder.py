"""The two ways to train the stack."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LinearRegression
from sklearn.utils.estimator_checks import check_estimator
from windkit_eselm import StackedELMAutoencoder
from windkit_eselm._autoencoder import encode, orthogonal_weights
from windkit_eselm._backprop import Backpropagation


def few_factors(n=400):
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(n, 3))
    return factors, 5 + factors @ rng.normal(size=(3, 30)) + 0.05 * rng.normal(size=(n, 30))


def explained(codes, targets):
    return LinearRegression().fit(codes, targets).score(codes, targets)


def test_scikit_learn_checks():
    check_estimator(StackedELMAutoencoder(), on_skip=None)


@given(n_inputs=st.integers(1, 12), n_units=st.integers(1, 12))
def test_random_weights_are_orthogonal(n_inputs, n_units):
    weights = orthogonal_weights(np.random.RandomState(0), n_inputs, n_units)
    assert weights.shape == (n_inputs, n_units)
    np.testing.assert_allclose(np.linalg.svd(weights, compute_uv=False), 1)


def test_each_encoder_is_the_transpose_of_the_least_squares_decoder():
    X = np.random.default_rng(0).normal(3, 2, size=(200, 8))
    rng, codes = np.random.RandomState(4), (X - X.mean(axis=0)) / X.std(axis=0)
    for _ in range(3):
        codes = codes - codes.mean(axis=0)
        projected = codes @ orthogonal_weights(rng, codes.shape[1], 5)
        hidden = np.tanh(0.5 * projected / projected.std() + orthogonal_weights(rng, 1, 5))
        left, _, right = np.linalg.svd(hidden.T @ codes)
        decoder = left @ right if codes.shape[1] == 5 else np.linalg.pinv(hidden - hidden.mean(axis=0)) @ codes
        arguments = codes @ decoder.T
        codes = np.tanh(0.5 * arguments / arguments.std())
    np.testing.assert_allclose(StackedELMAutoencoder(3, 5, alpha=0, random_state=4).fit_transform(X), codes, atol=1e-8)


def test_codes_keep_the_factors_of_new_rows():
    factors, X = few_factors()
    assert explained(StackedELMAutoencoder(2, 8).fit(X[:200]).transform(X[200:]), factors[200:]) > 0.9


def test_fifty_layers_neither_fade_nor_saturate():
    codes = StackedELMAutoencoder(50, None, alpha=0).fit_transform(few_factors()[1])
    assert codes.shape == (400, 5)
    assert 0.2 < codes.std() < 0.6


def test_fifty_layers_keep_their_rank_and_do_not_amplify_rounding(wind):
    X = np.lib.stride_tricks.sliding_window_view(wind["wind_speed"].ffill().to_numpy(), 64)
    stack = StackedELMAutoencoder(50, None, alpha=0)
    codes = stack.fit_transform(X)
    assert np.linalg.cond(codes) < 20
    np.testing.assert_allclose(stack.fit_transform(X * (1 + 1e-15)), codes, atol=1e-9)


@given(scale=st.sampled_from([1e-6, 1.0, 1e6]), shift=st.floats(-100, 100))
def test_units_of_the_inputs_do_not_matter(scale, shift):
    X, stack = few_factors(50)[1], StackedELMAutoencoder(2, 4)
    np.testing.assert_allclose(stack.fit_transform(scale * (X + shift)), stack.fit_transform(X), atol=1e-6)


def test_constant_inputs_give_zeros():
    assert not StackedELMAutoencoder(alpha=0).fit(np.full((20, 3), 0.1)).transform([[1, 2, 3]]).any()


def test_outputs_have_names():
    names = StackedELMAutoencoder(1, 2).fit(few_factors()[1]).get_feature_names_out()
    assert list(names) == ["stackedelmautoencoder0", "stackedelmautoencoder1"]


@pytest.mark.parametrize("params", [{"n_layers": 0}, {"n_units": 1.5}, {"alpha": -1}])
def test_bad_parameters_are_named(params):
    with pytest.raises(ValueError, match=f"{next(iter(params))} must"):
        StackedELMAutoencoder(**params).fit(few_factors()[1])


@pytest.mark.filterwarnings("error")
def test_back_propagation_tunes_the_stack_on_targets_with_gaps():
    factors, X = few_factors(1000)
    truth = np.column_stack([np.abs(factors[:, 0]), np.abs(factors[:, 1])])  # linear codes cannot explain these
    targets = truth.copy()
    targets[::2, 0] = targets[1::2, 1] = np.nan
    layers = Backpropagation(0.02, 1e-4, 5, 500, np.random.RandomState(0)).stack(X, targets, 2, 8)
    assert explained(encode(layers, X), truth) > 0.85


def test_too_few_epochs_warn():
    factors, X = few_factors()
    with pytest.warns(ConvergenceWarning, match="max_epochs"):
        Backpropagation(0.003, 1e-4, 5, 2, np.random.RandomState(0)).stack(X, factors, 1, 3)
