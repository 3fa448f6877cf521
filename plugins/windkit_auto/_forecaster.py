"""The sktime face of the combination."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state
from threadpoolctl import ThreadpoolController

from windkit.base import Dependence, History, WindForecaster
from windkit.learners import check_number
from windkit_auto import _combination
from windkit_auto._members import check_members, members_of, specs_of
from windkit_auto._quantiles import error_quantiles
from windkit_auto._storms import guarded_forecast
from windkit_auto._time import BySite, Histories, between

_thread_pools = cache(ThreadpoolController)


class Auto(WindForecaster):
    """A weighted combination of fast, different forecasters, with quantiles that follow the situation.

    From history alone it uses direction, the time of day, the season and the other sites of a
    ``(site, time)`` frame. With weather forecasts in ``X`` it learns from those, and fades the latest
    observations out as the horizon grows. Weights and quantiles come from errors on held-out blocks of time.

    Parameters
    ----------
    members : list, optional
        Names, sktime forecasters, or ``(label, name or forecaster)`` pairs. A name is a registered
        forecaster's or a built-in member's. The default is "reference", "linear-iterated", "linear-elm"
        and "linear-trees", and with ``X`` it is "weather-elm", "weather-network" and "weather-trees".
        The name "default" stands for those, so ``["default", "elm"]`` adds a member.
    n_folds : int, default=4
        The blocks of time are dealt into this many folds, and each fold is held out once.
    capacity : float, optional
        An upper bound for forecasts and quantiles, in the unit of ``y``.
    random_state : int, RandomState or None, default=0

    Examples
    --------
    >>> from windkit.datasets import load_airports
    >>> from windkit_auto import Auto
    >>> model = Auto().fit(load_airports().loc["JFK", "wind_speed"].iloc[:500], fh=[1, 2, 3])
    >>> model.predict().shape, model.predict_interval(coverage=0.8).shape
    ((3,), (3, 2))
    >>> list(model.summary().loc["wind_speed"].index)
    ['reference', 'linear-iterated', 'linear-elm', 'linear-trees', 'auto']
    """

    pools_sites = True
    _follows_runs = True
    # Models of earlier versions lack some keys, and forecast without those features, as they did.
    _state_version = 3

    _tags = {
        "capability:exogenous": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        members: Sequence[Any] | None = None,
        n_folds: int = 4,
        capacity: float | None = None,
        random_state: Any = 0,
    ) -> None:
        self.members = members
        self.n_folds = n_folds
        self.capacity = capacity
        self.random_state = random_state
        super().__init__()

    def __post_init__(self) -> None:
        if self.members is not None:
            check_members(self.members)
        check_number(self, "n_folds", at_least=2, at_most=48, integer=True)

    def summary(self, by_horizon: bool = False) -> pd.DataFrame:
        """Return each member's weight and its RMSE on held-out blocks of the training data.

        Parameters
        ----------
        by_horizon : bool, default=False
            Give a row for each horizon, and not their mean.

        Returns
        -------
        DataFrame
            ``weight`` and ``rmse``, indexed by the site if there are sites, ``column``, ``horizon`` if asked
            for, and ``member``. The member "auto" is the combination. A direction's RMSE is in degrees.
        """
        self.check_is_fitted()
        if not hasattr(self, "models_"):
            raise ValueError("Auto has learned nothing yet, as it knows no horizons. Pass fh to fit, or call predict.")
        tables = {site: _summary(model, self.horizons_, by_horizon) for site, model in self.models_.items()}
        return tables[None] if None in tables else pd.concat(tables, names=self._index_names[:-1])

    def _rows_needed(self, longest_horizon: int) -> int:
        has_X = any(site.X is not None for site in getattr(self, "_sites", {}).values())
        members = members_of(specs_of(self.members, has_X, seed=0))
        return max(member.rows_needed(longest_horizon) for member in members.values())

    def _lookback(self) -> int | None:
        lookbacks = [model["lookback"] for model in getattr(self, "models_", {}).values()]
        return None if None in lookbacks else max(lookbacks, default=None)

    def _used_predictors(self, model: dict[str, Any]) -> Iterable[Hashable] | None:
        return None if any(member.uses_X for member in members_of(model["specs"]).values()) else ()

    def _learn_sites(self, histories: Histories, horizons: np.ndarray) -> dict[Hashable, Any]:
        seed = int(check_random_state(self.random_state).randint(2**30))
        specs = specs_of(self.members, next(iter(histories.values())).X is not None, seed)
        # Training magnifies the rounding of BLAS, which depends on its threads. The folds use the cores.
        with _thread_pools().limit(limits=1, user_api="blas"):
            return _combination.learn(specs, histories, horizons, self.n_folds, seed)

    def _calibrate(self, learn: Callable, histories: Histories, horizons: np.ndarray) -> dict[Hashable, Any]:
        return {}  # the models hold it, from the errors that gave the weights

    def _forecast_sites(
        self, models: Mapping[Hashable, Any], histories: Histories, origins: BySite, horizons: np.ndarray
    ) -> BySite:
        return guarded_forecast(models, histories, origins, horizons)

    def _quantiles_of_sites(
        self, histories: Histories, origins: BySite, forecasts: BySite, alpha: np.ndarray
    ) -> BySite:
        errors = error_quantiles(self.models_, histories, origins, self.horizons_, alpha)
        if self._has_quantiles_of_one_origin:
            for site, own in errors.items():
                _kept(histories[site])["errors"] = own[0]
            return super()._quantiles_of_sites(histories, origins, forecasts, alpha)
        return {site: forecast[..., None] + errors[site] for site, forecast in forecasts.items()}

    @property
    def _has_quantiles_of_one_origin(self) -> bool:
        return type(self)._quantiles is not Auto._quantiles

    def _quantiles(self, history: History, forecast: np.ndarray, which: np.ndarray, alpha: np.ndarray) -> np.ndarray:
        """Give a subclass that overrides this step the quantiles to start from."""
        return forecast[..., None] + _kept(history)["errors"][which]

    def _dependence(self, site: Hashable) -> Dependence | None:
        return self.models_[site].get("dependence")

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [{"n_folds": 2}, {"members": ["persistence"], "n_folds": 2, "capacity": 100.0}]


def _kept(history: History) -> dict[str, np.ndarray]:
    """Return where `_quantiles`, which is given one site, finds what was computed from them all."""
    return history.memo("auto.kept", dict)


def _summary(model: dict[str, Any], horizons: np.ndarray, by_horizon: bool) -> pd.DataFrame:
    weights = _combination.weights_at(model, horizons)[:, model["channel_of"]]
    weights = np.concatenate([weights, weights.sum(axis=-1, keepdims=True)], axis=-1)
    shares = between(model["knots"], horizons)[..., None, None]
    mse = np.where(shares > 0, shares * model["mse"], 0).sum(axis=1)
    levels = {"column": list(model["columns"]), "horizon": list(horizons), "member": [*model["specs"], "auto"]}
    if by_horizon:
        weights, mse = weights.swapaxes(0, 1), mse.swapaxes(0, 1)
    else:
        weights, mse = weights.mean(axis=0), mse.mean(axis=0)
        del levels["horizon"]
    # Levels in their own order keep the index sorted, so that pandas selects from it without a warning.
    codes = np.indices([len(level) for level in levels.values()]).reshape(len(levels), -1)
    index = pd.MultiIndex(levels=list(levels.values()), codes=codes, names=list(levels))
    return pd.DataFrame({"weight": weights.ravel(), "rmse": np.sqrt(mse).ravel()}, index)
