"""Workbooks and Parquet files."""

import csv
import datetime as dt
import io
import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd

from windkit.io import _problems
from windkit.io._problems import ReadError, check_width, one_line
from windkit.io._table import Table
from windkit.io.columns import distinct


def sheets_of(data: bytes) -> list[tuple[str, bytes]]:
    """Return each visible sheet's name and cells as text, one line a row, for the general reader."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return [(sheet.title, _sheet_text(sheet)) for sheet in visible]
    except ReadError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip layers raise
        raise ReadError(f"The workbook cannot be opened ({one_line(error)}). Save it again as xlsx.") from None


def _sheet_text(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # some writers state a wrong size
    rows = list(_rows(sheet))
    width = max(map(len, rows), default=0)
    if width <= 1:  # a CSV file that was opened into one column
        return "".join("".join(row) + "\n" for row in rows).encode()
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue().encode()


def _rows(sheet: Any) -> Iterator[list[str]]:
    # Workbooks know no zones, but a time's format may show one, as in those that windkit writes.
    utc = {
        cell.column - 1 for row in sheet.iter_rows(max_row=20) for cell in row if '"UTC"' in (cell.number_format or "")
    }
    for values in sheet.iter_rows(values_only=True):
        row = [_cell(value) + "Z" * (i in utc and isinstance(value, dt.datetime)) for i, value in enumerate(values)]
        while row and not row[-1]:
            row.pop()
        check_width(len(row))
        yield row


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, dt.datetime) and value < dt.datetime(1900, 1, 2):  # a time of 24:00
        value = max(value - dt.datetime(1899, 12, 31), value - dt.datetime.combine(value, dt.time()))
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return " ".join(value.split()) if isinstance(value, str) else str(value)


def parquet_table(data: bytes) -> Table:
    try:
        from pyarrow import parquet
    except ImportError:
        raise ReadError("Reading Parquet needs pyarrow. Install it with `pip install pyarrow`.") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_width(file.metadata.num_columns)
        if file.metadata.num_rows * file.metadata.num_columns > _problems.MAX_GRID_CELLS:
            raise ReadError(f"The table has over {_problems.MAX_GRID_CELLS:,} cells, the limit. Split it.")
        frame = file.read().to_pandas()
    except ReadError:
        raise
    except Exception as error:  # Arrow's errors share no base but Exception with Thrift's
        raise ReadError(
            f"The Parquet file cannot be opened, and may be truncated ({one_line(error)}). Write it again."
        ) from None
    if frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    frame.columns = distinct([str(name) for name in frame.columns])
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    return Table(frame=frame)
