"""CRO-ELM: choose the few predictors that matter out of a weather model's grid."""

import windkit
from windkit_cro._forecasters import CROELM, CROLR, EAELM
from windkit_cro._plots import plot_nodes, plot_search
from windkit_cro._search import Search
from windkit_cro._selectors import CoralReefs, Evolutionary

__all__ = ["CROELM", "CROLR", "EAELM", "CoralReefs", "Evolutionary", "Search", "plot_nodes", "plot_search"]


@windkit.hookimpl
def windkit_forecasters() -> dict[str, type]:
    """Register the three forecasters."""
    return {"cro-elm": CROELM, "ea-elm": EAELM, "cro-lr": CROLR}


@windkit.hookimpl
def windkit_selectors() -> dict[str, type]:
    """Register the two searches."""
    return {"coral-reefs": CoralReefs, "evolutionary": Evolutionary}
