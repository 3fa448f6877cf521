"""What the four forecasters share: the phase space, and access to their networks."""

import re
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windkit.base import History, Published, WindForecaster
from windkit.learners import StormGuard, check_choice, check_number
from windkit.transformers import KPCAPhaseSpace
from windkit_lwgmdh._network import PolynomialNetwork
from windkit_lwgmdh._regressor import LocalRegressor, Regressor, check_parameters

_CLOCK_WEIGHT = 0.15  # of the time of day in a distance, where a component's weight is 1
_PUBLISHED = {
    "windows": (),
    "time_of_day": False,
    "n_neighbors": "rule",
    "min_bandwidth": 0.1,
    "per_query": True,
    "alpha": 0.0,
    "extrapolate": False,
}


class PhaseSpaceForecaster(Published, WindForecaster):
    """Kernel PCA of the latest values, then a regressor that takes the parameters it shares with this class."""

    citation = (
        "Elattar and Taha. Genetic programming design of locally weighted GMDH for wind power generation prediction."
    )
    _regressor: type[Regressor]
    lags: int
    n_components: int
    width: float
    n_landmarks: int
    windows: tuple[int, ...]
    time_of_day: bool
    random_state: Any
    extrapolate: bool

    _tags = {"capability:random_state": True, "property:randomness": "derandomized"}
    _n_calibration_origins = 1000
    _published = _PUBLISHED

    def __post_init__(self) -> None:
        check_number(self, "lags", at_least=1, integer=True)
        check_number(self, "n_components", at_least=1, integer=True)
        check_number(self, "width", above=0)
        check_number(self, "n_landmarks", at_least=self.n_components, integer=True)
        if not (isinstance(self.windows, tuple | list) and len(self.windows) == 0):
            check_number(self, "windows", at_least=1, integer=True, several=True)
        check_choice(self, "time_of_day", (True, False))
        check_choice(self, "extrapolate", (True, False))
        check_parameters(self)
        is_slow = getattr(self, "per_query", False)
        self._n_calibration_origins = 200 if is_slow else type(self)._n_calibration_origins

    def _lookback(self) -> int:
        return max([self.lags, *self.windows])

    def _learn(self, history: History, horizons: np.ndarray) -> dict[str, Any]:
        transformer = self._phase_space()
        settings = repr((transformer.get_params(), self.windows, self.time_of_day))
        space = history.memo(("windkit_lwgmdh.space", settings), lambda: transformer.learn_space(history))
        rows = history.memo(("windkit_lwgmdh.rows", settings), lambda: self._features(space, history, history.origins))
        origins, future = history.examples(horizons)
        learner = self._regressor()
        learner.set_params(**{name: getattr(self, name) for name in learner.get_params() if hasattr(self, name)})
        if isinstance(learner, LocalRegressor):
            counts = self.n_components, self._clock(history, origins[:1]).size, len(self.windows) * len(space["low"])
            learner.set_params(distance_weights=np.repeat([1, _CLOCK_WEIGHT, 0], counts))
        learner.fit(rows[np.searchsorted(history.origins, origins)], future.reshape(len(origins), -1))
        return {**space, "learner": learner, "storms": StormGuard.learn(history, horizons)}

    def _forecast(
        self, model: dict[str, Any], history: History, origins: np.ndarray, horizons: np.ndarray
    ) -> np.ndarray:
        inside = partial(self._forecast_inside, model, horizons=horizons)
        guard = model.get("storms")  # a model that release 0.1 saved has none
        if guard is None:
            return inside(history, origins)
        forecast = guard.forecast(inside, history, origins, self._lookback(), self.extrapolate)
        # Wind can pass any record, but a farm cannot, so these networks never forecast more power than they saw.
        for channel in history.channels.groups.get("power", []):
            record = guard.high[history.channels.scalars[channel]]
            forecast[..., channel] = np.minimum(forecast[..., channel], record)
        return forecast

    def _forecast_inside(
        self, model: dict[str, Any], history: History, origins: np.ndarray, horizons: np.ndarray
    ) -> np.ndarray:
        forecast = model["learner"].predict(self._features(model, history, origins))
        return forecast.reshape(len(origins), len(horizons), -1)

    def _phase_space(self) -> KPCAPhaseSpace:
        return KPCAPhaseSpace(self.lags, self.n_components, self.width, self.n_landmarks, self.random_state)

    def _clock(self, history: History, origins: np.ndarray) -> np.ndarray:
        return history.time_of_day(origins, int(self.time_of_day))

    def _features(self, space: dict[str, Any], history: History, origins: np.ndarray) -> np.ndarray:
        components = KPCAPhaseSpace.project(space, history, origins)
        means = history.means(origins, self.windows).reshape(len(origins), -1)
        return np.hstack([components, self._clock(history, origins), means])

    @classmethod
    def _small(cls, common: dict[str, Any], second: dict[str, Any]) -> list[dict[str, Any]]:
        """Return two small sets of parameters, the second like the paper's."""
        return [
            {"lags": 3, "n_components": 2, "n_landmarks": 6, **common},
            {"lags": 2, "n_components": 1, "n_landmarks": 4, "windows": (), "time_of_day": False, **common, **second},
        ]


class NetworkForecaster(PhaseSpaceForecaster):
    """A phase-space forecaster whose models are polynomial networks."""

    def network(self, horizon: int, channel: Hashable = None, site: Hashable = None) -> PolynomialNetwork:
        """Return the network behind the current forecast. Print it for its formula, or call its ``plot``.

        Parameters
        ----------
        horizon : int
            Steps ahead: one of ``horizons_``.
        channel : hashable, optional
            A column of ``y``, by default the first that is not a direction. A direction is forecast as a
            vector: add ``_u`` or ``_v`` to its name.
        site : hashable, optional
            Needed if ``y`` has sites.
        """
        inputs, history = self.latest_inputs(site), self._history(site)
        if horizon not in self.horizons_.tolist():
            raise ValueError(f"horizon must be one of the learned steps, {self.horizons_.tolist()}, not {horizon!r}.")
        channels = _channel_names(history)
        if channel is not None and channel not in channels:
            raise ValueError(f"channel must be one of {', '.join(map(repr, channels))}, not {channel!r}.")
        output = self.horizons_.tolist().index(horizon) * len(channels)
        output += 0 if channel is None else channels.index(channel)
        learner = self.models_[site]["learner"]
        network = learner.network(inputs, output) if isinstance(learner, LocalRegressor) else learner.network(output)
        return replace(network, names=tuple(inputs.index))

    def latest_inputs(self, site: Hashable = None) -> pd.Series:
        """Return the networks' inputs at the current origin, under the names that the formulas use."""
        history = self._history(site)
        origin = np.array([len(history) - 1])
        names = [f"pc{k + 1}" for k in range(self.n_components)]
        names += ["sin_day", "cos_day"][: self._clock(history, origin).size]
        stems = [re.sub(r"^(?=\d)", "y", "_".join(re.findall(r"\w+", str(name)))) for name in _channel_names(history)]
        names += [f"{stem}_now" if n == 1 else f"{stem}_mean{n}" for n in self.windows for stem in stems]
        return pd.Series(self._features(self.models_[site], history, origin)[0], index=names)

    def _history(self, site: Hashable) -> History:
        self.check_is_fitted()
        if not hasattr(self, "models_"):
            raise ValueError("No horizon has been learned yet. Pass fh to fit, or call predict first.")
        if site not in self.models_:
            raise ValueError(f"site must be one of {', '.join(map(repr, self.models_))}, not {site!r}.")
        return self._sites[site].recent_history(self._lookback())


def _channel_names(history: History) -> list[Hashable]:
    channels = history.channels
    vectors = [f"{channels.columns[direction]}_{part}" for direction, _ in channels.vectors for part in "uv"]
    return [*(channels.columns[i] for i in channels.scalars), *vectors]
