"""Find a query's neighbours and weight them: the paper's sections 3 and 4."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from windkit.learners import compiled
from windkit_lwgmdh._nodes import value_range

_RULE_BETA = 80
_RULE_SHARE = 0.45  # k_max ÷ N
_RULE_POINTS = 500  # the rule averages over at most this many points, so that it does not cost N²
_DECIMALS = 9  # rows that differ only by rounding count as identical
_FARTHEST = 1e100  # squares of coordinates stay finite
_LEAST_LOG_WEIGHT = -30.0  # every neighbour counts a little, in case the nearer ones lack the target


@dataclass(frozen=True, eq=False)
class Space:
    """The training points, in units of the root-mean-square distance between two of them."""

    columns: np.ndarray  # those of the inputs that are coordinates
    centre: np.ndarray
    factors: np.ndarray
    whitening: np.ndarray  # Euclidean distances become Mahalanobis distances
    points: np.ndarray  # (n_coordinates, n_rows)
    whitened: np.ndarray  # (n_rows, n_coordinates)

    @classmethod
    def of(cls, rows: np.ndarray, weights: np.ndarray) -> Self:
        """Learn from rows of inputs, whose columns count in a distance by ``weights``."""
        columns = np.flatnonzero(weights)
        rows, weights = rows[:, columns], weights[columns]
        centre = rows.mean(axis=0)
        unit = np.sqrt(2 * (rows * weights).var(axis=0).sum())
        factors = weights / unit if unit > 0 and np.ptp(rows, axis=0).any() else weights
        points = ((rows - centre) * factors).round(_DECIMALS)
        variances, axes = np.linalg.eigh(points.T @ points / len(points))
        whitening = axes / np.sqrt(np.where(variances > 1e-12, variances, np.inf))
        return cls(columns, centre, factors, whitening, points.T.copy(), points @ whitening)

    def locate(self, row: np.ndarray) -> np.ndarray:
        """Return the point for a row of inputs."""
        point = (row[self.columns] - self.centre) * self.factors
        return np.maximum(np.minimum(point, _FARTHEST), -_FARTHEST).round(_DECIMALS)

    def nearest(self, point: np.ndarray, k: int, among: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the ``k`` nearest rows, in order of time, and their squared distances. Later rows win ties.

        ``among`` marks the rows to choose from. With hundreds of neighbours, a scan is faster than a tree.
        """
        distances = _squared_distances(self.points, point)
        if among is not None:
            distances[~among], k = np.inf, min(k, int(among.sum()))
        rows = _within(distances, np.partition(distances, k - 1)[k - 1], k)
        return rows, distances[rows]

    def weights(self, point: np.ndarray, rows: np.ndarray, distances: np.ndarray, min_bandwidth: float) -> np.ndarray:
        """Return the least-squares weights of the rows that `nearest` found."""
        mahalanobis = _distances_at(self.whitened, rows, point @ self.whitening)
        return gaussian_weights(distances, bandwidths(mahalanobis, min_bandwidth))

    def neighbours_by_rule(self) -> int:
        """Return K = β × the mean distance to the k_max nearest neighbours ÷ the largest such distance."""
        points = np.ascontiguousarray(self.points.T)
        k_max = int(_RULE_SHARE * len(points))
        if k_max == 0:
            return len(points)
        sample = points[np.linspace(0, len(points) - 1, min(len(points), _RULE_POINTS)).astype(int)]
        total = largest = 0.0
        for point in sample:
            distances = np.partition(cdist(point[None], points)[0], k_max)[: k_max + 1]  # with its own 0
            total, largest = total + distances.sum(), max(largest, distances[-1])
        share = total / (len(sample) * k_max * largest) if largest else 1.0
        return min(max(round(_RULE_BETA * share), 2), len(points))


@compiled
def bandwidths(mahalanobis: np.ndarray, smallest: float) -> np.ndarray:
    """Return each neighbour's bandwidth: 1 for the nearest, falling to ``smallest`` for the farthest."""
    near, far = np.inf, 0.0
    for m in mahalanobis:
        near, far = (m if m < near else near), (m if m > far else far)
    h = np.empty(len(mahalanobis))
    for i in range(len(h)):
        m = mahalanobis[i]
        closeness = near * (far - m) / (m * (far - near)) if m > near else 1.0
        h[i] = (1 - smallest) * closeness * closeness + smallest
    return h


@compiled
def gaussian_weights(squared_distances: np.ndarray, h: np.ndarray) -> np.ndarray:
    """Return exp(−d²/h²), the square of equation 3, over its largest value, so that a far query has weights."""
    weights, largest = np.empty(len(h)), -np.inf
    for i in range(len(h)):
        weights[i] = -squared_distances[i] / (h[i] * h[i])
        largest = weights[i] if weights[i] > largest else largest
    for i in range(len(h)):
        relative = weights[i] - largest
        weights[i] = np.exp(relative if relative > _LEAST_LOG_WEIGHT else _LEAST_LOG_WEIGHT)
    return weights


@compiled
def gather(
    inputs: np.ndarray, targets: np.ndarray, rows: np.ndarray, query: np.ndarray, n_spare: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the table and the targets at these rows, and how many values of each target are known.

    The query, drawn into the neighbours' range, is a last example whose targets are missing.
    """
    k = len(rows)
    table, local = np.empty((len(inputs) + n_spare, k + 1)), np.empty((len(targets), k + 1))
    for j in range(len(inputs)):
        source, row = inputs[j], table[j]
        for i in range(k):
            row[i] = source[rows[i]]
        low, high = value_range(row[:k])
        row[k] = low if query[j] < low else high if query[j] > high else query[j]
    n_known = np.empty(len(targets), np.int64)
    for j in range(len(targets)):
        source, row, count = targets[j], local[j], 0
        for i in range(k):
            row[i] = value = source[rows[i]]
            count += not np.isnan(value)
        row[k], n_known[j] = np.nan, count
    return table, local, n_known


@compiled
def _squared_distances(points: np.ndarray, point: np.ndarray) -> np.ndarray:
    distances = np.zeros(points.shape[1])
    for j in range(len(point)):
        row, centre = points[j], point[j]
        for i in range(len(row)):
            distances[i] += (row[i] - centre) * (row[i] - centre)
    return distances


@compiled
def _distances_at(points: np.ndarray, rows: np.ndarray, point: np.ndarray) -> np.ndarray:
    distances = np.empty(len(rows))
    for i in range(len(rows)):
        row, total = points[rows[i]], 0.0
        for j in range(len(point)):
            total += (row[j] - point[j]) * (row[j] - point[j])
        distances[i] = np.sqrt(total)
    return distances


@compiled
def _within(distances: np.ndarray, radius: float, k: int) -> np.ndarray:
    """Return the rows nearer than ``radius``, with as many of the last rows at it as make ``k``."""
    n_surplus = -k
    for i in range(len(distances)):
        n_surplus += distances[i] <= radius
    rows, n_found = np.empty(k + 1, np.uint64), 0  # unsigned rows spare the kernels a test for negative indexes
    for i in range(len(distances)):
        if distances[i] == radius and n_surplus:
            n_surplus -= 1
        else:
            rows[n_found] = i
            n_found += distances[i] <= radius
    return rows[:k]
