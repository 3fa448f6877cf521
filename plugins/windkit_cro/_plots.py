"""Plots of a search's progress and of the chosen nodes."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from windkit_cro._genes import split_name, unwrapped
from windkit_cro._search import Search
from windkit_cro._selectors import SearchSelector

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_search(fitted: Any, *, ax: "Axes | None" = None, label: str | None = None) -> "Axes":
    """Plot the best and the mean health against the evaluations spent, as in the paper's figure 7.

    Parameters
    ----------
    fitted : selector, forecaster or Search
        For one of several sites, pass the forecaster's ``get_search(site)``.
    ax : Axes, optional
        Pass the same one again, with another ``label``, to compare searches.
    """
    history = _search_of(fitted).history
    if history.empty:
        raise ValueError("There was no search to plot, because all the candidates were kept. Lower n_features.")
    ax = _axes(ax)
    prefix = f"{label}: " if label else ""
    (line,) = ax.step(history["evaluations"], history["best"], ".-", where="post", label=f"{prefix}best")
    ax.plot(history["evaluations"], history["mean"], ":", color=line.get_color(), label=f"{prefix}population mean")
    ax.set(xlabel="Sets evaluated", ylabel="Cross-validated MSE")
    ax.legend()
    return ax


def plot_nodes(fitted: Any, *, position: tuple[float, float] | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot the grid, with the chosen variables written at their nodes, as in the paper's figure 6.

    Parameters
    ----------
    fitted : selector, forecaster or Search
    position : (float, float), optional
        The latitude and longitude of the site, to mark it.
    ax : Axes, optional
    """
    search = _search_of(fitted)
    nodes = list(dict.fromkeys(node for node, _, _ in map(split_name, search.candidates) if node))
    if not nodes:
        raise ValueError(
            "No candidate lies on a grid. Read them with windkit.weather.read_grid, or name them with node_column."
        )
    labels = defaultdict(list)
    for node, variable, window in map(split_name, search.selected):
        labels[node].append(f"{variable}{f' (mean of {window})' * (window > 1)}")
    places = unwrapped([*nodes, position[::-1]] if position else nodes)
    chosen = [i for i, node in enumerate(nodes) if node in labels]
    ax = _axes(ax)
    east, north = places.T
    ax.scatter(east[: len(nodes)], north[: len(nodes)], s=12, color="0.7", label="node")
    ax.scatter(east[chosen], north[chosen], s=70, label="chosen")
    if position:
        ax.scatter(east[-1], north[-1], s=140, marker="*", color="tab:red", label="site")
    style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "fontsize": "x-small", "parse_math": False}
    for i in chosen:
        ax.annotate("\n".join(labels[nodes[i]]), tuple(places[i]), (0, 7), **style)
    if None in labels:
        ax.set_title(f"Also chosen: {', '.join(labels[None])}", fontsize="small", parse_math=False)
    ax.set(xlabel="Longitude [°E]", ylabel="Latitude [°N]")
    ax.set_aspect(1 / max(np.cos(np.deg2rad(places[:, 1].mean())), 0.1))
    ax.margins(0.25)
    ax.legend(loc="lower center", ncols=3, fontsize="small")
    return ax


def _search_of(fitted: Any) -> Search:
    if isinstance(fitted, SearchSelector):
        fitted.check_is_fitted()
        return Search(fitted.columns_, fitted.selected_, fitted.history_)
    if hasattr(fitted, "get_search"):
        return fitted.get_search()
    if not isinstance(fitted, Search):
        raise TypeError(
            f"A {type(fitted).__name__} holds no search. Pass a fitted selector or forecaster of windkit_cro; "
            "a pipeline has its own in steps_."
        )
    return fitted


def _axes(ax: "Axes | None") -> "Axes":
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1] if ax is None else ax
