"""What a plugin implements to offer a source of weather runs."""

import ipaddress
import logging
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, quote_plus, urlsplit

import pandas as pd

from windkit._text import printable

if TYPE_CHECKING:
    import httpx

_MOST_BYTES = 32 * 1024**2  # a run at one place has some kilobytes
_PROBLEMS = ("unavailable", "temporary", "rate", "quota", "offline", "refused")


@dataclass(frozen=True, kw_only=True)
class RunRequest:
    """One run at one place.

    Attributes
    ----------
    issued : Timestamp
        The run's issue time, in UTC.
    latitude, longitude : float
        Degrees north, and east from −180.
    model : str
    lead : Timedelta
        The longest lead that is wanted, in whole hours.
    cell : {"land", "sea", "nearest"}
        Which of the grid's cells around the place to take.
    """

    issued: pd.Timestamp
    latitude: float
    longitude: float
    model: str
    lead: pd.Timedelta
    cell: str


class FetchError(OSError):
    """A source could not give a run. ``problem`` decides what the download does next.

    Parameters
    ----------
    message : str
    problem : str
        ``"unavailable"``: the run is listed and skipped. ``"temporary"``: it is tried again after short waits.
        ``"rate"``: after long waits. ``"quota"``: the download stops for today. ``"offline"``: the server cannot be
        reached. ``"refused"``: the request is wrong, which is an error.
    wait : float, optional
        The seconds that the server asks to wait.
    """

    def __init__(self, message: str, problem: str = "temporary", wait: float | None = None) -> None:
        if problem not in _PROBLEMS:
            raise ValueError(f"Unknown problem {problem!r}. Choose from {', '.join(_PROBLEMS)}.")
        super().__init__(message)
        self.problem, self.wait = problem, wait


class WeatherSource(ABC):
    """A service that archives weather runs. Offer subclasses through ``windkit_weather_sources``.

    A source only fetches one run. `download_runs` plans the requests, paces and retries them, and checks and
    stores what comes back.

    Attributes
    ----------
    url : str
        The server, unless the user names another.
    model : str
        The default weather model.
    hours : sequence of int
        The default hours of issue, in UTC.
    limits : dict
        The most requests that may be made in so many seconds, such as ``{60: 600}``.
    key_variable : str
        The environment variable with the user's key, whose value is in ``key``. It is cut out of every message.
    terms, citation : str
        The licence and conditions, which every download states, and the credit, which every stored run carries.
    timeout : float
        The seconds that `get` waits for the server.
    """

    url = ""
    model = ""
    hours: Sequence[int] = (0, 6, 12, 18)
    limits: Mapping[int, int] = {}
    key_variable = ""
    terms = ""
    citation = ""
    timeout = 30.0

    def __init__(self, url: str | None = None) -> None:
        self.key = os.environ.get(self.key_variable, "").strip() if self.key_variable else ""
        self._client: httpx.Client | None = None
        if url is not None:
            self.url = url
            scheme, host = _parts(url)
            if self.key and scheme == "http" and not _is_local(host):
                raise ValueError(
                    f"The key would travel to {host} unencrypted. Use https, or unset {self.key_variable}."
                )

    @abstractmethod
    def fetch(self, request: RunRequest) -> pd.DataFrame:
        """Return the run, indexed by valid times in UTC, with speeds in m/s. Raise `FetchError` if that fails."""

    def get(self, url: str, params: Mapping[str, Any]) -> tuple[int, bytes, float | None]:
        """Return the status, the body and the seconds of ``Retry-After``. A failed connection raises `FetchError`.

        Redirections are not followed, since they could carry the key elsewhere.
        """
        import httpx

        host = _parts(url)[1]
        if self._client is None:
            self._client = httpx.Client(trust_env=not _is_local(host), headers={"User-Agent": "windkit"})
            logging.getLogger("httpx").addFilter(self._without_key)  # it logs each address
        try:
            address = httpx.URL(url).copy_merge_params(dict(params))
            with self._client.stream("GET", address, timeout=self.timeout) as response:
                body = bytearray()
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > _MOST_BYTES:
                        raise FetchError(f"The reply of {host} is larger than {_MOST_BYTES:,} bytes")
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            raise FetchError(f"{host} cannot be reached ({self.masked(error)})", "offline") from None
        except httpx.TimeoutException:
            raise FetchError(f"{host} gave no answer in {self.timeout:g} s") from None
        except httpx.HTTPError as error:
            raise FetchError(f"The reply of {host} is broken ({self.masked(error)})") from None
        except httpx.InvalidURL as error:
            raise ValueError(f"url= is not an address ({self.masked(error)}).") from None
        wait = response.headers.get("Retry-After", "")
        return response.status_code, bytes(body), float(wait) if wait.isascii() and wait.isdigit() else None

    def masked(self, message: object) -> str:
        """Return a message on one line, without the key."""
        text = str(message)
        for spelling in (self.key, quote(self.key, safe=""), quote_plus(self.key)) if self.key else ():
            text = text.replace(spelling, "***")
        return printable(" ".join(text.split()).rstrip("."))

    def _without_key(self, record: logging.LogRecord) -> bool:
        if self.key:
            record.msg, record.args = self.masked(record.getMessage()), ()
        return True

    def close(self) -> None:
        """Release the connections."""
        if self._client is not None:
            self._client.close()
            self._client = None
            logging.getLogger("httpx").removeFilter(self._without_key)


def _parts(url: str) -> tuple[str, str]:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts.scheme, parts.hostname
    except ValueError:
        pass
    raise ValueError("url= must be a server's address, such as https://weather.example.org.")


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
