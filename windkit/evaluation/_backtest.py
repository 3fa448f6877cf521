"""Compare forecasters with persistence and the reference forecast on past data."""

from collections.abc import Hashable
from typing import Any

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from sktime.split.base import BaseSplitter

from windkit._text import printable
from windkit.base._sites import at_site
from windkit.evaluation._data import on_one_index, regular_sites, target_column
from windkit.evaluation._folds import Protocol
from windkit.evaluation._models import labelled, pools_sites
from windkit.evaluation._result import BacktestResult, collect
from windkit.evaluation._run import STRATEGIES, Outcome, Task, run


def backtest(
    forecasters: Any,
    y: pd.Series | pd.DataFrame,
    X: pd.DataFrame | None = None,
    *,
    cv: BaseSplitter | None = None,
    horizon: int = 24,
    train_fraction: float = 0.75,
    step: int | None = None,
    strategy: str | None = None,
    target: Hashable | None = None,
    capacity: float | None = None,
    progress: bool = False,
) -> BacktestResult:
    """Score forecasters on past data, beside persistence and the reference forecast.

    Parameters
    ----------
    forecasters : name, expression or sktime forecaster, or a list of them, or a dict of them by label
        An expression is a string such as ``"emd(window=168) * elm"``.
    y : Series or DataFrame
        Indexed by time or by ``(site, time)``. Values and rows may be missing; they are never scored.
    X : DataFrame, optional
        Predictors known in advance, for the whole span of ``y``.
    cv : sktime splitter, optional
        Applied to each site, once its missing rows are filled in. It replaces the next three parameters.
    horizon : int, default=24
        Forecast 1 to this many steps ahead.
    train_fraction : float, default=0.75
        The first origin is the last row of this share of the series.
    step : int, optional
        Rows between origins. By default there are at most 100 origins per site, spread round the clock.
        An origin whose value is missing is skipped.
    strategy : {"refit", "update", "no-update_params"}, optional
        As in sktime's ``evaluate``: fit anew at each origin, update and relearn, or update without
        relearning. The default is the last for models that can update, and refitting for the others.
    target : hashable, optional
        The column to score. By default the first that is not a direction.
    capacity : float, optional
        Passed to every forecaster that has this parameter and no value for it.
    progress : bool, default=False
        Show progress on standard error.

    Returns
    -------
    BacktestResult
        A model that raises does not stop the others: its status is ``failed``, with the reason as its note.

    Examples
    --------
    >>> import windkit
    >>> wind = windkit.datasets.load_airports().loc["JFK"].iloc[:2000]
    >>> scores = windkit.backtest("elm", wind, step=25).scores
    >>> list(scores.index), bool(scores.loc["elm", "skill"] > 0)
    (['persistence', 'reference', 'elm'], True)
    """
    if strategy is not None and strategy not in STRATEGIES:
        raise ValueError(f"Unknown strategy {strategy!r}. Choose from {', '.join(STRATEGIES)}.")
    if capacity is not None and not capacity > 0:
        raise ValueError(f"The capacity must be above 0, not {capacity!r}.")
    protocol = Protocol(cv, horizon, train_fraction, step)
    models = labelled(forecasters, capacity)
    sites = regular_sites(y, X)
    target = target_column(next(iter(sites.values())).y.columns, target)

    together = {label for label, model in models.items() if len(sites) > 1 and pools_sites(model)}
    if together:
        sites = on_one_index(sites)
    n_folds = {}
    for name, site in sites.items():
        with at_site(name):
            n_folds[name] = protocol.count(site.y[target])
    tasks = [
        Task(label, model, group, target, protocol, strategy)
        for label, model in models.items()
        for group in ([sites] if label in together else [{name: site} for name, site in sites.items()])
    ]
    return collect(_run_all(tasks, n_folds, progress), target)


def _run_all(tasks: list[Task], n_folds: dict[Hashable, int], show: bool) -> list[Outcome]:
    console = Console(stderr=True, quiet=not show)
    columns = [
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    ]
    outcomes = []
    with Progress(*columns, console=console, transient=True, disable=not (show and console.is_terminal)) as bars:
        for label in dict.fromkeys(task.label for task in tasks):
            own = [task for task in tasks if task.label == label]
            total = sum(max(n_folds[name] for name in task.sites) for task in own)
            if not console.is_terminal:
                console.print(f"Running {printable(label)}: {total} forecasts", markup=False, highlight=False)
            bar = bars.add_task(printable(label), total=total)
            outcomes += [run(task, lambda bar=bar: bars.advance(bar)) for task in own]  # type: ignore[misc]
            bars.update(bar, completed=total)
    return outcomes
