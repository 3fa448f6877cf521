"""Scores from a table of forecasts."""

import math
from collections.abc import Hashable

import numpy as np
import pandas as pd

from windkit.angles import angle_difference, is_direction

_N_RESAMPLES = 1000
_FEWEST_BLOCKS = 3
SCORES = ["rmse", "mae", "bias", "skill", "skill_low", "skill_high", "coverage", "direction_mae", "n"]


def with_errors(forecasts: pd.DataFrame, target: Hashable) -> pd.DataFrame:
    """Return the rows that have an observation, with the model's error and persistence's beside it."""
    rows = forecasts[forecasts["observed"].notna()]
    error = rows["forecast"] - rows["observed"]
    rows = rows.assign(error=angle_difference(error, 0) if is_direction(target) else error)
    if rows["origin"].dtype == object:  # files with and without a zone; the bootstrap needs only a rough order
        rows = rows.assign(**{name: pd.to_datetime(rows[name], utc=True) for name in ("origin", "time")})
    keys = ["site", "origin", "horizon"]
    baseline = rows.loc[rows["model"] == "persistence", [*keys, "error"]].drop_duplicates(keys)
    rows = rows.merge(baseline.rename(columns={"error": "baseline"}), on=keys, how="left")
    above, width = rows["observed"] - rows["lower"], rows["upper"] - rows["lower"]
    above = above % 360 if is_direction(target) else above
    rows["covered"] = ((above >= 0) & (above <= width)).astype(float).where(width.notna())
    return rows


def score(rows: pd.DataFrame) -> dict[str, float]:
    """Score one model's rows from `with_errors`."""
    error = rows["error"].to_numpy()
    turn = np.array([])
    if "observed_direction" in rows:
        turn = angle_difference(rows["forecast_direction"], rows["observed_direction"])
        turn = turn[~np.isnan(turn)]
    skill, low, high = _skill(rows)
    return {
        "rmse": np.sqrt(np.mean(error**2)),
        "mae": np.mean(np.abs(error)),
        "bias": np.mean(error),
        "skill": skill,
        "skill_low": low,
        "skill_high": high,
        "coverage": rows["covered"].mean(skipna=False),
        "direction_mae": np.abs(turn).mean() if turn.size else np.nan,
        "n": len(rows),
    }


def _skill(rows: pd.DataFrame) -> tuple[float, float, float]:
    """Return the skill against persistence and its 95% interval, by a circular block bootstrap of origins.

    Forecasts from nearby origins share their weather, and so do sites. All sites of an origin are therefore
    resampled together, in blocks that span three times the longest horizon.
    """
    squares = (rows[["error", "baseline"]].dropna() ** 2).groupby(rows["origin"]).sum()
    sums = squares.to_numpy()
    if not sums[:, 1].any():
        return np.nan, np.nan, np.nan
    skill, n = 1 - np.sqrt(sums[:, 0].sum() / sums[:, 1].sum()), len(sums)
    last_times = rows.groupby("origin")["time"].max().loc[squares.index]
    overlapping = np.mean(squares.index.searchsorted(last_times) - np.arange(n))
    length = max(math.ceil(3 * overlapping), round(n ** (1 / 3)))
    if n < _FEWEST_BLOCKS * length:
        return skill, np.nan, np.nan
    running = np.cumsum(np.vstack([np.zeros((1, 2)), sums, sums[:length]]), axis=0)
    blocks = running[length : length + n] - running[:n]
    resampled = blocks[np.random.default_rng(0).integers(n, size=(_N_RESAMPLES, round(n / length)))].sum(axis=1)
    resampled = resampled[resampled[:, 1] > 0]
    low, high = np.quantile(1 - np.sqrt(resampled[:, 0] / resampled[:, 1]), [0.025, 0.975])
    return skill, low, high
