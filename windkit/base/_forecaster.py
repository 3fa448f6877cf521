"""The base of all forecasters: the sktime side of the contract."""

import re
import warnings
from collections.abc import Hashable
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from windkit.angles import is_direction
from windkit.base._availability import AVAILABLE
from windkit.base._calibration import errors_of
from windkit.base._distribution import LEVELS, QuantileDistribution
from windkit.base._pieces import BySite
from windkit.base._requests import Requests, to_learn
from windkit.base._runs import Runs
from windkit.base._saving import Versioned
from windkit.base._site_state import SiteState
from windkit.base._sites import (
    PANDAS_TYPES,
    at_site,
    for_sktime,
    is_site_series,
    join_sites,
    select_columns,
    split_sites,
    to_numbers,
)
from windkit.base._table import Table
from windkit.learners import check_number

_LIKE_DIRECTION = re.compile(r"(?i)(?<![a-z])(w(ind)?)?(dir|direction)(?![a-z])|^wd(?![a-z])")


class WindForecaster(Requests, Versioned, BaseForecaster):
    """An sktime forecaster that handles time, gaps, sites, angles, bounds and quantiles for its subclass.

    A subclass implements ``_learn`` and ``_forecast`` on plain arrays. Its ``__init__`` stores its
    parameters, ``capacity`` among them, and then calls ``super().__init__()``.

    Attributes
    ----------
    citation : str
        The method's source, shown in the catalog.
    role : {"method", "variant", "rival", "baseline"}
        How ``windkit plugins`` groups it.
    models_ : dict
        What ``_learn`` returned, by site. The key is None if the data have no sites.
    horizons_ : array of int
        The steps ahead that were learned. Others are learned beside them when they are asked for.
    """

    citation = ""
    role = "method"
    _takes_runs = True
    _fh: ForecastingHorizon | None
    _y_metadata: dict[str, Any]
    _converter_store_y: dict[str, Any]

    _tags = {
        "authors": "windkit developers",
        "maintainers": "windkit developers",
        "y_inner_mtype": PANDAS_TYPES,
        "X_inner_mtype": PANDAS_TYPES,
        "capability:multivariate": True,
        "capability:exogenous": False,
        "capability:categorical_in_X": False,
        "capability:missing_values": True,
        "capability:update": True,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
    }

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
        steps = self._steps(self._check_fh(fh))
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
        return other.after(self) if hasattr(other, "after") else super().__mul__(other)

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon | None:
        # sktime's conformal intervals pass the index of all later rows as fh, however few rows they fit to.
        if not self.is_fitted and fh is not None:
            self._may_wait = isinstance(fh, pd.Index)
        return super()._check_fh(fh, pred_int)

    def _check_X_y(self, X: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Let through what sktime would refuse or drop: runs, and availability for a method without predictors."""
        if isinstance(X, pd.Series) and X.name == AVAILABLE:
            X = X.to_frame()
        if isinstance(X, pd.DataFrame) and AVAILABLE in X.columns and not self.get_tag("capability:exogenous"):
            X = for_sktime(X[[AVAILABLE]])
        elif not isinstance(X, Runs):
            return super()._check_X_y(X, y, *args, **kwargs)
        return X, *super()._check_X_y(None, y, *args, **kwargs)[1:]

    def _update_y_X(self, y: Any, X: Any = None, *args: Any, **kwargs: Any) -> None:
        super()._update_y_X(y, None if isinstance(X, Runs) else X, *args, **kwargs)

    def _predictors(self, X: Any) -> Any:
        return for_sktime(X) if self.get_tag("capability:exogenous") or is_site_series(X) else X

    def _set_cutoff_from_y(self, y: pd.DataFrame) -> None:
        """Take in ``y``. sktime calls this first in fit and update, and then needs a cutoff with a frequency."""
        sites: dict[Hashable, SiteState] = dict(self._sites) if self.is_fitted else {}
        like = next(iter(sites.values()), None)
        if like is not None and y.index.nlevels != len(self._index_names):
            had = "no sites" if None in sites else f"the index {tuple(self._index_names)}"
            raise ValueError(f"The model was fitted on data with {had}. Give updates the same index levels.")
        for name, frame in split_sites(y).items():
            with at_site(name):
                if name in sites:
                    sites[name] = sites[name].with_y(frame)
                elif like is None:
                    sites[name] = SiteState.of(name, Table.of(frame), None)
                else:
                    table = Table.of(select_columns(frame, like.y.channels.columns, "y"))
                    sites[name] = SiteState.of(name, table, None if like.X is None else like.X.channels.columns)
        self._arriving = sites
        if not self.is_fitted:
            self._set_cutoff_from_sites(sites)

    def _set_cutoff_from_sites(self, sites: dict[Hashable, SiteState]) -> None:
        ends = (site.y.grid.span(site.origin, 1) for site in sites.values())
        self._cutoff = max(ends, key=lambda end: end[0])

    def _fit(self, y: pd.DataFrame, X: pd.DataFrame | None, fh: ForecastingHorizon | None) -> Self:
        if self.capacity is not None:
            check_number(self, "capacity", above=0)
        self._index_names = list(y.index.names)
        self._columns = y.columns
        for column in y.columns:
            if _LIKE_DIRECTION.search(str(column)) and not is_direction(column) and y[column].max() > 180:
                warnings.warn(
                    f"The column {column!r} is forecast as a plain number. If it is a direction, rename it to "
                    "wind_direction, so that 359 and 1 are neighbours.",
                    stacklevel=2,
                )
        columns: tuple[Hashable, ...] = ()
        if X is not None and self.get_tag("capability:exogenous"):
            columns = tuple(name for name in X.columns if name != AVAILABLE)
        arriving = self.__dict__.pop("_arriving")
        sites = {name: SiteState.of(name, site.y, columns or None) for name, site in arriving.items()}
        self._sites = _to_learn(self._with_X(sites, X, new=sites))
        for site in self._sites.values():
            self._check_length(site, np.array([], dtype=int))
        if fh is not None:
            horizons = to_learn(self._steps(fh))
            if not (self.__dict__.pop("_may_wait", False) and self._longest_horizon(horizons[-1]) < horizons[-1]):
                self._train(self._sites, horizons)
        return self

    def _update(self, y: pd.DataFrame, X: Any = None, update_params: bool = True) -> Self:
        arriving = self.__dict__.pop("_arriving")
        joining = arriving.keys() - self._sites.keys() if any(site.runs for site in self._sites.values()) else ()
        sites = self._with_X(arriving, X, only_needed=not update_params, new=joining)
        new = {name: site for name, site in sites.items() if update_params or name not in self._sites}
        sites |= (new := _to_learn(new))
        if hasattr(self, "models_") and update_params:
            self._train(sites, self.horizons_)
        elif hasattr(self, "models_") and new:
            self._train_new(new)
        # Only now, so that an update that fails leaves the forecaster as it was.
        if new:
            self.__dict__.pop("_lessons", None)
        self._sites = sites
        self._set_cutoff_from_sites(sites)
        return self

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        steps = self._steps(fh)
        found = self._answer(steps, X, np.empty(0))
        return self._frame(found, steps, self._columns)

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> pd.DataFrame:
        steps = self._steps(fh)
        found = {name: own[..., 1:] for name, own in self._answer(steps, X, np.asarray(alpha, dtype=float)).items()}
        return self._frame(found, steps, self._get_columns(method="predict_quantiles", alpha=alpha))

    def _predict_proba(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, marginal: bool = True
    ) -> QuantileDistribution:
        """Return the distribution of the quantiles, where sktime would assume a normal one."""
        table = self._predict_quantiles(fh, X, list(LEVELS))
        quantiles = table.to_numpy().reshape(len(table), -1, len(LEVELS))
        return QuantileDistribution(quantiles, LEVELS, table.index, table.columns.get_level_values(0)[:: len(LEVELS)])

    def _predict_var(self, fh: ForecastingHorizon, X: pd.DataFrame | None = None, cov: bool = False) -> pd.DataFrame:
        if cov:
            raise NotImplementedError(
                f"{type(self).__name__} gives no covariances. Take those of the paths from predict_scenarios."
            )
        return self._predict_proba(fh, X).var()

    def _forecast_origins(self, y: Any, X: Any, origins: pd.Index, steps: np.ndarray, alpha: np.ndarray) -> BySite:
        """See `forecast_origins`."""
        if isinstance(X, Runs) and any(site.X is not None and site.runs is None for site in self._sites.values()):
            raise ValueError("The model was fitted without runs, so it cannot tell them apart. Give them to fit too.")
        model = copy(self)
        model._converter_store_y = dict(self._converter_store_y)
        model.update(y, X, update_params=False)
        rows = {name: site.y.grid.rows(origins) for name, site in model._sites.items()}
        return model._answer_origins(rows, steps, alpha)

    def _steps(self, fh: ForecastingHorizon) -> dict[Hashable, np.ndarray]:
        """Return each site's steps ahead. A relative horizon counts from the site's own last row."""
        values = fh.to_pandas()
        if fh.is_relative and pd.api.types.is_integer_dtype(values):
            return dict.fromkeys(self._sites, values.to_numpy(dtype=int))
        steps = {}
        for name, site in self._sites.items():
            grid = site.y.grid
            with at_site(name):
                stamps = grid.span(site.origin, 1)[0] + values if fh.is_relative else values
                steps[name] = grid.rows(pd.Index(stamps)) - site.origin
        return steps

    def _frame(
        self, values: dict[Hashable, np.ndarray], steps: dict[Hashable, np.ndarray], columns: pd.Index
    ) -> pd.DataFrame:
        frames = {}
        for name, site in self._sites.items():
            rows, grid = site.origin + steps[name], site.y.grid
            consecutive = rows[-1] - rows[0] == len(rows) - 1
            index = grid.span(int(rows[0]), len(rows)) if consecutive else grid.stamps(rows)
            frames[name] = pd.DataFrame(values[name].reshape(len(rows), -1), index=index, columns=columns)
        return join_sites(frames, self._index_names)


def _to_learn(sites: dict[Hashable, SiteState]) -> dict[Hashable, SiteState]:
    ready = {}
    for name, site in sites.items():
        with at_site(name):
            ready[name] = site.to_learn()
    return ready


def forecast_origins(model: Any, y: Any, X: Any, origins: pd.Index, steps: Any, alpha: Any = ()) -> BySite | None:
    """Forecast from many origins at once, as ``update`` without relearning and ``predict`` would from each.

    ``y`` has the rows after the fitted ones, up to the last of the increasing ``origins`` or beyond, and the model
    stays as it is. Each site's array has the shape (origins, steps, columns, 1 + len(alpha)): the forecast, and
    then its quantiles. A model that cannot do this gives None.

    The method holds rows after most origins, so this is only as honest as the method is. Unlike ``predict``, it
    does not refuse an origin whose predictors are missing.
    """
    if not hasattr(model, "_forecast_origins"):
        return None
    return model._forecast_origins(y, X, origins, np.asarray(steps, dtype=int), np.asarray(alpha, dtype=float))
