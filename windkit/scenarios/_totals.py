"""Sums over sites and over time, and their quantiles."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from windkit.angles import is_direction
from windkit.base import split_sites
from windkit.scenarios._paths import Paths, each_site, edges, labelled, one_variable, periods, with_variables


def total(paths: Paths) -> pd.DataFrame:
    """Add up the sites' power or energy, path by path, at the times that all sites have.

    The sites must share one unit. Paths of sites that were forecast apart can be joined with ``pd.concat``, if
    they had the same horizon, ``n`` and ``random_state``.
    """
    name, values = one_variable(paths, to_add=True)
    sites = split_sites(values)
    for site, own in sites.items():
        if (missing := np.isnan(own.to_numpy(dtype=float)).all(axis=0)).any() and not missing.all():
            raise ValueError(f"The site {site!r} has fewer paths than others. Draw the same number for all.")
    (first, result), *others = sites.items()
    spacing = {site: own.index[1] - own.index[0] for site, own in sites.items() if _is_timed(own.index)}
    for site, own in others:
        if spacing.get(site, spacing.get(first)) != spacing.get(first, spacing.get(site)):
            raise ValueError(f"The sites {first!r} and {site!r} have different steps. Resample them to one.")
        if not own.index.equals(result.index):
            shared = result.index[result.index.isin(own.index)]
            if shared.empty:
                raise ValueError(
                    f"The forecast of the site {site!r}, from {own.index[0]} to {own.index[-1]}, shares no time with "
                    f"those of {first!r} and the others. Bring the data up to date, or lengthen the horizon."
                )
            result, own = result.loc[shared], own.loc[shared]
        result = result + own.to_numpy()
    return with_variables({name: result})


def energy(paths: Paths, per: str | None = "D", tz: str | None = None) -> pd.DataFrame:
    """Return each path's energy in each period, in the unit of power times hours.

    Parameters
    ----------
    paths : DataFrame or Series
        Each value is the mean power of the step that starts at its time.
    per : str or None, default="D"
        A pandas frequency, by default calendar days. None makes the whole horizon one period.
    tz : str, optional
        The zone whose days count. By default that of the times.

    Returns
    -------
    DataFrame
        Paths of ``energy``. The index holds the interval that each row covers, which is less than a day where the
        forecast starts or ends within one.
    """

    def summed(site: Hashable, own: pd.DataFrame) -> pd.DataFrame:
        first, spans = periods(own.index, per, tz)
        times = edges(own.index)
        hours = np.asarray((times[1:] - times[:-1]) / pd.Timedelta(hours=1))[:, None]
        return pd.DataFrame(np.add.reduceat(own.to_numpy(dtype=float) * hours, first), spans, own.columns)

    return with_variables({"energy": each_site(one_variable(paths, to_add=True)[1], summed)})


def quantiles(paths: Paths, alpha: float | Sequence[float] = (0.1, 0.5, 0.9)) -> pd.DataFrame:
    """Return quantiles over the paths, with the columns ``(variable, level)``. Directions are left out."""
    paths, levels = labelled(paths), np.atleast_1d(np.asarray(alpha, dtype=float))
    if not ((levels >= 0) & (levels <= 1)).all():
        raise ValueError(f"The levels must lie from 0 to 1, not {levels.tolist()}.")
    if not (names := [name for name in paths.columns.unique(0) if not is_direction(name)]):
        raise ValueError("Directions have no order. Take their arcs from predict_quantiles.")
    found = [np.quantile(paths[name].to_numpy(dtype=float), levels, axis=1, method="hazen").T for name in names]
    return pd.DataFrame(np.hstack(found), paths.index, pd.MultiIndex.from_product([names, levels]))


def _is_timed(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex) and len(index) > 1
