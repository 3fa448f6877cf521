"""What a turbine gives in normal operation, and which rows fall short of it. All on plain arrays.

Speeds are in m/s. Powers are judged as shares of the highest normal power, so their unit does not matter.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtri

NORMAL, STOP, DERATED, STUCK = range(4)
BIN_WIDTH = 0.5  # [m/s], as in IEC 61400-12-1
LEAST_PER_BIN = 3
#: No turbine cuts out below the first speed [m/s], and from the second on some do.
LOWEST_CUT_OUT, _EARLY_CUT_OUT = 15.0, 20.0
_RESTART = 0.8  # of the cut-out speed, down to which a turbine may wait after a storm
_IDLE = 0.005  # of the highest power
_WORTH = 0.015  # of the highest power; in less wind a turbine starts and stops by itself
_LEAST_SCATTER = 0.025  # of the speed, and of the power
_LEAST_ROWS = 20
_BY_CHANCE = 1e-4  # how seldom a working sensor repeats itself for as long as a stuck one
_DRIFT_ROWS, _MOST_DRIFT = 12, 0.08  # the memory of the drift, and its limit as a share of the speed
_SCATTER_ROWS, _WIDER = 300, 1.2  # the memory of the scatter, and how much wider it is below the curve than above
# Shares of the highest power: the change between rows that starts a plateau, that ends one, and its least depth.
_LEVEL, _PLATEAU, _WANTING = 0.002, 0.01, 0.02
_LIMIT_ROWS = 18  # for which a plateau is remembered


@dataclass(frozen=True, eq=False)
class Envelope:
    """The median power by speed in normal operation, and the scatter around it."""

    speeds: np.ndarray
    powers: np.ndarray  # never falling: storms are judged apart
    scatter: float = _LEAST_SCATTER  # the deviation of the speed that would explain the power, as a share
    noise: tuple[float, float] = (0.0, 0.0)  # the deviation of the power where the curve is flat: calm and full
    storm: float = np.inf  # the speed from which low power is the wind's doing

    @classmethod
    def fit(cls, speed: np.ndarray, power: np.ndarray, tolerance: float = 2.5) -> Self | None:
        """Learn from rows without missing values. Return None if too few of them show the turbine running.

        Losses only ever lower the power. So the first curve is a high quantile, the scatter is measured above the
        curve, and each round takes the medians of the rows that the last one found normal.
        """
        running = power > _IDLE * np.quantile(power, 0.999) if len(power) else power > 0
        if (running & (power > 0)).sum() < _LEAST_ROWS:
            return None
        kept = running | (speed < np.quantile(speed[running], 0.05))
        for level in (0.8, 0.5, 0.5, 0.5):
            bins = by_bin(speed[kept], power[kept])
            middle = bins.quantile(level)[bins.size() >= min(LEAST_PER_BIN, bins.size().max())]
            speeds = bins["speed"].median()[middle.index].to_numpy()
            envelope = cls(speeds, np.maximum.accumulate(middle["power"].to_numpy()))
            if envelope.full <= 0:
                return None
            envelope = envelope._with_scatter(speed, power)
            low = envelope.is_low(speed, power, tolerance)
            kept = ~low & (running | (envelope.median(speed) < 0.1 * envelope.full))
        return replace(envelope, storm=envelope._storm(speed, low))

    @property
    def full(self) -> float:
        return float(self.powers[-1])

    @property
    def idle(self) -> float:
        """The most that a standing turbine shows."""
        return max(_IDLE * self.full, min(3 * self.noise[0], 10 * _IDLE * self.full))

    def median(self, speed: np.ndarray) -> np.ndarray:
        return np.interp(speed, self.speeds, self.powers, left=min(self.powers[0], 0))

    def is_low(
        self, speed: np.ndarray, power: np.ndarray, deviations: float, scatter: np.ndarray | None = None
    ) -> np.ndarray:
        """Mark the rows whose power is more than so many deviations under the curve, whatever the storm speed."""
        median = self.median(speed)
        from_speed = median - self.median(speed * np.exp(-deviations * (self.scatter if scatter is None else scatter)))
        limit = median - np.hypot(from_speed, deviations * np.interp(median, [0, self.full], self.noise))
        return (power < limit) & (limit > _WORTH * self.full)

    def follow(self, speed: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's corrected speed and its scatter, by what the normal rows before it showed.

        The air's density moves the curve, and turbulence or another anemometer widens it.
        """
        surplus = self._surplus(speed, power)
        losing = _from_until(self.is_low(speed, power, 4), surplus < -1.5 * self.scatter)
        telling = self._is_steep(speed) & (np.abs(surplus) < 4 * self.scatter) & ~losing
        drift = np.clip(_fading_mean(surplus[telling], _DRIFT_ROWS, 0.0), -_MOST_DRIFT, _MOST_DRIFT)
        above = np.maximum(surplus[telling] - drift[:-1], 0) * np.sqrt(2 * np.pi)  # its mean is a normal's deviation
        scatter = np.maximum(_fading_mean(_WIDER * above, _SCATTER_ROWS, self.scatter), _LEAST_SCATTER)
        before = np.cumsum(telling) - telling
        return speed * np.exp(drift[before]), scatter[before]

    def _is_steep(self, speed: np.ndarray) -> np.ndarray:
        share = self.median(speed) / self.full
        return (share > 0.05) & (share < 0.7)

    def _surplus(self, speed: np.ndarray, power: np.ndarray) -> np.ndarray:
        """Return the logarithm of the speed that would explain the power, over the speed that was measured."""
        powers, first = np.unique(self.powers, return_index=True)
        return np.log(np.maximum(np.interp(power, powers, self.speeds[first]), 0.1) / np.maximum(speed, 0.1))

    def _with_scatter(self, speed: np.ndarray, power: np.ndarray) -> Self:
        median = self.median(speed)
        share, excess = median / self.full, power - median
        above = self._is_steep(speed) & (excess >= 0)
        scatter = _deviation(self._surplus(speed[above], power[above]))
        calm, full = (_deviation(excess[flat & (excess >= 0)]) for flat in (share < _IDLE, share > 0.97))
        return replace(self, scatter=max(scatter, _LEAST_SCATTER), noise=(calm, max(full, _LEAST_SCATTER * self.full)))

    def _storm(self, speed: np.ndarray, low: np.ndarray) -> float:
        """Return the speed up to which the data show full power, or where an early cut-out would be."""
        strong = (self.median(speed) > 0.5 * self.full) & (speed < LOWEST_CUT_OUT)
        usual = 1 - low[strong].sum() / max(strong.sum(), 1)
        bins = by_bin(speed, ~low)
        shown = (bins["power"].mean() >= 0.75 * usual) & (bins.size() >= LEAST_PER_BIN)
        top = max((np.max(shown.index[shown].to_numpy(), initial=0) - 0.5) * BIN_WIDTH, LOWEST_CUT_OUT)
        # One outage that lasts through the only storm shows no cut-out. Several stops that start in storms do.
        n_trips = (low[1:] & ~low[:-1] & (speed[1:] >= top)).sum()
        return float(top if n_trips >= 3 else max(top, _EARLY_CUT_OUT))


def by_bin(speed: np.ndarray, power: np.ndarray) -> "pd.api.typing.DataFrameGroupBy":
    return pd.DataFrame({"speed": speed, "power": power}).groupby(np.round(speed / BIN_WIDTH))


def _fading_mean(values: np.ndarray, memory: int, first: float) -> np.ndarray:
    """Return the exponential mean before each value, and after the last."""
    return first + lfilter([1 / memory], [1, 1 / memory - 1], np.append(0.0, values - first))


def _deviation(excess: np.ndarray) -> float:
    """Return the standard deviation of a normal distribution with this upper half."""
    return float(np.median(excess) / ndtri(0.75)) if len(excess) else 0.0


def stuck_after(values: np.ndarray) -> int:
    """Return how many equal values in a row are no chance. A coarse sensor needs more than a fine one."""
    lengths = np.diff(np.flatnonzero(np.r_[True, values[1:] != values[:-1], True]))
    repeats = ((lengths > 1).sum() + 1) / (len(lengths) + 2)
    return max(3, 1 + int(np.ceil(np.log(_BY_CHANCE) / np.log(repeats))))


def run_lengths(values: np.ndarray) -> np.ndarray:
    """Count, for each row, the equal values in a row that end with it."""
    rows = np.arange(len(values))
    return rows + 1 - _latest(np.r_[True, values[1:] != values[:-1]][: len(values)])


def shortfalls(
    envelope: Envelope, speed: np.ndarray, power: np.ndarray, tolerance: float, cut_out: float | None
) -> np.ndarray:
    """Return `NORMAL`, `STOP` or `DERATED` for each row, from that row and those before it."""
    steady, scatter = envelope.follow(speed, power)
    idle, median = power <= envelope.idle, envelope.median(steady)
    after_idle = np.r_[False, idle[:-1]]
    change, wanting = np.abs(np.diff(power, prepend=np.inf)) / envelope.full, median - power > _WANTING * envelope.full
    # Where the curve is steep, only a limit holds the power level for three rows.
    level = (change <= _LEVEL) & np.r_[False, change[:-1] <= _LEVEL] & (power > 0.2 * envelope.full)
    starts = envelope.is_low(steady, power, tolerance, scatter) | (level & wanting & (power < 0.93 * envelope.full))
    # In gusty wind the power leaves a limit and comes back to it.
    limited = _latest(starts & (change <= _LEVEL) & ~idle)
    recent = (limited >= 0) & (np.arange(len(power)) - limited <= _LIMIT_ROWS)
    starts |= recent & (np.abs(power - power[limited]) <= _LEVEL * envelope.full)
    # A loss that has begun needs less evidence to go on.
    goes_on = envelope.is_low(steady, power, tolerance / 2, scatter) | (change <= np.where(wanting, _PLATEAU, _LEVEL))
    low = _from_until(starts, goes_on | (after_idle & (power < median))) & (median > envelope.idle)

    stops_at = envelope.storm if cut_out is None else cut_out
    stormy = speed >= np.where(idle, stops_at, min(envelope.storm, stops_at))
    # The row in which the turbine starts again has part of the stop in it.
    waiting = (idle & (speed >= _RESTART * stops_at)) | stormy
    waits = _from_until(low & stormy, low & waiting)
    restarts = np.r_[False, (waits & idle)[:-1]] & ~idle
    return np.where(low & ~waits & ~restarts, np.where(idle, STOP, DERATED), NORMAL)


def _from_until(starts: np.ndarray, goes_on: np.ndarray) -> np.ndarray:
    """Mark the rows from each start for as long as ``goes_on`` holds."""
    return _latest(starts) > _latest(~goes_on & ~starts)


def _latest(marked: np.ndarray) -> np.ndarray:
    """Return the last marked row at or before each row, or −1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))
