"""The places that a download is for: one position, or a file of sites."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from windkit.angles import angle_difference
from windkit.io import Cells, is_site, listing, show, words
from windkit.weather._nodes import check_place
from windkit.weather._tables import place_columns

_CELLS = ("land", "sea", "nearest")


@dataclass(frozen=True)
class Place:
    site: str | None
    latitude: float
    longitude: float
    cell: str


def places(position: Any, sites: Any, cell: str) -> list[Place]:
    if (position is None) == (sites is None):
        raise ValueError("Give either position= or sites=.")
    if sites is None:
        return [_place(None, position, cell)]
    if isinstance(sites, str | os.PathLike):
        return _from_file(Path(sites), cell)
    if not isinstance(sites, Mapping) or not sites:
        raise ValueError("sites= must be a file, or a dict of each site's latitude and longitude.")
    return [_place(str(site), own, cell) for site, own in sites.items()]


def _place(site: str | None, position: Any, cell: str) -> Place:
    check_place(position if position is not None else ())  # type: ignore[arg-type]
    if cell not in _CELLS:
        raise ValueError(f"cell= must be land, sea or nearest, not {show(cell)}.")
    return Place(site, round(float(position[0]), 6), round(float(angle_difference(position[1], 0)), 6), cell)


def _from_file(path: Path, cell: str) -> list[Place]:
    cells = Cells(path)
    names = list(cells.frame.columns)
    place = place_columns(cells, names)
    site = next((name for name in names if is_site(name) or words(name) in (("name",), ("id",), ("file",))), None)
    if place is None or site is None:
        raise ValueError(f"{path.name} needs the columns site, latitude and longitude, but has {listing(names)}.")
    own = next((name for name in names if words(name) == ("cell",)), None)
    kinds = [cell] * len(cells.frame) if own is None else cells.frame[own].astype(object).to_numpy(na_value=cell)
    found: dict[str, Place] = {}
    rows = zip(cells.labels(site), *(cells.numbers(name).tolist() for name in place), kinds, strict=True)
    for row, (name, north, east, kind) in enumerate(rows):
        try:
            if name in found:
                raise ValueError(f"The site {show(name)} is listed twice. Keep one row.")
            found[name] = _place(name, (north, east), str(kind).strip().lower())
        except ValueError as error:
            cause = str(error).replace("position=", "The position").replace("cell=", "The cell")
            raise ValueError(f"{path.name}, {cells.at(row)}: {cause}") from None
    return list(found.values())
