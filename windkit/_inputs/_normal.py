"""Exclude the rows in which a turbine did not follow the wind."""

from dataclasses import replace

import pandas as pd

from windkit import registry
from windkit._inputs._data import SiteData


def without_stops(site: SiteData, n_rows: int) -> SiteData:
    """Exclude stops, curtailment and stuck sensors, if that was asked for. Only the first rows say what is normal."""
    if site.wind is None:
        return site
    power = site.y[site.target]
    frame = pd.DataFrame({"wind_speed": site.wind, "power": power if site.excluded is None else power[~site.excluded]})
    frame = frame.reindex(site.y.index)
    normal = registry.create("normal-operation").fit(frame.iloc[:n_rows]).transform(frame)["power"]
    excluded = power.notna() & normal.isna()
    return replace(site, wind=None, excluded=excluded if site.excluded is None else excluded | site.excluded)
