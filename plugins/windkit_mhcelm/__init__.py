"""MH-CELM: complex extreme learning machines that forecast speed and direction together."""

import windkit
from windkit_mhcelm._forecasters import CELM, HCELM, MHCELM
from windkit_mhcelm._learner import ComplexELMRegressor

__all__ = ["CELM", "HCELM", "MHCELM", "ComplexELMRegressor"]


@windkit.hookimpl
def windkit_forecasters() -> dict[str, type]:
    """Register the three forecasters."""
    return {"mh-celm": MHCELM, "h-celm": HCELM, "c-elm": CELM}
