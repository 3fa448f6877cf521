"""The array side of a forecaster: the steps that a method fills in, and how they are run."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from windkit.base._calibration import Calibration, errors_of, held_out_blocks
from windkit.base._dependence import Dependence
from windkit.base._history import History
from windkit.base._pieces import BySite, Histories, in_pieces
from windkit.base._site_state import SiteState
from windkit.base._sites import at_site
from windkit.learners import sample_rows

Sites = Mapping[Hashable, SiteState]
_MOST_PIECES = 150  # runs whose origins are forecast in each half of a calibration, if they go one by one


class Method:
    """Learning and calibration. `WindForecaster` joins this to sktime."""

    capacity: float | None = None
    #: True if a site's forecast depends on the other sites, so that backtests must keep them together.
    pools_sites = False
    #: At most this many origins per site give errors for the quantiles. Lower it if forecasting is slow.
    _n_calibration_origins = 10_000
    #: True if ``_forecast`` reads predictors through `History.weather` and its kin alone. Otherwise, given weather
    #: runs, it is called once for each run's origins, which is as honest but slower.
    _follows_runs = False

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
        if self._overrides("_forecast_quantiles") and not any(one.channels.vectors for one in histories.values()):
            return {}
        return self._calibrate_held_out(learn, histories, horizons)

    def _forecast_quantiles(
        self, model: Any, history: History, origins: np.ndarray, horizons: np.ndarray, alpha: np.ndarray
    ) -> np.ndarray:
        """Override this to supply quantiles of your own, of shape (n_origins, n_horizons, n_columns, len(alpha)).

        Directions may be left out of the columns, and then get calibrated quantiles. Sorting and bounds are
        applied afterwards.
        """
        raise TypeError(f"{type(self).__name__} has no quantiles of its own.")

    def _quantiles_of_sites(
        self, histories: Histories, origins: BySite, forecasts: BySite, alpha: np.ndarray
    ) -> BySite:
        """Return each site's quantiles around its ``forecasts``, which have the shape (origins, horizons, columns).

        Override this if they depend on those forecasts or on other sites.
        """
        found, which = {}, np.arange(len(self.horizons_))
        for name, forecast in forecasts.items():
            history = histories[name]
            if self._overrides("_forecast_quantiles"):
                own = self._forecast_quantiles(self.models_[name], history, origins[name], self.horizons_, alpha)
                found[name], plain = own, list(history.channels.scalars)
                if history.channels.vectors and np.shape(own) == (*forecast.shape[:2], len(plain), len(alpha)):
                    found[name] = self._quantiles(history, forecast, which, alpha)
                    found[name][:, :, plain] = own
            elif self._overrides("_quantiles"):
                found[name] = self._quantiles(history, forecast[0], which, alpha)[None]
            else:
                found[name] = self._quantiles(history, forecast, which, alpha)
        return found

    def _dependence(self, site: Hashable) -> Dependence | None:
        """Return how a site's held-out errors go together. Without it, scenarios cost two more fits at first."""
        calibration = self._calibrations.get(site)
        return calibration.dependence if isinstance(calibration, Calibration) else None

    def _quantiles(self, history: History, forecast: np.ndarray, which: np.ndarray, alpha: np.ndarray) -> np.ndarray:
        """Return quantiles, (len(which), n_columns, len(alpha)), around a forecast at ``horizons_[which]``.

        An override gets one origin at a time, the last row of the history.
        NaN means that the series was too short to tell. Sorting and bounds are applied afterwards.
        """
        if (calibration := self._calibrations.get(history.site)) is None:
            return np.full((*forecast.shape, len(alpha)), np.nan)
        return forecast[..., None] + calibration.errors(history.channels, forecast, which, alpha)

    # The machinery

    def _overrides(self, step: str) -> bool:
        return getattr(type(self), step) is not getattr(Method, step)

    @property
    def _has_quantiles_of_one_origin(self) -> bool:
        return self._overrides("_quantiles")

    def _needs_pieces(self, histories: Histories) -> bool:
        return not self._follows_runs and any(history.has_runs for history in histories.values())

    def _forecast_as_known(
        self, models: Mapping[Hashable, Any], histories: Histories, origins: BySite, horizons: np.ndarray
    ) -> BySite:
        """Call `_forecast_sites` so that no origin sees a run that had not arrived."""
        forecast = partial(self._forecast_sites, models, horizons=horizons)
        if not self._needs_pieces(histories):
            return forecast(histories, origins)
        return in_pieces(forecast, histories, origins, singly=False, pooled=self.pools_sites, lookback=self._lookback())

    def _calibrate_held_out(
        self, learn: Callable[[Histories, np.ndarray], Mapping], histories: Histories, horizons: np.ndarray
    ) -> dict[Hashable, Calibration]:
        known = {name: _scorable(history) for name, history in histories.items()}
        halves = {name: held_out_blocks(known[name], horizons[-1]) for name in histories}
        cases: dict[Hashable, list[tuple[np.ndarray, ...]]] = {name: [] for name in histories}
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
            forecasts = self._forecast_as_known(learn(masked, horizons), masked, origins, horizons)
            for name, history in masked.items():
                rows = origins[name]
                observed = history.future(rows, horizons, np.where(scored[name][:, None], history.values, np.nan))
                if history.has_runs:  # a forecast that no run reached would have been refused
                    observed[np.isnan(history.leads(rows, horizons))] = np.nan
                cases[name].append((rows, self._decode(forecasts[name], history, len(rows), horizons), observed))
        calibrations = {}
        for name in filter(cases.get, cases):
            history, (rows, forecast, observed) = histories[name], map(np.concatenate, zip(*cases[name], strict=True))
            some = Dependence.choose(history, rows, horizons)
            errors = errors_of(history.channels, forecast[some], observed[some])
            calibration = Calibration.fit(history.channels, forecast, observed)
            calibrations[name] = replace(calibration, dependence=Dependence.fit(history, rows[some], horizons, errors))
        return calibrations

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
        histories = {name: site.learning_history(horizons[-1]) for name, site in sites.items()}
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
        origins = history.without_targets(~hidden)._followed(horizons)
        # Origins before a block would be scored on targets just after ones that the model has seen.
        origins = origins[hidden[origins]] if hidden[origins].any() else origins
        if self._needs_pieces({None: history}):
            runs = np.searchsorted(history.arrivals, origins, side="right")
            origins = origins[np.isin(runs, sample_rows(np.unique(runs), _MOST_PIECES))]
        if len(origins) <= (most := self._n_calibration_origins // 2):
            return origins
        # Sites choose alike by the time, so that their errors can be paired. The golden ratio spreads the choice.
        shuffled = history._ticks(origins).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        return np.sort(origins[np.argsort(shuffled)[:most]])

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


def _scorable(history: History) -> np.ndarray:
    """Mark the observed rows. With predictors, only rows that have some say what errors to expect."""
    observed = ~np.isnan(history.values).all(axis=1)
    both = observed & history.has_predictors[: len(history)]
    return both if both.sum() > 1 else observed
