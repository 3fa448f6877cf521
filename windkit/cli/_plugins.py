"""``windkit plugins``."""

import shutil
import textwrap
import warnings
from typing import Annotated

import typer

from windkit.cli._terminal import say

_LEGEND = "A variant is a method with a part changed or left out. A rival is what the method's paper compares it with."


def plugins(
    kind: Annotated[
        str | None, typer.Option(help="List one kind: forecaster, transformer, selector, reader or weather_source.")
    ] = None,
) -> None:
    """List the installed forecasters, transformers, selectors, readers and sources of weather."""
    from windkit import registry

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", registry.PluginWarning)  # they are listed below
        catalog, classes = registry.catalog(kind), registry.classes(kind)
    width = max(shutil.get_terminal_size().columns, 40)
    for (group_kind, plugin), group in catalog.groupby(["kind", "plugin"], sort=False):
        say(f"{group_kind.capitalize().replace('_', ' ')}s from {plugin}", style="bold")
        for name, summary in group["summary"].items():
            role = f"{getattr(classes.get(name), 'role', 'method')!s:<10}" if group_kind == "forecaster" else ""
            start = f"  {name:<{max(9, *map(len, group.index))}}  {role}"
            lines = textwrap.wrap(summary, width, initial_indent=start, subsequent_indent=" " * len(start))
            for line in lines or [start.rstrip()]:
                say(line)
        say()
    if (catalog["kind"] == "forecaster").any():
        for line in textwrap.wrap(_LEGEND, width):
            say(line)
    if blocked := [name for name, state in registry.plugins().items() if state == "blocked"]:
        say(f"Blocked: {', '.join(blocked)}")
    for problem in registry.problems():
        say(problem, style="red")
