"""The candidates of a search, as standardised inputs."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np

from windkit.angles import is_direction
from windkit.learners import standard_scale

#: A set of candidates: their positions, in increasing order.
Coral = tuple[int, ...]

_CHUNK = 64  # inputs whose squares still fit in the cache
_N_SIMILAR = 8
_SAMPLE_ROWS = 400


def as_inputs(name: Hashable, values: np.ndarray) -> np.ndarray:
    """Return a column as a regressor's inputs, (n_rows, 1), or a direction's sine and cosine, (n_rows, 2)."""
    if not is_direction(name):
        return values[:, None]
    radians = np.deg2rad(values)
    return np.column_stack([np.sin(radians), np.cos(radians)])


class Pool:
    """Every candidate's inputs, one to a row and in single precision, so that a set is quick to gather.

    ``columns`` yields an array of shape (n_rows, 1) for each name, or (n_rows, 2) for a direction. They are
    taken one at a time, so that a large grid is never held twice.
    """

    def __init__(self, names: Sequence[Hashable], columns: Iterable[np.ndarray], n_rows: int) -> None:
        self.names = tuple(names)
        self._similar: dict[int, np.ndarray] = {}
        self._starts = np.cumsum([0, *(1 + is_direction(name) for name in names)])
        self.values = np.empty((self._starts[-1], n_rows), dtype=np.float32)
        for start, inputs in zip(self._starts[:-1], columns, strict=True):
            for row, series in enumerate(inputs.T, start):
                mean, scale = standard_scale(np.ascontiguousarray(series))
                self.values[row] = (series - mean) / scale

    def __len__(self) -> int:
        return len(self.names)

    def rows(self, coral: Coral) -> list[int]:
        """Return the rows of `values` that hold a set's inputs."""
        return [row for column in coral for row in range(self._starts[column], self._starts[column + 1])]

    def promise(self, coral: Coral, residuals: np.ndarray) -> np.ndarray:
        """Return how much of a set's squared error each candidate would explain, by itself and by its square.

        Only the part of a candidate that the set does not hold already counts, so the neighbours of a chosen
        node do not crowd out the rest. ``residuals`` has the shape (n_targets, n_rows).
        """
        n_rows = self.values.shape[1]
        basis, lengths, _ = np.linalg.svd(self.values[self.rows(coral)].T, full_matrices=False)
        basis = basis[:, lengths > 1e-3 * lengths[0]]
        left = (residuals - residuals.mean(axis=1, keepdims=True)).T.astype(np.float32)
        left -= basis @ (basis.T @ left)
        probes = np.hstack([left, basis])
        linear, square = [], []
        for chunk in self._chunks():
            linear.append(chunk @ probes)
            square.append(np.square(chunk) @ left)
        explained, shared = np.split(np.vstack(linear) ** 2, [left.shape[1]], axis=1)
        gain = explained.sum(axis=1) / np.maximum(n_rows - shared.sum(axis=1), 1e-3 * n_rows)
        gain += (np.vstack(square) ** 2).sum(axis=1) / (n_rows * self._variance_of_squares)
        gain = np.add.reduceat(gain, self._starts[:-1])
        gain[list(coral)] = -1
        return gain

    def similar(self, column: int) -> np.ndarray:
        """Return the few candidates that correlate most with this one: its neighbours where there is no grid."""
        if column not in self._similar:
            likeness = np.maximum.reduceat(np.abs(self._sample @ self._sample[self._starts[column]]), self._starts[:-1])
            ranked = np.argsort(-likeness, kind="stable")
            self._similar[column] = ranked[ranked != column][:_N_SIMILAR]
        return self._similar[column]

    @cached_property
    def _sample(self) -> np.ndarray:
        rows = np.unique(np.linspace(0, self.values.shape[1] - 1, _SAMPLE_ROWS).astype(int))
        return self.values.take(rows, axis=1)

    @cached_property
    def _variance_of_squares(self) -> np.ndarray:
        return np.maximum(np.concatenate([np.square(chunk).var(axis=1) for chunk in self._chunks()]), 1e-3)

    def _chunks(self) -> Iterable[np.ndarray]:
        return (self.values[start : start + _CHUNK] for start in range(0, len(self.values), _CHUNK))
