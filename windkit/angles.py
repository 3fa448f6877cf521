"""Wind direction as an angle, and the column names that mark speeds, directions and vectors.

Directions are degrees clockwise from north that the wind comes from. ``u`` blows towards the east and
``v`` towards the north, as in weather models.
"""

import re
from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import ArrayLike

__all__ = [
    "angle_difference",
    "is_direction",
    "polar_names",
    "speed_of",
    "to_polar",
    "to_vector",
    "vector_pairs",
    "wrap",
]


def to_vector(speed: ArrayLike, direction: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return ``(u, v)``. A calm is the zero vector, whatever its direction.

    >>> np.round(to_vector(2.0, 270.0), 6)
    array([2., 0.])
    """
    speed = np.asarray(speed, dtype=float)
    radians = np.where(speed == 0, 0.0, np.deg2rad(np.asarray(direction, dtype=float)))
    return -speed * np.sin(radians), -speed * np.cos(radians)


def to_polar(u: ArrayLike, v: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return ``(speed, direction)``. The zero vector has no direction: NaN."""
    speed = np.hypot(u, v)
    return speed, np.where(speed > 0, wrap(np.rad2deg(np.arctan2(np.negative(u), np.negative(v)))), np.nan)


def wrap(direction: ArrayLike) -> np.ndarray:
    """Bring angles into [0, 360)."""
    # A tiny negative angle rounds up to 360 in the first remainder.
    return np.asarray(direction, dtype=float) % 360 % 360


def angle_difference(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """Return the shorter turn from ``b`` to ``a``, clockwise positive, in [−180, 180).

    >>> float(angle_difference(5, 355))
    10.0
    """
    return wrap(np.subtract(a, b) + 180) - 180


def is_direction(column: Hashable) -> bool:
    """Tell whether a column holds directions: its name contains ``wind_direction``."""
    return isinstance(column, str) and "wind_direction" in column


def speed_of(direction: Hashable, columns: Iterable[Hashable]) -> str | None:
    """Return the speed column that goes with a direction column, if there is one.

    >>> speed_of("wind_direction_80m", ["wind_speed_40m", "wind_speed_80m"])
    'wind_speed_80m'
    """
    name = str(direction).replace("wind_direction", "wind_speed")
    return name if name in list(columns) else None


def polar_names(u: str) -> tuple[str, str]:
    """Name the speed and the direction of the pair whose eastward component is ``u``.

    >>> polar_names("U100")
    ('wind_speed100', 'wind_direction100')
    """
    prefix, separator, own = u.rpartition("__")
    return f"{prefix}{separator}wind_speed{own[1:]}", f"{prefix}{separator}wind_direction{own[1:]}"


def vector_pairs(columns: Iterable[Hashable]) -> list[tuple[str, str]]:
    """Return the ``(u, v)`` pairs among the columns: one suffix, either case.

    >>> vector_pairs(["U10", "V10", "u100", "v100", "unit"])
    [('U10', 'V10'), ('u100', 'v100')]
    """
    parts: dict[tuple[str, str, str], str] = {}
    for column in columns:
        # sktime's FeatureUnion puts "Transformer__" before a name.
        if isinstance(column, str) and (match := re.fullmatch(r"(.*__)?([uv])(.*)", column, re.IGNORECASE)):
            parts[match[1] or "", match[2].lower(), match[3].lower()] = column
    return [
        (name, parts[prefix, "v", suffix])
        for (prefix, letter, suffix), name in parts.items()
        if letter == "u" and (prefix, "v", suffix) in parts
    ]
