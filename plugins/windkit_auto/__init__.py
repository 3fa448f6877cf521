"""The forecaster to use when you just want the best forecast."""

import windkit
from windkit_auto._forecaster import Auto

__all__ = ["Auto"]


@windkit.hookimpl
def windkit_forecasters() -> dict[str, type]:
    """Register the forecaster."""
    return {"auto": Auto}
