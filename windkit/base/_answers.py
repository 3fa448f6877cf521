"""From a method's raw forecasts to answers: across gaps, scaled by what is available, and within bounds."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from windkit.base._availability import power_columns
from windkit.base._method import Method, Sites
from windkit.base._pieces import BySite, Histories, in_pieces
from windkit.base._site_state import SiteState
from windkit.base._sites import at_site


def answers(method: Method, sites: Sites, origins: BySite, steps: BySite, alpha: np.ndarray) -> BySite:
    """Return arrays of shape (origins, steps, columns, 1 + len(alpha)): the forecast, and then its quantiles.

    The steps must have been learned, and each site's history ends at its last origin.
    """
    learned, found = method.horizons_, _raw(method, sites, origins, alpha)
    results = {name: found[name][:, np.searchsorted(learned, steps[name])] for name in origins}
    # After a gap, a step is forecast from the last observation, if that longer horizon was learned.
    gaps = {name: sites[name].gaps(rows) for name, rows in origins.items()}
    exact = {name: (gap[:, None] > 0) & np.isin(steps[name] + gap[:, None], learned) for name, gap in gaps.items()}
    # Such a forecast may use the runs that have arrived since, so with runs each length of gap goes by itself.
    waits = {name: np.where(exact[name].any(axis=1), gap * bool(sites[name].runs), -1) for name, gap in gaps.items()}
    for wait in np.setdiff1d(np.concatenate(list(waits.values())), [-1]).tolist():
        which = {name: np.flatnonzero(own == wait) for name, own in waits.items() if wait in own}
        starts = {name: (origins[name] - gaps[name])[own] for name, own in which.items()}
        earlier = {name: np.unique(rows) for name, rows in starts.items()}
        if method.pools_sites:  # every site's history must span the origins of the others
            earlier = {name: np.union1d(earlier.get(name, rows[:0]), rows[[0, -1]]) for name, rows in origins.items()}
        shifted = {name: sites[name].knowing_runs_after(wait) for name in (sites if method.pools_sites else starts)}
        again = _raw(method, shifted, earlier, alpha)
        for name, own in which.items():
            k, s = np.nonzero(exact[name][own])
            further = np.searchsorted(learned, steps[name][s] + gaps[name][own[k]])
            results[name][own[k], s] = again[name][np.searchsorted(earlier[name], starts[name][k]), further]
    for name, result in results.items():
        with at_site(name):
            _check(method, sites[name], origins[name], steps[name], result)
        bound(method.capacity, sites[name], origins[name], steps[name], result, alpha)
    return results


def _raw(method: Method, sites: Sites, origins: BySite, alpha: np.ndarray) -> BySite:
    """Return the method's forecasts and quantiles at all the horizons that it has learned."""
    lookback, histories, rows = method._lookback(), {}, {}
    for name, site in sites.items():
        own = origins.get(name, np.array([site.origin]))
        start = 0 if lookback is None else max(int(own[0]) + 1 - lookback, 0)
        histories[name] = replace(site, origin=int(own[-1])).history(start)
        if name in origins:
            rows[name] = own - start
    compute = partial(_forecasts_and_quantiles, method, sites, alpha)
    singly = bool(len(alpha)) and method._has_quantiles_of_one_origin
    if any(len(own) > 1 for own in rows.values()) and (singly or method._needs_pieces(histories)):
        return in_pieces(compute, histories, rows, singly=singly, pooled=method.pools_sites, lookback=lookback)
    return compute(histories, rows)


def _forecasts_and_quantiles(
    method: Method, sites: Sites, alpha: np.ndarray, histories: Histories, origins: BySite
) -> BySite:
    channels = method._forecast_sites(method.models_, histories, origins, method.horizons_)
    forecasts: dict[Hashable, np.ndarray] = {}
    for name, rows in origins.items():
        history = histories[name]
        forecasts[name] = forecast = method._decode(channels[name], history, len(rows), method.horizons_)
        for column, _ in history.channels.vectors:
            last = sites[name].last_direction(column, rows + history._start)[:, None]
            forecast[..., column] = np.where(
                np.isnan(forecast[..., column]) | np.isnan(last), last, forecast[..., column]
            )
    if not len(alpha):
        return {name: forecast[..., None] for name, forecast in forecasts.items()}
    quantiles: Mapping[Hashable, np.ndarray] = method._quantiles_of_sites(histories, origins, forecasts, alpha)
    for name, forecast in forecasts.items():
        if np.shape(quantiles[name]) != (expected := (*forecast.shape, len(alpha))):
            raise ValueError(
                f"{type(method).__name__} gave quantiles of the shape {np.shape(quantiles[name])}. It must be "
                f"(origins, horizons, columns, levels), here {expected}."
            )
    return {name: np.concatenate([forecasts[name][..., None], quantiles[name]], axis=-1) for name in forecasts}


def _check(method: Method, site: SiteState, origins: np.ndarray, steps: np.ndarray, result: np.ndarray) -> None:
    plain = result[:, :, site.y.channels.scalars]
    if (wild := np.flatnonzero(~np.isfinite(plain[..., 0]).all(axis=(1, 2)))).size:
        raise ValueError(
            f"{type(method).__name__} gave a forecast that is not finite from "
            f"{site.y.grid.stamps(origins[wild[:1]])[0]}. Check the data before that time for wild values."
        )
    if np.isnan(plain).any():
        raise ValueError(
            f"The series is too short for quantiles {steps[-1]} steps ahead: they need "
            f"{2 * (method.horizons_[-1] + 2)} observed rows in a row. Give more rows or a shorter horizon."
        )


def bound(
    capacity: float | None,
    site: SiteState,
    origins: np.ndarray,
    steps: np.ndarray,
    result: np.ndarray,
    alpha: np.ndarray,
) -> None:
    """Put the quantiles in order, and everything within its bounds, in place."""
    channels, quantiles = site.y.channels, result[..., 1:]
    if len(alpha):
        quantiles[..., np.argsort(alpha)] = np.sort(quantiles, axis=-1)
        for column, _ in channels.vectors:
            # An arc that spans north runs on past 360, so that its ends stay in order.
            quantiles[:, :, column] -= 360 * np.floor(quantiles[:, :, column].min(axis=-1, keepdims=True) / 360)
    ceiling = np.full(len(channels.columns), np.inf)
    if capacity is not None:
        ceiling[[i for i in channels.scalars if channels.columns[i] == "power"] or list(channels.scalars)] = capacity
    np.clip(result, site.floor(origins)[:, None, :, None], ceiling[:, None], out=result)
    if site.available is not None:
        columns, shares = power_columns(channels), site.available.shares(origins[:, None] + steps)[..., None, None]
        result[:, :, columns] = np.minimum(result[:, :, columns], site.available.full) * shares + 0.0  # not −0
