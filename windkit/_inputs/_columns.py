"""Give each column of a file or a frame its part: target, predictor, measurement or status."""

import contextlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from windkit._inputs._data import SHORT_NAMES, target_column
from windkit._inputs._periods import Periods
from windkit._inputs._status import Status
from windkit.base import AVAILABLE
from windkit.io import Findings, ReadError, dropped_values, find_column

_WIND = tuple(SHORT_NAMES.values())
_LEAST_MEASURED = 0.8  # share of the power's rows that need a wind speed, for it to be an input by default


@dataclass(frozen=True, eq=False)
class Choices:
    """What the user says about the columns and the turbines. It is the same for every site."""

    target: Hashable | None = None
    capacity: float | None = None
    predictors: tuple[Hashable, ...] = ()
    measured: tuple[Hashable, ...] | None = None  # None takes the wind speed beside power
    available: Hashable | Periods | None = None
    exclude: tuple[Status | Periods, ...] = ()
    clean: bool = False
    prefers_power: bool = False  # as the target, if none is named
    has_available: bool = False  # among the predictors

    @property
    def scales_power(self) -> bool:
        return self.has_available or self.available is not None

    @property
    def periods(self) -> list[Periods]:
        return [one for one in (self.available, *self.exclude) if isinstance(one, Periods)]


@dataclass(frozen=True)
class Roles:
    """The names in a table that `Choices` come to."""

    target: Hashable
    outputs: list[Hashable]
    predictors: list[Hashable]
    measured: list[Hashable] | None
    available: Hashable | None

    @classmethod
    def of(cls, frame: pd.DataFrame, findings: Findings | None, choices: Choices) -> Self:
        """A file's columns may go by the file's own names for them."""

        def found(names: Any, option: str) -> list[Hashable]:
            return list(dict.fromkeys(column_of(name, frame, findings, option) for name in names))

        predictors = found(choices.predictors, "predictors")
        measured = None if choices.measured is None else found(choices.measured, "measured")
        named = choices.available is not None and not isinstance(choices.available, Periods)
        available = found([choices.available], "available")[0] if named else None
        statuses = [one.column for one in choices.exclude if isinstance(one, Status)]
        taken = {*predictors, *(measured or ()), available, *statuses}
        rest = pd.Index([name for name in frame.columns if name not in taken] or frame.columns)
        target = _target(frame, findings, choices, rest)
        if findings is None and target not in (*_WIND, "power"):  # no frame of the reader's, so all is forecast
            outputs = [name for name in frame.columns if name == target or name in rest]
        else:  # speed and direction are forecast together
            pair = [name for name in _WIND if name in frame and frame[name].notna().any()]
            outputs = [name for name in pair if name == target or name not in (measured or ())]
            outputs = outputs if target in pair else [target]
        others = ", ".join(str(column) for column in frame.columns if column not in outputs) or "none"
        for what, names in {"a predictor": predictors, "measured beside the target": measured or ()}.items():
            if wrong := [name for name in names if name in outputs]:
                raise ValueError(f"{wrong[0]!r} cannot be {what}. The columns that can: {others}.")
        if both := [name for name in measured or () if name in predictors]:
            raise ValueError(f"{both[0]!r} is named as known in advance and as measured. It can be only one of them.")
        if available in outputs:
            raise ValueError(f"available= names the target {available!r}. Name the column of the {AVAILABLE} capacity.")
        if choices.clean and (target != "power" or "wind_speed" not in frame):
            raise ValueError(
                "clean=True finds stops from the wind, so it needs the target power and a column wind_speed. "
                f"The target is {target!r}, and the columns are {', '.join(map(str, frame.columns))}."
            )
        return cls(target, outputs, predictors, measured, available)

    def measured_at(self, rows: pd.DataFrame) -> list[Hashable]:
        """Return a site's measurements. By default, power has its wind speed, if that was mostly recorded."""
        if self.measured is not None:
            return self.measured
        if self.target != "power" or "wind_speed" not in rows or "wind_speed" in self.predictors:
            return []
        speed = rows["wind_speed"][rows["power"].notna()]
        usable = pd.api.types.is_numeric_dtype(speed) and speed.count() > _LEAST_MEASURED * len(speed)
        return ["wind_speed"] if usable and speed.min() < speed.max() else []

    def flaws(self, findings: Findings) -> list[str]:
        """Return what is doubtful in the file's columns that are used."""
        # The reader warns only about the columns that it takes for wind or power.
        names = {self.target, *self.predictors, *(self.measured or ()), self.available} & set(findings.kept)
        used = findings.dropped[findings.dropped["column"].isin(names)]
        lines = [dropped_values(name, reason, count, f"line {line}") for name, reason, count, line in used.to_numpy()]
        if flaws := [name for name, rows in (("gaps", findings.gaps), ("stuck sensors", findings.stuck)) if len(rows)]:
            lines.append(f"The file has {' and '.join(flaws)}, which `windkit inspect` lists.")
        return lines


def column_of(name: Hashable, frame: pd.DataFrame, findings: Findings | None, option: str) -> Hashable:
    """Return the column that the user's ``option=`` names."""
    for own in (name, SHORT_NAMES.get(str(name))):
        if own is not None and own in frame.columns:
            return own
    sources = {} if findings is None else findings.columns["source"].to_dict()
    renamed = {source: role for role, source in sources.items() if source not in frame}
    found = find_column(name, [*map(str, frame.columns), *renamed], option)
    return renamed.get(found, found)


def _target(frame: pd.DataFrame, findings: Findings | None, choices: Choices, rest: pd.Index) -> Hashable:
    target = choices.target
    if target is None:
        about_power = choices.prefers_power or choices.clean or choices.scales_power
        return "power" if about_power and "power" in frame else target_column(rest, None)
    if findings is not None:
        with contextlib.suppress(ReadError):
            target = column_of(target, frame, findings, "target")
    return target_column(frame.columns, target)
