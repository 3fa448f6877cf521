"""The forecasts that every method must beat, and a fast general one."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windkit.base import History, WindForecaster
from windkit.learners import ELMRegressor, StormGuard, check_number, sample_rows

__all__ = ["ELM", "Climatology", "Persistence", "Reference"]

_MOST_WEATHER_ROWS = 40_000


class _Baseline(WindForecaster):
    role = "baseline"

    def __init__(self, capacity: float | None = None) -> None:
        self.capacity = capacity
        super().__init__()

    def _lookback(self) -> int:
        return 1

    def _rows_needed(self, longest_horizon: int) -> int:
        return 1

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"capacity": 100.0}]


class Persistence(_Baseline):
    """The latest observation, at every horizon.

    After a calm, the direction is the last one observed.

    Parameters
    ----------
    capacity : float, optional
        An upper bound for forecasts and quantiles, in the unit of ``y``.

    Examples
    --------
    >>> import pandas as pd
    >>> from windkit.baselines import Persistence
    >>> Persistence().fit(pd.Series([4.0, 6.0, None]), fh=[1, 2]).predict().tolist()
    [6.0, 6.0]
    """

    def _learn(self, history: History, horizons: np.ndarray) -> None:
        return None

    def _forecast(self, model: None, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        return np.repeat(history.inputs[origins, None], len(horizons), axis=1)


class Climatology(_Baseline):
    """The mean of the training data, with the mean vector's direction.

    Parameters
    ----------
    capacity : float, optional
        An upper bound for forecasts and quantiles, in the unit of ``y``.

    Examples
    --------
    >>> import pandas as pd
    >>> from windkit.baselines import Climatology
    >>> Climatology().fit(pd.Series([4.0, 6.0, None]), fh=[1, 2]).predict().tolist()
    [5.0, 5.0]
    """

    def _learn(self, history: History, horizons: np.ndarray) -> np.ndarray:
        return _mean(history.targets)

    def _forecast(self, model: np.ndarray, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        return np.tile(model, (len(origins), len(horizons), 1))


class Reference(_Baseline):
    """Persistence that fades to the mean as the autocorrelation does.

    The forecast h steps ahead is the mean plus the lag-h autocorrelation times the latest departure from
    the mean. Beyond a few hours it is much harder to beat than persistence.

    Parameters
    ----------
    capacity : float, optional
        An upper bound for forecasts and quantiles, in the unit of ``y``.

    Examples
    --------
    >>> from windkit.datasets import load_airports
    >>> from windkit.baselines import Reference
    >>> speed = load_airports().loc["JFK", "wind_speed"]
    >>> Reference().fit(speed, fh=[1, 6, 24]).predict().round(1).tolist()
    [7.7, 6.7, 5.9]
    """

    citation = "Nielsen, Joensen, Madsen, Landberg and Giebel (1998). A new reference for wind power forecasting."

    def _rows_needed(self, longest_horizon: int) -> int:
        return longest_horizon + 2

    def _learn(self, history: History, horizons: np.ndarray) -> dict[str, np.ndarray]:
        observed, plain = history.channels.encode(history.values), len(history.channels.scalars)
        record = np.append(np.nanmax(observed[:, :plain], axis=0), np.full(observed.shape[1] - plain, np.inf))
        return _fit_fading(observed, history.targets, horizons) | {"record": record}

    def _forecast(
        self, model: dict[str, np.ndarray], history: History, origins: np.ndarray, horizons: np.ndarray
    ) -> np.ndarray:
        # Where the autocorrelation is below zero, wind beyond the record must not lower the forecast further.
        excess = np.maximum(history.inputs[origins] - model.get("record", np.inf), 0)[:, None]
        return _fade(model, history.inputs[origins]) - np.minimum(model["autocorrelation"], 0) * excess


class ELM(WindForecaster):
    """An extreme learning machine on recent values, trailing means and the time of day.

    One random hidden layer and one ridge solve serve all horizons and columns. They correct the reference
    forecast, so that on a short series the penalty leaves a sound one. Direction enters as the wind vector.
    Given ``X``, a first network maps the predictors to the target at the same time, and the
    second forecasts what that one misses. Given weather runs, the first learns from every run at the
    leads that the horizons will meet, with the lead as an input.

    Parameters
    ----------
    lags : int, default=6
        How many of the latest values are inputs.
    windows : tuple of int, default=(6, 12, 24, 72)
        The lengths of the trailing means, in steps.
    n_hidden : int, default=50
        Hidden units. The inputs also connect straight to the outputs, so 0 gives a linear model.
    alpha : float, optional
        The ridge penalty per row. By default it is cross-validated for each horizon.
    capacity : float, optional
        An upper bound for forecasts and quantiles, in the unit of ``y``.
    random_state : int, RandomState or None, default=0

    Examples
    --------
    >>> from windkit.datasets import load_airports
    >>> from windkit.baselines import ELM
    >>> model = ELM().fit(load_airports().loc["JFK"], fh=range(1, 25))
    >>> model.predict().shape, model.predict_interval(coverage=0.8).shape
    ((24, 2), (24, 4))
    """

    citation = "Huang, Zhu and Siew (2006). Extreme learning machine: theory and applications."

    _follows_runs = True

    _tags = {
        "capability:exogenous": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        lags: int = 6,
        windows: tuple[int, ...] = (6, 12, 24, 72),
        n_hidden: int = 50,
        alpha: float | None = None,
        capacity: float | None = None,
        random_state: Any = 0,
    ) -> None:
        self.lags = lags
        self.windows = windows
        self.n_hidden = n_hidden
        self.alpha = alpha
        self.capacity = capacity
        self.random_state = random_state
        super().__init__()

    def __post_init__(self) -> None:
        check_number(self, "lags", at_least=1, integer=True)
        if self.windows != ():
            check_number(self, "windows", at_least=1, integer=True, several=True)
        check_number(self, "n_hidden", at_least=0, integer=True)
        check_number(self, "alpha", at_least=0, optional=True)

    def _lookback(self) -> int:
        return max([self.lags, *self.windows])

    def _learn(self, history: History, horizons: np.ndarray) -> dict[str, Any]:
        learn = self._learn_from_runs if history.has_runs else self._learn_from_table
        return learn(history, horizons) | {"storms": StormGuard.learn(history, horizons)}

    def _forecast(
        self, model: dict[str, Any], history: History, origins: np.ndarray, horizons: np.ndarray
    ) -> np.ndarray:
        method = self._forecast_from_runs if history.has_runs else self._forecast_from_table
        forecast = partial(method, model, horizons=horizons)
        if "storms" not in model:  # release 0.1 saved it
            return forecast(history, origins)
        return model["storms"].forecast(forecast, history, origins, self._lookback())

    def _learn_from_table(self, history: History, horizons: np.ndarray) -> dict[str, Any]:
        weather = None
        if history.X is not None:
            rows = np.flatnonzero(history.has_predictors[: len(history)] & ~np.isnan(history.targets).all(axis=1))
            if not len(rows):
                raise ValueError("X has no values at the times of y. Give both the same time index and zone.")
            weather = self._network().fit(self._weather_features(history)[rows], history.targets[rows])
        expected = self._expected(weather, history)
        explained = np.where(history.has_predictors[: len(history), None], expected[: len(history)], np.nan)
        now, later = history.channels.encode(history.values) - explained, history.targets - explained
        fading = _fit_fading(now, later, horizons)
        origins = history._followed(horizons)
        misses = self._misses(history, expected)
        remainder = history.future(origins, horizons, later) - _fade(fading, misses[origins])
        recent = self._network().fit(self._features(history, origins, misses), remainder.reshape(len(origins), -1))
        return {"weather": weather, "fading": fading, "recent": recent}

    def _forecast_from_table(
        self, model: dict[str, Any], history: History, origins: np.ndarray, horizons: np.ndarray
    ) -> np.ndarray:
        expected = self._expected(model["weather"], history)
        misses = self._misses(history, expected)
        forecast = _fade(model["fading"], misses[origins])
        forecast += model["recent"].predict(self._features(history, origins, misses)).reshape(forecast.shape)
        return forecast if model["weather"] is None else forecast + history.future(origins, horizons, expected)

    def _learn_from_runs(self, history: History, horizons: np.ndarray) -> dict[str, Any]:
        origins, future = history.examples(horizons)
        some, steps, _ = history.distinct(origins, np.append(0, horizons))
        targets = history.future(some, steps)[:, 0]
        usable = np.flatnonzero(~np.isnan(history.leads(some, steps)[:, 0]) & ~np.isnan(targets).all(axis=1))
        if not len(usable):
            raise ValueError("No run had arrived for any time of y. Give runs for its past, and check their zone.")
        # In order of time, so that the blocks which choose the penalty do not share their targets.
        usable = sample_rows(usable, _MOST_WEATHER_ROWS)
        usable = usable[np.argsort((some + steps[:, 0])[usable], kind="stable")]
        weather = self._network().fit(_run_features(history, some[usable], steps[usable]), targets[usable])
        explained = _explained(weather, history)
        fading = _fit_fading(history.channels.encode(history.values) - explained, history.targets - explained, horizons)
        misses = np.nan_to_num(history.inputs - explained)
        remainder = future - _from_runs(weather, history, origins, horizons) - _fade(fading, misses[origins])
        remainder[np.isnan(history.leads(origins, horizons))] = np.nan
        recent = self._network().fit(self._features(history, origins, misses), remainder.reshape(len(origins), -1))
        return {"weather": weather, "fading": fading, "recent": recent}

    def _forecast_from_runs(
        self, model: dict[str, Any], history: History, origins: np.ndarray, horizons: np.ndarray
    ) -> np.ndarray:
        misses = np.nan_to_num(history.inputs - _explained(model["weather"], history))
        forecast = _from_runs(model["weather"], history, origins, horizons) + _fade(model["fading"], misses[origins])
        return forecast + model["recent"].predict(self._features(history, origins, misses)).reshape(forecast.shape)

    def _network(self) -> ELMRegressor:
        return ELMRegressor(self.n_hidden, self.alpha, random_state=self.random_state)

    def _features(self, history: History, origins: np.ndarray, misses: np.ndarray) -> np.ndarray:
        series = history.inputs if history.X is None else np.hstack([history.inputs, misses])
        recent = [history.lags(origins, self.lags, series), history.means(origins, self.windows, series)]
        return np.hstack([np.hstack(recent).reshape(len(origins), -1), history.time_of_day(origins)])

    def _expected(self, weather: ELMRegressor | None, history: History) -> np.ndarray:
        """Return what the predictors alone say of the target at every row of X, and without them zero."""
        return np.zeros_like(history.inputs) if weather is None else weather.predict(self._weather_features(history))

    def _misses(self, history: History, expected: np.ndarray) -> np.ndarray:
        return np.where(history.has_predictors[: len(history), None], history.inputs - expected[: len(history)], 0)

    def _weather_features(self, history: History) -> np.ndarray:
        predictors = history.predictors
        assert predictors is not None
        return np.hstack([predictors, history.time_of_day(np.arange(len(predictors)))])

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [
            {"lags": 2, "windows": (4,), "n_hidden": 3, "alpha": 0.1},
            {"lags": 1, "windows": (), "n_hidden": 0, "capacity": 100.0},
        ]


def _run_features(history: History, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Return the weather at one step from each origin, a smoothed one, the lead and the time of day.

    Runs often err in their timing, so the smoothed weather has the hours around, and the run before.
    """
    hour = max(pd.Timedelta(hours=1) // (history.step or pd.Timedelta(hours=1)), 1)
    around = history.weather(origins, steps + hour * np.array([-3, -1, 1, 3])).mean(axis=1)
    weather = (around + history.weather(origins, steps, older=1)[:, 0]) / 2
    newest, lead = history.weather(origins, steps)[:, 0], np.nan_to_num(history.leads(origins, steps))
    return np.hstack([newest, weather, lead, history.time_of_day(origins + steps[:, 0])])


def _from_runs(weather: ELMRegressor, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
    """Return what the runs that each origin knows say of the target."""
    some, steps, back = history.distinct(origins, horizons)
    parts = np.array_split(np.arange(len(some)), 1 + len(some) // _MOST_WEATHER_ROWS)
    return np.vstack([weather.predict(_run_features(history, some[part], steps[part])) for part in parts])[back]


def _explained(weather: ELMRegressor, history: History) -> np.ndarray:
    """Return what the runs said of each row when it came, or NaN."""
    rows, now = np.arange(len(history)), np.zeros(1, dtype=int)
    return np.where(np.isnan(history.leads(rows, now)), np.nan, _from_runs(weather, history, rows, now)[:, 0])


def _fit_fading(now: np.ndarray, later: np.ndarray, horizons: np.ndarray) -> dict[str, np.ndarray]:
    """Learn the reference forecast from a series as observed, and the same with only its targets."""
    mean = _mean(later)
    columns = zip((now - mean).T, (later - mean).T, strict=True)
    return {"mean": mean, "autocorrelation": np.column_stack([_correlations(*pair, horizons) for pair in columns])}


def _fade(model: dict[str, np.ndarray], latest: np.ndarray) -> np.ndarray:
    return model["mean"] + model["autocorrelation"] * (latest[:, None] - model["mean"])


def _mean(values: np.ndarray) -> np.ndarray:
    return np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)


def _correlations(a: np.ndarray, b: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Correlate a centred series with the later rows of another, over the rows where both are known."""
    in_a, in_b = (1.0 - np.isnan(series) for series in (a, b))
    a, b = np.where(in_a, a, 0), np.where(in_b, b, 0)
    products, squares_a, squares_b = (
        np.array([early[:-h] @ late[h:] for h in shifts]) for early, late in ((a, b), (a * a, in_b), (in_a, b * b))
    )
    scale = np.sqrt(squares_a * squares_b)
    return np.divide(products, scale, out=np.zeros_like(scale), where=scale > 0)
