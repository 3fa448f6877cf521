"""Hand a command's options to the way in that Python uses, and write its files."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from windkit._output import check_output, write_table, write_text
from windkit._text import QUOTED
from windkit.cli._decisions import further_files
from windkit.cli._groups import given
from windkit.cli._options import Reading
from windkit.cli._reader_options import as_flags
from windkit.cli._terminal import say
from windkit.cli._weather import load_weather

if TYPE_CHECKING:
    import pandas as pd

    from windkit._inputs import Inputs
    from windkit.io import Findings

_NOT_WRITTEN = (".xls", ".ods", ".json", ".nc", ".pdf", ".png", ".gz", ".zip")
_TABLES = (".xlsx", ".parquet", ".pq")
_KEYWORD = re.compile(
    QUOTED
    + r"|(?<![^ ])(at|lead|issued|relearn|capacity|measured|available|exclude|clean|scenarios|total|above|below|ramp)"
    r"=(True|(?=['\"])|(?![^ .,]))"
)


@dataclass(frozen=True)
class Data:
    """A command's data."""

    inputs: "Inputs"
    #: Keyword arguments for `windkit.forecast` and `windkit.backtest`.
    settings: dict[str, Any]

    @property
    def findings(self) -> "Findings | None":
        return None if self.inputs.sheet is None else self.inputs.sheet.findings

    @property
    def frame(self) -> "pd.DataFrame | None":
        """All the columns that were read, unless the data are a fleet's files."""
        return None if self.inputs.sheet is None else self.inputs.sheet.frame

    @property
    def title(self) -> str:
        if self.inputs.files:
            return f"{len(self.inputs)} files"
        return "New York's airports in 2013" if self.findings is None else self.findings.file


def load(files: list[Path] | None, options: dict[str, Any]) -> Data:
    """Check where the outputs go, and load what a command's options name."""
    from windkit._inputs import find_files, gather, names_file
    from windkit.datasets import load_airports
    from windkit.weather import weather_files

    others = {path.resolve() for one in options["weather"] or () for path in weather_files(one)}
    others |= {Path(one).resolve() for one in (options["available"], *(options["exclude"] or ())) if names_file(one)}
    check_outputs(options, [*others, *(find_files(files, others).values() if files else ())], files or [])
    read = given(Reading, options) | ({"predictors": _names(options["predictors"])} if options["predictors"] else {})
    if not files and read:
        raise ValueError(f"--{next(iter(read))} says how to read a file, and no file was given.")
    weather = load_weather(options)
    if not files:
        say("No file given, so the data are the bundled hourly wind at New York's airports in 2013.", stderr=True)
    choices = {name: options[name] for name in ("target", "capacity", "available", "exclude", "clean")}
    choices["measured"] = None if options["measured"] is None else _names(options["measured"])
    with flags_in_errors():
        y, prefers_power = files or load_airports(), options["capacity"] is not None
        inputs = gather(y, weather, read or None, others=others, prefers_power=prefers_power, **choices)
    settings = {name: options[name] for name in ("horizon", "capacity", "scheduler", "results")}
    # One site is better served by threads.
    jobs = (-1 if len(inputs) > 1 else 1) if options["jobs"] is None else options["jobs"]
    _say_what_is_used(inputs)
    return Data(inputs, settings | {"n_jobs": jobs, "progress": True})


def _names(text: str) -> list[str]:
    return [] if text.strip().lower() == "none" else [name.strip() for name in text.split(",") if name.strip()]


def _say_what_is_used(inputs: "Inputs") -> None:
    if inputs.sheet is None or (site := inputs.first) is None:
        return
    if inputs.choices.target is None and site.target != "power" and "power" in inputs.sheet.frame:
        say(f"The target is {site.target}. For the file's power, add --target power.", stderr=True)
    if inputs.choices.measured is None and site.measured:
        say("The measured wind speed is an input. For power alone, add --measured none.", stderr=True)


def spelled(message: str) -> str:
    """Spell the keywords of `windkit.forecast`, `windkit.backtest` and the reader as flags."""

    def flag(match: re.Match[str]) -> str:
        has_value = message[match.end() :].startswith(("'", '"'))
        return match[1] or f"--{match[2]}{' ' * has_value}"

    return as_flags(_KEYWORD.sub(flag, message))


@contextmanager
def flags_in_errors() -> Iterator[None]:
    """Spell options as flags in the warnings and errors about the data."""
    from windkit.io import ReadWarning

    show = warnings.showwarning

    def show_flags(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        show(spelled(str(message)) if category is ReadWarning else message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show_flags
        try:
            yield
        except ValueError as error:
            raise ValueError(spelled(str(error))) from error


def finish(
    options: Mapping[str, Any], table: "pd.DataFrame", report: Callable[[], str], failures: "pd.DataFrame"
) -> None:
    """Write the files, list what failed, and set the exit status."""
    from windkit.report import tables

    for line in tables.failure_lines(failures):
        say(spelled(line), style="red")
    if options["output"]:
        write_table(Path(options["output"]), table)
        say(f"Wrote {options['output']}", stderr=True)
    if options["report"]:
        write_text(Path(options["report"]), report())
        say(f"Wrote {options['report']}", stderr=True)
    if len(failures):
        raise typer.Exit(1)


def check_outputs(options: Mapping[str, Any], inputs: list[Path], folders: list[Path]) -> None:
    """Raise before any work if a file cannot be written. Warn if it would lie in one of the data's ``folders``."""
    from windkit._inputs import may_be_data

    outputs = {name: Path(options[name]) for name in ("output", "forecasts", "report") if options.get(name)}
    outputs |= {f"total ({name})": path for name, path in further_files(options).items()}
    taken: dict[Path, str] = {}
    for name, path in outputs.items():
        if (other := taken.setdefault(path.resolve(), name)) != name:
            raise ValueError(f"--{other} and --{name} both name {path}. Give each its own file.")
    for name, path in outputs.items():
        check_output(path, inputs)
        if str(path) == "-" or path.suffix.lower() in _NOT_WRITTEN + _TABLES * (name == "report"):
            kinds = "an .html" if name == "report" else "a .csv, .parquet or .xlsx"
            raise ValueError(f"Cannot write {path}: --{name} takes the name of {kinds} file.")
        if may_be_data(path) and any(path.parent.resolve() == Path(folder).resolve() for folder in folders):
            say(f"Warning: a later run on {path.parent} would read {path.name} as a site.", style="yellow", stderr=True)
