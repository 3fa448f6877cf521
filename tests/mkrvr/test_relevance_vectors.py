"""The regressor against closed forms, and on the data that break relevance vector machines."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics.pairwise import polynomial_kernel, rbf_kernel
from sklearn.utils.estimator_checks import check_estimator
from windkit_mkrvr import EMDMkRVR, MultiKernelRVR
from windkit_mkrvr._evidence import maximise_evidence
from windkit_mkrvr._kernels import distinct_kernels, kernel_matrix

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::sklearn.exceptions.ConvergenceWarning")


def bumps(n=150, noise=0.1, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.random((n, 2))
    return X, np.sin(5 * X[:, 0]) + X[:, 1] + noise * rng.normal(size=n)


@pytest.mark.parametrize("model", [MultiKernelRVR(), MultiKernelRVR(mix=(0.0, 0.5), degree=(1, 1.5))], ids=str)
def test_scikit_learn_checks(model):
    check_estimator(model, on_skip=None)


def test_kernel_is_the_mixture_of_scikit_learns():
    X, _ = bumps(20)
    expected = 0.3 * rbf_kernel(X, X[:5], gamma=1 / 1.5**2) + 0.7 * polynomial_kernel(X, X[:5], 2.5, gamma=1)
    np.testing.assert_allclose(kernel_matrix(X, X[:5], 1.5, 2.5, 0.3), expected)


def test_negative_base_keeps_a_whole_power_and_has_no_fractional_one():
    rows, vector = np.array([[-3.0], [3.0]]), np.array([[1.0]])
    assert kernel_matrix(rows, vector, 1, 3, 0).ravel().tolist() == [-8, 64]
    assert kernel_matrix(rows, vector, 1, 0.5, 0).ravel().tolist() == [0, 2]


@pytest.mark.parametrize("seed", range(3))
def test_search_ends_at_a_maximum_of_the_marginal_likelihood(seed):
    X, y = bumps(60, seed=seed)
    design, target = rbf_kernel(X, gamma=8), y - y.mean()
    design -= design.mean(axis=0)
    design, target = design / np.linalg.norm(design, axis=0), target / np.linalg.norm(target)
    members, penalties, mu, sigma, unexplained, _ = maximise_evidence(
        design, np.empty((60, 60)), np.zeros(60, dtype=bool), design.T @ target, 60.0, 1e-9, 10_000
    )

    def evidence(variances, noise):
        covariance = noise * np.eye(60) + (design * variances) @ design.T
        return -0.5 * (np.linalg.slogdet(covariance)[1] + target @ np.linalg.solve(covariance, target))

    noise, variances = unexplained / 60, np.zeros(60)
    variances[members] = noise / penalties
    best = evidence(variances, noise) + 1e-6
    assert max(evidence(variances, noise * factor) for factor in (0.98, 1.02)) < best
    repeats = (np.abs(design.T @ design[:, members]) > 0.999).any(axis=1)
    for j in [*members, *np.flatnonzero(~repeats)]:
        for variance in variances[j] * np.array([0, 0.9, 1.1]) if j in members else (1e-5, 1e-3, 0.1):
            assert evidence(np.where(np.arange(60) == j, variance, variances), noise) < best
    chosen = design[:, members]
    np.testing.assert_allclose(sigma, np.linalg.inv(chosen.T @ chosen + np.diag(penalties)), rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(mu, sigma @ chosen.T @ target, rtol=1e-6)


def test_predictive_variance_covers_new_data_and_grows_outside_it():
    model = MultiKernelRVR(gamma=0.5, degree=2).fit(*bumps(400))
    X, y = bumps(4000, seed=1)
    mean, std = model.predict(X, return_std=True)
    assert np.sqrt(model.noise_variance_) == pytest.approx(0.1, rel=0.1)
    assert np.mean(np.abs(y - mean) < 1.645 * std) == pytest.approx(0.9, abs=0.03)
    assert model.predict([[4.0, 4.0]], return_std=True)[1] > 2 * std.mean()


def test_variance_of_a_line_is_that_of_least_squares():
    x = np.linspace(1, 2, 50)
    y = 30 * x + np.random.default_rng(0).normal(size=50)
    new = np.array([1.5, 5.0])
    residuals = y - np.polyval(np.polyfit(x, y, 1), x)
    expected = residuals @ residuals / 48 * (1 + 1 / 50 + (new - 1.5) ** 2 / (50 * x.var()))
    std = MultiKernelRVR(mix=0).fit(x[:, None], y).predict(new[:, None], return_std=True)[1]
    np.testing.assert_allclose(std**2, expected, rtol=0.01)


def test_outputs_with_gaps_equal_separate_fits():
    X, y = bumps()
    Y = np.column_stack([y, y**2, -y, np.full(150, np.nan)])
    Y[100:, 1] = Y[::7, 2] = np.nan
    mean, std = MultiKernelRVR(gamma=0.5).fit(X, Y).predict(X, return_std=True)
    assert np.isfinite([mean, std]).all()
    for k in range(3):
        # The complete first column keeps every row a candidate.
        alone = MultiKernelRVR(gamma=0.5).fit(X, Y[:, [k, 0]]).predict(X, return_std=True)
        np.testing.assert_allclose([mean[:, k], std[:, k]], np.array(alone)[..., 0], atol=1e-6)
        known = ~np.isnan(Y[:, k])
        dropped = MultiKernelRVR(gamma=0.5).fit(X[known], Y[known, k]).predict(X)
        assert np.sqrt(np.mean((mean[:, k] - dropped) ** 2)) < 0.5 * std[:, k].mean()
    np.testing.assert_allclose(mean[:, 0], MultiKernelRVR(gamma=0.5).fit(X, y).predict(X), atol=1e-6)


def test_shared_gram_matrix_leaves_out_exactly_the_missing_rows():
    X, y = bumps()
    X, Y = np.vstack([X, X[:60]]), np.column_stack([np.r_[y, np.full(60, np.nan)], np.r_[y, y[:60]]])
    together = MultiKernelRVR(gamma=0.5).fit(X, Y).predict(X, return_std=True)
    alone = MultiKernelRVR(gamma=0.5).fit(X[:150], y).predict(X, return_std=True)
    np.testing.assert_allclose(np.array(together)[..., 0], alone, atol=1e-6)


def test_error_span_undoes_repeated_rows():
    X, y = bumps(80, noise=0.5)
    once = MultiKernelRVR(gamma=0.2, mix=1).fit(X, y)
    repeated = np.repeat(X, 10, axis=0), np.repeat(y, 10)
    assert len(MultiKernelRVR(gamma=0.2, mix=1).fit(*repeated).relevance_) > 2 * len(once.relevance_)
    spanned = MultiKernelRVR(gamma=0.2, mix=1).fit(*repeated, error_span=799 / 79)
    np.testing.assert_allclose(spanned.predict(X), once.predict(X), atol=1e-6)


@pytest.mark.parametrize("mix", [0, 0.5, 1])
def test_duplicate_rows_and_collinear_lags(mix):
    x = np.linspace(0, 1, 40)
    X, y = np.tile(np.column_stack([x, x, 2 * x, 1 - x]), (5, 1)), np.tile(3 * x + 1, 5)
    model = MultiKernelRVR(mix=mix, degree=2).fit(X, y)
    np.testing.assert_allclose(model.predict(X), y, atol=0.02)
    assert len(np.unique(model.relevance_vectors_, axis=0)) == len(model.relevance_) < 15


@pytest.mark.parametrize("level", [0.0, 0.1, -4e9])
def test_constant_target_needs_no_vector(level):
    X, _ = bumps()
    model = MultiKernelRVR(gamma=(1, 2), scoring="mape").fit(X, np.full(len(X), level))
    mean, std = model.predict(X + 5, return_std=True)
    assert len(model.relevance_) == 0
    np.testing.assert_allclose([mean, mean + std], level, rtol=1e-12)


def test_identical_rows_give_the_mean():
    model = MultiKernelRVR().fit(np.full((9, 2), 0.1), np.arange(9))
    np.testing.assert_allclose(model.predict([[7, 7]], return_std=True), [[4], [np.sqrt(7.5 * 10 / 9)]])


def test_pure_noise_is_not_learned():
    rng, spreads = np.random.default_rng(0), []
    for _ in range(10):
        model = MultiKernelRVR().fit(rng.random((300, 4)), rng.normal(size=300))
        mean, std = model.predict(rng.random((300, 4)), return_std=True)
        assert len(model.relevance_) < 10
        assert std.mean() == pytest.approx(1, abs=0.15)
        spreads.append(mean.std())
    assert np.mean(spreads) < 0.2


@given(
    seed=st.integers(0, 1000),
    n=st.integers(1, 80),
    gamma=st.sampled_from([0.01, 0.5, 5.0, 500.0]),
    degree=st.sampled_from([0.5, 1.0, 2.5, 5.0]),
    mix=st.sampled_from([0.0, 0.1, 1.0]),
    noise=st.sampled_from([0.0, 1e-6, 1.0]),
)
def test_any_kernel_fits_at_least_as_well_as_the_mean(seed, n, gamma, degree, mix, noise):
    X, y = bumps(n, noise, seed)
    model = MultiKernelRVR(gamma, degree, mix).fit(X.round(1) if seed % 2 else X, y)
    assert np.mean((model.predict(X.round(1) if seed % 2 else X) - y) ** 2) <= y.var() * (1 + 1e-9)
    assert np.isfinite(model.predict(10 * X - 5, return_std=True)).all()


@given(scale=st.sampled_from([1e-9, -1.0, 1e9]), shift=st.floats(-100, 100))
def test_unit_of_the_target_does_not_matter(scale, shift):
    X, y = bumps(50)
    converted = MultiKernelRVR(gamma=0.5).fit(X, scale * (y + shift)).predict(X) / scale - shift
    np.testing.assert_allclose(converted, MultiKernelRVR(gamma=0.5).fit(X, y).predict(X), atol=1e-6)


@pytest.mark.parametrize("scoring", ["mse", "mape"])
def test_grid_search_equals_separate_fits_scored_on_later_rows(scoring):
    X, y = bumps(100)
    y[-1] = 0
    search = MultiKernelRVR((0.3, 3.0), (1.0, 2.5), (0.0, 0.5, 1.0), scoring=scoring).fit(X, y)
    assert len(search.validation_errors_) == 8
    for kernel, error in search.validation_errors_.items():
        misses = MultiKernelRVR(*kernel).fit(X[:80], y[:80]).predict(X[80:]) - y[80:]
        assert error == pytest.approx(np.mean(misses**2 if scoring == "mse" else np.abs(misses[:-1] / y[80:-1])))
    best = min(search.validation_errors_, key=search.validation_errors_.get)
    assert (search.gamma_, search.degree_, search.mix_) == best
    np.testing.assert_allclose(search.predict(X), MultiKernelRVR(*best).fit(X, y).predict(X))


def test_published_grid_has_920_distinct_kernels():
    model = EMDMkRVR.as_published()
    assert sum(map(len, distinct_kernels(model.gamma, model.degree, model.mix).values())) == 10 * 10 * 9 + 10 + 10


def test_memory_grows_with_the_rows_and_not_their_square():
    MultiKernelRVR().fit(*bumps())
    X, y = bumps(20_000)
    tracemalloc.start()
    try:
        model = MultiKernelRVR(gamma=0.5, max_candidates=50).fit(X, y)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 6 * 8 * 20_000 * 50
    assert np.sqrt(np.mean((model.predict(X) - y) ** 2)) < 0.11


def test_relevance_names_rows_of_the_input():
    X, y = bumps()
    y[:30] = np.nan
    model = MultiKernelRVR(gamma=0.5).fit(X, y)
    np.testing.assert_array_equal(X[model.relevance_], model.relevance_vectors_)


def test_too_few_steps_warn():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        MultiKernelRVR(max_iter=2).fit(*bumps())


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"gamma": 0}, "gamma must be a number above 0"),
        ({"gamma": "scale"}, "gamma must be a number"),
        ({"degree": ()}, "degree must be a list"),
        ({"mix": (0.5, 2)}, "mix must be a list"),
        ({"scoring": "r2"}, "scoring must be one of"),
        ({"max_candidates": 0}, "max_candidates"),
        ({"validation_fraction": 1}, "validation_fraction"),
        ({"degree": 5000}, "overflows on these inputs"),
    ],
)
def test_bad_parameters_are_named(params, message):
    with pytest.raises(ValueError, match=message):
        MultiKernelRVR(**params).fit(*bumps())


def test_bad_data_are_named():
    X, y = bumps()
    with pytest.raises(ValueError, match="Every value of y is missing"):
        MultiKernelRVR().fit(X, y * np.nan)
    for span in (0.5, [1, 2]):
        with pytest.raises(ValueError, match="error_span"):
            MultiKernelRVR().fit(X, y, error_span=span)
