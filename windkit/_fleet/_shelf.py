"""Keep tables in memory while there is room, and then in a temporary file."""

import pickle
import tempfile
import threading
import weakref
import zlib
from collections.abc import Callable
from functools import partial
from typing import IO, Any

import numpy as np
import pandas as pd

_MOST_BYTES = 100e6


class Shelf:
    """The file has no name, so it goes with the shelf or the process, however that ends."""

    def __init__(self) -> None:
        self._n_bytes = 0
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def put(self, table: pd.DataFrame) -> Callable[[], pd.DataFrame]:
        """Keep a table, and return the function that gives it back."""
        self._n_bytes += 8 * table.size
        if self._n_bytes <= _MOST_BYTES:
            return lambda: table
        columns = {}
        for name, column in table.items():
            values, codes = compact(column)
            columns[name] = values, None if codes is None else (zlib.compress(codes.tobytes(), 1), codes.dtype)
        data = pickle.dumps(columns, pickle.HIGHEST_PROTOCOL)
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="windkit-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            start = self._file.seek(0, 2)
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise OSError(
                f"The forecasts do not fit in memory, and cannot be written to {tempfile.gettempdir()}: "
                f"{error.strerror}. Set TMPDIR to a folder with more room, or use fewer origins."
            ) from error
        return partial(self._load, self._file, start, len(data))

    def _load(self, file: IO[bytes], start: int, size: int) -> pd.DataFrame:
        with self._lock:
            file.seek(start)
            data = file.read(size)
        columns = {}
        for name, (values, codes) in pickle.loads(data).items():
            columns[name] = expand(
                values, None if codes is None else np.frombuffer(zlib.decompress(codes[0]), codes[1])
            )
        return pd.DataFrame(columns, copy=False)


def compact(column: pd.Series) -> tuple[pd.Series, np.ndarray | None]:
    """Return a column's distinct values and each row's place among them; or, if few repeat, the column and None."""
    keys: Any = column.to_numpy().view(np.int64) if column.dtype == np.float64 else column  # keeps the sign of zero
    codes, distinct = pd.factorize(keys, use_na_sentinel=False)
    if 2 * len(distinct) > len(column):
        return column.reset_index(drop=True), None
    rows = np.empty(len(distinct), dtype=np.int64)
    rows[codes] = np.arange(len(codes))
    return column.take(rows).reset_index(drop=True), codes.astype(np.min_scalar_type(len(distinct)))


def expand(values: pd.Series, codes: np.ndarray | None) -> pd.Series:
    """Undo `compact`."""
    return (
        values if codes is None else pd.Series(values.array.take(codes.astype(np.intp)), dtype=values.dtype, copy=False)
    )
