"""The forecaster contract as checks. Each takes an unfitted forecaster, and its docstring states the rule."""

import pickle
import warnings
from collections.abc import Callable
from copy import deepcopy
from functools import cache
from typing import Any

import numba
import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from threadpoolctl import threadpool_limits

from windkit.angles import angle_difference
from windkit.datasets import load_airports
from windkit.learners import ExtrapolationWarning
from windkit.testing._lookback import check_lookback
from windkit.testing._trial import kinds_of_X

Check = Callable[[BaseForecaster], None]
CONTRACT: list[Check] = []

_FH = [1, 2, 3]
_ALPHA = [0.01, 0.1, 0.5, 0.9, 0.99]


def _rule(check: Check) -> Check:
    CONTRACT.append(check)
    return check


@cache
def _airports() -> pd.DataFrame:
    return load_airports().groupby(level="site").head(260)


def _wind(site: str = "JFK") -> pd.DataFrame:
    return _airports().loc[site].asfreq("h").copy()


def _require(condition: Any, failure: str) -> None:
    if not np.all(condition):
        raise AssertionError(failure)


def _same(a: BaseForecaster, b: BaseForecaster, failure: str) -> None:
    for x, y in ((a.predict(), b.predict()), (a.predict_quantiles(alpha=_ALPHA), b.predict_quantiles(alpha=_ALPHA))):
        _require(x.index.equals(y.index) and np.allclose(x, y, rtol=1e-6, atol=1e-6, equal_nan=True), failure)


@_rule
def keeps_the_form_of_y(model: BaseForecaster) -> None:
    """The forecast has the type, the columns and the sites of y, at the stamps after its end."""
    wind = _wind()
    stamps = pd.date_range(wind.index[-1], periods=4, freq="h")[1:]
    for y in (wind["wind_speed"], wind, _airports()["wind_speed"], _airports().drop(index="LGA")):
        forecast = model.fit(y, fh=_FH).predict()
        _require(type(forecast) is type(y), f"A {type(y).__name__} gave a {type(forecast).__name__}.")
        _require(pd.DataFrame(forecast).columns.equals(pd.DataFrame(y).columns), "The columns changed.")
        _require(forecast.index.names == y.index.names, "The index lost its names.")
        _require(forecast.index.get_level_values(-1).unique().equals(stamps), "The stamps are wrong.")
        _require(len(forecast) == 3 * len(y) // len(wind), "A site is missing.")
        _require(np.isfinite(forecast), "The forecast is not finite.")
        _require(model.predict_interval(coverage=0.8).index.equals(forecast.index), "Intervals have another index.")


@_rule
def takes_gaps(model: BaseForecaster) -> None:
    """Missing rows mean the same as missing values, and both may lie right before the origin."""
    y = _wind()
    y.iloc[[40, 41, *range(100, 130), 257, 258]] = np.nan
    with_values = model.clone().fit(y, fh=_FH)
    _same(with_values, model.fit(y.dropna(how="all"), fh=_FH), "Missing rows and missing values differ.")
    empty = pd.DataFrame(np.nan, y.index[-1:].shift(1), y.columns)
    _require(np.isfinite(model.update(empty, update_params=False).predict()), "A missing origin gave no forecast.")


@_rule
def names_faulty_stamps(model: BaseForecaster) -> None:
    """A duplicate or irregular stamp gets a ValueError that names it."""
    y = _wind()["wind_speed"]
    for stamp in (y.index[100], y.index[100] + pd.Timedelta(minutes=17)):
        try:
            model.fit(y.set_axis(y.index.delete(101).insert(101, stamp)), fh=_FH)
        except ValueError as error:
            _require(str(stamp) in str(error), f"The error does not name {stamp}: {error}")
        else:
            raise AssertionError(f"The faulty stamp {stamp} was accepted.")


@_rule
def updates_row_by_row(model: BaseForecaster) -> None:
    """Ten one-row updates equal one ten-row update, and equal resending the whole series."""
    y = _wind()
    model.fit(y.iloc[:-10], fh=_FH)
    at_once, resent = deepcopy(model), deepcopy(model)
    for row in range(-10, 0):
        model.update(y.iloc[[row]].set_axis(pd.DatetimeIndex([y.index[row]], name="time")), update_params=False)
    _require(model.predict().index[0] > y.index[-1], "The forecast does not start after the update.")
    _same(model, at_once.update(y.iloc[-10:], update_params=False), "One-row updates differ from one update.")
    _same(model, resent.update(y, update_params=False), "Resending old rows changes the forecast.")


@_rule
def relearns_on_update(model: BaseForecaster) -> None:
    """An update with update_params=True gives the forecast of a fit to all the data."""
    y = _wind()["wind_speed"]
    updated = model.clone().fit(y.iloc[:180], fh=_FH).update(y.iloc[180:], update_params=True)
    _same(updated, model.fit(y, fh=_FH), "Relearning differs from a new fit.")


@_rule
def treats_direction_as_an_angle(model: BaseForecaster) -> None:
    """Wind that swings round north is forecast as northerly, with a narrow interval. A calm has no direction."""
    y = _wind()
    y["wind_speed"] += 3
    y["wind_direction"] = np.random.default_rng(0).uniform(-12, 12, len(y)) % 360
    y.iloc[20:200:9] = 0.0
    direction = model.fit(y, fh=_FH).predict()["wind_direction"]
    _require((direction >= 0) & (direction < 360), "A direction lies outside [0, 360).")
    _require(np.abs(angle_difference(direction, 0)) < 30, f"Northerly wind was forecast as {direction.tolist()}.")
    width = np.diff(model.predict_interval(coverage=0.5)["wind_direction"])
    _require((width >= 0) & (width < 90), "The direction's interval goes the long way round.")
    y.loc[y["wind_speed"] == 0, "wind_direction"] = 180.0
    _same(model, model.clone().fit(y, fh=_FH), "The direction of a calm changes the forecast.")


@_rule
def respects_bounds(model: BaseForecaster) -> None:
    """Forecasts and quantiles lie from 0 to capacity, and quantiles do not cross, in a calm and in a storm."""
    y = ((_wind()["wind_speed"] - 3) / 4).clip(0, 1).rename("power")
    if "capacity" in model.get_params():
        model.set_params(capacity=1.0)
    ceiling = model.get_params().get("capacity", np.inf)
    model.fit(y, fh=_FH)
    for level in (0.0, 2.0):
        later = pd.Series(level, pd.date_range(model.cutoff[0], periods=13, freq="h")[1:], name="power")
        quantiles = model.update(later, update_params=False).predict_quantiles(alpha=_ALPHA).to_numpy()
        values = np.column_stack([model.predict(), quantiles])
        _require((values >= 0) & (values <= ceiling), f"After values of {level}, a forecast is out of bounds.")
        _require(np.diff(quantiles) >= 0, "Quantiles cross.")


@_rule
def survives_odd_series(model: BaseForecaster) -> None:
    """A stuck sensor, a dead calm and a square wave give finite forecasts."""
    y = _wind()["wind_speed"]
    for values in (np.full(len(y), 4.2), np.zeros(len(y)), np.arange(len(y)) // 6 % 2 * 8.0):
        forecast = model.fit(pd.Series(values, y.index), fh=_FH).predict()
        _require(np.isfinite(forecast) & (forecast <= 2 * values.max() + 1e-6), f"The forecast is {forecast.tolist()}.")
        _require(np.isfinite(model.predict_quantiles()), "Quantiles are not finite.")


@_rule
def follows_a_storm(model: BaseForecaster) -> None:
    """Beyond the training range, a stronger wind gives no lower forecast, or else a warning, and no wild one."""
    for y in (_wind()[["wind_speed"]], _wind()):
        model.fit(y.iloc[:-8], fh=_FH)
        record, weaker = y["wind_speed"].iloc[:-8].max(), None
        for speed in record * np.array([1, 1.5, 2.5]):
            with warnings.catch_warnings(record=True) as given:
                warnings.simplefilter("always")
                storm = y.iloc[-8:].ffill().assign(wind_speed=speed)
                forecast = deepcopy(model).update(storm, update_params=False).predict()["wind_speed"].to_numpy()
            said = f"After 8 hours at {speed:.1f} m/s (the record is {record:.1f}) it forecasts {forecast.round(2)}"
            _require(forecast < 2 * speed, f"{said}.")
            if weaker is not None and not any(issubclass(one.category, ExtrapolationWarning) for one in given):
                _require(
                    forecast >= weaker - 1e-6,
                    f"{said}, and after a weaker storm {weaker.round(2)}. Use windkit.learners.StormGuard.",
                )
            weaker = forecast


@_rule
def reads_only_its_lookback(model: BaseForecaster) -> None:
    """The last _lookback() rows give the same forecast as the whole series."""
    check_lookback(model)


@_rule
def takes_weather(model: BaseForecaster) -> None:
    """With the tag capability:exogenous, a frame of predictors and weather runs give forecasts and quantiles."""
    y = _wind()[["wind_speed"]]
    for words, X in list(kinds_of_X(model, y, _FH[-1]).items())[1:]:
        past, new, ahead = (X[:150], X[150:155], X[155:158]) if isinstance(X, pd.DataFrame) else (X, X, X)
        model.fit(y.iloc[:150], past, fh=_FH).update(y.iloc[150:155], new, update_params=False)
        for values in (model.predict(X=ahead), model.predict_quantiles(X=ahead)):
            _require(np.isfinite(values), f"A forecast{words} is not finite.")


@_rule
def calibrates_on_unseen_errors(model: BaseForecaster) -> None:
    """On noise, which a model can memorise but not forecast, the 80% interval is as wide as the noise."""
    y = pd.Series(np.random.default_rng(0).normal(10, 1, 260), _wind().index)
    width = np.diff(model.fit(y, fh=_FH).predict_interval(coverage=0.8)).mean()
    _require(width > 0.8 * 2.563, f"The interval is {width:.2f} wide, and the noise alone needs 2.56.")


@_rule
def is_reproducible(model: BaseForecaster) -> None:
    """One random_state gives one forecast, with any number of threads, and after saving and loading."""
    if "random_state" in model.get_params():
        model.set_params(random_state=7)
    y, results, before = _wind(), [], numba.get_num_threads()
    try:
        for n_threads in (1, 2):
            numba.set_num_threads(min(n_threads, before))
            with threadpool_limits(n_threads):
                results.append(model.clone().fit(y.iloc[:-5], fh=_FH))
    finally:
        numba.set_num_threads(before)
    _same(results[0], results[1], "The number of threads changes the forecast.")
    loaded = pickle.loads(pickle.dumps(results[0])).update(y.iloc[-5:], update_params=False)
    _same(loaded, results[0].update(y.iloc[-5:], update_params=False), "A loaded model forecasts differently.")
