"""Keep a source's requests within its limits, and try again when they fail."""

import bisect
from collections.abc import Callable, Iterable
from time import sleep, time

import numpy as np
import pandas as pd

from windkit.weather._names import has_wind
from windkit.weather._source import FetchError, RunRequest, WeatherSource

# [s] A limit for each minute is lifted within the second list.
_WAITS = {"temporary": (1, 2, 4, 8), "offline": (1, 2, 4, 8), "rate": (2, 8, 20, 40)}
_LONGEST_WAIT = 3600  # [s] for anything longer, the user calls again
_LONGEST_REASON = 600  # characters


class Fetcher:
    """Fetches runs that have been checked. ``earlier`` has the times of the requests of earlier downloads."""

    def __init__(self, source: WeatherSource, earlier: Iterable[float], say: Callable[[str], None]) -> None:
        self._source, self._say = source, say
        self._calls = sorted(moment for moment in earlier if moment <= time())
        self._was_reached = False

    def fetch(self, request: RunRequest) -> pd.DataFrame:
        """Return the run, or raise the last `FetchError`."""
        attempt = 0
        while True:
            self._pace()
            try:
                frame = self._source.fetch(request)
                self._was_reached = True
                return _checked(frame, request)
            except FetchError as error:
                self._was_reached |= error.problem != "offline"
                reason = self._source.masked(error)[:_LONGEST_REASON]
                waits = _WAITS.get(error.problem, ()) if self._was_reached else ()
                if attempt >= len(waits) or (error.wait or 0) > _LONGEST_WAIT:
                    raise FetchError(reason, error.problem) from None
                wait = waits[attempt] if error.wait is None else error.wait
                self._say(f"{reason}. Trying again in {wait:g} s.")
            sleep(wait)
            attempt += 1

    def _pace(self) -> None:
        for seconds, most in sorted(self._source.limits.items(), reverse=True):
            if len(self._calls) - bisect.bisect(self._calls, time() - seconds) >= most:
                if seconds > _LONGEST_WAIT:
                    raise FetchError(f"The limit of {most:,} requests in {seconds / 3600:g} hours is reached", "quota")
                wait = max(self._calls[-most] + seconds - time(), 0)
                if wait > 5:
                    self._say(f"Waiting {wait:.0f} s, to keep within {most:,} requests in {seconds} s.")
                sleep(wait)
        self._calls.append(time())


def _checked(frame: object, request: RunRequest) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame) or not isinstance(frame.index, pd.DatetimeIndex) or frame.index.tz is None:
        raise FetchError("The source's fetch must return a DataFrame indexed by times in UTC", "refused")
    times = frame.index
    if frame.empty or times.hasnans or not times.is_monotonic_increasing or not times.is_unique:
        raise FetchError("The reply is broken: its times are missing, repeated or out of order")
    if not request.issued <= times[0] <= request.issued + pd.Timedelta(hours=3):
        raise FetchError(f"The reply is for another run: it starts at {times[0]:%Y-%m-%d %H:%M}")
    if not all(dtype.kind in "fiu" for dtype in frame.dtypes) or np.isinf(frame.to_numpy(dtype=float)).any():
        raise FetchError("The reply is broken: some values are no numbers")
    kept = frame.astype(float).dropna(axis=1, how="all")
    if kept.columns.empty or (has_wind(frame.columns) and not has_wind(kept.columns)):
        raise FetchError("The run has no wind at this place", "unavailable")
    return kept.tz_convert("UTC")
