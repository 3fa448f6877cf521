"""Quadratic nodes, and networks of them, as compiled kernels.

The kernels work in a *table* with a column for each example. Its first ``n_inputs`` rows hold the inputs, and
the others are room for the nodes' outputs. A network is its *links*: for each node, the two rows that it reads.
Node ``i`` writes the row ``n_inputs + i``, the last node is the output, and −1 pads an array of links.

numba's cache notices no edit to a kernel's callee in another file, and it pickles the names `Target` and
`Settings`. After editing a kernel, delete ``__pycache__``; renaming either class breaks installed caches.
"""

from typing import NamedTuple

import numba
import numpy as np

from windkit.learners import compiled

N_TERMS = 6
_CURVATURE = 10.0  # quadratic terms are what explodes, so their ridge penalty is this many times larger
_DEPENDENT = 1e-10  # a term is left out if the terms before it explain all but this share of it

# Sums may be reordered so that they use vector instructions. The order is fixed at compilation, so results
# repeat. These functions are cached as part of their callers.
vectorised = numba.njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


class Target(NamedTuple):
    """One output at the table's examples. Where it is missing, its value and weight are 0."""

    values: np.ndarray
    weights: np.ndarray  # their mean over the known values is 1
    n_known: int
    low: float
    high: float


@compiled
def weighted_target(values: np.ndarray, weights: np.ndarray) -> Target:
    """Prepare an output that has NaN where it is missing."""
    y, w = np.empty(len(values)), np.empty(len(values))
    low, high = value_range(values)
    return Target(y, w, _mask(values, weights, y, w), low, high)


@vectorised
def _mask(values: np.ndarray, weights: np.ndarray, y: np.ndarray, w: np.ndarray) -> int:
    n_known, total = 0, 0.0
    for i in range(len(values)):
        value, weight, known = values[i], weights[i], not np.isnan(values[i])
        y[i] = value if known else 0.0
        w[i] = weight = weight if known else 0.0
        n_known, total = n_known + known, total + weight
    for i in range(len(w)):
        w[i] *= n_known / total
    return n_known


@compiled
def value_range(values: np.ndarray) -> tuple[float, float]:
    """Return the least and greatest value that is not NaN. Four scans at once do not wait for each other."""
    n, quarter = len(values), (len(values) + 3) // 4
    first, second, third, fourth = values, values[n // 4 :], values[n // 2 :], values[n - quarter :]
    low0 = low1 = low2 = low3 = np.inf
    high0 = high1 = high2 = high3 = -np.inf
    for i in range(quarter):
        a, b, c, d = first[i], second[i], third[i], fourth[i]
        low0, high0 = (a if a < low0 else low0), (a if a > high0 else high0)
        low1, high1 = (b if b < low1 else low1), (b if b > high1 else high1)
        low2, high2 = (c if c < low2 else low2), (c if c > high2 else high2)
        low3, high3 = (d if d < low3 else low3), (d if d > high3 else high3)
    return min(low0, low1, low2, low3), max(high0, high1, high2, high3)


@vectorised
def _normal_equations(a: np.ndarray, b: np.ndarray, y: np.ndarray, w: np.ndarray, stop: int) -> np.ndarray:
    """Return the upper triangle of XᵀWX, with XᵀWy as a last column, for X = [1, a, b, ab, a², b²]."""
    s = sa = sb = sab = saa = sbb = saab = sabb = saaa = sbbb = saabb = saaab = sabbb = saaaa = sbbbb = 0.0
    t = ta = tb = tab = taa = tbb = 0.0
    for i in range(stop):
        ab, aa, bb = a[i] * b[i], a[i] * a[i], b[i] * b[i]
        waa, wbb, wy = w[i] * aa, w[i] * bb, w[i] * y[i]
        s, sa, sb, sab, saa, sbb = s + w[i], sa + w[i] * a[i], sb + w[i] * b[i], sab + w[i] * ab, saa + waa, sbb + wbb
        saab, sabb, saaa, sbbb = saab + waa * b[i], sabb + wbb * a[i], saaa + waa * a[i], sbbb + wbb * b[i]
        saabb, saaab, sabbb = saabb + waa * bb, saaab + waa * ab, sabbb + wbb * ab
        saaaa, sbbbb = saaaa + waa * aa, sbbbb + wbb * bb
        t, ta, tb, tab, taa, tbb = t + wy, ta + wy * a[i], tb + wy * b[i], tab + wy * ab, taa + wy * aa, tbb + wy * bb
    m = np.empty((N_TERMS, N_TERMS + 1))
    m[0, 0], m[0, 1], m[0, 2], m[0, 3], m[0, 4], m[0, 5], m[0, 6] = s, sa, sb, sab, saa, sbb, t
    m[1, 1], m[1, 2], m[1, 3], m[1, 4], m[1, 5], m[1, 6] = saa, sab, saab, saaa, sabb, ta
    m[2, 2], m[2, 3], m[2, 4], m[2, 5], m[2, 6] = sbb, sabb, saab, sbbb, tb
    m[3, 3], m[3, 4], m[3, 5], m[3, 6] = saabb, saaab, sabbb, tab
    m[4, 4], m[4, 5], m[4, 6] = saaaa, saabb, taa
    m[5, 5], m[5, 6] = sbbbb, tbb
    return m


@compiled
def fit_node(a: np.ndarray, b: np.ndarray, target: Target, stop: int, alpha: float, c: np.ndarray) -> None:
    """Write to ``c`` the weighted least-squares coefficients (equation 4) on the examples before ``stop``."""
    m = _normal_equations(a, b, target.values, target.weights, stop)
    for i in range(1, N_TERMS):
        m[i, i] += alpha if i < 3 else _CURVATURE * alpha
    solve(m, N_TERMS, c)


@numba.njit(inline="always", error_model="numpy")  # inlined, so that a node's loops have a known length
def solve(m: np.ndarray, n: int, c: np.ndarray) -> None:
    """Solve ``n`` normal equations, an upper triangle and a last column, by elimination in place.

    A term that depends on earlier ones gets the coefficient 0.
    """
    for i in range(n):
        c[i] = _DEPENDENT * m[i, i]  # c holds the smallest pivot, then the pivot's inverse, then the result
    for i in range(n):
        c[i] = 1 / m[i, i] if m[i, i] > c[i] else 0.0
        for j in range(i + 1, n):
            factor = m[i, j] * c[i]
            for k in range(j, n + 1):
                m[j, k] -= factor * m[i, k]
    for i in range(n - 1, -1, -1):
        rest = m[i, n]
        for j in range(i + 1, n):
            rest -= m[i, j] * c[j]
        c[i] *= rest


@vectorised
def _bounded_quadratic(a: float, b: float, c: tuple[float, ...], low: float, high: float) -> float:
    """Return equation 1, clipped, because stacked quadratics explode outside their data."""
    z = c[0] + a * (c[1] + c[3] * b + c[4] * a) + b * (c[2] + c[5] * b)
    z = low if z < low else z
    return high if z > high else z


@vectorised
def apply_node(a: np.ndarray, b: np.ndarray, c: np.ndarray, target: Target, out: np.ndarray) -> float:
    """Write the node's output, and return its weighted mean squared error (equation 2)."""
    terms, y, w = (c[0], c[1], c[2], c[3], c[4], c[5]), target.values, target.weights
    error = total = 0.0
    for i in range(len(out)):
        out[i] = z = _bounded_quadratic(a[i], b[i], terms, target.low, target.high)
        error, total = error + w[i] * (z - y[i]) * (z - y[i]), total + w[i]
    return error / total


@compiled
def fit_networks(
    table: np.ndarray, n_inputs: int, targets: np.ndarray, weights: np.ndarray, links: np.ndarray, alpha: float
) -> tuple[np.ndarray, np.ndarray]:
    """Fit the network ``links[k]`` to ``targets[k]``, node by node.

    Return the coefficients, and each network's output at the last example, which is where a query goes.
    """
    coefficients, last = np.zeros((len(links), links.shape[1], N_TERMS)), np.empty(len(links))
    for k in range(len(links)):
        target = weighted_target(targets[k], weights)
        for node in range(links.shape[1]):
            if links[k, node, 0] < 0:
                break
            a, b = table[links[k, node, 0]], table[links[k, node, 1]]
            fit_node(a, b, target, len(a), alpha, coefficients[k, node])
            c = coefficients[k, node]
            last[k] = _bounded_quadratic(a[-1], b[-1], (c[0], c[1], c[2], c[3], c[4], c[5]), target.low, target.high)
            if node + 1 < links.shape[1] and links[k, node + 1, 0] >= 0:  # no node reads the last one's row
                apply_node(a, b, c, target, table[n_inputs + node])
    return coefficients, last


@compiled
def evaluate_networks(rows: np.ndarray, links: np.ndarray, coefficients: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """Return each network's output for each row of inputs. ``ranges[k]`` bounds the nodes of network ``k``."""
    n_inputs = rows.shape[1]
    outputs, values = np.empty((len(rows), len(links))), np.empty(n_inputs + links.shape[1])
    for i in range(len(rows)):
        for j in range(n_inputs):
            values[j] = rows[i, j]
        for k in range(len(links)):
            for node in range(links.shape[1]):
                if links[k, node, 0] < 0:
                    break
                a, b, c = values[links[k, node, 0]], values[links[k, node, 1]], coefficients[k, node]
                z = _bounded_quadratic(a, b, (c[0], c[1], c[2], c[3], c[4], c[5]), ranges[k, 0], ranges[k, 1])
                outputs[i, k] = values[n_inputs + node] = z
    return outputs


@compiled
def write_links(children: np.ndarray, root: int, n_inputs: int, links: np.ndarray) -> None:
    """Write the links of the nodes under ``root``, each once and after its children, and pad the rest."""
    place, path = np.empty(len(children), np.int64), np.empty(len(links), np.int64)
    for row in range(len(children)):
        place[row] = row if row < n_inputs else -1
    path[0], depth, n_nodes = root, 0, 0
    while depth >= 0:
        left, right = children[path[depth], 0], children[path[depth], 1]
        if place[left] < 0 or place[right] < 0:
            depth += 1
            path[depth] = left if place[left] < 0 else right
        else:
            links[n_nodes, 0], links[n_nodes, 1] = place[left], place[right]
            place[path[depth]] = n_inputs + n_nodes
            n_nodes += 1
            depth -= 1
    for node in range(n_nodes, len(links)):
        links[node, 0] = links[node, 1] = -1
