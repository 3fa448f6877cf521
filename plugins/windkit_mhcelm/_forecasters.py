"""MH-CELM and the two single networks that its paper compares it with."""

from functools import partial
from typing import Any

import numpy as np

from windkit.base import History, Published, WindForecaster
from windkit.learners import StormGuard, check_choice, check_number
from windkit_mhcelm._learner import ComplexELMRegressor, ComplexNetworks, check_network

WINDOWS = (1, 2, 3, 5, 10, 24, 72)
#: A learner for each plain channel, one at the u channel of each vector, and the guard against ``"storms"``.
Model = dict[int | str, Any]


class ComplexForecaster(Published, WindForecaster):
    """Complex networks on the moving averages of each wind vector and each other column."""

    citation = (
        "Singh and Singh. Multiple complex extreme learning machine using holomorphic mapping for prediction "
        "of wind power generation system."
    )
    activations: tuple[str, ...] = ("sech",)
    n_trials = 1
    bootstrap = False
    _conformal = True
    _published = {
        "windows": (1, 2, 3, 5, 10),
        "alpha": 0.0,
        "speed": "modulus",
        "time_of_day": False,
        "extrapolate": False,
    }

    _tags = {"capability:random_state": True, "property:randomness": "derandomized"}

    def __init__(
        self,
        windows: tuple[int, ...] = WINDOWS,
        n_hidden: int = 10,
        alpha: float | None = None,
        speed: str = "real",
        time_of_day: bool = True,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.windows = windows
        self.n_hidden = n_hidden
        self.alpha = alpha
        self.speed = speed
        self.time_of_day = time_of_day
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    def __post_init__(self) -> None:
        check_number(self, "windows", at_least=1, integer=True, several=True)
        check_choice(self, "speed", ("real", "modulus"))
        check_choice(self, "extrapolate", (True, False))
        check_network(self)

    def _lookback(self) -> int:
        return max(self.windows)

    def _learn(self, history: History, horizons: np.ndarray) -> Model:
        origins, future = history.examples(horizons)
        clock = self._clock(history, origins)
        model: Model = {"storms": StormGuard.learn(history, horizons)}
        for channel, source in _sources(history).items():
            is_vector = channel >= len(history.channels.scalars)
            targets = _signal(future, history, channel)
            if np.isnan(targets).all():  # a vane that never reported
                continue
            if self.speed == "modulus" and not is_vector:
                if source != channel and not np.isnan(_signal(future, history, source)).all():
                    continue
                targets = targets + 0j
            learner = self._learner()
            shared = {name: getattr(self, name) for name in learner.get_params() if hasattr(self, name)}
            learner.set_params(n_linear=clock.shape[1], **shared)
            model[channel] = learner.fit(self._features(history, origins, source, clock), targets)
        return model

    def _learner(self) -> ComplexNetworks:
        return ComplexELMRegressor(conformal=self._conformal)

    def _forecast(self, model: Model, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        inside = partial(self._forecast_inside, model, horizons=horizons)
        guard = model.get("storms")  # a model that release 0.1 saved has none
        if guard is None:
            return inside(history, origins)
        return guard.forecast(inside, history, origins, self._lookback(), self.extrapolate)

    def _forecast_inside(self, model: Model, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        clock, sources = self._clock(history, origins), _sources(history)
        outputs = {
            channel: model[channel].predict(self._features(history, origins, source, clock))
            for channel, source in sources.items()
            if channel in model
        }
        forecast = np.zeros((len(origins), len(horizons), len(history.channels)))
        for channel in range(len(history.channels.scalars)):
            forecast[..., channel] = outputs[channel].real if channel in outputs else np.abs(outputs[sources[channel]])
        for u in range(len(history.channels.scalars), len(history.channels), 2):
            if u in outputs:
                forecast[..., u], forecast[..., u + 1] = -outputs[u].imag, -outputs[u].real
        return forecast

    def _features(self, history: History, origins: np.ndarray, source: int, clock: np.ndarray) -> np.ndarray:
        return np.hstack([_signal(history.means(origins, self.windows), history, source), clock])

    def _clock(self, history: History, origins: np.ndarray) -> np.ndarray:
        return history.time_of_day(origins, 2 if self.time_of_day else 0)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [
            {"windows": (1, 3), "n_hidden": 2, "alpha": 0.1},
            {"windows": (1,), "n_hidden": 1, "alpha": 0.0, "speed": "modulus"},
        ]


class MHCELM(ComplexForecaster):
    """An ensemble of complex ELMs on the wind vector's moving averages, mapped by sin z.

    Speed and direction are forecast together. On a series with no direction, the input is real.

    Parameters
    ----------
    windows : tuple of int, default=(1, 2, 3, 5, 10, 24, 72)
        The moving averages, in steps. The paper has the first five.
    n_hidden : int, default=10
        Hidden units in each network.
    alpha : float, optional
        The ridge penalty per row, by default cross-validated for each horizon. 0 is the paper's pseudo-inverse.
    speed : {"real", "modulus"}, default="real"
        Speed from a real output of its own, or as the forecast vector's modulus, as in the paper. The
        modulus is far too small when direction is uncertain.
    time_of_day : bool, default=True
        Give the outputs the time of day as well.
    activations : tuple of {"tan", "sech", "tanh", "sinh"}, default all four
        One network for each, in every trial.
    n_trials : int, default=3
        How many times the set of networks is drawn.
    bootstrap : bool, default=True
        Fit each network to rows drawn with replacement.
    capacity : float, optional
        An upper bound for forecasts and quantiles, in the unit of ``y``.
    random_state : int, RandomState or None, default=0
    extrapolate : bool, default=True
        Keep a storm beyond the training range from lowering the forecast, with `windkit.learners.StormGuard`.
        False is the paper's method, and warns in such a storm.

    Examples
    --------
    >>> from windkit.datasets import load_airports
    >>> from windkit_mhcelm import MHCELM
    >>> wind = load_airports().loc["JFK"].iloc[:1000]
    >>> list(MHCELM().fit(wind, fh=[1, 2, 3]).predict().columns)
    ['wind_speed', 'wind_direction']
    """

    def __init__(
        self,
        windows: tuple[int, ...] = WINDOWS,
        n_hidden: int = 10,
        alpha: float | None = None,
        speed: str = "real",
        time_of_day: bool = True,
        activations: tuple[str, ...] = ("tan", "sech", "tanh", "sinh"),
        n_trials: int = 3,
        bootstrap: bool = True,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.activations = activations
        self.n_trials = n_trials
        self.bootstrap = bootstrap
        super().__init__(windows, n_hidden, alpha, speed, time_of_day, capacity, random_state, extrapolate)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        first, second = super().get_test_params()
        return [
            {**first, "n_trials": 1, "activations": ("tan", "sinh")},
            {**second, "n_trials": 1, "activations": ("tanh",), "bootstrap": False},
        ]


class HCELM(ComplexForecaster):
    """One complex ELM with sech units on the wind vector's moving averages, mapped by sin z.

    The parameters are those of `MHCELM`, without the ensemble's.

    Examples
    --------
    >>> from windkit_mhcelm import HCELM
    >>> HCELM.as_published().windows
    (1, 2, 3, 5, 10)
    """

    role = "variant"


class CELM(ComplexForecaster):
    """One complex ELM with sech units on the wind vector's moving averages, with no map.

    The parameters are those of `MHCELM`, without the ensemble's.

    Examples
    --------
    >>> from windkit_mhcelm import CELM
    >>> CELM(n_hidden=20)
    CELM(n_hidden=20)
    """

    role = "variant"
    _conformal = False


def _sources(history: History) -> dict[int, int]:
    """Map each signal's channel to the one that it is forecast from: a speed's is its wind vector."""
    scalars = history.channels.scalars
    sources = {channel: channel for channel in range(len(scalars))}
    for k, (_, speed) in enumerate(history.channels.vectors):
        sources[len(scalars) + 2 * k] = u = len(scalars) + 2 * k
        if speed is not None:
            sources[scalars.index(speed)] = u
    return sources


def _signal(channels: np.ndarray, history: History, channel: int) -> np.ndarray:
    """Return a plain channel, or a vector as z = speed·exp(iθ) (equation 1)."""
    if channel < len(history.channels.scalars):
        return channels[..., channel]
    return -channels[..., channel + 1] - 1j * channels[..., channel]
