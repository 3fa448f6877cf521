"""Events on each path: 1 where one happens, 0 where not, and missing where the path cannot tell."""

from collections.abc import Hashable
from numbers import Real

import numpy as np
import pandas as pd

from windkit.base import Grid, split_sites
from windkit.scenarios._paths import (
    Duration,
    Paths,
    each_site,
    labelled,
    n_rows,
    one_variable,
    periods,
    with_variables,
)


def above(paths: Paths, level: float) -> pd.DataFrame:
    """Mark, as the variable ``above``, the times at which a path is over a level, such as cut-out."""
    values = one_variable(paths)[1]
    return with_variables({"above": _marked(values - _number(level, "level"), strictly=True)})


def stays_below(paths: Paths, level: float, duration: Duration) -> pd.DataFrame:
    """Mark, as ``stays_below``, the times from which a path does not pass a level for so long, such as ``"6h"``.

    A window that would end after the last row is missing.
    """
    _number(level, "level")

    def room(site: Hashable, own: pd.DataFrame) -> pd.DataFrame:
        if (length := n_rows(duration, own.index)) > len(own):
            raise ValueError(f"A window of {duration} is longer than the forecast. Lengthen the horizon.")
        values = np.vstack([own.to_numpy(dtype=float), np.full((length - 1, own.shape[1]), np.nan)])
        return pd.DataFrame(level - _over_windows(np.maximum, values, length), own.index, own.columns)

    return with_variables({"stays_below": _marked(each_site(one_variable(paths)[1], room))})


def ramps(paths: Paths, size: float, within: Duration, past: pd.Series | None = None) -> pd.DataFrame:
    """Mark, as ``ramp_up`` and ``ramp_down``, the times by which a path has risen or fallen by ``size`` or more.

    Parameters
    ----------
    paths : DataFrame or Series
    size : float
        In the unit of the paths.
    within : duration or number of steps
        A value is compared with all those up to this long before it.
    past : Series, optional
        The observations before the paths, so that a ramp can start from them. Without them, the first row is
        missing.
    """
    if _number(size, "size") <= 0:
        raise ValueError(f"A ramp's size must be above 0, not {size:g}. Ramps up and down are both marked.")
    name, values = one_variable(paths)
    if isinstance(past, pd.DataFrame):
        past = past[name] if name in past else past.squeeze(axis=1)
    pasts = {} if past is None else split_sites(pd.DataFrame(past))

    def changes(site: Hashable, own: pd.DataFrame) -> pd.DataFrame:
        length, now = n_rows(within, own.index), own.to_numpy(dtype=float)
        before = np.full((length, own.shape[1]), np.nan)
        if pasts:
            if site not in pasts or pasts[site].shape[1] != 1:
                raise ValueError("past must be one observed column, with the sites that the paths have.")
            if not (times := Grid.infer(own.index).span(-length, length)).isin(pasts[site].index).any():
                raise ValueError(f"past has no value in the {within} up to {times[-1]}. Check its times and zone.")
            before[:] = pasts[site].reindex(times).to_numpy(dtype=float)
        earlier = np.vstack([before, now[:-1]])
        rise, fall = now - _over_windows(np.fmin, earlier, length), _over_windows(np.fmax, earlier, length) - now
        columns = pd.MultiIndex.from_product([["ramp_up", "ramp_down"], own.columns], names=["variable", "scenario"])
        return pd.DataFrame(np.hstack([rise, fall]), own.index, columns)

    return _marked(each_site(values, changes) - size * (1 - 1e-12))  # 0.7 − 0.4 is a ramp of 0.3


def chance(events: Paths, per: str | None = "step", tz: str | None = None) -> pd.DataFrame:
    """Return the share of the paths on which each event happens, with a column for each event.

    Parameters
    ----------
    events : DataFrame
        From `above`, `stays_below` or `ramps`, or any test of the paths, such as ``energy(paths) < 50``.
    per : str or None, default="step"
        By default the chance at each time. With a pandas frequency such as ``"D"``, the chance that it happens at
        least once in each period, and with None in the whole horizon.
    tz : str, optional
        The zone whose days count.
    """
    events = labelled(events).astype(float)
    if not (events.isin([0, 1]) | events.isna()).all(axis=None):
        raise ValueError("chance takes events and not paths. Mark them first, as in chance(above(paths, 12)).")

    def at_least_once(site: Hashable, own: pd.DataFrame) -> pd.DataFrame:
        first, spans = periods(own.index, per, tz)
        return pd.DataFrame(np.fmax.reduceat(own.to_numpy(), first), spans, own.columns)

    if per != "step":
        events = each_site(events, at_least_once)
    return pd.DataFrame({name: events[name].mean(axis=1) for name in events.columns.unique(0)})


def _over_windows(pick: np.ufunc, values: np.ndarray, length: int) -> np.ndarray:
    """Reduce each run of ``length`` rows, doubling the span that is covered at each pass."""
    covered = 1
    while covered < length:
        shift = min(covered, length - covered)
        values, covered = pick(values[:-shift], values[shift:]), covered + shift
    return values


def _marked(margin: pd.DataFrame, strictly: bool = False) -> pd.DataFrame:
    return pd.DataFrame(np.heaviside(margin.to_numpy(dtype=float), float(not strictly)), margin.index, margin.columns)


def _number(value: float, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(value):
        raise ValueError(f"The {name} must be a number in the unit of the paths, not {value!r}.")
    return value
