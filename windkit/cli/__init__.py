"""The ``windkit`` command. Its modules import sktime and pandas only once a command runs."""

import io
import sys
from typing import Annotated

import typer

import windkit
from windkit.cli._backtest import backtest
from windkit.cli._check import check
from windkit.cli._download import weather
from windkit.cli._forecast import forecast
from windkit.cli._groups import GroupedHelp
from windkit.cli._inspect import inspect
from windkit.cli._new_plugin import new_plugin
from windkit.cli._plugins import plugins
from windkit.cli._score import score
from windkit.cli._terminal import one_line_errors

__all__ = ["main"]

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"windkit {windkit.__version__}")
        raise typer.Exit


@app.callback()
@one_line_errors
def _options(
    block: Annotated[list[str] | None, typer.Option(metavar="PLUGIN", help="Leave out a plugin. Repeatable.")] = None,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Forecast wind speed, direction and power, and score every forecast beside persistence."""
    for name in block or []:
        windkit.registry.block(name)


for _command in (forecast, backtest, score, inspect, weather, plugins, new_plugin, check):
    app.command(cls=GroupedHelp)(one_line_errors(_command))


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe cannot encode every name or symbol
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="windkit")
