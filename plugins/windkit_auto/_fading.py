"""Correct what the weather says with the latest observations, less and less as the horizon grows."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from windkit.base import History
from windkit_auto._drift import carried_misses, steepness
from windkit_auto._past_features import layout_of, neighbour_features, past_of, smooth
from windkit_auto._time import Histories, between, shifted, steps_per_hour
from windkit_auto._validation import Plan

Model = dict[str, Any]

#: From this horizon on, the forecast is the weather's alone.
FADED_HOURS = 168
_WEEK = 168
_PENALTY = 20.0
_NEIGHBOURS_PENALTY = 600.0
# With little to learn from, this share of the drift is expected to last at first.
_LASTING = 0.5
_DRIFT_PENALTY = 6.0
# The carried misses are small, and this factor eases their penalty.
_DRIFT_SCALE = 3


def fit_fading(
    site: Hashable, histories: Histories, expected: np.ndarray, ahead: np.ndarray, ranges: np.ndarray, plan: Plan
) -> tuple[Model, np.ndarray]:
    """Return the model and its held-out forecasts.

    ``expected`` is what the weather said of each row when it came, and ``ahead`` what it said at the plan's origins
    and knots. Both are held-out values, with NaN where there was no weather. ``ranges`` has the channels' lowest
    and highest values.
    """
    history, origins, folds = histories[site], plan.origins[site], plan.target_folds(site)
    layout, unit = layout_of(history, histories), steps_per_hour(history)
    (mean, spread), model = layout["moments"], {"layout": layout, "ranges": ranges, "drifts": True}
    knots = plan.knots[plan.knots < FADED_HOURS * unit]
    held_out = ahead.copy()
    misses = (history.future(origins, plan.knots) - held_out) / spread
    at_origin, at_target = _features(model, history, histories, expected, ahead, origins, plan.knots)
    weights = np.zeros((len(knots), at_origin.shape[1] + at_target.shape[2], len(mean)))
    penalties, n_nearby = np.full(weights.shape[1], _PENALTY), neighbour_features(layout, history, histories).shape[1]
    penalties[at_origin.shape[1] - n_nearby : at_origin.shape[1]] = _NEIGHBOURS_PENALTY
    penalties[-1] = _DRIFT_PENALTY
    prior = np.append(np.zeros(len(penalties) - 1), _LASTING / _DRIFT_SCALE)
    for k, c in np.ndindex(len(knots), len(mean)):
        known = np.flatnonzero(~np.isnan(misses[:, k, c]))
        design = np.hstack([at_origin[known, :, c], at_target[known, k, :, c]])
        inside = [folds[known, k] == fold for fold in range(plan.n_folds)]
        grams = np.array([design[rows].T @ design[rows] for rows in inside])
        moments = np.array([design[rows].T @ misses[known[rows], k, c] for rows in inside])
        # Rows within a horizon of each other share their errors, so long horizons have less to go by.
        overlap = max(knots[k] * len(origins) / len(history.origins), 1) * max(knots[k] / (24 * unit), 1)
        ridge = overlap * np.diag(penalties)
        left, right = (
            grams.sum(axis=0) + ridge,
            moments.sum(axis=0) + ridge @ prior * (1 - knots[k] / (FADED_HOURS * unit)),
        )
        weights[k, :, c] = np.linalg.solve(left, right)
        for rows, gram, moment in zip(inside, grams, moments, strict=True):
            held_out[known[rows], k, c] += spread[c] * design[rows] @ np.linalg.solve(left - gram, right - moment)
    end = min(2 * knots[-1], FADED_HOURS * unit) if len(knots) else 1
    weights = np.concatenate([weights, np.zeros((1, *weights.shape[1:]))])
    return model | {"knots": np.append(knots, end), "weights": weights}, held_out


def faded(
    model: Model,
    history: History,
    histories: Histories,
    expected: np.ndarray,
    ahead: np.ndarray,
    origins: np.ndarray,
    horizons: np.ndarray,
) -> np.ndarray:
    """Return the forecasts, (origins, horizons, channels), given the weather's values as in `fit_fading`."""
    weights = np.einsum("hk,kfc->hfc", between(model["knots"], horizons), model["weights"])
    at_origin, at_target = _features(model, history, histories, expected, ahead, origins, horizons)
    early, late = np.split(weights, [at_origin.shape[1]], axis=1)
    correction = np.einsum("ofc,hfc->ohc", at_origin, early) + np.einsum("ohfc,hfc->ohc", at_target, late)
    return ahead + model["layout"]["moments"][1] * correction


def _features(
    model: Model,
    history: History,
    histories: Histories,
    expected: np.ndarray,
    ahead: np.ndarray,
    origins: np.ndarray,
    horizons: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the features of each origin, (origins, features, channels), and those that differ by horizon too."""
    layout = model["layout"]
    past, unit = past_of(layout, history), steps_per_hour(history)
    mean, spread = layout["moments"]
    seen = past.departure + past.level
    known = past.observed & ~np.isnan(expected)
    misses = np.where(known, seen - (expected - mean) / spread, 0)
    windows = [1, 2, 3 * unit, 8 * unit, 24 * unit, 72 * unit, _WEEK * unit]
    series = [seen, seen - shifted(seen, -1), smooth(seen, 8 * unit)]
    nearby = neighbour_features(layout, history, histories)[origins]
    means = _mean_misses(misses, known, origins, np.array(windows), 6 * unit)
    at_target = [(ahead - mean) / spread]
    if "ranges" in model:  # a model of state version 1 lacks it
        low, high = model["ranges"]
        width = np.where(high > low, high - low, 1)
        then, now = (np.clip((values - low) / width, 0, 1) for values in (expected, ahead))
        if model.get("drifts"):
            scale, then = spread / width, np.where(known, then, np.nan)
            carried = [one / scale for one in carried_misses(history, misses * scale, then, now, origins, horizons)]
        else:  # of state version 2
            steep = np.where(known, steepness(then), 0)
            moment, size = (history.means(origins, windows[-1:], part * steep) for part in (misses, steep))
            carried = [steepness(now) * moment / np.maximum(size, 0.05)]
        at_target += [_DRIFT_SCALE * one for one in carried]
    return np.hstack([means, np.stack([s[origins] for s in series], axis=1), nearby]), np.stack(at_target, axis=2)


def _mean_misses(
    misses: np.ndarray, known: np.ndarray, origins: np.ndarray, windows: np.ndarray, decay: int
) -> np.ndarray:
    """Return trailing means, (origins, windows, channels). In a gap the last miss stands in, and dies away.

    A miss from before the longest window is not carried into it, so it does not matter where ``known`` starts.
    """
    rows, channels = np.arange(len(misses))[:, None], np.arange(misses.shape[1])
    latest = np.maximum.accumulate(np.where(known, rows, 0), axis=0)
    carried = np.take_along_axis(misses, latest, axis=0) * np.exp((latest - rows) / decay)
    sums = np.vstack([np.zeros(len(channels)), np.cumsum(carried, axis=0)])
    next_known = np.minimum.accumulate(np.where(known, rows, len(rows))[::-1], axis=0)[::-1]
    stop = origins[:, None, None] + 1
    start = np.maximum(stop - windows[:, None], 0)
    counted = np.clip(next_known[np.maximum(origins - windows.max(), 0), None], start, stop)
    return (sums[stop, channels] - sums[counted, channels]) / (stop - start)
