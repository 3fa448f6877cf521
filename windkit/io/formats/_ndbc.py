"""The National Data Buoy Center."""

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import default_unit, first_column, head_has


class NDBC(Reader):
    """National Data Buoy Center standard meteorological and continuous wind files."""

    citation = "NOAA National Data Buoy Center, Measurement Descriptions and Units"
    _NINES = {
        99: "WSPD SPD GST GSP WVHT DPD APD VIS PTDY TIDE",
        999: "WDIR WD DIR GDR MWD ATMP WTMP DEWP",
        9999: "PRES BAR BARO GTIME GMN",
    }

    def detect(self, source: Source) -> bool:
        return head_has(source, r"^\W?(STN\W+)?YY(YY)?\W+MM\W+DD\W+hh\W+(mm\W+)?(WDIR|WD|DIR)\W+W?SPD\b", 1000)

    def read(self, source: Source) -> Table:
        table = source.table()
        table.tz = "UTC"
        table.speed, table.direction = first_column(table, "WSPD", "SPD"), first_column(table, "WDIR", "WD", "DIR")
        default_unit(table, table.speed, "m/s")  # files before 2007 have no units row
        table.missing = {name: [code] for code, names in self._NINES.items() for name in names.split()}
        return table
