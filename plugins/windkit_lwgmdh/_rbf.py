"""The local radial basis function model that the paper compares with."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from windkit.learners import solve_ridge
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
        points, targets = near.table.T, near.targets[:, :-1].T
        k = len(targets)
        centres = points[np.linspace(0, k - 1, min(self.n_centers, k)).astype(int)]
        squared = cdist(points, centres, "sqeuclidean")
        design = np.hstack([points, np.exp(-squared / max(squared[:k].mean(), 1e-12))])
        weights, intercept = solve_ridge(design[:k], targets, self.alpha / k)
        return np.clip(design[k] @ weights + intercept, np.nanmin(targets, axis=0), np.nanmax(targets, axis=0))
