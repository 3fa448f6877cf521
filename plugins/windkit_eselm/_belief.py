"""Pre-train a deep belief network: restricted Boltzmann machines, one on top of another."""

import numpy as np
from sklearn.neural_network import BernoulliRBM

from windkit.learners import sample_rows
from windkit_eselm._autoencoder import Layers, encode, rescaling

_RATE, _BATCH, _MOST_ROWS = 0.1, 64, 4000


def boltzmann_layers(
    codes: np.ndarray, n_layers: int, n_units: int, n_epochs: int, rng: np.random.RandomState
) -> Layers:
    """Return tanh layers with the weights of machines that each read the last layer's output, scaled to [0, 1].

    A machine's hidden units hardly vary on such smooth inputs, and a stack of them would fade to a constant. So
    each layer is centred and rescaled by one factor, as the ELM auto-encoders are.
    """
    layers: Layers = []
    codes = codes[sample_rows(np.arange(len(codes)), _MOST_ROWS)]
    for _ in range(n_layers):
        low, span = codes.min(axis=0), np.ptp(codes, axis=0)
        span = np.where(span > 1e-9, span, 1.0)
        machine = BernoulliRBM(n_units, learning_rate=_RATE, batch_size=_BATCH, n_iter=n_epochs, random_state=rng)
        weights = machine.fit((codes - low) / span).components_.T / span[:, None]
        centre = codes.mean(axis=0)
        weights *= rescaling((codes - centre) @ weights)
        layers.append((weights, machine.intercept_hidden_ - centre @ weights))
        codes = encode(layers[-1:], codes)
    return layers
