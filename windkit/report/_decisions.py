"""Days, totals and events as text, for the reports and the terminal."""

from collections.abc import Hashable

import pandas as pd

from windkit._text import readable
from windkit.evaluation import BacktestResult, in_words
from windkit.report._operation import amount, energy_unit

_SHOWN = ("energy_q10", "energy_q50", "energy_q90")


def short_table(table: pd.DataFrame, target: Hashable) -> pd.DataFrame:
    """Return a forecast's table as text, with short names and chances in percent."""
    table = table.drop(columns="issued", errors="ignore")
    chances = [name for name in table if str(name).startswith("chance_")]
    text = readable(table).assign(**{name: table[name].map(_percent) for name in chances})
    return text.rename(columns=lambda c: in_words(c) if c in chances else str(c).replace(f"{target}_q", "q"))


def day_table(days: pd.DataFrame) -> pd.DataFrame:
    """Return a forecast's days as text. A day that the forecast covers in part says which hours count."""
    table = days[["site"]].astype(str) if "site" in days else pd.DataFrame(index=days.index)
    table["day"] = [f"{start:%a %Y-%m-%d}" for start in days["start"]]
    table["hours"] = [
        "all" if start == start.normalize() and end == end.normalize() else f"{start:%H:%M} to {_clock(end)}"
        for start, end in zip(days["start"], days["end"], strict=True)
    ]
    levels = [name for name in days if name.startswith("energy_q")]
    for name in ["energy", *(_SHOWN if set(_SHOWN) <= set(levels) else levels)] if "energy" in days else ():
        table["mean" if name == "energy" else name.removeprefix("energy_")] = days[name].map(amount)
    return table.assign(**{in_words(name): days[name].map(_percent) for name in days if name.startswith("chance_")})


def days_heading(days: pd.DataFrame, unit: str) -> str:
    parts = [f"energy [{energy_unit(unit)}]"] * ("energy" in days)
    parts += ["chance of each event at least once"] * any(name.startswith("chance_") for name in days)
    zone = days["start"].iloc[0].tzinfo
    return f"Each day's {', and the '.join(parts)}{f' ({zone})' if zone else ''}"


def event_table(result: BacktestResult) -> pd.DataFrame | None:
    """Return the scores of a backtest's chances as text, or None if it has none."""
    if not result._event_sums:
        return None
    scores = result.event_scores().reset_index()
    table = {"event": scores["event"].map(in_words), "model": scores["model"]}
    table |= {"Brier": scores["brier"].map("{:.4f}".format), "climatology": scores["climatology"].map("{:.4f}".format)}
    table["skill"] = scores["skill"].map(lambda skill: "-" if skill != skill else f"{skill:+.1%}")
    counts = ("events", "hits", "misses", "false_alarms")
    return pd.DataFrame(table | {name.replace("_", " "): scores[name].map("{:,.0f}".format) for name in counts})


def _percent(chance: float) -> str:
    return "-" if chance != chance else "<1%" if chance < 0.005 else ">99%" if chance > 0.995 else f"{chance:.0%}"


def _clock(end: pd.Timestamp) -> str:
    return "24:00" if end == end.normalize() else f"{end:%H:%M}"
