"""One request to Open-Meteo, and what its answers mean."""

import json
import re
from typing import Any
from urllib.parse import urlsplit

import pandas as pd

from windkit.weather import FetchError, RunRequest, WeatherSource

# Up to ten variables count as one call.
_VARIABLES = (
    *(f"wind_{quantity}_{height}m" for height in (100, 120, 80, 10) for quantity in ("speed", "direction")),
    "temperature_2m",
)
_TO_METRES_A_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "mp/h": 0.44704, "mph": 0.44704, "kn": 1852 / 3600}
_MOST_HOURS = 16 * 24
_HOURS_IN_A_CALL = 14 * 24
# The second wording comes with the status 200, in place of the JSON.
_NO_RUN = re.compile(r"(?i)\brun\b.*(not |un)available|modelRunUnavailable")


class OpenMeteo(WeatherSource):
    """Archived runs of ECMWF's and other weather models, from Open-Meteo.

    The archive has ``ecmwf_ifs`` from 2024-03-14, and most other models, such as ``icon_eu`` and
    ``ncep_gfs_global``, from 2026-04-02. A paying user's key in ``OPEN_METEO_API_KEY`` selects the customers'
    server, which has no limits for the minute, the hour and the day.
    """

    url = "https://single-runs-api.open-meteo.com"
    model = "ecmwf_ifs"
    key_variable = "OPEN_METEO_API_KEY"
    # Under 600, 5,000 and 10,000 calls, even if each request is of the longest kind.
    limits = {
        seconds: (calls - 1) * _HOURS_IN_A_CALL // _MOST_HOURS
        for seconds, calls in {60: 600, 3600: 5000, 86400: 10000}.items()
    }
    citation = "Weather data by Open-Meteo.com, licensed under CC BY 4.0"
    terms = (
        "Weather data by Open-Meteo.com, under the licence CC BY 4.0: credit it wherever you show the data. "
        "Free use is non-commercial; for commercial use, buy a key and set OPEN_METEO_API_KEY."
    )

    def __init__(self, url: str | None = None) -> None:
        super().__init__(url)
        if self.key:
            self.limits = {}
            self.url = self.url if url else self.url.replace("://", "://customer-")
        if not (parts := urlsplit(self.url)).path.strip("/"):
            self.url = parts._replace(path="/v1/forecast").geturl()

    def fetch(self, request: RunRequest) -> pd.DataFrame:
        """Return the winds at 10, 80, 100 and 120 m and the temperature, hour by hour."""
        hours = request.lead // pd.Timedelta(hours=1)
        if hours > _MOST_HOURS:
            raise ValueError(f"Open-Meteo's runs reach 16 days at most, and lead= is {hours} h. Ask for less.")
        params = {
            "latitude": request.latitude,
            "longitude": request.longitude,
            "models": request.model,
            "run": f"{request.issued:%Y-%m-%dT%H:%M}",
            "hourly": ",".join(_VARIABLES),
            "forecast_hours": min(hours + 1, _MOST_HOURS),  # the first is the run's own
            "wind_speed_unit": "ms",
            "cell_selection": request.cell,
            "format": "json",
        }
        status, body, wait = self.get(self.url, params | ({"apikey": self.key} if self.key else {}))
        try:
            reply = json.loads(body)
        except (ValueError, RecursionError):
            reply = None
        if status != 200 or not isinstance(reply, dict) or reply.get("error"):
            reason = reply.get("reason") if isinstance(reply, dict) else None
            raise _failure(status, str(reason or ""), body[:1000].decode(errors="replace"), wait)
        try:
            return _frame(reply)
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise FetchError(f"The reply is broken ({type(error).__name__}: {error})") from None


def _failure(status: int, reason: str, text: str, wait: float | None) -> FetchError:
    said = f"{reason} (status {status})" if reason else f"The server answered with the status {status}"
    if status == 429:
        return FetchError(said, "quota" if re.search(r"(?i)daily|\bday\b|month", reason) else "rate", wait)
    if status < 500 and _NO_RUN.search(reason or text):
        return FetchError(reason or "The run is not available", "unavailable")
    if status >= 500 or status == 408:
        return FetchError(said, "temporary", wait)
    if status == 200:
        return FetchError(reason or "The reply is not the JSON of a run")
    return FetchError(said, "refused")


def _frame(reply: dict[str, Any]) -> pd.DataFrame:
    hourly, units = reply["hourly"], reply["hourly_units"]
    local = pd.to_datetime(hourly["time"], format="%Y-%m-%dT%H:%M")
    times = (local - pd.Timedelta(seconds=reply.get("utc_offset_seconds", 0))).tz_localize("UTC")
    frame = pd.DataFrame({name: pd.Series(hourly[name], times, dtype=float) for name in _VARIABLES if name in hourly})
    for name, values in frame.dropna(axis=1, how="all").items():
        if name.startswith("wind_speed"):
            frame[name] = values * _TO_METRES_A_SECOND[units[name]]
    if not any(name.startswith("wind_speed") for name in frame):
        raise KeyError("wind_speed_100m")
    return frame
