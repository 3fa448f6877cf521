"""Find the column that names the sites, and give each row its site."""

import unicodedata

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, several, show
from windkit.io._table import Table
from windkit.io.columns import _names
from windkit.io.columns._numbers import is_numeric


def choose_site(table: Table, free: list[str]) -> list[str]:
    """Return the site column, first, and the other columns that only name the same sites."""
    if table.site is not None:
        return [_names.find_column(table.site, free, "site")]
    names = [name for name in free if _names.is_site(name)]
    counts = {name: table.frame[name].nunique() for name in names}
    # A "zone" or an "area" with ever new numbers is a measurement.
    names = [name for name in names if counts[name] <= max(len(table.frame) / 2, 1) or _tells_apart(table.frame[name])]
    varying = sorted((name for name in names if counts[name] > 1), key=lambda name: -counts[name])
    if len(varying) > 1 and len(table.frame[varying].drop_duplicates()) > counts[varying[0]]:
        raise ReadError(several(varying, "site"))
    return varying + [name for name in names if name not in varying]


def _tells_apart(column: pd.Series) -> bool:
    return not is_numeric(column) and column.nunique() <= 20


def site_labels(column: pd.Series, log: Log) -> pd.Categorical:
    """Return each row's site as text."""
    codes, values = pd.factorize(column)
    names = [as_label(value) for value in values.tolist()]
    spellings: dict[str, str] = {}
    for i in np.argsort(-np.bincount(codes[codes >= 0], minlength=len(names)), kind="stable"):
        usual = spellings.setdefault(unicodedata.normalize("NFKC", names[i]).casefold().rstrip("."), names[i])
        if usual != names[i]:
            log.warnings.append(f"The site {show(names[i])} was taken to be {show(usual)}.")
            names[i] = usual
    categories = sorted(set(names) - {""})
    positions = pd.Index(categories, dtype=object).get_indexer([*names, ""])[codes]
    if (positions < 0).any():
        if len(categories) != 1:
            line = column.index[positions < 0][0]
            raise ReadError(f"The site in {show(column.name)} is empty on {log.at(line)}. Fill it in on every row.")
        positions[:] = 0
    return pd.Categorical.from_codes(positions, categories)


def as_label(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return " ".join(unicodedata.normalize("NFC", str(value)).split())
