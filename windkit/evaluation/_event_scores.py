"""Score the chances that a backtest's models gave, site by site."""

from collections.abc import Callable, Iterable

import pandas as pd

from windkit.evaluation._scores import Site
from windkit.metrics import event_sums


def sums_by_event(sites: Iterable[Site], columns: Iterable[str]) -> dict[tuple[str, str], pd.DataFrame]:
    """Return `event_sums` by event and model, over the rows that are not excluded."""
    events = [name.removeprefix("happened_") for name in map(str, columns) if name.startswith("happened_")]
    sums: dict[tuple[str, str], pd.DataFrame] = {}
    for site in sites if events else ():
        for event in events:
            for model, rows in site.items():
                if f"happened_{event}" in rows:
                    own = event_sums(*(rows[f"{kind}_{event}"].to_numpy() for kind in ("happened", "chance", "usual")))
                    sums[event, model] = sums.get((event, model), 0) + own
    return {key: own for key, own in sums.items() if own["n"].any()}


def stacked(sums: dict[tuple[str, str], pd.DataFrame], summary: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
    if not sums:
        raise ValueError("This backtest has no chances of events. Run it with ramp=, above= or below=.")
    return pd.concat({key: summary(own) for key, own in sums.items()}, names=["event", "model"]).droplevel(-1)
