"""Deutscher Wetterdienst."""

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import first_column, head_has
from windkit.io.time import as_floats


class DWD(Reader):
    """Deutscher Wetterdienst station observations: 10-minute, hourly and daily."""

    citation = "Deutscher Wetterdienst, Climate Data Center, data set descriptions"

    def detect(self, source: Source) -> bool:
        return head_has(source, r"^(?=.*\bSTATIONS.ID\b).*\bMESS.DATUM\b", 1000)

    def read(self, source: Source) -> Table:
        table = source.table()
        table.time, table.tz = first_column(table, "MESS_DATUM", "MESS DATUM"), "UTC"
        table.speed, table.direction = (
            first_column(table, "F", "FF", "FF_10", "FM"),
            first_column(table, "D", "DD", "DD_10"),
        )
        table.units |= {table.speed or "": "m/s", table.direction or "": "degrees"}
        table.missing = {table.direction or "": [990]}
        table.frame = table.frame.drop(columns="eor", errors="ignore")
        if table.time:  # a date alone stands for its whole day
            digits = sum(map(str.isdigit, str(table.frame[table.time].iloc[0]).removesuffix(".0")))
            table.stamps = "end" if digits > len("YYYYMMDD") and not first_column(table, "FM") else "start"
        if table.time and first_column(table, "FF_10", "FX_10"):
            stamps = table.frame[table.time]
            early = as_floats(stamps) < 2000_00_00_00_00
            if early.any():
                table.frame[table.time] = stamps.where(~early, stamps.astype(str).str.strip() + "+01:00")
                table.notes.append("Stamps before 2000 are in MEZ (UTC+1) in this product, and were converted.")
        return table
