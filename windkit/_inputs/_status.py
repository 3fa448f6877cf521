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
        """Mark the rows to exclude, and raise ValueError if the rule cannot be what was meant."""
        marks = self.matches(cells)
        if marks.sum() == cells.count() > len(cells) / 2:
            raise ValueError(f"Every row would be excluded by {show(self.column)}. {self._advice(cells)}")
        return marks

    def matches(self, cells: pd.Series) -> np.ndarray:
        """Mark the rows that the rule names. One without a status is never among them."""
        codes, distinct = pd.factorize(cells)
        texts = [str(cell).strip().lower() for cell in distinct]
        numbers, wanted = _numbers(texts), [value.lower() for value in self.values]
        if wanted:
            like = [any(text == value or fnmatchcase(text, value) for value in wanted) for text in texts]
            marked = (np.isin(numbers, _numbers(wanted)) | np.array(like, dtype=bool)) != self.unless
        elif np.isnan(numbers).any():
            raise ValueError(f"{show(self.column)} holds words: {listing(distinct, 8)}. {self._advice(cells)}")
        else:
            marked = numbers != 0
        return np.append(marked, False)[codes]

    def _advice(self, cells: pd.Series) -> str:
        if cells.count() <= len(cells) / 2:
            return f"To exclude every row that has one, pass exclude={f'{self.column}=*'!r}."
        usual = cells.mode().iloc[0]
        rule = f"{self.column}!={usual:g}" if isinstance(usual, float) else f"{self.column}!={str(usual).strip()}"
        return f"Say which value is normal, as in exclude={rule!r}."


def _numbers(texts: list[str]) -> np.ndarray:
    """Return NaN for a text that is neither a number nor a yes or no."""
    cells = pd.Series([_FLAGS.get(text, text) for text in texts], dtype=object)
    return pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float)
