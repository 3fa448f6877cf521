"""Times that are counted: from an origin, or in periods of a day."""

import pandas as pd
import pytest


def lines(header, rows):
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("names", "written"),
    [
        ("Time and Date", "13/01/2023 0{}:00"),
        ("Date,Time", "2023-01-13,0{}:00"),
        ("Year,Month,Day,Hour", "2023,1,13,{}"),
    ],
)
def test_a_written_time_outranks_a_counted_one(read, names, written):
    rows = [f"{written.format(hour)},{726_883_200 + 3600 * hour},7" for hour in range(3)]
    assert read(lines(f"{names},Timestamp (s),speed", rows))[0].index[1] == pd.Timestamp("2023-01-13 01:00")


def test_a_date_without_the_time_of_day_does_not(read):
    rows = [f"2023-01-13,{1_673_568_000 + 3600 * hour},7" for hour in range(3)]
    assert read(lines("Date,Timestamp,speed", rows))[0].index[1] == pd.Timestamp("2023-01-13 01:00Z")


@pytest.mark.parametrize(
    ("name", "first", "step"),
    [
        ("time (seconds since 2000-01-01)", 726_883_200, 3600),
        ("time (hours since 2023-01-12 12:00)", 12, 1),
        ("Time (MJD)", 59_957, 1 / 24),
    ],
)
def test_a_count_starts_from_its_stated_origin(read, name, first, step):
    frame, _ = read(lines(f"{name},speed", [f"{first + step * i},7" for i in range(3)]))
    assert list(frame.index) == list(pd.date_range("2023-01-13", periods=3, freq="h"))


def test_an_unlikely_unix_time_gets_a_warning(read):
    assert "another origin" in read("Timestamp,ws (m/s)\n726883200,7\n726886800,8\n")[1].warnings[0]


@pytest.mark.parametrize("options", [{}, {"time": "Date,Settlement Period"}])
@pytest.mark.parametrize(("count", "first"), [(24, 1), (48, 1), (48, 0), (96, 1), (288, 1)])
def test_periods_of_the_day_give_the_time(read, count, first, options):
    rows = [f"2023-01-{13 + i // count},{i % count + first},{i}" for i in range(5, count + 9)]
    frame, findings = read(lines("Date,Settlement Period,Wind (MW)", rows), **options)
    assert list(frame.index) == list(pd.Timestamp("2023-01-13") + pd.to_timedelta(frame["power"] * 1440 / count, "min"))
    assert len(frame) == len(rows) and not findings.warnings


@pytest.mark.parametrize("first_hour", [0, 1])
def test_intervals_of_the_hour(read, first_hour):
    rows = [f"2023-01-13,{i // 4 + first_hour},{i % 4 + 1},5" for i in range(96)]
    frame, _ = read(lines("Delivery Date,Delivery Hour,Delivery Interval,Wind (MW)", rows))
    assert list(frame.index) == list(pd.date_range("2023-01-13", periods=96, freq="15min"))


@pytest.mark.parametrize("start", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize(("name", "step", "late"), [("Settlement Period", "30min", 0), ("Hour", "1h", 1)])
def test_periods_run_on_through_a_clock_change(read, refusal, start, name, step, late):
    times = pd.date_range(start, periods=130, freq=step, tz="Europe/London")
    rows = [f"{t:%Y-%m-%d},{(t - t.normalize()) // pd.Timedelta(step) + 1},5" for t in times]
    text = lines(f"Date,{name},Wind (MW)", rows)
    assert list(read(text, tz="Europe/London")[0].index) == list(times + late * pd.Timedelta(step))
    assert "clock change" in (refusal(text) if start == "2023-10-28" else read(text)[1].warnings[0])


@pytest.mark.parametrize("start", ["2023-03-11", "2023-11-04"])
@pytest.mark.parametrize("cell", ["{:02}:00", "HE{:02}", "{}"])
def test_hour_ending_through_a_clock_change(read, start, cell):
    times = pd.date_range(start, periods=60, freq="h", tz="America/Chicago")
    rows = [f"{t:%Y-%m-%d},{cell.format(t.hour + 1)},5" for t in times]
    frame, _ = read(lines("Date,Hour Ending,Wind (MW)", rows), tz="America/Chicago")
    assert list(frame.index) == list(times + pd.Timedelta("1h"))


def test_periods_of_unknown_length_are_not_offered_as_sites(refusal):
    rows = [f"2023-01-{day},{period},{period}" for day in (13, 14) for period in range(1, 8)]
    message = refusal(lines("Date,Period,Wind (MW)", rows))
    assert "length is unknown" in message and "site=" not in message


def test_the_zone_of_the_data_goes_before_that_of_the_site(read):
    text = "SiteID,1,Site Timezone,-7,Data Timezone,0\nYear,Month,Day,Hour,speed\n2023,1,13,0,7\n2023,1,13,1,8\n"
    assert read(text)[0].index[0] == pd.Timestamp("2023-01-13 00:00Z")
