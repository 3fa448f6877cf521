"""What a column's name and unit say that it measures, in several languages."""

import re
from functools import lru_cache
from typing import NamedTuple

from windkit.io.columns._names import bare, is_time, plain, words
from windkit.io.columns._units import BRACKETS, is_unit, kind_of_unit, other_unit, without_unit

_HEIGHT = r"(?:\d+m?)?"
_MEAN = r"(?:avg|ave|mean|average|ø|mittel(?:wert)?|moy(?:en|enne)?|medi[ao]|gem)?"
_WORDS = {
    "direction": r"(?:wind|wnd)?(?:dir|direction|direc|dirn)|wdir|wdr|wd|wddir|drct|dd|ddd|vane|windvane|wr"
    r"|(?:wind)?richtung|(?:wind)?richting|direccion|direcao|direzione|vindre[tk]ning|vindriktning|kierunek"
    r"|winddeg|windbearing|yonu?|направление|.*[风風]向.*",
    "speed": r"(?:wind|wnd)?(?:speed|spd|vel|velocity)|wspd|wsp|ws|wspeed|windsp|ff|ffm|wdsp|sknt|sped|awnd"
    r"|anem(?:ometer|o)?|(?:wind)?geschw(?:indigkeit)?|wg|(?:wind)?snelheid|vitesse|velocida[dl]e?|velocita"
    r"|vind(?:hastighe[dt]|styrke)|middelvind|predkosc|hizi?|vwind|vhub|sfcwind|скорость|.*[风風]速.*",
    "power": r"(?:active|wind|real|net)?(?:power|pwr)|pow|patv|pact|generation|production|electricity|output|targetvar"
    r"|(?:wirk)?leistung|erzeugung|einspeisung|vermogen|puissance|potencia|potenza|effekt|produccion"
    r"|produktion|мощность|.*功率.*",
}
_ROLES = {role: re.compile(f"{_MEAN}(?:{words}){_MEAN}") for role, words in _WORDS.items()}
# Letters that have a meaning only when they stand alone, and those that need their unit too.
_SHORT = {"direction": re.compile(rf"wa{_MEAN}|windfrom"), "power": re.compile(r"p(?:avg|mean)|[kmg]wh?")}
_SYMBOLS = {"speed": "[vuf]", "direction": "d", "power": "p"}
_WIND = re.compile(
    r"wind(?:energie|kraft|on|off|onshore|offshore)?|(?:on|off)shorewind|wnd|vind(?:kraft)?|viento|vento?"
    r"|eolien(?:ne)?|eolic[ao]|tuulivoima|wiatr\w*|[风風]力.*"
)
_FILLER = re.compile(rf"{_MEAN}|active|actual|of|the|in|de|del|du|do")
# These make a column something else.
_STATISTIC = re.compile(
    r"std(?:ev|dev)?|sd|dev|deviation|sigma|sig|var|variance|max(?:imum|imal[e]?|i)?|min(?:imum|imal[e]?|i)?"
    r"|hi|highest|lowest|gusts?|gst|peak|boe|boen|rafales?|racha|ti|turbulence|flags?|qc|quality|qualitat|status"
    r"|count|samples|availability|error|shear|veer|ratio|slope|indicator|vertical|vert|uncert(?:ainty)?|chill"
    r"|recovery|coverage|dispersion|attributes|temp|temperature|voltage|volts?|frequency|hz|heater|heating|rpm"
)
_OTHER_THING = {
    "speed": re.compile(r"rotor|rot|gen|generator|shaft|gear(?:box)?|fan|pump|sound|yaw|pitch"),
    "direction": re.compile(r"yaw|waves?|swell|rel|relative|rad(?:iation)?iance"),
    "power": re.compile(
        r"theoretical|curve|reactive|apparent|factor|setpoint|limit|rated|nominal|possible|potential|available"
        r"|expected|capacity|consumption|density|lost|loss|kvar|reactiva|blind|curtail(?:ed|ment)|price|demand"
        r"|react|psble|poss|avail|sched(?:uled)?|planned|solar|pv|battery|perc|percentage|share"
    ),
}
# These may, but they are also ordinary words: "Wind speed, low mast".
_EVERYDAY = "high|low|height|offset|units?|code|source|run|adjusted|normali[sz]ed|water|tip|ship|vessel|platform"
_DOUBTFUL = {
    "speed": re.compile(rf"{_EVERYDAY}|current"),
    "direction": re.compile(rf"{_EVERYDAY}|current|nacelle|solar|normal"),
    "power": re.compile(rf"{_EVERYDAY}|set|supply|type|ref|reference|target"),
}
_FUEL = re.compile(
    r"gas|coal|hydro|hydropower|nuclear|biomass[ea]?|thermal|oil|lignite|geothermal|fossil|solar|pv|csp|ccgt|ocgt"
    r"|photovolta\w+|(?:braun|stein)kohle|erdgas|kernenergie|wasserkraft|nucleaire|hydraulique|charbon|gaz|fioul"
    r"|solaire|hidraulica|carbon|vattenkraft|karnkraft|solkraft"
)
_FORECAST = re.compile(r"forecast(?:ed)?|fcst|predicted|prediction|pred|pron|prognose|nwp")
# An averaging time is no minimum, nor a sampling rate a frequency, nor the sensor's height what is measured.
_HARMLESS = re.compile(
    r"(?i)(?<![a-z\d.])(1|2|5|10|15|30|60)[ -]?min(?![a-z])|\d+ ?hz|(hub|at|\d ?m)[ _-]?height|(height|unit)[ _]?(?=\d)"
)
_TOWARDS = re.compile(
    r"wind to dir|^to dir|(blowing|going) to|(dir|direction) to$|towards?(?! (true |magnetic )?north)"
)

SURE, LIKELY, UNLIKELY, RULED_OUT = 3, 2, 1, 0


class Meaning(NamedTuple):
    """A role that a column may have."""

    role: str
    grade: int
    doubt: str  # the word that keeps the grade below SURE
    basis: str  # "word", "letters" such as wd, "wind" and no more, or the "unit" alone
    is_plain: bool  # the name says the role and nothing else


@lru_cache(maxsize=20_000)
def meanings(name: str, unit: str = "") -> tuple[Meaning, ...]:
    """Return the roles that a name allows, the likeliest first. The unit of another quantity allows none.

    >>> [(m.role, m.doubt, m.is_plain) for name in ("Wind speed (kn)", "Rotor speed") for m in meanings(name)]
    [('speed', '', True), ('speed', 'rotor', False)]
    """
    tokens = words(re.sub(r"WdSpd|WindSp(?![a-z])", "WindSpeed", _HARMLESS.sub(" ", name)))  # IEC 61400-25, Siemens
    kind = kind_of_unit(name, unit)
    bases = {role: basis for role, basis in _bases(name, tokens, kind).items() if _fits_unit(name, unit, role)}
    if len(bases) > 1 and kind in bases:  # of several words, the unit shows the one that counts
        bases = {kind: bases[kind]}
    found: list[Meaning] = []
    for role, basis in bases.items():
        grade, doubt = _grade(name, tokens, role, kind, basis)
        if grade == SURE and len(bases) > 1:
            grade, doubt = UNLIKELY if found else LIKELY, next(other for other in bases if other != role)
        found.append(Meaning(role, grade, doubt, basis, basis != "unit" and _is_plain(name, role)))
    return tuple(found)


def _bases(name: str, tokens: tuple[str, ...], kind: str | None) -> dict[str, str]:
    lower = re.findall(r"[^\W\d_]+", plain(name).lower())  # for capitals that mark no word
    said = {role: [word for word in (*tokens, *lower) if pattern.fullmatch(word)] for role, pattern in _ROLES.items()}
    if any(said.values()):
        return {role: "word" if max(map(len, found)) > 2 else "letters" for role, found in said.items() if found}
    stem = bare(without_unit(name))
    if kind and re.fullmatch(rf"ch\d+avg|{_SYMBOLS[kind]}{_HEIGHT}{_MEAN}", stem):
        return {kind: "letters"}
    if names_wind(name) and (kind == "power" or stem.startswith("eoli")):
        return {"power": "word"}
    if re.fullmatch(rf"{_MEAN}(?:{_WIND.pattern}){_HEIGHT}{_MEAN}", stem):
        return {kind: "word"} if kind else {"speed": "wind"}
    short = {role: "letters" for role, pattern in _SHORT.items() if pattern.fullmatch(bare(name))}
    return short or ({kind: "unit"} if kind == "speed" and not is_time(name) else {})


def _fits_unit(name: str, unit: str, role: str) -> bool:
    other = other_unit(name, unit, role)
    # Plain power may be given as a share of the capacity.
    return not other or (other == "%" and bool(re.fullmatch(rf"(active|wind)?power{_MEAN}", bare(name))))


def _grade(name: str, tokens: tuple[str, ...], role: str, kind: str | None, basis: str) -> tuple[int, str]:
    if word := _against(name, tokens, role):
        return RULED_OUT, word
    doubts = [word for word in tokens if _DOUBTFUL[role].fullmatch(word)]
    if (component := component_of(name)) and not (basis == "letters" and kind == role):  # alone, V80 is a speed
        return UNLIKELY, component[0]
    if not doubts:
        return SURE, ""
    return LIKELY if names_wind(name) and kind == role else UNLIKELY, doubts[0]


def _against(name: str, tokens: tuple[str, ...], role: str) -> str:
    """Return a word of the name which says that the column is not the mean of this role, if there is one."""
    run_in = re.findall(r"(?i)(?<![a-z])sd(?=\d)|(?<=m)(?:std|sd|max|min)$", name)
    found = [word for word in tokens if _STATISTIC.fullmatch(word) or _OTHER_THING[role].fullmatch(word)]
    fuels = fuels_in(name) if role == "power" and not names_wind(name) else []
    return next(iter([*found, *run_in, *fuels]), "")


def _is_plain(name: str, role: str) -> bool:
    name = re.sub(r"( \(\d\)|\.\d)$", "", name)  # a repeated name is as plain as the first
    text = " ".join(words(BRACKETS.sub(lambda found: " " if is_unit(found[0]) else found[0], name)))
    rest = words(without_unit(re.sub(r"\b([kmg]) (wh?)\b", r"\1\2", text)))
    return "".join(rest) in ("pavg", "pmean", "p") or all(
        _ROLES[role].fullmatch(word) or _WIND.fullmatch(word) or _FILLER.fullmatch(word) for word in rest
    )


def role_of(name: str, unit: str = "") -> str | None:
    """Tell whether a column is named as a mean wind ``"speed"``, a ``"direction"`` or ``"power"``."""
    return next((found.role for found in meanings(name, unit) if found.grade >= LIKELY and found.basis != "unit"), None)


def names_wind(name: str) -> bool:
    """Tell whether a name has the wind in it, as a word or run into one: Wind, windspeed, WS."""
    return any(
        _WIND.fullmatch(word) or (word[0] == "w" and word != "wirkleistung" and _is_role(word)) for word in words(name)
    )


def is_wind(word: str) -> bool:
    return bool(_WIND.fullmatch(word))


def _is_role(word: str) -> bool:
    return any(pattern.fullmatch(word) for pattern in _ROLES.values())


def fuels_in(name: str) -> list[str]:
    """Return the fuels, other than the wind, that a name has."""
    tokens = words(name)
    if {"rad", "radiation", "irradiance", "temp", "temperature"} & set(tokens):
        return []
    return [word for word in tokens if _FUEL.fullmatch(word)]


def is_towards(name: str) -> bool:
    """Tell whether a direction is named as where the wind goes, like the CF name wind_to_direction."""
    return bool(_TOWARDS.search(" ".join(words(name))) or _TOWARDS.search(" ".join(words(BRACKETS.sub(" ", name)))))


def is_forecast(name: str) -> bool:
    return any(_FORECAST.fullmatch(token) for token in words(name))


@lru_cache(maxsize=20_000)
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
