"""Plots of a backtest."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator, PercentFormatter

from windkit.evaluation import BacktestResult
from windkit.plots._style import GREY, INK, axes, legend, line_styles, quantity, text

_MOST_POINTS = 1_000_000


def plot_skill(result: BacktestResult, *, ax: Any = None) -> Any:
    """Draw each model's skill against persistence by horizon.

    Examples
    --------
    >>> import windkit
    >>> result = windkit.backtest([], windkit.datasets.load_wind_farm()["power"].iloc[:900], step=50)
    >>> plot_skill(result).get_xlabel()
    'steps ahead'
    """
    ax = axes(ax, (8, 3.6))
    ax.set_ylabel("skill: 1 − RMSE / persistence's")
    legend(ax, _by_horizon(ax, result, result.scores_by("horizon")["skill"]))
    return ax


def plot_calibration(result: BacktestResult, *, ax: Any = None) -> Any:
    """Draw how often the observation lay inside each model's 80% interval, by horizon."""
    ax = axes(ax, (8, 3.6))
    coverage = result.scores_by("horizon")["coverage"].dropna()
    handles = _by_horizon(ax, result, coverage)
    handles["promised"] = ax.axhline(0.8, color=GREY, linewidth=6, alpha=0.3, zorder=1)
    ax.set_ylim(min([0.5, *(coverage - 0.02)]), 1.01)
    ax.set_ylabel("inside the 80% interval")
    legend(ax, handles)
    return ax


def plot_observed(result: BacktestResult, model: str | None = None, *, ax: Any = None) -> Any:
    """Draw the observations against one model's forecasts; by default those of the most skilful.

    The line is the mean observation for each level of forecast, which a sound model keeps on the diagonal.
    """
    scored = result.scores.dropna(subset="rmse").sort_values("skill", ascending=False, kind="stable").index
    model = scored[0] if model is None and len(scored) else model
    if model not in scored:
        raise ValueError(f"There are no forecasts of {model!r}. Choose from {list(scored)}.")
    rows = _pairs(result, str(model))
    low, high = rows.min(axis=None), rows.max(axis=None)
    high = high if high > low else low + 1
    ax = axes(ax, (4.4, 4.4))
    edges = np.linspace(low, high, 31)
    counts = np.histogram2d(rows["observed"], rows["forecast"], edges)[0]
    ax.pcolormesh(edges, edges, np.ma.masked_equal(counts, 0), cmap="Blues", norm=LogNorm(0.3, 1.5 * counts.max()))
    ax.plot([low, high], [low, high], color=GREY, linewidth=1)
    means = rows.groupby(np.floor(10 * rows["forecast"].rank(pct=True, method="min") - 1e-9)).mean()
    ax.plot(means["forecast"], means["observed"], "o-", color=INK, markersize=3, markeredgecolor="white", linewidth=1.2)
    name = quantity(result.target)
    ax.set(xlabel=f"forecast {name}", ylabel=f"observed {name}", aspect="equal")
    ax.set_title(text(model, 36), fontsize="medium")
    return ax


def _pairs(result: BacktestResult, model: str) -> pd.DataFrame:
    """Return a model's scored forecasts and their observations; of very many, a random sample."""
    share, rng, parts = _MOST_POINTS / result.scores.loc[model, "n"], np.random.default_rng(0), []
    for site in result._by_site([model]):
        rows = site[model]
        pairs = np.column_stack([rows["forecast"], rows["observed"]])
        pairs = pairs[rows["excluded"].to_numpy() != 1] if "excluded" in rows else pairs
        parts.append(pairs[rng.random(len(pairs)) < share])
    return pd.DataFrame(np.concatenate(parts), columns=["forecast", "observed"]).dropna()


def _by_horizon(ax: Any, result: BacktestResult, values: pd.Series) -> dict[str, Any]:
    handles = {}
    for model, style in line_styles(result.scores.index).items():
        if model in values.index.get_level_values("model"):
            own = values.loc[model].sort_index()
            (handles[model],) = ax.plot(own.index, own.to_numpy(), marker="o" if len(own) < 7 else "", **style)
    ax.set_xlabel("steps ahead")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return handles
