"""Tune a stack of layers by Levenberg–Marquardt."""

import numpy as np
from scipy.linalg import orth

from windkit.learners import sample_rows, solve_ridge
from windkit_eselm._autoencoder import Layers, encode
from windkit_eselm._backprop import held_out

MOST_WEIGHTS = 4000  # JᵀJ then takes 128 MB
_MOST_SLOPES = 20_000_000  # the entries of the Jacobian, which limit the rows that are learned from
_DAMPINGS = 8  # how often a step is tried, each time ten times as damped
_PENALTY = 1e-5


def marquardt(layers: Layers, inputs: np.ndarray, targets: np.ndarray, max_steps: int, patience: int) -> Layers:
    """Return the layers of the step with the least error on held-out blocks of rows.

    The linear output layer is solved exactly for every trial (variable projection), so that a step moves the
    hidden weights alone, and its cost does not grow with the number of horizons.
    """
    held = held_out(len(inputs))
    n_slopes = sum(w.size + b.size for w, b in layers) * min(len(layers[-1][1]), targets.shape[1])
    rows = sample_rows(np.flatnonzero(~held), _MOST_SLOPES // n_slopes)
    x, y = inputs[rows], targets[rows]
    x_held, y_held = (inputs[held], targets[held]) if held.any() else (x, y)
    least, best, last_progress, damping = np.inf, layers, 0, 0.01
    for step in range(max_steps + 1):
        output = solve_ridge(encode(layers, x), y, _PENALTY)
        if (error := _squares(layers, output, x_held, y_held)) < least:
            least, best, last_progress = error, layers, step
        if step == max_steps or step - last_progress >= patience:
            break
        curvature, gradient = normal_equations(layers, output, x, y)
        before = _squares(layers, output, x, y)
        for _ in range(_DAMPINGS):
            trial = moved(layers, np.linalg.solve(curvature + damping * y.size * np.eye(len(gradient)), gradient))
            if _squares(trial, solve_ridge(encode(trial, x), y, _PENALTY), x, y) < before:
                layers, damping = trial, max(damping / 10, 1e-9)
                break
            damping *= 10
        else:
            break
    return best


def normal_equations(
    layers: Layers, output: tuple[np.ndarray, np.ndarray], x: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return JᵀJ and Jᵀe for the hidden weights, without the part of J that the output layer can undo."""
    codes, (weights, intercept) = encode(layers, x), output
    errors = np.nan_to_num(y - codes @ weights - intercept)
    # However many outputs there are, they move along no more directions than the last layer has units.
    left, sizes, right = np.linalg.svd(weights, full_matrices=False)
    slopes = jacobian(layers, x, left * sizes)
    gradient = (errors @ right.T).ravel() @ slopes.reshape(-1, slopes.shape[-1])
    basis, by_row = orth(np.column_stack([codes, np.ones(len(x))])), slopes.reshape(len(x), -1)
    free = (by_row - basis @ (basis.T @ by_row)).reshape(-1, len(gradient))
    return free.T @ free, gradient


def jacobian(layers: Layers, x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the slopes of ``encode(layers, x) @ weights``, as (rows, outputs, hidden weights in `moved`'s order)."""
    codes = [x]
    for layer in layers:
        codes.append(encode([layer], codes[-1]))
    parts, back = [], weights.T[None]
    for k in reversed(range(len(layers))):
        back = back * (1 - codes[k + 1] ** 2)[:, None]
        parts += [back, (codes[k][:, None, :, None] * back[:, :, None]).reshape(*back.shape[:2], -1)]
        back = back @ layers[k][0].T
    return np.concatenate(parts[::-1], axis=-1)


def moved(layers: Layers, change: np.ndarray) -> Layers:
    """Add a vector to the layers: to the first one's weights, then its biases, then the next one's."""
    parts = iter(np.split(change, np.cumsum([part.size for layer in layers for part in layer])))
    return [(w + next(parts).reshape(w.shape), b + next(parts)) for w, b in layers]


def _squares(layers: Layers, output: tuple[np.ndarray, np.ndarray], x: np.ndarray, y: np.ndarray) -> float:
    return float(np.nansum((encode(layers, x) @ output[0] + output[1] - y) ** 2))
