"""A site's quantiles: from its held-out errors, the situation, the errors of late, and the network's spread."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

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
        parts = [np.broadcast_to(part, (*level.shape, part.shape[-1])) for part in (unrest[:, None], clock)]
        return cls(origins, horizons, level, np.concatenate(parts, axis=-1), errors)

    def column(self, column: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the horizons, the level and the situation of one column."""
        return self.horizons, self.level[:, :, column], self.situation[:, :, column]


def memory_steps(history: History) -> float:
    """Return the time constant with which errors are forgotten."""
    return _MEMORY_HOURS if history.step is None else max(pd.Timedelta(hours=_MEMORY_HOURS) / history.step, 60)


def fit_calibration(history: History, cases: Cases, n_independent: np.ndarray, rows_per_case: float) -> Model:
    """Learn from held-out cases, each of which stands for ``rows_per_case`` origins."""
    spreads = [
        fit_spread(*cases.column(c), cases.errors[..., c], n_independent, c not in history.channels.scalars)
        for c in range(len(history.channels.columns))
    ]
    model = {"spreads": spreads, "last": stamp(history, len(history) - 1)}
    return model | {"tally": rows_per_case * _tally(model, history, cases)}


def recent_origins(model: Model, history: History, most: int) -> tuple[np.ndarray, int]:
    """Return the origins since learning whose errors still count, and the rows between them."""
    span, learned = int(3 * memory_steps(history)), row_of(history, model["last"])
    stride = -(-span // most)
    while stride > 1 and np.gcd(stride, 30) > 1:  # so that the origins go round the clock
        stride += 1
    origins = history.origins
    recent = (origins >= max(learned, len(history) - span)) & (origins < len(history) - 1)
    return origins[recent & ((origins - learned) % stride == 0)], stride


def recent_factor(model: Model, history: History, cases: Cases | None, stride: int, horizons: np.ndarray) -> np.ndarray:
    """Return how much larger than expected the errors have been of late, of shape (horizons, columns).

    It is a function of the history alone, however that arrived.
    """
    memory, age = memory_steps(history), len(history) - 1 - row_of(history, model["last"])
    tally = model["tally"] * np.exp(-age / memory) if age >= 0 else np.zeros_like(model["tally"])
    if cases is not None:
        tally = tally + stride * _tally(model, history, cases)
    # Each knot has few independent errors, so a quarter of its evidence is that of all knots.
    found, expected = 0.75 * tally + 0.25 * tally.mean(axis=1, keepdims=True) + _INERTIA * memory
    factor = between(model["spreads"][0]["knots"], horizons) @ np.clip(found / expected, *_RECENT_RANGE)
    return factor ** np.exp(-horizons / memory)[:, None]


def quantiles_of_errors(model: Model, history: History, now: Cases, network: Model | None) -> np.ndarray:
    """Return the quantiles at `LEVELS`, (horizons, columns, levels), of the errors from one origin.

    ``network`` has the quantile network's ``outputs`` at the horizons and their usual ``spread``, by channel.
    """
    columns = [error_quantiles(spread, *now.column(c))[0] for c, spread in enumerate(model["spreads"])]
    for channel, c in enumerate(history.channels.scalars if network is not None else ()):
        assert network is not None
        if (usual := network["spread"][channel]) > 0:
            columns[c] = _with_network(
                model["spreads"][c], now.horizons, columns[c], network["outputs"][:, channel], usual
            )
    return np.stack(columns, axis=1)


def _with_network(
    spread: Model, horizons: np.ndarray, errors: np.ndarray, outputs: np.ndarray, usual: float
) -> np.ndarray:
    """Blend in the shape of the network's quantiles, stretched to the width that the held-out errors have.

    The network knows nothing of the latest observations, so it counts less where those make the errors small.
    """
    stretch = (between(spread["knots"], horizons) @ spread["width"] / usual)[:, None]
    shape = stretch * (outputs - outputs.mean(axis=1, keepdims=True))
    difference = at_levels(shape - at_levels(errors, LEVELS, _networks.LEVELS), _networks.LEVELS, LEVELS)
    return errors + _NETWORK_SHARE * np.minimum(stretch, 1) ** 2 * difference


def _tally(model: Model, history: History, cases: Cases) -> np.ndarray:
    """Return the sums of the absolute errors and of their expected sizes, (2, knots, columns), discounted by age."""
    age = len(history) - 1 - cases.origins[:, None] - cases.horizons
    discount = np.exp(-np.maximum(age, 0) / memory_steps(history))
    sums = []
    for c, spread in enumerate(model["spreads"]):
        to_knots = between(spread["knots"], cases.horizons)
        usual = to_knots @ spread["size"]
        found, expected = np.abs(cases.errors[..., c]), error_size(spread, *cases.column(c))
        weight = discount / np.where(usual > 0, usual, np.inf)
        known = ~np.isnan(found + expected)
        # One wild reading must not widen the intervals for weeks.
        pair = [np.where(known, weight * size, 0).sum(axis=0) for size in (np.minimum(found, 8 * usual), expected)]
        sums.append(pair @ (to_knots / np.maximum(to_knots.sum(axis=0), 1)))
    return np.stack(sums, axis=-1)
