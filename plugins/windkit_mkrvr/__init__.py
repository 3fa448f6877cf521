"""EMD-MkRVR: a multiple-kernel relevance vector regressor for each empirical mode."""

import windkit
from windkit_mkrvr._forecasters import RBFRVR, EMDMkRVR, PolyRVR
from windkit_mkrvr._learner import MultiKernelRVR

__all__ = ["RBFRVR", "EMDMkRVR", "MultiKernelRVR", "PolyRVR"]


@windkit.hookimpl
def windkit_forecasters() -> dict[str, type]:
    """Register the three forecasters."""
    return {"emd-mkrvr": EMDMkRVR, "rbf-rvr": RBFRVR, "poly-rvr": PolyRVR}
