"""``windkit forecast``."""

from typing import TYPE_CHECKING, Annotated, Any

import windkit
from windkit._text import readable
from windkit.cli import _decisions as decisions
from windkit.cli import _options as shared
from windkit.cli._data import Data, finish, flags_in_errors, load
from windkit.cli._groups import takes
from windkit.cli._options import option
from windkit.cli._terminal import say, show_table

if TYPE_CHECKING:
    from windkit.evaluation import ForecastResult

_MOST_NOTES = 12


@takes(shared.What, decisions.Decisions, *shared.DATA)
def forecast(
    files: shared.Files = None,
    model: Annotated[list[str] | None, option("MODEL", shared.MODEL_HELP, "--model", "-m", default="auto")] = None,
    quantiles: Annotated[
        str | None, option("LEVELS", "Such as 0.1,0.5,0.9, or none.", default="seven, from 0.05 to 0.95")
    ] = None,
    issued: Annotated[
        str | None, option("TIME|now", "When the forecast is delivered.", default="the last observation")
    ] = None,
    **options: Any,
) -> None:
    """Forecast from the last observation, with quantiles."""
    levels, (spec, *others) = _levels(quantiles), model or ["auto"]
    if others:
        raise ValueError("A forecast takes one --model. To compare several, run `windkit backtest`.")
    asked, data = decisions.questions(options), load(files, options)
    with flags_in_errors():
        result = windkit.forecast(data.inputs, model=spec, quantiles=levels, issued=issued, **asked, **data.settings)
    table = result.forecasts
    zone = getattr(table["time"].iloc[0], "tz", None)
    say(f"{result.target} by {result.model}, from {readable(table[['time']].head(1)).iat[0, 0]} {zone or ''}".strip())
    if options["output"] is None:
        shown = windkit.report.short_table(table, result.target)
        show_table(list(shown.columns), shown.itertuples(index=False), numeric=set(shown.columns) - {"site"})
    decisions.show_answers(result, options)
    if "site" in table and table.groupby("site")["time"].first().nunique() > 1:
        say("The sites' data end at different times, and each forecast starts after its own.", style="dim")
    for note in result.notes[:_MOST_NOTES]:
        say(f"{result.model} {note.rstrip('.')}.", style="dim")
    if len(result.notes) > _MOST_NOTES:
        say(f"and {len(result.notes) - _MOST_NOTES:,} more notes", style="dim")
    decisions.write_answers(result, options)
    table = decisions.with_paths(result, options)
    finish(
        options,
        table.round(dict.fromkeys(table.select_dtypes("number"), 6)),
        lambda: windkit.report.forecast_report(
            result, _history(data, result), findings=data.findings, title=data.title, scada=data.frame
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
    from windkit._inputs import SiteData
    from windkit.report import MOST_CHARTS

    if data.inputs.sheet is not None:
        sites = data.inputs.sites
    else:
        wanted = list(dict.fromkeys(result.forecasts["site"]))[:MOST_CHARTS]
        files = [file for file in data.inputs.files if any(f"{site}/".startswith(f"{file.name}/") for site in wanted)]
        sites = {name: site for file in files for name, site in file.load([]).items()}
    return {name: site.y for name, site in sites.items() if isinstance(site, SiteData)}
