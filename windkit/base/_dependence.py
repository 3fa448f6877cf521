"""How errors go together across horizons, columns and sites, and random paths that do the same."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from sklearn.utils import check_random_state

from windkit.base._history import History

_MOST_ORIGINS = 2000
_LONGEST_STRIDE = 7  # rows; no factor in common with a day
_BLOCK = 256  # origins whose random weights come from one seed


@dataclass(frozen=True, eq=False)
class Dependence:
    """Held-out errors from the latest origins as normal scores, which stand for a Gaussian copula.

    A path is a sum of these past errors with random normal weights, so it has their covariance, and no matrix
    is needed. A weight depends on the seed and on its origin's time alone. Sites therefore keep their dependence
    even when they are forecast apart.
    """

    keys: np.ndarray  # each origin's time, counted in strides
    scores: np.ndarray  # (origins, horizons, columns); 0 where the error is unknown

    @staticmethod
    def choose(history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """Return the positions among ``origins`` of those that `fit` uses."""
        order = np.argsort(origins, kind="stable")
        return order[np.unique(_keys(history, origins[order], horizons), return_index=True)[1][-_MOST_ORIGINS:]]

    @classmethod
    def fit(cls, history: History, origins: np.ndarray, horizons: np.ndarray, errors: np.ndarray) -> Self:
        """Learn from held-out errors of shape (origins, horizons, columns), with NaN for what is unknown."""
        chosen = cls.choose(history, origins, horizons)
        # Most models never draw a path, so the errors are ranked when their scores are first asked for.
        dependence = cls.__new__(cls)
        vars(dependence).update(keys=_keys(history, origins[chosen], horizons), _errors=errors[chosen].astype("f4"))
        return dependence

    def __getattr__(self, name: str) -> np.ndarray:
        if name != "scores":
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}.")
        ranks = pd.DataFrame(self._errors.reshape(len(self.keys), -1)).rank()
        scores = np.nan_to_num(ndtri(ranks.to_numpy() / (ranks.count().to_numpy() + 1)))
        return vars(self).setdefault(name, scores.astype(np.float16).reshape(self._errors.shape))

    def __getstate__(self) -> dict[str, np.ndarray]:
        return {"keys": self.keys, "scores": self.scores}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self  # it never changes

    def levels(self, which: np.ndarray, weights: "Weights") -> np.ndarray:
        """Return uniform draws of shape (len(which), columns, paths), for the horizons at these positions."""
        scores = self.scores[:, which].astype(np.float32).reshape(len(self.keys), -1)
        size = np.sqrt((scores**2).sum(axis=0, dtype=float))
        normal = (scores.T @ weights.of(self.keys)) / np.where(size > 0, size, 1)[:, None]
        if (flat := np.flatnonzero(size == 0)).size:  # errors that never differed tell of no dependence
            normal[flat] = weights.of(-1 - flat)
        return ndtr(normal).reshape(len(which), -1, weights.n_paths)


class Weights:
    """Standard normal numbers for each origin and path, which all sites share."""

    def __init__(self, random_state: Any, n_paths: int) -> None:
        self.n_paths = n_paths
        self._seed = int(check_random_state(random_state).randint(2**31 - 1))
        self._blocks: dict[int, np.ndarray] = {}

    def of(self, keys: np.ndarray) -> np.ndarray:
        """Return an array of shape (len(keys), paths)."""
        blocks, places = np.divmod(keys, _BLOCK)
        result = np.empty((len(keys), self.n_paths), np.float32)
        for block in np.unique(blocks).tolist():
            if block not in self._blocks:
                rng = np.random.default_rng([self._seed, block % 2**63])
                self._blocks[block] = rng.standard_normal((self.n_paths, _BLOCK), np.float32).T.copy()
            result[blocks == block] = self._blocks[block][places[blocks == block]]
        return result


def _keys(history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
    """Origins that are close, for their horizons, have much the same errors, so one in a stride is enough."""
    return history._ticks(origins) // min(1 + horizons[-1] // 8, _LONGEST_STRIDE)
