"""What the readers of formats share."""

import re
from collections.abc import Sequence

from windkit.io._source import Source
from windkit.io._table import Table
from windkit.io.columns import role_of, unit_in


def first_column(table: Table, *names: str) -> str | None:
    """Return the first of these columns that the table has, in any case."""
    columns = {column.upper(): column for column in table.frame.columns}
    return next((columns[name.upper()] for name in names if name.upper() in columns), None)


def except_power(table: Table, code: float) -> dict[str, Sequence[float]]:
    """Give a missing-value code to every column but power, where it could be a real value."""
    return {name: [code] for name in table.frame if role_of(name) != "power"}


def head_has(source: Source, pattern: str, within: int = 4000) -> bool:
    return re.search(pattern, source.head[:within], re.MULTILINE | re.IGNORECASE) is not None


def default_unit(table: Table, name: str | None, unit: str) -> None:
    """Give a column the format's unit, unless a units row states one."""
    if name and not unit_in(table.units.get(name, "")):
        table.units[name] = unit
