"""Load a command's data, and write its files."""

import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from windkit._output import check_output, to_csv, write_text
from windkit.cli._reader_options import as_flags, read_file
from windkit.cli._terminal import say
from windkit.cli._weather import load_weather

if TYPE_CHECKING:
    import pandas as pd

    from windkit.io import Findings

_READER = ("time", "speed", "direction", "power", "site", "units", "tz", "dayfirst", "freq")
_NOT_WRITTEN = (".xlsx", ".xls", ".ods", ".parquet", ".json", ".nc", ".pdf", ".png", ".gz", ".zip")


@dataclass(frozen=True)
class Data:
    """A command's data. ``y`` is a frame, or for several files their paths, which the workers read."""

    y: Any
    X: "pd.DataFrame | None"
    title: str
    #: Keyword arguments for `windkit.forecast` and `windkit.backtest`.
    settings: dict[str, Any]
    findings: "Findings | None" = None


def load(params: Mapping[str, Any]) -> Data:
    """Check where the outputs go, and load what a command's parameters name."""
    from windkit._inputs import find_files

    files = find_files(params["files"]) if params["files"] else {}
    sources = [Path(params["weather"]).resolve()] if params["weather"] else []  # it may lie in a fleet's folder
    _check_outputs(params, [*files.values(), *sources])
    if files and not (files := {name: path for name, path in files.items() if path.resolve() not in sources}):
        raise ValueError("--weather names the target's own file. Name its columns with --predictors instead.")
    weather = load_weather(params)
    options = {name: params[name] for name in _READER if params[name] is not None}
    predictors = [name.strip() for name in (params["predictors"] or "").split(",") if name.strip()]
    settings = {name: params[name] for name in ("horizon", "target", "capacity", "scheduler", "results")}
    settings |= {"progress": True, "n_jobs": -1 if params["jobs"] is None else params["jobs"]}
    if len(files) > 1:
        settings["read"] = options | {"predictors": predictors}
        if params["target"] is None and params["capacity"] is not None:
            settings["target"] = "power"
        return Data(list(files.values()), weather, f"{len(files)} files", settings)
    if not files:
        if given := [*options, *(["predictors"] if params["predictors"] else [])]:
            raise ValueError(f"--{given[0]} says how to read a file, and no file was given.")
        return _bundled(weather, settings)

    ((name, path),) = files.items()
    frame, findings = read_file(Path(params["files"][0]) if Path(params["files"][0]).is_file() else path, **options)
    if params["jobs"] is None and frame.index.nlevels == 1:
        settings["n_jobs"] = 1  # one site is better served by threads
    y, X, settings["target"] = _columns(frame, findings, name, predictors, weather, params)
    return Data(y, X, path.name, settings, findings)


def _bundled(weather: "pd.DataFrame | None", settings: dict[str, Any]) -> Data:
    from windkit.datasets import load_airports
    from windkit.weather import align_weather

    say("No file given, so the data are the bundled hourly wind at New York's airports in 2013.", stderr=True)
    y = load_airports()
    return Data(y, None if weather is None else align_weather(weather, y), "New York's airports in 2013", settings)


def _columns(
    frame: "pd.DataFrame",
    findings: "Findings",
    name: str,
    predictors: list[str],
    weather: "pd.DataFrame | None",
    params: Mapping[str, Any],
) -> tuple["pd.DataFrame", "pd.DataFrame | None", Hashable]:
    """Return one file's ``y``, ``X`` and target, and say what is worth knowing about them."""
    from windkit._inputs import file_columns, file_target, with_weather
    from windkit.io import counted

    wanted = params["target"] or ("power" if params["capacity"] is not None and "power" in frame else None)
    target = file_target(frame, findings, wanted)
    if wanted is None and target != "power" and "power" in frame:
        say(f"The target is {target}. For the file's power, add --target power.", stderr=True)
    notes: list[str] = []
    try:
        y, X = file_columns(frame, findings, target, predictors, notes)
        X = X if weather is None else with_weather(y, X, weather, name, params["tz"], notes)
    except ValueError as error:
        raise ValueError(as_flags(str(error))) from error
    for note in notes:
        say(f"Warning: {note}", style="yellow", stderr=True)
    if weather is not None:
        times = weather.index.get_level_values(-1)
        say(f"Weather: {counted(weather.shape[1], 'column')}, from {times.min()} to {times.max()}.", stderr=True)
    return y, X, target


@contextmanager
def flags_in_errors() -> Iterator[None]:
    """Spell the reader's options as flags in the warnings and errors about a fleet's files."""
    from windkit.io import ReadWarning

    show = warnings.showwarning

    def show_flags(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        show(as_flags(str(message)) if category is ReadWarning else message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show_flags
        try:
            yield
        except ValueError as error:
            raise ValueError(as_flags(str(error)) if str(error).startswith("None of the") else str(error)) from error


def finish(
    params: Mapping[str, Any], table: "pd.DataFrame", report: Callable[[], str], failures: "pd.DataFrame"
) -> None:
    """Write the files, list what failed, and set the exit status."""
    from windkit.report import tables

    for line in tables.failure_lines(failures):
        say(as_flags(line), style="red")
    for name, render in (("output", lambda: to_csv(table)), ("report", report)):
        if params[name]:
            write_text(Path(params[name]), render())
            say(f"Wrote {params[name]}", stderr=True)
    if len(failures):
        raise typer.Exit(1)


def _check_outputs(params: Mapping[str, Any], inputs: list[Path]) -> None:
    from windkit._inputs import may_be_data

    outputs = [Path(params[name]) for name in ("output", "report") if params[name]]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError(f"--output and --report both name {outputs[0]}. Give each its own file.")
    for path in outputs:
        check_output(path, inputs)
        if str(path) == "-" or path.suffix.lower() in _NOT_WRITTEN:
            raise ValueError(f"Cannot write {path}: --output takes the name of a .csv file, and --report of an .html.")
        if may_be_data(path) and any(path.parent.resolve() == Path(given).resolve() for given in params["files"] or ()):
            say(f"Warning: a later run on {path.parent} would read {path.name} as a site.", style="yellow", stderr=True)
