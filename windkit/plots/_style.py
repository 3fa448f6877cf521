"""What the plots share."""

from collections.abc import Iterable
from typing import Any

import matplotlib.dates as mdates
import pandas as pd

from windkit._text import printable

INK, GREY, BLUE = "#1f2933", "#8a94a0", "#0b6bb5"
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = (BLUE, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195")
_BASELINES = {"persistence": {"color": GREY, "linestyle": ":"}, "reference": {"color": INK, "linestyle": "--"}}
_LABELS = {"wind_speed": "wind speed [m/s]", "wind_direction": "wind direction [°]"}


def axes(ax: Any, size: tuple[float, float], **options: Any) -> Any:
    """Return ``ax``, or new axes, with a light frame."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained", subplot_kw=options)[1]
    if "top" in ax.spines:
        ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e4e7eb", linewidth=0.8)
    ax.set_axisbelow(True)
    return ax


def text(value: object, longest: int = 48) -> str:
    """Return a user's text so that matplotlib shows it as it is, and does not read it as a formula."""
    line = printable(value)
    return (line if len(line) <= longest else line[: longest - 1] + "…").replace("$", r"\$")


def quantity(column: object) -> str:
    return _LABELS.get(str(column), text(column))


def line_styles(models: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Give the baselines their greys, and every other model a colour."""
    models = list(models)
    others = [model for model in models if model not in _BASELINES]
    styles = {
        model: {"color": _COLOURS[i % len(_COLOURS)], "linestyle": "-" if i < len(_COLOURS) else "-."}
        for i, model in enumerate(others)
    }
    return {model: _BASELINES.get(model) or styles[model] for model in models}


def legend(ax: Any, handles: dict[str, Any]) -> None:
    ax.legend(handles.values(), map(text, handles), loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def time_axis(ax: Any, times: Any) -> pd.Index:
    """Label the x axis for these times, and return them in a form that matplotlib takes."""
    index = pd.Index(times).infer_objects()
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if isinstance(index, pd.DatetimeIndex):
        locator = mdates.AutoDateLocator(tz=index.tz)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator, tz=index.tz))
        ax.set_xlabel("time" if index.tz is None else f"time [{index.tz}]")
    return index
