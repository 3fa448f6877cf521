"""The quantiles of the combination's errors, from any number of origins at once."""

from collections.abc import Callable

import numpy as np

from windkit.base import History
from windkit_auto._calibration import Cases, quantiles_of_errors, recent_factor, recent_origins
from windkit_auto._combination import Model, Models, forecast
from windkit_auto._members import members_of
from windkit_auto._spread import LEVELS, at_levels
from windkit_auto._storms import inside
from windkit_auto._time import BySite, Histories, has_weather
from windkit_auto._validation import knots_of
from windkit_auto._weather import WeatherMember, WeatherNetwork

# Of the origins that the members can afford in a fit, this share is forecast again to find the recent errors.
_RECENT_SHARE = 0.075
_MOST_CASES = 5000  # whose quantiles at all levels are held at once


def error_quantiles(
    models: Models, histories: Histories, origins: BySite, horizons: np.ndarray, alpha: np.ndarray
) -> BySite:
    """Return each site's quantiles of the error, of shape (origins, horizons, columns, len(alpha))."""
    return {
        site: _site_quantiles(models, histories[site], histories, rows, horizons, alpha)
        for site, rows in origins.items()
    }


def _site_quantiles(
    models: Models, history: History, histories: Histories, origins: np.ndarray, horizons: np.ndarray, alpha: np.ndarray
) -> np.ndarray:
    model = models[history.site]
    layout, calibration, members = model["layout"], model["calibration"], members_of(model["specs"]).values()
    most = max(int(_RECENT_SHARE * min(member.most_origins for member in members)), 1)
    earlier, stride = recent_origins(calibration, history, origins, most)
    both, held = np.union1d(earlier, origins), inside(models, histories)
    forecasts = forecast(models, held, {history.site: both}, horizons)[history.site]
    recent = None
    if len(earlier):
        knots = knots_of(horizons)
        past = forecasts[np.searchsorted(both, earlier)[:, None], np.searchsorted(horizons, knots)]
        if any(isinstance(member, WeatherMember) for member in members):
            # A forecast for a row whose weather was never given says nothing about the errors to come.
            past[~has_weather(history, earlier, knots)] = np.nan
        recent = Cases.of(layout, history, earlier, knots, past)
    factor = recent_factor(calibration, history, recent, stride, origins, horizons)[..., None]
    now = Cases.of(layout, history, origins, horizons, forecasts[np.searchsorted(both, origins)])
    network, found = _network(model, held[history.site], held, both, horizons), []
    for start in range(0, len(origins), n_origins := max(_MOST_CASES // len(horizons), 1)):
        part = slice(start, start + n_origins)
        errors = factor[part] * quantiles_of_errors(calibration, history, now.part(part), network(origins[part]))
        for direction, _ in history.channels.vectors:
            errors[:, :, direction] = np.clip(errors[:, :, direction], -180, 180)
        found.append(at_levels(np.sort(errors), LEVELS, alpha))
    return np.concatenate(found)


def _network(
    model: Model, history: History, histories: Histories, origins: np.ndarray, horizons: np.ndarray
) -> Callable[[np.ndarray], Model | None]:
    """Return what gives the quantile network's outputs from some of these origins, if it is a member."""
    for label, member in reversed(members_of(model["specs"]).items()):
        if isinstance(member, WeatherNetwork):
            state = model["states"][label]
            break
    else:
        return lambda some: None
    line, outputs = member.outputs(state, history, histories, origins, horizons[-1])
    spread = [channel["spread"] for channel in state["channels"]]
    return lambda some: {"outputs": outputs[line.find(some, horizons)], "spread": spread}
