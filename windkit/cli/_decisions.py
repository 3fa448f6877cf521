"""The options that ask about scenarios, and what ``forecast`` shows and writes for them."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from windkit._output import write_table
from windkit.cli._groups import given
from windkit.cli._options import option
from windkit.cli._terminal import say, show_table

if TYPE_CHECKING:
    import pandas as pd

    from windkit.evaluation import ForecastResult

Above = Annotated[list[str] | None, option("LEVEL", "The chance of passing a level, such as 12 or 80%. Repeatable.")]
Below = Annotated[list[str] | None, option("LEVEL/TIME", "The chance of staying under a level for so long: 10/6h.")]
Ramp = Annotated[list[str] | None, option("SIZE/TIME", "The chances of a rise and of a fall, such as 30%/3h.")]
_MOST_ROWS = 60


class Decisions:
    """Scenarios, totals and events."""

    scenarios: Annotated[int | None, option("N", "Add N possible paths to the --output file.")] = None
    total: Annotated[bool, typer.Option("--total", help="Add up the power: over the sites, and for each day.")] = False
    above: Above = None
    below: Below = None
    ramp: Ramp = None


class ScoredDecisions:
    """Scoring scenarios and events."""

    scenarios: Annotated[int | None, option("N", "Score N paths from each origin.", default="200 with an event")] = None
    above: Above = None
    below: Below = None
    ramp: Ramp = None


def questions(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of `windkit.forecast`. A report shows paths if the model has them."""
    asked = {name: value for name, value in given(Decisions, options).items() if value is not False and value != []}
    if list(asked) == ["scenarios"] and not (options["output"] or options["report"]):
        raise ValueError("--scenarios writes its paths to a file. Name one with --output.")
    return asked or ({"scenarios": "auto"} if options["report"] else {})


def further_files(options: Mapping[str, Any]) -> dict[str, Path]:
    """Return where ``--total`` writes, by the name of the result's table: beside the ``--output``."""
    path = Path(options["output"] or ".")
    if not options.get("total") or (path.exists() and not path.is_file()):
        return {}
    return {table: path.with_stem(f"{path.stem}-{end}") for table, end in (("totals", "total"), ("days", "days"))}


def with_paths(result: "ForecastResult", options: Mapping[str, Any]) -> "pd.DataFrame":
    """Return the forecast's table, and after it a column for each path if those were asked for."""
    if options["scenarios"] is None or result.scenarios is None:
        return result.forecasts
    paths = result.scenarios[result.target].rename(columns=lambda k: f"{result.target}_s{k}")
    return result.forecasts.join(paths.set_axis(result.forecasts.index))


def show_answers(result: "ForecastResult", options: Mapping[str, Any]) -> None:
    from windkit.report import day_table, days_heading, short_table

    if result.totals is not None and options["output"] is None:
        _show("All sites together", short_table(result.totals, result.target))
    if result.days is not None and result._outlook is not None:
        _show(days_heading(result.days, result._outlook.unit), day_table(result.days))


def write_answers(result: "ForecastResult", options: Mapping[str, Any]) -> None:
    for name, path in further_files(options).items():
        if (table := getattr(result, name)) is not None:
            write_table(path, table.round(dict.fromkeys(table.select_dtypes("number"), 6)))
            say(f"Wrote {path}", stderr=True)


def _show(title: str, table: "pd.DataFrame") -> None:
    say()
    say(title, style="bold")
    shown = table.head(_MOST_ROWS) if "site" in table else table
    show_table(list(table.columns), shown.itertuples(index=False), numeric=set(table.columns) - {"site"})
    if len(table) > len(shown):
        say(f"and {len(table) - len(shown):,} more", style="dim")
