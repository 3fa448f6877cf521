"""`--weather` on both commands."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from commands import run
from typer.testing import CliRunner

from windkit.cli import app

MODEL = "cro-lr(n_features=1,n_evaluations=60,smoothing=1)"


@pytest.fixture(autouse=True)
def truth(tmp_path, monkeypatch):
    """The mast logs hours in local time, and follows one node of a 3-hourly grid in UTC that runs 12 h longer."""
    monkeypatch.chdir(tmp_path)
    rng, times = np.random.default_rng(0), pd.date_range("2024-07-01", periods=101, freq="3h")
    field = rng.uniform(2, 12, (101, 4, 4))
    coords = {"time": times, "lat": [50, 51, 52, 53], "lon": [4, 5, 6, 7]}
    xr.Dataset({"ws": (tuple(coords), field)}, coords).to_netcdf("grid.nc")
    node = pd.Series(field[:, 1, 2], times.rename("time"), name="ws")
    node.to_csv("table.csv")
    speed = node.resample("h").interpolate().tz_localize("UTC")
    logged = (speed + rng.normal(0, 0.05, len(speed)))[:-12].tz_convert("Europe/Berlin").tz_localize(None)
    logged.rename("Speed (m/s)").to_csv("mast.csv")
    return speed[-12:]


@pytest.mark.parametrize("weather", ["grid.nc --position 51.2,5.6 --grid-size 2", "table.csv --weather-tz UTC"])
def test_a_forecast_follows_the_weather_past_the_end_of_the_target(weather, truth):
    run(f"forecast mast.csv --tz Europe/Berlin -m {MODEL} --horizon 12 --weather {weather} -o out.csv")
    table = pd.read_csv("out.csv", parse_dates=["time"])
    assert table["time"].tolist() == list(truth.index)
    np.testing.assert_allclose(table["wind_speed"], truth, atol=0.15)


def test_a_backtest_gains_from_the_weather():
    run(f"backtest mast.csv --tz UTC+2 -m {MODEL} --horizon 6 --step 20 --weather grid.nc --position 51,6 -o out.csv")
    assert pd.read_csv("out.csv").iloc[-1]["rmse"] < 0.1


def test_a_fleet_shares_the_weather_in_its_folder(truth):
    Path("fleet").mkdir()
    for name, source in {"a.csv": "mast.csv", "b.csv": "mast.csv", "weather.csv": "table.csv"}.items():
        Path("fleet", name).write_bytes(Path(source).read_bytes())
    run(
        f"forecast fleet --tz UTC+2 -j 1 -m {MODEL} --horizon 3 --weather fleet/weather.csv --weather-tz UTC -o out.csv"
    )
    np.testing.assert_allclose(pd.read_csv("out.csv")["wind_speed"], [*truth[:3]] * 2, atol=0.15)


def test_a_copy_of_the_target_is_left_out():
    mast = pd.read_csv("mast.csv")
    mast.assign(knots=mast.pop("Speed (m/s)") * 1.944, noise=np.arange(len(mast)) % 7).to_csv("copy.csv", index=False)
    output = run("backtest mast.csv -m elm --horizon 2 --step 30 --weather copy.csv -o out.csv")
    assert "'knots' is a copy of the target" in output
    assert pd.read_csv("out.csv").iloc[-1]["rmse"] > 0.3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--weather grid.nc --position 51,6", "target's zone with --tz"),
        ("--tz UTC --weather table.csv", "weather's zone with --weather-tz"),
        ("--weather table.csv --weather-tz Mars", "--weather-tz 'Europe/Berlin'"),
        ("--tz UTC --weather grid.nc", "longitude as --position"),
        ("--tz UTC --weather grid.nc --position north", "--position 'north' is not understood"),
        ("--tz UTC --weather grid.nc --position -51,6", "outside the grid"),
        ("--position 51,6", "there is no --weather"),
        ("--weather mast.csv", "--predictors instead"),
        ("--weather table.csv -o table.csv", "is an input file"),
        ("--weather absent.nc", "absent.nc"),
        (f"--tz UTC+2 --weather table.csv --weather-tz UTC --horizon 13 -m {MODEL}", "'ws' is missing after"),
    ],
)
def test_errors_name_the_flag_that_mends_them(options, message):
    result = CliRunner().invoke(app, f"forecast mast.csv {options}".split(), catch_exceptions=False)
    assert result.exit_code in (1, 2)
    assert message in " ".join(result.output.split())
