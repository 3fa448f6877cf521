"""``windkit inspect``."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from windkit._text import readable
from windkit.cli import _reader_options as reader
from windkit.cli._download import parse_position
from windkit.cli._terminal import say, show_table

if TYPE_CHECKING:
    import pandas as pd

    from windkit.io import Findings

_MOST_ROWS = 10


def inspect(
    file: Annotated[Path, typer.Argument(help="A logger export, an agency download, a spreadsheet, or weather.")],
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
    weather: Annotated[bool, typer.Option("--weather", help="Read it as weather, whatever it looks like.")] = False,
    position: Annotated[str | None, typer.Option(metavar="LAT,LON", help="The site in a weather grid.")] = None,
    grid_size: Annotated[int, typer.Option(metavar="N", help="Take N by N nodes of the grid.")] = 3,
    issued: Annotated[str | None, typer.Option(metavar="COLUMN", help="The weather's issue times.")] = None,
    lead: Annotated[str | None, typer.Option(metavar="COLUMN", help="The weather's leads.")] = None,
) -> None:
    """Show how a file is read: its gaps, faults, stops and lost energy, or its runs, leads and holes."""
    from windkit.weather import is_weather

    shared = {"time": time, "site": site, "tz": tz, "dayfirst": dayfirst}
    is_measured = any((speed, direction, power, units, freq, stamps, start, where))
    if weather or position or issued or lead or (not is_measured and is_weather(file, **shared)):
        place = None if position is None else parse_position(position)
        _inspect_weather(file, position=place, size=grid_size, issued=issued, lead=lead, **shared)
        return
    frame, findings = reader.read_file(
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
    if {"wind_speed", "power"} <= set(frame.columns):
        _show_operation(frame, findings)
    if findings.notes:
        say()
    for note in findings.notes:
        say(reader.as_flags(note), style="dim")


def _show_operation(frame: "pd.DataFrame", findings: "Findings") -> None:
    from windkit.report import Operation, power_unit

    say()
    if (operation := Operation.of(frame)) is None:
        say("Too few rows have both wind and power to look for stops and deratings.", style="dim")
        return
    say(operation.summary(power_unit(findings)))
    table = operation.table(power_unit(findings))
    _show("Stops, deratings and stuck sensors", table, most=4 * _MOST_ROWS, numeric=table.columns[-4:])


def _inspect_weather(path: Path, **options: Any) -> None:
    from windkit.weather import describe_weather

    try:
        found = describe_weather(path, **options)
    except ValueError as error:
        raise ValueError(reader.as_flags(str(error).replace("size=", "--grid-size"))) from error
    for warning in found.warnings:
        say(f"Warning: {reader.as_flags(warning)}", style="yellow", stderr=True)
    for label, text in found.summary.items():
        say(f"{label:<16}{text}")
    for title, table in found.tables.items():
        _show(title, table, most=40 if title == "Variables" else _MOST_ROWS)
    if found.notes:
        say()
    for note in found.notes:
        say(reader.as_flags(note), style="dim")


def _show(title: str, table: "pd.DataFrame", most: int = _MOST_ROWS, numeric: Iterable[str] = ()) -> None:
    if table.empty:
        return
    say()
    say(title, style="bold")
    rows = readable(table.head(most)).itertuples(index=False)
    show_table(list(table.columns), rows, numeric=[*table.select_dtypes("number"), *numeric])
    if len(table) > most:
        say(f"and {len(table) - most:,} more", style="dim")
