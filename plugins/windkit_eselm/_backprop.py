"""Stacked auto-encoders trained by back-propagation: what the ELM's solves replace."""

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from windkit.learners import solve_ridge, standard_scale
from windkit_eselm._autoencoder import Layers, encode, on_raw_inputs

_N_BLOCKS, _HELD_OUT_EVERY = 20, 5


@dataclass
class Backpropagation:
    """Trains networks with Adam until the error on held-out blocks of rows stops falling."""

    learning_rate: float
    tol: float
    patience: int
    max_epochs: int
    rng: np.random.RandomState

    def stack(self, inputs: np.ndarray, targets: np.ndarray, n_layers: int, n_units: int) -> Layers:
        """Pre-train each layer to rebuild its input (equation 4), then tune them all on the targets."""
        mean, scale = standard_scale(inputs)
        scaled = codes = ((inputs - mean) / scale).astype(np.float32)
        layers: Layers = []
        for _ in range(n_layers):
            centre, spread = standard_scale(codes)
            standard = (codes - centre) / spread
            layers += on_raw_inputs(self._train(standard, standard, [n_units]), centre, spread)
            codes = encode(layers[-1:], codes)
        output = solve_ridge(codes.astype(float), targets, 1e-3)
        tuned = self._train(scaled, targets.astype(np.float32), [n_units] * n_layers, [*layers, output])
        return on_raw_inputs([(w.astype(float), b.astype(float)) for w, b in tuned], mean, scale)

    def _train(self, inputs: np.ndarray, targets: np.ndarray, sizes: list[int], start: Layers | None = None) -> Layers:
        """Return the hidden layers of the epoch with the least held-out error."""
        missing = np.isnan(targets)
        held = np.arange(len(inputs)) * _N_BLOCKS // len(inputs) % _HELD_OUT_EVERY == _HELD_OUT_EVERY - 1
        x, y, gaps = inputs[~held], np.nan_to_num(targets[~held]), missing[~held]
        x_held, y_held = (inputs[held], targets[held]) if held.any() else (inputs, targets)
        network = MLPRegressor(
            hidden_layer_sizes=sizes, activation="tanh", learning_rate_init=self.learning_rate, random_state=self.rng
        )
        network.partial_fit(x[:1], _flat(y[:1]))  # this makes the weights
        for k, (weights, biases) in enumerate(start or []):
            network.coefs_[k][:], network.intercepts_[k][:] = weights, biases

        least, best, last_progress = np.inf, [], 0
        for epoch in range(self.max_epochs + 1):
            if epoch:
                if gaps.any():  # a missing target takes the network's own output, so that it pulls no way
                    y[gaps] = _outputs(network, x)[gaps]
                network.partial_fit(x, _flat(y))
            error = np.nanmean((_outputs(network, x_held) - y_held) ** 2)
            if error < least - self.tol:
                last_progress = epoch
            if error < least:
                least = error
                best = [(w.copy(), b.copy()) for w, b in zip(network.coefs_, network.intercepts_, strict=True)]
            if epoch - last_progress >= self.patience:
                break
        else:
            warnings.warn(
                f"EMDSAE had not converged after {self.max_epochs} epochs. Raise max_epochs or tol.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return best[:-1]


def _outputs(network: MLPRegressor, inputs: np.ndarray) -> np.ndarray:
    *hidden, (weights, biases) = zip(network.coefs_, network.intercepts_, strict=True)
    return encode(hidden, inputs) @ weights + biases


def _flat(targets: np.ndarray) -> np.ndarray:
    """scikit-learn warns about a single column."""
    return targets[:, 0] if targets.shape[1] == 1 else targets
