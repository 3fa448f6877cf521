"""Answer a request for some steps: ahead or in the sample, learned or not, as quantiles or as paths."""

from collections.abc import Hashable, Iterator
from copy import copy
from typing import Any, Self

import numpy as np

from windkit.base._answers import answers
from windkit.base._dependence import Dependence
from windkit.base._memory import to_learn
from windkit.base._method import Method
from windkit.base._pieces import BySite
from windkit.base._site_forecaster import SiteForecaster
from windkit.base._site_state import SiteState
from windkit.base._sites import at_site

_MOST_LESSONS = 4
_ONE_STEP = np.array([1])


class Requests(Method, SiteForecaster):
    """A method with its sites' data."""

    def _knowing(self, horizons: np.ndarray) -> Self:
        """Return this method if it has learned these horizons, or else a twin that has. This one stays as it is."""
        if not hasattr(self, "models_"):
            self._train(self._sites, horizons)
        if np.isin(horizons, self.horizons_).all():
            return self
        horizons, twin = np.union1d(horizons, self.horizons_), copy(self)
        lessons = dict(twin.__dict__.pop("_lessons", {}))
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

    def _dependences(self, horizons: np.ndarray) -> tuple[np.ndarray, dict[Hashable, Dependence]]:
        """If the method has kept no dependence, hold out blocks of time to find it."""
        method = self._knowing(horizons)
        key = "dependence", *method.horizons_.tolist()
        kept = {name: method._dependence(name) for name in self._sites}
        if None not in kept.values():
            return method.horizons_, kept  # type: ignore[return-value]
        if key not in (lessons := getattr(self, "_lessons", {})):
            histories = {name: site.learning_history(method.horizons_[-1]) for name, site in self._sites.items()}
            found = method._calibrate_held_out(method._learn_sites, histories, method.horizons_)
            if short := [name for name in histories if name not in found]:
                with at_site(short[0]):
                    raise ValueError("The series is too short for scenarios. Give more rows or a shorter horizon.")
            self._lessons = lessons = lessons | {key: {name: one.dependence for name, one in found.items()}}
        return method.horizons_, lessons[key]
