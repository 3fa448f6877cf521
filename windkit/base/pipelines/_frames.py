"""Between a pipeline's memory, which is arrays on a grid, and the frames that its steps take and give."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from windkit.base._availability import AVAILABLE
from windkit.base._pieces import BySite
from windkit.base._runs import Runs, Share
from windkit.base._site_state import SiteState
from windkit.base._sites import join_sites, split_sites, to_numbers
from windkit.base._table import Table

Sites = Mapping[Hashable, SiteState]


def frame_of(table: Table, start: int, stop: int, filled: bool = False) -> pd.DataFrame:
    """Return these rows under a regular index, which sktime's own estimators need."""
    if filled:
        values = table.filled(start, stop)
    else:
        known = table.values[start:stop]
        values = np.pad(known, [(0, stop - start - len(known)), (0, 0)], constant_values=np.nan)
    return pd.DataFrame(values, table.grid.span(start, stop - start), pd.Index(table.channels.columns))


def predictors_of(sites: Sites, names: list[Hashable], filled: bool) -> Runs | pd.DataFrame | None:
    """Return the predictors that the sites hold, as ``X``."""
    frames, shares = {}, {}
    for name, site in sites.items():
        if site.X is None:
            return None
        frames[name] = frame_of(site.X, 0, max(len(site.X), site.n_learned), filled)
        if site.runs is not None:
            plain = frames[name].iloc[:, len(site.runs.columns) :]
            shares[name] = Share(site.runs.archives, plain if plain.shape[1] else None)
    return Runs._of(shares) if shares else join_sites(frames, names)


def without_available(X: Any) -> Any:
    """Return the predictors that are for the steps: the pipeline applies the availability itself."""
    if X is None or AVAILABLE not in X.columns:
        return X
    others = [name for name in X.columns if name != AVAILABLE]
    return X._only(others) if isinstance(X, Runs) else X[others] if others else None


def covering(X: Any, y: pd.DataFrame, filled: bool) -> Any:
    """Give ``X`` the rows of ``y`` that it lacks, for a forecaster that demands them."""
    if not isinstance(X, pd.DataFrame) or y.index.isin(X.index).all():
        return X
    known = split_sites(X)
    frames = {name: known[name].reindex(own.index.union(known[name].index)) for name, own in split_sites(y).items()}
    return join_sites({name: own.ffill() if filled else own for name, own in frames.items()}, list(X.index.names))


def all_steps(steps: BySite) -> np.ndarray:
    """Return the steps that any site needs."""
    return np.unique(np.concatenate(list(steps.values())))


def at_steps(forecast: pd.DataFrame, sites: Sites, steps: BySite, columns: pd.Index) -> BySite:
    """Return each site's rows at its steps, as an array of shape (steps, columns, values for each)."""
    if len(given := forecast.columns.unique(0)) != (n_columns := len(columns)):
        raise ValueError(f"The forecaster gives {list(given)}, and y has {list(columns)}. Fit to those columns alone.")
    frames, found = split_sites(forecast), {}
    for name, site in sites.items():
        frame = frames[name]
        positions = pd.Index(site.y.grid.rows(frame.index) - site.origin).get_indexer(steps[name])
        if (positions < 0).any():
            raise ValueError(
                f"The forecaster gave no forecast for {site.y.grid.stamps(site.origin + steps[name][positions < 0])[0]}"
                ". If the sites end at different times, give them one end, or forecast them apart."
            )
        found[name] = to_numbers(frame)[positions].reshape(len(positions), n_columns, frame.shape[1] // n_columns)
    return found
