"""The base of feature selectors."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.transformations.base import BaseTransformer

from windkit.angles import is_direction
from windkit.base._composable import Composable
from windkit.base._saving import Versioned
from windkit.base._sites import PANDAS_TYPES, for_sktime, select_columns, to_numbers
from windkit.learners import check_number


class FeatureSelector(Composable, Versioned, BaseTransformer):
    """An sktime transformer that keeps the ``n_features`` columns of ``X`` that best explain ``y``.

    A subclass has the parameters ``n_features`` and ``random_state``, and implements ``_select``. All sites
    share one selection. ``update`` keeps it, because the forecaster behind the selector expects its columns.

    Attributes
    ----------
    citation : str
        The method's source, shown in the catalog.
    columns_ : tuple
        All the candidates.
    selected_ : tuple
        The chosen columns, in their order in ``X``.
    """

    citation = ""
    pools_sites = True
    n_features: int

    _tags = {
        "authors": "windkit developers",
        "maintainers": "windkit developers",
        "X_inner_mtype": PANDAS_TYPES,
        "y_inner_mtype": PANDAS_TYPES,
        "requires_y": True,
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:missing_values": True,
        "capability:categorical_in_X": False,
        "capability:categorical_in_y": False,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def _select(self, X: pd.DataFrame, y: np.ndarray) -> np.ndarray:
        """Return the positions of the chosen columns.

        The rows are in order of time and complete: ``X`` is filled from the past, or with a column's first
        value before that, and rows without a target or any predictor are gone.
        ``X`` has more than ``n_features`` columns, or this is not called.
        """
        raise TypeError(f"{type(self).__name__} must implement _select(X, y).")

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose columns of ``X`` for the first column of ``y`` that is not a direction."""
        return super().fit(for_sktime(X), for_sktime(y))

    def transform(self, X: Any, y: Any = None) -> Any:
        """Return the chosen columns. The others need not be there."""
        return super().transform(for_sktime(X))

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Keep the selection."""
        self.check_is_fitted()
        return self

    def get_support(self) -> np.ndarray:
        """Return a boolean mask of the chosen columns."""
        self.check_is_fitted()
        return np.array([column in self.selected_ for column in self.columns_])

    def _fit(self, X: pd.DataFrame, y: pd.DataFrame) -> Self:
        check_number(self, "n_features", at_least=1, integer=True)
        self.columns_: tuple[Hashable, ...] = tuple(X.columns)
        target = y[next((column for column in y.columns if not is_direction(column)), y.columns[0])]
        candidates, known = _complete_rows(X, target)
        if candidates.shape[1] > self.n_features:
            candidates = candidates.iloc[:, self._positions(candidates, known)]
        self.selected_: tuple[Hashable, ...] = tuple(candidates.columns)
        return self

    def _positions(self, X: pd.DataFrame, y: np.ndarray) -> np.ndarray:
        chosen, n = np.asarray(self._select(X, y)), X.shape[1]
        whole = chosen.dtype.kind in "iuf" and chosen.size and (chosen % 1 == 0).all()
        if not whole or ((chosen < -n) | (chosen >= n)).any():
            raise ValueError(
                f"{type(self).__name__}._select returned {np.array2string(chosen, threshold=8)}. It must return the "
                f"positions of the chosen columns, from 0 to {n - 1}: not their names, and not a mask."
            )
        return np.unique(chosen.astype(int) % n)

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        return select_columns(X, self.selected_, "X")


def _complete_rows(X: pd.DataFrame, y: pd.Series) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the rows that have a target and some predictor, in order of time, with at most one copy of X."""
    target, values = to_numbers(y.reindex(X.index).to_frame())[:, 0], to_numbers(X)
    missing = np.isnan(values)
    rows = np.flatnonzero(~np.isnan(target) & ~missing.all(axis=1))
    if len(rows) < 2:
        raise ValueError(
            f"X and y have {len(rows)} rows with values in common, and a selection needs at least 2. "
            "Give them the same time index and zone."
        )
    if X.index.nlevels > 1:
        rows = rows[np.argsort(X.index.get_level_values(-1)[rows], kind="stable")]
    elif len(rows) == len(X) and not missing.any():
        return X, target
    columns = np.flatnonzero(~missing[rows].all(axis=0))
    complete = values.T[np.ix_(columns, rows)]
    sites = X.index.droplevel(-1).factorize()[0] if X.index.nlevels > 1 else np.zeros(len(X))
    for k in np.flatnonzero(np.isnan(complete).any(axis=1)):
        filled = pd.Series(values[:, columns[k]]).groupby(sites).ffill().to_numpy()[rows]
        # A column that starts late must not cost the others their rows.
        complete[k] = np.where(np.isnan(filled), filled[~np.isnan(filled)][0], filled)
    return pd.DataFrame(complete.T, X.index[rows], X.columns[columns], copy=False), target[rows]
