"""What the names and units of weather variables mean, in any kind of file."""

import math
import re
from collections.abc import Iterable

from windkit.angles import vector_pairs
from windkit.io import component_of, role_of, unit_in, words

LATITUDE, LONGITUDE = r"(x|nav_)?lat(itude)?(_0)?", r"(x|nav_)?lon(g|gitude)?(_0)?"
SPREAD = "spread_"

_ISSUE = re.compile(
    r"issued?|issuance|init|initial|initiali[sz](ed|ation)|ref|reference|run|base|origin|cycle|analysis|created"
    r"|creation|published|publish|publication|generated|(issue|init|ref|run|base)(date|time|datetime)"
)
_VALID = re.compile(r"valid|validity|target|delivery|verif(y|ying|ication)|valid(date|time|datetime)")
_LEAD = re.compile(
    r"(forecast|fcst|fc|prediction)?(lead(time)?|horizon|steps?|timedelta)|hors|fhr|fhour|fxx|tau|timeoffset"
    r"|(forecast|fcst|fc)(period|hours?|hr|time0|range)|(hours?|minutes?|days?)ahead"
)
_MEMBER = re.compile(r"(ens|ensemble)?(member|number|reali[sz]ation)(id|no|number)?|ens|ensemble|perturbationnumber")
_SECONDS = {
    r"ns|nanoseconds?": 1e-9,
    r"us|microseconds?": 1e-6,
    r"ms|milliseconds?": 1e-3,
    r"s|secs?|seconds?": 1.0,
    r"mins?|minutes?": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"d|days?": 86400.0,
}


def is_issue(name: str) -> bool:
    return any(map(_ISSUE.fullmatch, words(name)))


def is_valid(name: str) -> bool:
    return any(map(_VALID.fullmatch, words(name)))


def is_lead(name: str) -> bool:
    """Tell whether a name is that of a lead time, with or without its unit.

    >>> is_lead("Lead time (h)"), is_lead("forecast_hour"), is_lead("hour")
    (True, True, False)
    """
    parts = words(name)
    without_unit = [word for word in parts if word != "in" and seconds_in(word) is None]
    return any(_LEAD.fullmatch("".join(some)) for some in (parts, without_unit))


def is_member(name: str) -> bool:
    return bool(_MEMBER.fullmatch("".join(words(name))))


def seconds_in(unit: object) -> float | None:
    """Return the length of a unit of time, or None if it is no such unit."""
    return next((length for names, length in _SECONDS.items() if re.fullmatch(names, str(unit).strip().lower())), None)


def to_si(unit: object, kind: str) -> float | None:
    """Return the factor from a unit of "speed" to m/s, or of "direction" to degrees. None if it is no such unit."""
    found = unit_in(str(unit).replace("mp/h", "mph").replace("**", "^"), kind)  # Open-Meteo's and ecCodes' spellings
    return None if found is None or math.isnan(found.factor) else found.factor


def is_gust(name: str) -> bool:
    return bool(re.search(r"gust|^i?(10)?fg", name, re.IGNORECASE))


def is_speed(name: str) -> bool:
    return role_of(name) == "speed" or bool(re.fullmatch(r"si\d+|\d+si|wind_speed.*", name))


def has_wind(columns: Iterable[object], gusts: bool = True) -> bool:
    """Tell whether the models will find a speed or a pair of components among these columns."""
    names = {str(column).partition("@")[0] for column in columns}
    return bool(vector_pairs(names)) or any(gusts if is_gust(name) else is_speed(name) for name in names)


def component_name(name: str, letter: str | None = None) -> str | None:
    """Name a wind component so that it pairs with its partner. ``letter`` is "u" or "v", if the file says which.

    >>> [component_name(name) for name in ("100u", "x_wind_10m", "100m_v_component_of_wind", "eastward_wind", "t2m")]
    ['u100', 'u10', 'v100', 'u', None]
    """
    for start, own in {"eastward_wind": "u", "northward_wind": "v"}.items():
        if name.startswith(start):
            return own + name.removeprefix(start)
    if match := re.fullmatch(r"(?i)([xy])_?wind(.*)", name):
        return "uv"[match[1] in "yY"] + re.sub(r"^_?(\d+)m?$", r"\1", match[2])
    if found := component_of(name):
        return (letter or found[0]) + found[1].removesuffix("m")
    return letter and letter + "".join(re.findall(r"(\d+)_?m(?![a-z])", name)[:1])
