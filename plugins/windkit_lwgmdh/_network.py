"""A fitted network in the data's own units, to read, evaluate and draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class PolynomialNetwork:
    """A network of two-input quadratic nodes, as a ``network`` method returns it. It prints as its formula.

    Attributes
    ----------
    names : tuple of str
        The names of all inputs, used or not.
    links : array of shape (n_nodes, 2)
        Each node's inputs a and b: a position in ``names``, or ``len(names)`` plus an earlier node's position.
        The last node is the output.
    coefficients : array of shape (n_nodes, 6)
        Those of 1, a, b, a·b, a² and b².
    input_range : array of shape (2, n_inputs)
        The least and greatest value of each input that the network was fitted to. Inputs are clipped to them.
    output_range : (float, float)
        Those of the target. Every node's output is clipped to them.
    """

    names: tuple[str, ...]
    links: np.ndarray
    coefficients: np.ndarray
    input_range: np.ndarray
    output_range: tuple[float, float]

    @property
    def n_nodes(self) -> int:
        """The number of quadratic nodes."""
        return len(self.links)

    @property
    def inputs(self) -> list[str]:
        """The names of the inputs that the network reads."""
        return [self.names[i] for i in np.unique(self.links) if i < len(self.names)]

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Evaluate the network on rows that have a column for each of ``names``."""
        rows = np.asarray(X, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != len(self.names):
            raise ValueError(f"X has the shape {rows.shape}. Give rows with the columns {', '.join(self.names)}.")
        values = list(np.clip(rows, *self.input_range).T)
        for (left, right), c in zip(self.links, self.coefficients, strict=True):
            a, b = values[left], values[right]
            z = c[0] + a * (c[1] + c[3] * b + c[4] * a) + b * (c[2] + c[5] * b)
            values.append(np.clip(z, *self.output_range))
        return values[-1]

    def formula(self, digits: int = 4) -> str:
        """Return one line of Python for each node, with this many significant digits."""
        labels, lines = self._labels(), []
        for node, ((left, right), c) in enumerate(zip(self.links, self.coefficients, strict=True)):
            a, b = labels[left], labels[right]
            terms = {f"*{a}": c[1], f"*{b}": c[2], f"*{a}*{b}": c[3], f"*{a}**2": c[4], f"*{b}**2": c[5]}
            if left == right:
                terms = {f"*{a}": c[1] + c[2], f"*{a}**2": c[3:].sum()}
            rest = "".join(f" {'-' if k < 0 else '+'} {abs(k):.{digits}g}{term}" for term, k in terms.items() if k)
            lines.append(f"{labels[len(self.names) + node]} = {c[0]:.{digits}g}{rest}")
        low, high = self.output_range
        return "\n".join([*lines, f"# Each line's result is clipped to [{low:.{digits}g}, {high:.{digits}g}]."])

    def __repr__(self) -> str:
        return self.formula()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the network from its inputs on the left to its output on the right, and return the axes."""
        places, labels = self._layout(), self._labels()
        width, height = np.max(list(places.values()), axis=0)
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(2.5 + 1.3 * width, 1.2 + 0.6 * height), layout="constrained")[1]
        boxes = {}
        for row, (x, y) in places.items():
            is_input = row < len(self.names)
            box = {"boxstyle": "round" if is_input else "circle", "facecolor": "white" if is_input else "#cfe3f5"}
            boxes[row] = ax.text(x, y, labels[row], ha="center", va="center", bbox=box, zorder=3, parse_math=False)
        for node, sources in enumerate(self.links, start=len(self.names)):
            for source in np.unique(sources):
                ends = {"patchA": boxes[source].get_bbox_patch(), "patchB": boxes[node].get_bbox_patch()}
                arrow = {"arrowstyle": "-|>", "color": "0.4", **ends}
                ax.annotate("", places[node], places[source], arrowprops=arrow, zorder=4)
        ax.set(xlim=(-0.7, width + 0.4), ylim=(height + 0.6, -0.6))
        ax.set_axis_off()
        return ax

    def _labels(self) -> list[str]:
        """Name the inputs and then the nodes, which take no input's name."""
        nodes = [*(f"z{node}" for node in range(1, self.n_nodes)), "y"]
        while set(nodes) & set(self.names):
            nodes = [f"{name}_" for name in nodes]
        return [*self.names, *nodes]

    def _layout(self) -> dict[int, tuple[float, float]]:
        """Put each node to the right of its inputs and level with their middle, or below a node that is there."""
        places: dict[int, tuple[float, float]] = {}
        for node, sources in enumerate(self.links.tolist(), start=len(self.names)):
            for source in sources:
                places.setdefault(source, (0, sum(row < len(self.names) for row in places)))
            (x0, y0), (x1, y1) = (places[source] for source in sources)
            x, y = max(x0, x1) + 1, (y0 + y1) / 2
            while any(x == other_x and abs(y - other_y) < 0.9 for other_x, other_y in places.values()):
                y += 0.5
            places[node] = (x, y)
        return places


def in_data_units(
    names: Sequence[str],
    links: np.ndarray,
    coefficients: np.ndarray,
    ranges: np.ndarray,
    means: np.ndarray,
    scales: np.ndarray,
) -> PolynomialNetwork:
    """Convert a network that was fitted to standardised values, with its links still padded.

    ``ranges``, of shape (2, n_inputs + 1), ``means`` and ``scales`` cover the inputs and then the target.
    """
    links = links[links[:, 0] >= 0]
    c0, c1, c2, c3, c4, c5 = coefficients[: len(links)].T
    source = np.minimum(links, len(names)).T  # a node's output is in the target's unit
    (p, q), (r, s) = 1 / scales[source], -means[source] / scales[source]  # standardised, a is p·a + r and b is q·b + s
    expanded = [
        c0 + c1 * r + c2 * s + c3 * r * s + c4 * r * r + c5 * s * s + means[-1] / scales[-1],
        p * (c1 + c3 * s + 2 * c4 * r),
        q * (c2 + c3 * r + 2 * c5 * s),
        p * q * c3,
        p * p * c4,
        q * q * c5,
    ]
    ranges = ranges * scales + means
    ranges[np.abs(ranges) < 1e-12 * np.abs(means)] = 0  # a calm's 0 comes back from scaling with rounding on it
    output_range = (float(ranges[0, -1]), float(ranges[1, -1]))
    return PolynomialNetwork(tuple(names), links, scales[-1] * np.column_stack(expanded), ranges[:, :-1], output_range)
