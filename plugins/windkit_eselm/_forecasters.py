"""E-S-ELM and the three variants that its paper compares it with."""

from typing import Any

import numpy as np

from windkit_eselm._autoencoder import Layers, width
from windkit_eselm._backprop import Backpropagation, check_training
from windkit_eselm._shared import SharedNetwork


class ESELM(SharedNetwork):
    """Causal EMD, stacked ELM auto-encoders and an ELM, with hidden layers shared among sites.

    Under a ``(site, time)`` index each site has its own output layer. A site that first appears in
    ``update(..., update_params=False)`` gets one too, and the hidden layers stay as they are.

    Parameters
    ----------
    window : int, default=168
        The rows up to each origin that are decomposed.
    n_imfs : int, default=4
        Intrinsic mode functions, besides the residue.
    lags : int, default=6
        How many of each component's latest values are inputs.
    n_layers : int, default=2
        Auto-encoders in the stack.
    n_units : int or None, default=16
        Units in each auto-encoder. None takes log₂ of the number of inputs, as the paper does.
    n_hidden : int, default=50
        Hidden units of the ELM on top.
    alpha : float, optional
        The output layers' ridge penalty per row. By default it is cross-validated for each horizon. With 0,
        every solve is the paper's pseudo-inverse.
    direct : bool, default=True
        Also connect the series' latest ``lags`` values and each component's last one straight to the outputs.
    time_of_day : bool, default=True
        Give the outputs the time of day as well.
    capacity : float, optional
        An upper bound for forecasts and quantiles, in the unit of ``y``.
    random_state : int, RandomState or None, default=0
    extrapolate : bool, default=True
        Keep a storm beyond the training range from lowering the forecast, with `windkit.learners.StormGuard`.
        False is the paper's method, and warns in such a storm.

    Examples
    --------
    >>> from windkit.datasets import load_airports
    >>> from windkit_eselm import ESELM
    >>> speed = load_airports()["wind_speed"].groupby(level="site").head(300)
    >>> ESELM().fit(speed, fh=[12, 24]).predict().shape
    (6,)
    """

    def __init__(
        self,
        window: int = 168,
        n_imfs: int = 4,
        lags: int = 6,
        n_layers: int = 2,
        n_units: int | None = 16,
        n_hidden: int = 50,
        alpha: float | None = None,
        direct: bool = True,
        time_of_day: bool = True,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.window = window
        self.n_imfs = n_imfs
        self.lags = lags
        self.n_layers = n_layers
        self.n_units = n_units
        self.n_hidden = n_hidden
        self.alpha = alpha
        self.direct = direct
        self.time_of_day = time_of_day
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        small = {"window": 12, "n_imfs": 1, "lags": 2, "n_hidden": 3, "alpha": 0.1}
        return [{**small, "n_layers": 1, "n_units": 3}, {**small, "n_units": None, "direct": False}]


class EMDELM(SharedNetwork):
    """Causal EMD and an ELM: E-S-ELM without its auto-encoders.

    The parameters are those of `ESELM`, without ``n_layers`` and ``n_units``.

    Examples
    --------
    >>> from windkit_eselm import EMDELM
    >>> EMDELM.as_published().lags
    336
    """

    role = "variant"

    def __init__(
        self,
        window: int = 168,
        n_imfs: int = 4,
        lags: int = 6,
        n_hidden: int = 50,
        alpha: float | None = None,
        direct: bool = True,
        time_of_day: bool = True,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.window = window
        self.n_imfs = n_imfs
        self.lags = lags
        self.n_hidden = n_hidden
        self.alpha = alpha
        self.direct = direct
        self.time_of_day = time_of_day
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        small = {"window": 12, "n_imfs": 1, "lags": 2, "n_hidden": 3, "alpha": 0.1}
        return [small, {**small, "lags": 1, "direct": False}]


class SAEELM(SharedNetwork):
    """Stacked ELM auto-encoders and an ELM on the latest values: E-S-ELM without EMD.

    The parameters are those of `ESELM`, without ``window`` and ``n_imfs``.

    Examples
    --------
    >>> from windkit_eselm import SAEELM
    >>> SAEELM.as_published().n_layers
    50
    """

    role = "variant"

    def __init__(
        self,
        lags: int = 6,
        n_layers: int = 2,
        n_units: int | None = 16,
        n_hidden: int = 50,
        alpha: float | None = None,
        direct: bool = True,
        time_of_day: bool = True,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.lags = lags
        self.n_layers = n_layers
        self.n_units = n_units
        self.n_hidden = n_hidden
        self.alpha = alpha
        self.direct = direct
        self.time_of_day = time_of_day
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        small = {"lags": 2, "n_layers": 1, "n_hidden": 3, "alpha": 0.1}
        return [{**small, "n_units": 3}, {**small, "n_units": None, "direct": False}]


class EMDSAE(SharedNetwork):
    """Causal EMD and stacked auto-encoders trained by back-propagation: E-S-ELM without its ELMs.

    Each layer is pre-trained to rebuild its input, and the stack is then tuned on the targets of all sites.
    The parameters are those of `ESELM` without ``n_hidden``, and four more.

    Parameters
    ----------
    learning_rate : float, default=0.003
        Adam's step size.
    tol : float, default=1e-4
        An epoch that lowers the held-out squared error by less than this share of the variance is no progress.
    patience : int, default=5
        A training ends after this many epochs in a row with no progress.
    max_epochs : int, default=5000
        A training that gets this far ends with a warning.

    Examples
    --------
    >>> from windkit_eselm import EMDSAE
    >>> EMDSAE.as_published(n_layers=5).n_layers
    5
    """

    role = "variant"

    def __init__(
        self,
        window: int = 168,
        n_imfs: int = 4,
        lags: int = 6,
        n_layers: int = 2,
        n_units: int | None = 16,
        learning_rate: float = 0.003,
        tol: float = 1e-4,
        patience: int = 5,
        max_epochs: int = 5000,
        alpha: float | None = None,
        direct: bool = True,
        time_of_day: bool = True,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.window = window
        self.n_imfs = n_imfs
        self.lags = lags
        self.n_layers = n_layers
        self.n_units = n_units
        self.learning_rate = learning_rate
        self.tol = tol
        self.patience = patience
        self.max_epochs = max_epochs
        self.alpha = alpha
        self.direct = direct
        self.time_of_day = time_of_day
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_training(self)

    def _hidden_layers(self, inputs: np.ndarray, targets: np.ndarray, rng: np.random.RandomState) -> Layers:
        trainer = Backpropagation.of(self, rng)
        return trainer.stack(inputs, targets, self.n_layers, width(self.n_units, inputs.shape[1]))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        small = {"window": 12, "n_imfs": 1, "lags": 2, "n_layers": 1, "alpha": 0.1, "tol": 100.0, "patience": 1}
        return [{**small, "n_units": 3}, {**small, "n_units": None, "direct": False}]
