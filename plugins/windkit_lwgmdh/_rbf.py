"""The local radial basis function model that the paper compares with."""

import numpy as np
from numpy.typing import ArrayLike

from windkit.learners import compiled
from windkit_lwgmdh._nodes import solve, vectorised, weighted_target
from windkit_lwgmdh._regressor import LocalRegressor, Neighbourhood


class LocalRBFRegressor(LocalRegressor):
    """Gaussian radial basis functions with a linear tail, fitted to the neighbours of each query.

    The centres are neighbours, spread evenly in time. The width is the root-mean-square distance from the
    neighbours to the centres, in standardised inputs. Predictions stay in the range of the neighbours' targets.
    ``y`` may have many columns, and NaN where a target is missing.

    Parameters
    ----------
    n_neighbors, distance_weights
        As in `LWGMDHRegressor`.
    n_centers : int, default=10
    alpha : float, default=1.0
        The ridge penalty, on standardised values. 0 is plain least squares.
    progress : bool, default=False
        Show a progress bar on standard error.

    Attributes
    ----------
    n_neighbors_ : int
        The K in use.

    Examples
    --------
    >>> x = np.linspace(-6, 6, 400)[:, None]
    >>> LocalRBFRegressor(n_neighbors=20, alpha=1e-6).fit(x, np.sin(x[:, 0])).predict([[1.0]]).round(2)
    array([0.84])
    """

    def __init__(
        self,
        n_neighbors: int | str = 1000,
        distance_weights: ArrayLike | None = None,
        n_centers: int = 10,
        alpha: float = 1.0,
        progress: bool = False,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.distance_weights = distance_weights
        self.n_centers = n_centers
        self.alpha = alpha
        self.progress = progress

    def _predict_near(self, near: Neighbourhood) -> np.ndarray:
        terms = _basis(near.table, min(int(self.n_centers), len(near.weights) - 1))
        return _ridge_predictions(terms, near.targets, near.weights, float(self.alpha))


@compiled
def _basis(table: np.ndarray, n_centres: int) -> np.ndarray:
    """Return a row of ones, the inputs, and a Gaussian for each centre. The table's last column is the query."""
    n_inputs, k = len(table), table.shape[1] - 1
    terms, total = np.zeros((1 + n_inputs + n_centres, k + 1)), 0.0
    for i in range(k + 1):
        terms[0, i] = 1
        for j in range(n_inputs):
            terms[1 + j, i] = table[j, i]
    for centre in range(n_centres):
        squared, at = terms[1 + n_inputs + centre], centre * (k - 1) // max(n_centres - 1, 1)
        for j in range(n_inputs):
            row, middle = table[j], table[j, at]
            for i in range(k + 1):
                squared[i] += (row[i] - middle) * (row[i] - middle)
        total += _dot(squared, terms[0]) - squared[k]
    squared_width = max(total / (k * n_centres), 1e-12)
    for j in range(1 + n_inputs, len(terms)):
        for i in range(k + 1):
            terms[j, i] = np.exp(-terms[j, i] / squared_width)
    return terms


@compiled
def _ridge_predictions(terms: np.ndarray, targets: np.ndarray, weights: np.ndarray, alpha: float) -> np.ndarray:
    """Fit each target where it is known, with no penalty on the first term, and predict the last column."""
    n, predictions = len(terms), np.empty(len(targets))
    gram, equations, c = np.empty((n, n)), np.empty((n, n + 1)), np.empty(n)
    for i in range(n):
        for j in range(i, n):
            gram[i, j] = _dot(terms[i], terms[j])
    counted = terms[0].copy()
    for k in range(len(targets)):
        target = weighted_target(targets[k], weights)
        # Neighbouring horizons lack nearly the same examples, so the Gram matrix is corrected and not rebuilt.
        for example in range(len(counted)):
            change = (1.0 if target.weights[example] > 0 else 0.0) - counted[example]
            if change != 0:
                counted[example] += change
                for i in range(n):
                    for j in range(i, n):
                        gram[i, j] += change * terms[i, example] * terms[j, example]
        for i in range(n):
            for j in range(i, n):
                equations[i, j] = gram[i, j]
            equations[i, i] += alpha if i else 0.0
            equations[i, n] = _dot(terms[i], target.values)
        solve(equations, n, c)
        predictions[k] = min(max(_dot(terms[:, -1].copy(), c), target.low), target.high)
    return predictions


@vectorised
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
