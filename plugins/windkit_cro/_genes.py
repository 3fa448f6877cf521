"""The genes of a predictor, (x, y, variable, moving average) as in equation 1, and their mutations."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from windkit.angles import angle_difference
from windkit.weather import column_node
from windkit_cro._pool import Pool

_AVERAGE = re.compile(r"(.*)_ma(\d+)", re.DOTALL)
_NO_NODE = -1
_SIGMA = 0.15  # of each gene's range


def split_name(name: Hashable) -> tuple[tuple[float, float] | None, Hashable, int]:
    """Return the node as (longitude, latitude), the variable and the moving average's length.

    >>> split_name("u100@53.5N6.25W_ma4"), split_name("pressure")
    (((-6.25, 53.5), 'u100', 4), (None, 'pressure', 1))
    """
    found = column_node(name)
    node, variable = (None, name) if found is None else ((found[2], found[1]), found[0])
    if isinstance(variable, str) and (match := _AVERAGE.fullmatch(variable)):
        return node, match[1], int(match[2])
    return node, variable, 1


def unwrapped(nodes: Sequence[tuple[float, float]]) -> np.ndarray:
    """Return (longitude, latitude) rows in which a grid across the date line stays in one piece."""
    places = np.array(nodes, dtype=float).reshape(-1, 2)
    places[:, 0] = places[:1, 0] + angle_difference(places[:, 0], places[:1, 0])
    return places


class Genes:
    """The node, variable and moving average of every candidate, read from its name.

    A plain column is a variable of its own with no node. A mutation returns another candidate, or the
    same one if the grid has nothing there.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        nodes, variables, windows = zip(*map(split_name, pool.names), strict=True)
        node_number = {node: i for i, node in enumerate(dict.fromkeys(filter(None, nodes)))}
        variable_number = {variable: i for i, variable in enumerate(dict.fromkeys(variables))}
        window_number = {window: i for i, window in enumerate(sorted(set(windows)))}
        self.places = unwrapped(list(node_number))
        self.n_variables, self.n_windows = len(variable_number), len(window_number)
        self.genes = [
            (node_number.get(node, _NO_NODE), variable_number[variable], window_number[window])
            for node, variable, window in zip(nodes, variables, windows, strict=True)
        ]
        self._columns = {gene: column for column, gene in enumerate(self.genes)}

    def neighbours(self, node: int) -> np.ndarray:
        """Return the nodes around one: eight inside a regular grid, and fewer at its edge."""
        distances = np.hypot(*(self.places - self.places[node]).T)
        nearest = np.argsort(distances, kind="stable")[1:9]
        return nearest[distances[nearest] <= 1.95 * distances[nearest[:1]]]

    def step(self, column: int, rng: np.random.Generator) -> int:
        """Change one gene: mostly to a neighbouring node, or else the variable or the moving average.

        A plain column's neighbours are the columns that correlate most with it.
        """
        node, variable, window = self.genes[column]
        kind = rng.random()
        if kind < 0.5 and (node == _NO_NODE or len(self.places) == 1):
            return int(rng.choice(self.pool.similar(column)))
        if kind < 0.5:
            node = int(rng.choice(self.neighbours(node)))
        elif kind < 0.75 and self.n_windows > 1:
            window = (window + int(rng.integers(1, self.n_windows))) % self.n_windows
        else:
            variable = int(rng.integers(self.n_variables))
        return self._columns.get((node, variable, window), column)

    def gaussian(self, column: int, rng: np.random.Generator) -> int:
        """Add Gaussian noise to all four genes, and round to the nearest node, variable and average."""
        node, variable, window = self.genes[column]
        if node != _NO_NODE:
            # On a grid of two or three nodes a side, a share of the range alone would never reach the next.
            sigma = np.ptp(self.places, axis=0) * max(_SIGMA, 1 / np.sqrt(len(self.places)))
            node = int(np.hypot(*(self.places - rng.normal(self.places[node], sigma)).T).argmin())
        variable, window = _jittered(variable, self.n_variables, rng), _jittered(window, self.n_windows, rng)
        return self._columns.get((node, variable, window), column)


def _jittered(gene: int, n_values: int, rng: np.random.Generator) -> int:
    return min(max(round(rng.normal(gene, max(_SIGMA * n_values, 0.6))), 0), n_values - 1)
