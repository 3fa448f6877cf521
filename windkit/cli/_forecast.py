"""``windkit forecast``."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Annotated, Any

import typer

import windkit
from windkit._text import readable
from windkit.cli import _options as shared
from windkit.cli import _reader_options as reader
from windkit.cli._data import Data, finish, flags_in_errors, load
from windkit.cli._terminal import say, show_table

if TYPE_CHECKING:
    from windkit.evaluation import ForecastResult


def forecast(
    context: typer.Context,
    files: shared.Files = None,
    model: Annotated[
        list[str] | None, typer.Option("--model", "-m", help=shared.MODEL_HELP, show_default="auto")
    ] = None,
    horizon: shared.Horizon = "24",
    target: shared.Target = None,
    capacity: shared.Capacity = None,
    predictors: shared.Predictors = None,
    weather: shared.Weather = None,
    position: shared.Position = None,
    grid_size: shared.GridSize = None,
    weather_time: shared.WeatherTime = None,
    weather_site: shared.WeatherSite = None,
    weather_tz: shared.WeatherTz = None,
    weather_dayfirst: shared.WeatherDayfirst = None,
    quantiles: Annotated[
        str | None,
        typer.Option(metavar="LEVELS", help="Such as 0.1,0.5,0.9, or none.", show_default="seven, from 0.05 to 0.95"),
    ] = None,
    output: shared.Output = None,
    report: shared.Report = None,
    time: reader.Time = None,
    speed: reader.Speed = None,
    direction: reader.Direction = None,
    power: reader.Power = None,
    site: reader.Site = None,
    units: reader.Units = None,
    tz: reader.Tz = None,
    dayfirst: reader.Dayfirst = None,
    freq: reader.Freq = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    results: shared.Results = None,
) -> None:
    """Forecast from the last observation, with quantiles."""
    levels, (spec, *others) = _levels(quantiles), model or ["auto"]
    if others:
        raise ValueError("A forecast takes one --model. To compare several, run `windkit backtest`.")
    data = load(context.params)
    with flags_in_errors():
        result = windkit.forecast(data.y, data.X, model=spec, quantiles=levels, **data.settings)
    table = result.forecasts
    zone = getattr(table["time"].iloc[0], "tz", None)
    say(f"{result.target} by {result.model}, from {readable(table[['time']].head(1)).iat[0, 0]} {zone or ''}".strip())
    if output is None:
        header = [str(column).replace(f"{result.target}_q", "q") for column in table]
        show_table(header, readable(table).itertuples(index=False), numeric=set(header) - {"site"})
    if "site" in table and table.groupby("site")["time"].first().nunique() > 1:
        say("The sites' data end at different times, and each forecast starts after its own.", style="dim")
    for note in result.notes:
        say(f"{result.model} {note.rstrip('.')}.", style="dim")
    finish(
        context.params,
        table.round(dict.fromkeys(table.select_dtypes("number"), 6)),
        lambda: windkit.report.forecast_report(
            result, _history(data, result), findings=data.findings, title=data.title
        ),
        result.failures,
    )


def _levels(text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        return [] if text.strip().lower() == "none" else [float(level) for level in text.split(",")]
    except ValueError:
        raise ValueError(f"--quantiles {text!r} is not understood. Give levels such as 0.1,0.5,0.9, or none.") from None


def _history(data: Data, result: "ForecastResult") -> Any:
    """Return the data. Of a fleet's files, only those that get a chart are read again."""
    from windkit._inputs import SiteData, SiteFile, find_files
    from windkit.report import MOST_CHARTS

    if not isinstance(data.y, list):
        return data.y
    wanted = list(dict.fromkeys(result.forecasts["site"]))[:MOST_CHARTS]
    history: dict[Hashable, Any] = {}
    for name, path in find_files(data.y).items():
        if any(site == name or site.startswith(f"{name}/") for site in wanted):
            loaded = SiteFile(name, path, data.settings["read"], result.target, None, alone=False).load([])
            history |= {site: own.y for site, own in loaded.items() if isinstance(own, SiteData)}
    return history
