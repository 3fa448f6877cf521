"""A file's table as written, for tables that are no single series: weather runs and issued forecasts."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, dropped_values, listing, show
from windkit.io._source import Source, open_table
from windkit.io.columns import find_column, is_numeric, other_columns, site_labels, stated_unit
from windkit.io.time import as_index, check_rows, find_time, find_zone, holds_dates, read_time, to_utc


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Start the reader's errors with the file's name."""
    try:
        yield
    except ReadError as error:
        raise ReadError(f"{file.name if file.name.isprintable() else show(file.name)}: {error}") from error.__cause__


def _distinct(frame: pd.DataFrame, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows whose stamps need parsing, and which of them each row has. Runs repeat each stamp often."""
    if len(names) > 1:  # a date may stand on its day's first row only
        return np.arange(len(frame)), np.arange(len(frame))
    codes = pd.factorize(frame[names[0]], use_na_sentinel=False)[0]
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1)), codes


class Cells:
    """The table in a text file, a workbook or a Parquet file, whose columns are parsed on request.

    Nothing is sorted, merged or converted, and every array has one entry for each row of ``frame``.
    Errors start with the file's name. With ``words``, rows need no number: a list of outages has only stamps and text.

    Attributes
    ----------
    frame : DataFrame
        The cells, indexed by line number. Empty rows are left out.
    units : dict
        What a units row states, by column.
    preamble : str
        The text above the column names.
    """

    def __init__(self, path: str | os.PathLike[str], *, words: bool = False) -> None:
        self.path, self._log = Path(path), Log()
        with naming(self.path):
            table = open_table(Source(self.path, words=words), {}, self._log)[1]
        self._table = replace(table, frame=table.frame.dropna(how="all"))
        self.frame, self.units, self.preamble = self._table.frame, table.units, table.preamble

    @property
    def warnings(self) -> list[str]:
        """What was assumed or dropped so far."""
        log = self._log
        dropped = [dropped_values(name, reason, count, log.at(line)) for name, reason, count, line in log.dropped]
        return list(dict.fromkeys(log.warnings + dropped))

    def at(self, row: int) -> str:
        """Name the row at this position for a message: "line 12"."""
        return self._log.at(self.frame.index[row])

    def find(self, wanted: object, option: str) -> str:
        """Return the column that the user's ``option=`` names, forgiving case and spacing."""
        with naming(self.path):
            return find_column(wanted, list(self.frame.columns), option)

    def holds_stamps(self, name: str) -> bool:
        return holds_dates(self.frame[name], name)

    def holds_numbers(self, name: str) -> bool:
        return is_numeric(self.frame[name])

    def stamps(
        self,
        names: str | Sequence[str],
        *,
        tz: object = None,
        dayfirst: bool | None = None,
        within: np.ndarray | None = None,
    ) -> pd.DatetimeIndex:
        """Parse one column, a date and a time, or the parts from the year down. Stamps may repeat.

        The result is in UTC where the zone is known, and NaT on rows that hold a remark, a total or no stamp.
        ``within`` numbers the series that the rows belong to: in each, the order of the rows tells the two
        passes of autumn's repeated hour apart.
        """
        table, log = replace(self._table, time=names, dayfirst=dayfirst), self._log
        with naming(self.path):
            parts = find_time(table, log, alone=True)
            first, codes = _distinct(table.frame, list(parts.values()))
            stamps = read_time(replace(table, frame=table.frame.iloc[first]), parts, log).take(codes)
            check_rows(table, parts, stamps, log)
            if stamps.lacks:
                raise ReadError(
                    f"The times in {listing(parts.values())} lack the year or the date. Add it to the file."
                )
            valid, lines = stamps.valid, self.frame.index.to_numpy()
            stamps = stamps.take(valid)
            series = np.zeros(len(lines), dtype=np.int8) if within is None else np.asarray(within)
            zone = find_zone(replace(table, frame=table.frame[valid]), list(parts.values()), stamps, tz, log)
            filled = np.ones(len(stamps.clock), dtype=bool)
            time, _, known = to_utc(stamps, zone, series[valid], filled, lines[valid], log, instants=True)
        clock = np.full(len(lines), np.iinfo(np.int64).min)
        clock[valid] = time
        return as_index(clock, is_utc=known is not None)

    def numbers(self, name: str) -> np.ndarray:
        """Parse a column as floats in its own unit. Stray text and codes such as -999 become NaN, with a warning."""
        with naming(self.path):
            kept, _ = other_columns(self._table, [name], self._log)
            if not kept:
                raise ReadError(f"The column {show(name)} holds text, not numbers. Name another.")
        return next(iter(kept.values()))

    def unit(self, name: str, kind: str | None = None) -> tuple[str, float] | None:
        """Return a column's stated unit of "speed", "direction" or "power", and its factor to m/s or degrees."""
        unit = stated_unit(name, self.units.get(name, ""), kind)
        return (unit.name, unit.factor) if unit else None

    def labels(self, name: str, rows: np.ndarray | None = None) -> pd.Categorical:
        """Return a column of sites or models as text, on all rows or on those that ``rows`` marks."""
        with naming(self.path):
            return site_labels(self.frame[name] if rows is None else self.frame[name][rows], self._log)
