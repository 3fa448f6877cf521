"""Gaussian kernel PCA in bounded memory."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.decomposition import PCA
from sklearn.kernel_approximation import Nystroem
from sklearn.utils.validation import check_is_fitted, validate_data

from windkit.learners._parameters import check_number

_MOST_ROWS = 10_000  # rows that the components are learned from, and rows in memory at a time


class LandmarkKernelPCA(TransformerMixin, BaseEstimator):
    """Kernel PCA with the kernel exp(−‖x − x′‖² / 2w²): exact up to ``n_landmarks`` rows, Nyström above.

    Parameters
    ----------
    n_components : int, default=10
        Components that the data do not have are zero.
    width : float, default=1.9
        The kernel's w².
    n_landmarks : int, default=300
    random_state : int, RandomState or None, default=0
        Picks the landmarks.

    Examples
    --------
    >>> LandmarkKernelPCA(n_components=2).fit_transform(np.eye(5)).shape
    (5, 2)
    """

    def __init__(
        self, n_components: int = 10, width: float = 1.9, n_landmarks: int = 300, random_state: Any = 0
    ) -> None:
        self.n_components = n_components
        self.width = width
        self.n_landmarks = n_landmarks
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Learn the components."""
        check_number(self, "n_components", at_least=1, integer=True)
        check_number(self, "width", above=0)
        check_number(self, "n_landmarks", at_least=self.n_components, integer=True)
        rows = validate_data(self, X, dtype=np.float64)
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).astype(int)]
        nystroem = Nystroem(
            gamma=0.5 / self.width,
            n_components=min(self.n_landmarks, len(rows)),
            random_state=self.random_state,
        ).fit(rows)
        self.landmarks_ = nystroem.components_
        kernel = self._kernel(rows)
        self.kernel_mean_ = kernel.mean(axis=0)
        self.projection_ = np.zeros((len(self.landmarks_), self.n_components))
        if np.ptp(rows, axis=0).any():
            pca = PCA(min(self.n_components, len(self.landmarks_)), svd_solver="covariance_eigh")
            pca.fit((kernel - self.kernel_mean_) @ nystroem.normalization_.T)
            real = pca.components_[pca.explained_variance_ > 1e-12]
            self.projection_[:, : len(real)] = nystroem.normalization_.T @ real.T
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Project rows on the components."""
        check_is_fitted(self)
        rows = validate_data(self, X, dtype=np.float64, reset=False)
        chunks = (rows[start : start + _MOST_ROWS] for start in range(0, len(rows), _MOST_ROWS))
        return np.vstack([(self._kernel(chunk) - self.kernel_mean_) @ self.projection_ for chunk in chunks])

    def _kernel(self, rows: np.ndarray) -> np.ndarray:
        return np.exp(cdist(rows, self.landmarks_, "sqeuclidean") / (-2 * self.width))
