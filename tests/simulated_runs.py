"""Weather runs made from a frame of true weather, with errors that grow with the lead."""

import numpy as np
import pandas as pd


def simulated_runs(weather, *, every=12, length=60, step=1, error=0.05, seed=0):
    """Return a frame indexed by (issued, time). ``error`` is the growth of the errors' spread per row of lead."""
    rng, leads = np.random.default_rng(seed), np.arange(0, length + 1, step)
    starts = np.arange(0, len(weather), every)
    rows = starts[:, None] + leads
    noise = rng.normal(size=(len(starts), 1, weather.shape[1])) * error * leads[:, None]
    inside = rows < len(weather)
    values = weather.to_numpy()[rows[inside]] + noise[inside]
    issued = weather.index[np.broadcast_to(starts[:, None], rows.shape)[inside]]
    index = pd.MultiIndex.from_arrays([issued, weather.index[rows[inside]]], names=["issued", "time"])
    return pd.DataFrame(values, index, weather.columns)
