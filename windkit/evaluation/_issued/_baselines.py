"""Persistence and the reference forecast, from what had been observed by each issue time."""

import warnings
from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from windkit._inputs import SiteData
from windkit.angles import is_direction
from windkit.base import StaleDataWarning, forecast_origins
from windkit.baselines import Climatology
from windkit.evaluation._driver import quantile_name
from windkit.evaluation._models import BASELINES

_ONLY_A_MEAN = "Until the observations outlast the longest lead, the reference is their mean. Give earlier ones too."
_NO_QUANTILES = "The observations start too late for the baselines' first quantiles."


def baseline(
    label: str, site: SiteData, rows: pd.DataFrame, levels: Sequence[float], capacity: float | None, notes: list[str]
) -> pd.DataFrame:
    """Return a baseline's forecasts for the ``origin`` and ``row`` of each of these rows.

    As in a backtest, it learns at the first origin. It learns again whenever the observations have doubled.
    """
    y, horizons = site.visible(site.target)[site.outputs], (rows["row"] - rows["origin"]).to_numpy()
    origins, steps = np.unique(rows["origin"]), np.unique(horizons)
    n_seen, parts, start = y[site.target].notna().cumsum().to_numpy()[origins], [], 0
    while start < len(origins):
        is_short = label == "reference" and n_seen[start] < steps[-1] + 2
        enough = steps[-1] + 2 if is_short else 2 * n_seen[start]
        own = origins[start : n_seen.searchsorted(enough)]
        if is_short:
            notes.append(_ONLY_A_MEAN)
        past = y.iloc[: own[0] + 1]
        columns = [name for name in y if past[name].notna().any()]  # a calm start has no direction
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StaleDataWarning)
            model = (Climatology if is_short else BASELINES[label])(capacity).fit(past[columns], fh=steps)
            later = y[columns].iloc[own[0] : own[-1] + 1]
            ask = partial(forecast_origins, model, later, None, y.index[own], steps)
            try:
                (answers,) = (ask(levels) or {}).values()
            except ValueError:  # too few errors to calibrate on
                (answers,) = (ask(()) or {}).values()
                notes.append(_NO_QUANTILES)
        parts.append(np.full((len(own), len(steps), y.shape[1], 1 + len(levels)), np.nan))
        parts[-1][:, :, y.columns.get_indexer(columns), : answers.shape[-1]] = answers
        start += len(own)
    values = np.concatenate(parts)[origins.searchsorted(rows["origin"].to_numpy()), steps.searchsorted(horizons)]
    table = pd.DataFrame(values[:, y.columns.get_loc(site.target)], columns=["forecast", *map(quantile_name, levels)])
    if (direction := site_direction(site)) is not None:
        table["forecast_direction"] = values[:, y.columns.get_loc(direction), 0]
    return table


def site_direction(site: SiteData) -> Hashable | None:
    return next((name for name in site.outputs if is_direction(name) and name != site.target), None)
