"""Load a command's data, and write its files."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from windkit._output import check_output, to_csv, write_text
from windkit.cli._reader_options import as_flags, read_file
from windkit.cli._terminal import say
from windkit.cli._weather import load_weather, with_weather

if TYPE_CHECKING:
    import pandas as pd

    from windkit.io import Findings

_READER = ("time", "speed", "direction", "power", "site", "units", "tz", "dayfirst", "freq")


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
    from windkit.datasets import load_airports
    from windkit.evaluation._data import split_columns, target_column
    from windkit.evaluation._files import find_files

    paths = list(find_files(params["files"]).values()) if params["files"] else []
    sources = [Path(params["weather"]).resolve()] if params["weather"] else []  # it may lie in a fleet's folder
    _check_outputs([Path(params[name]) for name in ("output", "report") if params[name]], [*paths, *sources])
    if paths and not (paths := [path for path in paths if path.resolve() not in sources]):
        raise ValueError("--weather names the target's own file. Name its columns with --predictors instead.")
    weather = load_weather(params)
    options = {name: params[name] for name in _READER if params[name] is not None}
    predictors = [name.strip() for name in (params["predictors"] or "").split(",") if name.strip()]
    settings = {name: params[name] for name in ("horizon", "target", "capacity", "scheduler", "results")}
    settings |= {"progress": True, "n_jobs": -1 if params["jobs"] is None else params["jobs"]}
    if len(paths) > 1:
        settings["read"] = options | {"predictors": predictors}
        if params["target"] is None and params["capacity"] is not None:
            settings["target"] = "power"
        return Data(paths, weather, f"{len(paths)} files", settings)

    if paths:
        frame, findings = read_file(
            Path(params["files"][0]) if Path(params["files"][0]).is_file() else paths[0], **options
        )
        title = paths[0].name
        if flaws := [name for name, rows in (("gaps", findings.gaps), ("stuck sensors", findings.stuck)) if len(rows)]:
            say(f"The file has {' and '.join(flaws)}, which `windkit inspect` lists.", stderr=True)
    elif options:
        raise ValueError(f"--{next(iter(options))} says how to read a file, and no file was given.")
    else:
        frame, findings, title = load_airports(), None, "New York's airports in 2013"
        say("No file given, so the data are the bundled hourly wind at New York's airports in 2013.", stderr=True)
    wanted = params["target"] or ("power" if params["capacity"] is not None and "power" in frame else None)
    if findings is not None and wanted not in frame:  # the file's own name for a column that was renamed
        wanted = {source: role for role, source in findings.columns["source"].items()}.get(wanted, wanted)
    settings["target"] = target = target_column(frame.columns, wanted)
    if wanted is None and target != "power" and "power" in frame:
        say(f"The target is {target}. For the file's power, add --target power.", stderr=True)
    if params["jobs"] is None and frame.index.nlevels == 1:
        settings["n_jobs"] = 1  # one site is better served by threads
    y, X = split_columns(frame, target, predictors)
    return Data(y, X if weather is None else with_weather(y, X, weather), title, settings, findings)


@contextmanager
def flags_in_errors() -> Iterator[None]:
    """Spell the reader's options as flags in an error about a fleet's files."""
    try:
        yield
    except ValueError as error:
        raise ValueError(as_flags(str(error)) if str(error).startswith("None of the") else str(error)) from error


def finish(
    params: Mapping[str, Any], table: "pd.DataFrame", report: Callable[[], str], failures: "pd.DataFrame"
) -> None:
    """Write the files, list what failed, and set the exit status."""
    from windkit.evaluation._tables import failure_lines

    for line in failure_lines(failures):
        say(as_flags(line), style="red")
    for name, render in (("output", lambda: to_csv(table)), ("report", report)):
        if params[name]:
            write_text(Path(params[name]), render())
            say(f"Wrote {params[name]}", stderr=True)
    if len(failures):
        raise typer.Exit(1)


def _check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError(f"--output and --report both name {outputs[0]}. Give each its own file.")
    for path in outputs:
        check_output(path, inputs)
