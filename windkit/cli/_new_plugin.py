"""``windkit new-plugin``."""

import keyword
import re
import shlex
import tempfile
from enum import StrEnum
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Annotated

import typer

import windkit
from windkit.cli._terminal import say

_FILES = {
    "pyproject.toml.in": "pyproject.toml",
    "README.md.in": "README.md",
    "init.py.in": "$package/__init__.py",
    "$kind.py.in": "$package/$kind.py",
    "test_$kind.py.in": "tests/test_$package.py",
}
# A command that puts each kind to work.
_USES = {
    "forecaster": "windkit backtest -m $name",
    "transformer": 'windkit backtest -m "$name * elm"',
    "selector": 'windkit backtest farm.csv --weather weather.csv -m "$name ** elm"',
    "reader": "windkit inspect FILE",
}
# Names that the generated modules use.
_IN_USE = {
    "CausalTransformer",
    "FeatureSelector",
    "History",
    "Reader",
    "RegressionForecaster",
    "Ridge",
    "Source",
    "Table",
}


class Kind(StrEnum):
    forecaster = "forecaster"
    transformer = "transformer"
    selector = "selector"
    reader = "reader"


def new_plugin(
    name: Annotated[str, typer.Argument(help="Its name in the catalog, such as my-method.")],
    folder: Annotated[Path | None, typer.Option(help="Where to write it.", show_default="NAME")] = None,
    kind: Annotated[Kind, typer.Option(help="What it offers.")] = Kind.forecaster,
) -> None:
    """Write an installable plugin with a working example and its tests."""
    own = re.sub(r"^windkit[-_]", "", name.lower())
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", own):
        raise ValueError(f"{name!r} cannot name a package. Use letters, digits and hyphens, as in my-method.")
    package = f"windkit_{own.replace('-', '_')}"
    if own in windkit.catalog().index or package in {*windkit.registry.plugins(), "windkit_forecast"}:
        raise ValueError(f"The name {own!r} is taken; `windkit plugins` lists the names. Choose another.")
    folder = folder or Path(name)
    if folder.exists():
        raise ValueError(f"{folder} exists already. Choose another name, or another place with --folder.")
    cls = re.sub("[-_]", "", own.title())
    if keyword.iskeyword(cls) or cls in _IN_USE:
        cls += "Model"
    values = {"name": own, "package": package, "distribution": package.replace("_", "-"), "cls": cls, "kind": str(kind)}
    values["use"] = Template(_USES[kind]).substitute(values)

    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".windkit-") as scratch:
        draft = Path(scratch, "plugin")
        for source, destination in _FILES.items():
            text = (files("windkit.cli") / "plugin_template" / Template(source).substitute(values)).read_text(
                encoding="utf-8"
            )
            path = draft / Template(destination).substitute(values)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template(text).substitute(values, version=windkit.__version__), encoding="utf-8")
        draft.rename(folder)
    say(f"Wrote {folder}. The {kind} is in {folder / package / f'{kind}.py'}. Next:")
    target = str(folder) if folder.is_absolute() else f"./{folder.as_posix()}"
    for command in (
        f"pip install pytest -e {shlex.quote(target)}",
        f"windkit check {own}",
        values["use"],
    ):
        say(f"  {command}")
