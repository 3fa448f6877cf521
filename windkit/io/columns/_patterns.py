"""Patterns such as ``power="T*"``, which make a site of each column that they match."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from windkit.io._problems import Log, ReadError, listing, show
from windkit.io._table import Table
from windkit.io.columns._evidence import OUTPUT
from windkit.io.columns._meaning import role_of
from windkit.io.columns._names import words
from windkit.io.columns._numbers import is_numeric
from windkit.io.columns._units import BRACKETS, is_unit, other_unit, stated_unit

_NO_SITE = re.compile(
    r"tot|total|sum|summe|gesamt|temp|temperature|ti|turbulence|std|sd|stdev|max|min|status|state|flag|reactive"
    r"|available|availability|setpoint|theoretical|rotor|pitch|yaw|gust"
)


@dataclass
class SiteColumns:
    """The columns that belong to one site of a wide table."""

    roles: dict[str, str] = field(default_factory=dict)
    others: dict[str, str] = field(default_factory=dict)  # each with its name less the site's


def is_pattern(wanted: object, columns: Sequence[str]) -> bool:
    return isinstance(wanted, str) and ("*" in wanted or "?" in wanted) and wanted not in columns


def wildcard(pattern: str) -> re.Pattern[str]:
    """Compile a pattern in which * stands for any text and ? for one character. Brackets are only brackets."""
    parts = re.split(r"(\*+|\?+)", pattern)
    return re.compile(
        "".join(
            "(.*)" if "*" in part else f"({'.' * len(part)})" if "?" in part else re.escape(part) for part in parts
        ),
        re.IGNORECASE,
    )


def columns_by_site(table: Table, free: list[str], log: Log) -> dict[str, SiteColumns]:
    """Return the sites that the patterns in ``speed``, ``direction`` and ``power`` find; none without a pattern."""
    patterns = {role: wanted for role in OUTPUT if is_pattern(wanted := getattr(table, role), free)}
    found = {role: _matches(table, free, role, pattern, log) for role, pattern in patterns.items()}
    if len(found) > 1 and not set.intersection(*map(set, found.values())):
        raise ReadError(
            f"The patterns {listing(patterns.values())} match columns of different sites. "
            "Put the * where the site's name stands in each."
        )
    sites: dict[str, SiteColumns] = {}
    for key in dict.fromkeys(key for matches in found.values() for key in matches):
        own = {role: matches[key] for role, matches in found.items() if key in matches}
        labels = {label for _, label in own.values()}
        label = labels.pop() if len(labels) == 1 else key
        sites[label if label not in sites else key] = SiteColumns({role: name for role, (name, _) in own.items()})
    taken = {name for site in sites.values() for name in site.roles.values()}
    _share_out([name for name in free if name not in taken], sites)
    return sites


def _matches(table: Table, free: list[str], role: str, pattern: str, log: Log) -> dict[str, tuple[str, str]]:
    """Return each matching column and its site's name, by the text that the wildcards stand for."""
    compiled, units = wildcard(pattern), table.units
    usable = [name for name in free if role == "direction" or is_numeric(table.frame[name])]
    stems = {name: BRACKETS.sub(lambda unit: "" if is_unit(unit[0]) else unit[0], name).strip() for name in usable}
    matches = {name: found for name in usable if (found := compiled.fullmatch(stems[name]) or compiled.fullmatch(name))}
    if not matches:
        raise ReadError(f"No column of numbers matches {show(pattern)} for {role}=. The columns are {listing(free)}.")
    totals = {name for name, match in matches.items() if any(map(_NO_SITE.fullmatch, words(_label(match))))}
    other_roles = {name for name in matches if role_of(name, units.get(name, "")) not in (None, role)}
    totals |= {name for name in matches if other_unit(name, units.get(name, ""), role)} - other_roles
    # What holds for every match is what the user asked for. A column of another role is read as that.
    for said, names in ((log.warnings, totals), (log.notes, other_roles)):
        if 0 < len(others := [name for name in matches if name in names]) < len(matches):
            said.append(f"{show(pattern)} also matches {listing(others, 6)}: totals or other quantities, not sites.")
            matches = {name: match for name, match in matches.items() if name not in names}
    stated = {unit.name for name in matches if (unit := stated_unit(name, units.get(name, ""), role))}
    if role == "power" and len(stated) > 1:
        raise ReadError(f"The columns of {show(pattern)} mix the units {listing(sorted(stated))}. Narrow the pattern.")
    # "T*" also takes in the rest of "T01 Power", which all the names share.
    labels = {name: _label(match) for name, match in matches.items()}
    shared = _common_ending(list(labels.values())) if len(labels) > 1 else ""
    ending = "".join(re.findall(r"[ _-].*", shared)) if role_of(shared) else ""
    keyed = {
        "".join(match.groups()).removesuffix(ending).strip(" _-") or name: (name, labels[name].removesuffix(ending))
        for name, match in matches.items()
    }
    return keyed if len(keyed) == len(matches) else {name: (name, name) for name in matches}


def _common_ending(texts: list[str]) -> str:
    endings = (texts[0][i:] for i in range(len(texts[0]) + 1))
    return next(ending for ending in endings if all(text.endswith(ending) for text in texts))


def _label(match: re.Match[str]) -> str:
    """Return the whole words in which the wildcards lie: T01 for "T*_power", and Hill for "power_*"."""
    text, start, end = match.string, match.start(1), match.end(match.re.groups)
    start -= len(re.findall(r"[^\W_]*$", text[:start])[0])
    end += len(re.findall(r"^[^\W_]*", text[end:])[0])
    label = text[start:end].strip(" _-")
    # A number alone says little where a word stands before it, as in "Turbine 7".
    return text[:end] if label.isdigit() and not role_of(text[:start]) else label or text


def _share_out(names: list[str], sites: dict[str, SiteColumns]) -> None:
    """Give each site the other columns that bear its name, where several sites have such a column."""
    if not sites:
        return
    labels = "|".join(map(re.escape, sorted(sites, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![^\W_])({labels})(?![^\W_])")
    found = {name: match for name in names if (match := pattern.search(name))}
    rests = {name: " ".join(pattern.sub("", name, count=1).strip(" _-.:").split()) for name in found}
    counts = Counter(rests.values())
    for name, rest in rests.items():
        if rest and counts[rest] >= min(2, len(sites)):
            sites[found[name][1]].others[name] = rest if rest not in names else f"{rest} (site)"
