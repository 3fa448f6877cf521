"""GP-LWGMDH: networks of quadratic nodes, fitted to the nearest states in a phase space."""

import windkit
from windkit_lwgmdh._forecasters import GMDH, GPLWGMDH, LRBF, LWGMDH
from windkit_lwgmdh._learners import GMDHRegressor, GPLWGMDHRegressor, LWGMDHRegressor
from windkit_lwgmdh._network import PolynomialNetwork
from windkit_lwgmdh._rbf import LocalRBFRegressor

__all__ = [
    "GMDH",
    "GPLWGMDH",
    "LRBF",
    "LWGMDH",
    "GMDHRegressor",
    "GPLWGMDHRegressor",
    "LWGMDHRegressor",
    "LocalRBFRegressor",
    "PolynomialNetwork",
]


@windkit.hookimpl
def windkit_forecasters() -> dict[str, type]:
    """Register the four forecasters."""
    return {"gp-lwgmdh": GPLWGMDH, "lwgmdh": LWGMDH, "gmdh": GMDH, "lrbf": LRBF}
