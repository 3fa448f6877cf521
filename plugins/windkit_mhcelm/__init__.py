"""MH-CELM: complex extreme learning machines that forecast speed and direction together."""

import windkit
from windkit_mhcelm._forecasters import CELM, HCELM, MHCELM
from windkit_mhcelm._learner import ComplexELMRegressor
from windkit_mhcelm._rbf import FCRBFRegressor, McFCRBFRegressor
from windkit_mhcelm._rivals import FCRBF, McFCRBF

__all__ = ["CELM", "FCRBF", "HCELM", "MHCELM", "ComplexELMRegressor", "FCRBFRegressor", "McFCRBF", "McFCRBFRegressor"]


@windkit.hookimpl
def windkit_forecasters() -> dict[str, type]:
    """Register the method, its variants and its rivals."""
    return {"mh-celm": MHCELM, "h-celm": HCELM, "c-elm": CELM, "fc-rbf": FCRBF, "mc-fcrbf": McFCRBF}
