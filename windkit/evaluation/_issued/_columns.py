"""Which columns of a table of forecasts hold the forecast and its quantiles."""

import re
from collections.abc import Hashable, Iterable

from windkit.io import Cells, listing, role_of, show, words

_LEVEL = r"(\d+(?:\.\d+)?)"
_QUANTILE = re.compile(
    rf"(?<![a-z])(?:[qp]|poe|quantile|percentile|pct)[ _]?{_LEVEL}(?![\d.]| ?m(?![a-z]))"
    rf"|(?<![\d.]){_LEVEL} ?(?:%|(?:th)?[ _]?(?:percentile|quantile|pct))",
    re.IGNORECASE,
)
_FORECAST = re.compile(r"forecast(ed)?|fc|fcst|predict(ion|ed)|pred|yhat|prognose|expected|value|mean|median|point")
_OTHER = re.compile(
    r"actuals?|observ(ed|ation)|obs|measured|metered|capacity|available|availability|lower|upper|m(in|ax)"
)
_OF_EVENTS = ("chance_", "happened_", "usual_")  # their names may hold a percentage
_TARGETS = {"speed": "wind_speed", "direction": "wind_direction", "power": "power"}


def is_backtest(cells: Cells) -> bool:
    """Tell whether a table is laid out as a backtest's forecasts."""
    return {"origin", "horizon", "time", "forecast"} <= set(cells.frame.columns)


def likely_target(cells: Cells, value: str | None) -> str | None:
    """Return the column of the observations that a table seems to forecast, if it says."""
    if is_backtest(cells):
        return None
    names = [cells.find(value, "value")] if value else list(cells.frame.columns)
    own = [match[1] for name in names if (match := re.fullmatch(rf"(.+)_q{_LEVEL}", name)) and match[1] in names]
    roles = {_role(cells, name) for name in names if not _is_other(name)}
    # A table with power and wind is bought for its power.
    return next(iter(own), None) or next((_TARGETS[role] for role in ("power", "speed") if role in roles), None)


def value_columns(cells: Cells, free: list[str], target: Hashable, value: str | None) -> tuple[str, dict[float, str]]:
    """Return the forecast's column, and the column for each level of quantile, in percent."""
    role = role_of(str(target))
    numeric = [name for name in free if cells.holds_numbers(name) or cells.frame[name].isna().all()]
    numeric = [name for name in numeric if not name.startswith(_OF_EVENTS)]
    fitting = [name for name in numeric if role is None or _role(cells, name) in (role, None)]
    levels = _levels(name for name in fitting if name not in (value, str(target)))
    if is_backtest(cells) and not levels and {"lower", "upper"} <= set(free):
        levels = {10.0: "lower", 90.0: "upper"}
    if value is not None:
        return value, levels
    if exact := next((name for name in (str(target), "forecast") if name in free), None):
        return exact, levels
    points = [name for name in fitting if not _QUANTILE.search(name) and not _is_other(name)]
    named = [name for name in points if any(map(_FORECAST.fullmatch, words(name)))]
    of_role = [name for name in points if role is not None and _role(cells, name) == role]
    median = [levels[50]] if 50 in levels else []
    found = next(filter(None, ([name for name in named if name in of_role], named, of_role, median, points)), [])
    if len(found) != 1:
        seen = f"It could be {listing(found)}" if found else f"The columns are {listing(free)}"
        raise ValueError(f"The forecast of {show(target)} cannot be told. {seen}: name it with value=, or set target=.")
    return found[0], levels


def _levels(names: Iterable[str]) -> dict[float, str]:
    levels: dict[float, str] = {}
    for name in names:
        if (match := _QUANTILE.search(name)) and 0 < (level := float(match[1] or match[2])) < 100:
            levels.setdefault(level, name)
    scale = 100 if all(level < 1 for level in levels) else 1  # q0.1 to q0.9
    return {round(scale * level, 8): levels[level] for level in sorted(levels)}


def _role(cells: Cells, name: str) -> str | None:
    stated = (kind for kind in _TARGETS if cells.unit(name, kind))
    return role_of(_QUANTILE.sub(" ", name), cells.units.get(name, "")) or next(stated, None)


def _is_other(name: str) -> bool:
    return any(map(_OTHER.fullmatch, words(name)))
