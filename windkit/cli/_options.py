"""The options that ``forecast`` and ``backtest`` share. A class's docstring is its heading in the help."""

from pathlib import Path
from typing import Annotated, Any

import typer

from windkit.cli import _reader_options as reader


def option(metavar: str, text: str, *names: str, default: str | bool = False) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=default)


Files = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="FILE",
        help="A file, or for a fleet several files, a folder or a quoted glob. By default the bundled airports.",
    ),
]
Output = Annotated[Path | None, option("FILE", "Write the table as .csv, .parquet or .xlsx.", "--output", "-o")]
Report = Annotated[Path | None, option("HTML", "Write a report to this file.")]
Capacity = Annotated[float | None, option("POWER", "The upper bound of forecasts, in the unit of the data.")]
Target = Annotated[
    str | None, option("COLUMN", "What to forecast.", default="wind_speed; power if alone or with --capacity")
]

MODEL_HELP = 'A name from `windkit plugins`, or an sktime expression such as "emd(window=168) * elm".'


class What:
    """What to forecast."""

    horizon: Annotated[str, option("STEPS|TIME", "How far ahead, such as 24 steps, 24h or 3d.", default=True)] = "24"
    target: Target = None
    capacity: Capacity = None


class Outputs:
    """Output."""

    output: Output = None
    report: Report = None


class Weather:
    """Weather and other predictors."""

    weather: Annotated[
        list[Path] | None,
        option("PATH", "A weather model's file, folder or quoted glob, with or without issue times. Repeatable."),
    ] = None
    predictors: Annotated[
        str | None, option("COLUMNS", "The file's columns that are known in advance, with commas between.")
    ] = None


class WeatherReading:
    """Reading the weather (give each once, or once for each --weather)."""

    weather_delay: Annotated[
        list[str] | None, option("TIME", "How long after its issue time a run arrives.", default="6h")
    ] = None
    position: Annotated[list[str] | None, option("LAT,LON", "The site's place in a grid, such as 53.4,-6.2.")] = None
    grid_size: Annotated[list[int] | None, option("N", "Take N by N nodes of the grid.", default="3")] = None
    weather_issued: Annotated[list[str] | None, option("COLUMN|TIME", "The table's issue time.")] = None
    weather_time: Annotated[list[str] | None, option("COLUMN", "The table's valid time.")] = None
    weather_lead: Annotated[list[str] | None, option("COLUMN", "The table's lead, if it has no valid time.")] = None
    weather_site: Annotated[list[str] | None, option("COLUMN", "The table's site column.")] = None
    weather_tz: Annotated[list[str] | None, option("ZONE", "The zone of the table's times.")] = None
    weather_dayfirst: Annotated[
        bool | None,
        typer.Option(
            "--weather-dayfirst/--no-weather-dayfirst", help="The tables' order of dates.", show_default="the file's"
        ),
    ] = None


class Turbines:
    """Real turbines."""

    measured: Annotated[
        str | None,
        option("COLUMNS", "Inputs that are known only up to the origin, or none.", default="for power, wind_speed"),
    ] = None
    available: Annotated[
        str | None, option("COLUMN|FILE", "The capacity that can run: a column, or a file of outage periods.")
    ] = None
    exclude: Annotated[
        list[str] | None,
        option("COLUMN|FILE", "Rows to leave out: a flag, 'state=3,4', 'state!=OK' or a file of periods. Repeatable."),
    ] = None
    clean: Annotated[
        bool, typer.Option("--clean", help="Find stops, curtailment and stuck sensors, and leave them out.")
    ] = False


class Reading:
    """Reading the file."""

    time: reader.Time = None
    speed: reader.Speed = None
    direction: reader.Direction = None
    power: reader.Power = None
    site: reader.Site = None
    units: reader.Units = None
    tz: reader.Tz = None
    dayfirst: reader.Dayfirst = None
    freq: reader.Freq = None
    stamps: reader.Stamps = None
    start: reader.Start = None
    where: reader.Where = None


class Workers:
    """Fleets."""

    jobs: Annotated[
        int | None, option("N", "Local processes.", "--jobs", "-j", default="all cores for several sites")
    ] = None
    scheduler: Annotated[str | None, option("ADDRESS", "Run on the Dask cluster at this address.")] = None
    results: Annotated[Path | None, option("FOLDER", "Keep finished results here, and resume from them.")] = None


#: The groups that follow a command's own.
DATA = (Outputs, Weather, WeatherReading, Turbines, Reading, Workers)
