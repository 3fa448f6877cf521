"""``windkit backtest``."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windkit._output import check_output, to_csv, write_text
from windkit.cli._terminal import say, show_table

if TYPE_CHECKING:
    from windkit.evaluation import BacktestResult

_DEFAULT_MODELS = ("elm", "mh-celm", "emd * elm")


def backtest(
    model: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            "-m",
            help='A name from `windkit plugins`, or an sktime expression such as "emd(window=168) * elm". Repeatable.',
            show_default=", ".join(_DEFAULT_MODELS),
        ),
    ] = None,
    horizon: Annotated[int, typer.Option(help="Steps ahead.")] = 24,
    train_fraction: Annotated[float, typer.Option(help="The share of the series before the first origin.")] = 0.75,
    step: Annotated[int | None, typer.Option(help="Rows between origins.", show_default="up to 100 origins")] = None,
    cv: Annotated[
        str | None,
        typer.Option(
            help='An sktime splitter instead, such as "SlidingWindowSplitter(fh=[1, 2], window_length=2000, '
            'step_length=500)".'
        ),
    ] = None,
    strategy: Annotated[
        str | None,
        typer.Option(
            help="At each origin: refit, update (and relearn) or no-update_params (take new data only).",
            show_default="no-update_params if the model can",
        ),
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the scores to this CSV file.")] = None,
) -> None:
    """Score models on past data, beside persistence and the reference forecast."""
    if output is not None:
        check_output(output)
    say("Data: hourly wind at New York's three airports in 2013 (bundled).", stderr=True)

    from windkit import datasets, evaluation, registry
    from windkit.evaluation._models import build

    installed = registry.classes("forecaster")
    result = evaluation.backtest(
        model or [spec for spec in _DEFAULT_MODELS if spec.split()[-1] in installed],
        datasets.load_airports(),
        cv=None if cv is None else build(cv),
        horizon=horizon,
        train_fraction=train_fraction,
        step=step,
        strategy=strategy,
        progress=True,
    )
    _show(result)
    if output is not None:
        write_text(output, to_csv(result.scores.reset_index()))
    if len(result.failures):
        raise typer.Exit(1)


def _show(result: "BacktestResult") -> None:
    forecasts, scores = result.forecasts, result.scores.sort_values("rmse", kind="stable")
    if len(forecasts):
        n_sites = forecasts["site"].nunique(dropna=False)
        say(
            f"{result.target}, {forecasts['horizon'].min()} to {forecasts['horizon'].max()} steps ahead, "
            f"{forecasts['origin'].nunique()} origins{f' at {n_sites} sites' * (n_sites > 1)}"
        )
    header = ["model", "RMSE", "MAE", "bias", "skill", "95% interval", "80% cover", "time"]
    rows = []
    for label, row in scores.iterrows():
        interval = "-" if math.isnan(row.skill_low) else f"{row.skill_low:+.1%} to {row.skill_high:+.1%}"
        digits = max(3 - int(math.log10(max(scores["rmse"].fillna(0).max(), 1))), 0)
        cells = [
            *(_number(row[name], f".{digits}f") for name in ("rmse", "mae")),
            _number(row.bias, f"+.{digits}f"),
            _number(row.skill, "+.1%"),
            "-" if label == "persistence" else interval,
            _number(row.coverage, ".1%"),
        ]
        if row.status == "failed":
            cells[0] = "failed"
        rows.append([f"{label}{' (partial)' * (row.status == 'partial')}", *cells, f"{row.seconds:.1f} s"])
    show_table(header, rows, numeric=header[1:])
    say("Skill is 1 - RMSE / RMSE of persistence.", style="dim")
    for label, note in scores.loc[(scores["status"] == "ok") & (scores["note"] != ""), "note"].items():
        say(f"{label} {note.rstrip('.')}.", style="dim")
    for (label, reason), group in result.failures.groupby(["model", "reason"], sort=False):
        sites = ", ".join(map(str, group["site"].dropna()))
        say(f"{label} failed{f' at {sites}' * bool(sites)}: {reason}", style="red")


def _number(value: float, spec: str) -> str:
    return "-" if math.isnan(value) else format(value, spec)
