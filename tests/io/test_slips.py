"""Files and options that are a small slip away from a silent misread."""

import numpy as np
import pandas as pd
import pytest


def rows(header, cells, separator=","):
    return f"{header}\n" + "".join(f"2024-01-01 0{hour}:00:00{separator}{cells}\n" for hour in range(5))


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("other", ["Power factor", "Rotor speed", "Available power"])
def test_spaces_in_names_do_not_become_the_separator(read, separator, other):
    text = rows(separator.join(["time", "T01", other]), f"5.1{separator}0.9", separator)
    assert read(text, power="T01")[0].iloc[0].to_dict() == {"power": 5.1, other: 0.9}


def test_the_german_hour_is_no_standard_deviation(read):
    assert read(rows("time,Windgeschwindigkeit (km/Std)", "36"))[0]["wind_speed"].iloc[0] == pytest.approx(10)


@pytest.mark.parametrize(
    "name",
    ["Grd_Prod_ReactPwr_Avg", "Grd_Prod_PsblePwr_Avg", "AvailPower", "Power_Ref", "Scheduled generation (MW)"],
)
def test_other_kinds_of_power_keep_their_names(read, name):
    assert list(read(rows(f"time,ws,{name}", "5,700"))[0]) == ["wind_speed", name]


def test_two_speeds_are_no_components(read, refusal):
    assert "never negative" in refusal(rows("time,T1_WindSpeed,T2_WindSpeed", "3,4"), speed="T1_WindSpeed,T2_WindSpeed")
    for header, cells in [("u,v", "3,4"), ("a,b", "-3,4")]:
        assert read(rows(f"time,{header}", cells), speed=header)[0]["wind_speed"].iloc[0] == 5


def test_days_and_months_that_a_spreadsheet_swapped(read, refusal):
    times = pd.date_range("2024-01-01", periods=2000, freq="h")
    stamps = [f"{time:%Y-%d-%m %H:%M}" if time.day <= 12 else f"{time:%Y-%m-%d %H:%M}" for time in times]
    assert "swapped" in refusal("time,ws\n" + "".join(f"{stamp},5\n" for stamp in stamps))
    for order in (times[::-1], times[np.random.default_rng(0).permutation(2000)]):
        assert len(read("time,ws\n" + "".join(f"{time},5\n" for time in order))[0]) == 2000


@pytest.mark.parametrize(("start", "first"), [("2024-03-25", "2024-03-25 07:00"), ("2024-01-01", "2024-01-01 06:00Z")])
def test_daily_readings_at_a_local_hour(read, start, first):
    text = "time,ws\n" + "".join(f"{day:%Y-%m-%d} 07:00,5\n" for day in pd.date_range(start, periods=12))
    assert list(read(text, tz="Europe/Berlin")[0].index) == list(pd.date_range(first, periods=12))


def test_codes_in_other_measurements_but_not_in_a_status(read):
    table = pd.DataFrame(
        {"ws": 5.0, "temperature": np.linspace(3, 9, 20), "pressure": np.linspace(990, 1000, 20), "status": 0},
        pd.date_range("2024", periods=20, freq="h", name="time"),
    )
    table.iloc[7, 1:] = 999
    assert read(table.to_csv())[0].iloc[7].isna().tolist() == [False, True, False, False]
