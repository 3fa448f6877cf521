"""Refuse a direction that is no longer in degrees."""

from typing import Any

import numpy as np
import pandas as pd

from windkit.angles import angle_difference, is_direction
from windkit.base._table import Table

_ADVICE = "Put wind-vector first, as in wind-vector * scaler * forecaster, so that only plain numbers are rescaled."
# Real wind with this many different directions does not stay in the first 10 degrees. Scores and radians do.
_FEWEST_VALUES, _NEAR_ZERO = 20, 10


def check_degrees(table: Table | None) -> None:
    """Raise ValueError if a direction's values show that it was rescaled."""
    if table is None:
        return
    for column, _ in table.channels.vectors:
        values = table.values[:, column]
        turns = angle_difference(values[~np.isnan(values)], 0)
        if not (np.abs(turns) < _NEAR_ZERO).all() or len(np.unique(turns)) < _FEWEST_VALUES:
            continue
        # Northerly wind lies on both sides of zero too, but it spreads further than a standard score does.
        if (turns >= 0).all() or turns.std() < 1.5:
            raise ValueError(
                f"The column {table.channels.columns[column]!r} lies between {turns.min():.2g} and {turns.max():.2g}, "
                f"so it is in radians or was rescaled. Give it in degrees. {_ADVICE}"
            )


def changed_columns(before: pd.DataFrame, after: Any) -> list[Any]:
    """Return the columns that a transformer has kept under their names, but given other values."""
    changed: list[Any] = []
    after = pd.DataFrame(after)
    if after.index.nlevels != before.index.nlevels:
        return changed
    for column in before.columns.intersection(after.columns):
        if pd.api.types.is_numeric_dtype(before[column]) and pd.api.types.is_numeric_dtype(after[column]):
            old, new = before[column].to_numpy(float), after[column].reindex(before.index).to_numpy(float)
            difference = angle_difference(new, old) if is_direction(column) else new - old
            # A filter that replaces a few outliers leaves the scale as it was.
            if (np.abs(difference) > 1e-6).sum() > np.isfinite(difference).sum() / 2:
                changed.append(column)
    return changed


def check_directions_kept(transformer: Any, before: pd.DataFrame, after: Any) -> None:
    """Raise ValueError if another library's transformer has treated a direction as a plain number."""
    if changed := changed_columns(before[[name for name in before if is_direction(name)]], after):
        raise ValueError(
            f"{type(transformer).__name__} has rescaled {changed[0]!r} as a plain number, and what follows would "
            f"read the result as degrees. {_ADVICE}"
        )
