"""The members' weights, from their held-out errors."""

import numpy as np
from scipy.optimize import nnls

# The weights are expected to lie within about 1/√25 of the prior ones.
_SHRINKAGE = 25.0


def fit_weights(errors: np.ndarray, knots: np.ndarray, n_independent: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Return weights, (knots, members), from errors of shape (cases, knots, members) with NaN where unknown.

    Neighbouring knots share their evidence. ``n_independent`` is how many independent cases each knot has.
    """
    known = ~np.isnan(errors).any(axis=-1)
    errors = np.where(known[..., None], errors, 0)
    products = np.einsum("okm,okn->kmn", errors, errors)
    best = np.einsum("kmm->km", products).min(axis=1)
    floor = 1e-9 * np.einsum("kmm->k", products) + 1e-300
    products /= np.maximum(best, floor)[:, None, None]
    nearness = np.exp(-0.5 * (np.log(knots)[:, None] - np.log(knots)) ** 2 / 0.5**2) * known.any(axis=0) + 1e-300
    pooled = np.einsum("jk,kmn->jmn", nearness / nearness.sum(axis=1, keepdims=True), products)
    return np.array([on_simplex(c, prior, _SHRINKAGE / max(n, 1)) for c, n in zip(pooled, n_independent, strict=True)])


def on_simplex(products: np.ndarray, prior: np.ndarray, penalty: float) -> np.ndarray:
    """Minimise ``wᵀ·products·w + penalty·‖w − prior‖²`` over weights that are not negative and sum to 1."""
    # Where the weights sum to 1, w − prior is linear in w, and the whole objective is a quadratic form.
    away = np.eye(len(prior)) - prior[:, None]
    spectrum, basis = np.linalg.eigh(products + penalty * away.T @ away)
    root = np.sqrt(np.maximum(spectrum, 0))[:, None] * basis.T
    # The minimiser of ‖root·x‖² + (Σx − 1)² over x ≥ 0 is a multiple of the one on the simplex.
    weights = nnls(np.vstack([root, np.ones(len(prior))]), np.append(np.zeros(len(prior)), 1), maxiter=1000)[0]
    return weights / weights.sum()
