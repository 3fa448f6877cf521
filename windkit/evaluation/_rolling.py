"""Roll one model over a backtest's folds."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from windkit._fleet import Advance
from windkit._inputs import SiteData, copied_target, few_predictors
from windkit.angles import is_direction
from windkit.base import StaleDataWarning, WindForecaster, follows_updates
from windkit.evaluation._driver import Driver
from windkit.evaluation._folds import Protocol

_INTERVAL = [0.1, 0.9]
_STRATEGIES = ("refit", "update", "no-update_params")


@dataclass(frozen=True)
class Rolling:
    """The job of a backtest. Sites that run together share one index."""

    protocol: Protocol
    strategy: str | None
    target: Hashable | None
    capacity: float | None

    def __post_init__(self) -> None:
        if self.strategy is not None and self.strategy not in _STRATEGIES:
            raise ValueError(f"Unknown strategy {self.strategy!r}. Choose from {', '.join(_STRATEGIES)}.")

    def prepare(self, site: SiteData) -> SiteData:
        self.protocol.count(site.y[site.column(self.target)])
        return site

    def doubts(self, site: SiteData) -> list[str]:
        return [*few_predictors(site), *copied_target(site)]

    def run(
        self, model: BaseForecaster, sites: dict[Hashable, SiteData], notes: list[str], advance: Advance
    ) -> pd.DataFrame:
        first = next(iter(sites.values()))
        columns, target = first.y.columns, first.column(self.target)
        direction = next((column for column in columns if is_direction(column) and column != target), None)
        observed = pd.concat([site.y[target] for site in sites.values()], axis=1).mean(axis=1)
        driver, strategy = Driver(model, sites, target, self.capacity, notes), self._strategy(model, notes)
        share = 1 / self.protocol.count(observed)

        origins, tests = [], []
        values: dict[Hashable, list[np.ndarray]] = {name: [] for name in sites}
        fitted, previous = None, -1
        for train, test in self.protocol.folds(observed):
            origin = int(train[-1])
            fh = ForecastingHorizon(test - origin, is_relative=True)
            if fitted is None or strategy == "refit":
                fitted = model.clone().fit(driver.rows("y", train), driver.rows("X", train), fh)
            elif origin < previous:
                raise ValueError("The origins go back in time, so updating would see the future. Use refit.")
            else:
                # Ours remember their history. Others get the whole window again, as in sktime's evaluate.
                new = train[train > min(previous, origin - 1)] if isinstance(fitted, WindForecaster) else train
                fitted.update(driver.rows("y", new), driver.rows("X", new), update_params=strategy == "update")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", StaleDataWarning)  # gaps in the past are part of the test
                forecasts = driver.predict(fitted, fh, driver.rows("X", test), _INTERVAL)
            for name, (point, interval) in forecasts.items():
                turn = point[direction] if direction in point else np.full(len(test), np.nan)
                values[name].append(np.column_stack([point[target], interval, turn]))
            previous = origin
            origins.append(np.full(len(test), origin))
            tests.append(test)
            advance(share)

        starts, rows = np.concatenate(origins), np.concatenate(tests)
        tables = []
        for name, site in sites.items():
            truth, (forecast, lower, upper, turn) = site.y[target].to_numpy(), np.vstack(values[name]).T
            table = pd.DataFrame({"site": [name] * len(rows), "origin": site.y.index[starts], "horizon": rows - starts})
            table = table.assign(
                time=site.y.index[rows], observed=truth[rows], forecast=forecast, lower=lower, upper=upper
            )
            if direction is not None:
                table = table.assign(observed_direction=site.y[direction].to_numpy()[rows], forecast_direction=turn)
            # The default folds skip an origin whose value is missing.
            tables.append(table[~np.isnan(truth[starts])] if self.protocol.cv is None else table)
        return pd.concat(tables, ignore_index=True)

    def _strategy(self, model: BaseForecaster, notes: list[str]) -> str:
        if follows_updates(model):
            return self.strategy or "no-update_params"
        if self.strategy is None:
            notes.append("was refitted at every origin")
        elif self.strategy != "refit":
            notes.append("has parts that may go stale on update; compare with the strategy refit")
        return self.strategy or "refit"
