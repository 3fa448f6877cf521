"""Download runs from a source into a folder."""

import datetime
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from windkit import registry
from windkit._text import printable
from windkit.io import counted, listing
from windkit.weather._pacing import Fetcher
from windkit.weather._places import Place, places
from windkit.weather._source import FetchError, RunRequest, WeatherSource
from windkit.weather._store import Store

_MOST_FAILURES = 3  # in a row, each after its retries: the service is down
_MOST_LISTED = 20

Run = tuple[str | None, pd.Timestamp]


@dataclass(kw_only=True)
class Download:
    """What `download_runs` did. A run is a pair of its site, which is None for one position, and its issue time.

    Attributes
    ----------
    folder : Path
    fetched, present : list of runs
        Those that were stored now, and those that were there already.
    unavailable, failed : dict
        The reason for each run that the source does not have, and for each that failed in spite of retries.
    remaining : list of runs
        Those that were not tried because the download stopped.
    stopped : str or None
        Why it stopped early.
    terms : str
        The source's licence and conditions.
    """

    folder: Path
    terms: str
    fetched: list[Run] = field(default_factory=list)
    present: list[Run] = field(default_factory=list)
    unavailable: dict[Run, str] = field(default_factory=dict)
    failed: dict[Run, str] = field(default_factory=dict)
    remaining: list[Run] = field(default_factory=list)
    stopped: str | None = None

    @property
    def complete(self) -> bool:
        """Whether the folder has some runs, and all that the source has."""
        return bool(self.fetched or self.present) and not self.failed and not self.remaining

    def summary(self) -> list[str]:
        """Return what happened as lines of text."""
        lines = [
            f"{counted(len(self.fetched), 'run')} fetched into {self.folder}, {len(self.present):,} there already."
        ]
        for what, runs in {"Not available, and skipped": self.unavailable, "Failed": self.failed}.items():
            if runs:
                lines.append(f"{what}: {_listed(list(runs))}. The last reason: {list(runs.values())[-1]}.")
        if self.stopped:
            lines.append(f"Stopped with {counted(len(self.remaining), 'run')} to go: {self.stopped}.")
        if self.failed or self.stopped:
            lines.append("The same call, later, fetches what is missing.")
        return [*lines, self.terms] if self.terms else lines

    def __repr__(self) -> str:
        return "\n".join(map(printable, self.summary()))


def download_runs(
    output: str | os.PathLike[str],
    position: tuple[float, float] | None = None,
    *,
    start: Any,
    end: Any = None,
    sites: str | os.PathLike[str] | Mapping[Any, tuple[float, float]] | None = None,
    source: str = "open-meteo",
    model: str | None = None,
    hours: Sequence[int] | None = None,
    lead: str | datetime.timedelta = "96h",
    cell: str = "land",
    url: str | None = None,
    progress: bool = True,
) -> Download:
    """Download a weather model's runs into a folder that `read_runs` reads.

    The newest runs come first. Each is stored whole or not at all, and a second call fetches only what is missing.

    Parameters
    ----------
    output : str or path-like
        The folder. It holds one weather model, at one position or for one fleet.
    position : (float, float), optional
        The site's latitude and longitude, in degrees north and east.
    start, end : str or datetime
        The first and the last issue time, in UTC. A date as ``end`` includes its whole day. By default, now.
    sites : path or dict, optional
        In place of ``position``: a table with the columns ``site``, ``latitude``, ``longitude`` and, if wanted,
        ``cell``; or each site's position by its name.
    source : str, default="open-meteo"
        A name from ``windkit.catalog("weather_source")``.
    model : str, optional
        The weather model. By default the source's.
    hours : list of int, optional
        The hours of the daily runs, in UTC. By default 0, 6, 12 and 18, or the source's.
    lead : str or timedelta, default="96h"
        How far each run reaches.
    cell : {"land", "sea", "nearest"}, default="land"
        Which grid cell to take. An offshore farm needs one of the last two.
    url : str, optional
        Another server with the source's interface.
    progress : bool, default=True
        Show the progress, the result and the licence on standard error.

    Returns
    -------
    Download
        Look at its ``complete``: runs that fail and a spent daily limit raise no error.

    Raises
    ------
    ConnectionError
        If the server cannot be reached at all.
    ValueError
        If it refuses the request as wrong, or the folder holds other weather.
    """
    wanted, reach = places(position, sites, cell), _lead(lead)
    with closing(_source(source, url)) as service, _meter(progress) as meter:
        issues = _issue_times(start, end, service.hours if hours is None else hours)
        store = Store(Path(output).expanduser(), source, service.citation)
        store.prepare(has_sites=sites is not None)

        def request(place: Place, issued: pd.Timestamp) -> RunRequest:
            where = {"latitude": place.latitude, "longitude": place.longitude, "cell": place.cell}
            return RunRequest(issued=issued, model=model or service.model, lead=reach, **where)  # type: ignore[arg-type]

        result, stored, earlier = Download(folder=store.folder, terms=service.terms), {}, []
        for place in wanted:
            stored[place], moments = store.survey(place.site, request(place, issues[0]))
            earlier += moments
        runs = [(place, issued) for issued in reversed(issues) for place in wanted]
        result.present = [(place.site, issued) for place, issued in runs if issued in stored[place]]
        missing = [(place.site, request(place, issued)) for place, issued in runs if issued not in stored[place]]
        _fetch(missing, Fetcher(service, earlier, meter.say), store, result, meter)
        for line in result.summary():
            meter.say(line)
    return result


def _fetch(
    missing: list[tuple[str | None, RunRequest]], fetcher: Fetcher, store: Store, result: Download, meter: "_Meter"
) -> None:
    failures = 0
    for done, (site, request) in enumerate(missing):
        meter.show(done, len(missing))
        run = (site, request.issued)
        try:
            frame = fetcher.fetch(request)
        except FetchError as error:
            if error.problem == "refused":
                where = "" if site is None else f" for the site {site!r}"
                raise ValueError(f"The request{where} was refused: {error}.") from None
            if error.problem == "offline" and not done:
                raise ConnectionError(f"{error}. Check the network and call again.") from None
            failures = failures + 1 if error.problem == "temporary" else 0
            if error.problem not in ("unavailable", "temporary") or failures == _MOST_FAILURES:
                result.stopped = str(error)
                result.remaining = [(site, request.issued) for site, request in missing[done:]]
                return
            (result.unavailable if error.problem == "unavailable" else result.failed)[run] = str(error)
        else:
            store.write(site, request, frame)
            result.fetched.append(run)
            failures = 0


def _source(name: str, url: str | None) -> WeatherSource:
    sources = registry.classes("weather_source")
    if name not in sources:
        known = f"Choose from {listing(sources)}." if sources else "None is installed, or its plugin is blocked."
        raise ValueError(f"There is no source of weather named {name!r}. {known}")
    return sources[name](url)


def _lead(lead: Any) -> pd.Timedelta:
    try:
        text = re.sub(r"(?<![a-z])d\b", "D", lead.lower()) if isinstance(lead, str) else lead
        span = pd.Timedelta(f"{text}h" if str(text).isdigit() else text)
    except (ValueError, TypeError):
        span = pd.NaT
    if not span >= pd.Timedelta(hours=1):
        raise ValueError(f"lead= must be a time of an hour or more, such as 72h or 5d, not {lead!r}.")
    return span.ceil("h")


def _moment(value: Any, option: str) -> pd.Timestamp:
    try:
        if isinstance(value, datetime.date) or re.match(r"\d{4}-?\d\d-?\d\d", value):  # no order to guess
            stamp = pd.Timestamp(value)
            return stamp.tz_convert("UTC") if stamp.tz else stamp.tz_localize("UTC")
    except (ValueError, TypeError):
        pass
    raise ValueError(f"{option}= must be a date such as 2025-09-01, not {value!r}.")


def _issue_times(start: Any, end: Any, hours: Sequence[int]) -> list[pd.Timestamp]:
    if not len(hours) or any(hour not in range(24) for hour in hours):
        raise ValueError(f"hours= must be whole hours from 0 to 23, such as 0 and 12, not {hours!r}.")
    first, now = _moment(start, "start"), pd.Timestamp.now("UTC")
    last = now if end is None else _moment(end, "end")
    if type(end) is datetime.date or re.fullmatch(r"\d{4}-?\d\d-?\d\d", str(end)):
        last += pd.Timedelta(hours=23)
    if first.year < 1940:
        raise ValueError(f"start= is {first:%Y-%m-%d}, before any archive of weather runs. Check the year.")
    every = pd.date_range(first.ceil("h"), min(last, now).floor("h"), freq="h")
    if not (issues := list(every[every.hour.isin(hours)])):
        raise ValueError(
            f"No run has been issued from {first:%Y-%m-%d %H:%M} to {min(last, now):%Y-%m-%d %H:%M} UTC. "
            "Check start= and end=."
        )
    return issues


def _listed(runs: list[Run]) -> str:
    times = [f"{issued:%Y-%m-%d %H:%M}" for issued in sorted({issued for _, issued in runs}, reverse=True)]
    more = f" and {len(times) - _MOST_LISTED:,} more, back to {times[-1]}" if len(times) > _MOST_LISTED else ""
    sites = sorted({site for site, _ in runs if site is not None})
    return ", ".join(times[:_MOST_LISTED]) + more + (f", at {listing(sites, 5)}" if sites else "")


class _Meter:
    """Progress on standard error: a bar in a terminal, and a line for each tenth in a log."""

    def __init__(self, bar: Progress) -> None:
        self._bar, self._task = bar, bar.add_task("", total=None)

    def show(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done, total=total)
        if not self._bar.console.is_terminal and done and done % max(total // 10, 10) == 0:
            self.say(f"{done:,} of {total:,} runs done")

    def say(self, line: str) -> None:
        self._bar.console.print(printable(line), markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def _meter(show: bool) -> Iterator[_Meter]:
    console = Console(stderr=True, quiet=not show)
    columns = ["Runs", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()]
    with Progress(*columns, console=console, transient=True, disable=not (show and console.is_terminal)) as bar:  # type: ignore[arg-type]
        yield _Meter(bar)
