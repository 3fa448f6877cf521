"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from windkit.io._problems import Log, ReadError, show
from windkit.io.columns._meaning import role_of
from windkit.io.columns._names import plain

_MISSING = (
    "- -- --- ---- . ? * ** *** / // /// //// na n/a n.a. n/e nan -nan nat null none nil m mm missing #n/a #na "
    "#nv <na> \\n"
)
MISSING = frozenset(["", *_MISSING.split(), *_MISSING.upper().split(), "NaN", "Null", "None", "Missing"])

_NUMBER = re.compile(
    r"""['=]?"?(?P<sign>[-+]?) ?(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|\d[\d.,]*|[.,]\d+)"""
    r"""(?P<power>[eEdD][-+]?\d{1,3})?(?P<after>-?)"? ?"""
    r"(?P<unit>%|°[A-Z]?|(?i:m/s|km/h|kph|mph|kn|kts?|knots?|deg|degrees|[kmg]wh?|w|hpa))?"
)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}


def _match(text: str) -> re.Match[str] | None:
    text = plain(text).strip()
    if text[:1] == "(" and text[-1:] == ")":  # an accountant's minus
        text = f"-{text[1:-1]}"
    return _NUMBER.fullmatch(text) if len(text) < 60 else None


def is_number(text: str) -> bool:
    match = _match(text)
    return match is not None and _mark(match["digits"]) != "invalid"


def _mark(digits: str) -> str:
    """Return the decimal mark that a number shows: "" if it has none, and "?" for 1,234 or 1.234."""
    marks = [c for c in digits if c in ".,"]
    if not marks:
        return ""
    last = marks[-1]
    other = "," if last == "." else "."
    if len(marks) == 1:
        return "?" if _GROUPED[last].fullmatch(digits) else last
    if _GROUPED[last].fullmatch(digits):
        return other
    return last if _GROUPED[other].fullmatch(digits.rpartition(last)[0]) else "invalid"


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of these cells, unless they show none or both."""
    marks = {_mark(match["digits"]) for cell in cells if (match := _match(cell))} & {".", ","}
    return marks.pop() if len(marks) == 1 else None


def is_numeric(column: pd.Series) -> bool:
    """Tell whether most of a column's filled cells are numbers."""
    if pd.api.types.is_numeric_dtype(column):
        return True
    if pd.api.types.is_datetime64_any_dtype(column):
        return False
    filled = column.dropna()
    cells = [str(cell).strip() for cell in filled.iloc[:: len(filled) // 200 + 1]]
    cells = [cell for cell in cells if cell not in MISSING]
    # Error words repeat and measurements vary, so each distinct cell counts once.
    return 2 * sum(map(is_number, set(cells))) >= len(set(cells))


def to_numbers(column: pd.Series, decimal: str | None, log: Log, role: str = "") -> tuple[np.ndarray, set[str]]:
    """Return a column as floats, and the units written in its cells. Other text is counted as dropped."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan, copy=True), set()
    if decimal is None or len(column) < 5000:
        return _parse_cells(column, decimal, log, role)
    # A long column is usually plain numbers and a few words. Only the words need the slow way.
    text = column.astype(object).where(column.notna(), "").astype(str)
    if decimal == ",":
        text = text.mask(text.str.contains(".", regex=False), "").str.replace(",", ".")
    values = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float, na_value=np.nan, copy=True)
    rest = np.isnan(values)
    values[rest], units = _parse_cells(column[rest], decimal, log, role)
    return values, units


def _parse_cells(column: pd.Series, decimal: str | None, log: Log, role: str) -> tuple[np.ndarray, set[str]]:
    codes, uniques = pd.factorize(column)
    cells = [str(cell).strip() for cell in uniques.tolist()]
    matches = [_match(cell) for cell in cells]
    marks = [_mark(match["digits"]) if match else "invalid" for match in matches]
    if len(shown := set(marks) & {".", ","}) == 1:
        decimal = shown.pop()
    if role == "power" and not decimal and "?" in marks:
        decimal = _doubtful_mark(column, np.flatnonzero(codes == marks.index("?"))[0], log)
    values = np.full(len(cells) + 1, np.nan)
    unread = np.zeros(len(cells) + 1, dtype=bool)
    for i, (cell, match, mark) in enumerate(zip(cells, matches, marks, strict=True)):
        if match and mark != "invalid":
            if mark == "?":
                written = "," if "," in cell else "."
                # No wind reaches a thousand, in any unit.
                mark = written if role in ("speed", "direction") else decimal or ""
            values[i] = _value(match, mark or ("," if "," in cell else "."))
        elif role == "speed" and cell.lower() == "calm":
            values[i] = 0.0
        else:
            unread[i] = cell not in MISSING
    if (rows := np.flatnonzero(unread[codes])).size:
        log.drop(column, rows, f"not a number, such as {show(cells[codes[rows[0]]])}")
    return values[codes], {match["unit"] for match in matches if match and match["unit"]}


def _doubtful_mark(column: pd.Series, row: int, log: Log) -> str:
    """Deal with 1,234 or 1.234 where nothing settles it. A point is usually a decimal point; a comma is a toss-up."""
    cell = str(column.iloc[row]).strip()
    doubt = (
        f"The value {show(cell)} of {show(column.name)} on {log.at(column.index[row])} may have a decimal "
        f"{'comma' if ',' in cell else 'point'} or a thousands separator, and no other number shows which."
    )
    if "," in cell:
        raise ReadError(f"{doubt} Save the file with decimal points and no thousands separators.")
    log.warnings.append(f"{doubt} It was read as a decimal; if it is thousands, save the file without separators.")
    return "."


def decimal_by_context(frame: pd.DataFrame, continental: bool, warnings: list[str]) -> str | None:
    """Return the decimal mark of a table whose first rows show none, where the rest of it gives evidence.

    ``continental`` says that the file is laid out as in the countries that write a decimal comma.
    """
    examples = {}
    for name, column in frame.select_dtypes(exclude=["number", "datetime", "datetimetz"]).items():
        cells = [str(cell).strip() for cell in column.iloc[:: len(column) // 2000 + 1].dropna().unique()]
        whole = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10 and int(cell)]
        grouped = [cell for cell in cells if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell)]
        if not grouped or decimal_mark(cells):
            continue
        examples[name] = grouped[0]
        # 1.107 among 807 and 981 is thousands.
        if len(whole) > 1 and max(whole) < 1000 and np.median(whole) >= 10 * np.median([int(c[:-4]) for c in grouped]):
            warnings.append(f"Numbers such as {show(grouped[0])} in {show(name)} were read as thousands.")
            return "," if "." in grouped[0] else "."
    if not examples:
        return None
    if (frame.select_dtypes("float") % 1 > 0).to_numpy().any():
        return "."
    roles = {role_of(name): name for name in examples}
    if wind := roles.get("speed") or roles.get("direction"):
        return examples[wind][-4]
    if continental and (name := roles.get("power")) and "." in examples[name]:
        warnings.append(
            f"Numbers such as {show(examples[name])} in {show(name)} were read as thousands, as is usual with "
            "semicolons and dotted dates. If they are decimals, save the file with decimal commas."
        )
        return ","
    return None


def _value(match: re.Match[str], mark: str) -> float:
    digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
    number = float(digits + (match["power"] or "").lower().replace("d", "e"))
    return -number if "-" in match["sign"] + match["after"] else number
