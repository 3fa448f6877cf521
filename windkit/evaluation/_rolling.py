"""The job of a backtest: roll one model over the folds, and put its forecasts beside what was observed."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from windkit._fleet import Advance
from windkit._inputs import SiteData, copied_target, few_predictors, without_stops
from windkit.angles import is_direction
from windkit.base import StaleDataWarning, follows_updates
from windkit.evaluation._drawing import PathScorer, PathScores
from windkit.evaluation._driver import LEVELS, Answers, Driver, quantile_name
from windkit.evaluation._folds import Folds, Protocol, left_out
from windkit.evaluation._replay import NotPlain, Replay

_KEEP, _STRATEGIES = "no-update_params", ("refit", "update", "no-update_params")


@dataclass(frozen=True)
class Rolling:
    """The job of a backtest. Sites that run together share one index."""

    protocol: Protocol
    strategy: str | None
    target: Hashable | None
    capacity: float | None
    fast: bool = True
    paths: PathScores | None = None

    def __post_init__(self) -> None:
        if self.strategy is not None and self.strategy not in _STRATEGIES:
            raise ValueError(f"Unknown strategy {self.strategy!r}. Choose from {', '.join(_STRATEGIES)}.")
        if self.protocol.relearn is not None and self.strategy not in (None, _KEEP):
            raise ValueError(f"The strategy {self.strategy} relearns at every origin. Leave it out, or relearn=.")

    def prepare(self, site: SiteData) -> SiteData:
        folds = self.protocol.folds(site)
        self.protocol.lessons(folds, site)
        if self.paths is not None:
            self.paths.check(site, site.column(self.target), folds)
        return without_stops(site, int(folds.origins.min()) + 1)

    def doubts(self, site: SiteData) -> list[str]:
        lines = [*few_predictors(site), *copied_target(site)]
        has_predictors = site.X is not None or site.runs is not None or site.available is not None
        if has_predictors and (folds := self.protocol.folds(site)).n_left_out:
            lines.append(left_out(folds, site))
        return lines

    def is_quick(self, model: BaseForecaster, has_runs: bool) -> bool:
        """Tell whether a model can forecast many origins at once."""
        if has_runs and model.get_tag("capability:exogenous") and not getattr(model, "_takes_runs", False):
            return False
        at_once = hasattr(model, "_forecast_origins") and getattr(model, "_goes_at_once", True)
        return at_once and self.strategy in (None, _KEEP) and follows_updates(model)

    def run(
        self, model: BaseForecaster, sites: dict[Hashable, SiteData], notes: list[str], advance: Advance
    ) -> pd.DataFrame:
        first = next(iter(sites.values()))
        own = {name: self.protocol.folds(site) for name, site in sites.items()}
        folds = Folds.union(list(own.values()))
        driver = Driver(model, sites, first.column(self.target), self.capacity, notes)
        strategy = self._strategy(model, notes)
        lessons = range(len(folds)) if strategy == "refit" else self.protocol.lessons(folds, first)
        complete = np.ones(len(folds), dtype=bool)
        for name, site in sites.items():
            if len(own[name]) < len(folds):
                complete &= folds.reached(site) | np.isin(folds.keys, own[name].keys)
        scorer = None if self.paths is None else PathScorer(self.paths, sites, own)
        replay = Replay(driver, folds, lessons, strategy == "update", complete, LEVELS, scorer)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StaleDataWarning)  # gaps in the past are part of the test
            answers = self._answers(replay, self.fast and self.is_quick(model, first.runs is not None), advance)
        tables = [_table(name, site, own[name], replay, answers) for name, site in sites.items()]
        if scorer is not None:
            tables = [table.assign(**scorer.columns(name)) for name, table in zip(sites, tables, strict=True)]
        return pd.concat(tables, ignore_index=True)

    def _answers(self, replay: Replay, quick: bool, advance: Advance) -> Answers:
        if not quick:
            return replay.plainly(advance)
        shares: list[float] = []

        def counted(share: float) -> None:
            shares.append(share)
            advance(share)

        try:
            return replay.quickly(counted)
        except NotPlain as reason:
            advance(-sum(shares))
            answers = replay.plainly(advance)
            if str(reason):
                replay.driver.notes.append(f"was run one origin at a time, because {reason}")
            return answers

    def _strategy(self, model: BaseForecaster, notes: list[str]) -> str:
        if follows_updates(model):
            return self.strategy or _KEEP
        if self.strategy is None:
            notes.append("was refitted at every origin")
        elif self.strategy != "refit":
            notes.append("has parts that may go stale on update; compare with the strategy refit")
        return self.strategy or "refit"


def _table(name: Hashable, site: SiteData, own: Folds, replay: Replay, answers: Answers) -> pd.DataFrame:
    """Return a row for each of a site's own origins and steps."""
    folds, columns, target = replay.folds, replay.driver.columns, replay.driver.target
    fold, step = np.nonzero(own.wanted)
    starts, horizons = own.origins[fold], own.steps[step]
    cells = np.searchsorted(folds.keys, own.keys)[fold], np.searchsorted(folds.steps, own.steps)[step]
    values, quantiles = (part[cells] for part in answers[name])
    rows, index = starts + horizons, site.y.index
    table = {
        "site": pd.Series([name]).array.take(np.zeros(len(rows), dtype=int)),
        "origin": index[starts],
        "horizon": horizons,
        "time": index[rows],
        "observed": (site.y[target] if site.truth is None else site.truth).to_numpy()[rows],
        "forecast": values[:, columns.index(target)],
        "lower": quantiles[:, LEVELS.index(0.1)],
        "upper": quantiles[:, LEVELS.index(0.9)],
    }
    if (direction := next((c for c in site.outputs if is_direction(c) and c != target), None)) is not None:
        table["observed_direction"] = site.y[direction].to_numpy()[rows]
        table["forecast_direction"] = values[:, columns.index(direction)] if direction in columns else np.nan
    table |= {quantile_name(level): quantiles[:, k] for k, level in enumerate(LEVELS)}
    if site.excluded is not None:
        table["excluded"] = site.excluded.to_numpy()[rows]
    return pd.DataFrame(table, copy=False)  # the caller's concat copies
