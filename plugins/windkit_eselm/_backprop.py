"""Stacks of layers trained by back-propagation: what the ELM's solves replace."""

import warnings
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from windkit.learners import check_number, solve_ridge, standard_scale
from windkit_eselm._autoencoder import Layers, encode, on_raw_inputs

_N_BLOCKS, _HELD_OUT_EVERY = 20, 5
_PRETRAINING_RATE = 0.01


@dataclass
class Backpropagation:
    """Trains networks with Adam until the error on held-out blocks of rows stops falling."""

    learning_rate: float
    tol: float
    patience: int
    max_epochs: int
    rng: np.random.RandomState
    owner: str = "The network"

    @classmethod
    def of(cls, estimator: Any, rng: np.random.RandomState) -> Self:
        """Take the settings from a forecaster."""
        settings = estimator.learning_rate, estimator.tol, estimator.patience, estimator.max_epochs
        return cls(*settings, rng, type(estimator).__name__)

    def stack(self, inputs: np.ndarray, targets: np.ndarray, n_layers: int, n_units: int) -> Layers:
        """Pre-train auto-encoders, then tune them all on the targets."""
        mean, scale = standard_scale(inputs)
        scaled = ((inputs - mean) / scale).astype(np.float32)
        layers = _autoencoders(scaled, n_layers, lambda codes: self._train(codes, codes, [n_units]))
        return on_raw_inputs(self.tune(layers, scaled, targets), mean, scale)

    def tune(self, layers: Layers, inputs: np.ndarray, targets: np.ndarray) -> Layers:
        """Add a linear output to pre-trained layers, and train them all. The inputs should be standardised."""
        start, sizes = _with_output(layers, inputs, targets), [len(biases) for _, biases in layers]
        return _in_double(self._train(inputs.astype(np.float32), targets.astype(np.float32), sizes, start))

    def _train(self, inputs: np.ndarray, targets: np.ndarray, sizes: list[int], start: Layers | None = None) -> Layers:
        """Return the hidden layers of the epoch with the least held-out error."""
        held = held_out(len(inputs))
        x_held, y_held = (inputs[held], targets[held]) if held.any() else (inputs, targets)
        least, best, last_progress = np.inf, [], 0
        networks = _epochs(inputs[~held], targets[~held], sizes, start, self.learning_rate, self.rng)
        for epoch, network in enumerate(islice(networks, self.max_epochs + 1)):
            error = np.nanmean((_outputs(network, x_held) - y_held) ** 2)
            if error < least - self.tol:
                last_progress = epoch
            if error < least:
                least, best = error, network
            if epoch - last_progress >= self.patience:
                break
        else:
            warnings.warn(
                f"{self.owner} had not converged after {self.max_epochs} epochs. Raise max_epochs or tol.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return best[:-1]


def autoencoders(inputs: np.ndarray, n_layers: int, n_units: int, n_epochs: int, rng: np.random.RandomState) -> Layers:
    """Return a stack of auto-encoders, each trained for a fixed number of epochs."""

    def train(codes: np.ndarray) -> Layers:
        return next(islice(_epochs(codes, codes, [n_units], None, _PRETRAINING_RATE, rng), n_epochs, None))[:-1]

    return _autoencoders(inputs, n_layers, train)


def snapshots(
    layers: Layers,
    inputs: np.ndarray,
    targets: np.ndarray,
    epochs: Collection[int],
    learning_rate: float,
    rng: np.random.RandomState,
) -> list[Layers]:
    """Tune pre-trained layers on all the rows, and return them as they are after each of these ``epochs``."""
    start, sizes = _with_output(layers, inputs, targets), [len(biases) for _, biases in layers]
    networks = _epochs(inputs.astype(np.float32), targets.astype(np.float32), sizes, start, learning_rate, rng)
    return [_in_double(one[:-1]) for epoch, one in enumerate(islice(networks, max(epochs) + 1)) if epoch in epochs]


def held_out(n_rows: int) -> np.ndarray:
    """Mark a fifth of the rows, in blocks that are spread over the time."""
    return np.arange(n_rows) * _N_BLOCKS // n_rows % _HELD_OUT_EVERY == _HELD_OUT_EVERY - 1


def check_training(estimator: Any) -> None:
    """Check the parameters of `Backpropagation`."""
    check_number(estimator, "learning_rate", above=0, at_most=1)
    check_number(estimator, "tol", at_least=0)
    check_number(estimator, "patience", at_least=1, integer=True)
    check_number(estimator, "max_epochs", at_least=1, integer=True)


def _autoencoders(codes: np.ndarray, n_layers: int, train: Callable[[np.ndarray], Layers]) -> Layers:
    """Train each layer in turn to rebuild its standardised input (equation 4)."""
    layers: Layers = []
    for _ in range(n_layers):
        centre, spread = standard_scale(codes)
        layers += on_raw_inputs(train((codes - centre) / spread), centre, spread)
        codes = encode(layers[-1:], codes)
    return layers


def _epochs(
    x: np.ndarray,
    targets: np.ndarray,
    sizes: list[int],
    start: Layers | None,
    learning_rate: float,
    rng: np.random.RandomState,
) -> Iterator[Layers]:
    """Yield the network, with its output layer, at the start and after every epoch."""
    y, gaps = np.nan_to_num(targets), np.isnan(targets)
    mlp = MLPRegressor(hidden_layer_sizes=sizes, activation="tanh", learning_rate_init=learning_rate, random_state=rng)
    mlp.partial_fit(x[:1], _flat(y[:1]))  # this makes the weights
    for k, (weights, biases) in enumerate(start or []):
        mlp.coefs_[k][:], mlp.intercepts_[k][:] = weights, biases
    while True:
        network = [(w.copy(), b.copy()) for w, b in zip(mlp.coefs_, mlp.intercepts_, strict=True)]
        yield network
        if gaps.any():  # a missing target takes the network's own output, so that it pulls no way
            y[gaps] = _outputs(network, x)[gaps]
        mlp.partial_fit(x, _flat(y))


def _with_output(layers: Layers, inputs: np.ndarray, targets: np.ndarray) -> Layers:
    return [*layers, solve_ridge(encode(layers, inputs).astype(float), targets, 1e-3)]


def _in_double(layers: Layers) -> Layers:
    return [(weights.astype(float), biases.astype(float)) for weights, biases in layers]


def _outputs(network: Layers, inputs: np.ndarray) -> np.ndarray:
    *hidden, (weights, biases) = network
    return encode(hidden, inputs) @ weights + biases


def _flat(targets: np.ndarray) -> np.ndarray:
    """scikit-learn warns about a single column."""
    return targets[:, 0] if targets.shape[1] == 1 else targets
