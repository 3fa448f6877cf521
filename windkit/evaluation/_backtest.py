"""Compare forecasters with persistence and the reference forecast on past data."""

import datetime
import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd
from sktime.split.base import BaseSplitter

from windkit._fleet import Fleet
from windkit._inputs import gather
from windkit.evaluation._clock import Daily
from windkit.evaluation._conditions import on_schedule, on_weather, with_default_origins
from windkit.evaluation._drawing import PathScores
from windkit.evaluation._folds import Protocol
from windkit.evaluation._horizon import Horizon
from windkit.evaluation._models import labelled
from windkit.evaluation._plan import plan
from windkit.evaluation._questions import Wanted, n_paths, parse_events
from windkit.evaluation._result import BacktestResult, backtested
from windkit.evaluation._rolling import Rolling


def backtest(
    forecasters: Any,
    y: Any,
    X: Any = None,
    *,
    cv: BaseSplitter | None = None,
    horizon: Horizon = 24,
    train_fraction: float = 0.75,
    step: int | None = None,
    strategy: str | None = None,
    target: Hashable | None = None,
    capacity: float | None = None,
    read: Mapping[str, Any] | None = None,
    n_jobs: int = 1,
    scheduler: Any = None,
    results: str | os.PathLike[str] | None = None,
    progress: bool = False,
    relearn: Horizon | None = None,
    at: str | datetime.time | None = None,
    lead: Horizon | None = None,
    measured: Hashable | Sequence[Hashable] | None = None,
    available: Any = None,
    exclude: Any = None,
    clean: bool = False,
    observed: pd.Series | pd.DataFrame | None = None,
    fast: bool = True,
    scenarios: int | None = None,
    above: Wanted = None,
    below: Wanted = None,
    ramp: Wanted = None,
) -> BacktestResult:
    """Score forecasters on past data, beside persistence and the reference forecast.

    Parameters
    ----------
    forecasters : name, expression or sktime forecaster, or a list of them, or a dict of them by label
        An expression is a string such as ``"emd(window=168) * elm"``.
    y : Series, DataFrame, or the path of a file, a folder or a glob, or a list of paths
        Indexed by time or by ``(site, time)``. Values and rows may be missing; they are never scored.
        Of several files, each is a site named after it.
    X : DataFrame, Runs, or the path of weather files, or a list of them, optional
        Predictors known in advance, or weather runs, of which each origin sees those that had arrived. Without
        sites they serve every site. An origin whose horizon they do not reach is left out for all models.
    cv : sktime splitter, optional
        Applied to each site, once its missing rows are filled in. It replaces the next three parameters,
        ``at`` and ``lead``.
    horizon : int or duration, default=24
        Forecast every step up to this many steps, or up to a time such as ``"24h"``.
    train_fraction : float, default=0.75
        The first origin is the last row of this share of the series.
    step : int, optional
        Rows between origins. By default every row is one if that is cheap for all the models, and otherwise
        there are about 100 per site, spread round the clock. An origin whose value is missing is skipped.
    strategy : {"refit", "update", "no-update_params"}, optional
        As in sktime's ``evaluate``: fit anew at each origin, update and relearn, or update without
        relearning. The default is the last for models made of windkit's parts, and refitting for others.
    target : hashable, optional
        The column to score. By default the first that is not a direction.
    capacity : float, optional
        An upper bound for every model's forecasts and quantiles of the target.
    read : dict, optional
        For files: the options of `read_wind`, and ``predictors``, a list of columns that are known in advance.
    n_jobs : int, default=1
        Local processes; -1 uses all cores.
    scheduler : str or distributed.Client, optional
        Run on this Dask cluster instead.
    results : path, optional
        A folder that keeps each finished result, and from which an unchanged one is reused.
    progress : bool, default=False
        Show progress on standard error.
    relearn : int or duration, optional
        Fit anew this often, such as ``"30D"``, and in between only take in the new rows.
    at : str or datetime.time, optional
        Issue one forecast a day at this local time, such as ``"09:00"`` or ``"09:00 Europe/Berlin"``. The zone is
        by default the one that the file was read in, or that of the index.
    lead : int or duration, optional
        The time from an origin to the first forecast, from which the ``horizon`` then counts. With ``at="09:00"``,
        ``"15h"`` scores the next local day.
    measured : list of columns, optional
        Columns of ``y`` that are known up to each origin, as inputs. By default, power has its ``wind_speed``.
    available : column, Series, or periods as a path or a DataFrame, optional
        The capacity that can run. Periods have a ``start``, an ``end``, and perhaps a ``site`` and the capacity
        that is ``available`` or ``unavailable``. They need ``capacity``.
    exclude : status column, Series of bool, or periods as a path or a DataFrame, or a list of them, optional
        Rows that no model sees, and that are scored apart: where ``"fault"`` is not 0, or ``"state=3,4"``, or
        ``"state!=OK"``.
    clean : bool, default=False
        Also exclude the stops, curtailment and stuck sensors that ``normal-operation`` finds.
    observed : Series or DataFrame, optional
        Score against these values of the target, which no model sees, and not against ``y``.
    fast : bool, default=True
        False takes every model through ``update`` and ``predict`` at each origin. The origins and scores stay.
    scenarios : int, optional
        Also score this many paths, at up to 200 origins of each site: ``energy_score``, ``variogram_score``, and
        the ``total_coverage`` of the 80% interval of the sum over the horizon. By default 200 if an event is given.
    above, below, ramp : optional
        Events, as for `forecast`. `BacktestResult.event_scores` scores their chances.

    Returns
    -------
    BacktestResult
        A model or a site that fails is listed in ``failures`` and does not stop the others. If no site's data
        can be used, ValueError is raised.

    Examples
    --------
    >>> import windkit
    >>> wind = windkit.datasets.load_airports().loc["JFK"].iloc[:2000]
    >>> scores = windkit.backtest("elm", wind, step=25).scores
    >>> list(scores.index), bool(scores.loc["elm", "skill"] > 0)
    (['persistence', 'reference', 'elm'], True)
    """
    models, fleet = labelled(forecasters, capacity), Fleet(n_jobs, scheduler, results, progress)
    protocol = Protocol(cv, horizon, train_fraction, step, None if at is None else Daily.parse(at), lead, relearn)
    events = parse_events(above=above, below=below, ramp=ramp)
    paths = PathScores(n_paths(scenarios, 200), events) if events or scenarios is not None else None
    job = Rolling(protocol, strategy, target, capacity, fast, paths)
    turbines = {"measured": measured, "available": available, "exclude": exclude, "clean": clean}
    inputs = gather(y, X, read, target=target, capacity=capacity, **turbines)
    if observed is not None:
        inputs = inputs.scored_against(observed)
    job, thinned = with_default_origins(job, models, inputs)
    notes = [*thinned, *on_schedule(protocol, inputs), *on_weather(inputs), *(paths.notes(capacity) if paths else ())]
    return backtested(fleet, plan(models, inputs, job, align=True), notes)
