"""Readers for formats with conventions of their own. Each fills in what the general reader cannot know."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from windkit.io import _names
from windkit.io._dates import as_floats
from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io._units import unit_in


def _first(table: Table, *names: str) -> str | None:
    """Return the first of these columns that the table has, in any case."""
    columns = {column.upper(): column for column in table.frame.columns}
    return next((columns[name.upper()] for name in names if name.upper() in columns), None)


def _except_power(table: Table, code: float) -> dict[str, Sequence[float]]:
    """Give a missing-value code to every column but power, where it could be a real value."""
    return {name: [code] for name in table.frame if _names.role_of(name) != "power"}


def _has(source: Source, pattern: str, within: int = 4000) -> bool:
    return re.search(pattern, source.head[:within], re.MULTILINE | re.IGNORECASE) is not None


class CampbellTOA5(Reader):
    """Campbell Scientific TOA5 logger tables."""

    citation = "Campbell Scientific, LoggerNet manual, file formats: TOA5"

    def detect(self, source: Source) -> bool:
        return _has(source, r'\A\W*TOA5"?\s*[,;\t|]')

    def read(self, source: Source) -> Table:
        table = source.table()
        # The first line names the logger and its program, which must not be taken for units or a zone.
        table.preamble = ""
        # WindVector() may write the scalar mean speed, S, beside the length of the mean vector, U.
        speeds = [name for name in table.frame if _names.role_of(name, table.units.get(name, "")) == "speed"]
        if len(speeds) == 2 and speeds[0].endswith("_S_WVT") and speeds[1].endswith("_U_WVT"):
            table.speed = speeds[0]
        return table


class NRG(Reader):
    """NRG Systems text exports from SymphoniePRO and Symphonie Data Retriever."""

    citation = "NRG Systems, SymphoniePRO and Symphonie Data Retriever text exports"

    def detect(self, source: Source) -> bool:
        return _has(source, r"\A\W*(NRG |SymphoniePRO|SDR\s)|-Logger Information-") and _has(
            source, r"^\W?Channel", 20_000
        )

    def read(self, source: Source) -> Table:
        table = source.table()
        if offset := re.search(r"Time offset \(hrs\)[\s,;]+([-+]?\d+(?:\.\d+)?)", table.preamble):
            table.tz = f"UTC{float(offset[1]):+g}"
        # Data Retriever names columns CH1Avg, and gives what they measure in a block for each channel.
        for channel, block in re.findall(r"(?s)Channel #\W+(\d+)(.*?)(?=Channel #|\Z)", table.preamble):
            stated = re.search(r"(?m)^Units[\t,; ]+(.*)", block)
            column = _first(table, f"CH{channel}Avg")
            if column and stated and (unit := unit_in(stated[1].strip())):
                table.units[column] = unit.name
        table.missing = _except_power(table, -1000)
        table.preamble = "\n".join(line for line in table.preamble.splitlines() if "Time Zone" in line)
        return table


class Windographer(Reader):
    """Windographer text exports."""

    citation = "UL Solutions, Windographer text export"

    def detect(self, source: Source) -> bool:
        return _has(source, r"^\W?Created .* by Windographer", 500)

    def read(self, source: Source) -> Table:
        table = source.table()
        table.missing = _except_power(table, 9999)
        # The calm threshold is given in the data set's unit of speed.
        calm = re.search(r"Calm threshold = [\d.,]+ ?(\S+)", table.preamble)
        for name in table.frame:
            if calm and _names.role_of(name) == "speed" and not unit_in(name, "speed"):
                table.units.setdefault(name, calm[1])
        if marks := re.search(r"Time stamps indicate the \w+ of the time step", table.preamble):
            table.notes.append(f"{marks[0]}.")
        return table


class NDBC(Reader):
    """National Data Buoy Center standard meteorological and continuous wind files."""

    citation = "NOAA National Data Buoy Center, Measurement Descriptions and Units"
    _NINES = {
        99: "WSPD SPD GST GSP WVHT DPD APD VIS PTDY TIDE",
        999: "WDIR WD DIR GDR MWD ATMP WTMP DEWP",
        9999: "PRES BAR BARO GTIME GMN",
    }

    def detect(self, source: Source) -> bool:
        return _has(source, r"^\W?(STN\W+)?YY(YY)?\W+MM\W+DD\W+hh\W+(mm\W+)?(WDIR|WD|DIR)\W+W?SPD\b", 1000)

    def read(self, source: Source) -> Table:
        table = source.table()
        table.tz = "UTC"
        table.speed, table.direction = _first(table, "WSPD", "SPD"), _first(table, "WDIR", "WD", "DIR")
        table.units.setdefault(table.speed or "", "m/s")  # files before 2007 have no units row
        table.missing = {name: [code] for code, names in self._NINES.items() for name in names.split()}
        return table


class DWD(Reader):
    """Deutscher Wetterdienst station observations: 10-minute, hourly and daily."""

    citation = "Deutscher Wetterdienst, Climate Data Center, data set descriptions"

    def detect(self, source: Source) -> bool:
        return _has(source, r"^(?=.*\bSTATIONS.ID\b).*\bMESS.DATUM\b", 1000)

    def read(self, source: Source) -> Table:
        table = source.table()
        table.time, table.tz = _first(table, "MESS_DATUM", "MESS DATUM"), "UTC"
        table.speed, table.direction = _first(table, "F", "FF", "FF_10", "FM"), _first(table, "D", "DD", "DD_10")
        table.units |= {table.speed or "": "m/s", table.direction or "": "degrees"}
        table.missing = {table.direction or "": [990]}
        table.frame = table.frame.drop(columns="eor", errors="ignore")
        if table.time and _first(table, "FF_10", "FX_10"):
            stamps = table.frame[table.time]
            early = as_floats(stamps) < 2000_00_00_00_00
            if early.any():
                table.frame[table.time] = stamps.where(~early, stamps.astype(str).str.strip() + "+01:00")
                table.notes.append("Stamps before 2000 are in MEZ (UTC+1) in this product, and were converted.")
        return table


class KNMI(Reader):
    """Royal Netherlands Meteorological Institute hourly and daily station data."""

    citation = "KNMI, uurgegevens and daggegevens: the legend in each file"

    def detect(self, source: Source) -> bool:
        return _has(source, r"^\W*STN\W+YYYYMMDD\b", 100_000)

    def read(self, source: Source) -> Table:
        table = source.table()
        table.tz = "UTC"
        table.time = [name for name in (_first(table, "YYYYMMDD"), _first(table, "HH", "H")) if name]
        table.speed, table.direction = _first(table, "FH", "FG", "FF"), _first(table, "DD", "DDVEC")
        table.units |= dict.fromkeys(("FH", "FF", "FX", "FG", "FHVEC", "FHX", "FHN", "FXX"), "0.1 m/s")
        table.units |= {table.speed or "": "0.1 m/s", table.direction or "": "degrees"}
        table.missing = {table.direction or "": [0, 990]}  # calm and variable; north is 360
        if len(table.time) == 2:
            table.notes.append("Each stamp is the end of its hour.")
        return table


class IEM(Reader):
    """Iowa Environmental Mesonet downloads of airport reports (ASOS and METAR)."""

    citation = "Iowa Environmental Mesonet, ASOS-AWOS-METAR data download"

    def detect(self, source: Source) -> bool:
        return _has(source, r"^\W?station\W+(station_name\W+)?valid\b.*\b(sknt|sped|drct)\b")

    def read(self, source: Source) -> Table:
        table = source.table()
        table.time = next((name for name in table.frame if name.lower().startswith("valid")), None)
        table.speed, table.direction = _first(table, "sknt", "sped"), _first(table, "drct")
        table.units |= {_first(table, name) or name: unit for name, unit in (("sknt", "kn"), ("sped", "mph"))}
        if "Time Zone" not in table.preamble and "UTC" not in str(table.time):
            table.notes.append("IEM writes the zone that was chosen for the download, by default UTC: see tz=.")
        # A variable wind is reported as 0; north is 360.
        if table.direction:
            zero = as_floats(table.frame[table.direction]) == 0
            table.frame[table.direction] = table.frame[table.direction].mask(zero)
        return table


class ISD(Reader):
    """NOAA Integrated Surface Database ("global hourly") CSV files."""

    citation = "NOAA National Centers for Environmental Information, ISD format document"

    def detect(self, source: Source) -> bool:
        return _has(source, r"\A\W?STATION\b.*\bDATE\b.*\bREPORT_TYPE\b.*\bWND\b")

    def read(self, source: Source) -> Table:
        table = source.table()
        # WND packs the direction, its quality, the kind of observation, the speed and its quality.
        wind = table.frame["WND"].astype(str).str.extract(r"(\d{3}),(\w),\w,(\d{4}),(\w)")
        erroneous = ["3", "7"]
        table.frame = table.frame[["STATION", "DATE"]].assign(
            direction=as_floats(wind[0].mask(wind[1].isin(erroneous))),
            speed=as_floats(wind[2].mask(wind[3].isin(erroneous))),
        )
        table.tz, table.units, table.missing = "UTC", {"speed": "0.1 m/s"}, {"speed": [9999], "direction": [999]}
        table.notes.append("Only the wind was read from the packed columns; values marked erroneous are missing.")
        return table


class ENTSOE(Reader):
    """ENTSO-E Transparency Platform exports of generation."""

    citation = "ENTSO-E Transparency Platform, Actual Generation per Production Type"

    def detect(self, source: Source) -> bool:
        return _has(source, r"\A.*(\bMTU\b|AreaTypeCode).*\bMW\b") or _has(source, r"\bMTU\b.*Actual Aggregated")

    def read(self, source: Source) -> Table:
        table = source.table()
        table.dayfirst = True
        kind = _first(table, "Production Type", "ProductionType")
        value = _first(table, "Generation (MW)", "ActualGenerationOutput[MW]", "ActualGenerationOutput")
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


READERS: dict[str, type] = {
    "campbell-toa5": CampbellTOA5,
    "nrg": NRG,
    "windographer": Windographer,
    "ndbc": NDBC,
    "dwd": DWD,
    "knmi": KNMI,
    "iem": IEM,
    "noaa-isd": ISD,
    "entsoe": ENTSOE,
}
