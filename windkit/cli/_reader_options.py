"""The options of ``read_wind`` as flags of the same names, for every command that reads a file."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from windkit._text import QUOTED
from windkit.cli._terminal import say

if TYPE_CHECKING:
    import pandas as pd

    from windkit.io import Findings


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Time = Annotated[str | None, _option("COLUMN", "The time column, or several with commas between.")]
Speed = Annotated[str | None, _option("COLUMN", "The speed column, components as U,V, or a pattern such as 'T*'.")]
Direction = Annotated[str | None, _option("COLUMN", "The wind direction column.")]
Power = Annotated[str | None, _option("COLUMN", "The power column, or a pattern such as 'T*' for a site each.")]
Site = Annotated[str | None, _option("COLUMN", "The column that names the station or turbine.")]
Units = Annotated[str | None, _option("UNIT", "The file's unit of speed: m/s, kn, km/h, mph or '0.1 m/s'.")]
Tz = Annotated[str | None, _option("ZONE", "The zone of the file's times, such as Europe/Berlin or UTC+1.")]
Freq = Annotated[str | None, _option("STEP", "Average to this step, such as 10min or 1h.")]
Stamps = Annotated[str | None, _option("start|end", "Which end of its period each stamp of the file marks.")]
Start = Annotated[str | None, _option("DATE", "The first row's date, if the file has no years or numbers its days.")]
Where = Annotated[str | None, _option("COLUMN=VALUE", "Read only these rows, such as Fuel=Wind.")]
Dayfirst = Annotated[
    bool | None,
    typer.Option("--dayfirst/--no-dayfirst", help="Whether 01/02 is 1 February.", show_default=False),
]

_KEYWORD = re.compile(
    QUOTED + r"|(?<![^ ])(time|speed|direction|power|site|units|tz|dayfirst|freq|stamps|start|where|predictors"
    r"|issued|lead|position)=(True|False|(?=['\"]))?"
)
_ADVICE = {
    "Read the target with tz=, or use tz_localize": "Give the target's zone with --tz, such as --tz UTC",
    "Read the weather with tz=, or use tz_localize": "Give the weather's zone with --weather-tz, such as UTC",
}


def as_flags(message: str) -> str:
    """Spell the reader's options in a message as flags.

    >>> as_flags("Pass tz='UTC', dayfirst=False or speed=.")
    "Pass --tz 'UTC', --no-dayfirst or --speed."
    """

    def flag(match: re.Match[str]) -> str:
        quoted, name, value = match.groups()
        return quoted or f"--{'no-' * (value == 'False')}{name}{' ' * (value == '')}"

    for keywords, flags in _ADVICE.items():
        message = message.replace(keywords, flags)
    return _KEYWORD.sub(flag, message)


def read_file(file: Path, **options: Any) -> tuple["pd.DataFrame", "Findings"]:
    """Read a file for a command: print the reader's warnings, and name flags in its errors."""
    from windkit.io import ReadError
    from windkit.reading import inspect_wind

    try:
        frame, findings = inspect_wind(file, **options)
    except ReadError as error:
        raise ReadError(as_flags(str(error))) from error
    for warning in findings.warnings:
        say(f"Warning: {as_flags(warning)}", style="yellow", stderr=True)
    return frame, findings
