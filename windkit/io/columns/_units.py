"""Units of speed, direction and power, as files spell them."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_METRE, _SECOND, _HOUR = r"(?:m|met(?:er|re)s?)", r"(?:s|sec|secs|seconds?|seg)", r"(?:h|hr|hours?|u|t)"
_PER = r"(?: ?/ ?| per | |p|)"
# In order of trial: "km/h" must not be read as metres, nor "mph" as metres per hour.
_SPELLINGS: tuple[tuple[str, str, float, str], ...] = (
    ("speed", "km/h", 1 / 3.6, rf"(?:km|kilomet(?:er|re)s?){_PER}{_HOUR}(?:\^?-1)?|kph"),
    ("speed", "mph", 0.44704, rf"mph|(?:mi|miles?){_PER}{_HOUR}"),
    ("speed", "kn", 1852 / 3600, r"kn|kts?|knots?|knoten|knopen|no?euds|nudos|sknt"),
    ("speed", "ft/s", 0.3048, rf"(?:ft|feet){_PER}{_SECOND}|fps"),
    ("speed", "cm/s", 0.01, rf"cm{_PER}{_SECOND}(?:\^?-1)?"),
    ("speed", "0.1 m/s", 0.1, r"dm/s"),
    ("speed", "Beaufort", math.nan, r"bft|beaufort"),
    ("speed", "m/s", 1.0, rf"{_METRE}(?:{_PER}|[.·*]){_SECOND}(?:(?:\^|\*\*)?-1)?|м/с"),
    ("direction", "degrees", 1.0, r"(?:°|deg(?:rees?|s)?|grad(?:os|en)?|degres)(?! ?[cfk]\b| ?cel| ?fah)[tnm]?"),
    ("direction", "radians", 180 / math.pi, r"rad|radians?"),
    *(("power", unit, 1.0, unit.lower()) for unit in ("kWh", "MWh", "GWh", "kW", "MW", "GW")),
    ("power", "W", 1.0, r"(?<=[(\[])w(?=[)\]])|^w$|watts?"),
)
_PATTERNS = [
    (kind, name, factor, re.compile(rf"(?<![^\W\d])(?:{text})(?![^\W\d]|/)")) for kind, name, factor, text in _SPELLINGS
]
# A factor counts where it touches its unit: what stands before the unit, and what after.
_TENTH = r"(?<![\w.,/])(?:0[.,]1|1/10(?:ths?)?|[x*] ?10|tenths?|zehntel|dixiemes?|tienden)"
_TENTHS = (
    re.compile(rf"{_TENTH} ?(?:of |de |van )?(?:an? )?$"),
    re.compile(r",? ?(?:[x*/] ?10|[x*] ?0[.,]1|(?:in )?tenths)(?![\d.,]| ?m)"),
)
_TENS = re.compile(r"(?:\btens|\b10'?s|dizaines|(?:^|[(\[]|in )10) ?(?:of |de )?$")
BRACKETS = re.compile(r"\([^)]*\)|\[[^\]]*\]")
_OTHER_UNITS = re.compile(
    r"%|[mk]?V(?:[AD]C)?|[mk]A|s|h|m|[mc]m|[kM]?Nm|(?i:percent|pct|k?hz|volts?|amps?|amperes?|[km]?va(?:rh?)?|rpm"
    r"|(?:1|u|tr)/min|rad/s|(?:°|deg)/s|(?:°|deg\w*) ?(?:[cfk]|celsius|fahrenheit)|celsius|kelvin|[hk]?pa|m?bar|db"
    r"|k?w/m\^?2|kg/m\^?3|m/s\^?2|mm/s|sec|seconds|minutes|hours|counts?|(?:€|\$|£|eur|usd|gbp)(?:/\w+)?)"
)


@dataclass(frozen=True)
class Unit:
    kind: str
    name: str
    factor: float  # to m/s or degrees; power keeps its unit

    @property
    def is_energy(self) -> bool:
        return self.name.endswith("Wh")


def spaced_unit(name: str) -> str:
    """Put a space before a unit that is run into a name, as in windspeedmph."""
    name = re.sub(r"(?i)km ?/ ?std\b", "km/h", name)  # the German hour, not a standard deviation
    return re.sub(
        r"(?i)(speed|spd|ws|wind|power|\d+m)(kmh|kph|mph|mps|ms|kts?|knots|kn|[km]w)(?![a-z])", r"\1 \2", name
    )


def _plain(text: str) -> str:
    text = spaced_unit(text)
    text = unicodedata.normalize("NFKD", text.replace("º", "°").replace("˚", "°")).replace("−", "-")
    text = re.sub(r"(?<=[a-z]{2})(?=K[a-zMPT]|M[psP])", " ", text)
    return "".join(c for c in text if not unicodedata.combining(c)).lower().replace("_", " ")


@lru_cache(maxsize=20_000)
def unit_in(text: str, kind: str | None = None) -> Unit | None:
    """Find a unit in a column name, a units row or an option. Brackets go before the words around them.

    >>> unit_in("Wind speed (0.1 m/s)")
    Unit(kind='speed', name='0.1 m/s', factor=0.1)
    >>> unit_in("Speed at mast KT, approx 10 m (m/s)").name
    'm/s'
    """
    # In "Spd80mS" and "Anem_85m_S" the letters are a height and a boom that points south.
    text = re.sub(r"(?<=\d)(?<!0[.,]1)m[_ ]?[sS](?![a-z]|[-^⁻])|(?<=\d) ?(?:m|ft)[_ ]S(?![a-z])", " ", text)
    brackets = BRACKETS.findall(text)
    for piece in map(_plain, (" ".join(filter(is_unit, brackets)), " ".join(brackets), text)):
        for found, name, factor, pattern in _PATTERNS if piece else ():
            if kind in (None, found) and (match := pattern.search(piece)):
                before, after = piece[: match.start()], piece[match.end() :]
                if found != "power" and (_TENTHS[0].search(before) or _TENTHS[1].match(after)):
                    return Unit(found, f"0.1 {name}", factor / 10)
                if name == "degrees" and _TENS.search(before) and re.match(r" ?(true)?([)\]]|$)", after):
                    return Unit("direction", "tens of degrees", 10.0)
                return Unit(found, name, factor)
    if kind in (None, "direction") and re.search(r"\btens\b|de[ck]a ?(?:deg|grad)|dizaines", _plain(text)):
        return Unit("direction", "tens of degrees", 10.0)
    if kind in (None, "speed") and re.search(r"\btenths\b", _plain(text)):
        return Unit("speed", "0.1 m/s", 0.1)
    return None


@lru_cache(maxsize=20_000)
def is_unit(text: str) -> bool:
    """Tell whether text is a unit of speed, direction or power, and nothing more."""
    rest = without_unit(text)
    return rest != _plain(text) and not re.sub(rf"{_TENTH}|\b(?:in|of|tens|10s)\b|\W", "", rest)


def has_loose_tenth(name: str) -> bool:
    """Tell whether a name has what may be a factor of ten away from its unit, as in "Speed x10 (m/s)"."""
    return bool(re.search(rf"(?<!to ){_TENTH}(?![\w.,/]| m(?![\w/]))", _plain(name)))


def stated_unit(name: str, stated: str, kind: str | None = None) -> Unit | None:
    """Return a column's unit from the units row, or else from its name."""
    return unit_in(stated, kind) or unit_in(name, kind)


def kind_of_unit(name: str, stated: str) -> str | None:
    unit = stated_unit(name, stated)
    return unit.kind if unit else None


@lru_cache(maxsize=20_000)
def other_unit(name: str, stated: str, kind: str) -> str | None:
    """Return the unit of another quantity that a column states in place of a unit of this kind.

    >>> other_unit("Output (V)", "", "power"), other_unit("Speed (W) [m/s]", "", "speed")
    ('V', None)
    """
    found = None
    ending = re.findall(rf"(?:%|(?<=[ _])(?:pct|percent{'|k?V' * (kind == 'power')}))$", name)
    for text in (stated, *BRACKETS.findall(name), *ending):
        text = unicodedata.normalize("NFKC", text.replace("º", "°")).strip("()[] ")
        # In a name, a lone letter or 315° more often labels a sensor or its boom.
        letters = "ACFK" if text == stated else "A" * (kind == "power")
        if _OTHER_UNITS.fullmatch(text) or text in list(letters):
            found = found or text
        elif unit_in(text, kind):
            return None
        elif (text == stated or len(text) > 1 or text == "°") and unit_in(text) and not without_unit(text).strip():
            found = found or text
    return None if found and unit_in(BRACKETS.sub(" ", name), kind) else found


def without_unit(name: str) -> str:
    """Return a name without a unit that is written into it."""
    text = _plain(name)
    for *_, pattern in _PATTERNS:
        text = pattern.sub(" ", text)
    return text


def legend_in(preamble: str, columns: list[str]) -> dict[str, str]:
    """Return what the text above the table says of each column, on lines such as "wdsp: - Mean wind speed (kt)"."""
    entries = re.findall(r"(?m)^[#\s\"]*(\S.{0,59}?)(?: *[:=\t]|  | - )[-=:\t ]*([^\W\d].{0,300})", preamble)
    legend = {name.casefold(): text.strip(' \t",;') for name, text in entries}
    return {name: legend[name.casefold()] for name in columns if name.casefold() in legend}


def unit_in_preamble(preamble: str, column: str, kind: str) -> Unit | None:
    """Find a unit above the table: on a line about this column, or else the only one given for its kind."""
    if unit := unit_in(legend_in(preamble, [column]).get(column, ""), kind):
        return unit
    lines = [line[:400] for line in preamble.splitlines()]
    about = re.compile(rf"\W*{re.escape(column)}\s*[:=(\[\t,;-]", re.IGNORECASE)
    also = r"|wind (in |\()|geschw" if kind == "speed" else ""
    topic = re.compile(rf"(?i)^(?!.*gust).*({kind}|\bunit|einheit{also})")
    for chosen in (filter(about.match, lines), filter(topic.search, lines)):
        units = {unit for line in chosen if (unit := unit_in(line, kind))}
        if len(units) == 1:
            return units.pop()
    return None
