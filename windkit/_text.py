"""Values as text that is safe to show, in a terminal and in a spreadsheet."""

import datetime
import unicodedata
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

#: Matches quoted text. A pattern that rewrites messages tries it first, so that users' own words are left alone.
QUOTED = r"""(?<!\w)('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def printable(value: object) -> str:
    r"""Spell out the control characters that a terminal would obey.

    >>> print(printable("mast\x1b[2J"))
    mast\x1b[2J
    """
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cf", "Cs") else c for c in str(value))


def readable(table: "pd.DataFrame") -> "pd.DataFrame":
    """Return a table as text, with rounded numbers and short times."""

    def cell(value: object) -> str:
        if value != value:
            return "-"
        if isinstance(value, datetime.datetime):
            return value.strftime("%Y-%m-%d %H:%M:%S").removesuffix(":00")
        return f"{value:,.2f}" if isinstance(value, float) else str(value)

    return table.map(cell)


def spreadsheet_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    >>> spreadsheet_text("=1+1"), spreadsheet_text(-1.5)
    ("'=1+1", -1.5)
    """
    if isinstance(value, str) and (value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)):
        return f"'{value}"
    return value
