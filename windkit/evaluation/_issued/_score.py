"""Score forecasts that were really issued, beside persistence and the reference forecast."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windkit._fleet import Outcome
from windkit._inputs import Loaded, SiteData, gather, is_files, warn
from windkit._text import spreadsheet_text
from windkit.evaluation._gathered import Gathered
from windkit.evaluation._horizon import Horizon, parse_horizon
from windkit.evaluation._issued._columns import is_backtest, likely_target
from windkit.evaluation._issued._comparison import Comparison
from windkit.evaluation._issued._deliveries import Deliveries, Layout, Reading, advised
from windkit.evaluation._issued._sources import Argument, arguments
from windkit.evaluation._models import BASELINES
from windkit.evaluation._result import BacktestResult, collect
from windkit.io import Cells, listing


@dataclass(frozen=True, eq=False, repr=False)
class ScoreResult(BacktestResult):
    """The scores of issued forecasts, laid out as a backtest's.

    ``scores`` also counts the ``missing`` deliveries. In ``forecasts``, the ``origin`` is the last observed row by
    the issue time, and ``lead`` is the horizon in hours, so ``scores_by("lead")`` gives the scores by lead.

    Attributes
    ----------
    missing : DataFrame
        The ``model``, the ``site`` and about when it was ``due``, for each delivery that did not come.
    """

    missing: pd.DataFrame = field(default_factory=pd.DataFrame)
    _kind = "Score"


def score(
    forecasts: Any,
    y: Any,
    *,
    target: Hashable | None = None,
    lead: Horizon | None = None,
    horizon: Horizon | None = None,
    capacity: float | None = None,
    read: Mapping[str, Any] | None = None,
    read_forecasts: Mapping[str, Any] | None = None,
    exclude: Any = None,
    clean: bool = False,
    drop_late: bool = False,
) -> ScoreResult:
    """Score forecasts that were really issued, on the times that all of them have.

    Persistence and the reference forecast are made from what had been observed by each issue time.

    Parameters
    ----------
    forecasts : path, DataFrame or result, or a list of them, or a dict of them by label
        Each is one model: a file, a folder or a glob of `forecast`'s files, a vendor's table with issue and valid
        times, or a list of these. A backtest's forecasts bring their own models and baselines.
    y : Series, DataFrame, or the path of a file, a folder or a glob
        The observations, as for `backtest`. Those from before the first issue time teach the reference.
    target : hashable, optional
        The column of ``y`` that was forecast. By default the one that the forecasts' columns name.
    lead, horizon : int or duration, optional
        Score only from ``lead`` after the issue time on, and only for the length of ``horizon``.
    capacity : float, optional
        An upper bound for the baselines. Issued forecasts are scored as they are.
    read : dict, optional
        The options of `read_wind`, for files of observations.
    read_forecasts : dict, optional
        What the tables of forecasts leave open: the columns ``issued``, ``time``, ``lead``, ``value`` and
        ``site``; ``tz``, which by default is that in ``read``; and ``dayfirst``.
    exclude, clean
        Rows to leave out of the main scores, as for `backtest`.
    drop_late : bool, default=False
        Leave out rows that were issued after their own time. By default they raise ValueError.

    Returns
    -------
    ScoreResult
        A site whose observations cannot be used is listed in ``failures``. If nothing can be scored, ValueError
        is raised.

    Examples
    --------
    >>> import windkit
    >>> wind = windkit.datasets.load_airports().loc["JFK"]
    >>> mornings = ["2013-02-01 09:00", "2013-02-02 09:00", "2013-02-04 09:00"]
    >>> issued = [windkit.forecast(wind.loc[:morning], model="elm") for morning in mornings]
    >>> windkit.score({"elm": issued}, wind).scores[["n", "missing"]].loc["elm"].tolist()
    [72, 1]
    """
    if capacity is not None and not capacity > 0:
        raise ValueError(f"The capacity must be above 0, not {capacity!r}.")
    for what, value in {"lead": lead, "horizon": horizon}.items():
        if value is not None:
            parse_horizon(value, what)
    given, doubts = arguments(forecasts), list[str]()
    layout = Layout.of(read_forecasts or {}, [cells for argument in given for cells in argument.tables])
    target = _named_target(given, layout, y) if target is None else target
    observed = partial(gather, y, None, read, measured=(), capacity=capacity, exclude=exclude, clean=clean)
    sites = observed(target=target, prefers_power=capacity is not None or clean).load()
    if target is None and not _could_be_scored_on(given[0].tables[0], sites):
        sites = observed(target=None, prefers_power=True).load()
    first = _first_usable(sites)
    if layout.tz is None and getattr(first.y.index, "tz", None) is not None:
        layout = replace(layout, tz=first.zone)
    reading = Reading(layout, first.target, drop_late, doubts)
    models = _with_own_labels([model for argument in given for model in reading.deliveries(argument)])
    comparison = Comparison(models, lead, horizon, capacity, doubts)
    outcomes = _outcomes(comparison, sites, are_one_backtest=len(given) == 1 and models[0].from_backtest)
    warn(doubts)

    gathered = Gathered()
    for k, outcome in enumerate(outcomes):
        gathered.take(k, outcome)
    result = collect(gathered, outcomes, first.target)
    if not result.scores["n"].any():
        raise ValueError(_why_nothing(result.failures, models, first))
    absent = comparison.missing()
    scores = result.scores.assign(missing=absent["model"].value_counts().reindex(result.scores.index, fill_value=0))
    return ScoreResult(scores, gathered, result.failures, first.target, tuple(comparison.notes(absent)), absent)


def _named_target(given: list[Argument], layout: Layout, y: Any) -> Hashable | None:
    tables = [argument.tables[0] for argument in given]
    named = [argument.target for argument in given] + [likely_target(one, layout.within(one).value) for one in tables]
    columns = getattr(y, "columns", ())
    return next((name for name in named if name is not None and (is_files(y) or name in columns)), None)


def _could_be_scored_on(cells: Cells, sites: Loaded) -> bool:
    """A backtest's table does not name its target, but it does hold the observations."""
    if not (is_backtest(cells) and "observed" in cells.frame):
        return True
    own = pd.to_numeric(cells.frame["observed"], errors="coerce").dropna().round(3).unique()
    known = [site.y[site.target].round(3).unique() for site in sites.values() if isinstance(site, SiteData)]
    return not len(own) or np.isin(own, np.concatenate([[], *known])).mean() > 0.5


def _first_usable(sites: Loaded) -> SiteData:
    usable = [site for site in sites.values() if isinstance(site, SiteData)]
    if not usable:
        raise ValueError(str(next(iter(sites.values()))))
    if len(targets := list(dict.fromkeys(site.target for site in usable))) > 1:
        raise ValueError(f"Some files have {targets[0]} first and others {targets[1]}. Name one as the target.")
    return usable[0]


def _with_own_labels(models: list[Deliveries]) -> list[Deliveries]:
    """Only a backtest's own baselines keep those names, and only the first backtest's are needed."""
    labelled: dict[str, Deliveries] = {}
    for model in models:
        if model.label in BASELINES and model.from_backtest:
            labelled.setdefault(model.label, model)
            continue
        label = f"{model.label} (issued)" if model.label in BASELINES else model.label
        unique, copies = label, 1
        while unique in labelled:
            copies += 1
            unique = f"{label} #{copies}"
        labelled[unique] = replace(model, label=unique)
    return list(labelled.values())


def _outcomes(comparison: Comparison, sites: Loaded, are_one_backtest: bool) -> list[Outcome]:
    """Return an outcome for each model and site, model by model."""
    by_site: dict[Hashable, list[Deliveries]] = {}
    for model in comparison.models:
        groups = list(model.rows.groupby("site", sort=False))
        for text, rows in groups:
            by_site.setdefault(_site_named(text, sites, len(groups), model.label), []).append(replace(model, rows=rows))
    outcomes: dict[str, list[Outcome]] = {label: [] for label in comparison.labels}
    lacking: dict[str, list[Hashable]] = {}
    for name, models in by_site.items():
        site = sites.get(name, f"There are no observations of this site, only of {listing(sites, 5)}.")
        present = [model.label for model in models]
        absent = [model.label for model in comparison.models if model.label not in present]
        if not isinstance(site, SiteData):
            for label in present:
                outcomes[label].append(Outcome(label, seconds=np.nan, unusable={name: str(site)}))
        elif absent and not are_one_backtest:
            lacking.setdefault(absent[0], []).append(name)
        else:
            for label, table in comparison.tables(name, site, models).items():
                outcomes[label].append(Outcome(label, table, site.target, seconds=np.nan))
            for label in absent:
                outcomes[label].append(Outcome(label, failed={name: "The backtest has no forecasts of it here."}))
    for label, names in lacking.items():
        comparison.warnings.append(f"{label} has no forecasts for {listing(names, 5)}, so no model is scored there.")
    return [outcome for label, own in outcomes.items() for outcome in own or [Outcome(label)]]


def _site_named(text: str, sites: Loaded, n_named: int, label: str) -> Hashable:
    """Return the observations' name for a site in a table of forecasts."""
    if text in sites:
        return text
    if len(sites) == 1 == n_named and (not text or None in sites):
        return next(iter(sites))
    if not text:
        raise ValueError(
            advised(f"The observations have several sites, and {label} names none. Name its column with site=.")
        )
    if None in sites:
        raise ValueError(f"{label} has {n_named} sites, and the observations name none. Give those of all the sites.")
    return next((name for name in sites if text in (str(name), spreadsheet_text(str(name)))), text)


def _why_nothing(failures: pd.DataFrame, models: list[Deliveries], site: SiteData) -> str:
    if len(failures):
        return f"Nothing can be scored. {failures['site'].iloc[0]}: {failures['reason'].iloc[0]}"
    spans = [f"{model.label} from {model.rows['time'].min()} to {model.rows['time'].max()}" for model in models]
    return (
        f"Nothing can be scored: no time was observed, and forecast by every model at a like lead. The observations "
        f"run from {site.y.index[0]} to {site.y.index[-1]}, {', '.join(spans[:3])}."
        + " Each argument is one model: give a model's files as a folder or a quoted glob."
        * (len(models) > 2)
    )
