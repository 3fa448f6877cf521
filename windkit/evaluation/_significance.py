"""How much of a difference between two models could be chance.

Forecasts from nearby origins share their weather, and so do sites. Both functions therefore take one sum of squared
errors for each origin, over all its sites and horizons, in the order of time.
"""

import math

import numpy as np
from scipy.fft import dct
from scipy.special import stdtr

_N_RESAMPLES = 1000
_FEWEST_BLOCKS = 3
_FEWEST_WAVES = 2


def overlap(origins: np.ndarray, last_times: np.ndarray) -> float:
    """Return how many origins lie, on average, between one origin and the last time that it forecasts."""
    return float(np.mean(origins.searchsorted(last_times) - np.arange(len(origins))))


def skill_interval(own: np.ndarray, baseline: np.ndarray, overlapping: float) -> tuple[float, float]:
    """Return the skill's 95% interval, by a circular bootstrap of blocks that span three times the horizon."""
    n = len(own)
    length = max(math.ceil(3 * overlapping), round(n ** (1 / 3)))
    if n < _FEWEST_BLOCKS * length:
        return np.nan, np.nan
    drawn = np.random.default_rng(0).integers(n, size=(_N_RESAMPLES, round(n / length)))

    def resampled(squares: np.ndarray) -> np.ndarray:
        running = np.cumsum(np.concatenate([[0], squares, squares[:length]]))
        return (running[length : length + n] - running[:n])[drawn].sum(axis=1)

    own, baseline = resampled(own), resampled(baseline)
    low, high = np.quantile(1 - np.sqrt(own[baseline > 0] / baseline[baseline > 0]), [0.025, 0.975])
    return low, high


def p_value(differences: np.ndarray, overlapping: float, n_models: int = 2) -> float:
    """Return the chance of so large a mean difference from the best of ``n_models``, if the two were equally good.

    This is Diebold and Mariano's test. The variance of the mean comes from the slowest cosine waves in the
    differences, and Student's t has a degree of freedom for each wave (Lazarus, Lewis, Stock and Watson, 2018).
    It takes fewer waves than they do, because a model's bias can last as long as a spell of weather. And only waves
    at least four times as long as the horizon count, because overlapping forecasts damp the faster ones.
    """
    n = len(differences)
    n_waves = int(min(max(n**0.4, 4), n / (2 * max(overlapping, 1))))
    if n_waves < _FEWEST_WAVES:
        return np.nan
    variance = np.mean(dct(differences, norm="ortho")[1 : n_waves + 1] ** 2) / n
    if variance == 0:
        return float(not differences.any())
    one_sided = stdtr(n_waves, -abs(differences.mean()) / np.sqrt(variance))
    # The best is picked after the fact, so each of the other models has had its chance to come out ahead by luck.
    return float(np.minimum(max(n_models - 1, 2) * one_sided, 1))
