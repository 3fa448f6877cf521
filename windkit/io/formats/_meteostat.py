"""Meteostat."""

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import default_unit, first_column, head_has


class Meteostat(Reader):
    """Meteostat's hourly, daily and monthly tables, whose column names are fixed."""

    citation = "Meteostat, Python library documentation: data structure"

    def detect(self, source: Source) -> bool:
        return head_has(source, r"^(?=.*\bwspd\b)(.*\b(wpgt|tsun|coco)\b|(?=.*\bprcp\b).*\b(tavg|dwpt|rhum)\b)", 2000)

    def read(self, source: Source) -> Table:
        table = source.table()
        table.speed, table.direction = first_column(table, "wspd"), first_column(table, "wdir")
        default_unit(table, table.speed, "km/h")
        table.notes.append("Meteostat writes km/h. If the data was converted after the download, pass units=.")
        return table
