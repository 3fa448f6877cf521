"""Winds that are given along a projected grid's axes, and the turn that makes them eastward and northward.

A turn is the bearing of the grid's y axis at a node: radians clockwise from true north.
"""

import numpy as np

from windkit.angles import angle_difference


def turned(u: np.ndarray, v: np.ndarray, turn: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the eastward and northward components of a wind along x and y."""
    return u * np.cos(turn) + v * np.sin(turn), v * np.cos(turn) - u * np.sin(turn)


def conic_turn(longitudes: np.ndarray, meridian: float, first: float, second: float) -> np.ndarray:
    """Return the turn on a Lambert conformal grid with two standard parallels. At ±90° it is polar stereographic."""
    one, two = np.deg2rad([first, second])
    if np.isclose(one, two):
        cone = np.sin(one)
    else:
        cone = np.log(np.cos(one) / np.cos(two)) / np.log(np.tan(np.pi / 4 + two / 2) / np.tan(np.pi / 4 + one / 2))
    return cone * np.deg2rad(angle_difference(longitudes, meridian))


def pole_turn(latitudes: np.ndarray, longitudes: np.ndarray, pole: tuple[float, float]) -> np.ndarray:
    """Return the turn on a rotated grid: the bearing of the great circle to the grid's north pole."""
    north, pole_north, apart = np.deg2rad(latitudes), np.deg2rad(pole[0]), np.deg2rad(pole[1] - longitudes)
    return np.arctan2(
        np.sin(apart) * np.cos(pole_north),
        np.cos(north) * np.sin(pole_north) - np.sin(north) * np.cos(pole_north) * np.cos(apart),
    )


def measured_turn(latitudes: np.ndarray, longitudes: np.ndarray, x_axis: int) -> np.ndarray:
    """Return the turn on any grid whose axes cross at right angles, from where its nodes lie along x."""
    north, east = np.deg2rad(latitudes), np.deg2rad(longitudes)
    points = (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))
    x, y, z = (np.gradient(axis, axis=x_axis, edge_order=min(north.shape[x_axis] - 1, 2)) for axis in points)
    eastward = y * np.cos(east) - x * np.sin(east)
    northward = z * np.cos(north) - (x * np.cos(east) + y * np.sin(east)) * np.sin(north)
    return np.arctan2(-northward, eastward)
