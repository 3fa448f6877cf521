"""Two networks of one hidden layer: a random one for ridge regression, and one trained on the pinball loss."""

import math

import numpy as np
from scipy.special import expit, logit

from windkit.learners import compiled

Arrays = dict[str, np.ndarray]

#: The quantiles that the trained network gives. They are evenly spread, so their mean is the forecast.
LEVELS = np.arange(0.02, 1, 0.04)
_N_HIDDEN = 64
_BATCH = 256
_RATE = 0.01
# The outputs reach a little beyond 0 and 1, so that calm and rated power need no infinite weights.
_MARGIN = 0.05
_TINY = np.float32(1e-15)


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
    decays = {"weights": decay[:, None], "out_weights": decay.min() / len(LEVELS)}
    decay = np.concatenate([np.broadcast_to(decays.get(name, 0), array.shape).ravel() for name, array in start.items()])
    values = np.concatenate([array.ravel() for array in start.values()], dtype=np.float32)
    batches = rng.integers(n_rows, size=(n_steps, min(_BATCH, n_rows)))
    decay, features, target = (np.ascontiguousarray(array, np.float32) for array in (decay, features, target))
    _adam(values, decay, features, target, batches)
    parts = np.split(values, np.cumsum([array.size for array in start.values()])[:-1])
    return {name: part.reshape(array.shape) for (name, array), part in zip(start.items(), parts, strict=True)}


def predict_quantiles(network: Arrays, features: np.ndarray) -> np.ndarray:
    """Return the outputs, of shape (n_rows, len(LEVELS)). They may cross."""
    hidden = np.maximum(features.astype(float) @ network["weights"] + network["bias"], 0)
    return (1 + 2 * _MARGIN) * expit(hidden @ network["out_weights"] + network["out_bias"]) - _MARGIN


@compiled
def _adam(values: np.ndarray, decay: np.ndarray, features: np.ndarray, target: np.ndarray, batches: np.ndarray) -> None:
    """Take a step for each batch of rows. It is compiled so that the folds' threads need not wait for each other."""
    gradient, mean, square = np.empty_like(values), np.zeros_like(values), np.zeros_like(values)
    inputs, wanted = np.empty((batches.shape[1], features.shape[1]), np.float32), np.empty(batches.shape[1], np.float32)
    for step in range(len(batches)):
        for i in range(len(inputs)):
            wanted[i], row = target[batches[step, i]], features[batches[step, i]]
            for j in range(len(row)):
                inputs[i, j] = row[j]
        pinball_gradient(values, inputs, wanted, gradient)
        rate = np.float32(_RATE * (1 - step / len(batches)) * math.sqrt(1 - math.pow(0.99, step + 1.0)))
        for i in range(len(values)):
            # Units that decay switches off would end as subnormal numbers, which are slow. _TINY keeps them away.
            slope = gradient[i] + decay[i] * values[i] + _TINY
            mean[i] += np.float32(0.1) * (slope - mean[i])
            square[i] += np.float32(0.01) * (slope * slope + _TINY * _TINY - square[i])
            values[i] -= rate * mean[i] / (np.sqrt(square[i]) + np.float32(1e-8))


@compiled
def pinball_gradient(values: np.ndarray, features: np.ndarray, target: np.ndarray, gradient: np.ndarray) -> None:
    """Fill in the gradient of four times the mean pinball loss. ``values`` has the network's arrays end to end."""
    (n_rows, n_features), n_levels = features.shape, len(LEVELS)
    bias = n_features * _N_HIDDEN
    out, out_bias = bias + _N_HIDDEN, len(values) - n_levels
    out_weights = values[out:out_bias].reshape((_N_HIDDEN, n_levels))
    hidden = np.dot(features, values[:bias].reshape((n_features, _N_HIDDEN)))
    biases, bias_slopes, out_slopes = values[bias:out], gradient[bias:out], gradient[out_bias:]
    for i in range(n_rows):
        for j in range(_N_HIDDEN):
            hidden[i, j] = max(hidden[i, j] + biases[j], np.float32(0))
    slope, scale = np.dot(hidden, out_weights), 4 * (1 + 2 * _MARGIN) / (n_rows * n_levels)
    for i in range(bias, len(values)):
        gradient[i] = 0
    for i in range(n_rows):
        for k in range(n_levels):
            squashed = 1 / (1 + math.exp(-max(slope[i, k] + values[out_bias + k], np.float32(-20))))
            above = (1 + 2 * _MARGIN) * squashed - _MARGIN > target[i]
            slope[i, k] = (above - LEVELS[k]) * squashed * (1 - squashed) * scale
            out_slopes[k] += slope[i, k]
    back = np.dot(slope, out_weights.T)
    for i in range(n_rows):
        for j in range(_N_HIDDEN):
            back[i, j] = back[i, j] if hidden[i, j] > 0 else np.float32(0)
            bias_slopes[j] += back[i, j]
    np.dot(features.T, back, gradient[:bias].reshape((n_features, _N_HIDDEN)))
    np.dot(hidden.T, slope, gradient[out:out_bias].reshape((_N_HIDDEN, n_levels)))
