"""Compare forecasters with persistence and the reference forecast on past data."""

import os
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd
from sktime.split.base import BaseSplitter

from windkit._fleet import Fleet
from windkit.evaluation._folds import Protocol
from windkit.evaluation._horizon import Horizon
from windkit.evaluation._models import labelled
from windkit.evaluation._plan import plan
from windkit.evaluation._result import BacktestResult, backtested
from windkit.evaluation._rolling import Rolling


def backtest(
    forecasters: Any,
    y: Any,
    X: pd.DataFrame | None = None,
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
) -> BacktestResult:
    """Score forecasters on past data, beside persistence and the reference forecast.

    Parameters
    ----------
    forecasters : name, expression or sktime forecaster, or a list of them, or a dict of them by label
        An expression is a string such as ``"emd(window=168) * elm"``.
    y : Series, DataFrame, or the path of a file, a folder or a glob, or a list of paths
        Indexed by time or by ``(site, time)``. Values and rows may be missing; they are never scored.
        Of several files, each is a site named after it.
    X : DataFrame, optional
        Predictors known in advance, for the whole span of ``y``. Without sites they serve every site.
    cv : sktime splitter, optional
        Applied to each site, once its missing rows are filled in. It replaces the next three parameters.
    horizon : int or duration, default=24
        Forecast every step up to this many steps, or up to a time such as ``"24h"``.
    train_fraction : float, default=0.75
        The first origin is the last row of this share of the series.
    step : int, optional
        Rows between origins. By default there are at most 100 origins per site, spread round the clock.
        An origin whose value is missing is skipped.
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
    job = Rolling(Protocol(cv, horizon, train_fraction, step), strategy, target, capacity)
    tasks = plan(labelled(forecasters, capacity), y, X, read, job, align=True)
    return backtested(Fleet(n_jobs, scheduler, results, progress), tasks)
