"""Fit the regressor to weather runs, at the leads that its forecasts will meet."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from windkit.base import History
from windkit.learners import predict_outputs, sample_rows
from windkit_cro._predictors import Predictor

_MOST_VALUES = 5_000_000  # of the weather that is read at once


@dataclass(frozen=True, eq=False)
class RunInputs:
    """The chosen predictors as an origin knew them, the lead and the time of day."""

    predictors: list[Predictor]
    columns: tuple[Hashable, ...]  # all those of X
    window: int
    n_harmonics: int

    def at(self, history: History, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the inputs at one step from each origin, with NaN where the runs have none."""
        parts, size = [], max(_MOST_VALUES // (self.window * len(self.columns)), 1)
        for start in range(0, len(origins), size):
            some = slice(start, start + size)
            X = history.X_at(origins[some], steps[some] + np.arange(1 - self.window, 1))
            sources = dict(zip(self.columns, np.moveaxis(X, -1, 0), strict=True))
            parts.append(np.hstack([one.latest(sources) for one in self.predictors]))
        clock = history.time_of_day(origins + steps[:, 0], self.n_harmonics)
        return np.hstack([np.vstack(parts), history.leads(origins, steps), clock])


@dataclass(frozen=True, eq=False)
class RunRegression:
    """What the runs say of some channels."""

    inputs: RunInputs
    usual: np.ndarray  # stands in for an input that is missing
    regressors: list[Any]

    @classmethod
    def learn(
        cls,
        inputs: RunInputs,
        history: History,
        horizons: np.ndarray,
        targets: np.ndarray,
        fit: Callable[[np.ndarray, np.ndarray], list[Any]],
        most: int,
    ) -> Self:
        """Learn from at most so many examples. A row is one for each run that a forecast of it would have used."""
        origins, steps, _ = history.distinct(history.origins, np.append(0, horizons))
        later = history.future(origins, steps, targets)[:, 0]
        known = np.flatnonzero(~np.isnan(later + history.leads(origins, steps)).any(axis=1))
        if not len(known):
            raise ValueError("No weather run had arrived in time for the rows of y. Give runs for the span of y.")
        known = sample_rows(known, most)
        values = inputs.at(history, origins[known], steps[known])
        usual = np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)
        return cls(inputs, usual, fit(np.where(np.isnan(values), usual, values), later[known]))

    def expected(self, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """Return an array of shape (origins, horizons, channels)."""
        some, steps, back = history.distinct(origins, horizons)
        values = self.inputs.at(history, some, steps)
        return predict_outputs(self.regressors, np.where(np.isnan(values), self.usual, values))[back]

    def known(self, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """Return `expected`, with NaN where no run had arrived."""
        given = ~np.isnan(history.leads(origins, horizons))
        return np.where(given[..., None], self.expected(history, origins, horizons), np.nan)
