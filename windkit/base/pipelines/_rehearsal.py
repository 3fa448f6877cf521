"""A pipeline's errors on the target's own scale, from forecasts of rows that it was not fitted to."""

import warnings
from collections.abc import Callable, Hashable, Mapping
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from windkit.base._answers import bound
from windkit.base._calibration import Calibration
from windkit.base._forecaster import WindForecaster
from windkit.base._method import Method
from windkit.base._pieces import BySite, Histories
from windkit.base._sites import at_site, split_sites

#: Given each site's mask of held-out rows and its origins, this returns arrays of shape (origins, horizons, columns).
Rehearsal = Callable[[BySite, BySite], BySite]

_ROLLED_ORIGINS = 120
_WARM_UP = 1 / 3  # of the series; no forecast is rolled from there, which leaves 80 of the origins


def rehearsal(model: BaseForecaster, y: pd.DataFrame, X: Any, horizons: np.ndarray) -> Rehearsal:
    """Return how any fitted forecaster is tried on ``y``, whose index is regular. The model stays as it is."""
    if hasattr(model, "_rehearsal"):
        return model._rehearsal(y, X, horizons)
    return (in_blocks if isinstance(model, WindForecaster) else rolled)(model, y, X, horizons)


def in_blocks(model: WindForecaster, y: pd.DataFrame, X: Any, horizons: np.ndarray) -> Rehearsal:
    """One of windkit's forecasters learns from the rows that are not held out."""
    twin = model.clone().fit(y, X)
    histories = {name: site.learning_history(horizons[-1]) for name, site in twin._sites.items()}

    def forecasts(hidden: BySite, origins: BySite) -> BySite:
        masked = {name: histories[name].without_targets(hidden[name]) for name in origins}
        twin.models_, twin.horizons_ = twin._learn_sites(masked, horizons), horizons
        found = {}
        for name, channels in twin._forecast_as_known(twin.models_, masked, origins, horizons).items():
            found[name] = twin._decode(channels, masked[name], len(origins[name]), horizons)
            bound(twin.capacity, twin._sites[name], origins[name], horizons, found[name][..., None], np.empty(0))
        return found

    return forecasts


def rolled(model: BaseForecaster, y: pd.DataFrame, X: Any, horizons: np.ndarray) -> Rehearsal:
    """Any other cannot skip rows, so it forecasts from each origin with the rows before it, one site at a time."""
    targets, predictors = split_sites(y), {} if X is None else split_sites(X)

    def forecasts(hidden: BySite, origins: BySite) -> BySite:
        found = {}
        for name, rows in origins.items():
            own = targets[name].set_axis(_with_frequency(targets[name].index))
            weather = predictors[name].reindex(own.index) if predictors else None
            with at_site(name):
                found[name] = _roll(model, own, weather, rows, horizons)
        return found

    return forecasts


def _with_frequency(index: pd.Index) -> pd.Index:
    return pd.DatetimeIndex(index, freq="infer") if isinstance(index, pd.DatetimeIndex) and not index.freq else index


def _roll(
    model: BaseForecaster, y: pd.DataFrame, X: pd.DataFrame | None, origins: np.ndarray, horizons: np.ndarray
) -> np.ndarray:
    def forecast(fitted: BaseForecaster, stop: int) -> np.ndarray:
        return fitted.predict(horizons, None if X is None else X.iloc[stop : stop + horizons[-1]]).to_numpy(float)

    def until(stop: int, scale: float = 1) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        return y.iloc[:stop] * scale, None if X is None else X.iloc[:stop]

    def follows(fitted: BaseForecaster, stop: int) -> bool:
        """Many of sktime's forecasters accept an update and go on forecasting from the old data."""
        a, b = (forecast(deepcopy(fitted).update(*until(stop, scale), False), stop) for scale in (1, 0.5))
        return not np.allclose(a, b, equal_nan=True)

    if y.shape[1] > 1 and not model.get_tag("capability:multivariate"):  # sktime's own loop over columns is slow
        return np.concatenate([_roll(model, y[[name]], X, origins, horizons) for name in y], axis=-1)
    found = np.full((len(origins), len(horizons), y.shape[1]), np.nan)
    last = len(y) - (1 if X is None else horizons[-1])
    fitted, updates = None, None
    for k in np.flatnonzero((origins >= _WARM_UP * len(y)) & (origins < last)):
        stop = origins[k] + 1
        if fitted is not None and updates is None:
            updates = follows(fitted, stop)
        if fitted is not None and updates:
            fitted.update(*until(stop), update_params=False)
        else:
            fitted = model.clone().fit(*until(stop), fh=horizons)
        found[k] = forecast(fitted, stop)
    return found


class _Rehearsed(Method):
    """Puts a rehearsal through the calibration of every forecaster. Its "models" are the masks of held-out rows."""

    def __init__(self, forecasts: Rehearsal, core: WindForecaster | None) -> None:
        self.forecasts = forecasts
        self._n_calibration_origins = _ROLLED_ORIGINS if core is None else core._n_calibration_origins
        self._follows_runs = core is None or core._follows_runs

    def _learn_sites(self, histories: Histories, horizons: np.ndarray) -> dict[Hashable, Any]:
        return {name: history._hidden for name, history in histories.items()}

    def _forecast_as_known(
        self, models: Mapping[Hashable, Any], histories: Histories, origins: BySite, horizons: np.ndarray
    ) -> BySite:
        return self.forecasts(dict(models), origins)

    def _decode(self, channels: np.ndarray, *_: Any) -> np.ndarray:
        return channels  # a rehearsal gives columns


def calibrate(
    prepare: Callable[[], Rehearsal], histories: Histories, horizons: np.ndarray, core: WindForecaster | None
) -> dict[Hashable, Calibration]:
    """Return the calibration of each site that is long enough. ``core`` is None if the forecasts are rolled."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the fit has given them once
        method = _Rehearsed(prepare(), core)
        return method._calibrate_held_out(method._learn_sites, histories, horizons)
