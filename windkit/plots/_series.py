"""Plots of one site's wind, its forecast and its components."""

import re
from collections.abc import Hashable
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator, PercentFormatter

from windkit.angles import is_direction
from windkit.evaluation import ForecastResult
from windkit.plots._style import BLUE, GREY, INK, axes, legend, quantity, text, time_axis

_PATHS = 5
_SECTORS = 12  # of 30°, so that directions reported in tens of degrees fall evenly


def plot_forecast(
    result: ForecastResult, history: pd.Series | pd.DataFrame | None = None, *, site: Hashable = None, ax: Any = None
) -> Any:
    """Draw a forecast as a fan of its quantiles, after the recent ``history`` and beside persistence.

    If the result has scenarios, a few of them are drawn too.

    Examples
    --------
    >>> import windkit
    >>> wind = windkit.datasets.load_airports().loc["JFK"]
    >>> plot_forecast(windkit.forecast(wind, model="reference"), wind).get_ylabel()
    'wind speed [m/s]'
    """
    table, target = result.forecasts, result.target
    if "site" in table:
        sites = list(dict.fromkeys(table["site"]))
        if site not in sites and (site is not None or len(sites) > 1):
            raise ValueError(f"Choose a site with site=, from {sites[:10]}.")
        site = sites[0] if site is None else site
        table = table[[name == site for name in table["site"]]]
    ax = axes(ax, (9, 3.6))
    times, handles = time_axis(ax, table["time"]), {}
    # A line would cross the whole chart whenever a direction passes north.
    mark = {"linestyle": "", "marker": "."} if is_direction(target) else {"marker": "o" if len(table) == 1 else ""}
    if history is not None:
        past = history.loc[site] if history.index.nlevels > 1 else history
        past = past[target] if isinstance(past, pd.DataFrame) else past
        past = past[past.index < table["time"].iloc[0]].iloc[-max(3 * len(table), 48) :]
        (handles["observed"],) = ax.plot(time_axis(ax, past.index), past.to_numpy(), color=INK, linewidth=1.2, **mark)
        if past.notna().any():
            (handles["persistence"],) = ax.plot(times, np.full(len(times), past.dropna().iloc[-1]), ":", color=GREY)
    (handles[result.model],) = ax.plot(times, table[target], color=BLUE, linewidth=2, zorder=3, **mark)
    matches = (re.fullmatch(rf"{re.escape(str(target))}_q([\d.e-]+)", str(column)) for column in table)
    levels = sorted((match[1] for match in matches if match), key=float)
    for k in reversed(range(len(levels) // 2)):
        low, high = levels[k], levels[-1 - k]
        shade = mpl.colormaps["Blues"](0.16 + 0.3 * k / max(len(levels) // 2 - 1, 1))
        band = table[f"{target}_q{low}"], table[f"{target}_q{high}"]
        handles[f"{low}% to {high}%"] = ax.fill_between(times, *band, color=shade, zorder=1 + k / 100)
    if result.scenarios is not None:
        paths = result.scenarios if result.scenarios.index.nlevels == 1 else result.scenarios.loc[site]
        some = paths.to_numpy()[:, :_PATHS]
        lines = ax.plot(times, some, color="#d55e00", linewidth=0.7, alpha=0.6, zorder=2, **mark)
        handles[f"{some.shape[1]} of the paths"] = lines[0]
    ax.set_ylabel(quantity(target))
    ax.margins(x=0.01)
    legend(ax, handles)
    return ax


def plot_wind_rose(wind: pd.DataFrame, *, ax: Any = None) -> Any:
    """Draw how often ``wind_speed`` of each strength comes from each ``wind_direction``. ``ax`` must be polar.

    Examples
    --------
    >>> import windkit
    >>> plot_wind_rose(windkit.datasets.load_airports().loc["JFK"]).get_xlabel()
    'calm 3.6% of the time'
    """
    if not {"wind_speed", "wind_direction"} <= set(getattr(wind, "columns", ())):
        raise ValueError("A wind rose needs a frame with the columns wind_speed and wind_direction.")
    calms = int((wind["wind_speed"] == 0).sum())
    speed, direction = wind.loc[wind["wind_speed"] > 0, ["wind_speed", "wind_direction"]].dropna().to_numpy().T
    if not len(speed):
        raise ValueError("A wind rose needs rows with both a speed above zero and a direction, and there are none.")
    edges = MaxNLocator(6, steps=[1, 2, 2.5, 3, 4, 5, 10]).tick_values(0, np.quantile(speed, 0.99))[:-1]
    sector = np.floor(direction / 360 * _SECTORS + 0.5) % _SECTORS
    counts = np.histogram2d(speed, sector, [[*edges, np.inf], np.arange(_SECTORS + 1)])[0]
    shares, handles = counts / (len(speed) + calms), {}
    ax = axes(ax, (5.8, 4.2), projection="polar")
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    angles = 2 * np.pi * np.arange(_SECTORS) / _SECTORS
    for k, low in enumerate(edges):
        label = f"{low:g} to {edges[k + 1]:g} m/s" if k + 1 < len(edges) else f"over {low:g} m/s"
        colour = mpl.colormaps["YlGnBu"]((k + 1) / len(edges))
        handles[label] = ax.bar(angles, shares[k], 0.9 * angles[1], shares[:k].sum(axis=0), color=colour)
    ax.set_xticks(np.arange(8) * np.pi / 4, ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_rlabel_position(360 / _SECTORS * (shares.sum(axis=0).argmin() + 0.5))
    ax.tick_params(axis="y", labelsize=8)
    ax.set_xlabel(f"calm {calms / (len(speed) + calms):.1%} of the time")
    legend(ax, handles)
    return ax


def plot_components(components: pd.DataFrame, *, ax: Any = None) -> Any:
    """Draw the output of `EMD` for one series: the sum, then each component, all on one scale.

    ``ax`` is a sequence with one more axes than there are components.

    Examples
    --------
    >>> import windkit
    >>> speed = windkit.datasets.load_airports().loc["JFK", "wind_speed"].iloc[:300]
    >>> len(plot_components(windkit.create("emd", n_imfs=3).fit_transform(speed)))
    5
    """
    if components.index.nlevels > 1:
        raise ValueError("Plot one site at a time, for example components.loc['JFK'].")
    modes = components[[column for column in components if not is_direction(column)]]
    rows = {"sum": modes.sum(axis=1, skipna=False), **{str(name): modes[name] for name in modes}}
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(len(rows), sharex=True, figsize=(9, 0.6 + len(rows)), layout="constrained")[1]
    times, reach = time_axis(ax[-1], components.index), 0.55 * max(row.max() - row.min() for row in rows.values())
    for own, (name, values) in zip(ax, rows.items(), strict=True):
        axes(own, (0, 0)).plot(times, values.to_numpy(), color=INK if name == "sum" else BLUE, linewidth=1)
        own.set_ylabel(text(name.rpartition("_")[2]))
        if reach > 0:
            middle = (values.max() + values.min()) / 2
            own.set_ylim(middle - reach, middle + reach)
    return ax
