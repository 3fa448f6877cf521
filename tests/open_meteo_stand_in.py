"""A stand-in for Open-Meteo's single-runs interface, on 127.0.0.1.

    with StandIn() as server:
        run(f"weather --position 48.45,5.59 --start 2025-01-01 --end 2025-01-20 -o runs --url {server.url}")
        observed = server.speed(times, 48.45)  # the wind that its runs forecast

It answers as the service's documentation says: km/h unless asked otherwise, null for what a model lacks, and errors
as JSON with a reason. Its forecasts err more at longer leads.
"""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

ARCHIVE = {"ecmwf_ifs": "2024-03-14", "icon_eu": "2026-04-02", "ncep_gfs_global": "2026-04-02"}
HEIGHTS = (10, 80, 100, 120, 180, 200)
VARIABLES = {"temperature_2m", *(f"wind_{what}_{height}m" for what in ("speed", "direction") for height in HEIGHTS)}
UNITS = {"kmh": ("km/h", 3.6), "ms": ("m/s", 1.0), "mph": ("mp/h", 1 / 0.44704), "kn": ("kn", 3600 / 1852)}
LIMITS = {
    "minute": "Minutely API request limit exceeded. Please try again in one minute.",
    "hour": "Hourly API request limit exceeded. Please try again in the next hour.",
    "day": "Daily API request limit exceeded. Please try again tomorrow.",
}


def waves(times, latitude):
    """A wind speed at 100 m in m/s that never repeats, and differs between places."""
    hours = np.asarray((times - pd.Timestamp("2024-01-01", tz="UTC")) / pd.Timedelta(hours=1))
    periods = {11.3: 0.8, 17.9: 1.1, 29.3: 1.4, 53.7: 1.8, 131.0: 2.0}
    return 8 + sum(size * np.sin(2 * np.pi * hours / period + latitude * size) for period, size in periods.items())


def error(status, reason):
    return status, json.dumps({"error": True, "reason": reason}).encode()


class StandIn:
    """The server, as a context manager.

    Attributes
    ----------
    url : str
    speed : callable
        The true speed for times in UTC and a latitude.
    requests : list of dict
        The query of each request so far.
    absent : set of str
        Runs that the archive lacks, such as "2025-01-02T06:00".
    faults : list
        What happens to the next requests, one each. None is a good answer. The others are a status such as 503;
        "minute", "hour" or "day" for that limit; "silence" until the server closes; "cut" in mid-transfer; "half"
        of the JSON; "html"; "streaming", the service's other way to say that it lacks a run; "echo" of the query
        in an error; "redirect"; or a function that changes the reply's dict.
    silent : threading.Event
        Set once a request has met "silence".
    """

    def __init__(self, speed=waves, archive=ARCHIVE):
        self.speed, self.archive = speed, archive
        self.requests, self.absent, self.faults = [], set(), []
        self.silent, self._closing = threading.Event(), threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *details):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def answer(self, query):
        """Return the status, and the reply as a dict or an error as bytes."""
        names, model = query.get("hourly", "").split(","), query.get("models")
        if "start_date" in query or "end_date" in query:
            return error(400, "Parameter 'start_date' must not be set together with 'run'")
        if model not in self.archive or not set(names) <= VARIABLES or "run" not in query:
            return error(400, f"Cannot initialize the request from the invalid value {model}")
        hours = int(query.get("forecast_hours", 24 * int(query.get("forecast_days", 7))))
        latitude, longitude = float(query["latitude"]), float(query["longitude"])
        if hours > 384 or abs(latitude) > 90 or abs(longitude) > 180:
            return error(400, "A parameter is out of its allowed range")
        if query.get("cell_selection", "land") not in ("land", "sea", "nearest"):
            return error(400, "Cannot initialize GridSelectionMode")
        run = pd.Timestamp(query["run"], tz="UTC")
        if query["run"] in self.absent or run.hour % 6 or run < pd.Timestamp(self.archive[model], tz="UTC"):
            return error(400, f"The requested model run is not available. Model: {model}, run: {query['run']}Z")
        times = pd.date_range(run, periods=hours, freq="h")
        drift = np.random.default_rng(run.value // 10**9).normal(0, 0.15, hours).cumsum()
        speed = np.abs(self.speed(times, latitude) + drift)
        unit, factor = UNITS[query.get("wind_speed_unit", "kmh")]
        hourly, units = {"time": times.strftime("%Y-%m-%dT%H:%M").tolist()}, {"time": "iso8601"}
        for name in names:
            height = int(name.rpartition("_")[2][:-1])
            if name == "temperature_2m":
                units[name], values = "°C", 10 + 4 * np.sin(2 * np.pi * times.hour.to_numpy() / 24)
            elif "speed" in name:
                units[name], values = unit, speed * (height / 100) ** 0.14 * factor
            else:
                units[name], values = "°", (180 + 10 * speed).round() % 360
            lacks = model == "ecmwf_ifs" and height in (80, 120, 180)
            hourly[name] = [None] * hours if lacks else values.round(2).tolist()
        place = {"latitude": round(latitude, 1), "longitude": round(longitude, 1), "elevation": 100.0}
        return 200, place | {"utc_offset_seconds": 0, "timezone": "GMT", "hourly_units": units, "hourly": hourly}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server.stand_in, urlsplit(self.path)
        server.requests.append(query := dict(parse_qsl(address.query)))
        fault = server.faults.pop(0) if server.faults else None
        status, body = server.answer(query) if address.path == "/v1/forecast" else error(404, "Not Found")
        if isinstance(body, dict):
            if callable(fault):
                fault(body)
            body = json.dumps(body).encode()
        if fault == "silence":
            server.silent.set()
            server._closing.wait()
            return
        if isinstance(fault, int):
            status, body = error(fault, "The service is overloaded")
        elif fault in LIMITS:
            status, body = error(429, LIMITS[fault])
        status, body = {
            "half": (200, body[: len(body) // 2]),
            "html": (200, b"<html><body>Please log in to the network</body></html>"),
            "streaming": (200, b"Unexpected error while streaming data: modelRunUnavailable(model: ecmwf_ifs)"),
            "echo": error(400, f"Cannot use {self.path} with {query}"),
            "redirect": (302, b""),
        }.get(fault, (status, body))
        with suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            if fault == "redirect":
                self.send_header("Location", f"{server.url}/elsewhere?{address.query}")
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *details):
        pass
