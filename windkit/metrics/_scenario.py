"""Scores of whole paths, and of the chances of events."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from windkit.angles import is_direction
from windkit.metrics._pairing import check_times, in_order_of

_N_BINS = 10


def energy_score(y_true: Any, scenarios: Any) -> float:
    """Return the paths' mean distance from the observed one, less half their mean distance from each other.

    Lower is better, and the unit is that of ``y_true``. For one time it is the CRPS. All rows, of all sites, make
    one path. Pairs of a path with itself are left out, so that fewer paths do not score worse.

    Parameters
    ----------
    y_true : Series, or array of shape (n_times,)
    scenarios : the frame of ``predict_scenarios``, or array of shape (n_times, n_paths)

    Examples
    --------
    >>> energy_score([0.0, 0.0], [[3.0, 0.0], [4.0, 10.0]])
    4.1458...
    """
    observed, paths = _paired(y_true, scenarios)
    if not len(observed):
        return np.nan
    apart = pdist(paths.T).mean() if paths.shape[1] > 1 else 0.0
    return float(np.linalg.norm(paths - observed[:, None], axis=0).mean() - apart / 2)


def variogram_score(y_true: Any, scenarios: Any, p: float = 0.5) -> float:
    """Return how far the paths' differences between two rows are from the observed ones, as a mean over all pairs.

    It is the mean of (|yᵢ − yⱼ|ᵖ − E|xᵢ − xⱼ|ᵖ)². Lower is better. Unlike `energy_score`, which takes the same
    arguments, it tells clearly whether the paths are too smooth or too rough.

    Examples
    --------
    >>> variogram_score([0.0, 4.0], [[0.0, 0.0], [1.0, 1.0]])
    1.0
    """
    if not p > 0:
        raise ValueError(f"The order p must be above 0, not {p!r}.")
    observed, paths = _paired(y_true, scenarios)
    if (n := len(observed)) < 2:
        return np.nan
    total = 0.0
    for lag in range(1, n):
        expected = (np.abs(paths[lag:] - paths[:-lag]) ** p).mean(axis=1)
        total += float(((np.abs(observed[lag:] - observed[:-lag]) ** p - expected) ** 2).sum())
    return total / (n * (n - 1) / 2)


def event_scores(happened: Any, chance: Any, climatology: Any = None, threshold: float = 0.5) -> pd.Series:
    """Score the chances that were given for an event.

    Parameters
    ----------
    happened : Series or array of 0 and 1
    chance : Series or array of the same length
    climatology : float, Series or array, optional
        How often the event happened before. By default it is how often it happened here, which nobody knew
        beforehand, and which is therefore harder to beat.
    threshold : float, default=0.5
        A chance of this or more is an alarm.

    Returns
    -------
    Series
        ``brier``, the mean squared error of the chances; ``climatology``, that of the usual rate; ``skill``, which
        is 1 − their ratio; and the counts ``n``, ``events``, ``hits``, ``misses`` and ``false_alarms``.

    Examples
    --------
    >>> event_scores([1, 0, 0, 1], [1.0, 0.5, 0.0, 0.5])[["brier", "skill", "hits", "false_alarms"]].tolist()
    [0.125, 0.5, 2.0, 1.0]
    """
    return scores_of_sums(event_sums(happened, chance, climatology, threshold))


def reliability(happened: Any, chance: Any) -> pd.DataFrame:
    """Return, for each tenth of the range of chances that has any, their mean, how often it ``happened``, and ``n``.

    Examples
    --------
    >>> reliability([1, 0, 0, 1], [0.95, 0.95, 0.0, 1.0])["n"].tolist()
    [1, 3]
    """
    return reliability_of_sums(event_sums(happened, chance))


def event_sums(happened: Any, chance: Any, climatology: Any = None, threshold: float = 0.5) -> pd.DataFrame:
    """Return, for each tenth of the chances, the sums that the scores need. Those of several sites add up."""
    truth, given = _paired(happened, chance, keep_missing=True)
    if given.shape[1] != 1:
        raise ValueError("Score one event at a time: give one column of chances.")
    known = ~np.isnan(truth + given[:, 0])
    truth, given = truth[known], given[known, 0]
    if not np.isin(truth, [0, 1]).all() or ((given < 0) | (given > 1)).any():
        raise ValueError("Give first what happened, as 0 or 1, and then the chances, from 0 to 1.")
    rate = truth.sum() / max(len(truth), 1) if climatology is None else climatology
    usual, alarm = np.broadcast_to(np.asarray(rate, dtype=float), known.shape)[known], given >= threshold
    terms = {
        "n": np.ones(len(truth)),
        "chance": given,
        "events": truth,
        "brier": (given - truth) ** 2,
        "climatology": (usual - truth) ** 2,
        "hits": alarm * truth,
        "false_alarms": alarm * (1 - truth),
    }
    bins = np.minimum((given * _N_BINS + 1e-9).astype(int), _N_BINS - 1)
    return pd.DataFrame({name: np.bincount(bins, values, _N_BINS) for name, values in terms.items()})


def scores_of_sums(sums: pd.DataFrame) -> pd.Series:
    whole = sums.sum()
    scores = whole[["brier", "climatology"]] / (whole["n"] or np.nan)
    scores["skill"] = 1 - scores["brier"] / (scores["climatology"] or np.nan)
    whole["misses"] = whole["events"] - whole["hits"]
    return pd.concat([scores, whole[["n", "events", "hits", "misses", "false_alarms"]]])


def reliability_of_sums(sums: pd.DataFrame) -> pd.DataFrame:
    sums = sums[sums["n"] > 0]
    table = {"chance": sums["chance"] / sums["n"], "happened": sums["events"] / sums["n"], "n": sums["n"].astype(int)}
    return pd.DataFrame(table).reset_index(drop=True)


def _paired(y_true: Any, forecast: Any, keep_missing: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Return the observations, and the forecast with a row for each."""
    if isinstance(y_true, pd.DataFrame):
        plain = [name for name in y_true.columns if not is_direction(name)]
        if len(plain) != 1:
            raise ValueError(f"Score one variable at a time: choose one of {list(y_true.columns)}.")
        y_true = y_true[plain[0]]
    if isinstance(forecast, pd.DataFrame) and forecast.columns.nlevels == 2:
        names = [name for name in forecast.columns.unique(0) if not is_direction(name)]
        name = getattr(y_true, "name", None)
        if name not in names and len(names) != 1:
            raise ValueError(f"The paths have the variables {names}. Name the observations after one of them.")
        forecast = forecast[name if name in names else names[0]]
    if isinstance(y_true, pd.Series) and isinstance(forecast, pd.Series | pd.DataFrame):
        forecast = in_order_of(y_true, forecast)
        check_times(y_true, forecast, "The forecast")
    observed, values = np.asarray(y_true, dtype=float), np.asarray(forecast, dtype=float)
    if observed.ndim != 1 or values.ndim not in (1, 2) or len(values) != len(observed):
        raise ValueError(
            f"The observations have the shape {observed.shape} and the forecast {values.shape}. Give both one row "
            "for each time."
        )
    values = values if values.ndim == 2 else values[:, None]
    known = keep_missing | ~(np.isnan(observed) | np.isnan(values).any(axis=1))
    return observed[known], values[known]
