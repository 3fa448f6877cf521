"""Choosing columns, cleaning values, sites, and the findings."""

import numpy as np
import pandas as pd
import pytest

import windkit
from windkit.io import ReadWarning

NAN = np.nan


def hourly(header, *cells, sep=","):
    times = pd.date_range("2021-01-01", periods=len(cells), freq="h")
    return "".join([f"time{sep}{header}\n", *(f"{t}{sep}{c}\n" for t, c in zip(times, cells, strict=True))])


def test_an_unstated_unit_is_assumed_aloud(save):
    path = save(hourly("speed", 36, 18))
    with pytest.warns(ReadWarning, match="m/s was assumed"):
        assert windkit.read_wind(path)["wind_speed"].tolist() == [36, 18]
    assert windkit.read_wind(path, units="km/h")["wind_speed"].tolist() == pytest.approx([10, 5])


def test_codes_and_impossible_values_become_missing_with_a_count(read):
    text = hourly("ws (m/s),wd,power", "5,360,-3.5", "-999,999,-9999", "99.9,-20,9999", "-1,90,999", "0,90,2000")
    frame, findings = read(text)
    expected = [[5, 0, -3.5], [NAN, NAN, NAN], [NAN, NAN, NAN], [NAN, 90, 999], [0, NAN, 2000]]
    np.testing.assert_array_equal(frame, expected)
    assert findings.dropped.groupby("column")["count"].sum().to_dict() == {"ws (m/s)": 3, "wd": 2, "power": 2}
    assert findings.warnings[0].startswith("2 values of 'ws (m/s)' became missing, first on line 3")


def test_nines_are_real_where_they_are_possible(read):
    assert read(hourly("speed (km/h)", 99, 20))[0]["wind_speed"].iloc[0] == pytest.approx(27.5)


@pytest.mark.parametrize(
    ("sep", "cells", "expected"),
    [
        (";", ["1.234,5", "987,25", "2.000", "−4,5"], [1234.5, 987.25, 2000, -4.5]),
        ("\t", ["1,234.5", "987.25", "2,000", "(4.5)"], [1234.5, 987.25, 2000, -4.5]),
        (";", ["1 234,5", "1'000", "2\u00a0000", "4,5-"], [1234.5, 1000, 2000, -4.5]),
        (",", ["807", "981", "1.107", "1.000"], [807, 981, 1107, 1000]),
        (";", ["807", "981", "1,107", "1,000"], [807, 981, 1107, 1000]),
        (",", ["2", "3", "1.107", "1.250"], [2, 3, 1.107, 1.25]),
        (";", ["1,5", "#VALUE!", "2,25", "1.5"], [1.5, NAN, 2.25, 1.5]),
    ],
)
def test_spellings_of_numbers(read, sep, cells, expected):
    np.testing.assert_array_equal(read(hourly("power", *cells, sep=sep))[0]["power"], expected)


def test_a_comma_that_could_be_either_is_refused(refusal):
    assert "'1,234' of 'power' on line 2" in refusal(hourly("power", "1,234", "2,345", sep=";"))


def test_several_anemometers_are_listed_without_their_statistics(read, refusal):
    text = hourly("Spd80m,Spd80mStd,Spd60m,Gust,Rotor speed,Dir78m,Dir58m", "5,1,4,9,12,10,20", "6,1,5,9,12,10,20")
    assert "speed: 'Spd80m', 'Spd60m'. Choose one with speed=" in refusal(text)
    frame, findings = read(text, speed="spd60m")
    assert frame["wind_speed"].tolist() == [4, 5]
    assert "Dir78m" in frame and "wind_direction" not in frame and "direction=" in findings.warnings[0]


def test_weather_beside_power_stays_as_it_is(read):
    frame, findings = read(hourly("power,Theoretical power,U100,V100,note", "1,2,3,4,ok", "2,3,4,5,iced"))
    assert list(frame) == ["power", "Theoretical power", "U100", "V100"]
    assert findings.ignored == ("note",)


def test_one_of_several_wind_vectors_is_chosen_by_name(read, refusal):
    text = hourly("u10,v10,u100,v100", "1,1,3,4", "1,1,0,-2")
    assert "speed='u10,v10'" in refusal(text)
    assert read(text, speed="u100,v100")[0]["wind_speed"].tolist() == [5, 2]


def test_sites_are_text_and_keep_their_own_span(read):
    names = ["007", "NA", "#1", "=1+1"]
    lines = [f"{name},2021-01-01 0{i + hour}:00,{i + 1}\n" for hour in (0, 1, 3) for i, name in enumerate(names)]
    frame, findings = read("Station,time,speed\n" + "".join(lines))
    assert frame.index.names == ["site", "time"] and frame.index.is_monotonic_increasing
    assert findings.sites == tuple(sorted(names))
    np.testing.assert_array_equal(frame.loc["NA", "wind_speed"], [2, 2, NAN, 2])
    assert frame.loc["NA"].index[0].hour == 1


def test_spellings_of_one_site_are_one_site(read):
    text = hourly("site,speed", "Süd,1", "Süd,2", "Su\u0308d,3", "SÜD.,4", "Süd,5", "Süd,6", "Süd,7", "Süd,8")
    frame, findings = read(text.encode().replace(b"\xc3\xbcd,8", b"\xfcd,8"))
    assert findings.sites == ("Süd",) and len(frame) == 8


def test_gaps_and_stuck_sensors_are_reported(read):
    speed = np.random.default_rng(0).uniform(2, 12, 100).round(2)
    speed[40:52], speed[-4:] = 7.25, 0
    lines = hourly("speed", *speed).splitlines(keepends=True)
    frame, findings = read("".join(lines[:11] + lines[13:]))
    assert len(frame) == 100 and frame["wind_speed"].min() == 0
    assert findings.gaps[["start", "rows"]].to_numpy().tolist() == [[pd.Timestamp("2021-01-01 10:00"), 2]]
    assert findings.stuck[["rows", "value"]].to_numpy().tolist() == [[12, 7.25]]


def test_standstill_and_rated_power_are_not_stuck(read):
    assert read(hourly("power", *[0] * 30, 500, 900, *[2000] * 30))[1].stuck.empty


@pytest.mark.parametrize(("sep", "mark"), [(",", "."), (";", ",")])
def test_a_long_column_with_one_word_in_it(read, sep, mark):
    expected = np.random.default_rng(0).uniform(1, 20, 6000).round(3)
    cells = [f"{value:g}".replace(".", mark) for value in expected]
    cells[5000], expected[5000] = "ERR", NAN
    frame, findings = read(hourly("speed", *cells, sep=sep))
    np.testing.assert_allclose(frame["wind_speed"], expected)
    assert findings.dropped["line"].tolist() == [5002]


def test_a_speed_without_a_telling_name_is_found_by_its_unit_or_missed_aloud(read):
    assert read(hourly("Mast 2 (m/s),Gust (m/s)", "5,9", "6,9"))[0]["wind_speed"].tolist() == [5, 6]
    assert "speed=" in read(hourly("Mast 2,Dir", "5,90", "6,90"))[1].warnings[0]


def test_names_may_be_numbers(read):
    assert read(hourly("80,60", "5,4", "6,3"), speed="60")[0]["wind_speed"].tolist() == [4, 3]


def test_sites_with_one_row_each(read):
    assert read("site,time,speed\nA,2021-01-01 00:00,5\nB,2021-01-01 00:00,6\n")[1].sites == ("A", "B")


def test_one_column_shows_the_thousands_separator_of_the_others(read):
    frame, findings = read(hourly("power,gas", "3.516,807", "3.681,981", "3.454,1.107"))
    assert frame["power"].tolist() == [3516, 3681, 3454]
    assert "read as thousands" in findings.warnings[0]


@pytest.mark.parametrize("title", ["Wind farm KT 12", "Gust speed in knots"])
def test_a_title_about_something_else_gives_no_unit(read, title):
    frame, findings = read(f"{title}\n" + hourly("speed", 5, 6))
    assert frame["wind_speed"].tolist() == [5, 6] and "m/s was assumed" in findings.warnings[0]
