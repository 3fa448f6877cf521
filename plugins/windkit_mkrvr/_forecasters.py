"""EMD-MkRVR and the two single-kernel models that its paper compares it with."""

from numbers import Integral
from typing import Any

import numpy as np

from windkit.base import History
from windkit.learners import check_choice, check_number
from windkit.transformers import EMD
from windkit_mkrvr._components import ComponentForecaster
from windkit_mkrvr._kernels import Grid

_HALVES = tuple(k / 2 for k in range(1, 11))
_TENTHS = tuple(k / 10 for k in range(11))


class EMDMkRVR(ComponentForecaster):
    """Causal EMD, and a multiple-kernel relevance vector regression for each component and horizon.

    The components' forecasts are summed. Speed and the wind vector's u and v are each decomposed and
    forecast from their own past.

    Parameters
    ----------
    window : int, default=168
        The rows up to each origin that are decomposed.
    lags : tuple of int, default=(2, 2, 2, 2, 2, 2)
        How many of each component's latest values are inputs, fastest component first and the residue
        last. Its length is the number of components.
    pooled : bool, default=True
        Every regression sees the lags of all components and of their sum, and they share one kernel. In
        the paper each sees its own component alone, which forecasts badly from the noisy end of a window.
    gamma, degree, mix : float or tuple of float, default=(1.0, 2.0), (1.0, 2.0) and 0.3
        The kernel's γ, d and u, as in `MultiKernelRVR`. Their grid is searched on the last fifth of the rows.
    scoring : {"mse", "mape"}, default="mse"
        The search's error.
    scaling : {"standard", "range"}, default="standard"
        Standardise the inputs and divide by the root of their number, or map each to [0, 1].
    time_of_day : bool, default=True
        Add the time of day to the inputs.
    max_candidates : int or None, default=300
        At most this many rows may become relevance vectors. All rows are learned from.
    capacity : float, optional
        An upper bound for forecasts and quantiles, in the unit of ``y``.
    extrapolate : bool, default=True
        Keep a storm beyond the training range from lowering the forecast, with `windkit.learners.StormGuard`.
        False is the paper's method, and warns in such a storm.

    Examples
    --------
    >>> from windkit.datasets import load_airports
    >>> from windkit_mkrvr import EMDMkRVR
    >>> speed = load_airports().loc["JFK", "wind_speed"].iloc[:300]
    >>> EMDMkRVR().fit(speed, fh=[1, 2, 3]).predict().shape
    (3,)
    """

    _published = ComponentForecaster._published | {
        "window": 180,
        "lags": (4, 6, 6, 8, 8, 10),
        "pooled": False,
        "gamma": _HALVES,
        "degree": _HALVES,
        "mix": _TENTHS,
    }

    def __init__(
        self,
        window: int = 168,
        lags: tuple[int, ...] = (2, 2, 2, 2, 2, 2),
        pooled: bool = True,
        gamma: Grid = (1.0, 2.0),
        degree: Grid = (1.0, 2.0),
        mix: Grid = 0.3,
        scoring: str = "mse",
        scaling: str = "standard",
        time_of_day: bool = True,
        max_candidates: int | None = 300,
        capacity: float | None = None,
        extrapolate: bool = True,
    ) -> None:
        self.window = window
        self.lags = lags
        self.pooled = pooled
        self.gamma = gamma
        self.degree = degree
        self.mix = mix
        self.scoring = scoring
        self.scaling = scaling
        self.time_of_day = time_of_day
        self.max_candidates = max_candidates
        self.capacity = capacity
        self.extrapolate = extrapolate
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number(self, "window", at_least=4, integer=True)
        check_choice(self, "pooled", (True, False))
        listed = isinstance(self.lags, tuple | list) and len(self.lags) >= 2
        if not listed or not all(isinstance(n, Integral) and 1 <= n <= self.window for n in self.lags):
            raise ValueError(
                f"EMDMkRVR: lags must list a whole number from 1 to window={self.window} for each of at least "
                f"two components, such as (4, 6, 6, 8, 8, 10), not {self.lags!r}."
            )

    def _lookback(self) -> int:
        return self.window

    def _emd(self) -> EMD:
        return EMD(window=self.window, n_imfs=len(self.lags) - 1)

    def _decompose(self, history: History, channel: int, origins: np.ndarray) -> np.ndarray:
        return self._emd().decompose_history(history, channel, origins, max(self.lags))

    def _embeddings(self, components: np.ndarray) -> list[tuple[np.ndarray, slice]]:
        own = [components[:, :n_lags, k] for k, n_lags in enumerate(self.lags)]
        if self.pooled:
            return [(np.hstack([*own, components.sum(axis=-1)]), slice(None))]
        return [(lags, slice(k, k + 1)) for k, lags in enumerate(own)]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        small = {"window": 12, "lags": (1, 2), "gamma": 1.0, "max_candidates": 10}
        return [{**small, "degree": 1.0}, {**small, "degree": 1.5, "pooled": False, "scaling": "range"}]


class RBFRVR(ComponentForecaster):
    """Relevance vector regression with a Gaussian kernel on the latest values, for each horizon.

    Parameters
    ----------
    lags : int, default=4
        How many of the latest values are inputs.
    gamma : float or tuple of float, default=(1.0, 2.0, 4.0)
        The kernel's width γ. Several values are searched on the last fifth of the rows.
    scoring, scaling, time_of_day, max_candidates, capacity, extrapolate
        As in `EMDMkRVR`.

    Examples
    --------
    >>> from windkit_mkrvr import RBFRVR
    >>> RBFRVR.as_published().gamma
    2.5
    """

    role = "variant"
    degree, mix = 1.0, 1.0
    _published = ComponentForecaster._published | {"lags": 10, "gamma": 2.5}

    def __init__(
        self,
        lags: int = 4,
        gamma: Grid = (1.0, 2.0, 4.0),
        scoring: str = "mse",
        scaling: str = "standard",
        time_of_day: bool = True,
        max_candidates: int | None = 300,
        capacity: float | None = None,
        extrapolate: bool = True,
    ) -> None:
        self.lags = lags
        self.gamma = gamma
        self.scoring = scoring
        self.scaling = scaling
        self.time_of_day = time_of_day
        self.max_candidates = max_candidates
        self.capacity = capacity
        self.extrapolate = extrapolate
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number(self, "lags", at_least=1, integer=True)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [{"lags": 2, "gamma": 1.0, "max_candidates": 10}, {"lags": 1, "gamma": (1.0, 2.0), "max_candidates": 5}]


class PolyRVR(ComponentForecaster):
    """Relevance vector regression with a polynomial kernel on the latest values, for each horizon.

    Parameters
    ----------
    lags : int, default=4
        How many of the latest values are inputs.
    degree : float or tuple of float, default=(1.0, 2.0, 3.0)
        The kernel's degree d. Several values are searched on the last fifth of the rows.
    scoring, scaling, time_of_day, max_candidates, capacity, extrapolate
        As in `EMDMkRVR`.

    Examples
    --------
    >>> from windkit_mkrvr import PolyRVR
    >>> PolyRVR.as_published().degree
    5.0
    """

    role = "variant"
    gamma, mix = 1.0, 0.0
    _published = ComponentForecaster._published | {"lags": 10, "degree": 5.0}

    def __init__(
        self,
        lags: int = 4,
        degree: Grid = (1.0, 2.0, 3.0),
        scoring: str = "mse",
        scaling: str = "standard",
        time_of_day: bool = True,
        max_candidates: int | None = 300,
        capacity: float | None = None,
        extrapolate: bool = True,
    ) -> None:
        self.lags = lags
        self.degree = degree
        self.scoring = scoring
        self.scaling = scaling
        self.time_of_day = time_of_day
        self.max_candidates = max_candidates
        self.capacity = capacity
        self.extrapolate = extrapolate
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number(self, "lags", at_least=1, integer=True)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [
            {"lags": 2, "degree": 2.0, "max_candidates": 10},
            {"lags": 1, "degree": 0.5, "scaling": "range", "max_candidates": 5},
        ]
