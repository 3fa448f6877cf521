"""Slow changes in what a site makes of the same weather: denser air, a turbine that is down, a new weather model.

The members learn the weather's effect without them, and the latest misses put them back.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from windkit.base import History
from windkit.learners import sample_rows, solve_ridge
from windkit_auto._networks import hidden_units, random_layer
from windkit_auto._time import steps_per_hour

#: The drift at an origin comes from the misses of this many hours.
MEMORY_HOURS = 720
# Trailing windows in hours, and their weights. Together they forget about as exp(−hours / 300) does.
_WEEKS = {168: 0.45, 360: 0.27, MEMORY_HOURS: 0.18}
# The spells that are taken out in training: their hours, and the share of them that counts as having no drift.
_SPELLS = ((600, 0.03), (90, 0.5))
_N_HIDDEN, _PENALTY, _MOST_EXAMPLES = 60, 0.03, 15_000


def steepness(share: np.ndarray) -> np.ndarray:
    """Return about 1 in the middle of the range, and 0.1 at its ends: a drift leaves calm and rated power alone."""
    return 2 * np.sqrt(share * (1 - share) + 0.002)


def without_drift(features: np.ndarray, target: np.ndarray, times: np.ndarray, unit: int, seed: int) -> np.ndarray:
    """Take from a target in about [0, 1] what a rough model misses for days or weeks on end.

    ``times`` has each example's row, and an hour has ``unit`` rows.
    """
    known = ~np.isnan(target)
    rough = np.clip(_rough(features, target, sample_rows(np.flatnonzero(known), _MOST_EXAMPLES), seed), 0, 1)
    steep = steepness(rough) * known
    weight = 1 / np.maximum(np.bincount(times, known), 1)[times]  # a row counts once, however many runs it has

    def around(values: np.ndarray, hours: int) -> np.ndarray:
        by_row = np.bincount(times, values * weight)
        for _ in range(2):
            by_row = uniform_filter1d(by_row, hours * unit | 1, mode="constant")
        return by_row[times]

    for hours, inertia in _SPELLS:
        misses = np.where(known, target - rough, 0)
        target = target - steep * around(misses * steep, hours) / (around(steep**2, hours) + inertia)
    return target


def carried_misses(
    history: History,
    misses: np.ndarray,
    expected: np.ndarray,
    ahead: np.ndarray,
    origins: np.ndarray,
    horizons: np.ndarray,
) -> list[np.ndarray]:
    """Return what the misses before each origin would be at the forecast times, in four ways. The last is the drift.

    ``expected`` is what the weather said of each row, with NaN where the miss is unknown, and ``ahead`` what it says
    from the origins. All are shares of the channels' ranges.
    """
    unit, known = steps_per_hour(history), ~np.isnan(expected)

    def slope(shape: np.ndarray, windows: dict[int, float], inertia: float, misses: np.ndarray = misses) -> np.ndarray:
        """Regress the misses on a shape, as if there had also been ``inertia`` hours without any."""
        shape, lengths = np.where(known, shape, 0), [hours * unit for hours in windows]
        weights = np.array(list(windows.values())) * np.minimum(lengths, origins[:, None] + 1) / unit
        moment, size = (weights[:, None] @ history.means(origins, lengths, x * shape) for x in (misses, shape))
        return moment / (size + inertia)

    steep, steep_ahead = steepness(expected), steepness(ahead)
    # A miss as a way along the power curve, of which `steepness` is the slope.
    along = np.where(known, _unbent(expected + misses) - _unbent(expected), 0)
    clock = history.time_of_day(np.arange(max(len(history), origins.max() + horizons[-1] + 1)), 1)[..., None]
    daily = sum(
        wave[origins[:, None] + horizons] * slope(steep * wave[: len(history)], _WEEKS, 45)
        for wave in clock.swapaxes(0, 1)
    )
    return [
        steep_ahead
        * slope(np.ones_like(steep), {1: 0.8, 4: 0.2}, 0.1, along),  # the wind is stronger or weaker than forecast
        2 * ahead * slope(2 * expected, {4: 0.5, 12: 0.5}, 2),  # turbines have stopped
        steep_ahead * daily,  # the season's daily cycle
        steep_ahead * slope(steep, _WEEKS, 30),
    ]


def _unbent(share: np.ndarray) -> np.ndarray:
    return np.arcsin(2 * np.clip(share, 0.002, 0.998) - 1) / 2


def _rough(features: np.ndarray, target: np.ndarray, rows: np.ndarray, seed: int) -> np.ndarray:
    """Return the fit of a model that is too small to learn the drift by heart."""
    layer = random_layer(features.shape[1], _N_HIDDEN, seed)
    design = np.hstack([features, hidden_units(layer, features)])
    weights, intercept = solve_ridge(design[rows].astype(float), target[rows, None], _PENALTY)
    return design @ weights[:, 0].astype(design.dtype) + intercept
