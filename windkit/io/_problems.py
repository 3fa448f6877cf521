"""The reader's error and warning, its limits, and the wording that its messages share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

MAX_BYTES = 2 * 1024**3  # after decompression
MAX_COLUMNS = 5_000
MAX_HEADER_LINES = 5_000
MAX_GRID_ROWS = 50_000_000  # all sites together
MAX_GRID_CELLS = 500_000_000


class ReadError(ValueError):
    """A file cannot be read, or can be read in more than one way."""


class ReadWarning(UserWarning):
    """A file was read, but something was assumed or left out."""


@dataclass
class Log:
    """What happened while one file was read."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dropped: list[tuple[str, str, int, int]] = field(default_factory=list)  # column, reason, count, line
    duplicates: int = 0
    place: str = "line"  # "row" where the file has no lines

    def at(self, line: object) -> str:
        return f"{self.place} {line}"

    def drop(self, column: pd.Series, rows: np.ndarray, reason: str) -> None:
        """Record that the values at these positions became missing."""
        self.dropped.append((str(column.name), reason, rows.size, column.index[rows[0]]))


def show(value: object) -> str:
    """Quote text from a file: short, on one line, and with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listing(values: Iterable[object], most: int = 16) -> str:
    """Quote several names, and count those that do not fit."""
    names = list(values)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(show, names[:most])) + rest


def several(names: Iterable[object], option: str) -> str:
    """Ask the user to choose among columns."""
    return f"Several columns could be the {option}: {listing(names)}. Choose one with {option}=."


def counted(count: int, noun: str) -> str:
    """Put a count before a noun.

    >>> counted(1200, "row")
    '1,200 rows'
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def dropped_values(name: str, reason: str, count: int, place: str) -> str:
    """Say that values became missing."""
    return f"{counted(count, 'value')} of {show(name)} became missing, first on {place}: {reason}."


def one_line(error: BaseException) -> str:
    """Give another library's error as part of a sentence."""
    return " ".join(str(error).split())[:160].rstrip(".") or type(error).__name__


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise ReadError(f"The table has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Export fewer.")
