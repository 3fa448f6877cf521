"""From a kernel matrix and targets to the posterior of each target's weights."""

from dataclasses import dataclass

import numpy as np

from windkit.learners import in_threads
from windkit_mkrvr._evidence import maximise_evidence


@dataclass(frozen=True, eq=False)
class Posterior:
    """One output's model: y = level + (K(x, members) − centre)·weights (equation 2)."""

    members: np.ndarray  # columns of the kernel matrix
    weights: np.ndarray
    covariance: np.ndarray
    centre: np.ndarray
    level: float
    level_variance: float
    noise_variance: float
    n_iter: int

    def mean(self, kernel: np.ndarray) -> np.ndarray:
        """Return the predictive mean for each row of a kernel matrix."""
        return self.level + (kernel[:, self.members] - self.centre) @ self.weights

    def variance(self, kernel: np.ndarray) -> np.ndarray:
        """Return the predictive variance: the noise plus the uncertainty of the level and the weights."""
        centred = kernel[:, self.members] - self.centre
        of_weights = np.maximum(np.einsum("ij,ij->i", centred @ self.covariance, centred), 0)
        return self.noise_variance + self.level_variance + of_weights


def posteriors(
    kernel: np.ndarray, targets: np.ndarray, spans: np.ndarray, tol: float, max_iter: int, threads: bool = True
) -> list[Posterior]:
    """Fit each column of ``targets`` to the rows where it is known. ``kernel`` is overwritten.

    The bias has a flat prior, which is the same as centring. ``spans`` are each column's rows per independent
    error. Many columns share one Gram matrix, and a single one computes only the rows of it that it needs.
    """
    missing = np.isnan(targets)
    if targets.shape[1] == 1 and 0 < missing.sum() < len(targets):
        known = ~missing[:, 0]
        return posteriors(kernel[known], targets[known], spans, tol, max_iter)
    centre = kernel.mean(axis=0)
    kernel -= centre
    counts = np.maximum((~missing).sum(axis=0), 1)
    levels = np.where(missing, 0, targets).sum(axis=0) / counts
    centred = np.where(missing, 0, targets - levels)
    sizes = np.sqrt(np.einsum("ij,ij->j", centred, centred))
    moments = centred.T @ kernel
    size = len(centre)

    def fit(k: int, gram: np.ndarray, ready: np.ndarray, scale: np.ndarray, own_centre: np.ndarray) -> Posterior:
        varies = sizes[k] > 1e-12 * abs(levels[k]) * np.sqrt(counts[k])
        cosines = moments[k] * scale / sizes[k] if varies else np.zeros(size)
        freedom = max(counts[k] - 1, 1)
        members, _, mu, sigma, unexplained, n_iter = maximise_evidence(
            kernel, gram, ready, cosines, max(freedom / spans[k], 1.0), float(tol), int(max_iter)
        )
        noise, unit = unexplained * sizes[k] ** 2 / freedom, scale[members]
        return Posterior(
            members=members.copy(),
            weights=mu * unit * sizes[k],
            covariance=sigma * np.outer(unit, unit) * (noise * spans[k]),
            centre=own_centre[members],
            level=float(levels[k]),
            level_variance=float(noise * spans[k] / counts[k]),
            noise_variance=float(noise),
            n_iter=n_iter,
        )

    if targets.shape[1] == 1:
        scale = _inverse_norms(np.einsum("ij,ij->j", kernel, kernel), len(kernel) * 1e-24 * centre**2)
        kernel *= scale
        return [fit(0, np.empty((size, size)), np.zeros(size, dtype=bool), scale, centre)]

    whole = kernel.T @ kernel
    floor = np.maximum(len(kernel) * 1e-24 * centre**2, 1e-10 * np.diag(whole))
    patterns: dict[bytes, list[int]] = {}
    for k, gaps in enumerate(missing.T):
        patterns.setdefault(gaps.tobytes(), []).append(k)
    groups, found = list(patterns.values()), {}

    def fit_groups(start: int, stop: int) -> None:
        for columns in groups[start:stop]:
            absent, count = kernel[missing[:, columns[0]]], counts[columns[0]]
            shift = -absent.sum(axis=0) / count
            gram = whole - absent.T @ absent - count * np.outer(shift, shift)
            scale = _inverse_norms(np.diag(gram), floor)
            gram *= np.outer(scale, scale)
            for k in columns:
                found[k] = fit(k, gram, np.ones(size, dtype=bool), scale, centre + shift)

    in_threads(fit_groups, len(groups), chunk=1 if threads else len(groups))
    return [found[k] for k in range(targets.shape[1])]


def _inverse_norms(squares: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Return what scales each function to norm 1, and 0 for one that is constant up to rounding."""
    return np.where(squares > np.maximum(floor, 1e-200), 1 / np.sqrt(np.maximum(squares, 1e-200)), 0)
