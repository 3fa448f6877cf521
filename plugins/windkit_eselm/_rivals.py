"""The three deep networks that the E-S-ELM paper compares with in its Table 2. None has EMD."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from sklearn.svm import SVR
from sklearn.utils import check_random_state

from windkit.learners import StormGuard, check_number, sample_rows, solve_ridge
from windkit_eselm._autoencoder import Layers, encode, width
from windkit_eselm._backprop import Backpropagation, autoencoders, check_training, held_out, snapshots
from windkit_eselm._belief import boltzmann_layers
from windkit_eselm._marquardt import MOST_WEIGHTS, marquardt
from windkit_eselm._shared import Histories, Model, SharedNetwork

_MOST_SVR_ROWS = 1000
_SMALL = {"lags": 2, "n_layers": 1, "alpha": 0.1}


class DBNRBM(SharedNetwork):
    """A deep belief network: Boltzmann machines, tuned by back-propagation.

    The parameters are those of `EMDSAE` without ``window`` and ``n_imfs``, and one more.

    Parameters
    ----------
    rbm_epochs : int, default=10
        The epochs for which each restricted Boltzmann machine is pre-trained.

    Examples
    --------
    >>> from windkit.datasets import load_airports
    >>> from windkit_eselm import DBNRBM
    >>> DBNRBM().fit(load_airports().loc["JFK"].iloc[:300], fh=[1, 2, 3]).predict().shape
    (3, 2)
    """

    role = "rival"
    citation = (
        "Kuremoto, Kimura, Kobayashi and Obayashi (2014). Time series forecasting using a deep belief network with "
        "restricted Boltzmann machines."
    )

    def __init__(
        self,
        lags: int = 6,
        n_layers: int = 2,
        n_units: int | None = 16,
        rbm_epochs: int = 10,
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
        self.lags = lags
        self.n_layers = n_layers
        self.n_units = n_units
        self.rbm_epochs = rbm_epochs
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
        check_number(self, "rbm_epochs", at_least=1, integer=True)
        check_training(self)

    def _hidden_layers(self, inputs: np.ndarray, targets: np.ndarray, rng: np.random.RandomState) -> Layers:
        layers = boltzmann_layers(inputs, self.n_layers, width(self.n_units, inputs.shape[1]), self.rbm_epochs, rng)
        return Backpropagation.of(self, rng).tune(layers, inputs, targets)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        small = {**_SMALL, "rbm_epochs": 1, "tol": 100.0, "patience": 1}
        return [{**small, "n_units": 3}, {**small, "n_units": None, "direct": False}]


class DBNSVR(SharedNetwork):
    """Support vector regression on the forecasts of several deep belief networks.

    One network is pre-trained as in `DBNRBM` and tuned on four fifths of the rows. Its states after different
    numbers of epochs forecast the other fifth, and from those forecasts an SVR learns, for each site and horizon.
    The parameters are those of `DBNRBM` without ``tol``, ``patience`` and ``max_epochs``, and two more.

    Parameters
    ----------
    epochs : tuple of int, default=(5, 10, 20, 40)
        The epochs after which the network joins the ensemble.
    C : float, default=0.1
        The SVR's penalty for errors, on standardised values.

    Examples
    --------
    >>> from windkit_eselm import DBNSVR
    >>> DBNSVR.as_published().n_layers
    50
    """

    role = "rival"
    citation = (
        "Qiu, Zhang, Ren, Suganthan and Amaratunga (2014). Ensemble deep learning for regression and time series "
        "forecasting."
    )
    _n_calibration_origins = 2000

    def __init__(
        self,
        lags: int = 6,
        n_layers: int = 2,
        n_units: int | None = 16,
        rbm_epochs: int = 10,
        learning_rate: float = 0.003,
        epochs: tuple[int, ...] = (5, 10, 20, 40),
        C: float = 0.1,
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
        self.rbm_epochs = rbm_epochs
        self.learning_rate = learning_rate
        self.epochs = epochs
        self.C = C
        self.alpha = alpha
        self.direct = direct
        self.time_of_day = time_of_day
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number(self, "rbm_epochs", at_least=1, integer=True)
        check_number(self, "learning_rate", above=0, at_most=1)
        check_number(self, "epochs", at_least=0, integer=True, several=True)
        check_number(self, "C", above=0)

    def _learn_sites(self, histories: Histories, horizons: np.ndarray) -> dict[Hashable, Model]:
        examples = (self._examples(history, horizons)[1:] for history in histories.values())
        fitted = ([part[~held_out(len(part))] for part in site] for site in examples)
        inputs, linear, targets = map(np.vstack, zip(*fitted, strict=True))
        rng = check_random_state(self.random_state)
        start = boltzmann_layers(inputs, self.n_layers, width(self.n_units, inputs.shape[1]), self.rbm_epochs, rng)
        members = [
            {"layers": layers, "output": solve_ridge(np.hstack([encode(layers, inputs), linear]), targets, self.alpha)}
            for layers in snapshots(start, inputs, targets, self.epochs, self.learning_rate, rng)
        ]
        return self._join({"members": members}, histories, horizons)

    def _join(self, shared: Model, histories: Histories, horizons: np.ndarray) -> dict[Hashable, Model]:
        """Fit each site's SVRs to the forecasts of networks that stay as they are."""
        models = {}
        for name, history in histories.items():
            scaling, inputs, linear, targets = self._examples(history, horizons)
            forecasts = self._members(shared, inputs, linear)
            own = [self._combiner(*pair) for pair in zip(forecasts, targets.T, strict=True)]
            models[name] = {**shared, "scaling": scaling, "svrs": own, "storms": StormGuard.learn(history, horizons)}
        return models

    def _members(self, model: Model, inputs: np.ndarray, linear: np.ndarray) -> np.ndarray:
        """Return the networks' forecasts, of shape (outputs, rows, networks)."""
        outputs = [SharedNetwork._outputs(self, member, inputs, linear) for member in model["members"]]
        return np.transpose(outputs)

    def _combiner(self, forecasts: np.ndarray, target: np.ndarray) -> SVR | None:
        """Learn what the networks' mean misses on the held-out rows, so that too few rows leave a sound forecast."""
        rows = sample_rows(np.flatnonzero(held_out(len(target)) & ~np.isnan(target)), _MOST_SVR_ROWS)
        if not len(rows):
            return None
        misses = target[rows] - forecasts[rows].mean(axis=1)
        return SVR(C=self.C, gamma=1 / forecasts.shape[1]).fit(forecasts[rows], misses)

    def _outputs(self, model: Model, inputs: np.ndarray, linear: np.ndarray) -> np.ndarray:
        pairs = zip(self._members(model, inputs, linear), model["svrs"], strict=True)
        return np.column_stack([own.mean(axis=1) + (0 if svr is None else svr.predict(own)) for own, svr in pairs])

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        small = {**_SMALL, "rbm_epochs": 1}
        return [{**small, "n_units": 3, "epochs": (0, 1)}, {**small, "n_units": None, "epochs": (0,), "direct": False}]


class SAELM(SharedNetwork):
    """Stacked auto-encoders on the latest values, tuned by Levenberg–Marquardt.

    The parameters are those of `SAEELM` without ``n_hidden``, and three more. The memory of a step grows with the
    square of the number of weights, so the stack is small, also in ``as_published()``.

    Parameters
    ----------
    pretraining_epochs : int, default=20
        The epochs of back-propagation in which each auto-encoder learns to rebuild its input.
    max_steps : int, default=30
        The most steps of Levenberg–Marquardt.
    patience : int, default=4
        The tuning ends after this many steps in a row that do not lower the held-out error.

    Examples
    --------
    >>> from windkit_eselm import SAELM
    >>> SAELM.as_published().n_layers
    3
    """

    role = "rival"
    citation = (
        "Yang, Dillon and Chen (2017). Optimized structure of the traffic flow forecasting model with a deep "
        "learning approach."
    )
    _published = SharedNetwork._published | {"lags": 48, "n_layers": 3}

    def __init__(
        self,
        lags: int = 6,
        n_layers: int = 2,
        n_units: int | None = 8,
        pretraining_epochs: int = 20,
        max_steps: int = 30,
        patience: int = 4,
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
        self.pretraining_epochs = pretraining_epochs
        self.max_steps = max_steps
        self.patience = patience
        self.alpha = alpha
        self.direct = direct
        self.time_of_day = time_of_day
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number(self, "pretraining_epochs", at_least=0, integer=True)
        check_number(self, "max_steps", at_least=0, integer=True)
        check_number(self, "patience", at_least=1, integer=True)

    def _hidden_layers(self, inputs: np.ndarray, targets: np.ndarray, rng: np.random.RandomState) -> Layers:
        n_units = width(self.n_units, inputs.shape[1])
        n_weights = n_units * (inputs.shape[1] + 1 + (self.n_layers - 1) * (n_units + 1))
        if n_weights > MOST_WEIGHTS:
            raise ValueError(
                f"SAELM would have {n_weights:,} hidden weights, and Levenberg–Marquardt needs their square in "
                f"memory. Lower lags, n_layers or n_units until there are at most {MOST_WEIGHTS:,}."
            )
        layers = autoencoders(inputs, self.n_layers, n_units, self.pretraining_epochs, rng)
        return marquardt(layers, inputs, targets, self.max_steps, self.patience)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        small = {**_SMALL, "pretraining_epochs": 0, "max_steps": 1}
        return [{**small, "n_units": 3}, {**small, "n_units": None, "direct": False}]
