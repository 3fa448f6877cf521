"""The report of a forecast."""

import contextlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from windkit import plots, scenarios
from windkit._text import readable
from windkit.base import split_sites
from windkit.evaluation import LEVELS, Course, Event, ForecastResult, Outlook
from windkit.io import Findings
from windkit.report import _tables as tables
from windkit.report._decisions import day_table, days_heading, short_table
from windkit.report._operation import amount
from windkit.report._pages import MOST_CHARTS, _picture, _render

_MOST_ROWS = 200


def forecast_report(
    result: ForecastResult,
    history: pd.DataFrame | Mapping[Hashable, pd.DataFrame],
    *,
    findings: Findings | None = None,
    title: str = "",
    scada: pd.DataFrame | None = None,
) -> str:
    """Return the HTML of a forecast's report: fan charts, wind roses and the data's quality.

    If the result has scenarios, it also shows some paths, each day's energy and the chances of events, and a
    fleet's report starts with the total.

    Parameters
    ----------
    result : ForecastResult
    history : DataFrame, or a dict of them by site
        The data that were forecast. The first six sites get charts.
    findings : Findings, optional
        From `windkit.reading.inspect_wind`, for the section on the data's quality.
    title : str, optional
        A name for the data.
    scada : DataFrame, optional
        ``wind_speed`` and ``power``, for the power curve with its stops. By default those of ``history``.
    """
    table, outlook = result.forecasts, result._outlook
    names = list(dict.fromkeys(table["site"])) if "site" in table else [None]
    pasts = dict(history) if isinstance(history, Mapping) else split_sites(pd.DataFrame(history))
    pasts = {name: pd.DataFrame(pasts.get(name, pasts.get(None))) for name in names[:MOST_CHARTS]}
    sections, notes = [], []
    if outlook is not None and len(names) > 1 and not scenarios.is_wind(result.target):
        try:
            total = outlook.total()
        except ValueError as error:
            notes.append(f"There is no total. {error}")
        else:
            notes += outlook.doubts(total, len(result.failures))
            sections.append(_total(result, outlook, total))
    sections += [_site(result, name, past) for name, past in pasts.items()]
    failures = tables.failure_lines(result.failures)
    values = {"result": result, "sections": sections, "notes": notes, "n_sites": len(names), "n_shown": len(pasts)}
    return _render("forecast", title, findings, failures, scada=pasts if scada is None else scada, **values)


def _total(result: ForecastResult, outlook: Outlook, total: Course) -> dict[str, Any]:
    table = outlook.table_of(total, outlook.events, LEVELS) if result.totals is None else result.totals
    paths = pd.concat({result.target: total.ahead}, axis=1)
    fan = partial(plots.plot_forecast, replace(result, forecasts=table, scenarios=paths), total.past)
    return _section(f"All {len(outlook.sites):,} sites together", fan, table, result.target) | _answers(outlook, total)


def _site(result: ForecastResult, name: Hashable, past: pd.DataFrame) -> dict[str, Any]:
    table = result.forecasts
    own = table if name is None else table[[site == name for site in table["site"]]].drop(columns="site")
    section = _section(name, partial(plots.plot_forecast, result, past, site=name), own, result.target)
    section["facts"] = _facts(past[result.target], own["time"])
    if {"wind_speed", "wind_direction"} <= set(past) and past["wind_direction"][past["wind_speed"] > 0].count():
        section["rose"] = _picture(partial(plots.plot_wind_rose, past), (5.6, 3.9), projection="polar")
    return section if result._outlook is None else section | _answers(result._outlook, result._outlook.sites[name])


def _section(name: Hashable, fan: Any, table: pd.DataFrame, target: Hashable) -> dict[str, Any]:
    shown, n_more = short_table(table.head(_MOST_ROWS), target), max(len(table) - _MOST_ROWS, 0)
    return {"name": name, "fan": _picture(fan, (9.5, 3.7)), "table": shown, "n_more": n_more}


def _answers(outlook: Outlook, course: Course) -> dict[str, Any]:
    """Return the chances by time, and the days."""
    is_power, times, found = not scenarios.is_wind(outlook.target), course.ahead.index, {}
    events = outlook.events
    if is_power and not any(event.kind == "ramp" for event in events):
        events = (*events, *_usual_ramp(outlook.target, course.paths.index))
    events = tuple(event for event in events if _can_ask(event, outlook.target, course.paths.index))
    if events:
        found["chances"] = _picture(
            partial(plots.plot_chances, pd.DataFrame(course.chances(events), times)), (9.5, 2.3)
        )
        found["full"] = f"{amount(course.full)} {outlook.unit}".strip() * any(event.is_share for event in events)
    if (events or is_power) and not pd.api.types.is_integer_dtype(times):
        days = course.days(events, LEVELS if is_power else None, outlook.zone)
        found |= {"days": day_table(days), "days_heading": days_heading(days, outlook.unit)}
    return found


def _usual_ramp(target: Hashable, times: pd.Index) -> Sequence[Event]:
    """Return 30% within three hours, or within one if the forecast is shorter."""
    ramps = (Event("ramp", 30, True, span) for span in ("3h", "1h"))
    return [ramp for ramp in ramps if _can_ask(ramp, target, times)][:1]


def _can_ask(event: Event, target: Hashable, times: pd.Index) -> bool:
    with contextlib.suppress(ValueError):
        event.check(target, times)
        return True
    return False


def _facts(observed: pd.Series, times: pd.Series) -> dict[str, str]:
    first, last = readable(pd.DataFrame({"time": times.iloc[[0, -1]]}))["time"]
    zone = getattr(times.iloc[0], "tz", None)
    return {
        "Forecast": f"{first} to {last}{f' {zone}' if zone else ''}",
        "Observed rows": f"{observed.count():,} of {len(observed):,}",
        "Last observation": f"{observed.dropna().iloc[-1]:,.2f}",
    }
