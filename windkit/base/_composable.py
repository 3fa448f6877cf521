"""The operators that build pipelines."""

from typing import Any

from sktime.forecasting.base import BaseForecaster


def composed(built: Any) -> Any:
    """Return what one of sktime's operators has built, as windkit's class of the same name where there is one."""
    from windkit.base.pipelines import adopted  # the pipelines are themselves built on these operators

    return adopted(built)


class Composable:
    """Makes a transformer's ``*``, ``**`` and ``+`` build windkit's pipelines, whichever forecaster ends them."""

    def __mul__(self, other: Any) -> Any:
        return composed(other.__rmul__(self) if isinstance(other, BaseForecaster) else super().__mul__(other))  # type: ignore[misc]

    def __rmul__(self, other: Any) -> Any:
        return composed(super().__rmul__(other))  # type: ignore[misc]

    def __pow__(self, other: Any) -> Any:
        return composed(other.__rpow__(self)) if isinstance(other, BaseForecaster) else NotImplemented

    def __add__(self, other: Any) -> Any:
        return composed(super().__add__(other))  # type: ignore[misc]

    def __radd__(self, other: Any) -> Any:
        return composed(super().__radd__(other))  # type: ignore[misc]
