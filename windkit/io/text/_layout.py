"""Find the table in a text file: the separator, the column names, the units and the first row."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from windkit.io._problems import MAX_HEADER_LINES, ReadError, check_width, show
from windkit.io.columns import MISSING, component_of, distinct, is_number, is_time, is_unit, role_of, time_part, unit_in
from windkit.io.time import is_clock, is_stamp

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_COMMENT = re.compile(r"\s*(#(?!\d|[A-Z/0]+[!?]|N/A|#+$)|//|%(?= )|!)")
_ENOUGH_ROWS = 40
_ROW_OF_FACTS = re.compile(r"(?i)height|h.he|level|altitude|depth|capacity|rated|\bid\b|latitude|longitude")


@dataclass
class Layout:
    separator: str
    names: list[str]
    units: dict[str, str]
    preamble: str
    start: int  # lines before the first row
    sample: list[list[str]]  # the first rows
    rank: tuple[bool, ...]  # has names, has a time, names the wind, has a true separator, has dates


def cells_of(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    if '"' in line and len(line) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return [cell.strip() for cell in line.split(separator)]


@lru_cache(maxsize=4096)
def kind(cell: str) -> str:
    """Classify a cell: d(ate), c(lock), n(umber), w(ord), or a space if it is missing."""
    if cell in MISSING:
        return " "
    return "d" if is_stamp(cell) else "n" if is_number(cell) else "c" if is_clock(cell) else "w"


def is_row(cells: list[str], words: bool = False) -> bool:
    """Tell whether a line holds data rather than names or remarks. With ``words``, a stamp needs no number."""
    if len(cells) < 2 or _COMMENT.match(cells[0]):
        return False
    kinds = "".join(map(kind, cells[:60]))
    if "d" in kinds:
        return kinds[0] == "d" or ((words or "n" in kinds or " " in kinds) and not cells[0].endswith((":", "=")))
    if kinds[0] == "w" and is_time(cells[0]):  # names may be numbers: time, 40, 60, 80
        return False
    if kinds[0] in "w " and _counts_on(cells) and any(map(_is_timely, cells[:10])):  # site, date, 1, 2, ... 24
        return False
    numbers = kinds.count("n") + kinds.count("c")
    return "n" in kinds and (numbers >= kinds.count("w") or ("nnnn" in kinds and numbers > 4))


def _counts_on(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 4]
    return len(numbers) > 22 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def find_layout(text: bytes, words: bool = False) -> Layout:
    """Try each separator on the start of the text, and keep the one that gives the likeliest table."""
    lines = text[: 1 << 22].decode(errors="ignore").split("\n", MAX_HEADER_LINES + _ENOUGH_ROWS)
    if len(lines) > MAX_HEADER_LINES + _ENOUGH_ROWS or len(text) > 1 << 22:
        lines = lines[:-1] or lines
    if not any(line.strip() for line in lines):
        raise ReadError("The file is empty. Check the export or the download.")
    best = None
    head = "".join(lines)
    for separator in (mark for mark in _SEPARATORS if mark in head or mark == SPACES):
        layout = _layout(lines, separator, words)
        if layout and (best is None or layout.rank > best.rank):
            best = layout
            if all(best.rank[:4]):
                break
    if best is None:
        first = next(line.strip() for line in lines if line.strip())
        raise ReadError(
            f"The file has no data rows with a time and a number; it starts with {show(first)}. "
            "Give a table with a time column and a column of wind speed or power."
        )
    return best


def _layout(lines: list[str], separator: str, words: bool) -> Layout | None:
    runs = _runs(lines, separator, words)
    layouts = [_under_header(lines, separator, above, rows) for above, rows in runs]
    if not layouts:
        return None
    # A short run with names of its own is a block of metadata, unless the table repeats those names.
    best = max(layouts, key=lambda layout: (layout.rank, len(layout.sample) > 2, -layout.start))
    return next(layout for layout in layouts if layout.names == best.names)


def _runs(lines: list[str], separator: str, words: bool) -> list[tuple[list[int], dict[int, list[str]]]]:
    """Return each stretch of rows, with the numbers of the filled lines above it."""
    runs: list[tuple[list[int], dict[int, list[str]]]] = []
    above: list[int] = []
    for number, line in enumerate(lines):
        if not line.strip(' \t"' + separator):
            continue
        cells = cells_of(line, separator) if separator in line or separator == SPACES else []
        is_header = cells and above[-1:] == [number - 1] and _continues_names(cells, lines, number, separator)
        if is_header or not is_row(cells, words) or (separator == SPACES and _is_sentence(cells)):
            above.append(number)
            continue
        if above or not runs:
            runs.append((above, {}))
            above = []
        rows = runs[-1][1]
        rows[number] = cells
        if len(rows) >= _ENOUGH_ROWS or len(runs) > 400:
            break
    return runs


def _continues_names(cells: list[str], lines: list[str], number: int, separator: str) -> bool:
    """Tell a second header row of numbers, such as heights, from a first row of data: it has no stamp."""
    kinds = "".join(map(kind, cells[:60]))
    if "d" in kinds or "n" not in kinds or len(names := cells_of(lines[number - 1], separator)) != len(cells):
        return False
    below = [cells_of(line, separator)[:60] for line in lines[number + 1 : number + 4]]
    label = next((mine for row in below for mine, cell in zip(cells, row, strict=False) if kind(cell) == "d"), None)
    if label is None or any(map(str.isdigit, label)):
        return False
    return len(set(names)) < len(names) or bool(_ROW_OF_FACTS.search(label))


def _is_sentence(cells: list[str]) -> bool:
    return [kind(cell) for cell in cells[:2]] == ["w", "w"] and sum(kind(c) == "n" for c in cells) < 2


def _under_header(lines: list[str], separator: str, above: list[int], rows: dict[int, list[str]]) -> Layout:
    sample = list(rows.values())
    width = Counter(map(len, sample)).most_common(1)[0][0]
    check_width(width)
    typical = next(row for row in sample if len(row) == width)
    used = max(max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in sample[:3])
    headers = {number: _header_cells(lines[number], separator, typical) for number in above[-40:]}
    scores = {number: _score(cells, min(used, width)) for number, cells in headers.items()}
    header = max(scores, key=lambda number: (scores[number], number), default=None)
    first = next(iter(rows))
    dated = "d" in map(kind, typical)
    if header is None or not scores[header][0]:
        preamble = "\n".join(lines[:first])
        rank = (False, dated, False, separator != SPACES, dated)
        return Layout(separator, distinct([""] * width), {}, preamble, first, sample, rank)
    names = headers[header]
    check_width(len(names))
    below = [number for number in headers if number > header]
    # A damaged first row is no part of the header: it must reach the parser, which reports it.
    start = next((n for n in below if _starts_data(lines[n], headers[n], typical)), first)
    extra = [headers[number] for number in below if number < start and len(headers[number]) > 1]
    over = headers.get(header - 1, [])
    names = distinct(_qualified(_grouped(names, over), extra))
    units = _units(names, extra) or (_units(names, [over]) if _is_units_row(over, names) else {})
    timed = any(map(_is_timely, names))
    # Spaces that only cut through a well separated table's names and stamps can lay bare a word like "speed".
    cut = separator == SPACES and any(0 < lines[header].count(s) == lines[first].count(s) for s in _SEPARATORS[:-1])
    windy = not cut and any(role_of(name) or component_of(name) for name in names)
    remarks = [lines[n] for n in below if n < start and len(headers[n]) < len(names) - 1]
    rank = (len(names) >= min(used, width), dated or timed, windy, separator != SPACES, dated)
    return Layout(separator, names, units, "\n".join(lines[:header] + remarks), start, sample, rank)


def _is_timely(name: str) -> bool:
    return is_time(name) or time_part(name) is not None


def _starts_data(line: str, cells: list[str], typical: list[str]) -> bool:
    dated = any(kind(cell) == "d" == kind(usual) for cell, usual in zip(cells, typical, strict=False))
    return dated or bool(re.match(r"\W?\d\d+[-/.]\d", line.lstrip()))


def _is_units_row(cells: list[str], names: list[str]) -> bool:
    return len(cells) == len(names) and 2 * _count_units(cells) >= sum(map(bool, cells)) > 0


def _header_cells(line: str, separator: str, row: list[str]) -> list[str]:
    if (comment := _COMMENT.match(line)) and line[comment.end() : comment.end() + 1] != separator.strip():
        line = line[comment.end() :].lstrip("#")
    if separator == SPACES:
        return _spaced_names(line, row)
    cells = [" ".join(cell.strip("'").split()) for cell in cells_of(line, separator)]
    # R writes no name above its row numbers.
    if len(cells) == len(row) - 1 and row[-1] and row[0].isdigit() and kind(row[1]) == "d":
        return ["", *cells]
    return cells


def _spaced_names(line: str, row: list[str]) -> list[str]:
    """Split names that may hold spaces themselves, so that there is one for each cell of a row."""
    tokens = cells_of(line, SPACES)
    joined: list[str] = []
    for token in tokens:
        last = joined[-1] if joined else ""
        is_open = last.count("(") > last.count(")") or last.count("[") > last.count("]")
        continues = token.startswith(("(", "[")) or re.fullmatch(r"\d+m", token)
        if last and (is_open or continues or last.lower() in ("wind", "active", "air", "mean")):
            joined[-1] += f" {token}"
        else:
            joined.append(token)
    choices = (tokens, re.split(r"\s{2,}|\t", line.strip()), joined)
    clocks = [i for i, (a, b) in enumerate(pairwise(row), 1) if kind(a) == "d" and kind(b) == "c"]
    for names in choices if joined == tokens else (choices[1], joined, tokens):
        names = list(names)
        if clocks and len(names) < len(row):  # one name above a date, a time and perhaps AM or PM
            at = clocks[0]
            if not (at < len(names) and is_time(names[at])):
                names.insert(at, "time of day")
            if at + 1 < len(row) and row[at + 1].upper() in ("AM", "PM") and len(names) < len(row):
                names.insert(at + 1, "AM/PM")
        if len(names) == len(row):
            return names
    return tokens if len(tokens) < len(row) else []


def _score(cells: list[str], width: int) -> tuple[bool, bool, bool, int]:
    """Rank a line as the column names."""
    filled = [cell for cell in cells if cell]
    timed = any(_is_timely(cell) for cell in filled[:60] if len(cell) < 60)
    windy = any(role_of(cell) and (timed or not is_unit(cell)) for cell in filled[:60] if len(cell) < 100)
    wide = len(filled) > 1 and (2 * len(filled) > width or (timed and windy))
    fits = wide or (len(filled) == 1 and len(cells) == 2 and not cells[0])
    return fits, fits and len(cells) >= width, fits and windy, timed + len(set(filled)) - _count_units(filled)


def _count_units(cells: list[str]) -> int:
    return sum(not role_of(cell) and unit_in(cell) is not None for cell in cells[:60] if len(cell) < 30)


def _grouped(names: list[str], over: list[str]) -> list[str]:
    """Complete repeated names from the row above them, whose cells may be merged over several columns."""
    if not 1 < len(over) <= len(names) or sum(map(bool, over)) < 2:
        return names
    groups = over + [""] * (len(names) - len(over))
    for i in range(1, len(groups)):
        groups[i] = groups[i] or groups[i - 1]
    counts = Counter(names)
    return [
        f"{group} {name}".strip() if name and counts[name] > 1 else name
        for group, name in zip(groups, names, strict=True)
    ]


def _qualified(names: list[str], extra: list[list[str]]) -> list[str]:
    """Complete empty and repeated names from the rows below them, such as Avg and Max."""
    for row in extra:
        counts = Counter(names)
        padded = row + [""] * len(names)
        names = [
            f"{name} {cell.removesuffix('.0')}".strip() if counts[name] > 1 or not name else name
            for name, cell in zip(names, padded, strict=False)
        ]
    return names


def _units(names: list[str], extra: list[list[str]]) -> dict[str, str]:
    rows = [row for row in extra if _count_units(row) or (row is extra[0] and len(row) == len(names))]
    if not rows:
        return {}
    row = max(rows, key=_count_units)
    if len(row) < len(names):  # with spaces as separators, the time has no cell here
        timed = sum(map(_is_timely, names[:6]))
        if row[0] and unit_in(row[0]) and timed:
            row = [""] * min(timed, len(names) - len(row)) + row
    return {name: cell for name, cell in zip(names, row, strict=False) if cell}
