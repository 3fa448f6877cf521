"""Forecast each channel as the sum of its components' relevance vector regressions."""

from functools import partial
from typing import Any

import numpy as np

from windkit.base import History, Published, WindForecaster
from windkit.learners import StormGuard, check_choice, standard_scale
from windkit_mkrvr._kernels import check_kernel
from windkit_mkrvr._learner import SCORINGS, MultiKernelRVR

#: A channel's ``bounds``, its ``parts``, each a learner with its scaling, and the site's guard against ``storms``.
#: None if the channel was never observed.
ChannelModel = dict[str, Any] | None


class ComponentForecaster(Published, WindForecaster):
    """What the three forecasters share. Without a decomposition, a channel is its own only component."""

    citation = "Fei (2016). A hybrid model of EMD and multiple-kernel RVR algorithm for wind speed prediction."
    _published: dict[str, Any] = {"scaling": "range", "scoring": "mape", "time_of_day": False, "extrapolate": False}

    def __post_init__(self) -> None:
        check_kernel(self)
        check_choice(self, "scaling", ("standard", "range"))
        check_choice(self, "scoring", SCORINGS)
        check_choice(self, "time_of_day", (True, False))
        check_choice(self, "extrapolate", (True, False))

    def _lookback(self) -> int:
        return self.lags

    def _decompose(self, history: History, channel: int, origins: np.ndarray) -> np.ndarray:
        """Return the components' latest values as each origin knows them: (origins, lags, components)."""
        return history.lags(origins, self.lags)[..., channel, None]

    def _embeddings(self, components: np.ndarray) -> list[tuple[np.ndarray, slice]]:
        """Return each learner's inputs (equation 7), and the components that it forecasts."""
        return [(components[..., 0], slice(None))]

    def _learn(self, history: History, horizons: np.ndarray) -> list[ChannelModel]:
        models = [self._learn_channel(history, channel, horizons) for channel in range(len(history.channels))]
        storms = {"storms": StormGuard.learn(history, horizons)}
        return [model and model | storms for model in models]

    def _learn_channel(self, history: History, channel: int, horizons: np.ndarray) -> ChannelModel:
        origins, future = history.examples(horizons, np.max(self.lags))
        if np.isnan(future[..., channel]).all():  # a vane that never reported
            return None
        components = self._decompose(history, channel, np.arange(len(history)))
        # A component's target is its value at the end of the later window, so the targets sum to the observation.
        latest = np.where(np.isnan(history.targets[:, channel, None]), np.nan, components[:, 0])
        parts = []
        for lags, own in self._embeddings(components[origins]):
            inputs = self._with_clock(lags, history, origins)
            low, width = self._scaling(inputs)
            targets = history.future(origins, horizons, latest[:, own])
            offsets = _offsets(targets)
            # Errors h steps ahead overlap their neighbours', so about h/2 rows make one observation.
            spans = np.repeat(np.maximum(horizons / 2, 1), len(offsets))
            learner = MultiKernelRVR(self.gamma, self.degree, self.mix, self.max_candidates, scoring=self.scoring)
            learner.fit((inputs - low) / width, (targets + offsets).reshape(len(origins), -1), spans)
            parts.append({"learner": learner, "low": low, "width": width, "offsets": offsets})
        least, most = np.nanmin(future[..., channel]), np.nanmax(future[..., channel])
        # A polynomial kernel grows without limit outside its data.
        return {"parts": parts, "bounds": (2 * least - most, 2 * most - least)}

    def _forecast(
        self, model: list[ChannelModel], history: History, origins: np.ndarray, horizons: np.ndarray
    ) -> np.ndarray:
        inside = partial(self._forecast_inside, model, horizons=horizons)
        guard = (model[0] or {}).get("storms")  # a model that release 0.1 saved has none
        if guard is None:
            return inside(history, origins)
        return guard.forecast(inside, history, origins, self._lookback(), self.extrapolate)

    def _forecast_inside(
        self, model: list[ChannelModel], history: History, origins: np.ndarray, horizons: np.ndarray
    ) -> np.ndarray:
        forecast = np.zeros((len(origins), len(horizons), len(model)))
        for channel, fitted in enumerate(model):
            if fitted is None:
                continue
            total = forecast[..., channel]
            embeddings = self._embeddings(self._decompose(history, channel, origins))
            for part, (lags, _) in zip(fitted["parts"], embeddings, strict=True):
                inputs = (self._with_clock(lags, history, origins) - part["low"]) / part["width"]
                total += (part["learner"].predict(inputs).reshape(*total.shape, -1) - part["offsets"]).sum(axis=-1)
            np.clip(total, *fitted["bounds"], out=total)
        return forecast

    def _with_clock(self, lags: np.ndarray, history: History, origins: np.ndarray) -> np.ndarray:
        return np.hstack([lags, history.time_of_day(origins, 2 if self.time_of_day else 0)])

    def _scaling(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what to subtract and divide by: for [0, 1], or for rows of mean 0 and mean squared length 1."""
        if self.scaling == "standard":
            mean, spread = standard_scale(inputs)
            return mean, spread * np.sqrt(inputs.shape[1])
        low, width = inputs.min(axis=0), np.ptp(inputs, axis=0)
        return low, np.where(width > 1e-9 * np.abs(low), width, 1.0)


def _offsets(targets: np.ndarray) -> np.ndarray:
    """Return the fewest whole units that lift each component above zero, where equation 6 is defined."""
    least = np.nanmin(targets, axis=(0, 1))
    return np.where(least < 0, np.floor(-least) + 1, 0)
