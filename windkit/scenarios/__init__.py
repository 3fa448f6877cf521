"""Answers drawn from the paths of ``predict_scenarios``: totals, energy, levels, windows and ramps.

`total` and `energy` turn paths into other paths, and `quantiles` sums those up. `above`, `stays_below` and `ramps`
mark where an event happens on each path, and `chance` sums those up. Observations may stand in for paths, as a
Series, to find what really happened.

>>> import pandas as pd
>>> times = pd.date_range("2025-01-01", periods=3, freq="h")
>>> paths = pd.DataFrame({("power", 0): [1.0, 2.0, 6.0], ("power", 1): [1.0, 1.0, 3.0]}, times)
>>> quantiles(energy(paths), [0.5]).iloc[0].tolist()
[7.0]
>>> chance(ramps(paths, 3, "1h"))["ramp_up"].tolist()
[nan, 0.0, 0.5]
"""

from windkit.scenarios._events import above, chance, ramps, stays_below
from windkit.scenarios._paths import duration_of, is_wind, n_rows
from windkit.scenarios._totals import energy, quantiles, total

# The other names above are shared inside windkit, and may change.
__all__ = ["above", "chance", "energy", "quantiles", "ramps", "stays_below", "total"]
