"""Readers for formats with conventions of their own. Each fills in what the general reader cannot know."""

from windkit.io.formats._campbell import CampbellTOA5
from windkit.io.formats._dwd import DWD
from windkit.io.formats._energyplus import EPW
from windkit.io.formats._entsoe import ENTSOE
from windkit.io.formats._iem import IEM
from windkit.io.formats._knmi import KNMI
from windkit.io.formats._meteostat import Meteostat
from windkit.io.formats._meteoswiss import MeteoSwiss
from windkit.io.formats._ncei import GSOD, ISD
from windkit.io.formats._ndbc import NDBC
from windkit.io.formats._nrg import NRG
from windkit.io.formats._windographer import Windographer

READERS: dict[str, type] = {
    "campbell-toa5": CampbellTOA5,
    "nrg": NRG,
    "windographer": Windographer,
    "ndbc": NDBC,
    "dwd": DWD,
    "knmi": KNMI,
    "iem": IEM,
    "noaa-isd": ISD,
    "noaa-gsod": GSOD,
    "meteostat": Meteostat,
    "meteoswiss": MeteoSwiss,
    "epw": EPW,
    "entsoe": ENTSOE,
}
