"""NOAA's National Centers for Environmental Information."""

import re

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import default_unit, first_column, head_has
from windkit.io.text import parse_text
from windkit.io.time import as_floats


class ISD(Reader):
    """NOAA Integrated Surface Database ("global hourly") CSV files."""

    citation = "NOAA National Centers for Environmental Information, ISD format document"

    def detect(self, source: Source) -> bool:
        return head_has(source, r"\A\W?STATION\b.*\bDATE\b.*\bREPORT_TYPE\b.*\bWND\b")

    def read(self, source: Source) -> Table:
        table = source.table()
        # WND packs the direction, its quality, the kind of observation, the speed and its quality.
        wind = table.frame["WND"].astype(str).str.extract(r"(\d{3}),(\w),\w,(\d{4}),(\w)")
        frame = table.frame[["STATION", "DATE"]].copy()
        for name, value, quality in (("direction", wind[0], wind[1]), ("speed", wind[2], wind[3])):
            for reason, codes in (("suspect", ["2", "6"]), ("erroneous", ["3", "7"])):
                if (marked := quality.isin(codes)).any():
                    table.dropped.append((name, f"its quality code says {reason}", marked.sum(), marked.idxmax()))
                    value = value.mask(marked)
            frame[name] = as_floats(value)
        table.frame, table.tz = frame, "UTC"
        table.units, table.missing = {"speed": "0.1 m/s"}, {"speed": [9999], "direction": [999]}
        table.notes.append("Only the wind was read from the packed columns.")
        return table


class GSOD(Reader):
    """NOAA Global Surface Summary of the Day, as .op or CSV files."""

    citation = "NOAA National Centers for Environmental Information, GSOD readme"
    _COUNTED = ("TEMP", "DEWP", "SLP", "STP", "VISIB", "WDSP")
    _NINES = {9999.9: "TEMP DEWP SLP STP MAX MIN", 999.9: "VISIB WDSP MXSPD GUST SNDP", 99.99: "PRCP"}

    def detect(self, source: Source) -> bool:
        return head_has(source, r"^(?=.*\bWDSP\b).*\bMXSPD\b", 2000)

    def read(self, source: Source) -> Table:
        table = self._fixed(source._text) if head_has(source, r"\A\s*STN--- WBAN +YEARMODA +TEMP") else source.table()
        table.tz, table.stamps, table.speed = "UTC", "start", first_column(table, "WDSP")
        default_unit(table, table.speed, "kn")
        codes = {name: code for code, names in self._NINES.items() for name in names.split()}
        table.missing = {name: [codes[name.upper()]] for name in table.frame if name.upper() in codes}
        return table

    def _fixed(self, text: bytes) -> Table:
        """Name the count of reports that follows each mean, and take the flags off the numbers."""
        for name in self._COUNTED:
            text = re.sub(rf"\b{name}\b".encode(), f"{name} {name}_count".encode(), text)
        return parse_text(re.sub(rb"(?<=\.\d)\*|(?<=\.\d\d)[A-I]", b" ", text.replace(b"STN---", b"STN")))
