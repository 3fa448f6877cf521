"""Column names: their words, those that stand for a site or a time, and the one that an option means."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from windkit.io._problems import ReadError, listing, show
from windkit.io.columns._units import BRACKETS, is_unit, spaced_unit

_SITE = re.compile(
    r"(?:wind)?(?:site|stations?|stn|turbine|turb|wtg|wea|farm|park|plant|mast|buoy|zone|area|location|asset"
    r"|unit(?=.)|device|standort|anlage|estacion|poste|origin)(?:id|name|code|no|nr|number|abbr|location)?"
    r"|pricearea|biddingzone|duid|stid|icao|numposte"
)
_TIME = re.compile(
    r"time|times|date|datetime|timestamp|stamp|ts|dt|valid|datum|zeit|uhrzeit|zeitstempel|zeitpunkt|tijd|tid"
    r"|fecha|hora|heure|horodatage|data|ora|dato|tarih|mtu|utc|gmt|epoch|unix|period|tmstamp|datahora"
    r"|yyyymmdd(?:hh(?:mm)?)?|aaaammjj(?:hh)?|дата|время|.*(?:时间|日期|日時).*"
)
_PARTS = {
    "year": r"y|yy|yyyy|yr|year|jahr|jaar|annee|an|ano|anno|year.*inyyyy",
    "month": r"mo|mon|mth|month|monat|maand|mois|mes|mese",
    "day": r"d|dd|dy|day|dayofmonth|day(?:no|nr|num|number|index)|tag|dag|jour|dia|giorno",
    "yearday": r"doy|dayof(?:the)?year|jday|jul(?:ian)?day|yday|yearday",
    "hour": r"h|hh|hrs|hours|he|stunde|uur|heure|hora|ora|hhmm|hrmn|hourminute|hh24"
    r"|(?:delivery|trade|trading|operating|opr|market)?(?:hour|hr)(?:end|ending|beginning|number|ofday|ofyear)?",
    "minute": r"mi|mn|min|mins|minute|minutes|minuten|minuut|minuto|miformat.*",
    "second": r"ss|sec|secs|second|seconds|sekunde",
    "month or minute": r"m|mm",
}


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


@lru_cache(maxsize=20_000)
def bare(name: str) -> str:
    """Return a name's letters and digits, without what stands in brackets."""
    return squeezed(BRACKETS.sub(" ", name))


def is_site(name: str) -> bool:
    return bool(_SITE.fullmatch(bare(name)))


@lru_cache(maxsize=20_000)
def is_time(name: str) -> bool:
    return any(_TIME.fullmatch(token) for token in (*words(name), bare(name)))


@lru_cache(maxsize=20_000)
def time_part(name: str, unit: str = "") -> str | None:
    """Tell which part of a date a column holds, if it holds one. M (m/s) is no month, and D (deg) no day."""
    if any(map(is_unit, (unit, *BRACKETS.findall(name)))):
        return None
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
