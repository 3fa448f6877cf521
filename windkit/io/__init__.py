"""Reading wind data from files: the interface for reader plugins, and what a reading found.

Use :func:`windkit.read_wind` to read a file.
"""

from windkit.io._cells import Cells
from windkit.io._findings import Findings
from windkit.io._problems import ReadError, ReadWarning, counted, dropped_values, listing, show
from windkit.io._read import read
from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.columns import (
    component_of,
    find_column,
    is_angle,
    is_site,
    is_towards,
    predictor_name,
    role_of,
    unit_in,
    words,
)
from windkit.io.formats import READERS
from windkit.io.time import parse_zone

# The other names above are shared inside windkit, and may change.
__all__ = ["Findings", "ReadError", "ReadWarning", "Reader", "Source", "Table"]
