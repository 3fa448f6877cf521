"""Fit one model to each site's history and forecast from its end."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from windkit._fleet import Advance, Fleet, failure_table
from windkit._inputs import SiteData, early_end, few_predictors, wild_predictors
from windkit.base import Grid, WindForecaster
from windkit.evaluation._driver import Driver
from windkit.evaluation._horizon import Horizon, n_steps, parse_horizon
from windkit.evaluation._models import forecaster, label_of
from windkit.evaluation._plan import common_target, finished, plan

_QUANTILES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)


@dataclass(frozen=True, eq=False, repr=False)
class ForecastResult:
    """A forecast for each site.

    Attributes
    ----------
    forecasts : DataFrame
        ``site`` if there are sites, ``time``, the columns of ``y``, and the target's quantiles, named like
        ``wind_speed_q10`` for the 10% quantile.
    failures : DataFrame
        The ``model``, ``site`` and ``reason`` of each site that has no forecast.
    model : str
        The model's label.
    target : hashable
        The column that the quantiles are of.
    notes : tuple of str
        What the model could not do, and what was done about it.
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
    X: pd.DataFrame | None = None,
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
) -> ForecastResult:
    """Forecast from the last observation of each site.

    The parameters that are not listed are those of `backtest`.

    Parameters
    ----------
    X : DataFrame, optional
        Predictors known in advance, for the span of ``y`` and on to the end of the horizon.
    model : name, expression or sktime forecaster, default="auto"
    quantiles : sequence of float, optional
        Levels between 0 and 1; an empty one gives none. By default 5, 10, 25, 50, 75, 90 and 95%, if the
        model has quantiles.

    Returns
    -------
    ForecastResult
        A site that fails is listed in ``failures``. If all do, ValueError is raised.

    Examples
    --------
    >>> import windkit
    >>> wind = windkit.datasets.load_airports().loc["JFK"]
    >>> list(windkit.forecast(wind, model="elm", horizon="6h", quantiles=[0.1, 0.9]).forecasts.columns)
    ['time', 'wind_speed', 'wind_direction', 'wind_speed_q10', 'wind_speed_q90']
    """
    quantiles = [quantiles] if isinstance(quantiles, float) else quantiles
    if quantiles is not None and not all(0 < level < 1 for level in quantiles):
        raise ValueError(f"Quantiles must lie between 0 and 1, such as 0.1 and 0.9, not {list(quantiles)}.")
    job = _Ahead(parse_horizon(horizon), None if quantiles is None else tuple(sorted(set(quantiles))), target, capacity)
    label = label_of(model)
    tasks = plan({label: forecaster(model, capacity)}, y, X, read, job, align=False)
    outcomes = finished(Fleet(n_jobs, scheduler, results, progress), tasks)
    failures, tables = failure_table(outcomes), [outcome.table for outcome in outcomes if outcome.table is not None]
    if not tables:
        raise ValueError(f"{label} failed: {next(r for o in outcomes for r in o.failed.values())}")
    table = pd.concat(tables, ignore_index=True)
    notes = tuple(dict.fromkeys(note for outcome in outcomes for note in outcome.notes))
    table = table.drop(columns="site") if table["site"].isna().all() else table
    return ForecastResult(table, failures, label, common_target(outcomes), notes)


@dataclass(frozen=True)
class _Ahead:
    """The job of a forecast."""

    horizon: Horizon
    quantiles: tuple[float, ...] | None
    target: Hashable | None
    capacity: float | None

    def prepare(self, site: SiteData) -> SiteData:
        target = site.column(self.target)
        observed = np.flatnonzero(site.y[target].notna())
        steps = n_steps(self.horizon, site.y.index)
        if len(observed) < steps + 2:
            raise ValueError(
                f"The series is too short: a forecast {steps} steps ahead needs {steps + 2} observed rows, and there "
                f"are {len(observed)}. Give more rows or a shorter horizon."
            )
        y = site.y.iloc[: observed[-1] + 1]
        if site.X is None:
            return replace(site, y=y)
        last = Grid.infer(y.index).span(len(y) + steps - 1, 1)[0]
        if (end := site.X.last_valid_index()) < last:
            raise ValueError(
                f"The predictor {site.X.columns[0]!r} is missing after {end}, and the forecast runs to {last}. "
                "Give predictors for the whole horizon, or shorten it."
            )
        return replace(site, y=y, X=site.X.loc[:end])

    def doubts(self, site: SiteData) -> list[str]:
        target = site.column(self.target)
        return [*early_end(site, target), *few_predictors(site), *wild_predictors(site, target)]

    def run(
        self, model: BaseForecaster, sites: dict[Hashable, SiteData], notes: list[str], advance: Advance
    ) -> pd.DataFrame:
        first = next(iter(sites.values()))
        target, steps = first.column(self.target), n_steps(self.horizon, first.y.index)
        driver, fh = Driver(model, sites, target, self.capacity, notes), ForecastingHorizon(np.arange(1, steps + 1))
        past = {name: np.arange(len(site.y)) for name, site in sites.items()}
        # Ours may read the predictors a little beyond the horizon. Others expect the forecast's rows alone.
        ours = isinstance(model, WindForecaster)
        ahead = {
            name: np.arange(len(site.y), len(site.X) if ours and site.X is not None else len(site.y) + steps)
            for name, site in sites.items()
        }
        levels = list(_QUANTILES if self.quantiles is None else self.quantiles)
        fitted = model.clone().fit(driver.rows("y", past), driver.rows("X", past), fh)
        forecasts = driver.predict(fitted, fh, driver.rows("X", ahead), levels)
        if self.quantiles and not driver.has_quantiles:
            reason = next((note for note in notes if note.startswith("has no quantiles")), "has no quantiles")
            raise ValueError(f"It {reason.rstrip('.')}. Ask for none, or choose another model.")
        tables = []
        for name, (point, quantiles) in forecasts.items():
            table = point.rename_axis("time").reset_index()
            table.insert(0, "site", [name] * len(table))
            names = [f"{target}_q{100 * level:.10g}" for level in levels]
            tables.append(table.join(pd.DataFrame(quantiles, columns=names)) if driver.has_quantiles else table)
        return pd.concat(tables, ignore_index=True)
