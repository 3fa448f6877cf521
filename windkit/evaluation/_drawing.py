"""Draw paths inside a task: from a forecast's origin, or from some of a backtest's."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from windkit import metrics
from windkit._inputs import SiteData
from windkit.angles import is_direction
from windkit.evaluation._driver import Driver
from windkit.evaluation._folds import Folds
from windkit.evaluation._questions import Event, full_power, marks_of, normal_target
from windkit.evaluation._replay import Replay

MOST_ORIGINS = 200  # of a backtest at each site. Paths are drawn at one origin at a time.
_NO_PATHS = "has no scenarios, which only windkit's own forecasters and their pipelines give"


def has_paths(fitted: BaseForecaster) -> bool:
    inner = getattr(fitted, "forecaster_", None) if type(fitted).__name__ == "WithRuns" else fitted
    return hasattr(inner, "predict_scenarios")


def draw(
    driver: Driver, fitted: BaseForecaster, origins: Mapping[Hashable, int], steps: np.ndarray, n: int
) -> dict[Hashable, np.ndarray]:
    """Return the target's paths by site, (steps, n). Every task has the same seed, so that sites can be added up."""
    paths = fitted.predict_scenarios(ForecastingHorizon(steps, is_relative=True), driver.ahead(origins, steps), n)
    return {
        name: driver.bounded(name, origins[name] + steps, own[driver.target].to_numpy(dtype=float))
        for name, own in driver._by_site(paths).items()
    }


@dataclass(frozen=True)
class Drawing:
    """The paths that a forecast's task adds to its table, with what `Outlook` needs to know of the site."""

    n: int
    is_optional: bool

    def columns(
        self, driver: Driver, fitted: BaseForecaster, sites: dict[Hashable, SiteData], steps: np.ndarray
    ) -> dict[Hashable, dict[str, np.ndarray]]:
        try:
            if not has_paths(fitted):
                raise ValueError(f"It {_NO_PATHS}. Choose another model, or ask for no totals or events.")
            paths = draw(driver, fitted, {name: len(site.y) - 1 for name, site in sites.items()}, steps, self.n)
        except (ValueError, NotImplementedError) as error:
            if not self.is_optional:
                raise
            driver.notes.append(f"has no scenarios: {' '.join(str(error).split())}" if has_paths(fitted) else _NO_PATHS)
            return {name: {} for name in sites}
        found = {}
        for name, site in sites.items():
            observed = normal_target(site, driver.target)
            found[name] = {
                "_past": observed.to_numpy()[-len(steps) :],
                "_full": np.full(len(steps), full_power(observed, driver.capacity)),
                "_ends": np.full(len(steps), float(site.period_ends)),
                **{f"_path_{k}": path for k, path in enumerate(paths[name].T)},
            }
        return found


@dataclass(frozen=True)
class PathScores:
    """What a backtest is asked about scenarios."""

    n: int
    events: tuple[Event, ...]

    def notes(self, capacity: float | None) -> list[str]:
        lines = [f"{self.n:,} scenarios were scored at up to {MOST_ORIGINS} origins of each site."]
        if capacity is None and any(event.is_share for event in self.events):
            lines.append("Percentages are of each site's highest power before the first origin.")
        return lines

    def check(self, site: SiteData, target: Hashable, folds: Folds) -> None:
        if is_direction(target):
            raise ValueError("Scenarios of a direction are not scored. Choose speed or power as the target.")
        shortest = folds.steps[folds.wanted[folds.wanted.sum(axis=1).argmin()]]
        for event in self.events:
            if event.span is not None and (np.diff(shortest) > 1).any():
                raise ValueError(f"{event.kind}= needs a forecast of every step, and the horizon leaves some out.")
            event.check(target, _times(site, 0, shortest))


@dataclass(eq=False)
class PathScorer:
    """Scores one model's paths. `Replay` hands it each model that it fits."""

    asked: PathScores
    sites: dict[Hashable, SiteData]
    own: dict[Hashable, Folds]
    #: By site and column, values of the shape (own folds, own steps).
    found: dict[Hashable, dict[str, np.ndarray]] = field(default_factory=dict)

    def __call__(self, replay: Replay, fitted: BaseForecaster, start: int, stop: int) -> None:
        driver, folds = replay.driver, replay.folds
        if not has_paths(fitted):
            driver.notes.append(_NO_PATHS)
            return
        chosen = {name: _sample(own.keys) for name, own in self.own.items()}
        wanted = np.isin(folds.keys, np.concatenate(list(chosen.values()))) & replay.complete
        if not (some := np.flatnonzero(wanted[start:stop]) + start).size:
            return
        try:
            for fold, model in replay.onwards(driver.twin(fitted), start, some.tolist()):
                origin, steps = int(folds.origins[fold]), folds.steps[folds.wanted[fold]]
                for name, paths in draw(driver, model, dict.fromkeys(self.sites, origin), steps, self.asked.n).items():
                    if folds.keys[fold] in chosen[name]:
                        self._score(
                            driver, name, int(np.searchsorted(self.own[name].keys, folds.keys[fold])), steps, paths
                        )
        except NotImplementedError as error:
            driver.notes.append(f"has no scenarios: {' '.join(str(error).split())}")

    def columns(self, name: Hashable) -> dict[str, np.ndarray]:
        """Return the columns for a site's table."""
        return {column: values[self.own[name].wanted] for column, values in self.found.get(name, {}).items()}

    def _score(self, driver: Driver, name: Hashable, fold: int, steps: np.ndarray, paths: np.ndarray) -> None:
        site, own, events = self.sites[name], self.own[name], self.asked.events
        known, truth = (normal_target(site, driver.target, values) for values in (None, site.truth))
        training = known.iloc[: own.origins.min() + 1]
        full = full_power(training, driver.capacity)
        if name not in self.found:
            usual = marks_of(events, training, None, full)
            self.found[name] = {f"usual_{e}": np.full(own.wanted.shape, m.iloc[:, 0].mean()) for e, m in usual.items()}
        origin, mine = int(own.origins[fold]), own.steps[own.wanted[fold]]
        paths, observed = paths[np.isin(steps, mine)], truth.to_numpy()[origin + mine]
        values = _scores(observed, paths)
        # The observed path goes first, so that one definition marks both.
        both = pd.DataFrame(np.column_stack([observed, paths]), _times(site, origin, mine))
        for event, marks in marks_of(events, both, known.iloc[: origin + 1] if mine[0] == 1 else None, full).items():
            happened, rest = marks.to_numpy()[:, 0], marks.to_numpy()[:, 1:]
            values |= {f"chance_{event}": rest.mean(axis=1), f"happened_{event}": happened}
        for column, value in values.items():
            if column not in self.found[name]:
                self.found[name][column] = np.full(own.wanted.shape, np.nan)
            self.found[name][column][fold, own.wanted[fold]] = value


def _scores(observed: np.ndarray, paths: np.ndarray) -> dict[str, np.ndarray | float]:
    """Score the paths, and tell whether their 80% interval of the sum over the horizon holds the observed one."""
    known = ~np.isnan(observed)
    low, high = np.quantile(paths[known].sum(axis=0), [0.1, 0.9], method="hazen")
    return {
        "score_energy_score": metrics.energy_score(observed, paths),
        "score_variogram_score": metrics.variogram_score(observed, paths),
        "score_total_coverage": float(low <= observed[known].sum() <= high) if known.any() else np.nan,
    }


def _times(site: SiteData, origin: int, steps: np.ndarray) -> pd.Index:
    times = site.grid.span(origin + int(steps[0]), int(steps[-1] - steps[0]) + 1)
    return times if len(times) == len(steps) else times[steps - steps[0]]


def _sample(keys: np.ndarray) -> np.ndarray:
    """Choose origins by their keys alone, so that all models get the same. The golden ratio spreads them evenly."""
    return keys[np.argsort(keys.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15))[:MOST_ORIGINS]]
