"""Keep a storm beyond the training range from lowering a forecast."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

if TYPE_CHECKING:
    from windkit.base import History

Method = Callable[["History", np.ndarray], np.ndarray]

_WEAKER = np.linspace(0.95, 0.5, 10)  # the weaker storms that a forecast must match, as shares of the record
_SIGNED = 0.25  # a column that has been this far below zero, as a share of its maximum, has storms on both sides


class ExtrapolationWarning(UserWarning):
    """The latest value lies beyond the training range, and the model cannot follow it there."""


@dataclass(frozen=True, eq=False)
class StormGuard:
    """Lets any method forecast sensibly from values beyond those that it learned from.

    Kernels, neighbours and saturating units fall back to the mean outside their data, so that the stronger the
    storm, the lower the forecast. With a guard, the method sees the series clipped to the training range. While
    the latest value is beyond that range, the forecast is the highest that the method gives for this storm or
    a weaker one, plus the excess, which fades as the series' autocorrelation does.

    Forecasts from origins whose past lies inside the range are the method's own. Predictors are not guarded.

    Attributes
    ----------
    low, high : array of shape (n_columns,)
        The training range. It is open for directions, and below for speed and power.
    fading : array of shape (n_horizons, n_plain_columns)
        The share of the excess that is left at each horizon.
    least : array of shape (n_columns,)
        The training minimum. No weaker storm goes below it, which matters for a column such as air pressure.

    Examples
    --------
    >>> import pandas as pd
    >>> from windkit.base import WindForecaster
    >>> class Mean(WindForecaster):
    ...     def _learn(self, history, horizons):
    ...         return np.nanmean(history.targets), StormGuard.learn(history, horizons)
    ...
    ...     def _forecast(self, model, history, origins, horizons):
    ...         mean, guard = model
    ...         def inside(history, origins):
    ...             return np.full((len(origins), len(horizons), 1), mean)
    ...         return guard.forecast(inside, history, origins, lookback=1)
    >>> model = Mean().fit(pd.Series(5 + 3 * np.sin(np.arange(200) / 8)), fh=[1])
    >>> model.update(pd.Series({200: 18.0}), update_params=False).predict().round().tolist()
    [15.0]
    """

    low: np.ndarray
    high: np.ndarray
    fading: np.ndarray
    least: np.ndarray | float = -np.inf

    @classmethod
    def learn(cls, history: "History", horizons: np.ndarray) -> Self:
        """Learn the range and the autocorrelation. Call this in ``_learn``, and keep the result in the model."""
        plain = list(history.channels.scalars)
        values = history.values[:, plain]  # with the rows that a calibration hides, which are no storms
        least, most = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
        floor, low, high = (np.full(history.values.shape[1], bound) for bound in (-np.inf, -np.inf, np.inf))
        floor[plain] = least
        low[plain], high[plain] = np.where(least < -_SIGNED * np.abs(most), least, -np.inf), most
        centred = np.nan_to_num(values - np.nanmean(values, axis=0))
        covariances = np.array([(centred[:-h] * centred[h:]).sum(axis=0) for h in horizons])
        fading = covariances / np.maximum((centred**2).sum(axis=0), np.finfo(float).tiny)
        return cls(low, high, np.clip(fading, 0, 1).reshape(len(horizons), len(plain)), floor)

    def forecast(
        self,
        method: Method,
        history: "History",
        origins: np.ndarray,
        lookback: int | None,
        extrapolate: bool = True,
    ) -> np.ndarray:
        """Return the method's forecasts, corrected for the origins that have seen a storm.

        Parameters
        ----------
        method : callable
            ``method(history, origins)`` returns an array of shape (n_origins, n_horizons, n_channels).
        history, origins
            As given to ``_forecast``.
        lookback : int or None
            How many rows the method reads, up to and including the origin. None means all.
        extrapolate : bool, default=True
            False corrects nothing, and gives an `ExtrapolationWarning` if an origin is beyond the range.
        """
        forecast, excess = method(history, origins), self._excess(history.filled)
        if not extrapolate:
            self._warn(history, excess[origins])
            return forecast
        n_beyond = np.append(0, np.cumsum(excess.any(axis=1)))
        reach = len(history) if lookback is None else lookback
        starts = np.maximum(origins + 1 - reach, 0)
        touched = np.flatnonzero(n_beyond[origins + 1] > n_beyond[starts])
        if not len(touched):
            return forecast
        forecast, touched = forecast.copy(), touched[np.argsort(origins[touched])]
        for spell in np.split(touched, 1 + np.flatnonzero(np.diff(origins[touched]) > reach)):
            forecast[spell] = self._held_up(method, history, origins[spell], reach)
        return forecast

    def _excess(self, values: np.ndarray) -> np.ndarray:
        return values - np.clip(values, self.low, self.high)

    def _capped(
        self, method: Method, history: "History", origins: np.ndarray, reach: int, shares: np.ndarray | float = 1.0
    ) -> np.ndarray:
        """Forecast from the rows that these origins read, with each column cut off at its share of the range."""
        start = max(origins[0] + 1 - reach, 0)
        high = np.clip(shares * self.high, self.least, self.high)
        low = np.minimum(shares * self.low, high)
        return method(history.clipped(low, high, start, origins[-1] + 1), origins - start)

    def _held_up(self, method: Method, history: "History", origins: np.ndarray, reach: int) -> np.ndarray:
        """Raise the forecasts from the edge of the range to those of weaker storms, and add the excess."""
        forecast, excess = self._capped(method, history, origins, reach).copy(), self._excess(history.filled[origins])
        for channel, column in enumerate(history.channels.scalars):
            if not len(beyond := np.flatnonzero(excess[:, column])):
                continue
            side, own = np.sign(excess[beyond, column, None]), forecast[beyond, :, channel]
            for share in _WEAKER:
                shares = np.where(np.arange(excess.shape[1]) == column, share, 1.0)  # the other columns stay
                weaker = self._capped(method, history, origins[beyond], reach, shares)[..., channel]
                own = side * np.maximum(side * own, side * weaker)
            forecast[beyond, :, channel] = own + self.fading[:, channel] * excess[beyond, column, None]
        return forecast

    def _warn(self, history: "History", excess: np.ndarray) -> None:
        for column in np.flatnonzero(excess.any(axis=0)):
            name, edge = history.channels.columns[column], (self.high if excess[:, column].max() > 0 else self.low)
            place = "" if history.site is None else f"Site {history.site!r}: "
            warnings.warn(
                f"{place}{'y' if name == 0 else repr(name)} has "
                f"gone beyond {edge[column]:g}, the furthest in training. With extrapolate=False, as in a paper's "
                "settings, a stronger wind can give a lower forecast. Pass extrapolate=True, or relearn.",
                ExtrapolationWarning,
                stacklevel=3,
            )
