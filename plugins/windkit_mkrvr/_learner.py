"""Multiple-kernel relevance vector regression on plain arrays."""

import warnings
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from windkit.learners import MultiTargetRegressor, check_choice, check_number, in_threads, sample_rows
from windkit_mkrvr._kernels import (
    Grid,
    check_kernel,
    distinct_kernels,
    gaussian,
    kernel_matrix,
    mixture,
    polynomial,
    squared_distances,
)
from windkit_mkrvr._posterior import posteriors

SCORINGS = ("mse", "mape")
_MOST_SEARCHED_OUTPUTS = 8


class MultiKernelRVR(MultiTargetRegressor):
    """Relevance vector regression with the kernel u·exp(−‖x − x′‖²/γ²) + (1 − u)·(x·x′ + 1)ᵈ.

    Give several values of ``gamma``, ``degree`` or ``mix`` to search their grid. The inputs are not scaled.

    Parameters
    ----------
    gamma : float or tuple of float, default=1.0
        The Gaussian kernel's width γ. This is not scikit-learn's ``gamma``, which is 1/γ².
    degree : float or tuple of float, default=1.0
        The polynomial kernel's degree d. With a fractional one, a negative base counts as 0.
    mix : float or tuple of float, default=0.5
        The Gaussian kernel's share u, from 0 to 1.
    max_candidates : int or None, default=1000
        At most this many distinct rows may become relevance vectors. All rows are learned from, so memory
        grows as rows × candidates. None allows every row.
    validation_fraction : float, default=0.2
        The search scores each kernel on this share of the last rows, after a fit to those before.
    scoring : {"mse", "mape"}, default="mse"
        The search's error. The second is the paper's equation 6, and leaves out targets of zero.
    tol : float, default=1e-3
        Stop when no step raises the log marginal likelihood by this much.
    max_iter : int, default=10000
        The most steps for one output.

    Attributes
    ----------
    gamma_, degree_, mix_ : float
        The kernel in use.
    validation_errors_ : dict
        The error of each (γ, d, u) that was tried. Empty without a search.
    relevance_ : array of int
        The training rows that some output keeps.
    relevance_vectors_ : array of shape (n_vectors, n_features)
    dual_coef_ : array of shape (n_vectors,) or (n_vectors, n_outputs)
    intercept_, noise_variance_ : float or array of shape (n_outputs,)
    n_iter_ : int
        The most steps that an output took.

    Notes
    -----
    ``y`` may have many columns, and NaN where a target is missing. Each column has its own relevance
    vectors, and all share one kernel, which is chosen on at most eight of them.

    References
    ----------
    Tipping and Faul (2003). Fast marginal likelihood maximisation for sparse Bayesian models.

    Examples
    --------
    >>> x = np.linspace(-10, 10, 200)[:, None]
    >>> y = np.sinc(x[:, 0] / np.pi) + np.random.default_rng(0).normal(0, 0.1, 200)
    >>> model = MultiKernelRVR(gamma=3.0, mix=1.0).fit(x, y)
    >>> mean, std = model.predict([[0.0]], return_std=True)
    >>> mean.round(1), std.round(1), len(model.relevance_) < 10
    (array([1.]), array([0.1]), True)
    """

    def __init__(
        self,
        gamma: Grid = 1.0,
        degree: Grid = 1.0,
        mix: Grid = 0.5,
        max_candidates: int | None = 1000,
        validation_fraction: float = 0.2,
        scoring: str = "mse",
        tol: float = 1e-3,
        max_iter: int = 10_000,
    ) -> None:
        self.gamma = gamma
        self.degree = degree
        self.mix = mix
        self.max_candidates = max_candidates
        self.validation_fraction = validation_fraction
        self.scoring = scoring
        self.tol = tol
        self.max_iter = max_iter

    def fit(self, X: ArrayLike, y: ArrayLike, error_span: ArrayLike = 1.0) -> Self:
        """Choose the kernel, then the relevance vectors and their weights.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)
            In order of time, if a grid is searched.
        y : array of shape (n_samples,) or (n_samples, n_outputs)
        error_span : float or array of shape (n_outputs,), default=1.0
            How many neighbouring rows count as one observation. The marginal likelihood assumes independent
            errors, and keeps too many vectors when they overlap, as those of multi-step forecasts do.
        """
        self._check_parameters()
        inputs = validate_data(self, X, dtype=np.float64, order="C")
        given = self._check_targets(y, inputs)
        targets = given.reshape(len(inputs), -1)
        spans = np.asarray(error_span, dtype=float)
        if spans.shape not in ((), targets.shape[1:]) or not (np.isfinite(spans) & (spans >= 1)).all():
            raise ValueError(
                f"MultiKernelRVR: error_span must be a number of at least 1, or one for each of the "
                f"{targets.shape[1]} outputs, not {error_span!r}."
            )
        spans = np.broadcast_to(spans, targets.shape[1])

        rows = np.flatnonzero(~np.isnan(targets).all(axis=1))
        inputs, targets = inputs[rows], targets[rows]
        self.gamma_, self.degree_, self.mix_ = self._choose_kernel(inputs, targets, spans)
        candidates = self._candidates(inputs)
        found = posteriors(self._kernel(inputs, inputs[candidates]), targets, spans, self.tol, self.max_iter)

        kept = np.unique(np.concatenate([one.members for one in found]))
        self.relevance_, self.relevance_vectors_ = rows[candidates[kept]], inputs[candidates[kept]]
        self._posteriors = [replace(one, members=np.searchsorted(kept, one.members)) for one in found]
        weights = np.zeros((len(kept), len(found)))
        for k, one in enumerate(self._posteriors):
            weights[one.members, k] = one.weights
        outputs = 0 if given.ndim == 1 else slice(None)
        self.dual_coef_ = weights[:, outputs]
        self.intercept_ = np.array([one.level - one.centre @ one.weights for one in found])[outputs]
        self.noise_variance_ = np.array([one.noise_variance for one in found])[outputs]
        self.n_iter_ = max(one.n_iter for one in found)
        if self.n_iter_ >= self.max_iter:
            warnings.warn(
                f"MultiKernelRVR had not converged after {self.max_iter} steps. Raise max_iter or tol.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """Return the predictive mean in the shape that ``y`` had, and if asked its standard deviation."""
        check_is_fitted(self)
        kernel = self._kernel(validate_data(self, X, dtype=np.float64, reset=False), self.relevance_vectors_)
        mean = kernel @ self.dual_coef_ + self.intercept_
        if not return_std:
            return mean
        return mean, np.sqrt(np.column_stack([one.variance(kernel) for one in self._posteriors])).reshape(mean.shape)

    def _check_parameters(self) -> None:
        check_kernel(self)
        check_number(self, "validation_fraction", above=0, at_most=0.9)
        check_choice(self, "scoring", SCORINGS)
        check_number(self, "tol", above=0)
        check_number(self, "max_iter", at_least=1, integer=True)

    def _kernel(self, rows: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        return kernel_matrix(rows, vectors, self.gamma_, self.degree_, self.mix_)

    def _candidates(self, inputs: np.ndarray) -> np.ndarray:
        """Return the rows that may become relevance vectors."""
        as_bytes = inputs.view(f"V{inputs[0].nbytes}")[:, 0]  # several times as fast as unique(axis=0)
        return sample_rows(np.sort(np.unique(as_bytes, return_index=True)[1]), self.max_candidates)

    def _choose_kernel(self, inputs: np.ndarray, targets: np.ndarray, spans: np.ndarray) -> tuple[float, float, float]:
        """Return the (γ, d, u) with the least error on the last rows. The first wins a tie."""
        grid = list(distinct_kernels(self.gamma, self.degree, self.mix).items())
        kernels = [(*pair, u) for pair, mixes in grid for u in mixes]
        split = max(int(len(inputs) * (1 - self.validation_fraction)), 1)
        known = ~np.isnan(targets)
        usable = np.flatnonzero(known[:split].any(axis=0) & known[split:].any(axis=0))
        self.validation_errors_: dict[tuple[float, float, float], float] = {}
        if len(kernels) == 1 or not len(usable):
            return kernels[0]
        searched = usable[np.linspace(0, len(usable) - 1, min(len(usable), _MOST_SEARCHED_OUTPUTS)).astype(int)]
        early, late = targets[:split, searched], targets[split:, searched]
        vectors = inputs[self._candidates(inputs[:split])]
        distances, products = squared_distances(inputs, vectors), inputs @ vectors.T
        errors = {}

        def try_kernels(start: int, stop: int) -> None:
            for (gamma, degree), mixes in grid[start:stop]:
                local = gaussian(distances, gamma)
                wide = polynomial(products, degree) if min(mixes) < 1 else local
                for u in mixes:
                    kernel = mixture(local, wide, u)
                    found = posteriors(kernel[:split], early, spans[searched], self.tol, self.max_iter, threads=False)
                    forecast = np.column_stack([one.mean(kernel[split:]) for one in found])
                    errors[gamma, degree, u] = _validation_error(late, forecast, self.scoring)

        in_threads(try_kernels, len(grid), chunk=1)
        self.validation_errors_ = {kernel: errors[kernel] for kernel in kernels}
        # Kernels that span the same functions differ by rounding alone, which must not decide.
        good_enough = min(errors.values()) * (1 + 1e-9)
        return next(kernel for kernel in kernels if errors[kernel] <= good_enough)


def _validation_error(observed: np.ndarray, forecast: np.ndarray, scoring: str) -> float:
    """Return the mean squared error, or the mean of |error / observation| (equation 6)."""
    scored = ~np.isnan(observed) & ((observed != 0) | (scoring == "mse"))
    errors = (forecast - observed)[scored]
    losses = errors**2 if scoring == "mse" else np.abs(errors / observed[scored])
    return float(losses.sum() / max(len(losses), 1))
