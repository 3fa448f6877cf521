"""One clean table, saved in many ways, reads to the same frame."""

import bz2
import datetime as dt
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windkit.reading import inspect_wind

TIMES = pd.date_range("2021-03-12 20:00", periods=30, freq="h", name="time")
CLEAN = pd.DataFrame(
    {
        "wind_speed": np.random.default_rng(0).integers(5, 200, 30) / 10,
        "wind_direction": np.random.default_rng(1).integers(0, 16, 30) * 22.5,
    },
    index=TIMES,
)
POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
FACTORS = {"m/s": 1, "kn": 3600 / 1852, "knots": 3600 / 1852, "km/h": 3.6, "mph": 3600 / 1609.344, "0.1 m/s": 10}


def table(header="time,speed,direction", stamp="%Y-%m-%d %H:%M", sep=",", cells=lambda s, d: (s, d)):
    write = stamp if callable(stamp) else lambda time: time.strftime(stamp)
    rows = [sep.join([write(time), *map(str, cells(s, d))]) for time, s, d in CLEAN.itertuples()]
    return "\n".join([header, *rows]) + "\n"


def assert_clean(frame):
    pd.testing.assert_frame_equal(frame, CLEAN, atol=1e-6, check_index_type=False)


def end_of_hour(time, pattern):
    before = time - pd.Timedelta(hours=1)
    return before.strftime(pattern).format(before.hour + 1)


@pytest.mark.parametrize(
    "stamp",
    [
        "%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M:%S.000", "%d.%m.%Y %H:%M", "%d/%m/%y %H:%M", "%m/%d/%Y %I:%M %p",
        "%m-%d-%y %I:%M:%S%p", "%y-%m-%d %H:%M", "%d %m %Y %H:%M", "%d-%b-%Y %H:%M", "%d%b%Y:%H:%M:%S",
        '"%B %d, %Y %H:%M"', '"%a, %d %b %Y %H:%M:%S"', "%a %b %d %H:%M:%S %Y", "%H:%M %d/%m/%Y", "%Y%m%d%H",
        "%Y%m%d%H%M", "%Y%m%dT%H%M%S", "%Y%m%d:%H%M", "%Y%m%d%H.0", "%d.%m.%Y %H.%M", "%Y-%m-%d_%H-%M",
        "%d/%m/%Y %Hh%M", "%d. März %Y %H:%M", "%Y年%m月%d日 %H:%M", "'%Y-%m-%d %H:%M", "%Y-%m-%d %H",
        "%d.%m.%Y %H:%M - %d.%m.%Y %H:59", "%d.%m.%Y %H:%M - %H:59",
        lambda t: end_of_hour(t, "%Y-%m-%d {:02}:00"),
        lambda t: f"{t.month}/{t.day}/{t.year} {t.hour}:00",
        lambda t: t.strftime("%d/%m/%Y %H:%M" if t.hour else "%d/%m/%Y"),
        lambda t: t.strftime("%d.%m.%Y %H:%M" if t.hour % 2 else "%Y-%m-%d %H:%M:%S"),
        lambda t: f"{(t - pd.Timestamp('1899-12-30')) / pd.Timedelta(days=1):.6f}",
    ],
)  # fmt: skip
def test_spellings_of_a_stamp(read, stamp):
    assert_clean(read(table(stamp=stamp))[0])


@pytest.mark.parametrize(
    ("names", "stamp"),
    [
        ("Date,Time", "%d/%m/%Y,%H:%M"),
        ("Time,Date", "%I:%M %p,%m/%d/%Y"),
        ("Datum,Uhrzeit", "%d.%m.%Y,%H.%M"),
        ("Date,Time", "%Y-%m-%d 00:00:00,1899-12-30 %H:%M:%S"),
        ("DATE,HRMN", "%Y%m%d,%H%M"),
        ("Date,Time", "%Y%m%d,%H%M%S"),
        ("Date,From,To", "%Y-%m-%d,%H:%M,%H:59"),
        ("Year,Month,Day,Hour,Minute", "%Y,%m,%d,%H,%M"),
        ("YEAR,MO,DY,HR", "%Y,%m,%d,%H"),
        ("yy,mm,dd,hh,mm", "%y,%m,%d,%H,%M"),
        ("Day,Month,Year,Time", "%d,%b,%Y,%H:%M"),
        ("Year,DOY,HHMM", "%Y,%j,%H%M"),
        ("Date,Hour", lambda t: end_of_hour(t, "%Y-%m-%d,{}")),
        ("Date,Time", lambda t: end_of_hour(t, "%Y-%m-%d,{}:00")),
        ("Date,Time", lambda t: f"{t:%Y-%m-%d},{t.hour / 24}"),
        ("Date,Time", lambda t: f"{t.date() if t.hour == 0 or t == TIMES[0] else ''},{t:%H:%M}"),
        ("Start,End", "%Y-%m-%d %H:%M,%Y-%m-%d %H:59"),
    ],
)
def test_time_in_several_columns(read, names, stamp):
    assert_clean(read(table(f"{names},speed,direction", stamp))[0])


@pytest.mark.parametrize(
    "header",
    [
        "TIME,WS,WD", "Timestamp,WindSpeed,WindDir", "date_time,wind_speed_ms,wind_dir_deg", ",WSPD,WDIR",
        "DateTime,WINDSPEED_80M,WINDDIRECTION_80M", "ts,ws80,wd78", "t,WS_ms_Avg,WindDir_D1_WVT", "Zeit,FF,DD",
        "Datum,Windgeschwindigkeit [m/s],Windrichtung [°]", "Fecha,Velocidad del viento,Dirección del viento",
        "Date,Vitesse du vent,Direction du vent", "时间,风速(m/s),风向(°)", "time,Wind (m/s),Wind (°)",
        "time,Wind speed 10 min mean,Wind direction 10 min mean", "time,WS10M,WD10M", "time,Spd 80 mS,Dir 78 mS",
        "# time,speed,direction", 'time,"Wind speed\n(m/s)","Wind\ndirection"', "time,v [m/s],d [deg]",
        "time,speed,direction\n,m/s,deg", "time,speed,direction\n[-],[m s-1],[°]\n,Avg,Avg",
        "Mast 7\nExported,2021-04-01 08:00,\nHeight,80,m\n\n,,\ntime,speed,direction\n",
        "sep=,\ntime,speed,direction", "time, speed, direction,",
        "latitude,longitude,elevation\n52.5,13.4,38\n\ntime,wind_speed_10m (m/s),wind_direction_10m (°)",
    ],
)  # fmt: skip
def test_spellings_of_a_header(read, header):
    assert_clean(read(table(header))[0])


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("date time speed direction", "%Y-%m-%d %H:%M"),
        ("timestamp speed direction", "%Y-%m-%d %H:%M"),
        ("time speed direction\n  m/s deg", "%Y-%m-%d %H:%M"),
        ("Date/Time   Wind speed (m/s)   Wind direction (deg)", "%d.%m.%Y %H:%M"),
        ("Time Wind Speed (m/s) Wind Direction (deg)", "%Y-%m-%dT%H:%M"),
        ("Time speed direction", "%m/%d/%Y %I:%M %p"),
        ('"time" "wind speed" "wind direction"', '"%Y-%m-%d %H:%M"'),
        ("Site 12, 80 m\n\nYYYY MM DD hh WS WD\n---- -- -- -- -- --", "%Y %m %d %H"),
    ],
)
@pytest.mark.parametrize("decimal", ".,")
def test_columns_between_spaces(read, header, stamp, decimal):
    text = table(header, stamp, "  ", lambda s, d: [str(value).replace(".", decimal) for value in (s, d)])
    assert_clean(read(text)[0])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time,speed (kt),direction", lambda s, d: (s * 3600 / 1852, d)),
        ("time,WindSpeedKMH,direction", lambda s, d: (s * 3.6, d)),
        ("time,windspeedmph,winddir", lambda s, d: (s / 0.44704, d)),
        ("time,wind_speed_km_h,direction", lambda s, d: (s * 3.6, d)),
        ("time,speed (tenths of m/s),direction (tens of degrees)", lambda s, d: (s * 10, d / 10)),
        ("time,Wind Spd (km/h),Wind Dir (10s deg)", lambda s, d: (s * 3.6, d / 10)),
        ("time,speed,direction\n,1/10 m/s,rad", lambda s, d: (s * 10, np.deg2rad(d))),
        ("Wind speed in knots\ntime,speed,direction", lambda s, d: (s * 3600 / 1852, d)),
        ("time,speed,direction", lambda s, d: (f"{s * 3.6} km/h", f"{d}°")),
        ("time,speed,direction", lambda s, d: (s, POINTS.split()[int(d / 22.5)])),
        ("time,speed,direction", lambda s, d: (s, POINTS.replace("E", "O").split()[int(d / 22.5)])),
        ("time,speed,direction", lambda s, d: (s, POINTS.replace("W", "O").lower().split()[int(d / 22.5)])),
        ("time,speed,direction", lambda s, d: (s, d - 360 * (d > 180))),
        ("time,speed,direction", lambda s, d: (f'"{s}"'.replace(".", ","), f"{d:e}")),
        ("time,u,v", lambda s, d: (-s * np.sin(np.deg2rad(d)), -s * np.cos(np.deg2rad(d)))),
        ("time,V100 (kn),U100 (kn)", lambda s, d: (-s * FACTORS["kn"] * f(np.deg2rad(d)) for f in (np.cos, np.sin))),
    ],
)
def test_units_compass_points_and_components(read, header, cells):
    assert_clean(read(table(header, cells=cells))[0])


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("wind.csv", data)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed(read, pack):
    assert_clean(read(pack(table().encode()))[0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1", "cp850", "mac-roman"])
def test_encodings(read, encoding):
    frame, findings = read(table("time,speed,direction (°)").encode(encoding))
    assert_clean(frame)
    assert findings.columns.loc["wind_direction", "source"] == "direction (°)"


def test_a_code_page_of_another_script(read):
    assert_clean(read(table("Дата и время,Скорость ветра,Направление ветра").encode("cp1251"))[0])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "\r\r\n"),
        lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1),
        lambda text: text.rstrip() + "\0" * 500,
        lambda text: text + "\nAverage,8.1,\nEnd of report, 30 rows, exported by Anna, Monday\n",
        lambda text: text.replace("2021-03-13 05", "# new battery, 12, 6, 3\n\ntime,speed,direction\n2021-03-13 05"),
        lambda text: "".join(f'"{line}"\n' for line in text.splitlines()),
        lambda text: "".join(f"{i - 1 if i else ''},{line}\n" for i, line in enumerate(text.splitlines())),
        lambda text: "".join(f"{f'{i},' if i else ''}{line}\n" for i, line in enumerate(text.splitlines())),
        lambda text: "\n".join(text.splitlines()[:1] + text.splitlines()[:0:-1]),
    ],
)
def test_untidy_files(read, change):
    assert_clean(read(change(table()))[0])


def test_a_file_without_names_is_read_by_position(read):
    assert_clean(read(table(""), speed="column 2", direction="column 3")[0])


def test_a_workbook_with_a_cover_sheet_a_title_and_separate_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me", 2021])
    sheet = book.create_sheet("Data")
    for row in ([], [None, "Mast 7"], [None, "Date", "Time", "Wind\nspeed", "Dir"], [None, None, None, "m/s", "°"]):
        sheet.append(row)
    for time, speed, direction in CLEAN.itertuples():
        day, clock = time.date(), time.time()
        if not time.hour:
            day, clock = day - dt.timedelta(days=1), dt.timedelta(hours=24)
        sheet.append([None, day, clock, str(speed).replace(".", ",") if time.hour == 3 else speed, direction])
    book.save(tmp_path / "wind.xlsx")
    assert_clean(inspect_wind(tmp_path / "wind.xlsx")[0])


def test_parquet_keeps_its_index_and_zone(tmp_path):
    pytest.importorskip("pyarrow")
    CLEAN.to_parquet(tmp_path / "a")
    assert_clean(inspect_wind(tmp_path / "a")[0])
    CLEAN.tz_localize("Asia/Tokyo").to_parquet(tmp_path / "b")
    assert inspect_wind(tmp_path / "b")[0].index[0] == pd.Timestamp("2021-03-12 11:00", tz="UTC")


@settings(max_examples=120)
@given(
    sep=st.sampled_from([",", ";", "\t", "|", " "]),
    comma=st.booleans(),
    date=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y", "%d-%b-%Y", "%Y%m%d"]),
    clock=st.sampled_from(["%H:%M", "%H:%M:%S", "%I:%M%p"]),
    split=st.booleans(),
    unit=st.sampled_from(sorted(FACTORS)),
    units_row=st.booleans(),
    name=st.sampled_from(["WS", "wind_speed", "WindSpeed", "SPD", "wspd_80m"]),
    title=st.sampled_from(["", "Mast Süd\n", "# exported 2021-04-01\n# by the logger\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n"]),
    missing=st.sampled_from(["NaN", "-999", "NA", "NULL", "99999"]),
    seed=st.integers(0, 1000),
)
def test_random_layouts_read_back(
    tmp_path_factory, sep, comma, date, clock, split, unit, units_row, name, title, encoding, newline, missing, seed
):
    random = np.random.default_rng(seed)
    expected = CLEAN.assign(wind_speed=random.uniform(0.5, 25, 30), power=random.uniform(-9, 3000, 30).round(2))
    expected.iloc[random.integers(30), 0] = np.nan

    def number(value):
        text = missing if np.isnan(value) else f"{value:.8f}"
        return text.replace(".", ",") if comma else text

    times = [("Date", "", TIMES.strftime(date)), ("Time", "", TIMES.strftime(clock))]
    columns = [
        *(times if split else [("Timestamp", "", TIMES.strftime(f"{date} {clock}"))]),
        (name, unit, map(number, expected["wind_speed"] * FACTORS[unit])),
        ("Dir", "deg", map(number, expected["wind_direction"])),
        ("Power", "kW", map(number, expected["power"])),
    ]
    cells = [
        [*([name, unit or "-"] if units_row else [f"{name} [{unit}]" if unit else name]), *values]
        for name, unit, values in (columns[i] for i in random.permutation(len(columns)))
    ]
    lines = [sep.join(f'"{c}"' if sep in c else c for c in row) for row in zip(*cells, strict=True)]
    header = 1 + units_row
    lines[header:] = random.permutation([*lines[header:], ""])
    path = tmp_path_factory.getbasetemp() / "random.txt"
    path.write_bytes((title + "\n".join(lines)).replace("\n", newline).encode(encoding))
    pd.testing.assert_frame_equal(inspect_wind(path)[0], expected, atol=1e-6, check_index_type=False)
