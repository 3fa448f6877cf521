"""Fast marginal likelihood maximisation for sparse Bayesian regression (Tipping and Faul, 2003).

The search is written in the ridge penalties λ = α/β instead of the prior precisions α. The optimum is the
same, but the factors S and Q no longer depend on the noise precision β, so β follows every step in closed
form and no step needs a new factorisation.
"""

import numpy as np

from windkit.learners import compiled

_LEAST_NOISE = 1e-6  # as a share of the target's variance; an exact fit would make β infinite
_LEAST_NOVELTY = 1e-8  # a candidate with less of its squared norm outside the model is lost in rounding
_LEAST_PENALTY = 1e-9  # bounds the condition number of Σ
_MOST_ALIGNED = 1 - 1e-3  # a candidate with this cosine to a vector in the model only repeats it
_STEPS_PER_REFRESH = 25
_MOST_TRUSTED = 1e5  # with a larger entry in Σ, one update loses more digits than S can spare
# The first steps take the noise to be smaller than it looks. Otherwise the search stops at once where
# functions only help in pairs.
_OPTIMISM, _OPTIMISTIC_STEPS = 10.0, 6


@compiled
def maximise_evidence(
    design: np.ndarray,
    gram: np.ndarray,
    ready: np.ndarray,
    moments: np.ndarray,
    n_independent: float,
    tol: float,
    max_iter: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float, int]:
    """Add, re-estimate or delete one basis function at a time until none gains ``tol`` in log evidence.

    The basis functions and the target are centred and have norm 1. ``gram`` holds the functions' inner
    products and ``moments`` their products with the target. A row of ``gram`` that is not ``ready`` is
    computed from ``design`` when its function first enters.

    Returns the chosen functions, their penalties λ, their weights μ, Σ = (ΦᵀΦ + Λ)⁻¹, the unexplained share
    of the target's variance, and the number of steps.
    """
    size = len(moments)
    active, twins = np.empty(size, np.int64), np.zeros(size, np.int64)
    penalty, mu, v, e = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    S, Q, sigma = np.empty(size), np.empty(size), np.empty((size, size))
    m = n_steps = 0
    while True:
        unexplained = _refresh(gram, moments, active, penalty, m, sigma, mu, S, Q)
        before = n_steps
        for _ in range(min(max(_STEPS_PER_REFRESH, m), max_iter - n_steps)):
            optimism = _OPTIMISM ** (1 - n_steps / _OPTIMISTIC_STEPS) if n_steps < _OPTIMISTIC_STEPS else 1.0
            beta = optimism * n_independent / max(unexplained, _LEAST_NOISE)
            k, new, gain = _best_revision(penalty, m, sigma, mu, beta)
            j, entry, entry_gain = _best_addition(twins, S, Q, beta)
            settled = new < np.inf and max(gain, entry_gain) < tol
            if settled and n_steps >= _OPTIMISTIC_STEPS:
                break
            n_steps += 1
            if settled:
                continue
            largest = _largest_variance(sigma, m)
            if new < np.inf and entry_gain > gain:
                if not ready[j]:
                    _fill_row(design, j, gram[j])
                    ready[j] = True
                _count_twins(gram[j], twins, 1)
                for a in range(m):
                    v[a] = 0.0
                    for b in range(m):
                        v[a] += sigma[a, b] * gram[j, active[b]]
                    sigma[a, m] = sigma[m, a] = 0.0
                active[m], penalty[m], v[m], mu[m], sigma[m, m] = j, entry, -1.0, 0.0, 0.0
                m += 1
                kappa, weight = -1 / (entry + S[j]), -Q[j]
            else:
                for a in range(m):
                    v[a] = sigma[k, a]
                kappa, weight = 1 / (sigma[k, k] + 1 / (new - penalty[k])), mu[k]
                penalty[k] = new
            _update_rank_one(gram, active, m, v, kappa, weight, sigma, mu, S, Q, e)
            unexplained += kappa * weight * weight
            if new == np.inf:
                _count_twins(gram[active[k]], twins, -1)
                m -= 1
                active[k], penalty[k], mu[k] = active[m], penalty[m], mu[m]
                for a in range(m + 1):
                    sigma[k, a] = sigma[m, a]
                for a in range(m + 1):
                    sigma[a, k] = sigma[a, m]
            if max(largest, _largest_variance(sigma, m)) > _MOST_TRUSTED:
                break
        if n_steps == before:  # no step helps, judged on fresh factors
            return active[:m], penalty[:m], mu[:m], sigma[:m, :m], max(unexplained, _LEAST_NOISE), n_steps


@compiled
def _best_addition(twins: np.ndarray, S: np.ndarray, Q: np.ndarray, beta: float) -> tuple[int, float, float]:
    """Return the candidate whose entry gains most, its penalty and the gain."""
    best, ratio = 0, 1 / beta
    for j in range(len(S)):
        if Q[j] * Q[j] > ratio * S[j] and S[j] > _LEAST_NOVELTY and twins[j] == 0:
            best, ratio = j, Q[j] * Q[j] / S[j]
    excess = beta * ratio - 1
    if excess < 1e-12:
        return best, np.inf, 0.0
    return best, max(S[best] / excess, _LEAST_PENALTY), 0.5 * (excess - np.log1p(excess))


@compiled
def _best_revision(
    penalty: np.ndarray, m: int, sigma: np.ndarray, mu: np.ndarray, beta: float
) -> tuple[int, float, float]:
    """Return the member whose new penalty gains most, that penalty and the gain. Deletions (∞) go first."""
    best, best_penalty, best_gain = 0, 0.0, 0.0
    for k in range(m):
        s, q = 1 / sigma[k, k] - penalty[k], mu[k] / sigma[k, k]
        quality = beta * q * q
        new = max(s * s / (quality - s), _LEAST_PENALTY) if quality > s > 0 else np.inf
        gain = _evidence(new, s, quality) - _evidence(penalty[k], s, quality)
        if (new == np.inf) > (best_penalty == np.inf) or (
            (new == np.inf) == (best_penalty == np.inf) and gain > best_gain
        ):
            best, best_penalty, best_gain = k, new, gain
    return best, best_penalty, best_gain


@compiled
def _evidence(penalty: float, s: float, quality: float) -> float:
    """Return one function's term in the log marginal likelihood, given its sparsity s and β·q²."""
    return 0.5 * (quality / (penalty + s) - np.log1p(s / penalty))


@compiled
def _update_rank_one(
    gram: np.ndarray,
    active: np.ndarray,
    m: int,
    v: np.ndarray,
    kappa: float,
    weight: float,
    sigma: np.ndarray,
    mu: np.ndarray,
    S: np.ndarray,
    Q: np.ndarray,
    e: np.ndarray,
) -> None:
    """Subtract κ·v·vᵀ from Σ, and carry that over to μ, S and Q. All three kinds of step have this form."""
    for j in range(len(e)):
        e[j] = 0.0
    for a in range(m):
        _add_multiple(e, v[a], gram[active[a]], len(e))
        _add_multiple(sigma[a], -kappa * v[a], v, m)
    _add_multiple(mu, -kappa * weight, v, m)
    for j in range(len(e)):
        S[j] += kappa * e[j] * e[j]
        Q[j] += kappa * weight * e[j]


@compiled
def _refresh(
    gram: np.ndarray,
    moments: np.ndarray,
    active: np.ndarray,
    penalty: np.ndarray,
    m: int,
    sigma: np.ndarray,
    mu: np.ndarray,
    S: np.ndarray,
    Q: np.ndarray,
) -> float:
    """Compute Σ, μ, S and Q anew, since updates gather rounding. Return the unexplained share.

    With LLᵀ = ΦᵀΦ + Λ, ``solved`` becomes L⁻¹ times the members' rows of ``gram``, and ``inverse`` L⁻¹.
    """
    size = len(moments)
    solved, inverse = np.empty((m, size)), np.zeros((m, m))
    for j in range(size):
        S[j], Q[j], mu[j] = 1.0, moments[j], 0.0
    unexplained = 1.0
    for a in range(m):
        row, member = solved[a], active[a]
        scale = 1 / np.sqrt(max(S[member], 0.0) + penalty[a])
        projection = Q[member] * scale
        for j in range(size):
            row[j] = gram[member, j] * scale
        inverse[a, a] = scale
        for b in range(a):
            _add_multiple(row, -solved[b, member] * scale, solved[b], size)
            _add_multiple(inverse[a], -solved[b, member] * scale, inverse[b], b + 1)
        for j in range(size):
            S[j] -= row[j] * row[j]
            Q[j] -= projection * row[j]
        unexplained -= projection * projection
        _add_multiple(mu, projection, inverse[a], a + 1)
        for b in range(a + 1):
            sigma[a, b] = sigma[b, a] = 0.0
        for b in range(a + 1):
            _add_multiple(sigma[b], inverse[a, b], inverse[a], a + 1)
    return unexplained


@compiled
def _largest_variance(sigma: np.ndarray, m: int) -> float:
    largest = 0.0
    for a in range(m):
        largest = max(largest, sigma[a, a])
    return largest


@compiled
def _fill_row(design: np.ndarray, j: int, row: np.ndarray) -> None:
    """Write the inner products of column j with all columns, in an order that no thread count changes."""
    for i in range(len(row)):
        row[i] = 0.0
    for n in range(len(design)):
        _add_multiple(row, design[n, j], design[n], len(row))


@compiled
def _count_twins(cosines: np.ndarray, twins: np.ndarray, change: int) -> None:
    """Keep count of the members that each candidate repeats. A member repeats itself."""
    for j in range(len(twins)):
        twins[j] += change * (abs(cosines[j]) > _MOST_ALIGNED)


@compiled
def _add_multiple(total: np.ndarray, factor: float, values: np.ndarray, n: int) -> None:
    for i in range(n):
        total[i] += factor * values[i]
