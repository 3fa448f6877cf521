"""What column names mean: the usual words and abbreviations, in several languages."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from windkit.io._problems import ReadError, listing, show
from windkit.io.columns._units import BRACKETS, kind_of_unit, other_unit, spaced_unit, without_unit

_HEIGHT = r"(?:\d+m?)?"
_MEAN = r"(?:avg|ave|mean|average|ø|mittel(?:wert)?|moy(?:en|enne)?|medi[ao]|gem)?"
_WORDS = {
    "speed": r"(?:wind|wnd)?(?:speed|spd|vel|velocity)|wspd|wsp|ws|wspeed|windsp|ff|ffm|wdsp|sknt|sped|awnd"
    r"|anem(?:ometer|o)?|(?:wind)?geschw(?:indigkeit)?|wg|(?:wind)?snelheid|vitesse|velocida[dl]e?|velocita"
    r"|vind(?:hastighe[dt]|styrke)|middelvind|predkosc|hizi?|vwind|vhub|sfcwind|скорость|.*[风風]速.*",
    "direction": r"(?:wind|wnd)?(?:dir|direction|direc|dirn)|wdir|wdr|wd|wddir|drct|dd|ddd|vane|windvane|wr"
    r"|(?:wind)?richtung|(?:wind)?richting|direccion|direcao|direzione|vindre[tk]ning|vindriktning|kierunek"
    r"|winddeg|windbearing|yonu?|направление|.*[风風]向.*",
    "power": r"(?:active|wind|real|net)?(?:power|pwr)|pow|patv|pact|generation|production|electricity|output|targetvar"
    r"|(?:wirk)?leistung|erzeugung|einspeisung|vermogen|puissance|potencia|potenza|effekt|produccion"
    r"|produktion|мощность|.*功率.*",
}
_ROLES = {role: re.compile(f"{_MEAN}(?:{words}){_MEAN}") for role, words in _WORDS.items()}
# Letters that have a meaning only when they stand alone.
_SHORT = {
    "speed": re.compile(rf"{_MEAN}(?:wind|viento|vent|vento){_HEIGHT}{_MEAN}"),
    "direction": re.compile(rf"wa{_MEAN}|windfrom"),
    "power": re.compile(r"p(?:avg|mean)|[kmg]w|eolien(?:ne)?|eolic[ao]"),
}
_NOT_A_MEAN = re.compile(
    r"std(?:ev|dev)?|sd|dev|deviation|sigma|sig|var|variance|max(?:imum|imal[e]?|i)?|min(?:imum|imal[e]?|i)?"
    r"|gusts?|gst|peak|boe|boen|rafales?|racha|ti|turbulence|flags?|qc|quality|qualitat|status|count|samples"
    r"|availability|height|error|shear|veer|ratio|offset|slope|units?|code|indicator|vertical|vert"
    r"|hi|high|low|adjusted|normali[sz]ed|uncert(?:ainty)?|source|run|chill|recovery|coverage"
    r"|dispersion|attributes|temp|temperature|voltage|volts?|frequency|hz|heater|heating"
)
_OTHER_THING = {
    "speed": re.compile(r"rotor|rot|gen|generator|shaft|gear(?:box)?|rpm|fan|pump|sound|current|yaw|pitch|ship"),
    "direction": re.compile(r"nacelle|yaw|waves?|swell|current|rel|relative|rad(?:iation)?iance|solar|normal"),
    "power": re.compile(
        r"theoretical|curve|reactive|apparent|factor|setpoint|set|limit|rated|nominal|possible|potential"
        r"|available|expected|capacity|supply|battery|solar|pv|consumption|density|lost|loss|type|kvar|reactiva"
        r"|blind|curtail(?:ed|ment)|price|demand|react|psble|poss|avail|ref|reference|sched(?:uled)?|planned|target"
    ),
}
_OTHER_UNLESS_WIND = re.compile(r"water|tip|ship|vessel|platform|gas|coal|hydro|nuclear|biomass")
_FORECAST = re.compile(r"forecast(?:ed)?|fcst|predicted|prediction|pred|pron|prognose|nwp")
_SITE = re.compile(
    r"(?:wind)?(?:site|stations?|stn|turbine|turb|wtg|wea|farm|park|plant|mast|buoy|zone|area|location|asset"
    r"|unit(?=.)|device|standort|anlage|estacion|poste|origin)(?:id|name|code|no|nr|number)?|stid|icao|numposte"
)
_TIME = re.compile(
    r"time|times|date|datetime|timestamp|stamp|ts|dt|valid|datum|zeit|uhrzeit|zeitstempel|zeitpunkt|tijd|tid"
    r"|fecha|hora|heure|horodatage|data|ora|dato|tarih|mtu|utc|gmt|epoch|unix|period|tmstamp|datahora"
    r"|yyyymmdd(?:hh(?:mm)?)?|aaaammjj(?:hh)?|дата|время|.*(?:时间|日期|日時).*"
)
_PARTS = {
    "year": r"y|yy|yyyy|yr|year|jahr|jaar|annee|an|ano|anno|year.*inyyyy",
    "month": r"mo|mon|mth|month|monat|maand|mois|mes|mese",
    "day": r"d|dd|dy|day|dayofmonth|tag|dag|jour|dia|giorno",
    "yearday": r"doy|dayofyear|jday|julianday|yday",
    "hour": r"h|hh|hrs|hours|he|stunde|uur|heure|hora|ora|hhmm|hrmn|hourminute|hh24"
    r"|(?:delivery|trade|trading|operating|opr|market)?(?:hour|hr)(?:end|ending|beginning|number|ofday)?",
    "minute": r"mi|mn|min|mins|minute|minutes|minuten|minuut|minuto|miformat.*",
    "second": r"ss|sec|secs|second|seconds|sekunde",
    "month or minute": r"m|mm",
}
_TOWARDS = re.compile(
    r"wind to dir|^to dir|(blowing|going) to|(dir|direction) to$|towards?(?! (true |magnetic )?north)"
)


def plain(text: str) -> str:
    """Drop accents, and turn typographic forms into plain ones."""
    if text.isascii():
        return text
    text = text.replace("−", "-").replace("–", "-").replace("ı", "i").replace("º", "°")
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


@lru_cache(maxsize=20_000)
def words(name: str) -> tuple[str, ...]:
    """Split a name at marks, digits and capitals.

    >>> words("Spd80mNStd")
    ('spd', '80', 'm', 'n', 'std')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", spaced_unit(plain(name)))
    return tuple(re.findall(r"\d+|[^\W\d_]+", spaced.lower()))


def squeezed(name: str) -> str:
    """Return a name's letters and digits."""
    return "".join(words(name))


def bare(name: str) -> str:
    """Return a name's letters and digits, without what stands in brackets."""
    return squeezed(BRACKETS.sub(" ", name))


@lru_cache(maxsize=20_000)
def role_of(name: str, unit: str = "") -> str | None:
    """Tell whether a column is a mean wind ``"speed"``, a ``"direction"`` or ``"power"``."""
    role = _role_by_name(name, unit)
    if role and (other := other_unit(name, unit, role)):
        # Plain power may be given as a share of the capacity.
        return role if other == "%" and re.fullmatch(rf"(active|wind)?power{_MEAN}", bare(name)) else None
    return role


def _role_by_name(name: str, unit: str) -> str | None:
    # "10 min" is an averaging time, not a minimum, and "1 Hz" a sampling rate.
    text = re.sub(r"(?i)(?<![a-z\d.])(1|2|5|10|15|30|60)[ -]?min(?![a-z])|\d+ ?hz", " ", name)
    tokens = words(re.sub(r"WdSpd|WindSp(?![a-z])", "WindSpeed", text))  # IEC 61400-25, and Siemens
    if any(_NOT_A_MEAN.fullmatch(token) for token in tokens) or component_of(name):
        return None
    if "rpm" in words(unit) or re.search(r"(?i)(?<![a-z])sd\d|m(std|sd|max|min)$", name):
        return None
    lower = re.findall(r"[^\W\d_]+", plain(name).lower())  # for capitals that mark no word
    named = [role for role in ("direction", "speed", "power") if any(map(_ROLES[role].fullmatch, (*tokens, *lower)))]
    if named:  # of several words, the unit shows the one that counts
        role = next((role for role in named if not other_unit(name, unit, role)), named[0])
        return None if _is_other_thing(tokens, role) else role
    kind, stem = kind_of_unit(name, unit), bare(without_unit(name))
    if re.fullmatch(r"ch\d+avg", stem):  # a logger's channel is known by its unit alone
        return kind
    if _SHORT["speed"].fullmatch(stem) or ("wind" in tokens and kind == "power"):
        return None if _is_other_thing(tokens, kind or "speed") else kind or "speed"
    if kind and re.fullmatch({"speed": r"[vuf]", "direction": "d", "power": "p"}[kind] + _HEIGHT + _MEAN, stem):
        return kind
    return next((role for role in ("direction", "power") if _SHORT[role].fullmatch(bare(name))), None)


def _is_other_thing(tokens: Sequence[str], role: str) -> bool:
    if any(map(_OTHER_THING[role].fullmatch, tokens)):
        return True
    return "wind" not in tokens and any(map(_OTHER_UNLESS_WIND.fullmatch, tokens))


def may_be_speed(name: str, unit: str) -> bool:
    """Tell whether a column has a unit of speed, and no word in its name that rules out the mean wind."""
    other = any(map(_NOT_A_MEAN.fullmatch, words(name))) or _is_other_thing(words(name), "speed")
    other = other or other_unit(name, unit, "speed") is not None or is_time(name)
    return kind_of_unit(name, unit) == "speed" and not other and _role_by_name(name, unit) in (None, "speed")


def is_towards(name: str) -> bool:
    """Tell whether a direction is named as where the wind goes, like the CF name wind_to_direction."""
    return bool(_TOWARDS.search(" ".join(words(name))) or _TOWARDS.search(" ".join(words(BRACKETS.sub(" ", name)))))


def is_forecast(name: str) -> bool:
    return any(_FORECAST.fullmatch(token) for token in words(name))


def component_of(name: str) -> tuple[str, str] | None:
    """Return ``"u"`` or ``"v"`` and the rest of the name, for a wind component.

    >>> component_of("U100"), component_of("northward_wind")
    (('u', '100'), ('v', ''))
    """
    stem = re.sub(r"component|comp|ofwind|wind|wnd|grd|speed|velocity|avg|mean", "", bare(without_unit(name)))
    match = re.fullmatch(rf"({_HEIGHT})(u|v|eastward|northward|zonal|meridional)(?:as)?({_HEIGHT})", stem)
    if not match:
        return None
    return "u" if match[2] in ("u", "eastward", "zonal") else "v", match[1] + match[3]


def is_site(name: str) -> bool:
    return bool(_SITE.fullmatch(bare(name)))


def is_time(name: str) -> bool:
    return any(_TIME.fullmatch(token) for token in (*words(name), bare(name)))


def time_part(name: str) -> str | None:
    """Tell which part of a date a column holds, if it holds one."""
    stem = re.sub(r"(utc|gmt|lst|local)$", "", bare(name))
    return next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, stem)), None)


def distinct(names: Sequence[str]) -> list[str]:
    """Name the unnamed columns, and number the repeats."""
    seen: Counter[str] = Counter()
    result = []
    for position, name in enumerate(names, 1):
        name = stem = name or f"column {position}"
        while seen[name]:
            seen[stem] += 1
            name = f"{stem} ({seen[stem]})"
        seen[name] += 1
        result.append(name)
    return result


def find_column(wanted: object, columns: Sequence[str], option: str) -> str:
    """Return the column that an option names, forgiving case, spacing and a unit in brackets."""
    name = str(wanted)
    if name in columns:
        return name
    for key in (lambda text: "".join(text.casefold().split()), squeezed, bare):
        matches = [column for column in columns if key(name) and key(column) == key(name)]
        if len(matches) == 1 and (key is not bare or not BRACKETS.search(name)):
            return matches[0]
    nearest = difflib.get_close_matches(name, columns, n=3)
    hint = f"The nearest are {listing(nearest)}." if nearest else f"The columns are {listing(columns)}."
    raise ReadError(f"There is no column {show(name)} for {option}=. {hint}")
