"""The job of a forecast: fit one model to all that was observed, and forecast from its end."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from windkit._fleet import Advance
from windkit._inputs import (
    SiteData,
    early_end,
    few_predictors,
    flat_end,
    stale_measurements,
    wild_predictors,
    without_stops,
)
from windkit.base import Runs, Share, clock
from windkit.evaluation._drawing import Drawing
from windkit.evaluation._driver import LEVELS, Driver, quantile_name
from windkit.evaluation._horizon import Horizon, n_steps
from windkit.io import counted


@dataclass(frozen=True)
class Ahead:
    """The job of a forecast."""

    horizon: Horizon
    quantiles: tuple[float, ...] | None
    target: Hashable | None
    capacity: float | None
    drawing: Drawing | None = None

    def prepare(self, site: SiteData) -> SiteData:
        observed = np.flatnonzero(site.y[site.column(self.target)].notna())
        steps = n_steps(self.horizon, site.y.index)
        if len(observed) < steps + 2:
            raise ValueError(
                f"The series is too short: a forecast {steps} steps ahead needs {steps + 2} observed rows, and there "
                f"are {len(observed)}. Give more rows or a shorter horizon."
            )
        site = site.on(site.y.index[: observed[-1] + 1])
        last = site.grid.span(len(site.y) + steps - 1, 1)[0]
        for table in (site.X, site.available):
            if table is not None and (end := table.last_valid_index() or table.index[0]) < last:
                raise ValueError(
                    f"The predictor {table.columns[0]!r} is missing after {end}, and the forecast runs to {last}. "
                    "Give predictors for the whole horizon, or shorten it."
                )
        if site.X is not None:
            site = replace(site, X=site.X.loc[: site.X.last_valid_index()])
        return without_stops(site if site.runs is None else _with_all_runs(site, steps), len(site.y))

    def doubts(self, site: SiteData) -> list[str]:
        target = site.column(self.target)
        return [
            *early_end(site, target),
            *flat_end(site, target),
            *stale_measurements(site, target),
            *few_predictors(site),
            *wild_predictors(site, target),
        ]

    def run(
        self, model: BaseForecaster, sites: dict[Hashable, SiteData], notes: list[str], advance: Advance
    ) -> pd.DataFrame:
        first = next(iter(sites.values()))
        target, steps = first.column(self.target), np.arange(1, n_steps(self.horizon, first.y.index) + 1)
        driver = Driver(model, sites, target, self.capacity, notes)
        origins = {name: len(site.y) - 1 for name, site in sites.items()}
        levels = LEVELS if self.quantiles is None else self.quantiles
        fitted = driver.fit({name: np.arange(origin + 1) for name, origin in origins.items()}, steps)
        answers = driver.predict(fitted, origins, steps, levels)
        if self.quantiles and not driver.has_quantiles:
            reason = next((note for note in notes if note.startswith("has no quantiles")), "has no quantiles")
            raise ValueError(f"It {reason.rstrip('.')}. Ask for none, or choose another model.")
        tables, paths = [], {} if self.drawing is None else self.drawing.columns(driver, fitted, sites, steps)
        for name, (values, quantiles) in answers.items():
            stamps = sites[name].grid.span(origins[name], len(steps) + 1)
            columns = {"site": [name] * len(steps), "time": stamps[1:]} | dict(
                zip(driver.columns, values.T, strict=True)
            )
            if driver.has_quantiles:
                columns |= {f"{target}_{quantile_name(level)}": quantiles[:, k] for k, level in enumerate(levels)}
            tables.append(pd.DataFrame(columns | {"issued": stamps[:1].repeat(len(steps))} | paths.get(name, {})))
            notes += [*_runs_used(driver.sites[name], stamps), *_rows_left_out(sites[name], name)]
        return pd.concat(tables, ignore_index=True)


def _with_all_runs(site: SiteData, steps: int) -> SiteData:
    """Let every run have arrived by the origin: the user has it, whatever the delay."""
    assert site.runs is not None
    origin = len(site.y) - 1
    archives = (replace(archive, deadline=int(clock(site.y.index[-1:])[0])) for archive in site.runs.archives)
    site = replace(site, runs=replace(site.runs, archives=tuple(archives)))
    if (reach := int(site.reach_of_runs(np.array([origin]))[0])) < origin + steps:
        until, last = site.grid.stamps(np.array([reach, origin + steps]))
        ahead = f"{counted(reach - origin, 'step')} after" if reach > origin else "not after"
        raise ValueError(
            f"The weather runs reach {until}, which is {ahead} the last observation, and the forecast runs to "
            f"{last}. Give newer or longer runs, or shorten the horizon."
        )
    return site


def _runs_used(site: SiteData, stamps: pd.Index) -> list[str]:
    """Say for each weather model which runs gave the weather of the forecast times. The first stamp is the origin."""
    notes, archives = [], () if site.runs is None else site.runs.archives
    for number, archive in enumerate(archives, 1):
        used = Runs._of({None: Share((archive,))}).used_at(stamps[0], since=stamps[1]).iloc[:, 0]
        used = used[: used.index.searchsorted(stamps[-1]) + 1]
        model = archive.name or (f"weather model {number}" if len(archives) > 1 else "the weather")
        if used.empty:
            notes.append(f"had no run of {model} for these times")
            continue
        issues = [f"{time:%Y-%m-%d %H:%M %Z}".strip() for time in used.drop_duplicates().sort_values(ascending=False)]
        earlier = f", and where that has no value {' and '.join(issues[1:4])}" if len(issues) > 1 else ""
        notes.append(f"used the run of {model} issued at {issues[0]}{earlier}{' and others' * (len(issues) > 4)}")
    return notes


def _rows_left_out(site: SiteData, name: Hashable) -> list[str]:
    if site.excluded is None:
        return []
    observed = site.y[site.column(None)].notna()
    where = "" if name is None else f" at {name}"
    last = ", the last among them, so it forecasts normal operation" if site.excluded.iloc[-1] else ""
    return [f"was fitted{where} without {(site.excluded & observed).sum():,} of {observed.sum():,} rows{last}"]
