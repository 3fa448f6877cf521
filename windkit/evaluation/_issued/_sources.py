"""Turn the arguments of `score` into tables of cells, whether they are files or frames."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windkit._inputs import find_files
from windkit.evaluation._forecast import ForecastResult
from windkit.evaluation._result import BacktestResult
from windkit.io import Cells, find_column, parse_zone, unit_in


class FrameCells(Cells):
    """A frame in the place of a file's cells."""

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        has_keys = any(frame.index.names) or isinstance(frame.index, pd.MultiIndex | pd.DatetimeIndex)
        keys = ["site", "issued", "time"][-frame.index.nlevels :]
        if has_keys and not all(frame.index.names) and len(keys) == frame.index.nlevels:
            frame = frame.rename_axis(keys)
        has_keys = has_keys and not set(frame.index.names) & set(frame.columns)
        self.frame = frame.reset_index(drop=not has_keys).rename(columns=str)
        self.path, self.units = Path(name), {}
        if self.frame.empty:
            raise ValueError(f"{name}: The table is empty.")
        if not self.frame.columns.is_unique:
            raise ValueError(f"{name}: Two columns have one name. Rename or drop one.")

    @property
    def warnings(self) -> list[str]:
        return []

    def at(self, row: int) -> str:
        return f"row {row}"

    def find(self, wanted: object, option: str) -> str:
        return find_column(wanted, list(self.frame.columns), option)

    def holds_stamps(self, name: str) -> bool:
        column = self.frame[name]
        return column.dtype.kind == "M" or bool(column.head(20).astype(str).str.match(r"\d{4}-\d\d-\d\d").all())

    def holds_numbers(self, name: str) -> bool:
        return pd.api.types.is_numeric_dtype(self.frame[name])

    def stamps(self, names: str | Sequence[str], *, tz: object = None, **unused: Any) -> pd.DatetimeIndex:
        name = names if isinstance(names, str) else names[0]
        if not isinstance(names, str) or not self.holds_stamps(name):
            raise ValueError(f"The column {name!r} does not hold whole times. Convert it with pd.to_datetime.")
        column = self.frame[name]
        has_offsets = column.dtype.kind != "M" and column.astype(str).str.contains(r":\d\d(?:Z|[+-]\d\d:?\d\d)$").all()
        stamps = pd.DatetimeIndex(pd.to_datetime(column, format="ISO8601", utc=bool(has_offsets)))
        if stamps.tz is None and tz is not None:
            local = stamps.tz_localize(parse_zone(tz), ambiguous="NaT", nonexistent="NaT")
            if (unclear := local.isna() & stamps.notna()).any():
                raise ValueError(f"The clocks change at {stamps[unclear][0]}. Give {name!r} a zone with tz_localize.")
            stamps = local
        return stamps if stamps.tz is None else stamps.tz_convert("UTC")

    def numbers(self, name: str) -> np.ndarray:
        if not self.holds_numbers(name) and self.frame[name].notna().any():
            raise ValueError(f"The column {name!r} is not numeric. Convert it, or name another.")
        return self.frame[name].to_numpy(dtype=float, na_value=np.nan)

    def unit(self, name: str, kind: str | None = None) -> tuple[str, float] | None:
        return (unit.name, unit.factor) if (unit := unit_in(name, kind)) else None

    def labels(self, name: str, rows: np.ndarray | None = None) -> pd.Categorical:
        column = self.frame[name] if rows is None else self.frame[name][rows]
        codes, names = pd.factorize(column)
        return pd.Categorical.from_codes(codes, [str(one) for one in names])


@dataclass(frozen=True, eq=False)
class Argument:
    """One argument of `score`: as a rule, one model's deliveries."""

    label: str
    tables: list[Cells]
    is_labelled: bool  # by the user
    target: Hashable | None  # if it is a result, which knows its own


def arguments(forecasts: Any) -> list[Argument]:
    """Open the tables of each argument."""
    if isinstance(forecasts, Mapping):
        given = [(str(label), one) for label, one in forecasts.items()]
    else:
        given = [("", one) for one in (forecasts if isinstance(forecasts, list | tuple) else [forecasts])]
    if not given:
        raise ValueError("There are no forecasts to score. Give a file, a folder or a frame.")
    return [_argument(label, one) for label, one in given]


def _argument(label: str, given: Any) -> Argument:
    parts = list(given) if isinstance(given, list | tuple) else [given]
    if not parts:
        raise ValueError(f"The list of forecasts{f' for {label}' if label else ''} is empty.")
    name, tables = label or _name(parts[0]), list[Cells]()
    for k, part in enumerate(parts, 1):
        frame = part.forecasts if isinstance(part, ForecastResult | BacktestResult) else part
        if isinstance(frame, pd.Series | pd.DataFrame):
            tables.append(FrameCells(pd.DataFrame(frame), f"{name}, table {k}" if len(parts) > 1 else name))
        elif isinstance(part, str | os.PathLike):
            tables += [Cells(path) for path in find_files(part).values()]
        else:
            raise TypeError(f"Forecasts are paths, frames or windkit's results, not {type(part).__name__}.")
    target = parts[0].target if isinstance(parts[0], ForecastResult | BacktestResult) else None
    return Argument(name, tables, bool(label), target)


def _name(given: Any) -> str:
    if isinstance(given, ForecastResult):
        return given.model
    if not isinstance(given, str | os.PathLike):
        return "forecast"
    path = Path(os.path.abspath(os.path.expanduser(given)))
    if path.is_dir():
        return path.name
    stem = Path(path.name.removesuffix(".gz")).stem
    if path.exists():
        return stem
    # Of a glob, the last words before its first wildcard.
    fixed = next((str(path)[:k] for k, letter in enumerate(str(path)) if letter in "*?["), stem)
    return Path(fixed.rstrip("0123456789-_. ")).name or "forecast"
