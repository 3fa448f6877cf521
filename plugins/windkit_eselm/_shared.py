"""Networks whose hidden layers serve all sites, with an output layer for each."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from windkit.base import History, Published, WindForecaster
from windkit.learners import StormGuard, check_choice, check_number, solve_ridge, standard_scale
from windkit.transformers import EMD
from windkit_eselm._autoencoder import Layers, StackedELMAutoencoder, check_stack, encode, on_raw_inputs

Histories = Mapping[Hashable, History]
#: ``layers`` and ``common`` (an output layer for all sites) are shared. ``scaling``, ``output`` and ``storms``
#: are the site's.
Model = dict[str, Any]

_TWO_WEEKS = 336  # of hours
_PUBLISHED = {
    "window": _TWO_WEEKS,
    "lags": _TWO_WEEKS,
    "n_imfs": 5,
    "n_layers": 50,
    "n_units": None,
    "n_hidden": 100,
    "alpha": 0.0,
    "direct": False,
    "time_of_day": False,
    "extrapolate": False,
}


class SharedNetwork(Published, WindForecaster):
    """EMD, then stacked auto-encoders, then an ELM. A subclass leaves out a stage by lacking its parameters."""

    citation = (
        "Yang and Chen (2019). Representation learning with extreme learning machines and empirical mode "
        "decomposition for wind speed forecasting methods."
    )
    pools_sites = True
    _published = _PUBLISHED

    _tags = {"capability:random_state": True, "property:randomness": "derandomized"}

    def __post_init__(self) -> None:
        check_number(self, "lags", at_least=1, integer=True)
        check_number(self, "alpha", at_least=0, optional=True)
        check_choice(self, "direct", (True, False))
        check_choice(self, "time_of_day", (True, False))
        check_choice(self, "extrapolate", (True, False))
        if hasattr(self, "window"):
            check_number(self, "window", at_least=4, integer=True)
            check_number(self, "n_imfs", at_least=1, integer=True)
            if self.lags > self.window:
                raise ValueError(
                    f"{type(self).__name__}: lags={self.lags} reaches past the decomposed window={self.window}. "
                    "Lower lags or widen the window."
                )
        if hasattr(self, "n_layers"):
            check_stack(self)
        if hasattr(self, "n_hidden"):
            check_number(self, "n_hidden", at_least=1, integer=True)

    def _lookback(self) -> int:
        return self.window if hasattr(self, "window") else self.lags

    def _learn_sites(self, histories: Histories, horizons: np.ndarray) -> dict[Hashable, Model]:
        scalings, *parts = zip(*(self._examples(history, horizons) for history in histories.values()), strict=True)
        inputs, linear, targets = (part[0] if len(part) == 1 else np.vstack(part) for part in parts)
        layers = self._hidden_layers(inputs, targets, check_random_state(self.random_state))
        design = np.hstack([encode(layers, inputs), linear])
        shared = {"layers": layers, "common": solve_ridge(design, targets, self.alpha)}
        if len(histories) > 1:
            return self._join(shared, histories, horizons)
        own = {**shared, "scaling": scalings[0], "output": shared["common"]}
        return {name: own | {"storms": StormGuard.learn(history, horizons)} for name, history in histories.items()}

    def _learn_new_sites(self, histories: Histories, horizons: np.ndarray) -> dict[Hashable, Model]:
        return self._join(next(iter(self.models_.values())), histories, horizons)

    def _join(self, shared: Model, histories: Histories, horizons: np.ndarray) -> dict[Hashable, Model]:
        """Solve each site's output layer (equation 9) on hidden layers that stay as they are.

        The penalty pulls towards the common output layer instead of zero, which carries a site with few rows.
        """
        models = {}
        weights, intercept = shared["common"]
        for name, history in histories.items():
            scaling, inputs, linear, targets = self._examples(history, horizons)
            design = np.hstack([encode(shared["layers"], inputs), linear])
            change, shift = solve_ridge(design, targets - design @ weights - intercept, self.alpha)
            output, storms = (weights + change, intercept + shift), StormGuard.learn(history, horizons)
            models[name] = {**shared, "scaling": scaling, "output": output, "storms": storms}
        return models

    def _forecast(self, model: Model, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        inside = partial(self._forecast_inside, model, horizons=horizons)
        guard = model.get("storms")  # a model that release 0.1 saved has none
        if guard is None:
            return inside(history, origins)
        return guard.forecast(inside, history, origins, self._lookback(), self.extrapolate)

    def _forecast_inside(self, model: Model, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        mean, scale = model["scaling"]
        outputs = self._outputs(model, *self._features(history, origins, mean, scale))
        return mean + scale * outputs.reshape(len(origins), len(horizons), -1)

    def _outputs(self, model: Model, inputs: np.ndarray, linear: np.ndarray) -> np.ndarray:
        weights, intercept = model["output"]
        return np.hstack([encode(model["layers"], inputs), linear]) @ weights + intercept

    def _hidden_layers(self, inputs: np.ndarray, targets: np.ndarray, rng: np.random.RandomState) -> Layers:
        """Return the auto-encoders' layers and the ELM's random one (equation 5)."""
        layers: Layers = []
        if hasattr(self, "n_layers"):
            stack = StackedELMAutoencoder(self.n_layers, self.n_units, random_state=rng)
            layers = (stack.set_params(alpha=0.0) if self.alpha == 0 else stack).fit(inputs).layers_
        codes = encode(layers, inputs)
        weights = rng.normal(size=(codes.shape[1], self.n_hidden)) / np.sqrt(codes.shape[1])
        biases = rng.uniform(-1, 1, size=(self.n_hidden,))
        return layers + on_raw_inputs([(weights, biases)], *standard_scale(codes))

    def _examples(self, history: History, horizons: np.ndarray) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray]:
        """Return a site's mean and scale, and its `_features` and targets in that unit."""
        origins, future = history.examples(horizons, self.lags)
        mean, scale = standard_scale(history.inputs[origins])
        targets = ((future - mean) / scale).reshape(len(origins), -1)
        return (mean, scale), *self._features(history, origins, mean, scale), targets

    def _features(
        self, history: History, origins: np.ndarray, mean: np.ndarray, scale: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the hidden layers' inputs, and those that go straight to the output layer."""
        inputs = recent = (history.lags(origins, self.lags) - mean) / scale
        linear = [recent]
        if hasattr(self, "window"):
            inputs = self._modes(history, origins)
            inputs[:, :, -1] -= mean
            inputs /= scale
            linear.append(inputs[:, 0])
        flat = [part.reshape(len(origins), -1) for part in linear if self.direct]
        clock = history.time_of_day(origins, 2 if self.time_of_day else 0)
        return inputs.reshape(len(origins), -1), np.hstack([*flat, clock])

    def _modes(self, history: History, origins: np.ndarray) -> np.ndarray:
        """Return the end of each origin's own decomposition: (origins, lags, components, channels)."""
        emd, channels = self._emd(), range(len(history.channels))
        return np.stack([emd.decompose_history(history, k, origins, self.lags) for k in channels], axis=-1)

    def _emd(self) -> EMD:
        return EMD(window=self.window, n_imfs=self.n_imfs)
