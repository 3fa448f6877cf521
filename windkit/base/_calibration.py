"""Quantiles from errors that a model was not fitted to."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from windkit.angles import angle_difference
from windkit.base._channels import Channels
from windkit.base._dependence import Dependence

_LEVELS = np.linspace(0, 1, 101)
_MOST_BINS = 5
_ERRORS_PER_BIN = 500
_BLOCK_PAIRS = 12


def held_out_blocks(known: np.ndarray, longest_horizon: int) -> list[np.ndarray]:
    """Return two masks of alternating blocks of time, with about as many ``known`` rows each.

    Holding out each in turn gives errors from every season for the price of one more fit. Blocks are
    several horizons long, so that few held-out rows have fitted neighbours.
    """
    n_pairs = np.clip(known.sum() // (2 * max(4 * longest_horizon, 24)), 1, _BLOCK_PAIRS)
    rank = np.maximum(np.cumsum(known) - 1, 0)
    odd = rank * 2 * n_pairs // max(known.sum(), 1) % 2 == 1
    return [odd, ~odd]


@dataclass(frozen=True, eq=False)
class Calibration:
    """Percentiles of the error for each horizon and column, at a few levels of the forecast.

    Errors are small near calm and skewed near the bounds, so they are binned by the forecast value, and a
    direction's by the forecast speed.
    """

    centres: np.ndarray  # (horizons, columns, bins)
    percentiles: np.ndarray  # (horizons, columns, bins, 101); NaN where there were no errors
    dependence: Dependence | None = None

    @classmethod
    def fit(cls, channels: Channels, forecast: np.ndarray, observed: np.ndarray) -> Self:
        """Learn from arrays of shape (origins, horizons, columns), with NaN for what is unknown."""
        errors, levels = errors_of(channels, forecast, observed), _levels(channels, forecast)
        n_bins = int(np.clip(len(errors) // _ERRORS_PER_BIN, 1, _MOST_BINS))
        centres = np.zeros((*errors.shape[1:], n_bins))
        percentiles = np.full((*centres.shape, len(_LEVELS)), np.nan, dtype=np.float32)
        errors, levels = (np.ascontiguousarray(np.moveaxis(values, 0, -1)) for values in (errors, levels))
        for h, c in np.ndindex(errors.shape[:2]):
            known = ~np.isnan(errors[h, c])
            level, error = levels[h, c][known], errors[h, c][known]
            if not len(error):
                continue
            trust = _trust(level, error) if c in channels.scalars else 1.0
            error = error.astype(np.float32)  # as the percentiles are kept, and it sorts twice as fast
            if trust < 1 or len(error) // n_bins < _ERRORS_PER_BIN // 5:
                centres[h, c], percentiles[h, c] = level.mean(), _percentiles(error)
            for b, part in enumerate(_bins(level, n_bins) if trust else []):
                if len(part) >= _ERRORS_PER_BIN // 5:
                    own = _percentiles(error.take(part))
                    centres[h, c, b] = level.take(part).sum() / len(part)
                    percentiles[h, c, b] = own if trust == 1 else trust * own + (1 - trust) * percentiles[h, c, b]
        return cls(centres, percentiles)

    def errors(self, channels: Channels, forecast: np.ndarray, which: np.ndarray, alpha: np.ndarray) -> np.ndarray:
        """Return the errors' quantiles, (..., horizons, columns, alpha), for forecasts at the horizons ``which``."""
        centres = self.centres[which]
        level = _levels(channels, forecast)[..., None]
        # The position between the bins' centres: each stretch that the level has passed adds one.
        widths = np.maximum(np.diff(centres), 1e-300)
        position = (np.clip(level - centres[..., :-1], 0, widths) / widths).sum(axis=-1, keepdims=True)
        weights = np.maximum(1 - np.abs(position - np.arange(centres.shape[-1])), 0)
        below, table = np.minimum((alpha * 100).astype(int), 99), self.percentiles[which]
        low, high = table[..., below].astype(float), table[..., below + 1]
        return (weights[..., None, :] @ (low + (alpha * 100 - below) * (high - low)))[..., 0, :]


def errors_of(channels: Channels, forecast: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Return observed minus forecast, and for a direction the shorter turn."""
    errors = observed - forecast
    for direction, _ in channels.vectors:
        errors[..., direction] = angle_difference(errors[..., direction], 0)
    return errors


def _trust(level: np.ndarray, error: np.ndarray) -> float:
    """Return the weight of the bins: a nearly constant forecast, such as the mean, tells nothing about its error.

    It changes gradually, or the quantiles would jump from one horizon to the next, and every scenario with them.
    """
    level, error = level - level.sum() / len(level), error - error.sum() / len(error)
    return min(max(5 * math.sqrt(level @ level / spread) - 0.5, 0.0), 1.0) if (spread := error @ error) > 0 else 1.0


def _levels(channels: Channels, forecast: np.ndarray) -> np.ndarray:
    levels = forecast.copy()
    for direction, speed in channels.vectors:
        levels[..., direction] = 0 if speed is None else forecast[..., speed]
    return levels


def _bins(level: np.ndarray, n_bins: int) -> list[np.ndarray]:
    """Split the positions by level as a stable sort would, which takes several times as long."""
    n, low = len(level), level.min()
    # Each key has the level in its high bits and the position in its low ones.
    shift, (size, longer) = n.bit_length(), divmod(n, n_bins)
    keys = ((level - low) / ((level.max() - low) or 1) * 2.0 ** (62 - shift)).astype(np.int64) << shift | np.arange(n)
    keys.sort()
    keys &= (1 << shift) - 1
    return [keys[start:stop] for start, stop in pairwise(b * size + min(b, longer) for b in range(n_bins + 1))]


def _percentiles(errors: np.ndarray) -> np.ndarray:
    """A new error falls below the i-th smallest of n with probability i / (n + 1)."""
    return np.interp(_LEVELS * (len(errors) + 1), np.arange(1.0, len(errors) + 1), np.sort(errors))
