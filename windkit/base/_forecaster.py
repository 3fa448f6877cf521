"""The base of all forecasters."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from windkit.base._pieces import BySite
from windkit.base._requests import Requests


class WindForecaster(Requests):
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

    def _fit(self, y: pd.DataFrame, X: pd.DataFrame | None, fh: ForecastingHorizon | None) -> Self:
        self._sites = self._first_sites(y, X)
        for site in self._sites.values():
            self._check_length(site, np.array([], dtype=int))
        if (horizons := self._horizons_of_fit(fh)) is not None:
            self._train(self._sites, horizons)
        return self

    def _update(self, y: pd.DataFrame, X: Any = None, update_params: bool = True) -> Self:
        sites, new = self._later_sites(X, update_params, only_needed=not update_params)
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
