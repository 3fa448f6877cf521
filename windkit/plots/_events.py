"""Plots of the chances of events."""

from typing import Any

import pandas as pd
from matplotlib.ticker import PercentFormatter

from windkit.evaluation import BacktestResult, in_words
from windkit.plots._style import GREY, axes, legend, line_styles, text, time_axis

_FEWEST = 10  # forecasts for a point of the reliability plot


def plot_chances(chances: pd.DataFrame, *, ax: Any = None) -> Any:
    """Draw one site's chances by time, as `windkit.scenarios.chance` returns them.

    Examples
    --------
    >>> plot_chances(pd.DataFrame({"ramp_up": [0.1, 0.4]})).get_ylabel()
    'chance'
    """
    if chances.index.nlevels > 1:
        raise ValueError("Plot one site at a time, for example chances.loc['JFK'].")
    ax, handles = axes(ax, (9, 2.4)), {}
    times = time_axis(ax, chances.index)
    for name, style in line_styles(chances.columns).items():
        marker = "o" if len(chances) == 1 else ""
        (handles[in_words(str(name))],) = ax.plot(times, chances[name].to_numpy(), marker=marker, **style)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(ylabel="chance", ylim=(0, min(max(0.2, 1.15 * chances.fillna(0).to_numpy().max()), 1.02)))
    ax.margins(x=0.01)
    legend(ax, handles)
    return ax


def plot_reliability(result: BacktestResult, event: str | None = None, *, ax: Any = None) -> Any:
    """Draw how often an event happened against the chance that each model gave. Honest chances lie on the diagonal.

    ``event`` is one of those in ``result.event_scores()``, by default the first. Larger dots hold more forecasts.
    """
    table = result.reliability().reset_index()
    events = list(dict.fromkeys(table["event"]))
    if event is not None and event not in events:
        raise ValueError(f"The backtest has no event {event!r}. Choose from {', '.join(events)}.")
    table = table[table["event"] == (event := event or events[0])]
    ax, handles, styles = axes(ax, (5.4, 3.6)), {}, line_styles(result.scores.index)
    ax.plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
    for model, own in table.groupby("model", sort=False):
        own = own[own["n"] >= min(_FEWEST, own["n"].max())]
        (handles[model],) = ax.plot(own["chance"], own["happened"], **styles[model])
        sizes = 8 + 90 * (own["n"] / own["n"].sum()) ** 0.5
        ax.scatter(own["chance"], own["happened"], sizes, color=styles[model]["color"], clip_on=False, zorder=3)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="chance given", ylabel="how often it happened")
    ax.set_title(text(in_words(event)), fontsize="medium")
    legend(ax, handles)
    return ax
