"""Stops and deratings in words, for the reports and the terminal."""

import re
import warnings
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from windkit.base import split_sites
from windkit.io import Findings
from windkit.transformers import NormalOperation

_COLUMNS = ["wind_speed", "power"]


@dataclass(frozen=True, eq=False)
class Operation:
    """What `NormalOperation` finds in the sites that have enough wind and power."""

    rows: dict[Any, pd.DataFrame]  # by site: the speed, the power and `NormalOperation.explain`
    losses: pd.DataFrame  # by site and reason

    @classmethod
    def of(cls, sites: pd.DataFrame | dict[Any, pd.DataFrame]) -> Self | None:
        """Return None if no site can be judged."""
        rows, losses = {}, {}
        for name, frame in (split_sites(sites) if isinstance(sites, pd.DataFrame) else sites).items():
            if set(_COLUMNS) <= set(frame.columns) and len(frame[_COLUMNS].dropna()) > 1:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Too few rows")
                    model = NormalOperation().fit(scada := frame[_COLUMNS])
                if (explained := model.explain(scada))["expected"].notna().any():
                    rows[name], losses["" if name is None else str(name)] = scada.join(explained), model.losses(scada)
        return cls(rows, pd.concat(losses, names=["site"])) if rows else None

    def table(self, unit: str) -> pd.DataFrame:
        """Return the reasons that were found as text, the largest loss first. ``unit`` is that of the power."""
        found = self.losses[self.losses["rows"] > 0].sort_values("energy", ascending=False, kind="stable").reset_index()
        table = {
            "site": found["site"],
            "reason": found["reason"],
            "rows": found["rows"].map("{:,}".format),
            "of all rows": found["share"].map("{:.1%}".format),
            f"energy lost [{energy_unit(unit)}]": found["energy"].map(amount),
            "of possible energy": found["energy_share"].map("{:.1%}".format, na_action="ignore").fillna("-"),
        }
        return pd.DataFrame(table).drop(columns=["site"] if None in self.rows else [])

    def summary(self, unit: str) -> str:
        if not (n := int(self.losses["rows"].sum())):
            return "No row is out of normal operation."
        n_all = sum(own["power"].count() for own in self.rows.values())
        return (
            f"Out of normal operation: {n:,} of {n_all:,} rows, with a loss of {amount(self.losses['energy'].sum())} "
            f"{energy_unit(unit)}. --clean keeps them from the models."
        )


def power_unit(findings: Findings | None) -> str:
    return "" if findings is None else str(findings.columns["unit"].get("power", ""))


def energy_unit(unit: str) -> str:
    return f"{unit}h" if re.fullmatch("[kMG]?W", unit) else f"{unit or 'power'} × h"


def amount(value: float) -> str:
    """Round to what is worth reading, whether the unit is large or small."""
    return "-" if value != value else f"{value:,.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f}"
