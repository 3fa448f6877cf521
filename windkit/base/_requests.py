"""Answer a request for some steps: ahead or in the sample, learned or not, as quantiles or as paths."""

from bisect import bisect_right
from collections.abc import Collection, Hashable, Iterator
from copy import copy
from typing import Any, Self

import numpy as np

from windkit.angles import wrap
from windkit.base._answers import answers
from windkit.base._dependence import Dependence, Weights
from windkit.base._distribution import LEVELS
from windkit.base._method import Method
from windkit.base._pieces import BySite
from windkit.base._runs import Runs
from windkit.base._site_state import SiteState
from windkit.base._sites import at_site, split_sites

_MOST_LESSONS = 4
_ONE_STEP = np.array([1])


def to_learn(steps: BySite) -> np.ndarray:
    """Return the horizons that these steps need. A step in the sample is forecast from the row before it."""
    return np.unique(np.maximum(np.concatenate(list(steps.values())), 1))


class Requests(Method):
    """A method with its sites' data."""

    _sites: dict[Hashable, SiteState]

    def _with_X(
        self, sites: dict[Hashable, SiteState], X: Any, only_needed: bool = False, new: Collection[Hashable] = ()
    ) -> dict[Hashable, SiteState]:
        """Merge a frame of predictors, or runs. Only ``new`` sites can take up runs if they have none."""
        if X is None:
            return sites
        frames, merged = {} if isinstance(X, Runs) else split_sites(X), {}
        for name, site in sites.items():
            with at_site(name):
                needed = self._needed(site) if only_needed else None
                if isinstance(X, Runs):
                    merged[name] = site.with_runs(X, self.capacity, needed, fitting=name in new)
                else:
                    merged[name] = site.with_X(frames.get(name), self.capacity, needed)
        return merged

    def _longest_horizon(self, most: int) -> int:
        """Return the longest horizon, from 1 to ``most``, that the series are long enough to learn."""
        n_rows = min(len(site.learning_history().origins) for site in self._sites.values())
        return max(bisect_right(range(1, most + 1), n_rows, key=self._rows_needed), 1)

    def _knowing(self, horizons: np.ndarray) -> Self:
        """Return this method if it has learned these horizons, or else a twin that has. This one stays as it is."""
        if not hasattr(self, "models_"):
            self._train(self._sites, horizons)
        if np.isin(horizons, self.horizons_).all():
            return self
        horizons, twin = np.union1d(horizons, self.horizons_), copy(self)
        lessons = dict(vars(twin).pop("_lessons", {}))
        if (key := tuple(horizons.tolist())) not in lessons:
            twin._train(self._sites, horizons)
            lessons[key] = twin.models_, twin._calibrations
            self._lessons = dict(list(lessons.items())[-_MOST_LESSONS:])
        (twin.models_, twin._calibrations), twin.horizons_ = lessons[key], horizons
        return twin

    def _teachers(self, horizons: np.ndarray) -> Iterator[tuple[Self, np.ndarray]]:
        """Yield who forecasts which horizons, so that those learned in the fit always get the same answer."""
        first = self._knowing(horizons) if not hasattr(self, "models_") else self
        learned = np.isin(horizons, first.horizons_)
        if learned.any():
            yield first, horizons[learned]
        if not learned.all():
            yield self._knowing(horizons[~learned]), horizons[~learned]

    def _answer(self, steps: BySite, X: Any, alpha: np.ndarray) -> BySite:
        """Return arrays of shape (steps, columns, 1 + len(alpha)): the forecast, and then its quantiles."""
        results = {
            name: np.full((len(steps[name]), len(site.y.channels.columns), 1 + len(alpha)), np.nan)
            for name, site in self._sites.items()
        }
        for method, horizons in self._teachers(to_learn(steps)):
            sites = method._with_X(self._sites, X, only_needed=True)
            ahead = {name: np.isin(own, horizons) for name, own in steps.items()}
            if any(own.any() for own in ahead.values()):
                wanted = {name: steps[name][own] for name, own in ahead.items()}
                for name, site in sites.items():
                    if len(wanted[name]):
                        method._check_site_inputs(site, wanted[name])
                origins = {name: np.array([site.origin]) for name, site in sites.items()}
                for name, found in answers(method, sites, origins, wanted, alpha).items():
                    results[name][ahead[name]] = found[0]
            if horizons[0] == 1 and any((own < 1).any() for own in steps.values()):
                method._fill_in_sample(results, sites, steps, alpha)
        return results

    def _check_site_inputs(self, site: SiteState, steps: np.ndarray) -> None:
        with at_site(site.name):
            site.check_predictors(self._needed(site), steps[-1])
        site.warn_of_stale_predictors(self._needed(site), steps)
        gap = int(site.gaps(np.array([site.origin]))[0])
        if gap and (stale := steps[~np.isin(steps + gap, self.horizons_)]).size:
            site.warn_of_stale_origin(gap, stale[0])

    def _fill_in_sample(
        self, results: BySite, sites: dict[Hashable, SiteState], steps: BySite, alpha: np.ndarray
    ) -> None:
        chosen, origins = {}, {}
        for name, site in sites.items():
            rows = site.origin + steps[name] - 1
            chosen[name] = (steps[name] < 1) & (rows >= site.history(0).origins.min(initial=site.origin))
            origins[name] = rows[chosen[name]] if chosen[name].any() else np.array([site.origin])
        for name, found in answers(self, sites, origins, dict.fromkeys(sites, _ONE_STEP), alpha).items():
            results[name][chosen[name]] = found[: chosen[name].sum(), 0]

    def _answer_origins(self, origins: BySite, steps: np.ndarray, alpha: np.ndarray) -> BySite:
        results = {
            name: np.empty((len(origins[name]), len(steps), len(site.y.channels.columns), 1 + len(alpha)))
            for name, site in self._sites.items()
        }
        for method, horizons in self._teachers(steps):
            for name, found in answers(method, self._sites, origins, dict.fromkeys(origins, horizons), alpha).items():
                results[name][:, np.isin(steps, horizons)] = found
        return results

    def _paths(self, steps: BySite, X: Any, n_paths: int, random_state: Any) -> BySite:
        """Return arrays of shape (steps, columns, paths)."""
        if any((own < 1).any() for own in steps.values()):
            raise ValueError("Scenarios are for the times after the last observation. Give horizons of 1 or more.")
        quantiles = self._answer(steps, X, LEVELS)
        method, weights, paths = self._knowing(to_learn(steps)), Weights(random_state, n_paths), {}
        for name, dependence in self._dependences(method).items():
            levels = dependence.levels(np.searchsorted(method.horizons_, steps[name]), weights)
            paths[name] = at_levels(quantiles[name][..., 1:], levels)
            for column, _ in self._sites[name].y.channels.vectors:
                paths[name][:, column] = wrap(paths[name][:, column])
        return paths

    def _dependences(self, method: Self) -> dict[Hashable, Dependence]:
        """Return each site's dependence. If the method has kept none, hold out blocks of time to find it."""
        key = "dependence", *method.horizons_.tolist()
        kept = {name: method._dependence(name) for name in self._sites}
        if None not in kept.values():
            return kept  # type: ignore[return-value]
        if key not in (lessons := getattr(self, "_lessons", {})):
            histories = {name: site.learning_history(method.horizons_[-1]) for name, site in self._sites.items()}
            found = method._calibrate_held_out(method._learn_sites, histories, method.horizons_)
            if short := [name for name in histories if name not in found]:
                with at_site(short[0]):
                    raise ValueError("The series is too short for scenarios. Give more rows or a shorter horizon.")
            self._lessons = lessons = lessons | {key: {name: one.dependence for name, one in found.items()}}
        return lessons[key]


def at_levels(quantiles: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Read values off quantiles at `LEVELS`, along the last axis of both."""
    position = np.interp(levels, LEVELS, np.arange(len(LEVELS)))
    below = np.minimum(position.astype(int), len(LEVELS) - 2)
    low, high = (np.take_along_axis(quantiles, index, axis=-1) for index in (below, below + 1))
    return np.minimum(low + (position - below) * (high - low), high)
