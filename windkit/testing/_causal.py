"""The check that nothing looks into the future."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from windkit.angles import is_direction
from windkit.base import Runs, WindForecaster, split_sites
from windkit.datasets import load_airports
from windkit.testing._trial import Trial, first_difference, kinds_of_X

_LONGEST_HORIZON = 30  # past a day of hours, where "the same hour yesterday" comes to lie after the origin


def check_causal(estimator: Any, X: pd.Series | pd.DataFrame | None = None, *, random_state: int = 0) -> None:
    """Change the future, and raise AssertionError unless the past stays the same.

    A transformer is fitted on the first half of the data. The rest is then changed, and then removed, after
    each of several times, and the output up to that time must not move. The fit itself may use all of its
    rows, as a scaler does. A `WindForecaster` is checked the same way: its forecast from an origin must not
    depend on later rows of the history. If it takes predictors, it is also tried with made-up ``u100`` and
    ``v100``, and with runs of them, of which it must not see those that arrive after the origin.

    Parameters
    ----------
    estimator : sktime transformer or WindForecaster, or the class, or its name in the catalog
        It is cloned, not changed.
    X : Series or DataFrame, optional
        At least 20 rows; of several sites the first is used. By default 240 hours of real wind with gaps,
        or what the estimator's method ``_example`` returns.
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
    rng = np.random.default_rng(random_state)
    n_train = len(data) // 2
    # One cut lies right before a gap, to catch filling from the future.
    gaps = np.flatnonzero(data.isna().any(axis=1).to_numpy()[n_train:-1]) + n_train
    cuts = np.unique([n_train // 2, *np.linspace(n_train, len(data) - 2, 4).astype(int), *gaps[:2], *gaps[-1:]])
    if not isinstance(estimator, WindForecaster):
        _check_rows(estimator, "", _transform_of(estimator, data.iloc[:n_train]), data, cuts, rng)
        return
    horizons = np.unique([1, 2, min(_LONGEST_HORIZON, n_train // 4)])
    for words, predictors in kinds_of_X(estimator, data, horizons[-1]).items():
        trial = Trial(estimator, data.iloc[:n_train], predictors, horizons)
        # With runs a method may be called once for each run, so few origins are tried.
        first, some = (0, cuts) if predictors is None else (cuts[-3] - 12, cuts[[-3]])
        part = data if predictors is None else data.iloc[: cuts[-3] + horizons[-1] + 2]
        _check_rows(estimator, words, partial(_forecasts, trial, first), part, some, rng)
        if isinstance(predictors, Runs):
            _check_runs(estimator, partial(_forecasts, trial, first, part), predictors, data.index[some[0]], rng)


def _check_rows(
    estimator: Any, words: str, output: Callable, data: pd.DataFrame, cuts: np.ndarray, rng: np.random.Generator
) -> None:
    whole = output(data, data.index[-1])
    if whole.loc[: data.index[cuts[-1]]].isna().all(axis=None):
        raise AssertionError(f"{type(estimator).__name__} gave only missing values, so nothing could be checked.")
    for cut in cuts:
        if (end := data.index[cut]) < whole.index[0]:
            continue
        for how, variant in {"changed": _changed(data, cut + 1, rng), "removed": data.iloc[: cut + 1]}.items():
            if (stamp := first_difference(whole.loc[:end], output(variant, end).loc[:end])) is not None:
                raise AssertionError(
                    f"{type(estimator).__name__} looks into the future: its output at {stamp}{words} moved when the "
                    f"rows after {end} were {how}. Compute each row from that row and earlier ones only."
                )


def _check_runs(estimator: Any, output: Callable, runs: Runs, end: pd.Timestamp, rng: np.random.Generator) -> None:
    late = runs.frame.index.get_level_values(0) + runs.delay > end
    changed = Runs(runs.frame + late[:, None] * rng.normal(0, 5, runs.frame.shape), runs.delay)
    if (stamp := first_difference(output(end, runs), output(end, changed))) is not None:
        raise AssertionError(
            f"{type(estimator).__name__} looks into the future: its output at {stamp} moved when the weather runs "
            f"that arrive after {end} were changed. With _follows_runs, read the weather only through "
            "history.weather, X_at and leads, and give them the origin that you forecast from."
        )


def _example(estimator: Any) -> pd.DataFrame:
    if hasattr(estimator, "_example"):
        return estimator._example()
    data = load_airports().loc["JFK"].iloc[2000:2240].asfreq("h").ffill()
    if estimator.get_tag("capability:missing_values", False, raise_error=False):
        data.iloc[[30, 150, 151, 200]] = np.nan
    return data


def _transform_of(transformer: Any, train: pd.DataFrame) -> Any:
    """Return a function that transforms data with a fresh fit, so that no call can learn from another."""
    target = train.iloc[:, 0] if transformer.get_tag("requires_y", False, raise_error=False) else None
    return lambda data, end: pd.DataFrame(transformer.clone().fit(train, target).transform(data))


def _forecasts(trial: Trial, first: int, data: pd.DataFrame, end: Any, runs: Runs | None = None) -> pd.DataFrame:
    """Forecast from every origin from the row ``first`` to the stamp ``end`` at once, as calibration does."""
    history = trial.history(data, runs)
    origins = np.arange(max(history.origins[0], first), len(history))
    return trial.forecasts(history, origins[history.times(origins) <= end])


def _changed(data: pd.DataFrame, start: int, rng: np.random.Generator) -> pd.DataFrame:
    """Replace the rows from ``start`` on by noise that also leaves the range seen so far."""
    changed = data.astype(float)
    for i, column in enumerate(data.columns):
        low, span = data[column].min(), (data[column].max() - data[column].min()) or 1.0
        low, high = (0, 360) if is_direction(column) else (low, low + 2 * span)
        changed.iloc[start:, i] = low + (high - low) * rng.random(len(data) - start)
    return changed
