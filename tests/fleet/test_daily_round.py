"""The whole way by the command line: weather, a backtest, ten daily forecasts and their score."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from open_meteo_stand_in import StandIn

PAGE = Path(__file__).parents[2] / "docs" / "every-morning.md"
MORNINGS = pd.date_range("2025-02-05 09:00", periods=10, freq="D", tz="UTC")


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OPEN_METEO_API_KEY", raising=False)
    Path("forecasts").mkdir()
    with StandIn() as server:
        yield server


def export(server, until):
    times = pd.date_range("2025-01-01", until.tz_localize(None), freq="h", tz="UTC", name="time")
    power = 2000 * np.clip((server.speed(times, 53.4) - 3) / 9, 0, 1) ** 2
    pd.DataFrame({"power [kW]": power}, times).round(1).to_csv("farm.csv")


def from_the_manual(server, morning):
    """Return the commands of the manual's script, for this morning and this server."""
    lines = re.findall(r"^windkit (.*?)(?: \|\| .*)?$", PAGE.read_text("utf-8").replace("\\\n", ""), re.MULTILINE)
    script = [" ".join(shlex.split(line.replace("$day", f"{morning:%F}"))) for line in lines]
    weather, forecast, score = (
        next(line for line in script if line.startswith(name)) for name in ("weather", "forecast", "score")
    )
    forecast = forecast.replace("--issued now", f"--issued {morning:%FT%H:%M}")
    return f"{weather} --end {morning:%F} --runs 0 --url {server.url}", f"{forecast} -m elm", score


def test_weather_a_backtest_ten_forecasts_and_their_score(server):
    export(server, MORNINGS[0])
    run(from_the_manual(server, MORNINGS[0])[0])
    run("backtest farm.csv -m elm --weather runs --capacity 2000 --at 09:00 --lead 15h -o backtest.csv")
    assert pd.read_csv("backtest.csv", index_col="model").loc["elm", "skill"] > 0.3

    for morning in MORNINGS:
        export(server, morning - pd.Timedelta("1h"))
        weather, forecast, score = from_the_manual(server, morning)
        run(weather)
        run(forecast)
    assert len(server.requests) == 45  # each run once

    export(server, MORNINGS[-1] + pd.Timedelta("3D"))
    assert "10 issue times" in run(score)
    scores = pd.read_csv("scores.csv", index_col="model")
    issued = pd.concat(pd.read_csv(path, index_col="time") for path in Path("forecasts").iterdir())
    issued = issued[issued.index > issued["issued"]]
    errors = issued["power"] - pd.read_csv("farm.csv", index_col="time")["power [kW]"].reindex(issued.index)
    assert scores.loc["forecasts", ["rmse", "n", "missing"]].tolist() == pytest.approx(
        [(errors**2).mean() ** 0.5, len(issued), 0]
    )
    assert scores["rmse"].idxmin() == scores["pinball"].idxmin() == "forecasts"

    Path(f"forecasts/{MORNINGS[4]:%F}.csv").unlink()
    assert "forecasts missed 1 delivery, due at about 2025-02-09 09:00" in run(score)
