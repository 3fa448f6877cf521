"""Print to the terminal, with users' text kept as text and errors kept to one line."""

import functools
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from windkit._text import printable


def say(message: object = "", *, style: str = "", stderr: bool = False) -> None:
    """Print one line, with no markup and no wrapping."""
    Console(stderr=stderr).print(Text(printable(message), style), soft_wrap=True)


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]], numeric: Iterable[str] = ()) -> None:
    """Print a table. The ``numeric`` columns are aligned to the right and never broken."""
    numeric = set(numeric)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in header:
        right = name in numeric
        table.add_column(Text(printable(name)), justify="right" if right else "left", no_wrap=right, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    # In a file or a pipe there is no edge to wrap at.
    (console if console.is_terminal else Console(width=1000)).print(table)


def one_line_errors(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's warnings and user errors as single lines. ``WINDKIT_DEBUG=1`` shows the traceback."""

    @functools.wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        shown: set[str] = set()

        def show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
            if (line := _one_line(message)) not in shown:
                shown.add(line)
                say(f"Warning: {line}", style="yellow", stderr=True)

        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            try:
                command(*args, **kwargs)
            except (ValueError, OSError, ImportError) as error:
                if os.environ.get("WINDKIT_DEBUG") or isinstance(error, BrokenPipeError):
                    raise
                say(f"Error: {_one_line(error)}", style="red", stderr=True)
                raise typer.Exit(2) from None

    return guarded


def _one_line(message: object) -> str:
    return " ".join(line.strip() for line in str(message).splitlines())
