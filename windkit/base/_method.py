"""The array side of a forecaster: the steps that a method fills in, and how they are run."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from windkit.base._calibration import Calibration, held_out_blocks
from windkit.base._history import History
from windkit.base._site_state import SiteState
from windkit.base._sites import at_site
from windkit.learners import sample_rows

Sites = Mapping[Hashable, SiteState]
Histories = Mapping[Hashable, History]
BySite = dict[Hashable, np.ndarray]


class Method:
    """Learning, calibration and bounds. `WindForecaster` joins this to sktime."""

    capacity: float | None = None
    #: True if a site's forecast depends on the other sites, so that backtests must keep them together.
    pools_sites = False
    #: At most this many origins per site give errors for the quantiles. Lower it if forecasting is slow.
    _n_calibration_origins = 10_000

    # What a method implements

    def _learn(self, history: History, horizons: np.ndarray) -> Any:
        """Return a model of one site for these steps ahead. Do not store anything on ``self``."""
        raise TypeError(f"{type(self).__name__} must implement _learn(history, horizons).")

    def _forecast(self, model: Any, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """Return the channels' forecasts from each origin, of shape (n_origins, n_horizons, n_channels).

        ``horizons`` are those that were learned. Use no row of ``y`` after an origin: during calibration
        the history goes on past it.
        """
        raise TypeError(f"{type(self).__name__} must implement _forecast(model, history, origins, horizons).")

    # What a method may override

    def _lookback(self) -> int | None:
        """Return how many rows, up to and including the origin, a forecast reads. None gives it all."""
        return None

    def _rows_needed(self, longest_horizon: int) -> int:
        """Return the fewest observed rows that the method can learn from."""
        return longest_horizon + 2

    def _used_predictors(self, model: Any) -> Iterable[Hashable] | None:
        """Return the columns of X that a forecast needs. None means all."""
        return None

    def _learn_sites(self, histories: Histories, horizons: np.ndarray) -> dict[Hashable, Any]:
        """Return a model for every site. Override this to learn across sites, and set ``pools_sites``."""
        models = {}
        for name, history in histories.items():
            with at_site(name):
                models[name] = self._learn(history, horizons)
        return models

    def _learn_new_sites(self, histories: Histories, horizons: np.ndarray) -> dict[Hashable, Any]:
        """Return models for sites that join in an update without relearning. ``models_`` has the others."""
        return self._learn_sites(histories, horizons)

    def _forecast_sites(
        self, models: Mapping[Hashable, Any], histories: Histories, origins: BySite, horizons: np.ndarray
    ) -> BySite:
        """Forecast every site. Override this if a site's forecast reads the other sites' histories."""
        return {name: self._forecast(models[name], histories[name], origins[name], horizons) for name in origins}

    def _calibrate(
        self, learn: Callable[[Histories, np.ndarray], Mapping], histories: Histories, horizons: np.ndarray
    ) -> dict[Hashable, Any]:
        """Return, for every site, what `_quantiles` needs. ``learn`` fits models as `_learn_sites` does."""
        known = {name: _scorable(history) for name, history in histories.items()}
        halves = {name: held_out_blocks(known[name], horizons[-1]) for name in histories}
        pairs: dict[Hashable, list[tuple[np.ndarray, np.ndarray]]] = {name: [] for name in histories}
        for half in range(2):
            hidden = {name: masks[half] for name, masks in halves.items()}
            masked = {name: history.without_targets(hidden[name]) for name, history in histories.items()}
            scored = {name: hidden[name] & known[name] for name in hidden}
            origins = {name: self._held_out_origins(histories[name], scored[name], horizons) for name in hidden}
            # A site that is too short sits out, and does not cost the others their quantiles.
            masked = {name: own for name, own in masked.items() if len(origins[name]) and own.covers(horizons)}
            if not masked:
                continue
            origins = {name: origins[name] for name in masked}
            forecasts = self._forecast_sites(learn(masked, horizons), masked, origins, horizons)
            for name, history in masked.items():
                unseen = np.where(scored[name][:, None], history.values, np.nan)
                forecast = self._decode(forecasts[name], history, len(origins[name]), horizons)
                pairs[name].append((forecast, history.future(origins[name], horizons, unseen)))
        return {
            name: Calibration.fit(histories[name].channels, *map(np.concatenate, zip(*found, strict=True)))
            for name, found in pairs.items()
            if found
        }

    def _quantiles(self, history: History, forecast: np.ndarray, which: np.ndarray, alpha: np.ndarray) -> np.ndarray:
        """Return quantiles, (len(which), n_columns, len(alpha)), around a forecast at ``horizons_[which]``.

        NaN means that the series was too short to tell. Sorting and bounds are applied afterwards.
        """
        if (calibration := self._calibrations.get(history.site)) is None:
            return np.full((*forecast.shape, len(alpha)), np.nan)
        return forecast[..., None] + calibration.errors(history.channels, forecast, which, alpha)

    # The machinery

    def _train(self, sites: Sites, horizons: np.ndarray) -> None:
        self.models_, self._calibrations = self._learn_and_calibrate(self._learn_sites, sites, horizons)
        self.horizons_ = horizons

    def _train_new(self, sites: Sites) -> None:
        models, calibrations = self._learn_and_calibrate(self._learn_new_sites, sites, self.horizons_)
        self.models_, self._calibrations = self.models_ | models, self._calibrations | calibrations

    def _learn_and_calibrate(
        self, learn: Callable[[Histories, np.ndarray], dict], sites: Sites, horizons: np.ndarray
    ) -> tuple[dict[Hashable, Any], dict[Hashable, Any]]:
        for site in sites.values():
            self._check_length(site, horizons)
        histories = {name: site.learning_history() for name, site in sites.items()}
        models = learn(histories, horizons)
        for name, site in sites.items():
            with at_site(name):
                site.check_learned_predictors(self._used_predictors(models[name]))
        calibrations: dict[Hashable, Any] = {}
        for group in [histories] if self.pools_sites else [{name: h} for name, h in histories.items()]:
            calibrations |= self._calibrate(learn, group, horizons)
        return models, calibrations

    def _check_length(self, site: SiteState, horizons: np.ndarray) -> None:
        history = site.learning_history()
        with at_site(site.name):
            for column in history.channels.scalars:
                if np.isnan(history.values[:, column]).all():
                    name = history.channels.columns[column]
                    raise ValueError(f"Every value of {name!r} in y is missing. Drop the column or the site.")
            if not len(horizons):
                return
            needed, found = self._rows_needed(horizons[-1]), len(history.origins)
            if found < needed:
                raise ValueError(
                    f"The series is too short: {type(self).__name__} needs {needed} observed rows to forecast "
                    f"{horizons[-1]} steps ahead, and y has {found}. Give more rows or a shorter horizon."
                )
            if needed > horizons[-1] and history.channels.scalars and not history.covers(horizons):
                raise ValueError(
                    "At some horizon, no observed row has another that many steps after it, so there is nothing to "
                    "learn from. Resample y to the step at which it has values."
                )

    def _held_out_origins(self, history: History, hidden: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        origins = history.without_targets(~hidden).examples(horizons)[0]
        # Origins before a block would be scored on targets just after ones that the model has seen.
        origins = origins[hidden[origins]] if hidden[origins].any() else origins
        return sample_rows(origins, self._n_calibration_origins // 2)

    def _needed(self, site: SiteState) -> Iterable[Hashable]:
        if site.X is None:
            return ()
        models = getattr(self, "models_", {})
        used = self._used_predictors(models[site.name]) if site.name in models else None
        return site.X.channels.columns if used is None else used

    def _decode(self, channels: np.ndarray, history: History, n_origins: int, horizons: np.ndarray) -> np.ndarray:
        expected = (n_origins, len(horizons), len(history.channels))
        if np.shape(channels) != expected:
            raise ValueError(
                f"{type(self).__name__}._forecast returned the shape {np.shape(channels)}. It must be "
                f"(origins, horizons, channels), here {expected}."
            )
        return history.channels.decode(channels)

    def _unbounded(self, sites: Sites, steps: BySite) -> dict[Hashable, tuple[History, np.ndarray, np.ndarray]]:
        histories = {name: site.recent_history(self._lookback()) for name, site in sites.items()}
        origins: BySite = {name: np.array([len(history) - 1]) for name, history in histories.items()}
        forecasts = self._forecast_sites(self.models_, histories, origins, self.horizons_)
        results = {}
        for name, history in histories.items():
            which = np.searchsorted(self.horizons_, steps[name])
            forecast = self._decode(forecasts[name], history, 1, self.horizons_)[0, which]
            if not np.isfinite(forecast[:, history.channels.scalars]).all():
                with at_site(name):
                    raise ValueError(
                        f"{type(self).__name__} gave a forecast that is not finite from "
                        f"{history.times(origins[name])[0]}. Check the data before that time for wild values."
                    )
            for column, _ in history.channels.vectors:
                last = sites[name].last_direction(column)
                forecast[np.isnan(forecast[:, column]) | np.isnan(last), column] = last
            results[name] = (history, forecast, which)
        return results

    def _across_gaps(self, forecast: Callable[[Sites, BySite], BySite], sites: Sites, steps: BySite) -> BySite:
        """Forecast. After a trailing gap, start from the last observation where that longer horizon was learned."""
        results = forecast(sites, steps)
        earlier, further, exact = dict(sites), dict(steps), {}
        for name, site in sites.items():
            if gap := site.trailing_gap():
                learned = np.isin(steps[name] + gap, self.horizons_)
                if not learned.all():
                    site.warn_of_stale_origin(gap, steps[name][~learned][0])
                if learned.any():
                    earlier[name] = replace(site, origin=site.origin - gap)
                    further[name], exact[name] = steps[name][learned] + gap, learned
        if exact:
            again = forecast(earlier, further)
            for name, learned in exact.items():
                results[name][learned] = again[name]
        return results

    def _point_forecasts(self, sites: Sites, steps: BySite) -> BySite:
        found = self._unbounded(sites, steps)
        return {name: np.clip(forecast, *self._bounds(sites[name])) for name, (_, forecast, _) in found.items()}

    def _quantile_forecasts(self, sites: Sites, steps: BySite, alpha: np.ndarray) -> BySite:
        results = {}
        for name, (history, forecast, which) in self._unbounded(sites, steps).items():
            quantiles = self._quantiles(history, forecast, which, alpha)
            if np.isnan(quantiles[:, history.channels.scalars]).any():
                with at_site(name):
                    raise ValueError(
                        f"The series is too short for quantiles {steps[name][-1]} steps ahead: they need "
                        f"{2 * (self.horizons_[-1] + 2)} observed rows in a row. Give more rows or a shorter horizon."
                    )
            quantiles[..., np.argsort(alpha)] = np.sort(quantiles, axis=-1)
            for column, _ in history.channels.vectors:
                # An arc that spans north runs on past 360, so that its ends stay in order.
                quantiles[:, column] -= 360 * np.floor(quantiles[:, column].min(axis=-1, keepdims=True) / 360)
            floor, ceiling = self._bounds(sites[name])
            results[name] = np.clip(quantiles, floor[:, None], ceiling[:, None])
        return results

    def _bounds(self, site: SiteState) -> tuple[np.ndarray, np.ndarray]:
        channels = site.y.channels
        ceiling = np.full(len(channels.columns), np.inf)
        if self.capacity is not None:
            power = [i for i in channels.scalars if channels.columns[i] == "power"]
            ceiling[power or list(channels.scalars)] = self.capacity
        return site.floor(), ceiling


def _scorable(history: History) -> np.ndarray:
    """Mark the observed rows. With predictors, only rows that have some say what errors to expect."""
    observed = ~np.isnan(history.values).all(axis=1)
    both = observed & history.has_predictors[: len(history)]
    return both if both.sum() > 1 else observed
