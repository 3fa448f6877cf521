"""Small files in the layouts of loggers and agencies, and readers from plugins."""

import json
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windkit
from windkit import registry
from windkit.io import Reader, Table

NAN = np.nan
TOA5 = """"TOA5","mast","CR1000","1","CR1000.Std.32","CPU:knots.CR1","2","Ten"
"TIMESTAMP","RECORD","WS_S_WVT","WindDir_D1_WVT","WindDir_SD1_WVT","WS_Max","WS_TMx"
"TS","RN","miles/hour","Deg","Deg","miles/hour",""
"","","WVc","WVc","WVc","Max","TMx"
"2022-05-01 00:10:00",0,10,90,4,12,"2022-05-01 00:03:10"
"2022-05-01 00:20:00",1,"NAN",-7999,4,12,"2022-05-01 00:13:50"
"""
SYMPHONIE = """SymphoniePRO Desktop Application

Site Properties
Elevation:\t12
Time Zone:\tUTC+05:30

Sensor History
Channel:\t1
Effective Date:\t2022-05-01 00:00:00
Units:\tmph

Data
Timestamp\tCh1_Anem_60.00m_S_Avg_m/s\tCh1_Anem_60.00m_S_SD_m/s\tCh13_Vane_58.00m_N_Avg_Deg
2022-05-01 06:00:00\t7.5\t0.4\t200
2022-05-01 06:10:00\t-1000\t0.4\t210
"""
RETRIEVER = """SDR\t7.03.15
Time offset (hrs)\t-6

Channel #\t1
Description\tNRG #40 Anem.
Units\tmph

Channel #\t7
Units\tdeg

Date & Time Stamp\tCH1Avg\tCH1SD\tCH7Avg\tCH7SD
5/21/2009 00:00:00\t10\t1.1\t45\t3
5/21/2009 00:10:00\t20\t1.2\t50\t4
"""
WINDOGRAPHER = """Created 01-06-2022 09:00 by Windographer 4.2.1

Elevation = 0 m
Calm threshold = 0 mph

Time stamps indicate the end of the time step.

Date/Time\tSpd50m\tSpd50mStd\tDir48m
2022-05-01 00:10\t10\t1\t9999
2022-05-01 00:20\t9999\t1\t30
"""
NDBC = """#YY  MM DD hh mm WDIR WSPD GST   PRES
#yr  mo dy hr mn degT m/s  m/s    hPa
2022 05 01 00 10  99 99.0 99.0  999.0
2022 05 01 00 00 999  4.5   MM 9999.0
"""
NDBC_OLD = "YY MM DD hh WD WSPD\n96 01 02 00 10 5.0\n96 01 02 01 20 99.0\n"
KNMI_DAILY = "# STN,YYYYMMDD,DDVEC,FG\n240,20220501,20,35\n240,20220502,30,40\n"
DWD = "STATIONS_ID;MESS_DATUM;F;D\n4;2022050100;2.5;-999\n4;2022050101;3;20\n"
BOM = """dc,Station Number,Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local time,\
Wind speed in km/h,Quality,Wind direction in degrees true,Quality,a,b,c,d,e,f
hm,1,2020,01,02,03,30,36,Y,90,Y,N,N,N,N,N,#
hm,1,2020,01,02,04,00,18,Y,80,Y,N,N,N,N,N,#
"""
WORDS = "site,time,speed,dir\nA B,2020-01-01 00:00,Calm,Calm\nA B,2020-01-01 01:00,4,North-West\n"
UNITS_ABOVE = "-,km/h,deg\ntime,speed,dir\n2020-01-01 00:00,36,6\n2020-01-01 01:00,18,7\n"
ALIGNED = """Date        Time   Speed  Dir
2020-01-01  00:00    5.1  100
2020-01-01  01:00         110
2020-01-01  02:00   15.3   20
"""
DWD_TEN = """STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor
   44;199912312350;    3;   3.5; 990;eor
   44;200001010000;    3;  -999; 120;eor
"""
KNMI = """# FH : Uurgemiddelde windsnelheid (in 0.1 m/s)
# STN,YYYYMMDD,   HH,   DD,   FH,   FF,    T

  240,20220501,   23,  360,   99,   20,
  240,20220501,   24,  990,   10,   20,   81
  240,20220502,    1,    0,   10,    0,   80
"""
IEM = """#DEBUG: Time Zone     -> America/Chicago
station,valid,drct,sknt,gust,peak_wind_drct,peak_wind_time,metar
AMW,2022-05-01 00:53,0.00,4.00,M,M,M,KAMW VRB04KT
AMW,2022-05-01 01:53,360.00,M,M,100,2022-05-01 01:20,KAMW
"""
NSRDB = """Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Wind Speed Units
NSRDB,12,39.7,-105.2,-7,1820,m/s
Year,Month,Day,Hour,Minute,Wind Speed,Wind Direction
2020,1,1,0,30,2.5,100
2020,1,1,1,30,3.5,110
"""
TMY3 = """723650,"ALBUQUERQUE",NM,-7.0,35.040,-106.620,1619
Date (MM/DD/YYYY),Time (HH:MM),Wdir (degrees),Wdir source,Wspd (m/s),Wspd source,Wspd uncert (code)
01/02/1988,23:00,100,A,2.5,A,7
01/02/1988,24:00,110,A,3.5,A,7
"""
GREENBYTE = """# Turbine: Hill 1
# Time zone: UTC
#
# Date and time,Wind speed (m/s),"Wind speed, Maximum (m/s)",Density adjusted wind speed (m/s),\
Wind direction (°),Nacelle position (°),Rotor speed (RPM),Long Term Wind (m/s)
2020-01-01 00:00:00,2.5,4,2.4,100,90,9,6
2020-01-01 00:10:00,3.5,5,3.4,110,90,9,6
"""
CANADA = """"Station Name","Date/Time (LST)","Year","Month","Day","Time (LST)","Wind Dir (10s deg)",\
"Wind Dir Flag","Wind Spd (km/h)","Wind Spd Flag","Wind Chill"
"GANDER","2020-01-01 00:00","2020","01","01","00:00","10","","9","","-4"
"GANDER","2020-01-01 01:00","2020","01","01","01:00","11","","18","","-5"
"""
ISD = """"STATION","DATE","SOURCE","NAME","REPORT_TYPE","WND","TMP"
"01001099999","2020-01-01T00:00:00","4","JAN MAYEN, NO","FM-12","100,1,N,0025,1","-0070,1"
"01001099999","2020-01-01T01:00:00","4","JAN MAYEN, NO","FM-12","999,9,9,9999,9","-0071,1"
"01001099999","2020-01-01T02:00:00","4","JAN MAYEN, NO","FM-12","110,1,N,0400,3","-0072,1"
"""
SMHI = """Stationsnamn;Stationsnummer;Mäthöjd
Ön;12345;10.0

Parameternamn;Beskrivning;Enhet
Vindhastighet;medelvärde 10 min, 1 gång/tim;meter per sekund

Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd;Latitud;Longitud
1995-08-01 00:00:00;2020-02-01 00:00:00;4.0;57.1;18.2

Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet;;Tidsutsnitt:
2020-01-01;00:00:00;100.0;G;2.5;G;;Kvalitetskontrollerade data
2020-01-01;01:00:00;110.0;G;3.5;G
2020-01-01;02:00:00;120.0;G;4.5;G
"""
EIREANN = """Station Name: HEAD
Station Height: 20 M

date:  -  Date and Time (utc)
wdsp:  -  Mean Wind Speed (knot)
wddir: -  Predominant Wind Direction (degree)

date,ind,rain,ind,wdsp,ind,wddir
01-jan-2020 00:00,0,0.0,2,10,2,100
01-jan-2020 01:00,0,0.0,2, ,2,110
"""
POWER = """-BEGIN HEADER-
Dates (month/day/year): 01/01/2020 through 01/01/2020
Location: Latitude  50.0   Longitude 8.0
WS50M     MERRA-2 Wind Speed at 50 Meters (m/s)
-END HEADER-
YEAR,MO,DY,HR,WS50M,WD50M
2020,1,1,0,2.5,100
2020,1,1,1,-999.0,110
"""
HOBO = """"Plot Title: 1234"
"#","Date Time, GMT-05:00","Wind Speed, mph (LGR S/N: 1)","Gust Speed, mph (LGR S/N: 1)","Wind Direction, ø"
1,01/13/20 11:50:00 AM,10,12,100
2,01/13/20 12:00:00 PM,20,25,110
"""
DAVIS = """\t\tTemp\tWind\tWind\tWind\tHi\tHi
Date\tTime\tOut\tSpeed\tDir\tRun\tSpeed\tDir
1/13/20\t11:30p\t4.0\t2.5\tENE\t1.2\t6.0\tE
1/14/20\t12:00a\t4.0\t0.0\t---\t0.0\t1.0\tN
"""
PVGIS = """Latitude (decimal degrees): 45.000
month,year
1,2007
2,2008
3,2009
time(UTC),T2m,WS10m,WD10m
20070101:0000,2.1,2.5,100
20070101:0100,2.0,3.5,110

T2m: 2-m air temperature (degree Celsius)
WS10m: 10-m total wind speed (m/s)
"""
VORTEX = """Lat=52.1  Lon=14.1  Hub-Height=100  Timezone=-03.5

YYYYMMDD HHMM  M(m/s) D(deg)  T(C)
20200101 0000    2.5    100   -9.2
20200101 0100    3.5    110   -9.2
"""
METEOSTAT = "date,tavg,prcp,wdir,wspd,wpgt\n2020-01-01,5,0,100,9,20\n2020-01-02,5,0,,18,30\n"
METEOSWISS = "station;termin;dk1towh0;fu3towh0;fu3towh1\n7;20200101000000;100;9;20\n7;20200101010000;110;-;30\n"
SUNRISE = "time,sunrise,sunset,ws,wd\n" + "".join(
    f"2020-01-0{day},2020-01-0{day}T07:4{day},2020-01-0{day}T16:0{day},2.5,100\n" for day in (1, 2)
)
GSOD = """STN--- WBAN   YEARMODA    TEMP       WDSP     MXSPD    MAX   PRCP   FRSHTT
722000 93000  20200101    56.0 24   10.0 24   15.1    66.9*  0.00G  000000
722000 93000  20200102    59.0 24  999.9  0  999.9    75.9  99.99   010000
"""
DAILY = "Date,Hours,Wind speed,Unit,Dir,Time of max\n" + "".join(
    f"2020-01-0{day},{day + 5},36,km/h,90,0{day}:10\n" for day in range(1, 5)
)


@pytest.mark.parametrize(
    ("form", "text", "first", "speed", "direction"),
    [
        ("campbell-toa5", TOA5, "2022-05-01 00:10", [4.4704, NAN], [90, NAN]),
        ("nrg", SYMPHONIE, "2022-05-01 00:30Z", [7.5, NAN], [200, 210]),
        ("nrg", RETRIEVER, "2009-05-21 06:00Z", [4.4704, 8.9408], [45, 50]),
        ("windographer", WINDOGRAPHER, "2022-05-01 00:10", [4.4704, NAN], [NAN, 30]),
        ("ndbc", NDBC, "2022-05-01 00:00Z", [4.5, NAN], [NAN, 99]),
        ("ndbc", NDBC_OLD, "1996-01-02 00:00Z", [5, NAN], [10, 20]),
        ("dwd", DWD, "2022-05-01 00:00Z", [2.5, 3], [NAN, 20]),
        ("dwd", DWD_TEN, "1999-12-31 22:50Z", [3.5, NAN], [NAN, 120]),
        ("knmi", KNMI, "2022-05-01 23:00Z", [9.9, 1, 1], [0, NAN, NAN]),
        ("knmi", KNMI_DAILY, "2022-05-01 00:00Z", [3.5, 4], [20, 30]),
        ("iem", IEM, "2022-05-01 05:53Z", [2.0578, NAN], [NAN, 0]),
        ("table", NSRDB, "2020-01-01 07:30Z", [2.5, 3.5], [100, 110]),
        ("noaa-isd", ISD, "2020-01-01 00:00Z", [2.5, NAN, NAN], [100, NAN, 110]),
        ("meteostat", METEOSTAT, "2020-01-01", [2.5, 5], [100, NAN]),
        ("meteoswiss", METEOSWISS, "2020-01-01 00:00Z", [2.5, NAN], [100, 110]),
        ("table", VORTEX, "2020-01-01 03:30Z", [2.5, 3.5], [100, 110]),
        ("table", SUNRISE, "2020-01-01", [2.5, 2.5], [100, 100]),
        ("table", SMHI, "2020-01-01 00:00Z", [2.5, 3.5, 4.5], [100, 110, 120]),
        ("table", EIREANN, "2020-01-01 00:00Z", [5.1444, NAN], [100, 110]),
        ("table", POWER, "2020-01-01 00:00", [2.5, NAN], [100, 110]),
        ("table", HOBO, "2020-01-13 16:50Z", [4.4704, 8.9408], [100, 110]),
        ("table", DAVIS, "2020-01-13 23:30", [2.5, 0], [67.5, NAN]),
        ("table", PVGIS, "2007-01-01 00:00Z", [2.5, 3.5], [100, 110]),
        ("table", DAILY, "2020-01-01", [10] * 4, [90] * 4),
        ("table", BOM, "2020-01-02 03:30", [10, 5], [90, 80]),
        ("table", WORDS, "2020-01-01 00:00", [0, 4], [NAN, 315]),
        ("table", UNITS_ABOVE, "2020-01-01 00:00", [10, 5], [6, 7]),
        ("table", ALIGNED, "2020-01-01 00:00", [5.1, NAN, 15.3], [100, 110, 20]),
        ("table", TMY3, "1988-01-02 23:00", [2.5, 3.5], [100, 110]),
        ("table", GREENBYTE, "2020-01-01 00:00Z", [2.5, 3.5], [100, 110]),
        ("table", CANADA, "2020-01-01 00:00", [2.5, 5], [100, 110]),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 14 else "",
)  # fmt: skip
def test_layouts_of_loggers_and_agencies(read, form, text, first, speed, direction):
    frame, findings = read(text)
    assert findings.format == form
    assert frame.index[0].isoformat() == pd.Timestamp(first).isoformat()
    np.testing.assert_allclose(frame["wind_speed"], speed, atol=1e-4)
    np.testing.assert_allclose(frame["wind_direction"], direction)


def test_gsod_has_counts_and_flags_among_its_numbers(read):
    frame, _ = read(GSOD)
    np.testing.assert_allclose(frame[["wind_speed", "MAX", "PRCP"]], [[5.1444, 66.9, 0], [NAN, 75.9, NAN]], atol=1e-4)


def test_suspect_isd_values_are_dropped_and_counted(read):
    frame, findings = read(ISD.replace("0025,1", "0617,2").replace("0400,3", "0040,1"))
    np.testing.assert_array_equal(frame["wind_speed"], [NAN, NAN, 4])
    assert findings.dropped.iloc[0].tolist() == ["speed", "its quality code says suspect", 1, 2]


def test_entsoe_units_are_the_wind_s_only(read):
    text = "DateTime(UTC)\tAreaTypeCode\tGenerationUnitName\tGenerationUnitType\tActualGenerationOutput[MW]\n"
    units = ("Sea\tWind Offshore\t3", "Hill\tWind Onshore\t2", "Pit\tFossil Hard coal\t1")
    frame, _ = read(text + "".join(f"2026-02-01 0{hour}:00\tBZN\t{unit}\n" for hour in (0, 1) for unit in units))
    assert frame["power"].groupby("site").mean().to_dict() == {"Hill": 2, "Sea": 3}


def test_ndbc_has_a_code_for_each_column(read):
    np.testing.assert_array_equal(read(NDBC)[0][["GST", "PRES"]], [[NAN, NAN], [NAN, 999]])


@pytest.mark.parametrize(
    ("day", "hours", "power", "first"),
    [
        ("28.03.2021", [1, 2, 3], ["5", "", "6"], "2021-03-28 00:00Z"),
        ("31.10.2021", [1, 2, 2, 3], ["5", "6", "7", "8"], "2021-10-30 23:00Z"),
    ],
)
def test_entsoe_intervals_across_clock_changes(read, day, hours, power, first):
    names = ("Wind Onshore", "Wind Offshore", "Solar")
    text = '"Area","MTU",' + ",".join(f'"{name}  - Actual Aggregated [MW]"' for name in names)
    for hour, value in zip(hours, power, strict=True):
        text += f'\n"BZN|AT","{day} 0{hour}:00 - {day} 0{hour + 1}:00 (CET/CEST)","{value}","n/e","{value}"'
    frame, _ = read(text)
    assert frame.index[0] == pd.Timestamp(first)
    assert frame["power"].tolist() == [float(value) for value in power if value]


def test_entsoe_with_one_row_per_production_type(read):
    stamps = [
        "26/10/2025 01:00:00 - 26/10/2025 02:00:00 (CEST)",
        "26/10/2025 02:00:00 (CEST) - 26/10/2025 02:00:00 (CET)",
        "26/10/2025 02:00:00 (CET) - 26/10/2025 03:00:00",
        "26/10/2025 03:00:00 - 26/10/2025 04:00:00",
    ]
    rows = [
        f'"{stamp}","BZN|AT","{kind}","{base + i}"'
        for kind, base in (("Solar", 0), ("Wind Onshore", 10))
        for i, stamp in enumerate(stamps)
    ]
    frame, _ = read("\n".join(['"MTU (CET/CEST)","Area","Production Type","Generation (MW)"', *rows]))
    assert frame["power"].tolist() == [10, 11, 12, 13]
    assert frame.index[0] == pd.Timestamp("2025-10-25 23:00Z")


class JsonLogger(Reader):
    """A logger that writes JSON."""

    def detect(self, source):
        return source.head.startswith('{"logger"')

    def read(self, source):
        return Table(frame=pd.DataFrame(json.loads(source.data)["rows"]), speed="a", units={"a": "km/h"}, tz="UTC+2")


class Broken(Reader):
    def detect(self, source):
        raise KeyError("oops")


@pytest.fixture
def plugin(monkeypatch):
    class Plugin:
        @windkit.hookimpl
        def windkit_readers(self):
            return {"json-logger": JsonLogger, "broken": Broken}

    monkeypatch.setattr(registry, "_registry", registry._Registry())
    registry.register(Plugin(), "readers")


def test_a_plugin_reads_its_own_format_beside_a_broken_one(plugin, read):
    rows = [{"t": "2022-05-01 02:00", "a": 36}, {"t": "2022-05-01 03:00", "a": 18}]
    frame, findings = read(json.dumps({"logger": 1, "rows": rows}))
    assert findings.format == "json-logger"
    assert frame["wind_speed"].to_dict() == {pd.Timestamp(f"2022-05-01 0{h}:00Z"): v for h, v in ((0, 10), (1, 5))}
    assert "'broken' failed" in findings.warnings[0]


def test_a_failing_plugin_is_named(plugin, refusal):
    assert "The reader 'json-logger' failed" in refusal('{"logger": ')


def test_several_channels_of_one_unit_are_listed(refusal):
    text = RETRIEVER.replace("Channel #\t7", "Channel #\t2\nUnits\tmph\n\nChannel #\t7").replace("CH1SD", "CH2Avg")
    assert "speed: 'CH1Avg', 'CH2Avg'" in refusal(text)


def test_the_reader_in_the_manual(read, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "reading-files.md").read_text(encoding="utf-8")
    module = types.ModuleType("acme_wind")
    exec(manual.partition("# acme_wind.py")[2].partition("```")[0], vars(module))
    monkeypatch.setattr(registry, "_registry", registry._Registry())
    registry.register(module, "acme_wind")
    frame, _ = read("ACME LOGGER 7\ntime;A1;A2\n2022-05-01 00:00;45;511\n2022-05-01 00:10;50;90\n")
    np.testing.assert_array_equal(frame, [[4.5, NAN], [5, 90]])
    assert str(frame.index.tz) == "UTC"
