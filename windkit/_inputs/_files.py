"""Sites that are still in their files, so that a worker holds only the one that it works on."""

import glob
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from windkit._inputs._columns import Choices
from windkit._inputs._data import Loaded
from windkit._inputs._doubts import warn
from windkit._inputs._predictors import Source
from windkit._inputs._sites import Sheet
from windkit.reading import inspect_wind

_NOT_DATA = re.compile(r"^[.~]|^(readme|licen[cs]e)\b|\.(md|html?|pdf|png|jpe?g|json|ya?ml|ini|log|db)$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class SiteFile:
    """A fleet's file of one site or several, and how to read it."""

    name: str
    path: Path
    options: Mapping[str, Any]
    choices: Choices
    sources: tuple[Source, ...]

    def load(self, notes: list[str]) -> Loaded:
        """Read the file, and add the reader's warnings to ``notes``."""
        try:
            frame, findings = inspect_wind(self.path, **self.options)
            sheet = Sheet(frame, findings, self.path, self.options, self.name, in_fleet=True)
            return sheet.sites(self.choices, self.sources, notes)
        except (ValueError, OSError) as error:
            return {self.name: error}


def is_files(y: Any) -> bool:
    """Tell whether ``y`` names files rather than holds data."""
    items = y if isinstance(y, list | tuple) and y else [y]
    return all(isinstance(item, str | os.PathLike) for item in items)


def may_be_data(path: Path) -> bool:
    """Tell whether a file in a fleet's folder would be read."""
    return not _NOT_DATA.search(path.name)


def find_files(patterns: Any, others: Collection[Path] = ()) -> dict[str, Path]:
    """Return the files behind some paths, folders and globs, by the name of their site.

    ``others`` are the resolved paths of weather and outages, which may lie in a fleet's folder.
    """
    paths: list[Path] = []
    for pattern in patterns if isinstance(patterns, list | tuple) else [patterns]:
        path = Path(pattern).expanduser()
        if path.is_dir() or (not path.exists() and glob.escape(str(path)) != str(path)):
            matches = path.iterdir() if path.is_dir() else map(Path, glob.glob(str(path), recursive=True))
            found = sorted(match for match in matches if match.is_file() and may_be_data(match))
            deeper = path.is_dir() and any(
                may_be_data(p) and may_be_data(p.parent) and p.resolve() not in others for p in path.glob("*/*")
            )
            hint = f"Folders inside it are not searched: for those, give the glob '{path / '**' / '*'}'."
            if not found:
                raise ValueError(f"There are no data files in {pattern}. {hint if deeper else 'Check the path.'}")
            if deeper:
                warn([f"Only the files directly in {pattern} were read. {hint}"])
            paths += found
        else:
            paths.append(path)
    paths = list(dict.fromkeys(Path(os.path.abspath(path)) for path in paths if path.resolve() not in others))
    names = [Path(re.sub(r"\.(gz|bz2|xz|zip)$", "", path.name)).stem for path in paths]
    if len(set(names)) < len(names):
        root = os.path.commonpath(paths)
        names = [path.relative_to(root).as_posix() for path in paths]
    return dict(zip(names, paths, strict=True))
