"""The grid nodes near a site, and column names that carry them through any pipeline or CSV file."""

import re
from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np

from windkit.angles import angle_difference

_NODE = re.compile(r"(.+)@(\d+(?:\.\d+)?)([NS])(\d+(?:\.\d+)?)([EW])(.*)", re.DOTALL)


class Outside(ValueError):
    """A grid does not hold the site. Another grid of the same file or folder may."""


class Unplaced(ValueError):
    """A grid is too large to be read whole, and no position says where to read it."""

    def __init__(self, extent: str, middle: tuple[float, float] | None = None) -> None:
        super().__init__(f"{extent}. Pass the site's latitude and longitude as position=.")
        self.extent, self.middle = extent, middle


def node_column(variable: str, latitude: float, longitude: float) -> str:
    """Name the column of a variable at a grid node, given in degrees north and east.

    >>> node_column("u100", 53.5, 353.75)
    'u100@53.5N6.25W'
    """
    north, east = round(float(latitude), 4), round(float(angle_difference(longitude, 0)), 4)
    return f"{variable}@{abs(north):.7g}{'NS'[north < 0]}{abs(east):.7g}{'EW'[east < 0]}"


def column_node(column: Hashable) -> tuple[str, float, float] | None:
    """Return the variable, latitude and longitude in a column's name, or None if it names no node.

    What a transformer has added to the name counts as part of the variable.

    >>> column_node("u100@53.5N6.25W_ma4")
    ('u100_ma4', 53.5, -6.25)
    """
    if not isinstance(column, str) or not (match := _NODE.fullmatch(column)):
        return None
    variable, north, hemisphere, east, side, rest = match.groups()
    return variable + rest, float(north) * (-1 if hemisphere == "S" else 1), float(east) * (-1 if side == "W" else 1)


def check_place(position: tuple[float, float] | None, size: int = 1) -> None:
    if isinstance(size, bool) or not isinstance(size, Integral) or size < 1:
        raise ValueError(f"size= must be a whole number of nodes, at least 1, not {size!r}.")
    if position is not None and (
        np.shape(position) != (2,)
        or np.asarray(position).dtype.kind not in "fiu"
        or not (abs(position[0]) <= 90 and -180 <= position[1] <= 360)
    ):
        raise ValueError(f"position= must be a latitude and a longitude in degrees, not {position!r}.")


def window(
    latitudes: np.ndarray, longitudes: np.ndarray, position: tuple[float, float] | None, size: int, reach: float = 0.0
) -> list[np.ndarray]:
    """Return, for each dimension of a grid, the ``size`` positions nearest to the site.

    The site must lie within one grid step of a node, or within ``reach`` degrees.
    """
    extent = (
        f"{' × '.join(map(str, latitudes.shape)) or 1} nodes cover latitudes {np.nanmin(latitudes):g} to "
        f"{np.nanmax(latitudes):g} and longitudes {np.nanmin(longitudes):g} to {np.nanmax(longitudes):g}"
    )
    side = size if latitudes.ndim > 1 else size**2  # scattered points have one dimension
    if position is None:
        if max(latitudes.shape, default=1) > side:
            middle = tuple(length // 2 for length in latitudes.shape)
            raise Unplaced(f"The grid's {extent}", (float(latitudes[middle]), float(longitudes[middle])))
        return [np.arange(length) for length in latitudes.shape]
    away = distances(latitudes, longitudes, *position)
    nearest = np.unravel_index(away.argmin(), away.shape)
    if away.size > 1:
        from_nearest = distances(latitudes, longitudes, latitudes[nearest], longitudes[nearest])
        spacing = max(np.sort(from_nearest[_line(nearest, k)])[:2].max() for k in range(away.ndim))
    else:
        spacing = 1.0
    if away[nearest] > max(spacing, reach):
        raise Outside(
            f"The site at latitude {position[0]:g}, longitude {position[1]:g} lies outside the grid, whose {extent}. "
            "Check position=: latitude comes first, and south and west are negative."
        )
    return [np.sort(np.argsort(away[_line(nearest, k)], kind="stable")[:side]) for k in range(away.ndim)]


def nearest_points(points: np.ndarray, position: tuple[float, float] | None, size: int) -> np.ndarray:
    """Return the rows to take of distinct (latitude, longitude) pairs, which may or may not form a grid."""
    (norths, row), (easts, column) = (np.unique(axis, return_inverse=True) for axis in points.T)
    if min(len(norths), len(easts)) < 2 or len(norths) * len(easts) != len(points):
        return window(points[:, 0], points[:, 1], position, size, reach=1.0)[0]
    latitudes, longitudes = np.meshgrid(norths, easts, indexing="ij")
    rows, columns = window(latitudes, longitudes, position, size)
    return np.flatnonzero(np.isin(row, rows) & np.isin(column, columns))


def _line(node: tuple[Any, ...], axis: int) -> tuple[Any, ...]:
    return (*node[:axis], slice(None), *node[axis + 1 :])


def distances(latitudes: np.ndarray, longitudes: np.ndarray, latitude: float, longitude: float) -> np.ndarray:
    """Return distances in degrees of latitude, on a plane that touches the globe at the site."""
    eastward = angle_difference(longitudes, longitude) * max(np.cos(np.deg2rad(latitude)), 0.01)
    return np.nan_to_num(np.hypot(latitudes - latitude, eastward), nan=np.inf)
