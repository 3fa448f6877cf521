"""Two networks of one hidden layer: a random one for ridge regression, and one trained on the pinball loss."""

import numpy as np
from scipy.special import expit, logit

Arrays = dict[str, np.ndarray]

#: The quantiles that the trained network gives. They are evenly spread, so their mean is the forecast.
LEVELS = np.arange(0.02, 1, 0.04)
_N_HIDDEN = 64
_BATCH = 256
_RATE = 0.01
# The outputs reach a little beyond 0 and 1, so that calm and rated power need no infinite weights.
_MARGIN = 0.05


def random_layer(n_inputs: int, n_hidden: int, seed: int) -> Arrays:
    """Draw the hidden layer of an extreme learning machine for standardised inputs."""
    rng = np.random.default_rng(seed)
    weights = rng.normal(size=(n_inputs, n_hidden)) * 1.5 / np.sqrt(n_inputs)
    return {"weights": weights, "bias": rng.uniform(-1.25, 1.25, n_hidden)}


def hidden_units(layer: Arrays, inputs: np.ndarray) -> np.ndarray:
    """Return the outputs of a `random_layer`."""
    sums = inputs @ layer["weights"]
    sums += layer["bias"]
    return np.tanh(sums, dtype=np.float32)  # many times as fast as in double precision


def fit_quantiles(features: np.ndarray, target: np.ndarray, decay: np.ndarray, n_steps: int, seed: int) -> Arrays:
    """Minimise the pinball loss at `LEVELS` with Adam, for a target that lies in about [0, 1].

    ``decay`` is the weight decay of each feature. The output layer gets the smallest.
    """
    rng = np.random.default_rng(seed)
    n_rows, n_features = features.shape
    start = {
        "weights": rng.normal(size=(n_features, _N_HIDDEN)) / np.sqrt(n_features),
        "bias": np.zeros(_N_HIDDEN),
        "out_weights": np.tile(0.1 * rng.normal(size=(_N_HIDDEN, 1)), len(LEVELS)),
        "out_bias": logit(np.clip(target.mean(), 0.05, 0.95)) + 0.5 * logit(LEVELS),
    }
    network = {name: array.astype(np.float32) for name, array in start.items()}
    decays = {"weights": decay[:, None].astype(np.float32), "out_weights": float(decay.min()) / len(LEVELS)}
    moments = {name: (np.zeros_like(array), np.zeros_like(array)) for name, array in network.items()}
    features, target = features.astype(np.float32), target.astype(np.float32)
    for step in range(1, n_steps + 1):
        rows = rng.integers(n_rows, size=min(_BATCH, n_rows))
        rate = _RATE * (1 - (step - 1) / n_steps) * (1 - 0.99**step) ** 0.5
        for name, gradient in pinball_gradient(network, features[rows], target[rows]).items():
            if name in decays:
                gradient += decays[name] * network[name]
            mean, square = moments[name]
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            network[name] -= rate * mean / (np.sqrt(square) + 1e-8)
    # Units that decay has switched off would otherwise end as subnormal numbers, which are slow.
    return {name: np.where(np.abs(array) < 1e-12, 0, array) for name, array in network.items()}


def pinball_gradient(network: Arrays, features: np.ndarray, target: np.ndarray) -> Arrays:
    """Return the gradient of four times the mean pinball loss."""
    hidden, squashed = _forward(network, features)
    above = _stretched(squashed) > target[:, None]
    slope = (above - LEVELS.astype(features.dtype)) * squashed * (1 - squashed) * (4 * (1 + 2 * _MARGIN) / above.size)
    back = slope @ network["out_weights"].T * (hidden > 0)
    return {
        "weights": features.T @ back,
        "bias": back.sum(axis=0),
        "out_weights": hidden.T @ slope,
        "out_bias": slope.sum(axis=0),
    }


def predict_quantiles(network: Arrays, features: np.ndarray) -> np.ndarray:
    """Return the outputs, of shape (n_rows, len(LEVELS)). They may cross."""
    return _stretched(_forward(network, features.astype(float))[1])


def _forward(network: Arrays, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    hidden = np.maximum(features @ network["weights"] + network["bias"], 0)
    return hidden, expit(hidden @ network["out_weights"] + network["out_bias"])


def _stretched(squashed: np.ndarray) -> np.ndarray:
    return (1 + 2 * _MARGIN) * squashed - _MARGIN
