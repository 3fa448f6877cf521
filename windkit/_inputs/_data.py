"""Put the data on regular grids, site by site."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windkit.angles import is_direction
from windkit.base import Table, check_stamps, split_sites

_SHORT_NAMES = {"speed": "wind_speed", "direction": "wind_direction"}
_FEWEST_WITH_PREDICTORS = 48


@dataclass(frozen=True, eq=False)
class SiteData:
    """One site's observations and predictors on one regular grid. The predictors may go on for longer."""

    y: pd.DataFrame
    X: pd.DataFrame | None
    target: Hashable | None = None  # where the request was resolved in a file, which may have its own name for it
    unit: str = ""  # of the target, where its file states one and the reader keeps it

    def column(self, wanted: Hashable | None) -> Hashable:
        """Return the target's column."""
        return target_column(self.y.columns, wanted) if self.target is None else self.target


#: Each site's data, or the error that keeps it out.
Loaded = dict[Hashable, SiteData | Exception]


def regular_sites(y: Any, X: Any, target: Hashable | None = None, unit: str = "") -> Loaded:
    """Check the data and fill in missing rows with NaN. Predictors without sites serve every site."""
    predictors = None if X is None else split_sites(_frame(X, "X"))
    sites: Loaded = {}
    for name, frame in split_sites(_frame(y, "y")).items():
        try:
            if predictors is not None and name not in predictors and None not in predictors:
                raise ValueError("X has no rows for these data. Give it the sites that y has.")
            own = None if predictors is None else predictors.get(name, predictors.get(None))
            sites[name] = SiteData(*_regular(frame, own), target, unit)
        except ValueError as error:
            sites[name] = error
    return sites


def _regular(y: pd.DataFrame, X: pd.DataFrame | None) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    check_stamps(y.index)
    table = Table.of(y)
    y = pd.DataFrame(table.values, table.grid.span(0, len(table)), y.columns)
    if X is not None:
        check_stamps(X.index)
        values = Table.empty(table.grid, tuple(X.columns)).merge(X).values
        if np.isnan(values[: len(table)]).all():
            raise ValueError("X has no values at the times of y. Give both the same time index and zone.")
        index = table.grid.span(0, max(len(values), len(table)))
        X = pd.DataFrame(values, index[: len(values)], X.columns).reindex(index)
        shared, observed = rows_with_predictors(y, X)
        if shared < min(_FEWEST_WITH_PREDICTORS, observed / 2):
            raise ValueError(
                f"The predictors cover only {shared} of the {observed:,} observed rows, too few to learn from. "
                f"Give them for at least {_FEWEST_WITH_PREDICTORS} rows of the past, and better for all."
            )
    return y, X


def rows_with_predictors(y: pd.DataFrame, X: pd.DataFrame) -> tuple[int, int]:
    """Count the observed rows that have predictors, and all observed rows. Both frames start at one stamp."""
    observed = y.notna().any(axis=1).to_numpy()
    return int((observed & X.iloc[: len(y)].notna().any(axis=1).to_numpy()).sum()), int(observed.sum())


def target_column(columns: pd.Index, target: Hashable | None) -> Hashable:
    """Return the column named, or by default the first that is not a direction."""
    if target is None:
        return next((column for column in columns if not is_direction(column)), columns[0])
    for name in (target, _SHORT_NAMES.get(str(target))):
        if name is not None and name in columns:
            return name
    raise ValueError(f"There is no column {target!r}. Choose the target from {', '.join(map(str, columns))}.")


def wind_columns(y: Any, target: Hashable | None) -> Any:
    """Of a frame like `read_wind`'s, keep what `split_columns` does. Other data stay whole."""
    if (
        isinstance(y, pd.DataFrame)
        and y.shape[1]
        and target_column(y.columns, target) in (*_SHORT_NAMES.values(), "power")
    ):
        return split_columns(y, target)[0]
    return y


def split_columns(
    frame: pd.DataFrame, target: Hashable | None, predictors: Sequence[Hashable] = ()
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return ``y`` and ``X`` from a file's columns. Speed and direction are forecast together."""
    target = target_column(frame.columns, target)
    pair = [name for name in _SHORT_NAMES.values() if name in frame and frame[name].notna().any()]
    y = frame[pair if target in pair else [target]]
    for name in predictors:
        if name in y:
            others = ", ".join(str(column) for column in frame.columns if column not in y) or "none"
            raise ValueError(f"{name!r} cannot be a predictor. The columns that can: {others}.")
    return y, frame[list(predictors)] if predictors else None


def _frame(data: Any, what: str) -> pd.DataFrame:
    if not isinstance(data, pd.Series | pd.DataFrame):
        raise TypeError(f"{what} must be a pandas Series or DataFrame, not {type(data).__name__}.")
    frame = pd.DataFrame(data)
    if frame.empty:
        raise ValueError(f"{what} is empty.")
    time = frame.index.get_level_values(-1)
    if not (isinstance(time, pd.DatetimeIndex | pd.PeriodIndex) or pd.api.types.is_integer_dtype(time)):
        raise ValueError(f"The index of {what} holds {time.dtype}, not times. Convert it with pd.to_datetime.")
    for column, dtype in frame.dtypes.items():
        if not pd.api.types.is_numeric_dtype(dtype):
            raise ValueError(f"The column {column!r} of {what} is not numeric. Drop it or convert it.")
    return frame
