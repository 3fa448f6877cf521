"""Tell an energy meter's running total from the energy of each period."""

import re

import numpy as np

from windkit.io._problems import Log
from windkit.io._table import Table
from windkit.io.columns import _names
from windkit.io.columns._numbers import to_numbers
from windkit.io.columns._units import stated_unit

_RUNNING = re.compile(r"total|cum|cumul.*|kumul.*|ac?cumul.*|counter|meter|lifetime|zahler.*|gesamt")
_ENOUGH_ROWS = 10_000


def is_counter(table: Table, name: str, site: np.ndarray, clock: np.ndarray) -> bool:
    """Tell whether a column that may hold energy only ever rises at each site, apart from resets."""
    unit = stated_unit(name, table.units.get(name, ""), "power")
    if unit and not unit.is_energy:
        return False
    if not unit and re.search(r"power|pwr", _names.bare(name)) and not _is_named_so(name):
        return False
    order = np.lexsort((clock[:_ENOUGH_ROWS], site[:_ENOUGH_ROWS]))
    values = to_numbers(table.frame[name].iloc[:_ENOUGH_ROWS], table.decimal, Log())[0][order]
    known = values >= 0
    values, one_site = values[known], np.diff(site[order][known]) == 0
    before, after = values[:-1][one_site], values[1:][one_site]
    rises, falls, resets = (np.count_nonzero(rows) for rows in (after > before, after < before, after < before / 2))
    # The wind itself may rise for some hours, so without a telling name it takes many rows.
    return bool(rises >= (3 if _is_named_so(name) else 20) and resets <= rises / 10 and falls - resets <= rises / 100)


def _is_named_so(name: str) -> bool:
    return any(map(_RUNNING.fullmatch, _names.words(name)))
