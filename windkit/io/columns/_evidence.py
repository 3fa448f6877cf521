"""Rank the columns that could fill a role, by their names, units, legend, neighbours and values."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windkit.io._problems import Log
from windkit.io._table import Table
from windkit.io.columns import _meaning
from windkit.io.columns._compass import is_compass
from windkit.io.columns._meaning import LIKELY, RULED_OUT, SURE, UNLIKELY, Meaning, meanings, names_wind
from windkit.io.columns._names import squeezed, time_part, words
from windkit.io.columns._numbers import is_numeric, to_numbers
from windkit.io.columns._units import legend_in, other_unit, stated_unit

OUTPUT = {"speed": "wind_speed", "direction": "wind_direction", "power": "power"}
_GRID = re.compile(r"load|demand|consumption|imports?|exports?|generation|verbrauch|consommation|[mg]wh?")
_WEATHER = re.compile(r"temp\w*|humidity|rh|pressure|rain|precip\w*|gusts?|dir|direction|radiation")


@dataclass(frozen=True)
class Candidate:
    """A column that could fill a role."""

    name: str
    meaning: Meaning
    tier: tuple[bool, ...]  # what decides on its own, the weightiest first
    has_unit: bool
    is_plain: bool

    def beats(self, other: "Candidate") -> bool:
        """Within a tier a stated unit wins, and so does a plain name. Where they disagree, it is a close call."""
        if self.tier != other.tier:
            return self.tier > other.tier
        merits = self.has_unit - other.has_unit, self.is_plain - other.is_plain
        return min(merits) >= 0 and max(merits) > 0


class Evidence:
    """All that a table tells about its free columns."""

    def __init__(self, table: Table, free: list[str]) -> None:
        self.table, self.free = table, free
        self.legend = legend_in(table.preamble, free)
        self.vectors = component_pairs(free)
        self._samples: dict[str, np.ndarray] = {}

    def candidates(self, role: str) -> list[Candidate]:
        """Return every column that its name or its unit brings up for a role, whatever its grade."""
        found = {name: meaning for name, known in self._meanings.items() for meaning in known if meaning.role == role}
        found = {name: meaning for name, meaning in found.items() if self._holds(name, role)}
        if role == "direction":
            found = {name: self._as_angle(name, meaning) for name, meaning in found.items()}
        rivals = [name for name, meaning in found.items() if meaning.grade >= LIKELY]
        windy = any(map(names_wind, rivals))
        units = {name: stated_unit(name, self._stated(name), role) for name in found}
        true_power = any(not unit.is_energy if (unit := units[name]) else "power" in words(name) for name in rivals)
        result = []
        for name, meaning in found.items():
            unit, values = units[name], self.sample(name) if len(rivals) > 1 and name in rivals else np.ones(1)
            is_text = not is_numeric(self.table.frame[name])
            tier = (
                meaning.grade >= LIKELY,
                meaning.basis != "unit",
                not _meaning.is_forecast(name),
                bool(values.size) or is_text,
                name == OUTPUT[role],
                not _is_flag(values),
                not is_text,  # degrees are finer than compass points
                not _meaning.is_towards(name),
                not (windy and re.fullmatch(r"(total|net)*generation([mg]wh?)?", squeezed(name))),
                not (unit and unit.is_energy and true_power),
            )
            # A bare "Speed" beside "Wind speed 10 m" may be the ship's.
            is_plain = meaning.is_plain and (names_wind(name) or not windy)
            result.append(Candidate(name, meaning, tier, unit is not None, is_plain))
        return result

    def sample(self, name: str) -> np.ndarray:
        """Return up to 2,000 of a column's numbers, without the usual codes for a missing one."""
        if name not in self._samples:
            cells = self.table.frame[name].dropna()
            values = to_numbers(cells.iloc[:: len(cells) // 2000 + 1], self.table.decimal, Log())[0]
            self._samples[name] = values[np.isfinite(values) & ~np.isin(np.abs(values).round(), (999, 1000, 9999))]
        return self._samples[name]

    def is_speed_or_power(self, name: str) -> bool:
        """Tell whether a column that is only called "Wind" could as well be either."""
        values = self.sample(name)
        return not self._is_weather and bool(self._grid_words or (values.size and np.median(values) > 75))

    def _stated(self, name: str) -> str:
        return self.table.units.get(name) or self.legend.get(name, "")

    @cached_property
    def _meanings(self) -> dict[str, tuple[Meaning, ...]]:
        paired = {name for pair in self.vectors.values() for name in pair}
        found = {name: self._meanings_of(name) for name in self.free if name not in paired}
        if self._grid_words:
            found = self._among_fuels(found)
        # Beside a measurement, a weather model's values stay predictors. In a turbine's table, "ms" is a time.
        named = {name: role for name in self.table.frame if (role := _meaning.role_of(name))}
        measured = {role for name, role in named.items() if not _meaning.is_forecast(name)}
        measured |= {role for role in OUTPUT if getattr(self.table, role)}
        for name, known in found.items():
            is_time = "power" in measured and "ms" in words(f"{name} {self.table.units.get(name, '')}")
            if (measured and _meaning.is_forecast(name)) or (is_time and known and known[0].basis == "unit"):
                found[name] = ()
        return found

    def _meanings_of(self, name: str) -> tuple[Meaning, ...]:
        unit = self.table.units.get(name, "")
        own = meanings(name, unit)
        if own and own[0].basis == "wind" and not is_numeric(self.table.frame[name]):  # NNW under "Wind"
            own = meanings(f"{name} from")
        if name not in self.legend:
            return own
        told = meanings(self.legend[name], unit)
        if told and not any(meaning.basis == "word" for meaning in own):
            return tuple(meaning for meaning in told if meaning.grade > RULED_OUT)
        return own if told else tuple(one for one in own if not other_unit(self.legend[name], "", one.role))

    @cached_property
    def _grid_words(self) -> set[str]:
        """Return the other fuels and the grid's quantities that the neighbours name."""
        names = [name for name in self.table.frame if not names_wind(name)]
        found = {word for name in names for word in words(name) if _GRID.fullmatch(word)}
        return found.union(*map(_meaning.fuels_in, names))

    @cached_property
    def _is_weather(self) -> bool:
        return any(_WEATHER.fullmatch(word) for name in self.table.frame for word in words(name))

    def _among_fuels(self, found: dict[str, tuple[Meaning, ...]]) -> dict[str, tuple[Meaning, ...]]:
        """In a table with a column for each fuel, "Wind" is power, and no other column is the wind's."""
        many = len(self._grid_words) > 1 and any(map(_meaning.fuels_in, found))
        winds = {}
        for name, known in found.items():
            if names_wind(name) and (not known or known[0].basis == "wind") and self._holds(name, "power"):
                values = self.sample(name)
                if (many and not self._is_weather) or (values.size and np.percentile(values, 90) > 150):
                    winds[name] = meanings(f"{name} power", self.table.units.get(name, ""))
        found = found | winds
        if many and any(names_wind(name) and known and known[0].role == "power" for name, known in found.items()):
            return {
                name: tuple(meaning for meaning in known if meaning.role != "power" or names_wind(name))
                for name, known in found.items()
            }
        return found

    def _holds(self, name: str, role: str) -> bool:
        frame = self.table.frame
        # DD after a month is the day in a second set of date columns.
        before = [time_part(other) for other in frame.columns[: frame.columns.get_loc(name)][-2:]]
        if time_part(name) == "day" and before in (["year", "month"], ["year", "month or minute"]):
            return False
        return is_numeric(frame[name]) or (role == "direction" and is_compass(frame[name]))

    def _as_angle(self, name: str, meaning: Meaning) -> Meaning:
        """Hold a direction's name against its values. Two letters among other words need values round the compass."""
        if meaning.grade < LIKELY or not (values := np.unique(self.sample(name))).size:
            return meaning
        is_weak = meaning.basis == "letters" and not meaning.is_plain and not stated_unit(name, self._stated(name))
        is_narrow = is_weak and np.abs(values).max() < 120
        is_outside = ((values < -180) | (values > 360)).mean() > 1 / 3
        if values.size >= 5 and (is_outside or (is_narrow and (values.min() < 10 or values.size > 200))):
            return meaning._replace(grade=UNLIKELY, doubt="")
        return meaning._replace(doubt="values under 120") if is_narrow and values.size >= 20 else meaning


def _is_flag(values: np.ndarray) -> bool:
    return values.size >= 12 and np.unique(values).size <= 3 and bool(np.isin(values, range(-1, 10)).all())


def best_of(candidates: list[Candidate]) -> list[Candidate]:
    """Return the likely candidates that no other beats. More than one is a close call."""
    likely = [one for one in candidates if one.meaning.grade in (LIKELY, SURE)]
    top = max((one.tier for one in likely), default=())
    kinds = {(one.has_unit, one.is_plain): one for one in likely if one.tier == top}.values()
    return [one for one in likely if not any(other.beats(one) for other in kinds)]


def component_pairs(names: list[str]) -> dict[str, tuple[str, str]]:
    """Return each pair of wind components, by what their names have in common."""
    parts = {part: name for name in names if (part := _meaning.component_of(name))}
    return {
        rest: (name, parts["v", rest]) for (axis, rest), name in parts.items() if axis == "u" and ("v", rest) in parts
    }
