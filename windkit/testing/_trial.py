"""A forecaster's own steps, run on made-up weather and on histories that a check has changed."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windkit.angles import is_direction
from windkit.base import History, Runs, SiteRuns, Table, WindForecaster

_LEVELS = np.array([0.1, 0.9])
_ROWS_BETWEEN_RUNS, _DELAY = 6, 2


def weather_for(y: pd.DataFrame, n_more: int) -> pd.DataFrame:
    """Return ``u100`` and ``v100`` that tell something of ``y``, at its stamps and ``n_more`` after them."""
    table, rng = Table.of(y), np.random.default_rng(0)
    column = next((i for i, name in enumerate(y.columns) if not is_direction(name)), 0)
    level = table.filled(0, len(table) + n_more)[:, column]
    speed = np.abs(8 + 3 * (level - level.mean()) / (level.std() or 1) + rng.normal(size=len(level)))
    angle = np.cumsum(rng.normal(0, 0.2, len(level)))
    return pd.DataFrame({"u100": speed * np.sin(angle), "v100": speed * np.cos(angle)}, table.grid.span(0, len(level)))


def runs_of(weather: pd.DataFrame, n_ahead: int) -> Runs:
    """Return runs that err in their own ways, of which one always reaches ``n_ahead`` rows past an origin."""
    starts, leads = np.arange(0, len(weather), _ROWS_BETWEEN_RUNS), np.arange(n_ahead + _ROWS_BETWEEN_RUNS + _DELAY)
    issued, rows = (part.ravel() for part in np.broadcast_arrays(starts[:, None], starts[:, None] + leads))
    issued, rows = issued[rows < len(weather)], rows[rows < len(weather)]
    values = weather.to_numpy()[rows] + np.random.default_rng(1).normal(0, 0.5, (len(rows), weather.shape[1]))
    frame = pd.DataFrame(values, [weather.index[issued], weather.index[rows]], weather.columns)
    return Runs(frame, delay=weather.index[_DELAY] - weather.index[0])


def kinds_of_X(forecaster: Any, y: pd.DataFrame, n_ahead: int) -> dict[str, Any]:
    """Return every kind of ``X`` that this forecaster takes, by the words that tell of it in a message."""
    kinds: dict[str, Any] = {"": None}
    if forecaster.get_tag("capability:exogenous"):
        kinds[" with predictors"] = weather = weather_for(y, n_ahead + _DELAY + 1)
        if getattr(forecaster, "_takes_runs", False) and isinstance(y.index, pd.DatetimeIndex):
            kinds[" with weather runs"] = runs_of(weather, n_ahead)
    return kinds


class Trial:
    """A forecaster that has learned from one site. It is not calibrated, which would treble the cost."""

    def __init__(self, forecaster: WindForecaster, y: pd.DataFrame, X: Any, horizons: np.ndarray) -> None:
        self.model = model = forecaster.clone().fit(y, X)
        self.site = model._sites[None]
        model._check_length(self.site, horizons)
        model.models_ = model._learn_sites({None: self.site.learning_history(horizons[-1])}, horizons)
        model.horizons_ = horizons

    def history(self, y: pd.DataFrame, runs: Runs | None = None, lookback: int | None = None) -> History:
        """Return the history of a forecast from the last row of ``y``, which starts where the training rows do."""
        table = Table.empty(self.site.y.grid, self.site.y.channels.columns).merge(y)
        site = replace(self.site, y=table, origin=len(table) - 1)
        if runs is not None:
            site = replace(site, runs=SiteRuns(table.grid, runs._share(None).archives))
        return site.recent_history(lookback)

    def forecasts(self, history: History, origins: np.ndarray) -> pd.DataFrame:
        """Return a row for each origin: the forecasts, and the method's own quantiles if it has them."""
        model, horizons = self.model, self.model.horizons_
        channels = model._forecast_as_known(model.models_, {None: history}, {None: origins}, horizons)[None]
        model._decode(channels, history, len(origins), horizons)  # it names a wrong shape
        parts = [channels]
        if model._overrides("_forecast_quantiles") and not model._needs_pieces({None: history}):
            parts.append(model._forecast_quantiles(model.models_[None], history, origins, horizons, _LEVELS))
        return pd.DataFrame(np.hstack([np.reshape(part, (len(origins), -1)) for part in parts]), history.times(origins))


def first_difference(a: pd.DataFrame, b: pd.DataFrame, tolerance: float = 1e-8) -> Any:
    """Return the first stamp at which two tables differ by more than rounding, or None."""
    a, b = a.align(b)
    x, y = a.to_numpy(dtype=float), b.to_numpy(dtype=float)
    size = np.nan_to_num(np.abs(x)).max(axis=0, initial=0)
    differs = ~np.isclose(x, y, rtol=0, atol=tolerance * size + 1e-12, equal_nan=True).all(axis=1)
    return a.index[differs][0] if differs.any() else None
