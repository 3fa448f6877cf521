"""Reading wind data from files: the interface for reader plugins, and what a reading found.

Use :func:`windkit.read_wind` to read a file.
"""

from windkit.io._findings import Findings
from windkit.io._problems import ReadError, ReadWarning
from windkit.io._source import Reader, Source
from windkit.io._table import Table

__all__ = ["Findings", "ReadError", "ReadWarning", "Reader", "Source", "Table"]
