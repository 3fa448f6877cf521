"""The Royal Netherlands Meteorological Institute."""

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import first_column, head_has


class KNMI(Reader):
    """Royal Netherlands Meteorological Institute hourly and daily station data."""

    citation = "KNMI, uurgegevens and daggegevens: the legend in each file"

    def detect(self, source: Source) -> bool:
        return head_has(source, r"^\W*STN\W+YYYYMMDD\b", 100_000)

    def read(self, source: Source) -> Table:
        table = source.table()
        table.tz = "UTC"
        table.time = [name for name in (first_column(table, "YYYYMMDD"), first_column(table, "HH", "H")) if name]
        table.speed, table.direction = first_column(table, "FH", "FG", "FF"), first_column(table, "DD", "DDVEC")
        table.units |= dict.fromkeys(("FH", "FF", "FX", "FG", "FHVEC", "FHX", "FHN", "FXX"), "0.1 m/s")
        table.units |= {table.speed or "": "0.1 m/s", table.direction or "": "degrees"}
        table.missing = {table.direction or "": [0, 990]}  # calm and variable; north is 360
        table.stamps = "end" if len(table.time) == 2 else "start"  # hour 5 runs from 04:00 to 05:00
        return table
