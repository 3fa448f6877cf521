"""Fit one model to each site's history and forecast from its end."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from windkit._fleet import Fleet, failure_table
from windkit._inputs import gather
from windkit.evaluation._ahead import Ahead
from windkit.evaluation._clock import Delivery
from windkit.evaluation._horizon import Horizon, parse_horizon
from windkit.evaluation._models import forecaster, label_of
from windkit.evaluation._plan import common_target, finished, plan


@dataclass(frozen=True, eq=False, repr=False)
class ForecastResult:
    """A forecast for each site.

    Attributes
    ----------
    forecasts : DataFrame
        ``site`` if there are sites, ``time``, the columns of ``y``, the target's quantiles, named like
        ``wind_speed_q10`` for the 10% quantile, and the time at which it was ``issued``.
    failures : DataFrame
        The ``model``, ``site`` and ``reason`` of each site that has no forecast.
    model : str
        The model's label.
    target : hashable
        The column that the quantiles are of.
    notes : tuple of str
        Which weather runs the model used, what it could not do, and what was done about that.
    """

    forecasts: pd.DataFrame
    failures: pd.DataFrame
    model: str
    target: Hashable
    notes: tuple[str, ...]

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
    job = Ahead(parse_horizon(horizon), levels, target, capacity)
    label, delivery = label_of(model), None if issued is None else Delivery.parse(issued)
    models, fleet = {label: forecaster(model, capacity)}, Fleet(n_jobs, scheduler, results, progress)
    turbines = {"measured": measured, "available": available, "exclude": exclude, "clean": clean}
    inputs = gather(y, X, read, target=target, capacity=capacity, **turbines)
    outcomes = finished(fleet, plan(models, inputs, job, align=False))
    failures, tables = failure_table(outcomes), [outcome.table for outcome in outcomes if outcome.table is not None]
    if not tables:
        raise ValueError(f"{label} failed: {next(r for o in outcomes for r in o.failed.values())}")
    table = pd.concat(tables, ignore_index=True)
    notes = tuple(dict.fromkeys(note for outcome in outcomes for note in outcome.notes))
    table["issued"] = table.pop("issued")  # it stays last where sites have different columns
    if delivery is not None:
        table = delivery.stamped(table, inputs.zone)
    table = table.drop(columns="site") if table["site"].isna().all() else table
    return ForecastResult(table, failures, label, common_target(outcomes), notes)
