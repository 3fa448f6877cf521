"""Column names that carry a grid node, so that the grid survives any pipeline or CSV file."""

import re
from collections.abc import Hashable

from windkit.angles import angle_difference

_NODE = re.compile(r"(.+)@(\d+(?:\.\d+)?)([NS])(\d+(?:\.\d+)?)([EW])(.*)", re.DOTALL)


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
