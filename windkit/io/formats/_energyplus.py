"""EnergyPlus."""

import re

from windkit.io._source import Reader, Source
from windkit.io._table import Table
from windkit.io.formats._common import head_has
from windkit.io.text import parse_text
from windkit.io.time import as_floats

# The fields of a row, each with its code for a missing value.
_FIELDS = {
    "Year": None, "Month": None, "Day": None, "Hour": None, "Minute": None, "Flags": None,
    "Dry bulb temperature (°C)": 99.9, "Dew point temperature (°C)": 99.9, "Relative humidity (%)": 999,
    "Station pressure (Pa)": 999999, "Extraterrestrial horizontal radiation": 9999,
    "Extraterrestrial direct normal radiation": 9999, "Horizontal infrared radiation": 9999,
    "Global horizontal radiation": 9999, "Direct normal radiation": 9999, "Diffuse horizontal radiation": 9999,
    "Global horizontal illuminance": 999999, "Direct normal illuminance": 999999,
    "Diffuse horizontal illuminance": 999999, "Zenith luminance": 9999, "Wind direction (degrees)": 999,
    "Wind speed (m/s)": 999, "Total sky cover": 99, "Opaque sky cover": 99, "Visibility (km)": 9999,
    "Ceiling height (m)": 99999, "Present weather observation": None, "Present weather codes": None,
    "Precipitable water (mm)": 999, "Aerosol optical depth": 0.999, "Snow depth (cm)": 999,
    "Days since last snowfall": 99, "Albedo": 999, "Liquid precipitation depth (mm)": 999,
    "Liquid precipitation quantity": 99,
}  # fmt: skip


class EPW(Reader):
    """EnergyPlus weather files. Most are typical years, which need ``start=``."""

    citation = "EnergyPlus, Auxiliary Programs: EnergyPlus Weather File (EPW) Data Dictionary"

    def detect(self, source: Source) -> bool:
        return head_has(source, r"\A\W*LOCATION\b") and head_has(source, r'^"?DATA PERIODS"?[,;\t].*\n.', 100_000)

    def read(self, source: Source) -> Table:
        above, separator, periods, rows = re.split(rb'(?mi)^"?DATA PERIODS"?([,;\t])(.*)\n', source._text, maxsplit=1)
        width = rows.partition(b"\n")[0].rstrip(separator).count(separator) + 1  # older files lack the last fields
        names = separator.join(name.encode() for name in list(_FIELDS)[:width])
        table = parse_text(b"\n" * above.count(b"\n") + names + b"\n" + rows)
        table.frame = table.frame.drop(columns=["Flags", "Present weather codes"], errors="ignore")
        table.missing = {name: [code] for name, code in _FIELDS.items() if code}
        # Hour 1 runs from 00:00 to 01:00. In hourly files its minute is written as 60 or as 0.
        if periods.split(separator)[1:2] in ([], [b"1"]):
            table.frame = table.frame.drop(columns="Minute", errors="ignore")
        else:
            table.frame["Hour"] = as_floats(table.frame["Hour"]) - (as_floats(table.frame["Minute"]) > 0)
        location = above.partition(b"\n")[0].rstrip(separator).split(separator)
        if len(location) > 9 and re.fullmatch(rb" *[-+]?\d+(\.\d*)? *", location[-2]):
            table.tz = f"UTC{float(location[-2]):+g}"
        table.stamps = "end"
        return table
