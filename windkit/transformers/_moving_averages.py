"""Trailing moving averages."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from windkit.base import CausalTransformer, History, derived_name
from windkit.learners import check_number


class MovingAverages(CausalTransformer):
    """Trailing means of each column, with directions averaged as wind vectors.

    Parameters
    ----------
    windows : tuple of int, default=(1, 2, 3, 5, 10)
        Lengths in steps; the default is the MH-CELM paper's. The window 1 is the value itself, and only
        with it is there an inverse. The first windows of a series are shorter.

    Examples
    --------
    >>> import pandas as pd
    >>> from windkit.transformers import MovingAverages
    >>> MovingAverages((1, 2)).fit_transform(pd.Series([2.0, 4.0, 8.0], name="power"))
       power_ma1  power_ma2
    0        2.0        2.0
    1        4.0        3.0
    2        8.0        6.0
    """

    _tags = {"capability:inverse_transform": True}

    def __init__(self, windows: tuple[int, ...] = (1, 2, 3, 5, 10)) -> None:
        self.windows = windows
        super().__init__()

    def __post_init__(self) -> None:
        check_number(self, "windows", at_least=1, integer=True, several=True)
        if 1 not in self.windows:
            self.set_tags(**{"capability:inverse_transform": False, "capability:inverse_transform:exact": False})

    def _lookback(self) -> int:
        return max(self.windows)

    def _output_columns(self) -> list[Hashable]:
        return [derived_name(column, f"ma{window}") for column in self.columns_ for window in self.windows]

    def _apply(self, model: None, history: History, rows: np.ndarray) -> np.ndarray:
        means = history.channels.decode(history.means(rows, self.windows))
        means = np.where(np.isnan(history.values[rows, None]), np.nan, means)
        return means.transpose(0, 2, 1).reshape(len(rows), -1)

    def _invert(self, model: None, output: np.ndarray) -> np.ndarray:
        return output[:, list(self.windows).index(1) :: len(self.windows)]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"windows": (4, 1)}]
