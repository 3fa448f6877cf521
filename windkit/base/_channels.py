"""Encode columns as real channels that can be averaged and regressed, and decode forecasts."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Self

import numpy as np

from windkit.angles import is_direction, speed_of, to_polar, to_vector, vector_pairs, wrap


@dataclass(frozen=True)
class Channels:
    """The plain columns in their order, then ``u`` and ``v`` for each direction column.

    For a frame of speed and direction the channels are speed, u and v. A direction with no speed beside it
    becomes a unit vector.

    Attributes
    ----------
    columns : tuple
        The names of the columns.
    scalars : tuple of int
        The positions of the columns that are not directions. Channel ``i`` is the column ``scalars[i]``.
    vectors : tuple of (int, int or None)
        For each direction, the position of its column and of its speed's column.
    """

    columns: tuple[Hashable, ...]
    scalars: tuple[int, ...]
    vectors: tuple[tuple[int, int | None], ...]

    @classmethod
    def of(cls, columns: tuple[Hashable, ...]) -> Self:
        """Find the channels of these columns."""
        speeds = {i: speed_of(name, columns) for i, name in enumerate(columns) if is_direction(name)}
        scalars = tuple(i for i in range(len(columns)) if i not in speeds)
        vectors = tuple((i, None if speed is None else columns.index(speed)) for i, speed in speeds.items())
        return cls(columns, scalars, vectors)

    def __len__(self) -> int:
        return len(self.scalars) + 2 * len(self.vectors)

    @property
    def groups(self) -> dict[Hashable, list[int]]:
        """The channels of each column, in the order of the channels: its own, or u and v for a direction."""
        plain = {self.columns[column]: [channel] for channel, column in enumerate(self.scalars)}
        first = range(len(self.scalars), len(self), 2)
        return plain | {self.columns[column]: [u, u + 1] for (column, _), u in zip(self.vectors, first, strict=True)}

    def clean(self, values: np.ndarray) -> np.ndarray:
        """Return a copy with directions in [0, 360), and none in a calm."""
        values = values.copy()
        for direction, speed in self.vectors:
            values[:, direction] = wrap(values[:, direction])
            if speed is not None:
                values[values[:, speed] == 0, direction] = np.nan
        return values

    def encode(self, values: np.ndarray) -> np.ndarray:
        """Turn ``(n, columns)`` into ``(n, channels)``."""
        parts = [values[:, self.scalars]]
        for direction, speed in self.vectors:
            parts.append(np.column_stack(to_vector(1.0 if speed is None else values[:, speed], values[:, direction])))
        return np.hstack(parts)

    def features(self, values: np.ndarray) -> np.ndarray:
        """Turn ``(n, columns)`` into the channels, followed by the speed of each ``(u, v)`` pair."""
        position = {name: i for i, name in enumerate(self.columns)}
        speeds = [np.hypot(values[:, position[u]], values[:, position[v]]) for u, v in vector_pairs(position)]
        return np.column_stack([self.encode(values), *speeds])

    def decode(self, channels: np.ndarray) -> np.ndarray:
        """Turn ``(..., channels)`` into ``(..., columns)``. A zero vector's direction is NaN."""
        values = np.empty((*channels.shape[:-1], len(self.columns)))
        values[..., self.scalars] = channels[..., : len(self.scalars)]
        for k, (direction, _) in enumerate(self.vectors):
            u = len(self.scalars) + 2 * k
            values[..., direction] = to_polar(channels[..., u], channels[..., u + 1])[1]
        return values
