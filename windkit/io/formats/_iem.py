"""The Iowa Environmental Mesonet."""

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import first_column, head_has
from windkit.io.time import as_floats


class IEM(Reader):
    """Iowa Environmental Mesonet downloads of airport reports (ASOS and METAR)."""

    citation = "Iowa Environmental Mesonet, ASOS-AWOS-METAR data download"

    def detect(self, source: Source) -> bool:
        return head_has(source, r"^\W?station\W+(station_name\W+)?valid\b.*\b(sknt|sped|drct)\b")

    def read(self, source: Source) -> Table:
        table = source.table()
        table.time = next((name for name in table.frame if name.lower().startswith("valid")), None)
        table.speed, table.direction = first_column(table, "sknt", "sped"), first_column(table, "drct")
        table.units |= {first_column(table, name) or name: unit for name, unit in (("sknt", "kn"), ("sped", "mph"))}
        if "Time Zone" not in table.preamble and "UTC" not in str(table.time):
            table.notes.append("IEM writes the zone that was chosen for the download, by default UTC: see tz=.")
        # A variable wind is reported as 0; north is 360.
        if table.direction:
            zero = as_floats(table.frame[table.direction]) == 0
            table.frame[table.direction] = table.frame[table.direction].mask(zero)
        return table
