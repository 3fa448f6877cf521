"""Put one model's forecasts for a site on the rows and in the unit of its observations."""

import numpy as np
import pandas as pd

from windkit._inputs import SiteData, in_zone_of
from windkit.angles import is_direction
from windkit.evaluation._issued._deliveries import Deliveries, advised
from windkit.evaluation._scores import moments
from windkit.io import counted

_WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}
_HOUR = 3600 * 10**9


def on_grid(model: Deliveries, site: SiteData, warnings: list[str]) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the forecasts that can be scored, and the times of all the deliveries.

    Times become integers. ``origin`` is the last row of the observations by the issue time, and ``row`` that of
    the valid time. Forecasts for the issue time itself, or for times beyond the observations, are left out.
    """
    label, stamps = model.label, moments(site.y.index.to_series())
    step = int(np.median(np.diff(stamps)))
    rows = model.rows.assign(**{name: _moments(model.rows[name], site, label) for name in ("issued", "time")})
    rows = rows.sort_values(["table", "issued", "time"], kind="stable")
    gaps = rows["time"].diff()[(rows["table"].diff() == 0) & (rows["issued"].diff() == 0)]
    own_step = int(gaps[gaps > 0].mode().iloc[0]) if (gaps > 0).any() else step
    if (undated := model.rows["issued"].isna().loc[rows.index]).any():
        first = rows.groupby("table")["time"].transform("min").to_numpy()
        before = stamps[np.maximum(stamps.searchsorted(first) - 1, 0)]  # months and days differ in length
        origins = np.where(abs(first - before - own_step) < own_step / 8, before, first - own_step)
        rows["issued"] = np.where(undated, origins, rows["issued"])
        warnings.append(f"{label}: A table with no issue times counts as issued one step before its first row.")
    if (again := rows.duplicated(["issued", "time"])).any():
        if rows.drop_duplicates(["issued", "time", "forecast"]).duplicated(["issued", "time"]).any():
            warnings.append(f"{label}: Some forecasts come twice with one issue time, and differ. The first counts.")
        rows = rows[~again]
    deliveries = np.unique(rows["issued"])

    rows = _in_unit(rows, site, label, are_hours=step == own_step == _HOUR, same_steps=step == own_step)
    rows = rows[(rows["time"] > stamps[0] - step) & (rows["time"] < stamps[-1] + step)]
    if own_step < step and step % own_step == 0 and not is_direction(site.target):
        rows = _averaged(rows, stamps, step // own_step, site.period_ends)
        warnings.append(f"{label}: The forecasts were averaged to the observations' step, without their quantiles.")
    elif own_step > 1.5 * step and not model.from_backtest:
        warnings.append(
            f"{label}: The forecasts lie {own_step // step} observed steps apart, and are scored against single "
            "observations. If they are means, average the observations with freq=."
        )
    rows = rows[rows["time"].between(stamps[0], stamps[-1])]
    places = stamps.searchsorted(rows["time"].to_numpy())
    if (between := stamps[places] != rows["time"]).any():
        time = model.rows.at[rows.index[between][0], "time"]
        raise ValueError(
            f"{label}: {counted(int(between.sum()), 'forecast')}, such as that for {time}, lie between the "
            "observations' times. Check the zones, or average the observations with freq=."
        )
    rows = rows.assign(origin=stamps.searchsorted(rows["issued"].to_numpy(), side="right") - 1, row=places)
    rows = rows[rows["row"] > rows["origin"]].sort_values(["origin", "row", "issued"], kind="stable")
    return rows.drop_duplicates(["origin", "row"], keep="last"), deliveries  # of several in one step, the newest


def _moments(times: pd.Series, site: SiteData, label: str) -> np.ndarray:
    index = site.y.index
    if times.dtype.kind == "M" and isinstance(index, pd.DatetimeIndex):
        if times.dt.tz is None and index.tz is not None:
            raise ValueError(
                advised(f"The observations have a zone and the times of {label} have none. Pass it as tz=.")
            )
        times = in_zone_of(pd.DatetimeIndex(times), index, site.zone, label).to_series()
    elif times.dtype != index.dtype and times.notna().any():
        raise ValueError(f"The times of {label} are {times.dtype}, and the observations' {index.dtype}. Convert one.")
    return moments(times if times.dtype.kind != "f" else times.fillna(0))


def _in_unit(rows: pd.DataFrame, site: SiteData, label: str, are_hours: bool, same_steps: bool) -> pd.DataFrame:
    """Convert power, where both sides state their unit."""
    factors = {}
    for unit in rows["unit"].unique():
        energies = [name.endswith("h") for name in (unit, site.unit) if name]
        if unit and any(energies) and not (are_hours or (same_steps and all(energies))):
            raise ValueError(
                f"{label} is in {unit}, and the observations are in {site.unit or 'no stated unit'}. "
                "Energy depends on the step, so convert both to power."
            )
        own, theirs = (_WATTS.get(name.removesuffix("h")) for name in (unit, site.unit))
        factors[unit] = own / theirs if own and theirs else 1.0
    if set(factors.values()) <= {1.0}:
        return rows
    factor = rows["unit"].map(factors).astype(float)
    return rows.assign(**{name: rows[name] * factor for name in rows if name == "forecast" or name.startswith("q")})


def _averaged(rows: pd.DataFrame, stamps: np.ndarray, n_parts: int, period_ends: bool) -> pd.DataFrame:
    """Return the mean forecast for each observed period that is forecast whole."""
    times = rows["time"].to_numpy()
    places = stamps.searchsorted(times) if period_ends else stamps.searchsorted(times, side="right") - 1
    inside = (places >= 0) & (places < len(stamps))
    periods = rows[inside].assign(time=stamps[places[inside]]).groupby(["issued", "time"])["forecast"]
    return periods.mean()[periods.count() == n_parts].reset_index()
