"""MeteoSwiss."""

import re

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import head_has

# A parameter's name gives the quantity and its unit, the sensor, the period, and 0 for a mean.
_PARAMETER = r"(f(?:kl|k1|u3|ve)|d(?:kl|k1|v1))(010|tow)([zhdmy])"


class MeteoSwiss(Reader):
    """MeteoSwiss station and tower data, with parameters named like fkl010h0."""

    citation = "MeteoSwiss, open data: parameter metadata, and the legend of IDAweb"

    def detect(self, source: Source) -> bool:
        return head_has(source, rf"\b{_PARAMETER}0\b")

    def read(self, source: Source) -> Table:
        table = source.table()
        table.tz, table.dayfirst = "UTC", True
        found = [match for name in table.frame if (match := re.fullmatch(rf"{_PARAMETER}(\w)", name.lower()))]
        names = {name.lower(): name for name in table.frame}
        for match in found:
            table.units[names[match[0]]] = "degrees" if match[0][0] == "d" else "km/h" if match[1] == "fu3" else "m/s"
        # The standard 10 m before a tower, the scalar mean before the vector's, and m/s before the same in km/h.
        means = [match for match in found if match[4] == "0" and table.frame[names[match[0]]].notna().any()]
        means.sort(key=lambda match: (match[2], match[1]))
        table.speed = next((names[match[0]] for match in means if match[0][0] == "f"), None)
        table.direction = next((names[match[0]] for match in means if match[0][0] == "d"), None)
        table.stamps = "end" if any(match[3] in "zh" for match in found) else "start"
        return table
