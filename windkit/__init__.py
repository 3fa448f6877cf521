"""Wind speed, direction and power forecasts that never look into the future."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from windkit.hookspecs import hookimpl

if TYPE_CHECKING:
    from windkit import datasets, metrics, plots, scenarios, testing, transformers
    from windkit.evaluation import backtest, forecast, score
    from windkit.reading import read_wind
    from windkit.registry import catalog, create

__version__ = "0.2.0"
__all__ = [
    "backtest",
    "catalog",
    "create",
    "datasets",
    "forecast",
    "hookimpl",
    "metrics",
    "plots",
    "read_wind",
    "scenarios",
    "score",
    "testing",
    "transformers",
]

# Importing sktime takes seconds, so everything that needs it loads on first use.
_FUNCTIONS = {
    "backtest": "evaluation",
    "catalog": "registry",
    "create": "registry",
    "forecast": "evaluation",
    "read_wind": "reading",
    "score": "evaluation",
}
_MODULES = (
    "angles",
    "base",
    "baselines",
    "datasets",
    "evaluation",
    "io",
    "learners",
    "metrics",
    "plots",
    "reading",
    "registry",
    "report",
    "scenarios",
    "testing",
    "transformers",
    "weather",
)


def __getattr__(name: str) -> Any:
    if name in _FUNCTIONS:
        return getattr(import_module(f"windkit.{_FUNCTIONS[name]}"), name)
    if name in _MODULES:
        return import_module(f"windkit.{name}")
    raise AttributeError(f"module 'windkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_MODULES, "__version__"})
