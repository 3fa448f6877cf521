"""Campbell Scientific."""

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.columns import role_of
from windkit.io.formats._common import head_has


class CampbellTOA5(Reader):
    """Campbell Scientific TOA5 logger tables."""

    citation = "Campbell Scientific, LoggerNet manual, file formats: TOA5"

    def detect(self, source: Source) -> bool:
        return head_has(source, r'\A\W*TOA5"?\s*[,;\t|]')

    def read(self, source: Source) -> Table:
        table = source.table()
        # The first line names the logger and its program, which must not be taken for units or a zone.
        table.preamble = ""
        table.stamps = "end"  # a logger writes a record once its interval is over
        # WindVector() may write the scalar mean speed, S, beside the length of the mean vector, U.
        speeds = [name for name in table.frame if role_of(name, table.units.get(name, "")) == "speed"]
        if len(speeds) == 2 and speeds[0].endswith("_S_WVT") and speeds[1].endswith("_U_WVT"):
            table.speed = speeds[0]
        return table
