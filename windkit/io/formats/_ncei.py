"""NOAA's National Centers for Environmental Information."""

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import head_has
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
        erroneous = ["3", "7"]
        table.frame = table.frame[["STATION", "DATE"]].assign(
            direction=as_floats(wind[0].mask(wind[1].isin(erroneous))),
            speed=as_floats(wind[2].mask(wind[3].isin(erroneous))),
        )
        table.tz, table.units, table.missing = "UTC", {"speed": "0.1 m/s"}, {"speed": [9999], "direction": [999]}
        table.notes.append("Only the wind was read from the packed columns; values marked erroneous are missing.")
        return table
