"""``windkit weather``."""

import re
from pathlib import Path
from typing import Annotated

import typer

from windkit.cli._options import option

_FLAGS = {"hours": "runs"}


def weather(
    start: Annotated[str, option("DATE", "The first day of runs, in UTC, such as 2025-09-01.")],
    output: Annotated[Path, option("FOLDER", "Where the runs are kept, for --weather to read.", "--output", "-o")],
    position: Annotated[str | None, option("LAT,LON", "The site, in degrees north and east: 53.4,-6.2.")] = None,
    sites: Annotated[
        Path | None, option("FILE", "For a fleet: a table with the columns site, latitude and longitude.")
    ] = None,
    end: Annotated[str | None, option("DATE", "The last day of runs.", default="now")] = None,
    model: Annotated[str | None, option("NAME", "The weather model, such as icon_eu.", default="ecmwf_ifs")] = None,
    runs: Annotated[str | None, option("HOURS", "The daily runs, in UTC.", default="0,6,12,18")] = None,
    lead: Annotated[str, option("TIME", "How far each run reaches.", default=True)] = "96h",
    cell: Annotated[str, option("land|sea|nearest", "The grid cell. Offshore, take sea.", default=True)] = "land",
    source: Annotated[str, option("NAME", "A source from `windkit plugins`.", default=True)] = "open-meteo",
    url: Annotated[str | None, option("ADDRESS", "Another server with the source's interface.")] = None,
) -> None:
    """Download weather runs into a folder. A second call fetches only what is missing.

    Open-Meteo's data is under CC BY 4.0, and free for non-commercial use. Put a paid key in OPEN_METEO_API_KEY.
    The exit status is 1 if runs remain to be fetched, or if there are none.
    """
    from windkit.weather import download_runs

    if runs is not None and not re.fullmatch(r"\s*\d+\s*(,\s*\d+\s*)*", runs):
        raise ValueError(f"--runs {runs!r} is not understood. Give hours in UTC with commas between: 0,12.")
    place = None if position is None else parse_position(position)
    hours = None if runs is None else [int(hour) for hour in runs.split(",")]
    asked = {"sites": sites, "source": source, "model": model, "lead": lead, "cell": cell, "url": url}
    try:
        result = download_runs(output, place, start=start, end=end, hours=hours, **asked)  # type: ignore[arg-type]
    except ValueError as error:
        keywords = r"(?<![^ ])(position|sites|start|end|hours|lead|cell|url)=(?![^ .])"
        raise ValueError(re.sub(keywords, lambda m: f"--{_FLAGS.get(m[1], m[1])}", str(error))) from error
    if not result.complete:
        raise typer.Exit(1)


def parse_position(text: str) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, text.split(","))
    except ValueError:
        raise ValueError(f"--position {text!r} is not understood. Give degrees north and east: 53.4,-6.2.") from None
    return latitude, longitude
