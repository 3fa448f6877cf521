"""NRG Systems."""

import re

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.columns import unit_in
from windkit.io.formats._common import except_power, first_column, head_has


class NRG(Reader):
    """NRG Systems text exports from SymphoniePRO and Symphonie Data Retriever."""

    citation = "NRG Systems, SymphoniePRO and Symphonie Data Retriever text exports"

    def detect(self, source: Source) -> bool:
        return head_has(source, r"\A\W*(NRG |SymphoniePRO|SDR\s)|-Logger Information-") and head_has(
            source, r"^\W?Channel", 20_000
        )

    def read(self, source: Source) -> Table:
        table = source.table()
        if offset := re.search(r"Time offset \(hrs\)[\s,;]+([-+]?\d+(?:\.\d+)?)", table.preamble):
            table.tz = f"UTC{float(offset[1]):+g}"
        # Data Retriever names columns CH1Avg, and gives what they measure in a block for each channel.
        for channel, block in re.findall(r"(?s)Channel #\W+(\d+)(.*?)(?=Channel #|\Z)", table.preamble):
            stated = re.search(r"(?m)^Units[\t,; ]+(.*)", block)
            column = first_column(table, f"CH{channel}Avg")
            if column and stated and (unit := unit_in(stated[1].strip())):
                table.units[column] = unit.name
        table.stamps = "start"
        table.missing = except_power(table, -1000)
        table.preamble = "\n".join(line for line in table.preamble.splitlines() if "Time Zone" in line)
        return table
