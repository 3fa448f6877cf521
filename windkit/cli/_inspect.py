"""``windkit inspect``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windkit.cli import _reader_options as reader
from windkit.cli._terminal import say, show_table

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 10


def inspect(
    file: Annotated[Path, typer.Argument(help="A logger export, an agency download or a spreadsheet.")],
    time: reader.Time = None,
    speed: reader.Speed = None,
    direction: reader.Direction = None,
    power: reader.Power = None,
    site: reader.Site = None,
    units: reader.Units = None,
    tz: reader.Tz = None,
    dayfirst: reader.Dayfirst = None,
    freq: reader.Freq = None,
    stamps: reader.Stamps = None,
    start: reader.Start = None,
    where: reader.Where = None,
) -> None:
    """Show how a file is read, with its gaps, duplicates, stuck sensors and dropped values."""
    _, findings = reader.read_file(
        file,
        time=time,
        speed=speed,
        direction=direction,
        power=power,
        site=site,
        units=units,
        tz=tz,
        dayfirst=dayfirst,
        freq=freq,
        stamps=stamps,
        start=start,
        where=where,
    )
    for label, text in findings.summary().items():
        say(f"{label:<16}{text}")
    columns = findings.columns.rename(columns={"unit": "unit in file"})
    _show("Columns (speed in m/s, direction in degrees)", columns.reset_index(names="column"))
    hidden = ["site"] if len(findings.sites) < 2 else []
    _show("Gaps", findings.gaps.drop(columns=hidden))
    _show("Stuck sensors (kept in the data)", findings.stuck.drop(columns=hidden))
    _show("Dropped values", findings.dropped.rename(columns={"line": "first line"}))
    if findings.notes:
        say()
    for note in findings.notes:
        say(reader.as_flags(note), style="dim")


def _show(title: str, table: "pd.DataFrame") -> None:
    if table.empty:
        return
    say()
    say(title, style="bold")
    rows = [[_cell(value) for value in row] for row in table.head(_MOST_ROWS).itertuples(index=False)]
    show_table(list(table.columns), rows, numeric=table.select_dtypes("number").columns)
    if len(table) > _MOST_ROWS:
        say(f"and {len(table) - _MOST_ROWS:,} more", style="dim")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "-" if value != value else f"{value:,.2f}"
    if hasattr(value, "strftime"):
        return str(value.strftime("%Y-%m-%d %H:%M:%S")).removesuffix(":00")
    return str(value)
