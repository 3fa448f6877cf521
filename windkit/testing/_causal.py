"""The check that nothing looks into the future."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from windkit.angles import is_direction
from windkit.base import History, Table, WindForecaster, split_sites
from windkit.datasets import load_airports

_LONGEST_HORIZON = 30  # past a day of hours, where "the same hour yesterday" comes to lie after the origin


def check_causal(estimator: Any, X: pd.Series | pd.DataFrame | None = None, *, random_state: int = 0) -> None:
    """Change the future, and raise AssertionError unless the past stays the same.

    A transformer is fitted on the first half of the data. The rest is then changed, and then removed, after
    each of several times, and the output up to that time must not move. The fit itself may use all of its
    rows, as a scaler does. A `WindForecaster` is checked the same way: its forecast from an origin must not
    depend on later rows of the history.

    Parameters
    ----------
    estimator : sktime transformer or WindForecaster, or the class, or its name in the catalog
        It is cloned, not changed.
    X : Series or DataFrame, optional
        At least 20 rows; of several sites the first is used. By default 240 hours of real wind with gaps.
    random_state : int, default=0
        Seeds the changes.

    Examples
    --------
    >>> from windkit.transformers import EMD
    >>> check_causal(EMD())
    >>> check_causal(EMD(causal=False))
    Traceback (most recent call last):
    AssertionError: EMD looks into the future: ...
    """
    if isinstance(estimator, str):
        from windkit.registry import create

        estimator = create(estimator)
    estimator = estimator() if isinstance(estimator, type) else estimator.clone()
    if isinstance(estimator, BaseForecaster) and not isinstance(estimator, WindForecaster):
        raise TypeError("check_causal takes a transformer or a WindForecaster. Check a pipeline's parts one by one.")
    data = _example(estimator) if X is None else next(iter(split_sites(pd.DataFrame(X)).values()))
    if len(data) < 20:
        raise ValueError(f"check_causal needs 20 rows, and X has {len(data)}.")
    n_train = len(data) // 2
    output = _forecasts_of(estimator, data[:n_train]) if isinstance(estimator, WindForecaster) else None
    rng = np.random.default_rng(random_state)
    # One cut lies right before a gap, to catch filling from the future.
    gaps = np.flatnonzero(data.isna().any(axis=1).to_numpy()[n_train:-1]) + n_train
    for cut in np.unique([n_train // 2, *np.linspace(n_train, len(data) - 2, 4).astype(int), *gaps[:2], *gaps[-1:]]):
        futures = {"changed": _changed(data, cut + 1, rng), "removed": data.iloc[: cut + 1]}
        before, *after = [
            (output or _transform_of(estimator, data.iloc[:n_train]))(variant).loc[: data.index[cut]]
            for variant in (data, *futures.values())
        ]
        if before.isna().all(axis=None) and cut == len(data) - 2:
            raise AssertionError(f"{type(estimator).__name__} gave only missing values, so nothing could be checked.")
        for how, result in zip(futures, after, strict=True):
            if (stamp := _first_difference(before, result)) is not None:
                raise AssertionError(
                    f"{type(estimator).__name__} looks into the future: its output at {stamp} moved when the rows "
                    f"after {data.index[cut]} were {how}. Compute each row from that row and earlier ones only."
                )


def _example(estimator: Any) -> pd.DataFrame:
    data = load_airports().loc["JFK"].iloc[2000:2240].asfreq("h").ffill()
    if estimator.get_tag("capability:missing_values", False, raise_error=False):
        data.iloc[[30, 150, 151, 200]] = np.nan
    return data


def _transform_of(transformer: Any, train: pd.DataFrame) -> Any:
    """Return a function that transforms data with a fresh fit, so that no call can learn from another."""
    target = train.iloc[:, 0] if transformer.get_tag("requires_y", False, raise_error=False) else None
    return lambda data: pd.DataFrame(transformer.clone().fit(train, target).transform(data))


def _forecasts_of(forecaster: WindForecaster, train: pd.DataFrame) -> Any:
    """Return a function that forecasts from every origin at once, as calibration does."""
    horizons = np.unique([1, 2, min(_LONGEST_HORIZON, len(train) // 4)])
    models = forecaster.fit(train, fh=horizons).models_

    def forecasts(data: pd.DataFrame) -> pd.DataFrame:
        history = History(Table.of(data))
        origins = np.arange(history.origins[0], len(history))
        values = forecaster._forecast_sites(models, {None: history}, {None: origins}, horizons)[None]
        return pd.DataFrame(values.reshape(len(origins), -1), history.times(origins))

    return forecasts


def _changed(data: pd.DataFrame, start: int, rng: np.random.Generator) -> pd.DataFrame:
    """Replace the rows from ``start`` on by noise that also leaves the range seen so far."""
    changed = data.astype(float)
    for i, column in enumerate(data.columns):
        low, span = data[column].min(), (data[column].max() - data[column].min()) or 1.0
        low, high = (0, 360) if is_direction(column) else (low, low + 2 * span)
        changed.iloc[start:, i] = low + (high - low) * rng.random(len(data) - start)
    return changed


def _first_difference(a: pd.DataFrame, b: pd.DataFrame) -> Any:
    a, b = a.align(b)
    x, y = a.to_numpy(dtype=float), b.to_numpy(dtype=float)
    size = np.nan_to_num(np.abs(x)).max(axis=0, initial=0)
    differs = ~np.isclose(x, y, rtol=0, atol=1e-8 * size + 1e-12, equal_nan=True).all(axis=1)
    return a.index[differs][0] if differs.any() else None
