"""The options that ``forecast`` and ``backtest`` share, beside the reader's."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(metavar: str, text: str, *names: str, default: str | bool = False) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=default)


Files = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[FILE]...",
        help="A file, or for a fleet several files, a folder or a quoted glob. By default the bundled airports.",
    ),
]
Horizon = Annotated[str, _option("STEPS|TIME", "How far ahead, such as 24 steps, 24h or 3d.", default=True)]
Target = Annotated[
    str | None, _option("COLUMN", "What to forecast.", default="wind_speed; power if alone or with --capacity")
]
Capacity = Annotated[float | None, _option("POWER", "The upper bound of forecasts, in the unit of the data.")]
Predictors = Annotated[
    str | None, _option("COLUMNS", "The file's columns that are known in advance, with commas between.")
]
Weather = Annotated[
    Path | None, _option("FILE", "Predictors from a table or a NetCDF grid, for past and future times.")
]
Position = Annotated[str | None, _option("LAT,LON", "The site's place in a NetCDF grid, such as 53.4,-6.2.")]
GridSize = Annotated[int | None, _option("N", "Take N by N nodes of the grid.", default="3")]
WeatherTime = Annotated[str | None, _option("COLUMN", "The weather table's time column.")]
WeatherSite = Annotated[str | None, _option("COLUMN", "The weather table's site column.")]
WeatherTz = Annotated[str | None, _option("ZONE", "The zone of the weather table's times.")]
WeatherDayfirst = Annotated[
    bool | None,
    typer.Option(
        "--weather-dayfirst/--no-weather-dayfirst",
        help="The weather table's order of dates.",
        show_default="the file's",
    ),
]
Output = Annotated[Path | None, _option("CSV", "Write the table to this file.", "--output", "-o")]
Report = Annotated[Path | None, _option("HTML", "Write a report to this file.")]
Jobs = Annotated[int | None, _option("N", "Local processes.", "--jobs", "-j", default="all cores for several sites")]
Scheduler = Annotated[str | None, _option("ADDRESS", "Run on the Dask cluster at this address.")]
Results = Annotated[Path | None, _option("FOLDER", "Keep finished results here, and resume from them.")]

MODEL_HELP = 'A name from `windkit plugins`, or an sktime expression such as "emd(window=168) * elm".'
