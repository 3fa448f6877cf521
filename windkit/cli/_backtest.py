"""``windkit backtest``."""

from typing import Annotated

import typer

import windkit
from windkit.cli import _options as shared
from windkit.cli import _reader_options as reader
from windkit.cli._data import finish, flags_in_errors, load
from windkit.cli._scores import show_scores
from windkit.cli._terminal import say

_DEFAULT_MODELS = ("elm", "mh-celm", "emd * elm")


def backtest(
    context: typer.Context,
    files: shared.Files = None,
    model: Annotated[
        list[str] | None,
        typer.Option("--model", "-m", help=f"{shared.MODEL_HELP} Repeatable.", show_default=", ".join(_DEFAULT_MODELS)),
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
    output: shared.Output = None,
    report: shared.Report = None,
    train_fraction: Annotated[float, typer.Option(help="The share of the series before the first origin.")] = 0.75,
    step: Annotated[int | None, typer.Option(help="Rows between origins.", show_default="up to 100 origins")] = None,
    cv: Annotated[
        str | None,
        typer.Option(help='An sktime splitter instead, such as "SlidingWindowSplitter([1, 2], 2000, 500)".'),
    ] = None,
    strategy: Annotated[
        str | None,
        typer.Option(
            help="At each origin: refit, update (and relearn) or no-update_params (only take in new data).",
            show_default="no-update_params if the model can",
        ),
    ] = None,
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
    """Score models on past data, beside persistence and the reference forecast."""
    from windkit.evaluation import build

    for name in ("horizon", "step", "train_fraction") if cv is not None else ():
        if getattr(context.get_parameter_source(name), "name", None) == "COMMANDLINE":
            say(
                f"Warning: --cv sets the folds, so --{name.replace('_', '-')} was not used.",
                style="yellow",
                stderr=True,
            )
    data = load(context.params)
    installed = windkit.registry.classes("forecaster")
    with flags_in_errors():
        result = windkit.backtest(
            model or [spec for spec in _DEFAULT_MODELS if spec.split()[-1] in installed],
            data.y,
            data.X,
            cv=None if cv is None else build(cv),
            train_fraction=train_fraction,
            step=step,
            strategy=strategy,
            **data.settings,
        )
    show_scores(result)
    finish(
        context.params,
        result.scores.reset_index(),
        lambda: windkit.report.backtest_report(result, findings=data.findings, title=data.title),
        result.failures,
    )
