"""Power curves on plain arrays.

A curve is an array of shape (n, 2): speeds [m/s] in increasing order, and the power at each. Power is linear
between them and 0 outside them, so the last speed is the cut-out.
"""

import numpy as np
from scipy.special import ndtr, ndtri
from sklearn.isotonic import isotonic_regression

from windkit.transformers._envelope import BIN_WIDTH, LEAST_PER_BIN, LOWEST_CUT_OUT, Envelope

_FAR_BELOW = 4.0  # deviations; nearer ones would trim normal rows, and so raise the means
_GOOD_WIND = 0.3  # of the highest power
_USUAL_CUT_OUT = 25.0  # [m/s]
_SMOOTHED_STEP = 0.02  # [m/s]
_LEVELS = (np.arange(2000) + 0.5) / 2000


def power_at(curve: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """Return the power at each speed. A missing speed gives missing power."""
    return np.interp(speed, curve[:, 0], curve[:, 1], left=0.0, right=0.0)


def with_cut_out(curve: np.ndarray, cut_out: float) -> np.ndarray:
    """End a curve at this speed. If it is shorter, its last power holds until then."""
    return np.vstack([curve[curve[:, 0] < cut_out], [cut_out, np.interp(cut_out, curve[:, 0], curve[:, 1])]])


def learned_curve(speed: np.ndarray, power: np.ndarray, cut_out: float | None) -> np.ndarray:
    """Learn a curve by the method of bins, from the means of normal operation.

    The means are made to rise to one peak and then to fall, which keeps a cut-out that the data show.
    Past the data, the last power holds until ``cut_out``.
    """
    known = (speed >= 0) & np.isfinite(speed) & np.isfinite(power)
    if not known.any():
        raise ValueError("Speed and power have no row with values in common. Give them the same time index and zone.")
    speeds, means, counts = _bin_means(speed[known], power[known])
    fits = (_rise_and_fall(means, counts, peak) for peak in range(len(means), 0, -1))
    powers = min(fits, key=lambda fit: counts @ (fit - means) ** 2)
    # A few stopped hours in strong wind are an outage. A cut-out stays down.
    if speeds[-1] < LOWEST_CUT_OUT or powers[-1] > 0.5 * powers.max():
        running = np.flatnonzero(means >= min(0.5 * powers.max(), means.max()))[-1] + 1
        speeds, powers = speeds[:running], _rise_and_fall(means[:running], counts[:running], running)
    curve = np.column_stack([speeds, powers])
    if speeds[0] > 0:
        curve = np.vstack([[0.0, min(powers[0], 0.0)], curve])
    return with_cut_out(curve, cut_out or max(_USUAL_CUT_OUT, speeds[-1] + BIN_WIDTH / 2))


def _bin_means(speed: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the mean speed, the mean power and the number of rows of each bin that has enough normal ones."""
    bins, weights = np.unique(np.round(speed / BIN_WIDTH), return_inverse=True)[1], np.ones(len(speed))
    if (envelope := Envelope.fit(speed, power)) is not None:
        working, idle = speed < envelope.storm, power <= envelope.idle
        # In light wind and in storms, a stop looks like the wind's doing. They are taken to be as common there as
        # in good wind, and the standing rows count for that much less.
        good = working & (envelope.median(speed) > _GOOD_WIND * envelope.full)
        stopped = idle[good].sum() / max(good.sum(), 1)
        standing = np.maximum(np.bincount(bins, idle) / np.bincount(bins), 1e-12)[bins]
        weights[idle] = np.maximum(1 - stopped / standing[idle], 0)
        weights[(good & idle) | (working & envelope.is_low(speed, power, _FAR_BELOW))] = 0
    counts = np.bincount(bins, weights)
    full = counts >= min(LEAST_PER_BIN, counts.max())
    speeds, means = (np.bincount(bins, weights * values)[full] / counts[full] for values in (speed, power))
    return speeds, means, counts[full]


def _rise_and_fall(powers: np.ndarray, weights: np.ndarray, peak: int) -> np.ndarray:
    rising = isotonic_regression(powers[:peak], sample_weight=weights[:peak])
    if peak == len(powers):
        return rising
    return np.append(rising, isotonic_regression(powers[peak:], sample_weight=weights[peak:], increasing=False))


def smoothed(curve: np.ndarray, spread: float) -> np.ndarray:
    """Return the mean power of turbines whose speeds are normal around v, with deviation ``spread``·v.

    Each straight piece of the curve is integrated exactly, so the step at cut-out needs no fine grid.
    """
    speeds, powers = curve.T
    top = speeds[-1] / max(1 - 5 * spread, 0.2)
    v = np.arange(1, np.ceil(top / _SMOOTHED_STEP) + 1)[:, None] * _SMOOTHED_STEP
    z = (speeds - v) / (spread * v)
    slopes = np.diff(powers) / np.diff(speeds)
    level = (powers[:-1] + slopes * (v - speeds[:-1])) * np.diff(ndtr(z))
    tilt = slopes * spread * v * np.diff(np.exp(-(z**2) / 2)) / np.sqrt(2 * np.pi)
    mean = np.clip((level - tilt).sum(axis=1), min(powers.min(), 0), powers.max())
    return np.vstack([[0.0, power_at(curve, np.zeros(1))[0]], np.column_stack([v, mean])])


def power_outcomes(curve: np.ndarray, levels: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Return equally likely powers, (n_rows, 2000), from speed quantiles at increasing ``levels``.

    Speed is linear in the normal score between the given quantiles and beyond them, which is exact for a
    normal forecast.
    """
    given, wanted = ndtri(levels), ndtri(_LEVELS)
    left = np.clip(np.searchsorted(given, wanted) - 1, 0, len(given) - 2)
    share = (wanted - given[left]) / np.diff(given)[left]
    quantiles = np.sort(quantiles, axis=1)
    outcomes = power_at(curve, np.maximum(quantiles[:, left] + share * np.diff(quantiles)[:, left], 0))
    return np.where(np.isnan(quantiles).any(axis=1, keepdims=True), np.nan, outcomes)
