"""From bytes to a table as written: compression, encodings, workbooks, separators and headers."""

from windkit.io.text._binary import parquet_table, sheets_of
from windkit.io.text._bytes import ZIP, load, to_utf8
from windkit.io.text._layout import find_layout
from windkit.io.text._parse import parse_text
