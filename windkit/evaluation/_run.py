"""Run one model over the folds of one site, or of sites that must stay together."""

import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from windkit.angles import is_direction
from windkit.base import WindForecaster
from windkit.base._sites import join_sites, split_sites
from windkit.evaluation._data import SiteData
from windkit.evaluation._folds import Protocol
from windkit.evaluation._models import takes_gaps

COVERAGE = 0.8
STRATEGIES = ("refit", "update", "no-update_params")


@dataclass(frozen=True, eq=False)
class Task:
    """A unit of work that needs nothing else. Its sites share one index."""

    label: str
    model: BaseForecaster
    sites: dict[Hashable, SiteData]
    target: Hashable
    protocol: Protocol
    strategy: str | None

    def observed(self) -> pd.Series:
        """Return a series that is missing only where every site's target is."""
        return pd.concat([site.y[self.target] for site in self.sites.values()], axis=1).mean(axis=1)


@dataclass(eq=False)
class Outcome:
    """A task's forecasts, or the reason why there are none."""

    label: str
    sites: list[Hashable]
    forecasts: pd.DataFrame | None = None
    seconds: float = 0.0
    notes: list[str] = field(default_factory=list)
    error: str | None = None


def run(task: Task, on_fold: Callable[[], object] = lambda: None) -> Outcome:
    """Return the task's outcome. A model's exception becomes part of it."""
    outcome, start = Outcome(task.label, list(task.sites)), time.perf_counter()
    try:
        blocks = []
        for block in _Runner(task, outcome.notes).folds():
            blocks.append(block)
            on_fold()
        outcome.forecasts = _table(task, blocks)
    except Exception as error:
        outcome.error = f"{type(error).__name__}: {' '.join(str(error).split())}"
    outcome.seconds = time.perf_counter() - start
    return outcome


#: A fold's origin, its test rows, and for each site the forecast, lower bound, upper bound and direction.
Block = tuple[int, np.ndarray, dict[Hashable, np.ndarray]]


class _Runner:
    """Drives a forecaster through sktime's public methods, so it never holds a row after the origin."""

    def __init__(self, task: Task, notes: list[str]) -> None:
        self.task, self.notes = task, notes
        model = task.model
        updates = model.get_tag("capability:update")
        self.strategy = task.strategy or ("no-update_params" if updates else "refit")
        if not updates and task.strategy != "refit":
            stale = "cannot update, so its forecasts are stale; use the strategy refit"
            notes.append(stale if task.strategy else "cannot update, so it was refitted at every origin")
        self.intervals = model.get_tag("capability:pred_int")
        self.first_row = 0  # rows before it have no past to be filled from
        self.sites = {name: self._prepared(site) for name, site in task.sites.items()}
        self.direction = _direction(next(iter(self.sites.values())).y.columns, task.target)

    def _prepared(self, site: SiteData) -> SiteData:
        model = self.task.model
        y, X = site.y, site.X if model.get_tag("capability:exogenous") else None
        if not model.get_tag("capability:multivariate"):
            y = y[[self.task.target]]
        if not takes_gaps(model) and (y.isna().any(axis=None) or (X is not None and X.isna().any(axis=None))):
            note = "cannot take missing values, so gaps were filled from the past"
            self.notes[:] = dict.fromkeys([*self.notes, note])
            y, X = y.ffill(), None if X is None else X.ffill()
            complete = y.notna().all(axis=1) & (True if X is None else X.notna().all(axis=1))
            self.first_row = max(self.first_row, int(complete.argmax()))
        return SiteData(y, X)

    def folds(self) -> Iterator[Block]:
        fitted, previous = None, -1
        for train, test in self.task.protocol.folds(self.task.observed()):
            origin, train = int(train[-1]), train[train >= self.first_row]
            fh = ForecastingHorizon(test - origin, is_relative=True)
            if fitted is None or self.strategy == "refit":
                fitted = self.task.model.clone().fit(self._rows("y", train), self._rows("X", train), fh)
            else:
                if origin < previous:
                    raise ValueError("The origins go back in time, so updating would see the future. Use refit.")
                # Ours remember their history. Others get the whole window again, as in sktime's evaluate.
                new = train[train > min(previous, origin - 1)] if isinstance(fitted, WindForecaster) else train
                fitted.update(self._rows("y", new), self._rows("X", new), update_params=self.strategy == "update")
            previous = origin
            yield origin, test, self._forecast(fitted, fh, self._rows("X", test))

    def _rows(self, what: str, rows: np.ndarray) -> pd.DataFrame | None:
        frames = {name: getattr(site, what) for name, site in self.sites.items()}
        if any(frame is None for frame in frames.values()):
            return None
        # A slice keeps the index's frequency, which sktime's own forecasters need.
        take = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] == len(rows) - 1 else rows
        parts = {name: frame.iloc[take] for name, frame in frames.items()}
        if len(parts) == 1:
            return next(iter(parts.values()))
        first, part = next(iter(parts.items()))
        levels = [f"site_{k}" for k in range(len(first))] if isinstance(first, tuple) else ["site"]
        return join_sites(parts, [*levels, part.index.name])

    def _forecast(
        self, fitted: BaseForecaster, fh: ForecastingHorizon, X: pd.DataFrame | None
    ) -> dict[Hashable, np.ndarray]:
        point, interval = self._by_site(fitted.predict(fh, X)), None
        if self.intervals:
            try:
                interval = self._by_site(fitted.predict_interval(fh, X, coverage=COVERAGE))
            except Exception as error:
                # sktime's pipelines promise intervals that they cannot map back from several columns.
                self.intervals = False
                known = isinstance(error, KeyError) and hasattr(fitted, "transformers_pre_")
                reason = "sktime cannot map them back through this pipeline" if known else str(error)
                self.notes.append(f"has no intervals: {' '.join(reason.split())}")
        results = {}
        for name, forecast in point.items():
            results[name] = values = np.full((len(fh), 4), np.nan)
            values[:, 0] = forecast[self.task.target]
            if not np.isfinite(values[:, 0]).all():
                raise ValueError(f"The forecast from {fitted.cutoff[0]} has missing or infinite values.")
            if interval is not None:
                columns = [
                    interval[name].columns.get_loc((self.task.target, COVERAGE, end)) for end in ("lower", "upper")
                ]
                values[:, 1:3] = interval[name].to_numpy(dtype=float)[:, columns]
            if self.direction is not None:
                values[:, 3] = forecast[self.direction]
        return results

    def _by_site(self, frame: pd.DataFrame) -> dict[Hashable, pd.DataFrame]:
        return split_sites(frame) if len(self.sites) > 1 else dict.fromkeys(self.sites, frame)


def _direction(columns: pd.Index, target: Hashable) -> Hashable | None:
    return next((column for column in columns if is_direction(column) and column != target), None)


def _table(task: Task, blocks: list[Block]) -> pd.DataFrame:
    rows = np.concatenate([test for _, test, _ in blocks])
    origins = np.concatenate([np.full(len(test), origin) for origin, test, _ in blocks])
    tables = []
    for name, site in task.sites.items():
        values = np.vstack([forecasts[name] for _, _, forecasts in blocks])
        table = pd.DataFrame(
            {
                "model": task.label,
                "site": [name] * len(rows),
                "origin": site.y.index[origins],
                "horizon": rows - origins,
                "time": site.y.index[rows],
                "observed": site.y[task.target].to_numpy()[rows],
                "forecast": values[:, 0],
                "lower": values[:, 1],
                "upper": values[:, 2],
            }
        )
        if (direction := _direction(site.y.columns, task.target)) is not None:
            table["observed_direction"] = site.y[direction].to_numpy()[rows]
            table["forecast_direction"] = values[:, 3]
        if task.protocol.cv is None:  # the default folds skip an origin whose value is missing
            table = table[site.y[task.target].notna().to_numpy()[origins]]
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
