"""Decide which sites a model that learns across sites gets together."""

from collections.abc import Hashable

import pandas as pd

from windkit._inputs import Loaded, SiteData
from windkit.base import Grid, instants
from windkit.evaluation._tasks import Job

Sites = dict[Hashable, SiteData]


def pools(sites: Loaded, job: Job, *, align: bool) -> list[Loaded]:
    """Group the sites that have the same columns and lie on one grid.

    With ``align``, each group is padded to one span, so that a fold ends at the same time for all its sites.
    A site that would have nothing to train or test on in that span goes to another group.
    """
    alike: dict[Hashable, Sites] = {}
    groups: list[Loaded] = []
    for name, site in sites.items():
        if isinstance(site, SiteData):
            alike.setdefault(_kind(site), {})[name] = site
        else:
            groups.append({name: site})
    parts = [part for group in alike.values() for part in (_aligned(group, job) if align else [group])]
    pooled: list[Loaded] = [dict(part.items()) for part in parts]
    order = {name: i for i, name in enumerate(sites)}
    return sorted(pooled + groups, key=lambda group: min(map(order.__getitem__, group)))


def _kind(site: SiteData) -> Hashable:
    index = site.y.index
    clock: Hashable = str(index.dtype)
    if isinstance(index, pd.DatetimeIndex) and isinstance(step := Grid.infer(index).step, pd.Timedelta):
        clock = index.tz is None, (pd.Timestamp(instants(index)[0]) - pd.Timestamp(0)) % step
    elif isinstance(index, pd.DatetimeIndex):
        clock = str(index.tz), index[0].time()
    predictors = [None if part is None else tuple(part.columns) for part in (site.X, site.runs, site.available)]
    return tuple(site.y), *predictors, getattr(index, "freqstr", None), clock


def _aligned(group: Sites, job: Job) -> list[Sites]:
    if len(group) == 1:
        return [group]
    grid = Grid.infer(min((site.y.index for site in group.values()), key=lambda index: index[0]))
    ends = {name: int(grid.rows(site.y.index[-1:])[0]) for name, site in group.items()}
    index = grid.span(0, max(ends.values()) + 1)
    padded = {name: site.on(index) for name, site in group.items()}
    fitting = {name: site for name, site in group.items() if _suits(padded[name], job)}
    if len(fitting) == len(group):
        return [padded]
    if not fitting:  # the spans lie far apart, or all are too short: part them at the widest gap
        by_end = sorted(group, key=ends.__getitem__)
        rows = [ends[name] for name in by_end]
        cut = max(range(1, len(rows)), key=lambda i: (rows[i] - rows[i - 1], -abs(2 * i - len(rows))))
        fitting = {name: group[name] for name in by_end[cut:]}
    return _aligned(fitting, job) + _aligned({name: site for name, site in group.items() if name not in fitting}, job)


def _suits(site: SiteData, job: Job) -> bool:
    try:
        job.prepare(site)
    except ValueError:
        return False
    return True
