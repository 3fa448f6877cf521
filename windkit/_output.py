"""Write output files whole or not at all."""

import datetime
import io
import math
import numbers
import os
import re
import secrets
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from windkit._text import spreadsheet_text

if TYPE_CHECKING:
    import pandas as pd

_PARQUET = (".parquet", ".pq")
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # a workbook spells these _x001B_


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise before any work is done if ``path`` cannot be written, or is one of the inputs."""
    if path.is_dir():
        raise ValueError(f"The output {path} is a folder. Give a file name.")
    if not path.parent.is_dir():
        raise ValueError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"Cannot write {path}: permission denied. Choose another place.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise ValueError(f"The output {path} is an input file. Choose another name.")
    if path.suffix.lower() in _PARQUET:
        _check_pyarrow(path)


def write_text(path: Path, text: str) -> None:
    """Write text as UTF-8, whole or not at all."""
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    """Write to a file beside ``path``, and rename that once it is complete."""
    if path.exists() and not path.is_file():  # a pipe or a device, which a rename would replace
        path.write_bytes(data)
        return
    path = path.resolve()
    draft = path.with_name(f".windkit-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_table(path: Path, table: "pd.DataFrame") -> None:
    """Write a table's columns, without its index: as Parquet or xlsx if the name ends so, and else as CSV."""
    suffix = path.suffix.lower()
    if suffix in _PARQUET:
        _check_pyarrow(path)
        write_bytes(path, _to_parquet(table))
    else:
        write_bytes(path, _to_xlsx(table, path) if suffix == ".xlsx" else to_csv(table).encode())


def to_csv(table: "pd.DataFrame") -> str:
    """Return a table's columns, without its index, as CSV that a spreadsheet can open safely."""
    safe = table.rename(columns=spreadsheet_text)
    for column, dtype in safe.dtypes.items():
        if dtype.kind == "O":
            safe[column] = safe[column].map(spreadsheet_text)
    return safe.to_csv(index=False, lineterminator="\n")


def _check_pyarrow(path: Path) -> None:
    if find_spec("pyarrow") is None:
        raise ValueError(f"Writing {path} as Parquet needs pyarrow. Install it with `pip install pyarrow`.")


def _to_parquet(table: "pd.DataFrame") -> bytes:
    table = table.rename(columns=str)
    for name, column in table.items():
        # A Parquet column has one type, and sites may be named by numbers beside words.
        if column.dtype == object and {isinstance(cell, str) for cell in column.dropna()} == {True, False}:
            table[name] = column.map(str, na_action="ignore")
    return bytes(table.to_parquet(index=False))


def _to_xlsx(table: "pd.DataFrame", path: Path) -> bytes:
    import pandas as pd
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if len(table) >= _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
        raise ValueError(
            f"Cannot write {path}: a sheet holds {_SHEET_ROWS - 1:,} rows and {_SHEET_COLUMNS:,} columns, and the "
            f"table has {len(table):,} and {table.shape[1]:,}. End the name in .parquet or .csv."
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet("windkit")
    sheet.freeze_panes = "A2"
    for number, (name, column) in enumerate(table.items(), 1):
        width = 24 if column.dtype.kind == "M" else min(max(len(str(name)) + 2, 12), 40)
        sheet.column_dimensions[get_column_letter(number)].width = width

    def cell(value: object) -> object:
        if pd.isna(value):
            return None
        if isinstance(value, datetime.datetime):
            # A workbook knows no zones, so the cell's format says that the time is UTC.
            clock = value.astimezone(datetime.UTC) if value.tzinfo else value
            stamp = WriteOnlyCell(sheet, clock.replace(tzinfo=None))
            stamp.number_format = "yyyy-mm-dd hh:mm:ss" + (' "UTC"' if value.tzinfo else "")
            return stamp
        if isinstance(value, datetime.timedelta) or (isinstance(value, numbers.Real) and math.isfinite(value)):
            return value
        text = WriteOnlyCell(sheet, _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value)))
        text.data_type, text.number_format = "s", "@"  # never a formula, nor an error such as #N/A
        return text

    sheet.append([cell(str(name)) for name in table.columns])
    for row in table.itertuples(index=False):
        sheet.append([cell(value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
