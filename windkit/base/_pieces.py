"""Forecast many origins a few at a time, for a method that must not see more than they had."""

from collections.abc import Callable, Hashable, Mapping

import numpy as np

from windkit.base._history import History

Histories = Mapping[Hashable, History]
BySite = dict[Hashable, np.ndarray]


def in_pieces(
    compute: Callable[[Histories, BySite], BySite],
    histories: Histories,
    origins: BySite,
    *,
    singly: bool,
    pooled: bool,
    lookback: int | None,
) -> BySite:
    """Call ``compute`` for each set of origins that know the same runs, or ``singly`` for each origin.

    Its histories end at the set's last origin, so their ``X`` is what was known then.
    """
    if not pooled and len(origins) > 1:
        options = {"singly": singly, "pooled": pooled, "lookback": lookback}
        return {
            name: in_pieces(compute, {name: histories[name]}, {name: rows}, **options)[name]  # type: ignore[arg-type]
            for name, rows in origins.items()
        }
    clocks = {name: history._clock(np.arange(len(history))) for name, history in histories.items()}
    moments = {name: clocks[name][rows] for name, rows in origins.items()}
    if singly:
        starts = np.unique(np.concatenate(list(moments.values())))
    else:
        starts = np.unique(np.concatenate([clocks[name][history.arrivals] for name, history in histories.items()]))
    labels = {name: np.searchsorted(starts, own, side="right") for name, own in moments.items()}
    results: BySite = {}
    for label in np.unique(np.concatenate(list(labels.values()))):
        members = {name: np.flatnonzero(own == label) for name, own in labels.items() if label in own}
        times = np.concatenate([moments[name][which] for name, which in members.items()])
        parts, offsets = {}, {}
        for name, history in histories.items():
            first, stop = np.searchsorted(clocks[name], [times.min(), times.max()], side="right")
            offsets[name] = 0 if lookback is None else max(first - lookback, 0)
            if stop:
                parts[name] = history._window(offsets[name], stop)
        found = compute(parts, {name: origins[name][which] - offsets[name] for name, which in members.items()})
        for name, which in members.items():
            if name not in results:
                results[name] = np.empty((len(origins[name]), *np.shape(found[name])[1:]))
            results[name][which] = found[name]
    return results
