"""A file on its way to a reader, and the base class of readers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from windkit.io._problems import Log, ReadError, check_width, listing, one_line, show
from windkit.io._table import Table
from windkit.io.columns import distinct
from windkit.io.text import ZIP, find_layout, load, parquet_table, parse_text, sheets_of, to_utf8

_HEAD_BYTES = 1 << 17


class Source:
    """A file, as readers receive it.

    Attributes
    ----------
    path : Path
    data : bytes
        The whole file, decompressed.
    """

    def __init__(self, path: str | Path, *, words: bool = False) -> None:
        self._words = words  # rows may hold stamps and text alone
        self.path = Path(path).expanduser()
        self.data = load(self.path)
        self._is_parquet = self.data.startswith(b"PAR1")
        self._is_workbook = self.data.startswith(ZIP)
        self._notes: list[str] = []
        self._warnings: list[str] = []

    @cached_property
    def head(self) -> str:
        """The first 128 kB as text; a workbook's rows have tabs between the cells. Empty if binary."""
        try:
            return "" if self._is_parquet else self._text[:_HEAD_BYTES].decode(errors="ignore")
        except ReadError:
            return ""

    def table(self) -> Table:
        """Read the file with the general table reader."""
        if self._is_parquet:
            return parquet_table(self.data)
        table = parse_text(self._text, typed=self._is_workbook, words=self._words)
        table.notes += self._notes
        table.warnings += self._warnings
        return table

    @cached_property
    def _text(self) -> bytes:
        if self._is_workbook:
            return self._best_sheet()
        text, encoding = to_utf8(self.data)
        if encoding != "utf-8":
            self._notes.append(f"The text was decoded as {encoding}.")
        return text

    def _best_sheet(self) -> bytes:
        sheets = dict(sheets_of(self.data))
        ranks = {}
        for name, text in sheets.items():
            try:
                ranks[name] = find_layout(text, self._words).rank
            except ReadError:
                continue
        if not ranks:
            return max(sheets.values(), key=len, default=b"")
        first, *others = (name for name, rank in ranks.items() if rank == max(ranks.values()))
        if others:
            self._warnings.append(
                f"Only the sheet {show(first)} was read, not {listing(others)}. Move a sheet first to read it."
            )
        elif len(sheets) > 1:
            self._notes.append(f"The table is on the sheet {show(first)}.")
        return sheets[first]


class Reader(ABC):
    """A file format with conventions of its own. Offer subclasses through ``windkit_readers``."""

    citation = ""

    @abstractmethod
    def detect(self, source: Source) -> bool:
        """Tell whether the file is in this format. This is asked for every file, so keep it quick."""

    def read(self, source: Source) -> Table:
        """Return the file's table, usually ``source.table()`` with the format's conventions filled in."""
        return source.table()


def open_table(source: Source, readers: Mapping[str, type], log: Log) -> tuple[str, Table]:
    """Return the name of the reader that claims a file, or "table" if none does, and the file's table."""
    claims = {}
    for name, cls in readers.items():
        try:
            if (reader := cls()).detect(source):
                claims[name] = reader
        except Exception as error:  # one plugin's fault must not stop every file from being read
            log.warnings.append(f"The reader {show(name)} failed and was passed over: {one_line(error)}.")
    # A plugin knows its own files better than the built-in readers do.
    foreign = [name for name, reader in claims.items() if not type(reader).__module__.startswith("windkit.")]
    if len(foreign) > 1:
        raise ReadError(f"The readers {listing(foreign)} all claim this file. Block one with WINDKIT_BLOCK_PLUGINS.")
    form = next(iter(foreign or claims), "table")
    try:
        table = claims[form].read(source) if claims else source.table()
    except ReadError:
        raise
    except Exception as error:
        if not foreign:
            raise
        raise ReadError(f"The reader {show(form)} failed: {one_line(error)}.") from error
    if not isinstance(table, Table):
        raise ReadError(f"The reader {show(form)} must return a windkit.io.Table, not {type(table).__name__}.")
    if source._is_parquet or source._is_workbook:
        log.place = "row"
    log.dropped += table.dropped
    log.notes += table.notes
    log.warnings += table.warnings
    return form, replace(table, frame=_numbered(table.frame))


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """Give a reader's frame distinct names of text, and line numbers as its index."""
    check_width(frame.shape[1])
    if frame.empty:
        raise ReadError("The table has no rows. Check the export or the download.")
    if not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index()
    if not frame.index.is_unique or frame.index[0] == 0:
        frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    return frame.set_axis(distinct([str(name) for name in frame.columns]), axis=1)
