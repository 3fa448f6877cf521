"""Which rows each fold trains and tests on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sktime.split import CutoffSplitter
from sktime.split.base import BaseSplitter

from windkit.evaluation._horizon import Horizon, n_steps, parse_horizon

Fold = tuple[np.ndarray, np.ndarray]

_MOST_ORIGINS = 100  # per site, when no step is given


@dataclass(frozen=True)
class Protocol:
    """The user's splitter, or the settings of the default one."""

    cv: BaseSplitter | None
    horizon: Horizon
    train_fraction: float
    step: int | None

    def __post_init__(self) -> None:
        if self.cv is not None and not isinstance(self.cv, BaseSplitter):
            raise ValueError(f"cv must be an sktime splitter, such as ExpandingWindowSplitter, not {self.cv!r}.")
        parse_horizon(self.horizon)
        if self.step is not None and (not isinstance(self.step, int | np.integer) or self.step < 1):
            raise ValueError(f"The step must be a whole number of rows, at least 1, not {self.step!r}.")
        if not 0 < self.train_fraction < 1:
            raise ValueError(f"The training fraction must lie between 0 and 1, not {self.train_fraction!r}.")

    def folds(self, target: pd.Series) -> Iterator[Fold]:
        """Yield the positions of the training and the test rows, one fold at a time."""
        if self.cv is None:
            horizon = n_steps(self.horizon, target.index)
            return ((np.arange(o + 1), o + np.arange(1, horizon + 1)) for o in self._origins(target, horizon))
        return ((train, test) for train, test in self.cv.split(target.index) if len(test))

    def count(self, target: pd.Series) -> int:
        """Count the folds, and raise ValueError if the series does not suit them."""
        try:
            sizes = [(len(train), len(train) and train.max() >= test.min()) for train, test in self.folds(target)]
        except ValueError as error:
            if self.cv is None:
                raise
            raise ValueError(self._too_short(target) or f"The splitter does not suit the series: {error}") from error
        if not sizes:
            raise ValueError(self._too_short(target) or "The splitter gives no folds for this series.")
        if not all(size for size, _ in sizes):
            raise ValueError("The splitter has a fold with no training rows. Use start_with_window=True.")
        if any(overlaps for _, overlaps in sizes):
            raise ValueError("The splitter trains on rows after its test rows, which would see the future.")
        return len(sizes)

    def _origins(self, target: pd.Series, horizon: int) -> np.ndarray:
        n_train, observed = int(self.train_fraction * len(target)), target.notna().to_numpy()
        # Enough to learn and calibrate every horizon, and then to test it once.
        least = 2 * (horizon + 2)
        needed = max(math.ceil(least / self.train_fraction), int((horizon - 1) / (1 - self.train_fraction)))
        while needed - int(self.train_fraction * needed) < horizon:
            needed += 1
        if len(target) < needed:
            raise ValueError(
                f"The series is too short: a backtest {horizon} steps ahead needs {needed} rows, and there "
                f"are {len(target)}. Give more rows or a shorter horizon."
            )
        if observed[:n_train].sum() < least:
            raise ValueError(
                f"Too much is missing: training needs {least} observed rows among the first {n_train}, and there "
                f"are {observed[:n_train].sum()}. Give more rows or a shorter horizon."
            )
        step = self.step or _default_step(len(target) - n_train)
        origins = np.arange(n_train - 1, len(target) - horizon, step)
        if not observed[origins].any():
            raise ValueError(f"No origin from {target.index[n_train - 1]} on has a value. Cut off the empty end.")
        return origins[observed[origins]]

    def _too_short(self, target: pd.Series) -> str | None:
        needed = _rows_for(self.cv)
        if needed is None or needed <= len(target):
            return None
        return (
            f"The series is too short: the splitter needs {needed} rows, and there are {len(target)}. "
            "Give more rows, a shorter window or a shorter horizon."
        )


def _default_step(n_test: int) -> int:
    """Return a step of at least 7 with no factor in common with a day's rows, so that origins go round the clock."""
    step = max(7, math.ceil(n_test / _MOST_ORIGINS)) if n_test > 70 else 1
    while math.gcd(step, 30) > 1:
        step += 1
    return step


def _rows_for(cv: Any) -> int | None:
    """Return the rows that a window splitter needs for one fold, if its settings are in steps."""
    if isinstance(cv, CutoffSplitter):
        window = np.max(cv.cutoffs) + 1 if np.asarray(cv.cutoffs).dtype.kind == "i" else None
    else:
        window = getattr(cv, "initial_window", None) or getattr(cv, "window_length", None)
    steps = np.asarray(cv.get_fh().to_pandas()) if getattr(cv, "fh", None) is not None else np.array([None])
    return int(window + steps.max()) if isinstance(window, int | np.integer) and steps.dtype.kind == "i" else None
