"""Directions written as compass points, in letters or words."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from windkit.io._problems import Log, show
from windkit.io.columns._names import plain, words

_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_BEARINGS = {point: 22.5 * i for i, point in enumerate(_POINTS)}
_NO_DIRECTION = {"VRB", "VAR", "VARIABLE", "CALM", "CALME", "CALMA", "C", "CLM", "静穏"}
_WORDS = re.compile(
    r"(?P<N>NORTH|NOORD|NORTE|NORD|NOR|北)|(?P<S>SOUTH|SUED|SUD|SUR|SUL|ZUID|SYD|南)"
    r"|(?P<E>EAST|OOST|OST|ØST|Ø|LESTE|ESTE|EST|東)|(?P<W>WEST|OUEST|OESTE|OVEST|VEST|VAST|西)"
)
# O is east in the Germanic languages and west in the Romance ones.
_LANGUAGES = {
    "E": re.compile(r".*(richtung|richting|riktning|geschw|snelheid|hastighet|leistung).*|zeit|uhrzeit|datum|tijd"),
    "W": re.compile(r"direccion|direcao|direzione|vitesse|veloci(dade?|ta)|vent|vento|viento|fecha|heure|hora"),
}


def _letters(cell: object) -> str:
    text = re.sub(r"^(WIND )?(BLOWING )?FROM (THE )?", "", plain(str(cell)).strip().upper())
    return re.sub(r"[-_. ]", "", _WORDS.sub(lambda match: match.lastgroup or "", text))


def _english(letters: str, o: str) -> str:
    """Translate a point, given what O stands for. A lone V may mean variable, so it stays."""
    return letters if letters == "V" else letters.translate(str.maketrans("OZLV", o + "SEW"))


def _is_point(letters: str) -> bool:
    return any(_english(letters, o) in _BEARINGS for o in "EW")


def _meaning_of_o(points: list[str], headings: Iterable[str]) -> str:
    """Return E or W as the other points show it, or else the language of the column names; O if neither does."""
    used = set("".join(points))
    by_letters = [side for side, others in (("E", "WZV"), ("W", "EL")) if used & set(others)]
    tokens = [word for heading in headings for word in words(heading)]
    sides = by_letters or [side for side, pattern in _LANGUAGES.items() if any(map(pattern.fullmatch, tokens))]
    return sides[0] if len(sides) == 1 else "O"


def is_compass(column: pd.Series) -> bool:
    cells = map(_letters, column.dropna().iloc[:2000].unique())
    return any(_is_point(cell) or cell in _NO_DIRECTION for cell in cells)


def read_compass(column: pd.Series, headings: Iterable[str], log: Log) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's bearing, and whether its cell is a compass point or a word for no direction."""
    codes, uniques = pd.factorize(column)
    cells = [*map(_letters, uniques.tolist()), ""]
    is_point = np.array([_is_point(cell) for cell in cells])
    points = [cell for cell, known in zip(cells, is_point, strict=True) if known]
    o = _meaning_of_o(points, headings)
    if cells.count("V") and any("V" in point for point in points):
        cells = ["W" if cell == "V" else cell for cell in cells]
    bearings = np.array([_BEARINGS.get(_english(cell, o), np.nan) for cell in cells])
    if (rows := np.flatnonzero((is_point & np.isnan(bearings))[codes])).size:
        reason = (
            f"the O in {show(column.iloc[rows[0]])} may be east, as in German, or west, as in French; "
            "write E or W in its place"
        )
        log.drop(column, rows, reason)
    elif any("O" in point for point in points):
        log.notes.append(f"The compass point O in {show(column.name)} was read as {'east' if o == 'E' else 'west'}.")
    return bearings[codes], (is_point | np.isfinite(bearings) | np.isin(cells, list(_NO_DIRECTION)))[codes]
