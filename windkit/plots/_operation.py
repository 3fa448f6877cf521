"""The plot of a turbine's power against its wind."""

from typing import Any

import pandas as pd

from windkit.plots._style import BLUE, GREY, axes, legend, quantity
from windkit.transformers import NormalOperation

_COLOURS = {"": GREY, "derated": "#e69f00", "stop": "#d55e00", "stuck": "#7a5195"}
_MOST_DOTS = 20_000  # of each kind


def plot_power_curve(scada: pd.DataFrame, explained: pd.DataFrame | None = None, *, ax: Any = None) -> Any:
    """Draw one site's ``power`` by ``wind_speed``, with the learned curve and the rows that are not normal.

    ``explained`` is the result of `NormalOperation.explain`, by default with its default settings.

    Examples
    --------
    >>> import numpy as np, windkit
    >>> farm = windkit.datasets.load_wind_farm()
    >>> plot_power_curve(farm.assign(wind_speed=np.hypot(farm["u100"], farm["v100"]))).get_ylabel()
    'power'
    """
    if not {"wind_speed", "power"} <= set(getattr(scada, "columns", ())):
        raise ValueError("A power curve needs a frame with the columns wind_speed and power.")
    if scada.index.nlevels > 1:
        raise ValueError("Plot one site at a time, for example scada.loc['T1'].")
    scada = scada[["wind_speed", "power"]]
    if explained is None:
        explained = NormalOperation().fit(scada).explain(scada)
    rows = scada.join(explained).dropna(subset=["wind_speed", "power"])
    ax, handles = axes(ax, (8, 4)), {}
    for reason, colour in _COLOURS.items():
        if len(own := rows[rows["reason"] == reason]):
            dots = own.iloc[:: len(own) // _MOST_DOTS + 1]
            style = {"color": colour, "markeredgewidth": 0, "linestyle": "", "marker": "o"}
            size, alpha = (2, 0.4) if len(dots) > 2000 and not reason else (3, 0.8)
            ax.plot(dots["wind_speed"], dots["power"], markersize=size, alpha=alpha, **style)
            (handles[f"{reason or 'normal'}: {len(own):,}"],) = ax.plot([], [], **style)
    curve = rows.sort_values("wind_speed")
    (handles["learned curve"],) = ax.plot(curve["wind_speed"], curve["expected"], color=BLUE, linewidth=1.5)
    ax.set(xlabel=quantity("wind_speed"), ylabel="power")
    legend(ax, handles)
    return ax
