"""``windkit backtest``."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

import windkit
from windkit._output import write_table
from windkit.cli import _options as shared
from windkit.cli._data import finish, flags_in_errors, load
from windkit.cli._decisions import ScoredDecisions
from windkit.cli._groups import given, takes
from windkit.cli._options import option
from windkit.cli._scores import show_scores
from windkit.cli._terminal import say

_DEFAULT_MODELS = ("elm", "mh-celm", "emd * elm")


class Origins:
    """Origins and learning."""

    train_fraction: Annotated[
        float, option("SHARE", "The share of the series before the first origin.", default=True)
    ] = 0.75
    step: Annotated[int | None, option("N", "Rows between origins.", default="1 where that is cheap")] = None
    at: Annotated[
        str | None, option("HH:MM", "Issue once a day at this local time: 09:00, or '09:00 Europe/Berlin'.")
    ] = None
    lead: Annotated[
        str | None, option("STEPS|TIME", "Start the horizon this long after the origin: 15h from 09:00 is tomorrow.")
    ] = None
    relearn: Annotated[str | None, option("STEPS|TIME", "Fit anew this often, such as 30d.", default="never")] = None
    cv: Annotated[
        str | None,
        option("SPLITTER", 'An sktime splitter instead, such as "SlidingWindowSplitter([1, 2], 2000, 500)".'),
    ] = None
    strategy: Annotated[
        str | None,
        option(
            "NAME",
            "At each origin: refit, update (and relearn) or no-update_params (only take in new data).",
            default="no-update_params if the model can",
        ),
    ] = None


@takes(shared.What, Origins, ScoredDecisions, *shared.DATA)
def backtest(
    context: typer.Context,
    files: shared.Files = None,
    model: Annotated[
        list[str] | None,
        option("MODEL", f"{shared.MODEL_HELP} Repeatable.", "--model", "-m", default=", ".join(_DEFAULT_MODELS)),
    ] = None,
    forecasts: Annotated[Path | None, option("FILE", "Write every forecast beside its observation.")] = None,
    **options: Any,
) -> None:
    """Score models on past data, beside persistence and the reference forecast."""
    from windkit.evaluation import UNDATED, build

    origins = given(Origins, options)
    if "cv" in origins:
        origins["cv"] = build(origins["cv"])
        for name in ("horizon", "step", "train_fraction"):
            if getattr(context.get_parameter_source(name), "name", None) == "COMMANDLINE":
                warnings.warn(f"--cv sets the folds, so --{name.replace('_', '-')} was not used.", stacklevel=1)
    data = load(files, options | {"forecasts": forecasts})
    installed = windkit.registry.classes("forecaster")
    models = model or [spec for spec in _DEFAULT_MODELS if spec.split()[-1] in installed]
    with flags_in_errors():
        warnings.filterwarnings("ignore", rf"{UNDATED}|[\d,]+ of [\d,]+ origins")  # they stand under the scores
        result = windkit.backtest(models, data.inputs, **origins, **given(ScoredDecisions, options), **data.settings)
    show_scores(result)
    if forecasts is not None:
        write_table(forecasts, result.forecasts)
        say(f"Wrote {forecasts}", stderr=True)
    finish(
        options,
        result.scores.reset_index(),
        lambda: windkit.report.backtest_report(result, findings=data.findings, title=data.title, scada=data.frame),
        result.failures,
    )
