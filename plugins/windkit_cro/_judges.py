"""The health of a set of predictors: a regressor's cross-validated mean squared error (section 5.1)."""

from collections.abc import Callable
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.model_selection import KFold

from windkit.learners import ELMRegressor, check_number, standard_scale
from windkit_cro._pool import Coral, Pool

Folds = list[tuple[np.ndarray, np.ndarray]]

NAMED = {"elm": ELMRegressor(n_hidden=20, alpha=1e-3), "linear": ELMRegressor(n_hidden=0, alpha=0.0)}
#: The judge "elm" also gives each input units of its own, which bend at these standard scores. Random units
#: that mix nine inputs need hundreds to follow a curve in one of them.
_BENDS = np.array([-1.2, 0, 1.2], dtype=np.float32)
_LEAST_PENALTY = 1e-5  # below this, rounding in a single-precision Gram matrix decides the solution
_MOST_STRETCHES = 10


def temporal_folds(cv: Any, n_rows: int) -> Folds:
    """Return the training and test rows of each fold. A number gives that many contiguous blocks."""
    splitter = KFold(min(int(cv), n_rows)) if isinstance(cv, Integral) else cv
    folds = [(np.unique(train), np.unique(test)) for train, test in splitter.split(pd.RangeIndex(n_rows))]
    folds = [(train, test) for train, test in folds if len(train) and len(test)]
    if not folds:
        raise ValueError(f"cv={cv!r} makes no fold of {n_rows} rows. Give more rows or shorter windows.")
    if getattr(cv, "shuffle", False) or any((np.diff(train) > 1).sum() >= _MOST_STRETCHES for train, _ in folds):
        raise ValueError(
            f"cv={cv!r} shuffles the rows, so each test row's neighbours in time would give it away. "
            "Pass a number of blocks, or a temporal splitter such as TimeSeriesSplit()."
        )
    return folds


class Judge:
    """Scores sets of candidates. ``targets`` has the shape (n_rows, n_targets).

    Calling it returns the mean of the folds' squared errors, in the unit of the targets squared, and the
    out-of-fold residuals, (n_targets, n_rows), which are 0 at rows that no fold tests.
    """

    def __init__(self, regressor: Any, pool: Pool, targets: np.ndarray, folds: Folds, rng: np.random.Generator) -> None:
        bends = _BENDS if regressor == "elm" else _BENDS[:0]
        regressor = NAMED[regressor] if isinstance(regressor, str) else regressor
        self._predict: Callable[[Coral], list[np.ndarray]]
        if type(regressor) is ELMRegressor and regressor.alpha is not None:
            self._predict = _GramELM(regressor, bends, pool, targets, folds, rng)
        else:
            self._predict = _Refitted(regressor, pool, targets, folds, rng)
        self._tests = [as_slice(test) for _, test in folds]
        self._targets = np.ascontiguousarray(targets.T)

    def __call__(self, coral: Coral) -> tuple[float, np.ndarray]:
        residuals, errors = np.zeros_like(self._targets), []
        for test, predicted in zip(self._tests, self._predict(coral), strict=True):
            residuals[:, test] = misses = self._targets[:, test] - predicted
            errors.append(np.vdot(misses, misses) / misses.size)
        return float(sum(errors) / len(errors)), residuals


class _GramELM:
    """An ELM (equations 2 and 3) whose folds are all solved from one Gram matrix per stretch of rows.

    Each candidate keeps its own random weights for the whole search. So a set has one health in any order,
    and swapping one predictor leaves the rest of the network as it was.
    """

    def __init__(
        self,
        elm: ELMRegressor,
        bends: np.ndarray,
        pool: Pool,
        targets: np.ndarray,
        folds: Folds,
        rng: np.random.Generator,
    ) -> None:
        check_number(elm, "n_hidden", at_least=0 if elm.direct else 1, integer=True)
        check_number(elm, "alpha", at_least=0)
        self.pool, self.direct, self.bends = pool, elm.direct, bends
        self.weights = rng.standard_normal((len(pool.values), elm.n_hidden), dtype=np.float32)
        self.bias = rng.uniform(-1, 1, elm.n_hidden).astype(np.float32)
        self.mean, self.scale = (moment[:, None] for moment in standard_scale(targets))
        self.targets = ((targets.T - self.mean) / self.scale).astype(np.float32)
        self.tests = [as_slice(test) for _, test in folds]
        trained = np.array([np.isin(np.arange(len(targets)), train) for train, _ in folds])
        starts = np.append(0, np.flatnonzero(np.diff(trained).any(axis=0)) + 1)
        self.stretches = [slice(*ends) for ends in pairwise([*starts, len(targets)])]
        self.trains_on = trained[:, starts].astype(float)
        self.penalties = max(elm.alpha or 0, _LEAST_PENALTY) * trained.sum(axis=1)[:, None]
        self._buffers: dict[int, np.ndarray] = {}

    def __call__(self, coral: Coral) -> list[np.ndarray]:
        design = self._design(self.pool.rows(coral))
        size = len(design) - len(self.targets)
        grams = np.array([design[:, stretch] @ design[:, stretch].T for stretch in self.stretches], dtype=float)
        grams = (self.trains_on @ grams.reshape(len(grams), -1)).reshape(-1, len(design), len(design))
        penalised = np.arange(size - 1)  # all but the intercept
        grams[:, penalised, penalised] += self.penalties
        solved = np.linalg.solve(grams[:, :size, :size], grams[:, :size, size:]).astype(np.float32)
        return [
            self.mean + self.scale * (beta.T @ design[:size, test])
            for beta, test in zip(solved, self.tests, strict=True)
        ]

    def _design(self, rows: list[int]) -> np.ndarray:
        """Return the hidden units, the inputs if they connect directly, a row of ones and the targets."""
        n_random, n_inputs = len(self.bias), len(rows)
        n_hidden = n_random + len(self.bends) * n_inputs
        # Fresh memory of this size costs more than the arithmetic.
        if n_inputs not in self._buffers:
            blank = np.ones((n_hidden + n_inputs * self.direct + 1, self.targets.shape[1]), dtype=np.float32)
            self._buffers[n_inputs] = np.vstack([blank, self.targets])
        design = self._buffers[n_inputs]
        inputs = self.pool.values[rows]
        np.matmul(self.weights[rows].T / np.float32(np.sqrt(n_inputs)), inputs, out=design[:n_random])
        design[:n_random] += self.bias[:, None]
        for start, bend in zip(range(n_random, n_hidden, n_inputs), self.bends, strict=True):
            np.subtract(inputs, bend, out=design[start : start + n_inputs])
        np.tanh(design[:n_hidden], out=design[:n_hidden])
        if self.direct:
            design[n_hidden : n_hidden + n_inputs] = inputs
        return design


class _Refitted:
    """Any scikit-learn regressor, fitted anew for each fold and target."""

    def __init__(self, regressor: Any, pool: Pool, targets: np.ndarray, folds: Folds, rng: np.random.Generator) -> None:
        self.regressor = seeded(regressor, int(rng.integers(2**31)))
        self.pool, self.targets, self.folds = pool, targets, folds

    def __call__(self, coral: Coral) -> list[np.ndarray]:
        inputs = self.pool.values[self.pool.rows(coral)].T.astype(float)
        return [
            np.array([clone(self.regressor).fit(inputs[train], y[train]).predict(inputs[test]) for y in self.targets.T])
            for train, test in self.folds
        ]


def seeded(regressor: Any, seed: int) -> Any:
    """Return a clone in which every ``random_state`` that was left open has this seed."""
    params = regressor.get_params()
    unset = [name for name, value in params.items() if name.split("__")[-1] == "random_state" and value is None]
    return clone(regressor).set_params(**dict.fromkeys(unset, seed))


def as_slice(rows: np.ndarray) -> slice | np.ndarray:
    """Return consecutive rows as a slice, which takes no copy."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] == len(rows) - 1 else rows
