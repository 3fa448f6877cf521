"""The ENTSO-E Transparency Platform."""

import re

import numpy as np
import pandas as pd

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import first_column, head_has


class ENTSOE(Reader):
    """ENTSO-E Transparency Platform exports of generation."""

    citation = "ENTSO-E Transparency Platform, Actual Generation per Production Type"

    def detect(self, source: Source) -> bool:
        return head_has(source, r"\A.*(\bMTU\b|AreaTypeCode).*\bMW\b") or head_has(
            source, r"\bMTU\b.*Actual Aggregated"
        )

    def read(self, source: Source) -> Table:
        table = source.table()
        table.dayfirst = True
        kind = first_column(table, "Production Type", "ProductionType")
        value = first_column(table, "Generation (MW)", "ActualGenerationOutput[MW]", "ActualGenerationOutput")
        if kind and value:
            table.frame = self._wind_only(table.frame, kind, value)
        return table

    @staticmethod
    def _wind_only(frame: pd.DataFrame, kind: str, value: str) -> pd.DataFrame:
        """Turn one row per production type into one column per type of wind."""
        frame = frame[frame[kind].astype(str).str.startswith("Wind")]
        keys = [name for name in frame if re.match(r"(?i)MTU|DateTime|Area$|AreaDisplayName|AreaName", name)]
        # The repeated autumn hour may have no label, so the nth of each type belong together.
        turn = frame.groupby([*keys, kind], dropna=False).cumcount()
        group = frame.assign(turn=turn).groupby([*keys, "turn"], sort=False, dropna=False).ngroup()
        first = ~group.duplicated()
        wide = frame.loc[first, keys].rename(columns={"AreaDisplayName": "Area", "AreaName": "Area"})
        for name, rows in frame.groupby(kind):
            cells = np.full(len(wide), np.nan, dtype=object if frame[value].dtype.kind not in "fi" else float)
            cells[group[rows.index].to_numpy()] = rows[value].to_numpy()
            wide[f"{name} (MW)"] = cells
        return wide
