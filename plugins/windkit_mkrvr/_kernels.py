"""The kernels of equations 3 to 5, and the grid of their parameters."""

from collections.abc import Collection
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from windkit.learners import check_number

Grid = float | tuple[float, ...]


def gaussian(squares: np.ndarray, gamma: float, out: np.ndarray | None = None) -> np.ndarray:
    """Return exp(−‖x − x′‖²/γ²) (equation 3), given the squared distances."""
    exponents = np.multiply(squares, -1 / gamma**2, out=out)
    return np.exp(exponents, out=exponents)


def polynomial(products: np.ndarray, degree: float, out: np.ndarray | None = None) -> np.ndarray:
    """Return (x·x′ + 1)ᵈ (equation 4). A negative base has no fractional power, and counts as 0 there."""
    base = np.add(products, 1, out=out)
    if degree % 1:
        np.maximum(base, 0, out=base)
    with np.errstate(over="ignore"):
        base **= degree
    if not max(base.max(initial=0), -base.min(initial=0)) < 1e150:
        raise ValueError(f"The polynomial kernel of degree {degree} overflows on these inputs. Scale them first.")
    return base


def mixture(local: np.ndarray, wide: np.ndarray, mix: float) -> np.ndarray:
    """Return u·local + (1 − u)·wide (equation 5)."""
    mixed = local * mix
    mixed += (1 - mix) * wide
    return mixed


def squared_distances(rows: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Return ‖x − x′‖² for every row and vector."""
    return cdist(rows, vectors, "sqeuclidean")


def kernel_matrix(rows: np.ndarray, vectors: np.ndarray, gamma: float, degree: float, mix: float) -> np.ndarray:
    """Return the mixed kernel, of shape (len(rows), len(vectors)). A part with no weight is not computed."""
    if mix > 0:
        local = squared_distances(rows, vectors)
        gaussian(local, gamma, out=local)
    if mix < 1:
        wide = rows @ vectors.T
        polynomial(wide, degree, out=wide)
    return local if mix == 1 else wide if mix == 0 else mixture(local, wide, mix)


def distinct_kernels(gamma: Grid, degree: Grid, mix: Grid) -> dict[tuple[float, float], list[float]]:
    """Return the values of u to try for each (γ, d). With u = 0, γ makes no difference, and with u = 1, d."""
    gammas, degrees, mixes = ([float(x) for x in np.ravel(np.array(axis))] for axis in (gamma, degree, mix))
    kernels: dict[tuple[float, float], list[float]] = {}
    for g, d, u in product(gammas, degrees, mixes):
        if (u > 0 or g == gammas[0]) and (u < 1 or d == degrees[0]):
            kernels.setdefault((g, d), []).append(u)
    return kernels


def check_kernel(estimator: Any) -> None:
    """Check the parameters that the learner and the forecasters share."""
    limits: dict[str, dict[str, Any]] = {
        "gamma": {"above": 0},
        "degree": {"above": 0},
        "mix": {"at_least": 0, "at_most": 1},
    }
    for name, limit in limits.items():
        value = getattr(estimator, name)
        several = isinstance(value, Collection) and not isinstance(value, str | set | dict)
        check_number(estimator, name, several=several, **limit)
    check_number(estimator, "max_candidates", at_least=1, integer=True, optional=True)
