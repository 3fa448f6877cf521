"""Pair forecasts with observations by their labels, where sktime would by position."""

from typing import Any

import numpy as np
import pandas as pd


def check_times(y_true: pd.DataFrame, other: pd.DataFrame, name: str) -> None:
    ours, theirs = y_true.index.get_level_values(-1), other.index.get_level_values(-1)
    timed = all(isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) for index in (ours, theirs))
    if timed and len(ours) == len(theirs) and (differs := np.flatnonzero(ours != theirs)).size:
        row = differs[0]
        raise ValueError(
            f"{name} has {theirs[row]} where y_true has {ours[row]}. Align them with reindex, or give y its missing "
            "rows with asfreq."
        )


def in_order_of(y_true: Any, other: Any) -> Any:
    """Put the rows of a forecast for several sites in the order of the observations."""
    if not all(isinstance(getattr(data, "index", None), pd.MultiIndex) for data in (y_true, other)):
        return other
    ours, theirs = (set(data.index.droplevel(-1)) for data in (y_true, other))
    if ours != theirs:
        raise ValueError(f"The site {next(iter(ours ^ theirs))!r} is not in both y_true and the forecast. Drop it.")
    same = len(other) == len(y_true) and other.index.is_unique and y_true.index.isin(other.index).all()
    return other.reindex(y_true.index) if same else other
