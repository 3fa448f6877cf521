"""``windkit plugins``."""

import warnings
from typing import Annotated

import typer

from windkit.cli._terminal import say, show_table


def plugins(
    kind: Annotated[
        str | None, typer.Option(help="List one kind: forecaster, transformer, selector, reader or weather_source.")
    ] = None,
) -> None:
    """List the installed forecasters, transformers, selectors, readers and sources of weather."""
    from windkit import registry

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", registry.PluginWarning)  # they are listed below
        catalog = registry.catalog(kind)
    show_table(["name", "kind", "plugin", "summary"], catalog[["kind", "plugin", "summary"]].itertuples())
    if blocked := [name for name, state in registry.plugins().items() if state == "blocked"]:
        say(f"Blocked: {', '.join(blocked)}")
    for problem in registry.problems():
        say(problem, style="red")
