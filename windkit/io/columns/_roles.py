"""Choose the columns for speed, direction and power, and say what was in doubt."""

import re
from collections.abc import Callable

from windkit.io._problems import Log, ReadError, listing, several, show
from windkit.io._table import Table
from windkit.io.columns import _names
from windkit.io.columns._evidence import OUTPUT, Candidate, Evidence, best_of
from windkit.io.columns._meaning import LIKELY, RULED_OUT, UNLIKELY, component_of, names_wind, role_of
from windkit.io.columns._numbers import is_numeric

_USE_DIFFERENCES = "Export the power, or the energy of each period."


def choose_roles(table: Table, free: list[str], is_counter: Callable[[str], bool], log: Log) -> dict[str, str]:
    """Return the column of each role that the file has. A wind vector fills the roles ``u`` and ``v``."""
    chosen = _given(table, free)
    named = bool(chosen.keys() - {"direction"})
    free = [name for name in free if name not in chosen.values()]
    evidence = Evidence(table, free)
    roles = [role for role in OUTPUT if role not in chosen and (role == "power" or "u" not in chosen)]
    candidates = {role: evidence.candidates(role) for role in roles}
    counters = [one.name for one in candidates.get("power", []) if one.meaning.grade >= LIKELY and is_counter(one.name)]
    winners: dict[str, Candidate] = {}
    doubts: list[str] = []
    for role in reversed(roles):  # the power first: it decides what a pair of components is
        best = best_of([one for one in candidates[role] if one.name not in counters])
        # Beside power, components at a height are a weather model's, and stay predictors.
        vectors = [pair for rest, pair in evidence.vectors.items() if not rest or "power" not in chosen]
        by_unit = all(one.meaning.basis == "unit" for one in best)
        if role == "speed" and vectors and by_unit and not doubts:
            chosen |= _vector(vectors)
        elif doubt := _close_call(best, role, evidence):
            doubts.insert(0, doubt)
            named |= by_unit and "power" in chosen
            del candidates[role]
        elif best:
            chosen[role], winners[role] = best[0].name, best[0]
    if doubts and not named:
        raise ReadError(" ".join(doubts))
    # There is something to read, so a doubt about something else need not stop the user.
    log.warnings += [f"{doubt} Until then they keep their own names." for doubt in doubts]
    _check_counters(table, chosen, counters, is_counter, log)
    if not chosen:
        raise ReadError(_nothing_found(table, free))
    for role, found in candidates.items():
        if role == "power" or "u" not in chosen:
            others = [one for one in found if one.name not in (*chosen.values(), *counters)]
            _account_for(role, winners.get(role), others, log)
    if "direction" in candidates and not chosen.keys() & {"direction", "u"}:
        log.warnings += [
            f"The column {show(name)} holds neither degrees nor known compass points, and was left out."
            for name in free
            if role_of(name, table.units.get(name, "")) == "direction" and not is_numeric(table.frame[name])
        ]
    if chosen.keys() == {"direction"} and table.direction is None:
        log.warnings.append("No column is named like a wind speed or power. Name one with speed= or power=.")
    return {role: chosen[role] for role in ("u", "v", *OUTPUT) if role in chosen}


def _close_call(best: list[Candidate], role: str, evidence: Evidence) -> str | None:
    names = [one.name for one in best]
    if len(names) > 1:
        pattern = _site_pattern(names, role == "power")
        return several(names, role) + (f" For a site each, pass {role}={show(pattern)}." if pattern else "")
    if best and best[0].meaning.basis == "wind" and evidence.is_speed_or_power(names[0]):
        return f"{show(names[0])} could be power or a speed. Pass power={show(names[0])} or speed={show(names[0])}."
    return None


def _site_pattern(names: list[str], any_number: bool) -> str | None:
    """Return a pattern for names that differ only in a turbine's number. A mast's heights are no sites."""
    number = r"\d+" if any_number else r"(?i)(?:(?<=wtg)|(?<=wea)|(?<=turbine)|(?<=turbine.)|(?<=\bt)|(?<=_t))\d+"
    patterns = {re.sub(number, "*", name, count=1) for name in names}
    if len(names) < 2 or len(patterns) > 1:
        return None
    pattern = patterns.pop()
    return pattern if pattern != "*" and not re.search(r"\* ?m(?![a-z])", pattern) else None


def _account_for(role: str, winner: Candidate | None, others: list[Candidate], log: Log) -> None:
    """Say what might have been chosen, so that no word in a name changes the frame in silence."""
    if winner and winner.meaning.doubt:
        log.warnings.append(
            f"The column {show(winner.name)} was read as the {role}, in spite of {show(winner.meaning.doubt)}. "
            f"If it is something else, name the right one with {role}=."
        )
    if winner and (beaten := [one.name for one in others if one.meaning.grade >= LIKELY]):
        log.notes.append(f"As the {role}, {show(winner.name)} went before {listing(beaten, 6)}.")
    if winner and winner.is_plain:
        return
    named = [one for one in others if one.meaning.basis != "unit" or not winner]
    unlikely = [one for one in named if one.meaning.grade == UNLIKELY]
    ruled_out = [one for one in named if one.meaning.grade == RULED_OUT and not winner and names_wind(one.name)]
    for one in (unlikely or ruled_out)[:1]:
        why = f"because of {show(one.meaning.doubt)}" if one.meaning.doubt else "as its values are no angles from north"
        advice = f" If it is the {role} after all, name it with {role}=." if unlikely else ""
        log.warnings.append(f"The column {show(one.name)} was not taken as the {role}, {why}.{advice}")


def _nothing_found(table: Table, free: list[str]) -> str:
    numeric = [name for name in free if is_numeric(table.frame[name])]
    if not numeric:
        return "The table has no column of numbers beside the time. Export wind speed or power too."
    pattern = _site_pattern([name for name in numeric if re.search(r"\d", name)], any_number=True)
    wide = f" The pattern {show(pattern)} makes a site of each column that it matches." if pattern else ""
    return (
        f"No column is named like a wind speed, a direction or power. Choose from {listing(numeric)} "
        f"with speed=, direction= or power=.{wide}"
    )


def _vector(pairs: list[tuple[str, str]]) -> dict[str, str]:
    if len(pairs) > 1:
        choices = [",".join(pair) for pair in pairs]
        raise ReadError(
            f"There are several wind vectors: {listing(choices)}. Choose one with speed={show(choices[0])}."
        )
    return dict(zip("uv", pairs[0], strict=True))


def _check_counters(
    table: Table, chosen: dict[str, str], counters: list[str], is_counter: Callable[[str], bool], log: Log
) -> None:
    if counters and "power" not in chosen:
        passed_over = f"{_running_total(counters[0])}, so it was not taken as the power. {_USE_DIFFERENCES}"
        if not chosen:
            raise ReadError(passed_over)
        log.warnings.append(passed_over)
    elif table.power is not None and is_counter(chosen["power"]):
        log.warnings.append(f"{_running_total(chosen['power'])}, but was read as the power. {_USE_DIFFERENCES}")


def _running_total(name: str) -> str:
    return f"The column {show(name)} only rises, like the running total of a cumulative energy counter"


def _given(table: Table, free: list[str]) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for role in OUTPUT:
        if (wanted := getattr(table, role)) is None:
            continue
        pair = wanted if isinstance(wanted, list | tuple) else str(wanted).split(",")
        if role == "speed" and len(pair) == 2 and wanted not in free:
            u, v = (_names.find_column(str(name).strip(), free, role) for name in pair)
            swapped = (component_of(u) or "u")[0] == "v"
            chosen |= {"u": v, "v": u} if swapped else {"u": u, "v": v}
        else:
            chosen[role] = _names.find_column(wanted, free, role)
    if len(set(chosen.values())) < len(chosen):
        raise ReadError(f"One column is given for two roles: {listing(chosen.values())}. Name one for each.")
    return chosen
