"""Quantiles of one column's error, from the held-out errors in like situations.

An error is a factor times a draw from the errors at a like level of the forecast. The level gives the shape:
narrow and one-sided at calm and at rated power, and wide between. The factor follows the rest of the situation.
"""

from typing import Any

import numpy as np

from windkit.learners import solve_ridge, standard_scale
from windkit_auto import _networks
from windkit_auto._time import between

Model = dict[str, Any]

LEVELS = np.concatenate([[0.001, 0.005], np.arange(1, 100) / 100, [0.995, 0.999]])
_N_CENTRES = 32
_FEWEST_ERRORS = 300
_FACTOR_PENALTY = 50.0
_FACTOR_RANGE = (0.5, 2.0)


def fit_spread(
    knots: np.ndarray,
    level: np.ndarray,
    situation: np.ndarray,
    errors: np.ndarray,
    n_independent: np.ndarray,
    is_direction: bool,
) -> Model:
    """Learn from arrays of shape (origins, knots), and features of shape (origins, knots, features)."""
    model = {
        "knots": knots,
        "centres": np.zeros((len(knots), _N_CENTRES)),
        "quantiles": np.full((len(knots), _N_CENTRES, len(LEVELS)), np.nan, dtype=np.float32),
        "sizes": np.full((len(knots), _N_CENTRES), np.nan),
        "slopes": np.zeros((len(knots), situation.shape[-1])),
        "intercepts": np.ones(len(knots)),
        "size": np.zeros(len(knots)),  # the mean absolute error
        "width": np.zeros(len(knots)),  # the mean standard deviation of the network's levels among the quantiles
    }
    for k in np.flatnonzero((~np.isnan(errors)).any(axis=0)):
        rows = np.flatnonzero(~np.isnan(errors[:, k]))
        rows = rows[np.argsort(level[rows, k], kind="stable")]
        x, error, features = level[rows, k], errors[rows, k], situation[rows, k]
        # The less the forecast varies beside its error, the less its level can tell.
        share = 0.2 if is_direction else np.clip(0.1 * error.var() / (x.var() + 1e-12 * error.var() + 1e-300), 0.04, 1)
        windows = _windows(len(rows), max(int(share * len(rows)), _FEWEST_ERRORS))
        centres = np.maximum.accumulate([x[window].mean() for window in windows])
        model["centres"][k] = centres
        model["size"][k] = size = np.abs(error).mean()
        if size > 0:
            usual = np.interp(x, centres, [np.abs(error[window]).mean() for window in windows])
            slopes, intercept = _fit_factor(features, np.abs(error) / size, usual / size, n_independent[k])
            model["slopes"][k], model["intercepts"][k] = slopes, intercept
            error = error / np.clip(features @ slopes + intercept, *_FACTOR_RANGE)
        model["quantiles"][k] = [_quantiles(error[window]) for window in windows]
        model["sizes"][k] = [np.abs(error[window]).mean() for window in windows]
        widths = at_levels(model["quantiles"][k], LEVELS, _networks.LEVELS).std(axis=1)
        model["width"][k] = np.interp(x, model["centres"][k], widths).mean()
    return model


def error_quantiles(model: Model, horizons: np.ndarray, level: np.ndarray, situation: np.ndarray) -> np.ndarray:
    """Return the quantiles at `LEVELS`, of shape (origins, horizons, levels)."""
    return _look_up(model, model["quantiles"], horizons, level, situation)


def error_size(model: Model, horizons: np.ndarray, level: np.ndarray, situation: np.ndarray) -> np.ndarray:
    """Return the expected absolute error, of shape (origins, horizons)."""
    return _look_up(model, model["sizes"][..., None], horizons, level, situation)[..., 0]


def at_levels(quantiles: np.ndarray, levels: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Interpolate quantiles along their last axis. Beyond the outer levels they stay the same."""
    position = np.interp(wanted, levels, np.arange(len(levels)))
    below = np.minimum(position.astype(int), len(levels) - 2)
    return quantiles[..., below] + (position - below) * np.diff(quantiles)[..., below]


def _look_up(
    model: Model, table: np.ndarray, horizons: np.ndarray, level: np.ndarray, situation: np.ndarray
) -> np.ndarray:
    total = np.zeros((*level.shape, table.shape[-1]))
    for k, weights in enumerate(between(model["knots"], horizons).T):
        if not (near := np.flatnonzero(weights)).size:
            continue
        position = np.interp(np.nan_to_num(level[:, near]), model["centres"][k], np.arange(_N_CENTRES))
        below = np.minimum(position.astype(int), _N_CENTRES - 2)
        found = table[k, below] + (position - below)[..., None] * (table[k, below + 1] - table[k, below])
        factor = np.clip(situation[:, near] @ model["slopes"][k] + model["intercepts"][k], *_FACTOR_RANGE)
        total[:, near] += (weights[near] * factor)[..., None] * found
    return total


def _windows(n_rows: int, width: int) -> list[slice]:
    """Return overlapping runs of the sorted rows. They narrow towards the ends, where the bounds are felt."""
    if width >= n_rows:
        return [slice(0, n_rows)]
    middles = (n_rows * (1 - np.cos(np.linspace(0, np.pi, _N_CENTRES))) / 2).astype(int)
    least = max(width // 3, _FEWEST_ERRORS // 2)
    return [
        slice(max(min(middle - width // 2, n_rows - least), 0), min(max(middle + width // 2, least), n_rows))
        for middle in middles
    ]


def _fit_factor(
    features: np.ndarray, size: np.ndarray, usual: np.ndarray, n_independent: float
) -> tuple[np.ndarray, float]:
    """Return the linear factor by which the situation stretches the error that is usual at each level."""
    mean, spread = standard_scale(features)
    design = (features - mean) / spread * np.sqrt(usual)[:, None]
    excess = np.minimum(size - usual, 10) / np.sqrt(np.maximum(usual, 0.01))
    slopes = solve_ridge(design, excess[:, None], _FACTOR_PENALTY / max(n_independent, 1))[0][:, 0] / spread
    return slopes, 1 - mean @ slopes


def _quantiles(errors: np.ndarray) -> np.ndarray:
    """A new error falls below the i-th smallest of n with probability i / (n + 1)."""
    return np.interp(LEVELS, np.arange(1, len(errors) + 1) / (len(errors) + 1), np.sort(errors))
