"""Read tables of issued forecasts into one layout."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from windkit._inputs import at
from windkit._text import QUOTED
from windkit.angles import is_direction
from windkit.evaluation._driver import quantile_name
from windkit.evaluation._issued._columns import is_backtest, value_columns
from windkit.evaluation._issued._sources import Argument, FrameCells
from windkit.evaluation._scores import own_scores
from windkit.io import Cells, ReadError, counted, is_site, listing, role_of, show
from windkit.weather import Options, find_times

_KEYS = ["site", "issued", "time"]
_MOST_UNDATED_ROWS = 1000  # for a site; more, with no quantiles, are rather many forecasts in a row than one
_KEYWORD = re.compile(QUOTED + r"|(?<= )(issued|time|lead|value|site|tz|dayfirst)=(True|False|'[^']*')?")


def advised(message: str) -> str:
    """Say that the options in a message are those for the forecasts, since the observations have their like.

    >>> advised("Pass tz='UTC', or name it with value=.")
    "Pass read_forecasts={'tz': 'UTC'}, or name it with read_forecasts={'value': ...}."
    """
    return _KEYWORD.sub(lambda match: match[1] or f"read_forecasts={{'{match[2]}': {match[3] or '...'}}}", message)


@dataclass(frozen=True)
class Layout:
    """What the user says about the tables. A table that lacks a column named here is read by its own names."""

    issued: str | None = None
    time: str | None = None
    lead: str | None = None
    value: str | None = None
    site: str | None = None
    tz: Any = None
    dayfirst: bool | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any], tables: list[Cells]) -> Self:
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in options if name not in known]:
            raise ValueError(f"Unknown option {unknown[0]!r} for reading forecasts. Choose from {', '.join(known)}.")
        layout = cls(**options)
        for option in known[:5]:
            if options.get(option) and not any(getattr(layout.within(cells), option) for cells in tables):
                names = dict.fromkeys(name for cells in tables for name in cells.frame.columns)
                raise ValueError(
                    advised(
                        f"No table has the column {show(options[option])}. Set {option}= to one of {listing(names)}."
                    )
                )
        return layout

    def within(self, cells: Cells) -> Self:
        """Return the layout with a table's own spelling of its columns."""

        def found(option: str) -> Any:
            wanted = getattr(self, option)
            try:
                parts = [] if wanted is None else [wanted] if wanted in cells.frame else str(wanted).split(",")
                return ",".join(cells.find(part.strip(), option) for part in parts) or None
            except ReadError:
                return None

        return replace(self, **{option: found(option) for option in ("issued", "time", "lead", "value", "site")})


@dataclass(frozen=True, eq=False)
class Deliveries:
    """One model's forecasts: ``site`` as text or "", ``issued``, ``time``, ``forecast``, and quantiles like ``q10``.

    ``issued`` is missing in a file of the first release, whose rows share a number in ``table``.
    ``unit`` is that of power, or "".
    """

    label: str
    rows: pd.DataFrame
    from_backtest: bool


@dataclass(frozen=True)
class Reading:
    """How to read the tables, and where to put warnings."""

    layout: Layout
    target: Hashable
    drop_late: bool
    warnings: list[str]

    def deliveries(self, argument: Argument) -> list[Deliveries]:
        """Return an argument's model, or the several that a backtest's table holds."""
        tables = [self._named_rows(cells).assign(table=k) for k, cells in enumerate(argument.tables)]
        if not (tables := [table for table in tables if len(table)]):
            raise ValueError(f"{argument.label} holds no forecast with a time and a value.")
        if len({getattr(table["time"].dtype, "tz", None) is None for table in tables}) > 1:
            raise ValueError(advised(f"Only some tables of {argument.label} state their zone. Pass it as tz=."))
        rows, from_backtest = pd.concat(tables, ignore_index=True), all(map(is_backtest, argument.tables))
        if n_late := int((late := rows["issued"].notna() & rows.pop("late")).sum()):
            self.warnings.append(f"{argument.label}: Left out {counted(n_late, 'row')} issued after their own time.")
            rows = rows[~late]
        # A vendor's column "model" may also name versions, of which one follows another.
        n_models = rows["model"].nunique()
        if n_models > 1 and (from_backtest or rows.drop_duplicates(["model", *_KEYS]).duplicated(_KEYS).any()):
            return [Deliveries(str(name), own, from_backtest) for name, own in rows.groupby("model", sort=False)]
        own_name = from_backtest and not argument.is_labelled and rows["model"].iloc[0]
        return [Deliveries(own_name or argument.label, rows, from_backtest)]

    def _named_rows(self, cells: Cells) -> pd.DataFrame:
        name = cells.path.name
        try:
            rows = self._rows(cells, self.layout.within(cells))
        except ValueError as error:
            raise ValueError(f"{name}: {advised(str(error).removeprefix(f'{name}: '))}") from error
        # One zone serves all the tables, so it is no news that some do not need it.
        self.warnings.extend(at(name, [advised(line) for line in cells.warnings if "their own zone" not in line]))
        return rows

    def _rows(self, cells: Cells, layout: Layout) -> pd.DataFrame:
        names = list(cells.frame.columns)
        site = layout.site or next((name for name in names if is_site(name)), None)
        named = {"model": "model" if "model" in names else None, "site": site}
        keys = {key: name for key, name in named.items() if name is not None and cells.frame[name].notna().any()}
        free = [name for name in names if name not in (site, "model")]
        series = (
            cells.frame.groupby(list(keys.values()), sort=False, dropna=False).ngroup().to_numpy() if keys else None
        )
        issued, time, used = _times(cells, layout, free, series)
        dated = np.asarray(time.notna() if issued is None else time.notna() & issued.notna())
        rows = pd.DataFrame({"issued": pd.Series(time).where(np.zeros(len(time), bool)), "time": time, "late": False})
        if issued is not None:
            rows = rows.assign(issued=issued, late=time.where(dated, issued) < issued)
        rows = rows.assign(**self._values(cells, layout, [name for name in free if name not in used]))
        if (undated := rows.index[~dated & rows["forecast"].notna()]).size:
            line = f"Left out {counted(undated.size, 'forecast')} lacking a time, first on {cells.at(undated[0])}."
            self.warnings.extend(at(cells.path.name, [line]))
        rows = rows[dated]
        labels = {key: cells.labels(name, dated).astype(object) for key, name in keys.items()}
        rows = rows.assign(**{"model": "", "site": ""} | labels).fillna({"model": "", "site": ""})
        rows = rows[np.isfinite(rows["forecast"])]
        self._check(cells, rows, has_issued=issued is not None)
        return rows

    def _values(self, cells: Cells, layout: Layout, free: list[str]) -> dict[str, Any]:
        value, levels = value_columns(cells, free, self.target, layout.value)
        role = role_of(str(self.target))

        def unit(name: str) -> tuple[str, float]:
            return (role and (cells.unit(name, role) or cells.unit(value, role))) or ("", 1.0)

        def numbers(name: str) -> np.ndarray:
            if cells.frame[name].isna().all():
                return np.full(len(cells.frame), np.nan)
            # A column with the observations' own name is in their unit.
            return cells.numbers(name) * (1 if value == str(self.target) else unit(name)[1])

        values = {"forecast": numbers(value), "unit": unit(value)[0] if role == "power" else ""}
        quantiles = {level: numbers(name) for level, name in levels.items()}
        if len(quantiles) > 1 and not is_direction(self.target):
            rise = quantiles[max(quantiles)] - quantiles[min(quantiles)]
            if (rise < 0).sum() > (rise > 0).sum():  # a P90 that is exceeded nine times in ten
                quantiles = {100 - level: column for level, column in quantiles.items()}
        values |= {quantile_name(level / 100): column for level, column in quantiles.items()}
        if turn := next((n for n in ("forecast_direction", "wind_direction") if n in free and n != value), None):
            values["forecast_direction"] = cells.numbers(turn) if cells.frame[turn].notna().any() else np.nan
        if is_backtest(cells):
            kept = [name for name in free if name == "observed" or name in own_scores(free)]
            values |= {name: pd.to_numeric(cells.frame[name], errors="coerce").to_numpy(float) for name in kept}
            if "excluded" in free:
                values["excluded"] = (
                    cells.frame["excluded"].astype(str).str.lower().isin(["true", "1", "1.0"]).to_numpy()
                )
        return values

    def _check(self, cells: Cells, rows: pd.DataFrame, has_issued: bool) -> None:
        if rows["late"].any() and not self.drop_late:
            first = rows[rows["late"]].iloc[0]
            raise ValueError(
                f"The forecast for {first['time']} on {cells.at(first.name)} was issued after its own time, at "
                f"{first['issued']}. Check the zones, or leave out such rows ({rows['late'].sum():,}) "
                "with drop_late=True."
            )
        distinct = rows.drop_duplicates(["model", *_KEYS, "forecast"])
        if (twice := distinct.duplicated(["model", *_KEYS])).any() and not is_backtest(cells):
            row = distinct.index[twice][0]
            advice = (
                "its sites with site=" if has_issued else "its issue times with issued=, or of its sites with site="
            )
            raise ValueError(
                f"There is a second forecast for {rows.at[row, 'time']} on {cells.at(row)}. "
                f"Name the column of {advice}."
            )
        has_quantiles = any(name.startswith("q") for name in rows)
        if not has_issued and not has_quantiles and len(rows) > _MOST_UNDATED_ROWS * rows["site"].nunique():
            raise ValueError("It has no issue times, and is too long for one forecast. Name their column with issued=.")


def _times(
    cells: Cells, layout: Layout, free: list[str], series: np.ndarray | None
) -> tuple[pd.Index | None, pd.Index, list[str]]:
    """Return each row's issue time and valid time, and the columns that they came from."""
    ours = next((name for name in ("issued", "origin") if name in free and "time" in free), None)
    if ours and not (layout.issued or layout.time or layout.lead):
        if isinstance(cells, FrameCells) and (cells.frame["time"].dtype.kind == "i" or _has_periods(cells)):
            return pd.Index(cells.frame[ours]), pd.Index(cells.frame["time"]), [ours, "time", "horizon"]
        layout = replace(layout, issued=ours, time="time")
    asked = {name: getattr(layout, name) for name in ("issued", "time", "lead", "tz", "dayfirst")}
    times = find_times(cells, free, series, Options(runs=True, **asked), True)
    dates = [name for name in free if cells.holds_stamps(name)]
    # Only a file of the first release goes without issue times.
    if times is None or (times.issued is None and dates != ["time"]):
        raise ValueError(
            f"A forecast needs an issue time and a valid time, and the columns are {listing(free)}. "
            "Name them with issued= and time=, or give lead=."
        )
    return times.issued, times.valid, times.columns


def _has_periods(cells: Cells) -> bool:
    return isinstance(cells.frame["time"].dtype, pd.PeriodDtype)
