"""Fit one model to each site's history and forecast from its end."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from windkit._fleet import Fleet, failure_table
from windkit._inputs import Inputs, SiteData, gather, warn
from windkit.evaluation._ahead import Ahead
from windkit.evaluation._clock import Delivery
from windkit.evaluation._drawing import Drawing
from windkit.evaluation._driver import LEVELS
from windkit.evaluation._horizon import Horizon, n_steps, parse_horizon
from windkit.evaluation._models import forecaster, label_of
from windkit.evaluation._outlook import Outlook, check_adds_up, without_paths
from windkit.evaluation._plan import common_target, finished, plan
from windkit.evaluation._questions import Event, Wanted, n_paths, parse_events


@dataclass(frozen=True, eq=False, repr=False)
class ForecastResult:
    """A forecast for each site.

    Attributes
    ----------
    forecasts : DataFrame
        ``site`` if there are sites, ``time``, the columns of ``y``, the target's quantiles, named like
        ``wind_speed_q10`` for the 10% quantile, and the time at which it was ``issued``. Before that stands
        the chance of each event at each time, named like ``chance_above_12``.
    failures : DataFrame
        The ``model``, ``site`` and ``reason`` of each site that has no forecast.
    model : str
        The model's label.
    target : hashable
        The column that the quantiles are of.
    notes : tuple of str
        Which weather runs the model used, what it could not do, and what was done about that.
    scenarios : DataFrame or None
        The target's paths as ``predict_scenarios`` gives them, for `windkit.scenarios`, if any were drawn.
    totals : DataFrame or None
        With ``total=True`` and several sites, their sum at the times that all have, in the form of ``forecasts``.
    days : DataFrame or None
        With ``total=True`` or events, a row for each site and day, after those of the site ``total``: the ``start``,
        ``end`` and ``hours`` that the forecast covers, the mean ``energy`` and its quantiles in the unit of power
        times hours, and the chance that each event happens at least once.
    """

    forecasts: pd.DataFrame
    failures: pd.DataFrame
    model: str
    target: Hashable
    notes: tuple[str, ...]
    scenarios: pd.DataFrame | None = None
    totals: pd.DataFrame | None = None
    days: pd.DataFrame | None = None
    _outlook: Outlook | None = None

    def __repr__(self) -> str:
        return f"Forecast by {self.model}\n{self.forecasts!r}"


def forecast(
    y: Any,
    X: Any = None,
    *,
    model: Any = "auto",
    horizon: Horizon = 24,
    quantiles: Sequence[float] | None = None,
    target: Hashable | None = None,
    capacity: float | None = None,
    read: Mapping[str, Any] | None = None,
    n_jobs: int = 1,
    scheduler: Any = None,
    results: str | os.PathLike[str] | None = None,
    progress: bool = False,
    issued: Any = None,
    measured: Hashable | Sequence[Hashable] | None = None,
    available: Any = None,
    exclude: Any = None,
    clean: bool = False,
    scenarios: int | str | None = None,
    total: bool = False,
    above: Wanted = None,
    below: Wanted = None,
    ramp: Wanted = None,
) -> ForecastResult:
    """Forecast from the last observation of each site.

    The parameters that are not listed are those of `backtest`.

    Parameters
    ----------
    X : DataFrame, Runs, or the path of weather files, or a list of them, optional
        Predictors for the span of ``y`` and on to the end of the horizon. The forecast uses every run that it is
        given, whatever the delay, because you have it.
    model : name, expression or sktime forecaster, default="auto"
    quantiles : sequence of float, optional
        Levels between 0 and 1; an empty one gives none. By default 5, 10, 25, 50, 75, 90 and 95%, if the
        model has quantiles.
    issued : time or "now", optional
        When the forecast is delivered. By default its origin, the last observation. Rows before it are left out.
    scenarios : int or "auto", optional
        How many paths to draw. By default 500 if a total or an event needs them, and otherwise none. "auto" draws
        them if the model can, for a report.
    total : bool, default=False
        Add up the power over the sites, and over each day in the zone that the data were read in.
    above, below, ramp : one event or a list of them, optional
        Give the chance of passing a level, as in ``above=12``; of staying under one for a time, as in
        ``below="10/6h"``; and of a rise and a fall within a time, as in ``ramp="30%/3h"``. A percentage is of
        ``capacity``, or else of the site's highest power.

    Returns
    -------
    ForecastResult
        A site that fails is listed in ``failures``. If all do, ValueError is raised.

    Examples
    --------
    >>> import windkit
    >>> wind = windkit.datasets.load_airports().loc["JFK"]
    >>> list(windkit.forecast(wind, model="elm", horizon="6h", quantiles=[0.1, 0.9]).forecasts.columns)
    ['time', 'wind_speed', 'wind_direction', 'wind_speed_q10', 'wind_speed_q90', 'issued']
    """
    quantiles = [quantiles] if isinstance(quantiles, float) else quantiles
    if quantiles is not None and not all(0 < level < 1 for level in quantiles):
        raise ValueError(f"Quantiles must lie between 0 and 1, such as 0.1 and 0.9, not {list(quantiles)}.")
    levels = None if quantiles is None else tuple(sorted(set(quantiles)))
    events = parse_events(above=above, below=below, ramp=ramp)
    is_asked = bool(total or events or scenarios not in (None, "auto"))
    drawing = Drawing(n_paths(scenarios, 500), not is_asked) if is_asked or scenarios == "auto" else None
    job = Ahead(parse_horizon(horizon), levels, target, capacity, drawing)
    label, delivery = label_of(model), None if issued is None else Delivery.parse(issued)
    models, fleet = {label: forecaster(model, capacity)}, Fleet(n_jobs, scheduler, results, progress)
    turbines = {"measured": measured, "available": available, "exclude": exclude, "clean": clean}
    inputs = gather(y, X, read, target=target, capacity=capacity, **turbines)
    _check_questions(inputs, job, events, total)
    outcomes = finished(fleet, plan(models, inputs, job, align=False))
    failures, tables = failure_table(outcomes), [outcome.table for outcome in outcomes if outcome.table is not None]
    if not tables:
        raise ValueError(f"{label} failed: {next(r for o in outcomes for r in o.failed.values())}")
    table = pd.concat(map(without_paths, tables), ignore_index=True)
    notes = tuple(dict.fromkeys(note for outcome in outcomes for note in outcome.notes))
    table["issued"] = table.pop("issued")  # it stays last where sites have different columns
    if delivery is not None:
        table = delivery.stamped(table, inputs.first_zone)
    table = table.drop(columns="site") if table["site"].isna().all() else table
    result = ForecastResult(table, failures, label, common_target(outcomes), notes)
    units = sorted({unit for outcome in outcomes if outcome.table is not None for unit in outcome.units})
    if (outlook := Outlook.of(tables, result.target, units, inputs.first_zone)) is None:
        return result
    outlook = outlook if delivery is None else outlook.since(table["issued"].iloc[0])
    if capacity is None and any(event.is_share for event in events):
        result = replace(result, notes=(*notes, "had no capacity, so percentages are of each site's highest power"))
    return _answered(result, replace(outlook, events=events), total, LEVELS if levels is None else levels)


def _check_questions(inputs: Inputs, job: Ahead, events: Sequence[Event], total: bool) -> None:
    """Raise for what cannot be answered, before any model is fitted. The first site stands for all."""
    if not (events or total):
        return
    sites = inputs.files[0].load([]) if inputs.files else inputs.sites
    for site in [site for site in sites.values() if isinstance(site, SiteData)][:1]:
        if total:
            check_adds_up(site.column(job.target))
        for event in events:
            event.check(site.column(job.target), site.grid.span(0, n_steps(job.horizon, site.y.index)))


def _answered(result: ForecastResult, outlook: Outlook, total: bool, levels: Sequence[float]) -> ForecastResult:
    table, totals, days, together = result.forecasts, None, None, None
    if outlook.events:
        table = pd.concat([table.drop(columns="issued"), outlook.chances(), table["issued"]], axis=1)
    if total and len(outlook.sites) + len(result.failures) > 1:
        totals = outlook.table_of(together := outlook.total(), outlook.events, levels)
        warn(outlook.doubts(together, len(result.failures)))
    if total or (outlook.events and not pd.api.types.is_integer_dtype(table["time"])):
        days = outlook.days(together, levels if total else None)
    return replace(result, forecasts=table, scenarios=outlook.frame(), totals=totals, days=days, _outlook=outlook)
