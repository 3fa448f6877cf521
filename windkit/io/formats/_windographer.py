"""Windographer."""

import re

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.columns import role_of, unit_in
from windkit.io.formats._common import except_power, head_has


class Windographer(Reader):
    """Windographer text exports."""

    citation = "UL Solutions, Windographer text export"

    def detect(self, source: Source) -> bool:
        return head_has(source, r"^\W?Created .* by Windographer", 500)

    def read(self, source: Source) -> Table:
        table = source.table()
        table.missing = except_power(table, 9999)
        # The calm threshold is given in the data set's unit of speed.
        calm = re.search(r"Calm threshold = [\d.,]+ ?(\S+)", table.preamble)
        for name in table.frame:
            if calm and role_of(name) == "speed" and not unit_in(name, "speed"):
                table.units.setdefault(name, calm[1])
        return table
