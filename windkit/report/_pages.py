"""Fill the report's templates."""

import base64
import io
import warnings
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

import windkit
from windkit import plots
from windkit._text import printable, readable
from windkit.evaluation import ForecastResult
from windkit.io import Findings
from windkit.report import _tables as tables

MOST_CHARTS = 6  # sites in a forecast's report, and models in a backtest's scatter plots
_MOST_ROWS = 200


def forecast_report(
    result: ForecastResult,
    history: pd.DataFrame | Mapping[Hashable, pd.DataFrame],
    *,
    findings: Findings | None = None,
    title: str = "",
) -> str:
    """Return the HTML of a forecast's report: fan charts, wind roses and the data's quality.

    Parameters
    ----------
    result : ForecastResult
    history : DataFrame, or a dict of them by site
        The data that were forecast. The first six sites get charts.
    findings : Findings, optional
        From `windkit.reading.inspect_wind`, for the section on the data's quality.
    title : str, optional
        A name for the data.
    """
    table = result.forecasts
    names = list(dict.fromkeys(table["site"])) if "site" in table else [None]
    sites = []
    for name in names[:MOST_CHARTS]:
        if isinstance(history, Mapping):
            past = pd.DataFrame(history[name])
        else:
            past = pd.DataFrame(history.loc[name] if history.index.nlevels > 1 else history)
        own = table if name is None else table[[site == name for site in table["site"]]].drop(columns="site")
        has_rose = {"wind_speed", "wind_direction"} <= set(past) and past["wind_direction"][
            past["wind_speed"] > 0
        ].count()
        sites.append(
            {
                "name": name,
                "fan": _picture(partial(plots.plot_forecast, result, past, site=name), (9.5, 3.7)),
                "rose": has_rose and _picture(partial(plots.plot_wind_rose, past), (5.6, 3.9), projection="polar"),
                "table": readable(own.head(_MOST_ROWS)).rename(
                    columns=lambda c: str(c).removeprefix(f"{result.target}_")
                ),
                "n_more": max(len(own) - _MOST_ROWS, 0),
                "facts": _facts(past[result.target], own["time"]),
            }
        )
    failures = tables.failure_lines(result.failures)
    return _render("forecast", title, findings, failures, result=result, sites=sites, n_sites=len(names))


def _facts(observed: pd.Series, times: pd.Series) -> dict[str, str]:
    first, last = readable(pd.DataFrame({"time": times.iloc[[0, -1]]}))["time"]
    zone = getattr(times.iloc[0], "tz", None)
    return {
        "Forecast": f"{first} to {last}{f' {zone}' if zone else ''}",
        "Observed rows": f"{observed.count():,} of {len(observed):,}",
        "Last observation": f"{observed.dropna().iloc[-1]:,.2f}",
    }


def _picture(plot: Callable[..., Any], size: tuple[float, float], **options: Any) -> str:
    """Return a plot as a PNG data URI. It is drawn without pyplot, so it needs no screen and opens no window."""
    figure, buffer = Figure(size, layout="constrained"), io.BytesIO()
    plot(ax=figure.add_subplot(**options))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # names also stand in the page's text
        figure.savefig(buffer, format="png", dpi=150, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _render(page: str, title: str, findings: Findings | None, failures: list[str], **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("windkit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["readable"] = readable
    return environment.get_template(f"{page}.html").render(
        title=title, findings=findings, failures=failures, version=windkit.__version__, **values
    )
