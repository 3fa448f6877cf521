"""Rows to exclude by a status column."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Self

import numpy as np
import pandas as pd

from windkit.io import listing, show

_FLAGS = {"true": 1, "yes": 1, "false": 0, "no": 0}


@dataclass(frozen=True)
class Status:
    """The rows whose ``column`` has one of the ``values``, or with ``unless`` has another."""

    column: Hashable
    values: tuple[str, ...] = ()  # without any, the column is a flag
    unless: bool = False

    @classmethod
    def parse(cls, text: Hashable) -> Self:
        """Understand ``fault``, ``state=3,4`` and ``state!=OK``."""
        match = re.fullmatch(r"(.+?)\s*(!?)==?(.+)", text) if isinstance(text, str) else None
        if match is None:
            return cls(text)
        return cls(match[1], tuple(value.strip() for value in match[3].split(",")), bool(match[2]))

    def marks(self, cells: pd.Series) -> np.ndarray:
        """Mark the rows to exclude. One without a status is kept."""
        codes, distinct = pd.factorize(cells)
        texts = [str(cell).strip().lower() for cell in distinct]
        numbers = pd.to_numeric(pd.Series([_FLAGS.get(text, text) for text in texts], dtype=object), errors="coerce")
        if self.values:
            wanted = [value.lower() for value in self.values]
            same = numbers.isin(pd.to_numeric(pd.Series([_FLAGS.get(v, v) for v in wanted]), errors="coerce").dropna())
            like = [any(text == value or fnmatchcase(text, value) for value in wanted) for text in texts]
            marked = (same.to_numpy() | np.array(like, dtype=bool)) != self.unless
        elif numbers.notna().all():
            marked = numbers.to_numpy() != 0
        else:
            raise ValueError(f"The column {show(self.column)} holds words: {listing(distinct, 8)}. {self._how(cells)}")
        marks = np.append(marked, False)[codes]
        if marks.any() and marks.sum() == cells.count():
            raise ValueError(f"Every row would be excluded by {show(self.column)}. {self._how(cells)}")
        return marks

    def _how(self, cells: pd.Series) -> str:
        usual = cells.mode().iloc[0]
        rule = f"{self.column}!={usual:g}" if isinstance(usual, float) else f"{self.column}!={str(usual).strip()}"
        return f"Say which value is normal, as in exclude={rule!r}."
