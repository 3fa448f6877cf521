"""Regression on many outputs whose targets have gaps."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.utils import check_array, check_consistent_length


class MultiTargetRegressor(RegressorMixin, BaseEstimator):
    """The base of regressors whose ``y`` may have many columns, with NaN where a target is missing."""

    skips_missing_targets = True

    def _check_targets(self, y: ArrayLike | None, inputs: np.ndarray) -> np.ndarray:
        """Return ``y`` as floats, in the shape that it has."""
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        targets = check_array(y, ensure_2d=False, dtype=np.float64, ensure_all_finite="allow-nan", input_name="y")
        check_consistent_length(inputs, targets)
        if np.isnan(targets).all():
            raise ValueError("Every value of y is missing, so there is nothing to learn.")
        return targets

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


def fit_outputs(regressor: Any, inputs: np.ndarray, targets: np.ndarray) -> list[Any]:
    """Fit any regressor to targets of shape (n_rows, n_outputs) with gaps: at once if it can, or else one by one."""
    if getattr(regressor, "skips_missing_targets", False):
        return [clone(regressor).fit(inputs, targets)]
    return [
        clone(regressor).fit(inputs[known], target[known]) if known.any() else None
        for target, known in zip(targets.T, ~np.isnan(targets.T), strict=True)
    ]


def predict_outputs(regressors: list[Any], inputs: np.ndarray) -> np.ndarray:
    """Predict with the result of `fit_outputs`. An output that had no target is 0."""
    return np.column_stack([np.zeros(len(inputs)) if one is None else one.predict(inputs) for one in regressors])


def sample_rows(rows: np.ndarray, most: int | None) -> np.ndarray:
    """Return at most this many of the rows, in order. A fixed stride could pick one hour of the day only."""
    if most is None or len(rows) <= most:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
