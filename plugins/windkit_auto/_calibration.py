"""A site's quantiles: from its held-out errors, the situation, the errors of late, and the network's spread."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from windkit.angles import angle_difference
from windkit.base import History
from windkit_auto import _networks
from windkit_auto._past_features import Layout, past_of, volatility
from windkit_auto._spread import LEVELS, at_levels, error_quantiles, error_size, fit_spread
from windkit_auto._time import between, row_of, stamp, steps_per_hour

Model = dict[str, Any]

_MEMORY_HOURS = 240
# The errors of late are weighed against this share of a full memory of errors of the expected size.
_INERTIA = 0.1
_RECENT_RANGE = (0.5, 3.0)
_NETWORK_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class Cases:
    """Combined forecasts and their outcomes. The arrays start with the axes (origins, horizons, columns)."""

    origins: np.ndarray
    horizons: np.ndarray
    level: np.ndarray
    situation: np.ndarray
    errors: np.ndarray

    @classmethod
    def of(
        cls, layout: Layout, history: History, origins: np.ndarray, horizons: np.ndarray, forecast: np.ndarray
    ) -> Self:
        """Describe forecasts of the channels."""
        channels, unit = history.channels, steps_per_hour(history)
        level = channels.decode(forecast)
        observed = history.future(origins, horizons, channels.decode(history.targets))
        errors = observed - level
        source = np.zeros(len(channels.columns), dtype=int)
        source[list(channels.scalars)] = np.arange(len(channels.scalars))
        for k, (direction, _) in enumerate(channels.vectors):
            source[direction] = u = len(channels.scalars) + 2 * k
            # A zero vector has no direction. It is scored as north, so that its errors are wide.
            missed = angle_difference(observed[..., direction], np.nan_to_num(level[..., direction]))
            errors[..., direction] = np.where(np.isnan(forecast[..., u]), np.nan, missed)
            # The longer the mean vector, the surer its direction.
            level[..., direction] = np.hypot(forecast[..., u], forecast[..., u + 1])
        past = past_of(layout, history)
        unrest = np.stack([np.sqrt(volatility(past, hours * unit)[origins][:, source]) for hours in (3, 24)], axis=-1)
        clock = history.time_of_day((origins[:, None] + horizons).ravel()).reshape(len(origins), len(horizons), 1, -1)
        parts = [unrest[:, None], clock]
        if history.has_runs:  # at one horizon, the weather is older just before a run arrives, or if one is late
            parts.append(np.nan_to_num(history.leads(origins, horizons))[..., None, None])
        parts = [np.broadcast_to(part, (*level.shape, part.shape[-1])) for part in parts]
        return cls(origins, horizons, level, np.concatenate(parts, axis=-1), errors)

    def part(self, which: slice) -> Self:
        """Return the cases of some of the origins."""
        return type(self)(
            self.origins[which], self.horizons, self.level[which], self.situation[which], self.errors[which]
        )

    def column(self, column: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the horizons, the level and the situation of one column."""
        return self.horizons, self.level[:, :, column], self.situation[:, :, column]


def memory_steps(history: History) -> float:
    """Return the time constant with which errors are forgotten."""
    return _MEMORY_HOURS if history.step is None else max(pd.Timedelta(hours=_MEMORY_HOURS) / history.step, 60)


def recent_span(history: History) -> int:
    """Return after how many rows a forecast's errors no longer count."""
    return int(3 * memory_steps(history))


def fit_calibration(history: History, cases: Cases, n_independent: np.ndarray, rows_per_case: float) -> Model:
    """Learn from held-out cases, each of which stands for ``rows_per_case`` origins."""
    spreads = [
        fit_spread(*cases.column(c), cases.errors[..., c], n_independent, c not in history.channels.scalars)
        for c in range(len(history.channels.columns))
    ]
    model = {"spreads": spreads, "last": stamp(history, len(history) - 1)}
    age = np.maximum(len(history) - 1 - cases.origins[:, None] - cases.horizons, 0)
    sizes = (_sizes(model, cases) * np.exp(-age / memory_steps(history))[:, None, :, None]).sum(axis=0)
    return model | {"tally": rows_per_case * _at_knots(model, cases.horizons, sizes)}


def recent_origins(model: Model, history: History, origins: np.ndarray, most: int) -> tuple[np.ndarray, int]:
    """Return the origins since learning whose errors count at one of these, and the rows between them."""
    span, learned = recent_span(history), row_of(history, model["last"])
    stride = -(-span // most)
    while stride > 1 and np.gcd(stride, 30) > 1:  # so that the origins go round the clock
        stride += 1
    rows, later = history.origins, np.append(np.sort(origins), np.iinfo(int).max)
    counts = (rows >= learned) & (later[np.searchsorted(later, rows, side="right")] < rows + span)
    return rows[counts & ((rows - learned) % stride == 0)], stride


def recent_factor(
    model: Model, history: History, cases: Cases | None, stride: int, origins: np.ndarray, horizons: np.ndarray
) -> np.ndarray:
    """Return how much larger than expected the errors had been of late, of shape (origins, horizons, columns).

    It is a function of the rows up to each origin alone, however they arrived.
    """
    memory, age = memory_steps(history), origins - row_of(history, model["last"])
    tally = np.multiply.outer(np.exp(-np.abs(age) / memory) * (age >= 0), model["tally"])
    if cases is not None:
        tally += stride * _at_knots(model, cases.horizons, _recent_sizes(model, history, cases, origins))
    # Each knot has few independent errors, so a quarter of its evidence is that of all knots.
    tally = 0.75 * tally + 0.25 * tally.mean(axis=2, keepdims=True) + _INERTIA * memory
    factor = between(model["spreads"][0]["knots"], horizons) @ np.clip(tally[:, 0] / tally[:, 1], *_RECENT_RANGE)
    return factor ** np.exp(-horizons / memory)[:, None]


def quantiles_of_errors(model: Model, history: History, now: Cases, network: Model | None) -> np.ndarray:
    """Return the errors' quantiles at `LEVELS`, of shape (origins, horizons, columns, levels).

    ``network`` has the quantile network's ``outputs`` for these cases and their usual ``spread``, by channel,
    and for weather runs by knot.
    """
    columns = [error_quantiles(spread, *now.column(c)) for c, spread in enumerate(model["spreads"])]
    for channel, c in enumerate(history.channels.scalars if network is not None else ()):
        assert network is not None
        if np.all((usual := network["spread"][channel]) > 0):
            columns[c] = _with_network(
                model["spreads"][c], now.horizons, columns[c], network["outputs"][:, :, channel], usual
            )
    return np.stack(columns, axis=2)


def standardised_errors(model: Model, cases: Cases) -> np.ndarray:
    """Return the errors as multiples of their expected size."""
    sizes = np.stack([error_size(spread, *cases.column(c)) for c, spread in enumerate(model["spreads"])], axis=-1)
    return cases.errors / np.where(sizes > 0, sizes, 1)


def _with_network(
    spread: Model, horizons: np.ndarray, errors: np.ndarray, outputs: np.ndarray, usual: float | np.ndarray
) -> np.ndarray:
    """Blend in the shape of the network's quantiles, stretched to the width that the held-out errors have.

    The network knows nothing of the latest observations, so it counts less where those make the errors small.
    """
    stretch = (between(spread["knots"], horizons) @ (spread["width"] / usual))[:, None]
    shape = stretch * (outputs - outputs.mean(axis=-1, keepdims=True))
    difference = at_levels(shape - at_levels(errors, LEVELS, _networks.LEVELS), _networks.LEVELS, LEVELS)
    return errors + _NETWORK_SHARE * np.minimum(stretch, 1) ** 2 * difference


def _sizes(model: Model, cases: Cases) -> np.ndarray:
    """Return the absolute errors and their expected sizes, (origins, 2, horizons, columns), with 0 if unknown."""
    columns = []
    for c, spread in enumerate(model["spreads"]):
        usual = between(spread["knots"], cases.horizons) @ spread["size"]
        # One wild reading must not widen the intervals for weeks.
        pair = np.stack([np.minimum(np.abs(cases.errors[..., c]), 8 * usual), error_size(spread, *cases.column(c))], 1)
        columns.append(
            np.where(np.isnan(pair).any(axis=1, keepdims=True), 0, pair / np.where(usual > 0, usual, np.inf))
        )
    return np.stack(columns, axis=-1)


def _recent_sizes(model: Model, history: History, cases: Cases, origins: np.ndarray) -> np.ndarray:
    """Return, for each origin, the sum of the `_sizes` that it knew and that still counted, discounted by age."""
    first, decay = cases.origins[0] - 1, np.exp(-1 / memory_steps(history))
    sizes = _sizes(model, cases)
    sums = np.zeros((origins.max() + 1 - first, *sizes.shape[1:]))
    sums[cases.origins - first] = sizes
    sums = lfilter([1], [1, -decay], sums, axis=0)
    # The forecasts that count are from after the row `forgotten` up to the row `verified`.
    forgotten = np.maximum(origins - recent_span(history) - first, 0)[:, None]
    verified = np.maximum(origins[:, None] - cases.horizons - first, forgotten)
    each = np.arange(len(cases.horizons))
    counted = sums[verified, :, each] - (decay ** (verified - forgotten))[..., None, None] * sums[forgotten, :, each]
    return counted.swapaxes(1, 2)


def _at_knots(model: Model, horizons: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Turn the last axes (horizons, columns) into (knots, columns)."""
    to_knots = between(model["spreads"][0]["knots"], horizons)
    return (to_knots / np.maximum(to_knots.sum(axis=0), 1)).T @ sizes
