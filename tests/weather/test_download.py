"""`windkit weather` and `download_runs`, against the stand-in on 127.0.0.1."""

import json
import logging
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from open_meteo_stand_in import StandIn
from windkit_openmeteo import OpenMeteo

import windkit
from windkit.weather import FetchError, WeatherSource, _pacing, download_runs, read_runs

DAY = "--start 2025-01-01 --end 2025-01-01 --lead 12h -o runs"
KEY = "s3cret/+key"


@pytest.fixture(autouse=True)
def waits(tmp_path, monkeypatch):
    """The waits of a download, which pass at once on a clock of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OPEN_METEO_API_KEY", raising=False)
    waited, now = [], _pacing.time
    monkeypatch.setattr(_pacing, "sleep", waited.append)
    monkeypatch.setattr(_pacing, "time", lambda: now() + sum(waited))
    return waited


@pytest.fixture
def server():
    with StandIn() as stand_in:
        yield stand_in


def weather(server, options="", status=0):
    return run(f"weather --position 53.4,-7.9 {DAY} --url {server.url} {options}", status)


def stored():
    return sorted(path.name for path in Path("runs").rglob("*") if path.is_file())


def test_the_folder_gives_the_runs_that_the_server_has(server):
    output = weather(server, "--runs 0,12 --cell sea")
    assert "2 runs fetched" in output and "CC BY 4.0" in output and "non-commercial" in output
    assert [(query["run"], query["cell_selection"], query["longitude"]) for query in server.requests] == [
        ("2025-01-01T12:00", "sea", "-7.9"),
        ("2025-01-01T00:00", "sea", "-7.9"),
    ]
    frame = read_runs("runs").frame
    noon = frame.loc[pd.Timestamp("2025-01-01 12:00Z")]
    assert list(noon.index) == list(pd.date_range("2025-01-01 12:00Z", periods=13, freq="h"))
    assert noon["wind_speed_100m"].tolist() == server.answer(server.requests[0])[1]["hourly"]["wind_speed_100m"]
    assert "wind_speed_80m" not in frame  # this model lacks it


def test_a_second_call_fetches_only_what_is_missing_damaged_or_too_short(server):
    weather(server)
    Path("runs/20250101T0600Z.json").unlink()
    Path("runs/20250101T1200Z.json").write_text('{"iss')
    assert "2 runs fetched into runs, 2 there already" in weather(server)
    assert "0 runs fetched" in weather(server, "--lead 6h")
    assert len(server.requests) == 6
    assert "4 runs fetched" in weather(server, "--lead 1d")


def test_a_run_that_was_still_arriving_is_fetched_again_and_an_old_short_one_is_not(server):
    def shorten(reply):
        reply["hourly"] = {name: v if name == "time" else v[:5] + [None] * 8 for name, v in reply["hourly"].items()}

    young = pd.Timestamp.now("UTC").floor("6h")
    for issued, n_requests in {young: 2, pd.Timestamp("2025-01-01"): 1}.items():
        server.faults, server.requests = [shorten], []
        for _ in range(3):
            download_runs("runs", (53, -8), start=issued, end=issued, lead="12h", url=server.url, progress=False)
        assert len(server.requests) == n_requests


def test_a_reply_in_other_units_and_local_time_is_converted(server):
    def localise(reply):
        hourly, reply["utc_offset_seconds"] = reply["hourly"], 3600
        hourly["time"] = [f"{pd.Timestamp(time) + pd.Timedelta(hours=1):%Y-%m-%dT%H:%M}" for time in hourly["time"]]
        hourly["wind_speed_100m"], reply["hourly_units"]["wind_speed_100m"] = [36.0] * 13, "km/h"

    server.faults = [localise]
    weather(server, "--runs 6")
    frame = read_runs("runs").frame
    assert frame.index[0] == (pd.Timestamp("2025-01-01 06:00Z"),) * 2
    np.testing.assert_allclose(frame["wind_speed_100m"], 10)


BROKEN = {
    "no values": lambda reply: reply.pop("hourly"),
    "ragged": lambda reply: reply["hourly"]["wind_speed_100m"].pop(),
    "text": lambda reply: reply["hourly"].update(wind_speed_100m=["strong"] * 13),
    "infinite": lambda reply: reply["hourly"].update(wind_speed_100m=[float("inf")] * 13),
    "unit": lambda reply: reply["hourly_units"].update(wind_speed_100m="bft"),
    "other run": lambda reply: reply.update(utc_offset_seconds=6 * 3600),
    "disorder": lambda reply: reply["hourly"]["time"].reverse(),
}


@pytest.mark.parametrize("fault", [500, 503, "minute", "hour", "silence", "cut", "half", "html", *BROKEN])
def test_a_fault_is_retried_after_waits_and_never_stored(fault, server, waits, monkeypatch):
    if fault == "silence":
        monkeypatch.setattr(OpenMeteo, "timeout", 0.3)
    server.faults = [BROKEN.get(fault, fault)] * 5
    assert "The same call, later, fetches what is missing" in weather(server, "--runs 0", status=1)
    assert stored() == [] and len(server.requests) == 5
    assert len(waits) == 4 and waits == sorted(waits) and sum(waits) > (60 if fault == "minute" else 10)
    monkeypatch.setattr(OpenMeteo, "timeout", 30)
    server.faults = [503 if fault == "silence" else BROKEN.get(fault, fault)]
    assert "Trying again" in weather(server, "--runs 0")
    assert stored() == ["20250101T0000Z.json"]


def test_one_failing_run_does_not_stop_the_others_but_a_service_that_is_down_does(server):
    server.faults = [503] * 5
    assert "Failed: 2025-01-01 18:00." in weather(server, status=1)
    assert len(stored()) == 3
    server.faults, server.requests = [503] * 100, []
    assert "Stopped with" in weather(server, "--end 2025-01-20", status=1)
    assert len(server.requests) == 15


def test_the_daily_limit_stops_the_download_and_keeps_the_newest_runs(server, waits):
    server.faults = [None, None, "day"]
    assert "Stopped with 2 runs to go: Daily API request limit" in weather(server, status=1)
    assert stored() == ["20250101T1200Z.json", "20250101T1800Z.json"] and not waits
    assert "2 runs fetched" in weather(server)


def test_requests_keep_within_the_limits_across_calls(server, waits, monkeypatch):
    assert all(OpenMeteo.limits[s] * 16 / 14 < most for s, most in {60: 600, 3600: 5000, 86400: 10000}.items())
    monkeypatch.setattr(OpenMeteo, "limits", {60: 3, 86400: 6})
    weather(server)
    assert len(waits) == 1 and 50 < waits[0] <= 60
    assert "The limit of 6 requests in 24 hours is reached" in weather(server, "--end 2025-01-02", status=1)
    assert len(server.requests) == 6


def test_runs_that_are_not_available_are_listed_and_skipped(server, waits):
    def empty(reply):
        reply["hourly"] |= {name: [None] * 13 for name in reply["hourly"] if "wind" in name}

    server.absent, server.faults = {"2025-01-01T00:00"}, ["streaming", empty]
    assert "skipped: 2025-01-01 18:00, 2025-01-01 12:00, 2025-01-01 00:00." in weather(server)
    assert stored() == ["20250101T0600Z.json"] and not waits
    assert "0 runs fetched" in weather(server, "--model icon_eu -o other", status=1)


def test_no_network_is_one_line(waits):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        output = run(f"weather --position 53,-8 {DAY} --url http://127.0.0.1:{closed.getsockname()[1]}", status=2)
    assert output.startswith("Error: 127.0.0.1 cannot be reached") and output.endswith("call again.") and not waits


def test_a_killed_download_leaves_whole_runs_and_resumes(server):
    server.faults = [None, None, "silence"]
    command = f"-m windkit weather --position 53.4,-7.9 {DAY} --url {server.url}".split()
    with subprocess.Popen([sys.executable, *command], stderr=subprocess.DEVNULL) as process:
        try:
            assert server.silent.wait(300)
        finally:
            process.kill()
    Path("runs/.windkit-0a1b.tmp").write_text('{"half')
    assert len(read_runs("runs").frame) == 2 * 13
    assert "2 runs fetched into runs, 2 there already" in weather(server)
    weather(server, "-o whole")
    pd.testing.assert_frame_equal(read_runs("runs").frame, read_runs("whole").frame)


def test_the_key_is_sent_but_never_printed_logged_or_stored(server, monkeypatch, caplog):
    monkeypatch.setenv("OPEN_METEO_API_KEY", KEY)
    server.faults = [None, 503, "echo"]
    with caplog.at_level(logging.DEBUG):
        output = weather(server, status=2)
    assert server.requests[0]["apikey"] == KEY and "apikey=***" in output and "apikey=***" in caplog.text
    assert "s3cret" not in output + caplog.text + "".join(path.read_text() for path in Path("runs").iterdir())
    server.faults = ["redirect"]
    assert "status 302" in weather(server, status=2)
    assert len(server.requests) == 4


def test_a_key_selects_the_customers_server_and_needs_encryption(monkeypatch):
    assert OpenMeteo().url == "https://single-runs-api.open-meteo.com/v1/forecast"
    monkeypatch.setenv("OPEN_METEO_API_KEY", KEY)
    assert OpenMeteo().url == "https://customer-single-runs-api.open-meteo.com/v1/forecast"
    with pytest.raises(ValueError, match="unencrypted"):
        OpenMeteo("http://weather.invalid")  # the constructor makes no request


def test_a_file_of_sites_gives_runs_by_site(server):
    Path("sites.csv").write_text("Name;Lat;Lon;cell\n007;53,4;352,1;\n../Møn.py;55,0;12,5;sea\n", encoding="utf-8")
    run(f"weather --sites sites.csv {DAY} --runs 0 --url {server.url}")
    assert [(query["longitude"], query["cell_selection"]) for query in server.requests] == [
        ("-7.9", "land"),
        ("12.5", "sea"),
    ]
    frame = read_runs("runs").frame
    assert frame.index.names == ["site", "issued", "time"] and set(frame.index.unique("site")) == {"007", "../Møn.py"}
    assert sorted(path.name for path in Path().iterdir()) == ["runs", "sites.csv"]
    assert "holds the runs of a file of sites" in weather(server, status=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--position 54,-7.9", "with the latitude 53.4, not 54.0. Choose another folder"),
        ("--model icon_eu", "with the model 'ecmwf_ifs', not 'icon_eu'"),
        ("--model nonsense -o other", "refused: Cannot initialize"),
        ("--position 95,0", "--position must be a latitude"),
        ("--sites sites.csv", "either --position or --sites"),
        ("--start 01/02/2025", "--start must be a date"),
        ("--start 2025-02-01", "Check --start and --end"),
        ("--runs 0,24", "--runs must be whole hours"),
        ("--runs noon", "--runs 'noon' is not understood"),
        ("--lead 17d", "16 days at most"),
        ("--lead soon", "--lead must be a time"),
        ("--cell lake", "--cell must be land, sea or nearest"),
        ("--source other", "Choose from 'open-meteo'"),
        ("--url ftp://127.0.0.1", "--url must be a server's address"),
        ("-o runs/20250101T0000Z.json", "is a file"),
    ],
)
def test_a_wrong_request_is_explained_and_changes_nothing(options, message, server):
    weather(server, "--runs 0")
    assert message in weather(server, options, status=2)
    assert stored() == ["20250101T0000Z.json"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,x,y\na,1,2\n", "needs the columns site, latitude and longitude"),
        ("site,lat,lon\na,1,2\na,3,4\n", "line 3: The site 'a' is listed twice"),
        ("site,lat,lon\na,1,2\nb,,4\n", "line 3: The position must be"),
    ],
)
def test_a_bad_file_of_sites_is_explained(text, message, server):
    Path("sites.csv").write_text(text)
    assert message in run(f"weather --sites sites.csv {DAY} --url {server.url}", status=2)


def test_a_plugin_gains_retries_and_resuming(monkeypatch, waits):
    class Calm(WeatherSource):
        hours, terms = (3,), "Made up."

        def fetch(self, request):
            if not waits:
                raise FetchError("Busy", wait=7)
            return pd.DataFrame({"wind_speed": request.latitude}, pd.date_range(request.issued, periods=97, freq="h"))

    class Plugin:
        @windkit.hookimpl
        def windkit_weather_sources(self):
            return {"calm": Calm}

    monkeypatch.setattr(windkit.registry, "_registry", windkit.registry._Registry())
    windkit.registry.register(Plugin(), "mine")
    asked = {"sites": {1: (4, 0), 2: (5, 0)}, "start": "2020-01-01", "end": "2020-01-02", "source": "calm"}
    assert len(download_runs("runs", **asked).fetched) == 4 and waits == [7]
    again = download_runs("runs", **asked)
    assert again.complete and not again.fetched and "Made up." in repr(again)
    assert read_runs("runs").frame["wind_speed"].groupby("site").mean().to_dict() == {"1": 4, "2": 5}
    assert json.loads(next(Path("runs").glob("*/*")).read_text())["source"] == "calm"


def test_the_folder_of_a_file_of_sites_serves_a_fleet(server):
    times = pd.date_range("2025-01-01", "2025-01-15 03:00", freq="h", tz="UTC", name="time")
    Path("farms").mkdir()
    Path("sites.csv").write_text("site,latitude,longitude\nhill,50,1\nbank,57,2\n")
    for site, latitude in {"hill": 50, "bank": 57}.items():
        pd.Series(server.speed(times, latitude), times, name="wind_speed (m/s)").to_csv(f"farms/{site}.csv")
    run(f"weather --sites sites.csv --start 2025-01-01 --end 2025-01-15 --runs 0 --lead 42h -o runs --url {server.url}")
    run("forecast farms --weather runs -m elm --horizon 8 -j 1 -o out.csv")
    for site, own in pd.read_csv("out.csv", parse_dates=["time"]).groupby("site"):
        truth = server.speed(pd.DatetimeIndex(own["time"]), {"hill": 50, "bank": 57}[site])
        assert np.abs(own["wind_speed"] - truth).mean() < 0.7
