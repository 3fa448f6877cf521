"""The base of all forecasters: the sktime side of the contract."""

import re
import warnings
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.utils.validation.forecasting import check_fh

from windkit.angles import is_direction
from windkit.base._distribution import LEVELS, QuantileDistribution
from windkit.base._method import Method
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
)
from windkit.base._table import Table
from windkit.learners import check_number

_LIKE_DIRECTION = re.compile(r"(?i)(?<![a-z])(w(ind)?)?(dir|direction)(?![a-z])|^wd(?![a-z])")


class WindForecaster(Method, Versioned, BaseForecaster):
    """An sktime forecaster that handles time, gaps, sites, angles, bounds and quantiles for its subclass.

    A subclass implements ``_learn`` and ``_forecast`` on plain arrays. Its ``__init__`` stores its
    parameters, ``capacity`` among them, and then calls ``super().__init__()``.

    Attributes
    ----------
    citation : str
        The method's source, shown in the catalog.
    models_ : dict
        What ``_learn`` returned, by site. The key is None if the data have no sites.
    horizons_ : array of int
        The steps ahead that were learned. Asking for others learns again from the same data.
    """

    citation = ""
    _fh: ForecastingHorizon | None
    _sites: dict[Hashable, SiteState]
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
        "capability:insample": False,
        "capability:pred_int": True,
        "capability:pred_int:insample": False,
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
        """Compare stamps with a zone as instants. sktime compares their wall clocks, which change twice a year."""
        given = self._fh if fh is None else fh
        stamps = given.to_pandas() if isinstance(given, ForecastingHorizon) else given
        if getattr(stamps, "tz", None) is None or getattr(self._cutoff, "tz", None) is None:
            return super()._check_fh(fh, pred_int)
        self._fh = check_fh(given, freq=self._cutoff)
        if (first := self._fh.to_pandas().min()) <= self._cutoff[0]:
            raise NotImplementedError(f"{type(self).__name__} can not perform in-sample prediction, as for {first}.")
        return self._fh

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
        columns = None if X is None or X.shape[1] == 0 else tuple(X.columns)
        sites = {name: SiteState.of(name, site.y, columns) for name, site in self.__dict__.pop("_arriving").items()}
        self._sites = self._with_X(sites, X)
        for site in self._sites.values():
            self._check_length(site, np.array([], dtype=int))
        if fh is not None:
            self._train(self._sites, np.unique(np.concatenate(list(self._steps(fh).values()))))
        return self

    def _update(self, y: pd.DataFrame, X: pd.DataFrame | None = None, update_params: bool = True) -> Self:
        sites = self._with_X(self.__dict__.pop("_arriving"), X, only_needed=not update_params)
        if update_params:
            sites = {name: replace(site, n_learned=site.origin + 1) for name, site in sites.items()}
        if hasattr(self, "models_"):
            if update_params:
                self._train(sites, self.horizons_)
            elif new := {name: site for name, site in sites.items() if name not in self.models_}:
                self._train_new(new)
        # Only now, so that an update that fails leaves the forecaster as it was.
        self._sites = sites
        self._set_cutoff_from_sites(sites)
        return self

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.DataFrame:
        sites, steps = self._prepare(fh, X)
        return self._frame(self._across_gaps(self._point_forecasts, sites, steps), steps, self._columns)

    def _predict_quantiles(self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]) -> pd.DataFrame:
        sites, steps = self._prepare(fh, X)
        forecast = partial(self._quantile_forecasts, alpha=np.asarray(alpha, dtype=float))
        quantiles = self._across_gaps(forecast, sites, steps)
        return self._frame(quantiles, steps, self._get_columns(method="predict_quantiles", alpha=alpha))

    def _predict_proba(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, marginal: bool = True
    ) -> QuantileDistribution:
        """Return the distribution of the quantiles, where sktime would assume a normal one."""
        table = self._predict_quantiles(fh, X, list(LEVELS))
        quantiles = table.to_numpy().reshape(len(table), -1, len(LEVELS))
        return QuantileDistribution(quantiles, LEVELS, table.index, table.columns.get_level_values(0)[:: len(LEVELS)])

    def _predict_var(self, fh: ForecastingHorizon, X: pd.DataFrame | None = None, cov: bool = False) -> pd.DataFrame:
        return self._predict_proba(fh, X).var()

    def _prepare(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None
    ) -> tuple[dict[Hashable, SiteState], dict[Hashable, np.ndarray]]:
        """Learn the horizons if they are new, and return the sites with their predictors and their steps."""
        steps = self._steps(fh)
        wanted = np.unique(np.concatenate(list(steps.values())))
        if not (hasattr(self, "models_") and np.isin(wanted, self.horizons_).all()):
            self._train(self._sites, np.union1d(wanted, getattr(self, "horizons_", wanted)))
        sites = self._with_X(self._sites, X, only_needed=True)
        for name, site in sites.items():
            with at_site(name):
                site.check_predictors(self._needed(site), steps[name][-1])
            site.warn_of_stale_predictors(self._needed(site), steps[name])
        return sites, steps

    def _with_X(
        self, sites: dict[Hashable, SiteState], X: pd.DataFrame | None, only_needed: bool = False
    ) -> dict[Hashable, SiteState]:
        if X is None:
            return sites
        frames, merged = split_sites(X), {}
        for name, site in sites.items():
            with at_site(name):
                merged[name] = site.with_X(frames.get(name), self._needed(site) if only_needed else None)
        return merged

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
