"""Put a backtest's data on regular grids, site by site."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windkit.angles import is_direction
from windkit.base._sites import at_site, for_sktime, split_sites
from windkit.base._table import Table


@dataclass(frozen=True, eq=False)
class SiteData:
    """One site's observations and predictors, under one regular index."""

    y: pd.DataFrame
    X: pd.DataFrame | None


def regular_sites(y: Any, X: Any) -> dict[Hashable, SiteData]:
    """Check the data and fill in missing rows with NaN. Predictors without sites serve every site."""
    frames = split_sites(_frame(y, "y"))
    predictors = None if X is None else split_sites(_frame(X, "X"))
    sites = {}
    for name, frame in frames.items():
        with at_site(name):
            table = Table.of(frame)
            index = table.grid.span(0, len(table))
            aligned = None
            if predictors is not None:
                own = predictors.get(name, predictors.get(None))
                if own is None:
                    raise ValueError("X has no rows for these data. Give it the sites that y has.")
                values = Table.empty(table.grid, tuple(own.columns)).merge(own).values[: len(index)]
                if np.isnan(values).all():
                    raise ValueError("X has no values at the times of y. Give both the same time index and zone.")
                aligned = pd.DataFrame(values, index[: len(values)], own.columns).reindex(index)
            sites[name] = SiteData(pd.DataFrame(table.values, index, frame.columns), aligned)
    return sites


def on_one_index(sites: dict[Hashable, SiteData]) -> dict[Hashable, SiteData]:
    """Pad the sites to one span, so that a fold ends at the same time for all of them."""
    first = min(sites.values(), key=lambda site: site.y.index[0]).y
    grid, n_rows = Table.of(first).grid, 0
    for name, site in sites.items():
        with at_site(name):
            n_rows = max(n_rows, int(grid.rows(site.y.index)[-1]) + 1)
    index = grid.span(0, n_rows)
    return {
        name: replace(site, y=site.y.reindex(index), X=None if site.X is None else site.X.reindex(index))
        for name, site in sites.items()
    }


def target_column(columns: pd.Index, target: Hashable | None) -> Hashable:
    """Return the column to score: the one named, or the first that is not a direction."""
    if target is None:
        return next((column for column in columns if not is_direction(column)), columns[0])
    if target not in columns:
        raise ValueError(f"There is no column {target!r}. Choose the target from {', '.join(map(str, columns))}.")
    return target


def _frame(data: Any, what: str) -> pd.DataFrame:
    if not isinstance(data, pd.Series | pd.DataFrame):
        raise TypeError(f"{what} must be a pandas Series or DataFrame, not {type(data).__name__}.")
    frame = pd.DataFrame(for_sktime(data))
    if frame.empty:
        raise ValueError(f"{what} is empty.")
    time = frame.index.get_level_values(-1)
    if not (isinstance(time, pd.DatetimeIndex | pd.PeriodIndex) or pd.api.types.is_integer_dtype(time)):
        raise ValueError(f"The index of {what} holds {time.dtype}, not times. Convert it with pd.to_datetime.")
    for column, dtype in frame.dtypes.items():
        if not pd.api.types.is_numeric_dtype(dtype):
            raise ValueError(f"The column {column!r} of {what} is not numeric. Drop it or convert it.")
    return frame
