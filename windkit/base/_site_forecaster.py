"""The public methods that forecasters and pipelines share."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from windkit.angles import wrap
from windkit.base._calibration import errors_of
from windkit.base._composable import composed
from windkit.base._dependence import Dependence, Weights
from windkit.base._distribution import LEVELS, at_levels, distribution_of
from windkit.base._memory import SiteMemory, to_learn
from windkit.base._pieces import BySite
from windkit.base._runs import Runs
from windkit.base._sites import (
    for_sktime,
    is_site_series,
    join_sites,
    select_columns,
    split_sites,
    to_numbers,
)


class SiteForecaster(SiteMemory):
    """sktime's methods, with scenarios and residuals, on top of a subclass's `_answer`."""

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Learn from ``y``, with the predictors ``X``, for the horizons ``fh``.

        ``y`` is a Series, a frame such as ``wind_speed`` and ``wind_direction``, or either under a
        ``(site, time)`` index. Values and rows may be missing. Without ``fh``, learning waits for the first
        forecast.
        """
        if not hasattr(self, "_state"):
            raise TypeError(f"{type(self).__name__}.__init__ must end with super().__init__().")
        super().fit(for_sktime(y), self._predictors(X), fh)
        self._series_name = (y.name,) if is_site_series(y) else None
        return self

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Add observations, so that forecasts start from the last one. ``update_params=True`` also relearns."""
        self.check_is_fitted()
        if isinstance(y, np.ndarray) and len(y) and None in self._sites:  # sktime would number its rows from 0
            site = self._sites[None]
            index = site.y.grid.span(site.origin + 1, len(y))
            y, X = pd.DataFrame(y, index, self._columns), pd.DataFrame(X, index) if isinstance(X, np.ndarray) else X
        form = self._y_metadata, dict(self._converter_store_y)
        try:
            return super().update(for_sktime(y), self._predictors(X), update_params)
        finally:
            # The forecast keeps the form that y had in fit, whatever form the update has.
            self._y_metadata, self._converter_store_y = form

    def predict(self, fh: Any = None, X: Any = None) -> Any:
        """Forecast the columns of ``y`` at the horizons ``fh``, given the predictors ``X`` for those times."""
        forecast = super().predict(fh, X)
        return forecast if self._series_name is None else forecast.iloc[:, 0].rename(self._series_name[0])

    def predict_scenarios(self, fh: Any = None, X: Any = None, n: int = 200, random_state: Any = 0) -> pd.DataFrame:
        """Return ``n`` possible paths, with the index of `predict` and the columns ``(variable, scenario)``.

        At each time they have the distribution of `predict_quantiles`. Across times, columns and sites they go
        together as the held-out errors did. Use them for totals and ramps, which quantiles cannot give.
        """
        self.check_is_fitted()
        if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 1:
            raise ValueError(f"n must be a whole number of scenarios, at least 1, not {n!r}.")
        steps = self._steps_ahead(self._check_fh(fh))
        paths = self._paths(steps, self._check_X(X)[0], n, random_state)
        columns = pd.MultiIndex.from_product([self._columns, range(n)], names=["variable", "scenario"])
        return self._frame(paths, steps, columns)

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return ``y`` minus its forecast, which up to the cutoff is the forecast from one step before.

        ``y`` is by default all that was given so far. A residual is missing where there is no past to forecast
        from, or too little for that horizon. A direction's is the shorter turn.
        """
        self.check_is_fitted()
        if y is None:
            known = {name: site.y.head(site.origin + 1) for name, site in self._sites.items()}
            frames = {name: pd.DataFrame(t.values, t.grid.span(0, len(t)), self._columns) for name, t in known.items()}
        else:
            frames = split_sites(pd.DataFrame(for_sktime(y)))
        if unknown := [name for name in frames if name not in self._sites]:
            raise ValueError(f"The model was not fitted on the site {unknown[0]!r}. Give y the sites that it had.")
        steps = {name: np.array([], dtype=int) for name in self._sites}
        steps |= {
            name: (site := self._sites[name]).y.grid.rows(own.index) - site.origin for name, own in frames.items()
        }
        longest = self._longest_horizon(max(own.max(initial=1) for own in steps.values()))
        found = self._answer(
            {name: own[own <= longest] for name, own in steps.items()}, self._check_X(X)[0], np.empty(0)
        )
        for name, frame in frames.items():
            frame, channels = select_columns(frame, tuple(self._columns), "y"), self._sites[name].y.channels
            forecast = np.full(frame.shape, np.nan)
            forecast[steps[name] <= longest] = found[name][..., 0]
            errors = errors_of(channels, forecast, channels.clean(to_numbers(frame)))
            frames[name] = pd.DataFrame(errors, frame.index, frame.columns)
        residuals = join_sites(frames, self._index_names)
        if isinstance(y, np.ndarray):
            return residuals.to_numpy().reshape(y.shape)
        if isinstance(y, pd.Series):
            return residuals.iloc[:, 0].rename(y.name)
        as_series = y is None and (self._series_name or self._y_metadata["mtype"] == "pd.Series")
        return residuals.iloc[:, 0] if as_series else residuals

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Call `fit`, then `predict`."""
        return self.fit(y, X, fh).predict(fh, X if X_pred is None else X_pred)

    def update_predict_single(self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True) -> Any:
        """Call `update`, then `predict`."""
        return self.update(y, X, update_params).predict(fh, X)

    def __mul__(self, other: Any) -> Any:
        """Put a transformer after the forecaster. One with a method ``after`` builds the pipeline itself."""
        return other.after(self) if hasattr(other, "after") else composed(super().__mul__(other))

    def __rmul__(self, other: Any) -> Any:
        return composed(super().__rmul__(other))

    def __rpow__(self, other: Any) -> Any:
        return composed(super().__rpow__(other))

    # What a subclass implements

    def _answer(self, steps: BySite, X: Any, alpha: np.ndarray) -> BySite:
        """Return arrays of shape (steps, columns, 1 + len(alpha)): the forecast, and then its quantiles."""
        raise NotImplementedError

    def _answer_origins(self, origins: BySite, steps: np.ndarray, alpha: np.ndarray) -> BySite:
        """As `_answer`, with one more axis in front for the rows ``origins``."""
        raise NotImplementedError

    def _dependences(self, horizons: np.ndarray) -> tuple[np.ndarray, dict[Hashable, Dependence]]:
        """Return horizons that include these, and how each site's errors at them go together."""
        raise NotImplementedError

    # The machinery

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        steps = self._steps_ahead(fh)
        found = self._answer(steps, X, np.empty(0))
        return self._frame(found, steps, self._columns)

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> pd.DataFrame:
        steps = self._steps_ahead(fh)
        found = {name: own[..., 1:] for name, own in self._answer(steps, X, np.asarray(alpha, dtype=float)).items()}
        return self._frame(found, steps, self._get_columns(method="predict_quantiles", alpha=alpha))

    def _predict_proba(self, fh: ForecastingHorizon, X: Any, marginal: bool = True) -> Any:
        """Return the distribution of the quantiles, where sktime would assume a normal one."""
        return distribution_of(self._predict_quantiles(fh, X, list(LEVELS)))

    def _predict_var(self, fh: ForecastingHorizon, X: pd.DataFrame | None = None, cov: bool = False) -> pd.DataFrame:
        if cov:
            raise NotImplementedError(
                f"{type(self).__name__} gives no covariances. Take those of the paths from predict_scenarios."
            )
        return self._predict_proba(fh, X).var()

    def _forecast_origins(
        self, y: Any, X: Any, origins: pd.Index, steps: np.ndarray, alpha: np.ndarray
    ) -> BySite | None:
        """See `forecast_origins`."""
        sites = self._innermost._sites.values()
        if isinstance(X, Runs) and any(site.X is not None and site.runs is None for site in sites):
            raise ValueError("The model was fitted without runs, so it cannot tell them apart. Give them to fit too.")
        model = self._twin().update(y, X, update_params=False)
        rows = {name: site.y.grid.rows(origins) for name, site in model._sites.items()}
        return model._answer_origins(rows, steps, alpha)

    def _paths(self, steps: BySite, X: Any, n_paths: int, random_state: Any) -> BySite:
        """Return arrays of shape (steps, columns, paths)."""
        if any((own < 1).any() for own in steps.values()):
            raise ValueError("Scenarios are for the times after the last observation. Give horizons of 1 or more.")
        quantiles = self._answer(steps, X, LEVELS)
        horizons, dependences = self._dependences(to_learn(steps))
        weights, paths = Weights(random_state, n_paths), {}
        for name, dependence in dependences.items():
            levels = dependence.levels(np.searchsorted(horizons, steps[name]), weights)
            paths[name] = at_levels(quantiles[name][..., 1:], levels)
            for column, _ in self._sites[name].y.channels.vectors:
                paths[name][:, column] = wrap(paths[name][:, column])
        return paths
