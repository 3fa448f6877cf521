"""Sites that are still in their files, so that a worker holds only the one that it works on."""

import glob
import os
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from windkit.evaluation._data import Loaded, regular_sites, split_columns
from windkit.reading import inspect_wind
from windkit.weather import align_weather

_NOT_DATA = re.compile(r"^[.~]|^(readme|licen[cs]e)\b|\.(md|html?|pdf|png|jpe?g|json|ya?ml|ini|log|db)$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class SiteFile:
    """A file of one site or several, and how to read it."""

    name: str
    path: Path
    options: Mapping[str, Any]
    target: Hashable | None
    X: pd.DataFrame | None
    alone: bool

    def load(self, notes: list[str]) -> Loaded:
        """Read the file, and add the reader's warnings to ``notes``."""
        options = dict(self.options)
        predictors = options.pop("predictors", ())
        try:
            frame, findings = inspect_wind(self.path, **options)
            y, X = split_columns(frame, self.target, predictors)
            if X is not None and self.X is not None:
                raise ValueError("Give predictors as columns of the files or as X, not both.")
            if y.index.nlevels == 1 and not self.alone:
                y, X = pd.concat({self.name: y}), None if X is None else pd.concat({self.name: X})
            sites = regular_sites(y, X if self.X is None else align_weather(self.X, y))
        except (ValueError, OSError) as error:
            return {None if self.alone else self.name: error}
        notes += findings.warnings
        if self.alone:
            return sites
        return {self.name if len(sites) == 1 else f"{self.name}/{site}": data for site, data in sites.items()}


def is_files(y: Any) -> bool:
    """Tell whether ``y`` names files rather than holds data."""
    items = y if isinstance(y, list | tuple) and y else [y]
    return all(isinstance(item, str | os.PathLike) for item in items)


def find_files(patterns: Any) -> dict[str, Path]:
    """Return the files behind some paths, folders and globs, by the name of their site."""
    paths: list[Path] = []
    for pattern in patterns if isinstance(patterns, list | tuple) else [patterns]:
        path = Path(pattern).expanduser()
        if path.is_dir() or (not path.exists() and glob.escape(str(path)) != str(path)):
            matches = path.iterdir() if path.is_dir() else map(Path, glob.glob(str(path), recursive=True))
            found = sorted(match for match in matches if match.is_file() and not _NOT_DATA.search(match.name))
            if not found:
                raise ValueError(f"There are no data files in {pattern}. Check the path.")
            paths += found
        else:
            paths.append(path)
    paths = list(dict.fromkeys(Path(os.path.abspath(path)) for path in paths))
    names = [Path(re.sub(r"\.(gz|bz2|xz|zip)$", "", path.name)).stem for path in paths]
    if len(set(names)) < len(names):
        root = os.path.commonpath(paths)
        names = [path.relative_to(root).as_posix() for path in paths]
    return dict(zip(names, paths, strict=True))
