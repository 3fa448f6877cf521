"""A file's table as written, with what its format says about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd


@dataclass(kw_only=True)
class Table:
    """What a reader returns. Whatever it leaves unset is worked out from the names and the values.

    The options of ``read_wind`` override the attributes of the same names.

    Attributes
    ----------
    frame : DataFrame
        The cells: numbers, text or datetimes. An integer index gives the line numbers for messages.
    time : str or list of str, optional
        The column or columns that hold the time.
    speed, direction, power, site : str, optional
        The column for each role.
    units : dict
        The unit of each column that states one, such as ``{"FH": "0.1 m/s"}``.
    missing : dict
        The codes that stand for a missing value in each column, such as ``{"DD": [990]}``.
    tz : str, optional
        The zone of the stamps: a name such as ``"Europe/Berlin"``, or an offset such as ``"UTC-5"``.
    dayfirst : bool, optional
        Whether 01/02 is the first of February.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are still text.
    preamble : str
        The text above the column names.
    notes, warnings : list of str
        Sentences for the user. Notes appear in ``windkit inspect``; warnings are also raised.
    stamps : {"start", "end"}, optional
        Which end of its period each stamp marks.
    start : str, optional
        The date of the first row, where the rows have no year or only numbered days.
    where : str, optional
        The rows to read, such as ``"Fuel=Wind"``.
    dropped : list of tuple
        The values that the reader itself made missing: the column, the reason, the count and the first line.
    """

    frame: pd.DataFrame
    time: str | Sequence[str] | None = None
    speed: str | None = None
    direction: str | None = None
    power: str | None = None
    site: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    missing: dict[str, Sequence[float]] = field(default_factory=dict)
    tz: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    preamble: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stamps: str | None = None
    start: str | None = None
    where: str | None = None
    dropped: list[tuple[str, str, int, int]] = field(default_factory=list)
