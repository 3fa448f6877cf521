"""Keep a storm beyond the training range from lowering the combination's forecast."""

from dataclasses import replace

import numpy as np

from windkit.base import History
from windkit_auto._combination import Models, forecast
from windkit_auto._time import BySite, Histories


def inside(models: Models, histories: Histories) -> Histories:
    """Return the histories with every column held to its training range, so that no site's storm upsets another."""

    def held(history: History) -> History:
        guard = models[history.site].get("storms")
        if guard is None or not ((history.values < guard.low) | (history.values > guard.high)).any():
            return history
        return history.memo("auto.inside", lambda: history.clipped(guard.low, guard.high, 0, len(history)))

    return {site: held(history) if site in models else history for site, history in histories.items()}


def guarded_forecast(models: Models, histories: Histories, origins: BySite, horizons: np.ndarray) -> BySite:
    """Forecast from `inside` the range, and add what lasts of the latest value's excess."""
    held = inside(models, histories)
    forecasts = forecast(models, held, origins, horizons)
    for site, rows in origins.items():
        if held[site] is not (history := histories[site]):
            plain = list(history.channels.scalars)
            excess = (history.filled[rows] - held[site].filled[rows])[:, plain]
            forecasts[site][..., : len(plain)] += models[site]["storms"].fading * excess[:, None]
            if (stormy := excess[:, 0] != 0).any():
                forecasts[site][stormy, :, 0] = _first_column(models, history, held, rows[stormy], horizons)
    return forecasts


def _first_column(
    models: Models, history: History, held: Histories, origins: np.ndarray, horizons: np.ndarray
) -> np.ndarray:
    """Also match the forecasts for weaker storms. That takes a dozen forecasts, so the other columns go without."""
    site, guard = history.site, models[history.site]["storms"]
    is_first = np.arange(len(guard.high)) == history.channels.scalars[0]
    others_held = history.clipped(
        np.where(is_first, -np.inf, guard.low), np.where(is_first, np.inf, guard.high), 0, len(history)
    )
    guard = replace(guard, low=np.where(is_first, guard.low, -np.inf), high=np.where(is_first, guard.high, np.inf))

    def method(own: History, rows: np.ndarray) -> np.ndarray:
        return forecast(models, {**held, site: own}, {site: rows}, horizons)[site]

    return guard.forecast(method, others_held, origins, models[site]["lookback"])[..., 0]
