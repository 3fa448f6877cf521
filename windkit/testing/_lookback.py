"""The check that an estimator reads no more rows than it says."""

from typing import Any

import numpy as np
import pandas as pd

from windkit.base import CausalTransformer, WindForecaster
from windkit.datasets import load_airports
from windkit.testing._trial import Trial, first_difference, kinds_of_X

_HORIZONS = np.array([1, 3])
_TOLERANCE = 1e-5  # running sums round differently from another start


def check_lookback(estimator: Any) -> None:
    """Raise AssertionError if the last ``_lookback()`` rows give another output than the whole series does."""
    if not isinstance(estimator, WindForecaster | CausalTransformer):
        return
    if isinstance(estimator, CausalTransformer):
        _check_transformer(estimator)
        return
    wind = _wind(max(2 * estimator._rows_needed(_HORIZONS[-1]), 200))
    for words, X in kinds_of_X(estimator, wind, _HORIZONS[-1]).items():
        if estimator._lookback() is None:
            return
        trial = Trial(estimator, wind, X, _HORIZONS)
        lookback = trial.model._lookback() or len(wind)
        y = wind if len(wind) > lookback + 100 or X is not None else _wind(lookback + 100)
        for part in (y, y.iloc[:-7]):
            whole, recent = (trial.history(part, lookback=rows) for rows in (None, lookback))
            _compare(estimator, lookback, words, *(trial.forecasts(h, np.array([len(h) - 1])) for h in (whole, recent)))


def _check_transformer(transformer: CausalTransformer) -> None:
    data = transformer._example() if hasattr(transformer, "_example") else _wind(200)
    fitted = transformer.clone().fit(data.iloc[:-3])
    if (lookback := fitted._lookback()) is not None:
        whole = transformer.clone().fit(data.iloc[:-3]).transform(data).iloc[-3:]
        _compare(transformer, lookback, "", whole, pd.concat([fitted.transform(data.iloc[[k]]) for k in (-3, -2, -1)]))


def _wind(n_rows: int) -> pd.DataFrame:
    return load_airports().loc["JFK"].asfreq("h").iloc[:n_rows].ffill()


def _compare(estimator: Any, lookback: int, words: str, whole: pd.DataFrame, recent: pd.DataFrame) -> None:
    if (stamp := first_difference(whole, recent, _TOLERANCE)) is not None:
        raise AssertionError(
            f"{type(estimator).__name__}._lookback() is {lookback}, but its output at {stamp}{words} depends on "
            "earlier rows, so in use it gets other features than in training. Return the longest lag or window, "
            "or None."
        )
