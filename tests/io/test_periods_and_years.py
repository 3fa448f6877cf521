"""Which end of its period a stamp marks, and rows that need ``start=`` for their dates."""

import numpy as np
import pandas as pd
import pytest

ENDS = pd.date_range("2024-01-01 00:10", periods=12, freq="10min")


def lines(header, rows):
    return "\n".join([header, *rows, ""])


def two_hours(header, row):
    return lines(header, (time.strftime(row).format(2 if i < 6 else 14) for i, time in enumerate(ENDS)))


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ('"TOA5","mast"\n"TIMESTAMP","WS_Avg"\n"TS","m/s"\n"","Avg"', '"%Y-%m-%d %H:%M:%S",{}', {}),
        ("STATIONS_ID;MESS_DATUM;FF_10;eor", "3;%Y%m%d%H%M;{};eor", {}),
        ("Created 1-1-24 by Windographer 4\nTime stamps indicate the end of the time step.\nDate,Spd", "%F %R,{}", {}),
        ("station_abbr;reference_timestamp;fkl010z0;fkl010z1", "BAS;%d.%m.%Y %H:%M;{};20", {}),
        ("Interval End,speed", "%F %R,{}", {}),
        ("time,speed", "%F %R,{}", {"stamps": "end"}),
    ],
)
def test_periods_that_are_stamped_at_their_end(read, header, row, options):
    text = two_hours(header, row.replace("%F %R", "%Y-%m-%d %H:%M"))
    for freq in (None, "10min"):
        frame, findings = read(text, freq=freq, **options)
        assert list(frame.index.tz_localize(None)) == list(ENDS) and findings.stamps == "end"
    frame, findings = read(text, freq="1h", **options)
    assert dict(zip(frame.index.hour, frame["wind_speed"], strict=True)) == {0: 2, 1: 14}
    assert findings.summary()["Stamps"] == "the start of each period (the file has the end)"
    assert read(text, freq="1h", stamps="start")[0]["wind_speed"].tolist() == [2, 12, 14]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("# STN,YYYYMMDD,HH,FH", "260,2024010{},{},{}0"),
        ("Date,Hour,ws", "2024-01-0{},{},{}"),
        ("t,ws", "2024-01-0{} {}:00,{}"),
    ],
)
def test_hour_24_belongs_to_its_day(read, header, row):
    text = lines(header, (row.format(day, hour, speed) for day, speed in ((1, 2), (2, 14)) for hour in range(1, 25)))
    frame, _ = read(text, freq="1D")
    assert dict(zip(frame.index.day, frame["wind_speed"], strict=True)) == {1: 2, 2: 14}


def test_a_day_s_date_is_its_start(read):
    for text in (
        "# STN,YYYYMMDD,FG\n1,20240131,20\n1,20240201,40\n",
        "STATIONS_ID;MESS_DATUM;FM\n1;20240131;2\n1;20240201;4\n",
    ):
        assert read(text, freq="MS")[0]["wind_speed"].tolist() == [2, 4]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time stamp", '"%b %d, %I:%M %p"'),
        ("time", "%d %b %H:%M"),
        ("time", "%d-%b %H:%M:%S"),
        ("Date/Time", " %m/%d  %H:%M:%S"),
        ("Zeit", "%d.%m. %H:%M"),
        ("Date,Time", "%d-%b,%H:%M"),
        ("Month,Day,Hour", "%m,%d,%H"),
        ("DOY,HHMM", "%j,%H%M"),
        ("Day of year,Hour", "%j,%H"),
        ("Day,Time", "%d,%H:%M"),
        ("Time", "%H:%M"),
    ],
)
@pytest.mark.parametrize("start", ["2019-12-30", "2020-02-27", "2021-02-27"])
def test_no_year_is_made_up(read, refusal, header, row, start):
    times = pd.date_range(start, periods=16, freq="6h")
    text = lines(f"site,{header},ws", (f"{site},{time:{row}},5" for site in "AB" for time in times))
    assert "start=" in refusal(text)
    frame, _ = read(text, start=start)
    assert list(frame.loc["A"].index) == list(frame.loc["B"].index) == list(times)


@pytest.mark.parametrize("options", [{}, {"time": "Day,Tmstamp"}, {"time": "Day"}])
def test_numbered_days_count_from_the_first_row(read, options):
    text = lines("Day,Tmstamp,ws", (f"{day},{hour}:00,5" for day in (399, 400) for hour in (0, 12)))
    frame, _ = read(text, start=pd.Timestamp("2021-05-31"), **options)
    assert list(frame.index) == list(pd.date_range("2021-05-31", periods=4, freq="12h"))


@pytest.mark.parametrize("first", [0, 1])
def test_the_hours_of_a_year(read, first):
    frame, _ = read(lines("Hour,ws", (f"{hour + first},5" for hour in range(100))), start="2021-01-01")
    assert list(frame.index) == list(pd.date_range(f"2021-01-01 0{first}:00", periods=100, freq="h"))


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Year,DOY,Time", "%Y,%j,%H:%M", {}),
        ("Year,DOY,Time", "%Y,%j,%H:%M", {"time": "Year,DOY,Time"}),
        ("Year,Day,Hour", "%Y,%j,%H", {}),
        ("Year,Julian Day", "%Y,%j.{}", {}),
    ],
)
def test_a_year_and_its_day(read, header, row, options):
    times = pd.date_range("2020-12-30", periods=12, freq="6h")
    text = lines(f"{header},ws", (time.strftime(row).format(time.hour * 100 // 24) + ",5" for time in times))
    assert list(read(text, **options)[0].index) == list(times)


def typical_year(years=(1997, 1996, 2003, *range(1980, 1989))):
    starts = pd.date_range("2021-01-01", periods=8760, freq="h")
    return starts, [(years[t.month - 1], t.month, t.day, t.hour + 1, i % 97 / 10) for i, t in enumerate(starts)]


@pytest.mark.parametrize("form", ["tmy3", "epw"])
def test_a_typical_year_is_laid_in_one_year_on_request(read, refusal, form):
    starts, rows = typical_year()
    if form == "epw":
        header = (
            "LOCATION,X,-,NLD,IWEC,1,52.3,4.8,0.0,-2\nDESIGN CONDITIONS,1,2,3,4\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31"
        )
        text = lines(header, (f"{y},{m},{d},{h},60,?9{',0' * 14},90,{v},0,0" for y, m, d, h, v in rows))
    else:
        text = lines("Date (MM/DD/YYYY),Time,Wspd (m/s)", (f"{m}/{d}/{y},{h}:00,{v}" for y, m, d, h, v in rows))
    assert "typical year" in refusal(text)
    frame, findings = read(text, start="2021-01-01")
    assert frame.index.tz_localize(None).equals(starts + pd.Timedelta("1h")) and not findings.warnings
    np.testing.assert_allclose(frame["wind_speed"], [row[-1] for row in rows])


def test_real_years_in_the_wrong_order_are_sorted_aloud(read):
    days = pd.date_range("2019-07-01", "2020-06-30")
    frame, findings = read(lines("date,ws (m/s)", (f"{day},5" for day in [*days[184:], *days[:184]])))
    assert list(frame.index) == list(days) and "across years" in findings.warnings[0]
    assert not read(lines("date,ws (m/s)", (f"{day},5" for day in days[::-1])))[1].warnings


@pytest.mark.parametrize(
    ("rows", "start", "cause"),
    [
        (["Feb 28 12:00", "Feb 29 12:00"], "2021-02-28", "29 February, which 2021 lacks"),
        (["Feb 27 12:00", "Feb 28 12:00"], "2021-01-01", "start='2021-02-27'"),
        (["Feb 27 12:00", "Feb 28 12:00"], "27/02/2021", "YYYY-MM-DD"),
    ],
)
def test_a_start_that_does_not_fit(refusal, rows, start, cause):
    assert cause in refusal(lines("time,ws", (f"{row},5" for row in rows)), start=start)


def test_start_selects_no_rows(read):
    frame, findings = read(two_hours("time,ws (m/s)", "%Y-%m-%d %H:%M,{}"), start="2024-03-01")
    assert list(frame.index) == list(ENDS) and "not used" in findings.warnings[0]
