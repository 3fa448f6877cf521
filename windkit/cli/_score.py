"""``windkit score``."""

import re
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

import windkit
from windkit._text import QUOTED
from windkit.cli import _options as shared
from windkit.cli._data import check_outputs, finish, spelled
from windkit.cli._groups import given, takes
from windkit.cli._options import option
from windkit.cli._scores import show_scores

_SPLITS = ("lead", "site", "origin")
_KEYWORD = re.compile(QUOTED + r"|(?<= )(?:read_forecasts=\{'(\w+)': ([^}]*)\}|(target|drop_late)=(?:True)?)")


class Scored:
    """What to score."""

    target: Annotated[str | None, option("COLUMN", "What was forecast.", default="what the forecasts name")] = None
    lead: Annotated[str | None, option("STEPS|TIME", "Score from this long after the issue time, such as 15h.")] = None
    horizon: Annotated[str | None, option("STEPS|TIME", "Score this much from there on.", default="all")] = None
    capacity: Annotated[float | None, option("POWER", "The upper bound of the baselines.")] = None
    exclude: Annotated[list[str] | None, option("COLUMN|FILE", "Rows to score apart, as in backtest.")] = None
    clean: Annotated[bool, typer.Option("--clean", help="Score stops, curtailment and stuck sensors apart.")] = False
    drop_late: Annotated[
        bool, typer.Option("--drop-late", help="Leave out rows issued after their own time, instead of stopping.")
    ] = False


class Outputs:
    """Output."""

    output: shared.Output = None
    by: Annotated[str | None, option("|".join(_SPLITS), "Write a row for each model and each of these.")] = None
    report: shared.Report = None


class ForecastReading:
    """Reading a vendor's forecasts."""

    forecast_issued: Annotated[str | None, option("COLUMN", "The issue time.")] = None
    forecast_time: Annotated[str | None, option("COLUMN", "The valid time.")] = None
    forecast_lead: Annotated[str | None, option("COLUMN", "The lead, if one of the two times is lacking.")] = None
    forecast_value: Annotated[str | None, option("COLUMN", "The forecast.")] = None
    forecast_site: Annotated[str | None, option("COLUMN", "The site.")] = None
    forecast_tz: Annotated[str | None, option("ZONE", "The zone of times that carry none.", default="--tz")] = None
    forecast_dayfirst: Annotated[
        bool | None,
        typer.Option(
            "--forecast-dayfirst/--no-forecast-dayfirst", help="Whether 01/02 is 1 February.", show_default=False
        ),
    ] = None


@takes(Scored, Outputs, ForecastReading, shared.Reading)
def score(
    forecasts: Annotated[
        list[Path],
        typer.Argument(metavar="FORECASTS...", help="For each model a folder, a quoted glob or a table of forecasts."),
    ],
    observed: Annotated[
        list[Path], option("FILE", "The observations. For a fleet a folder or a quoted glob, or repeat it.")
    ],
    **options: Any,
) -> None:
    """Score forecasts that were really issued, beside persistence and the reference forecast."""
    from windkit._inputs import find_files, names_file

    if options["by"] not in (None, *_SPLITS):
        raise ValueError(f"Cannot split the scores by {options['by']!r}. Give --by one of {', '.join(_SPLITS)}.")
    sources = [*find_files([*forecasts, *observed]).values(), *map(Path, filter(names_file, options["exclude"] or ()))]
    check_outputs(options, sources, [*forecasts, *observed])
    layout = {name.removeprefix("forecast_"): value for name, value in given(ForecastReading, options).items()}
    show = warnings.showwarning
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *more, **kinds: show(_with_flags(str(message)), *more, **kinds)
        try:
            result = windkit.score(
                forecasts,
                observed,
                read=given(shared.Reading, options),
                read_forecasts=layout,
                **given(Scored, options),
            )
        except ValueError as error:
            raise ValueError(_with_flags(str(error))) from error
    show_scores(result)
    table = result.scores if options["by"] is None else result.scores_by(options["by"])
    title = ", ".join(path.name for path in observed[:3])
    finish(options, table.reset_index(), lambda: windkit.report.backtest_report(result, title=title), result.failures)


def _with_flags(message: str) -> str:
    def flag(match: re.Match[str]) -> str:
        quoted, of_forecasts, value, own = match.groups()
        if of_forecasts is None:
            return quoted or f"--{own.replace('_', '-')}"
        return f"--{'no-' * (value == 'False')}forecast-{of_forecasts}" + (f" {value}" if value[0] == "'" else "")

    return spelled(_KEYWORD.sub(flag, message))
