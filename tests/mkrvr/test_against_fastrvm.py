"""The regressor against an independent implementation, on the same kernel matrix."""

import numpy as np
import pytest
from fastrvm import RVR
from sklearn.metrics.pairwise import polynomial_kernel, rbf_kernel
from windkit_mkrvr import MultiKernelRVR

from windkit.datasets import load_airports


@pytest.fixture(scope="module")
def rows():
    speed = load_airports().loc["JFK", "wind_speed"].dropna().to_numpy()
    return np.lib.stride_tricks.sliding_window_view(speed / speed.max(), 7)


def compare(rows, n_rows, gamma, degree, mix, n_draws, centred=False):
    """Return our test RMSE and number of vectors over fastrvm's, for each random draw of the training rows."""
    ratios = []
    for seed in range(n_draws):
        drawn = np.random.default_rng(seed).permutation(rows)[: n_rows + 2000]
        X, y = drawn[:, :-1], drawn[:, -1]
        kernel = mix * rbf_kernel(X, X[:n_rows], gamma=gamma**-2)
        kernel += (1 - mix) * polynomial_kernel(X, X[:n_rows], degree, gamma=1)
        if centred:
            kernel, y = kernel - kernel[:n_rows].mean(axis=0), y - y[:n_rows].mean()
        theirs = RVR(kernel="precomputed", fit_intercept=not centred).fit(kernel[:n_rows], y[:n_rows])
        ours = MultiKernelRVR(gamma, degree, mix).fit(X[:n_rows], y[:n_rows])
        forecasts = ours.predict(X), kernel[:, theirs.relevance_] @ theirs.dual_coef_[0] + theirs.intercept_
        errors = [np.linalg.norm((forecast - y)[n_rows:]) for forecast in forecasts]
        ratios.append((errors[0] / errors[1], len(ours.relevance_) / len(theirs.relevance_)))
    return np.transpose(ratios)


@pytest.mark.parametrize("kernel", [(0.5, 1, 1), (1, 2, 0.5), (1, 2.5, 0.9), (1, 5, 0)], ids=str)
@pytest.mark.parametrize(("n_rows", "n_draws"), [(180, 12), (1000, 3)])
def test_same_error_and_similar_sparsity(rows, kernel, n_rows, n_draws):
    # The likelihood has many local maxima, so single draws scatter.
    error, vectors = compare(rows, n_rows, *kernel, n_draws)
    assert error.mean() == pytest.approx(1, abs=0.01)
    assert 2 / 3 < vectors.mean() < 3 / 2


def test_wide_gaussian_agrees_once_centred(rows):
    """Uncentred, these functions are so alike that fastrvm refuses most of them as duplicates."""
    assert compare(rows, 180, 2.5, 1, 1, 12, centred=True)[0].mean() == pytest.approx(1, abs=0.01)
    assert compare(rows, 180, 2.5, 1, 1, 12)[0].mean() < 1
