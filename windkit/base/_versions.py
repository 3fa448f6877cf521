"""Several versions of the value at each time, and which one was the newest at a moment."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Versions:
    """Entries sorted by key, and then by run. A key is a time or a row, and runs are numbered in order of issue.

    An entry holds its run's values, and for a column that the run lacks, the value of the entry before it.
    """

    keys: np.ndarray  # distinct and sorted
    first: np.ndarray  # each key's first entry, and at the end the number of entries
    codes: np.ndarray  # of each entry: the position of its key × n_runs + its run
    values: np.ndarray  # (entries + 1, columns). The last row is NaN, so the entry −1 means that none is known.
    n_runs: int

    @classmethod
    def of(cls, keys: np.ndarray, runs: np.ndarray, values: np.ndarray, n_runs: int) -> Self:
        """Arrange entries that come in any order."""
        missing = np.isnan(values)
        given = np.flatnonzero(~missing.all(axis=1))
        distinct, position = np.unique(keys[given], return_inverse=True)
        codes = position * n_runs + runs[given]
        order = np.argsort(codes, kind="stable")
        codes, arranged = codes[order], np.full((len(given) + 1, values.shape[1]), np.nan)
        arranged[:-1] = values[given[order]]
        if (gappy := np.flatnonzero(missing[given].any(axis=0))).size:
            arranged[:-1, gappy] = pd.DataFrame(arranged[:-1, gappy]).groupby(position[order]).ffill().to_numpy()
        return cls(distinct, np.searchsorted(codes, np.arange(len(distinct) + 1) * n_runs), codes, arranged, n_runs)

    def find(self, keys: np.ndarray, n_arrived: np.ndarray | int, older: int = 0) -> np.ndarray:
        """Return each key's newest entry among the first ``n_arrived`` runs, or −1.

        With ``older``, go back that many versions, or as far as there are any.
        """
        if not len(self.keys):
            return np.full(np.broadcast(keys, n_arrived).shape, -1)
        position = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        entries, first = np.searchsorted(self.codes, position * self.n_runs + n_arrived) - 1, self.first[position]
        return np.where((self.keys[position] == keys) & (entries >= first), np.maximum(entries - older, first), -1)

    def runs(self, entries: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the run of each entry."""
        return self.codes[entries] % self.n_runs

    def entry_keys(self) -> np.ndarray:
        """Return the key of every entry."""
        return np.repeat(self.keys, np.diff(self.first))

    def reach(self, nothing: int) -> np.ndarray:
        """Return the largest key that is known when 0, 1, ... and all runs have arrived."""
        largest = np.full(self.n_runs + 1, nothing)
        np.maximum.at(largest, self.runs() + 1, self.entry_keys())
        return np.maximum.accumulate(largest)


def spans(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return all the numbers from each start up to its stop, and before them which pair each belongs to.

    >>> spans(np.array([5, 1]), np.array([7, 2]))
    (array([0, 0, 1]), array([5, 6, 1]))
    """
    lengths = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(lengths) + lengths)[owner]
