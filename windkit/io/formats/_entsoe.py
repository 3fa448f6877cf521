"""The ENTSO-E Transparency Platform."""

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import first_column, head_has


class ENTSOE(Reader):
    """ENTSO-E Transparency Platform exports of generation."""

    citation = "ENTSO-E Transparency Platform, Actual Generation per Production Type"

    def detect(self, source: Source) -> bool:
        return head_has(source, r"\A.*(\bMTU\b|AreaTypeCode).*(\bMW\b|ActualGenerationOutput)") or head_has(
            source, r"\bMTU\b.*Actual Aggregated"
        )

    def read(self, source: Source) -> Table:
        table = source.table()
        table.dayfirst, table.stamps = True, "start"
        # The file library names each area in four columns, and gives each row's consumption and last update.
        frame = table.frame.drop(columns=table.frame.filter(regex=r"^(UpdateTime|ActualConsumption)").columns)
        if (area := first_column(table, "AreaDisplayName", "AreaName")) and "Area" not in frame:
            frame.insert(0, "Area", frame.pop(area))
        table.frame = frame
        table.site = first_column(table, "GenerationUnitName", "PowerSystemResourceName")
        table.units.setdefault("ActualGenerationOutput", "MW")
        return table
