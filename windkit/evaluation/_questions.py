"""What a user asks of scenarios: how many, and which events."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from windkit import scenarios
from windkit._inputs import SiteData
from windkit.angles import is_direction

#: One event or several, such as ``12``, ``"30%/3h"`` or ``(10, "6h")``.
Wanted = Any
_EXAMPLES = {"above": "12 or 80%", "below": "10/6h", "ramp": "30%/3h or 5/1h"}
_AMOUNT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(%?)\s*(?:/\s*(\S.*?))?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Event:
    """A level that is passed, a level that is kept under for a time, or a ramp within a time."""

    kind: str
    size: float
    is_share: bool  # ``size`` is in percent of the full power
    span: str | None

    @classmethod
    def parse(cls, kind: str, wanted: Wanted) -> Self:
        match = _AMOUNT.fullmatch("/".join(map(str, wanted)) if isinstance(wanted, tuple) else str(wanted))
        if not match or (match[3] is None) != (kind == "above") or (kind == "ramp" and float(match[1]) <= 0):
            what = {"above": "a level", "below": "a level and a time", "ramp": "a size above 0 and a time"}[kind]
            raise ValueError(f"{kind}={str(wanted)!r} is not understood. Give {what}, such as {_EXAMPLES[kind]}.")
        if match[3] is not None:
            scenarios.duration_of(match[3])
        return cls(kind, float(match[1]), bool(match[2]), match[3] and match[3].replace(" ", ""))

    @property
    def names(self) -> list[str]:
        size = f"{self.size:.10g}{'%' * self.is_share}"
        if self.kind == "ramp":
            return [f"ramp_{way}_{size}_in_{self.span}" for way in ("up", "down")]
        return [f"above_{size}" if self.kind == "above" else f"below_{size}_for_{self.span}"]

    def check(self, target: Hashable, times: pd.Index) -> None:
        """Raise ValueError if this cannot be asked of a forecast for these times."""
        if is_direction(target):
            raise ValueError(f"A direction has no levels or ramps. Leave {self.kind}= out, or forecast speed or power.")
        if self.is_share and scenarios.is_wind(target):
            raise ValueError(f"A percentage is of full power, and the target is {target}. Give {self.kind}= in m/s.")
        if self.span is not None and scenarios.n_rows(self.span, times) > len(times):
            raise ValueError(f"The {self.span} of {self.kind}= is longer than the forecast. Lengthen the horizon.")

    def mark(self, paths: pd.DataFrame | pd.Series, past: pd.Series | None, full: float) -> dict[str, pd.DataFrame]:
        """Return, by name, where on one site's paths it happens."""
        size = self.size * full / 100 if self.is_share else self.size
        if self.span is None:
            marks = scenarios.above(paths, size)
        elif self.kind == "below":
            marks = scenarios.stays_below(paths, size, self.span)
        else:
            marks = scenarios.ramps(paths, size if size > 0 else np.finfo(float).tiny, self.span, past)
        return {name: marks[own] for name, own in zip(self.names, marks.columns.unique(0), strict=True)}


def parse_events(**wanted: Wanted) -> tuple[Event, ...]:
    """Understand ``above``, ``below`` and ``ramp``, each of which is None, one event or a list of them."""
    events = []
    for kind, given in wanted.items():
        is_list = isinstance(given, list) or (kind == "above" and isinstance(given, tuple))
        events += [Event.parse(kind, one) for one in (given if is_list else [given]) if one is not None]
    return tuple(dict.fromkeys(events))


def n_paths(wanted: Any, default: int) -> int:
    if wanted is None or wanted == "auto":
        return default
    if isinstance(wanted, bool) or not isinstance(wanted, int | np.integer) or wanted < 1:
        raise ValueError(f"scenarios= takes a whole number of paths, at least 1, not {wanted!r}.")
    return int(wanted)


def marks_of(
    events: Sequence[Event], paths: pd.DataFrame | pd.Series, past: pd.Series | None, full: float
) -> dict[str, pd.DataFrame]:
    return {name: marks for event in events for name, marks in event.mark(paths, past, full).items()}


def in_words(name: str) -> str:
    """Turn ``chance_ramp_up_30%_in_3h`` into a label."""
    return name.removeprefix("chance_").replace("_", " ")


def normal_target(site: SiteData, target: Hashable, truth: pd.Series | None = None) -> pd.Series:
    """Return the observations, without the excluded rows."""
    values = site.y[target] if truth is None else truth
    return values if site.excluded is None else values.mask(site.excluded.to_numpy())


def full_power(observed: pd.Series, capacity: float | None) -> float:
    """Return what a percentage is of."""
    return float(observed.max() if capacity is None else capacity)
