"""Choose a file's target and predictors, and put a weather file's beside them."""

import contextlib
from collections.abc import Hashable, Sequence

import pandas as pd

from windkit._inputs._data import split_columns, target_column
from windkit._inputs._doubts import copies_of
from windkit.io import Findings, ReadError, dropped_values, find_column, listing, parse_zone, predictor_name
from windkit.weather import align_weather


def file_target(frame: pd.DataFrame, findings: Findings, target: Hashable | None) -> Hashable:
    """Return the target's column, which may be given by the file's own name for it."""
    with contextlib.suppress(ReadError):
        target = None if target is None else _column(target, frame, findings, "target")
    return target_column(frame.columns, target)


def file_columns(
    frame: pd.DataFrame, findings: Findings, target: Hashable, predictors: Sequence[Hashable], notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return ``y`` and ``X``, and add doubts about them to ``notes``."""
    names = list(dict.fromkeys(_column(name, frame, findings, "predictors") for name in predictors))
    y, X = split_columns(frame, target, names)
    # The reader warns only about the columns that it takes for wind or power.
    used = findings.dropped[findings.dropped["column"].isin({target, *names} & set(findings.kept))]
    notes += [dropped_values(name, reason, count, f"line {line}") for name, reason, count, line in used.to_numpy()]
    if flaws := [name for name, rows in (("gaps", findings.gaps), ("stuck sensors", findings.stuck)) if len(rows)]:
        notes.append(f"The file has {' and '.join(flaws)}, which `windkit inspect` lists.")
    return y, None if X is None else X.rename(columns=predictor_name)


def with_weather(
    y: pd.DataFrame, X: pd.DataFrame | None, weather: pd.DataFrame, name: str, tz: str | None, notes: list[str]
) -> pd.DataFrame:
    """Return the weather on the stamps of ``y``, beside ``X``. ``name`` and ``tz`` are those of the target's file."""
    if y.index.nlevels == 1 < weather.index.nlevels and name in weather.index.get_level_values(0):
        weather = weather.loc[name]
    if tz is not None and _zone(y) is None and _zone(weather) is not None:  # whole local days stay dates
        level = -1 if weather.index.nlevels > 1 else None
        weather = weather.tz_convert(parse_zone(tz), level=level).tz_localize(None, level=level)
        weather = weather[~weather.index.duplicated()]
    aligned = align_weather(weather, y)
    past = aligned.reindex(y.index)
    if empty := list(past.columns[past.isna().all()]):
        notes.append(f"The weather's columns with no values for the target's past were left out: {listing(empty)}.")
        aligned = aligned.drop(columns=empty)
    # A copy of the target gives a perfect backtest and, as it ends with the target, nothing to forecast from.
    copies = [name for name in copies_of(y, past) if aligned[name].count() == past[name].count()]
    if 0 < len(set(copies)) < aligned.shape[1]:
        notes.append(f"The weather's column {copies[0]!r} is a copy of the target, so it was left out.")
        aligned = aligned.drop(columns=copies)
    return aligned if X is None else X.join(aligned, how="outer", rsuffix=" (weather)")


def _column(name: Hashable, frame: pd.DataFrame, findings: Findings, option: str) -> str:
    renamed = {source: role for role, source in findings.columns["source"].items() if source not in frame}
    found = find_column(name, [*frame, *renamed], option)
    return renamed.get(found, found)


def _zone(frame: pd.DataFrame) -> object:
    return getattr(frame.index.get_level_values(-1), "tz", None)
