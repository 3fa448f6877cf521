"""Data that would give a wrong or surprising forecast get a warning or an error, for one file as for a fleet."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run

FORECAST = "forecast -m elm --horizon 3 -j 1 -o out.csv"
TIMES = pd.date_range("2024-01-01", periods=503, freq="h", name="time")
BOTH = pytest.mark.parametrize("files", ["fleet/a.csv", "fleet"])


def save(frame, names="ab"):
    for name in names:
        frame.to_csv(f"fleet/{name}.csv")


@pytest.fixture(autouse=True)
def weather(tmp_path, monkeypatch):
    """Weather in nwp.csv, and two turbines whose power follows it and ends three hours earlier."""
    monkeypatch.chdir(tmp_path)
    Path("fleet").mkdir()
    rng = np.random.default_rng(0)
    weather = pd.DataFrame({"ws100": rng.uniform(3, 12, 503), "wd100": rng.normal(0, 20, 503) % 360}, TIMES)
    weather.to_csv("nwp.csv")
    save((10 * weather["ws100"] + rng.normal(0, 1, 503)).iloc[:500].rename("Power (kW)"))
    return weather


def test_a_missing_code_in_the_weather_is_no_wind_speed(weather):
    weather.iloc[-2, 0] = 9999
    weather.to_csv("nwp.csv")
    assert "1 value of 'ws100' became missing" in run(f"{FORECAST} fleet/a.csv --weather nwp.csv")
    assert pd.read_csv("out.csv")["power"].max() < 130


@BOTH
def test_future_weather_in_another_unit(weather, files):
    weather.iloc[-3:, 0] = 40
    weather.to_csv("nwp.csv")
    assert "'ws100' lie far outside" in run(f"{FORECAST} {files} --weather nwp.csv")


@BOTH
def test_weather_for_little_of_the_past(weather, files):
    weather.iloc[-13:].to_csv("nwp.csv")
    assert "cover only 10 of the 500" in run(f"{FORECAST} {files} --weather nwp.csv", 2)
    weather.iloc[-103:].to_csv("nwp.csv")
    assert "cover only 100 of the 500" in run(f"{FORECAST} {files} --weather nwp.csv")


@BOTH
def test_empty_columns_and_copies_of_the_target_are_left_out(weather, files):
    power = pd.read_csv("fleet/a.csv", index_col=0, parse_dates=True).iloc[:, 0]
    weather.assign(snow=np.nan, copy=power / 1000).to_csv("nwp.csv")
    output = run(f"{FORECAST} {files} --weather nwp.csv")
    assert "left out: 'snow'" in output
    assert "'copy' is a copy" in output


@BOTH
def test_own_columns_serve_as_the_weather_does(weather, files):
    """They go by the file's names, and a direction is an angle."""
    power = (50 + 100 * np.sin(np.radians(weather["wd100"]))).iloc[:500].rename("Power (kW)")
    save(power)
    run(f"{FORECAST} {files} --weather nwp.csv")
    expected = pd.read_csv("out.csv")["power"]
    save(weather.join(power).rename(columns={"wd100": "dir_forecast"}).assign(wind_direction=90 + weather["ws100"]))
    run(f"{FORECAST} {files} --target Power --predictors ws100,dir_forecast")
    np.testing.assert_allclose(pd.read_csv("out.csv")["power"], expected, atol=1e-4)


@BOTH
def test_weather_by_site_beside_own_predictors(weather, files):
    pd.concat({"a": weather, "b": weather}, names=["site"]).to_csv("nwp.csv")
    save(weather[[]].assign(temperature=np.arange(503) % 5, power=10 * weather["ws100"].iloc[:500].round()))
    run(f"{FORECAST} {files} --weather nwp.csv --predictors temperature")
    np.testing.assert_allclose(pd.read_csv("out.csv")["power"][:3], 10 * weather["ws100"].iloc[500:], atol=5)


@BOTH
def test_the_flag_for_the_weathers_zone_is_named(files):
    assert "with --weather-tz" in run(f"{FORECAST} {files} --tz UTC --weather nwp.csv", 2)


def test_weather_with_the_other_order_of_dates(weather):
    weather.to_csv("nwp.csv", date_format="%m/%d/%Y %H:%M")
    assert "weather-dayfirst" in run(f"{FORECAST} fleet/a.csv --dayfirst --weather nwp.csv", 2)
    run(f"{FORECAST} fleet/a.csv --dayfirst --weather nwp.csv --no-weather-dayfirst")


def test_local_days_get_the_weather_of_those_days():
    days = pd.date_range("2024-08-01", periods=104, name="time")
    daily = pd.Series(np.random.default_rng(0).uniform(2, 9, 104), days, name="ws")
    hours = pd.date_range("2024-08-01", "2024-11-12 23:00", freq="h", tz="America/Chicago")
    hourly = daily.reindex(hours.tz_localize(None).normalize()).set_axis(hours.tz_convert("UTC").rename("time"))
    hourly.to_csv("nwp.csv")
    (daily.iloc[:-3] + np.random.default_rng(1).normal(0, 0.03, 101)).to_csv("daily.csv")
    run(f"{FORECAST} daily.csv --tz America/Chicago --weather nwp.csv")
    np.testing.assert_allclose(pd.read_csv("out.csv")["wind_speed"], daily.iloc[-3:], atol=0.2)


@BOTH
def test_a_target_that_ends_early_or_is_empty(weather, files):
    save(weather.assign(power=weather["ws100"].iloc[:300]))
    assert "203 rows before the end" in run(f"{FORECAST} {files} --target power")
    save(weather.assign(power=np.nan))
    assert "'power' has no values" in run(f"{FORECAST} {files} --target power", 2)


def test_a_fleets_warnings_name_sites_and_flags(weather):
    save(weather["ws100"].mask(TIMES[-60] < TIMES, 4.2))
    output = run(f"{FORECAST} fleet")
    assert "At 'a', 'b': No unit is stated" in output
    assert "Pass --units" in output
    assert "At 'a', 'b': The file has stuck sensors" in output


@pytest.mark.parametrize("again", [1, 2])
def test_sites_that_cannot_be_pooled(weather, again):
    save(weather["ws100"].set_axis(pd.date_range("2024", periods=503, freq="10min")).rename("Power (MW)"), "b")
    output = [run(f"{FORECAST} fleet --results kept") for _ in range(again)][-1]
    assert "different units: MW, kW" in output
    assert "different steps: 10min, h" in output


def test_subfolders_and_outputs_in_the_folder(weather):
    Path("fleet/north").mkdir()
    weather.to_csv("fleet/north/c.csv")
    output = run("forecast fleet -m persistence -j 1 -o fleet/out.csv")
    assert "Only the files directly in fleet" in output
    assert "would read out.csv as a site" in output


@pytest.mark.parametrize(
    ("options", "message", "status"),
    [
        ("forecast -o out.ods", "name of a .csv", 2),
        ("forecast -o -", "name of a .csv", 2),
        ("forecast -m elm -m persistence", "one --model", 2),
        ("forecast --predictors snow", "'snow' for --predictors", 2),
        ("forecast --scheduler tcp://127.0.0.1:port", "not a Dask address", 2),
        ("forecast -m persistence --units kn", "--units was not used", 0),
        ("forecast -m persistence --horizon 1 --weather nwp.csv --position 1,2", "--position was not used", 0),
        ("backtest -m reference --horizon 3 --cv SingleWindowSplitter([1])", "--horizon was not used", 0),
    ],
)
def test_no_option_is_ignored_or_misread(options, message, status):
    assert message in run(f"{options} fleet/a.csv", status)
