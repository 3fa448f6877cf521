"""Parse a text table with pandas' C parser, keeping line numbers and refusing rows that do not line up."""

import csv
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windkit.io._problems import ReadError, check_width, counted, one_line, show
from windkit.io._table import Table
from windkit.io.columns import MISSING, decimal_by_context, decimal_mark, is_site, is_time, role_of
from windkit.io.text._layout import SPACES, Layout, cells_of, find_layout, is_row, kind

_SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}


@dataclass(frozen=True)
class _Body:
    """The text from the first row on, without a copy of it: it may be most of a large file."""

    text: bytes
    start: int = 0

    def __bytes__(self) -> bytes:
        return self.text[self.start :]

    def count(self, part: bytes) -> int:
        return self.text.count(part, self.start)

    def tail(self, size: int) -> bytes:
        return self.text[max(len(self.text) - size, self.start) :]

    def stream(self) -> io.BytesIO:
        stream = io.BytesIO(self.text)
        stream.seek(self.start)
        return stream


def parse_text(text: bytes, typed: bool = False, words: bool = False) -> Table:
    """Read UTF-8 text as a table. ``typed`` text came from a workbook, whose numbers have decimal points.

    With ``words``, the rows may hold stamps and text alone.
    """
    text = _join_names(_unwrap(text))
    layout = find_layout(text, words)
    position = 0
    for _ in range(layout.start):
        position = text.index(b"\n", position) + 1
    body = _Body(text, position)
    if text.find(b"#", position) >= 0:
        body = _Body(re.sub(rb"\n#(?!\d|[A-Z/0#]+[!?]?[,;\t])[^\n]*", b"\n", bytes(body)))
    decimal = decimal_mark(cell for row in layout.sample for cell in row)
    table = Table(frame=pd.DataFrame(), units=layout.units, preamble=layout.preamble, decimal=decimal)
    mark = "," if decimal == "," != layout.separator and not typed else "."
    table.frame = _frame(body, layout, mark, table, typed)
    if decimal is None:
        dotted = any(re.match(r"\d\d?\.\d\d?\.\d\d", cell) for cell in layout.sample[0])
        table.decimal = decimal_by_context(table.frame, dotted and layout.separator == ";", table.warnings)
    if not typed:
        _check_last_cell(body, layout)
        marks = " and decimal commas" if decimal == "," else ""
        table.notes.append(
            f"The rows start on line {layout.start + 1}, with {_SEPARATOR_NAMES[layout.separator]} "
            f"between the columns{marks}."
        )
    return table


def _check_last_cell(body: _Body, layout: Layout) -> None:
    """Refuse a file that ends in the middle of a number, which shows where all others have more decimals."""
    lines = body.tail(20_000).decode(errors="ignore").split("\n")[1:][-100:]
    rows = [cells for line in lines if (cells := cells_of(line, layout.separator))]
    if len(rows) < 20 or not lines[-1].strip() or len(rows[-1]) != len(rows[-2]) or not is_row(rows[-1]):
        return
    *others, last = (re.fullmatch(r"-?\d+[.,]?(\d*)", row[-1]) for row in rows)
    if last and len(last[1]) < min(len(other[1]) if other else 0 for other in others) <= 6:
        line = layout.start + 1 + body.count(b"\n")
        raise ReadError(
            f"The file seems truncated: it ends on line {line} with {show(last[0])}, which has fewer decimals "
            "than the values above. Copy the file again, or add a line end if the value is right."
        )


def _unwrap(text: bytes) -> bytes:
    """Undo a spreadsheet's quoting of whole lines, which it had read as single cells."""
    lines = [line for line in text[:20_000].split(b"\n")[:-1] if line]
    if len(lines) > 1 and all(re.fullmatch(rb'"(?:[^"]|"")*"', line) and b"," in line for line in lines[-20:]):
        return re.sub(rb'(?m)^"(.*)"$', rb"\1", text).replace(b'""', b'"')
    return text


def _join_names(text: bytes) -> bytes:
    """Put quoted names that were wrapped in their cells on one line. The line count stays."""
    lines = text[:20_000].split(b"\n", 30)[:-1]
    for first, line in enumerate(lines):
        if line.count(b'"') % 2 and re.search(rb'(^|[,;\t])"[^"]*$', line):
            for last in range(first + 1, len(lines)):
                joined = b" ".join(lines[first : last + 1])
                if joined.count(b'"') % 2 == 0:
                    start = sum(len(line) + 1 for line in lines[:first])
                    return text[:start] + joined + b"\n" * (last - first) + text[start + len(joined) :]
            break
    return text


def _frame(body: _Body, layout: Layout, decimal: str, table: Table, typed: bool) -> pd.DataFrame:
    named = len(layout.names)
    width = max(named, *map(len, layout.sample))
    try:
        frame = _parse(body, layout, width, decimal)
    except (pd.errors.ParserError, pd.errors.ParserWarning):
        frame = None
    if frame is not None and table.decimal is None and not typed:
        grouped = [i for i in range(width) if _may_be_thousands(frame[i])]
        frame = _parse(body, layout, width, decimal, grouped) if grouped else frame
    if frame is not None and _is_even(frame, body, layout):
        frame.index = pd.RangeIndex(layout.start + 1, layout.start + 1 + len(frame))
    elif layout.separator == SPACES and (padded := _fill_blanks(bytes(body), named)) != bytes(body):
        return _frame(_Body(padded), layout, decimal, table, typed)
    else:
        lines, widest = _audit(bytes(body), layout, table)
        try:
            frame = _parse(body, layout, max(width, widest), decimal) if frame is None else frame
        except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
            raise ReadError(f"The rows cannot be split into columns ({one_line(error)}). Save them as CSV.") from None
        frame.index = pd.Index(lines) if len(lines) == len(frame) else frame.index + layout.start + 1
    frame = frame.iloc[:, :named].set_axis(layout.names, axis=1)
    unnamed = [name for i, name in enumerate(layout.names, 1) if name == f"column {i}"]
    return frame.drop(columns=[name for name in unnamed if _is_filler(frame[name])])


def _fill_blanks(body: bytes, width: int) -> bytes:
    """Write NaN in the empty cells of a table whose columns are aligned. Other text comes back as it was."""
    lines = body.split(b"\n")
    if b"\t" in body or b"  " not in body or max(map(len, lines)) * len(lines) > 4 * len(body) + 1000:
        return body
    characters = np.array(lines, dtype=bytes).view(np.uint8).reshape(len(lines), -1)
    used = (characters > ord(" ")).any(axis=0)
    spans = np.flatnonzero(np.diff(used, prepend=False, append=False)).reshape(-1, 2)
    if len(spans) != width:
        return body
    for i, line in enumerate(lines[:-1]):  # a last line without its end may be cut short
        if 0 < len(line.split()) < width:
            lines[i] = b" ".join(line[start:stop].strip() or b"NaN" for start, stop in spans)
    return b"\n".join(lines)


def _may_be_thousands(column: pd.Series) -> bool:
    """Tell whether every point in a column could be a thousands separator, so that its text is needed."""
    if not pd.api.types.is_float_dtype(column):
        return False
    values = column.to_numpy()[np.isfinite(column)]
    pointed = np.abs(values[values % 1 != 0])
    return bool(pointed.size and pointed.min() > 1 and np.allclose(pointed.round(3), pointed, rtol=0))


def _is_filler(column: pd.Series) -> bool:
    """Tell whether an unnamed column is empty, or only numbers the rows."""
    values = column.dropna()
    if values.empty or not pd.api.types.is_numeric_dtype(values):
        return values.empty
    return len(values) > 2 and values.iloc[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _parse(body: _Body, layout: Layout, width: int, decimal: str, as_text: Sequence[int] = ()) -> pd.DataFrame:
    text, labels = list(as_text), []
    for i, name in enumerate(layout.names):
        cells = [row[i] for row in layout.sample if i < len(row)]
        if is_site(name) or _is_label(cells):
            labels.append(i)
        elif "d" in map(kind, cells[:5]) or (is_time(name) and not role_of(name)):
            text.append(i)
    spaced = layout.separator == SPACES
    missing = sorted(MISSING)
    with warnings.catch_warnings():
        warnings.simplefilter("error", pd.errors.ParserWarning)
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # mixed columns are converted later
        return pd.read_csv(
            body.stream(),
            sep=r"\s+" if spaced else layout.separator,
            header=None,
            names=range(width),
            index_col=False,
            decimal=decimal,
            dtype=dict.fromkeys(text + labels, object),
            keep_default_na=False,
            na_values={i: [""] if i in labels else missing for i in range(width)},
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=decimal == ".",  # else a mixed column would hold both decimal marks
        )


def _is_label(cells: list[str]) -> bool:
    """Tell whether cells must stay as they are written: words, or codes with leading zeros."""
    kinds = "".join(map(kind, cells))
    return 2 * kinds.count("w") > len(cells) or any(re.fullmatch(r"0\d{2,}", cell) for cell in cells)


def _is_even(frame: pd.DataFrame, body: _Body, layout: Layout) -> bool:
    """Tell, quickly, that each line gave one row and that each row has all its cells."""
    named, width = len(layout.names), frame.shape[1]
    if len(frame) != body.count(b"\n") + (body.tail(1) != b"\n"):
        return False
    if frame.iloc[:, named:].notna().to_numpy().any():
        return False
    open_ended = frame.iloc[:, named - 1].isna().to_numpy()
    if not open_ended.any():
        return True
    blank = int(frame[open_ended].isna().all(axis=1).sum())
    if blank == open_ended.sum():
        return True
    if layout.separator == SPACES:
        return False
    return body.count(layout.separator.encode()) in ((width - 1) * len(frame), (width - 1) * (len(frame) - blank))


def _records(body: bytes, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="\n")
    number = layout.start + 1
    if layout.separator == SPACES:
        for number, line in enumerate(lines, layout.start + 1):
            yield number, cells_of(line.rstrip("\n"), SPACES) if '"' in line else line.split()
        return
    reader = csv.reader(_closed(lines), delimiter=layout.separator, skipinitialspace=True)
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\x03"):
                if len(cells) > 1 or cells[0] != "\x03":
                    raise csv.Error
                return
            yield number, cells
            number = layout.start + 1 + reader.line_num
    except csv.Error:
        raise ReadError(
            f"A quotation mark on line {number} is never closed, so the file is truncated or damaged. "
            "Correct or remove that line."
        ) from None


def _closed(lines: Iterator[str]) -> Iterator[str]:
    """Add a last line that an open quotation would swallow."""
    yield from lines
    yield "\x03"


def _audit(body: bytes, layout: Layout, table: Table) -> tuple[list[int], int]:
    """Go through the rows one by one. Return their line numbers and the greatest number of cells."""
    named = len(layout.names)
    usual = min(named, max(map(len, layout.sample)))
    lines, short = [], []
    widest = 0
    cut = ""
    for number, cells in _records(body, layout):
        lines.append(number)
        if usual <= len(cells) <= named:
            continue
        widest = max(widest, len(cells))
        cells = [cell.strip() for cell in cells]
        if len(cells) > named and not any(cells[named:]):
            continue
        if is_row(cells) or (len(cells) == 1 and cells[0][:1].isdigit()):
            if min(map(len, layout.sample)) > named and len(layout.sample) > 1 and layout.separator == SPACES:
                raise ReadError(
                    f"The rows have {len(cells)} cells between spaces, but there are {named} column names, so it is "
                    "unclear which belongs to which. Give each column a name, or save the table as CSV."
                )
            if len(cells) > named:
                raise ReadError(
                    f"Line {number} has {len(cells)} cells, but there are {named} column names. Correct that "
                    "line; numbers with decimal commas need quotes or another separator."
                )
            if kind(cells[0]) == "w" and not cells[0][:1].isdigit() and "d" not in map(kind, cells):
                continue  # a total or a remark
            short.append(number)
            cut = layout.separator.join(cells)
    check_width(widest)
    # Some writers leave off empty cells. A last line that lacks its end as well was cut, unless others are as short.
    if short and short[-1] == lines[-1] and body[-1:] != b"\n" and (len(short) == 1 or layout.separator == SPACES):
        raise ReadError(
            f"The file is truncated: its last row, {show(cut)} on line {short[-1]}, has fewer than {usual} "
            "cells. Copy the file again, or remove that line."
        )
    if short and layout.separator == SPACES:
        raise ReadError(
            f"Line {short[0]} has fewer than {usual} cells, and with spaces between them it is unclear which "
            "is missing. Write NaN in the empty cells, or save the file as CSV."
        )
    if short:
        table.warnings.append(
            f"{counted(len(short), 'row')} had fewer than {usual} cells, first on line {short[0]}; "
            "the last columns were taken as missing." + " The file may be cut short." * (short == lines[-1:])
        )
    return lines, widest
