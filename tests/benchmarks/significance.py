"""How often the comparison with the best model finds a difference, in made-up errors where the truth is known.

Errors pile up over the horizon and fade by 10% a step, as those of hourly wind do. Both models meet the same calm
and stormy spells, and share half of their errors' variance. In the last column, each also has a bias of its own
that wanders for days, far beyond the horizon.
"""

import argparse

import numpy as np
import pandas as pd
from common import print_table
from scipy.signal import lfilter

from windkit.evaluation._significance import p_value

CASES = [(10, 24, 24), (30, 24, 24), (91, 24, 24), (200, 24, 1), (2166, 24, 1), (2166, 6, 1)]  # origins, horizon, step


def wandering(rng, n_rows, memory):
    """Return noise with a variance of 1 that keeps this share of itself from row to row."""
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=n_rows + 500))[500:]


def losses(rng, n_origins, horizon, step):
    """Return two equally good models' sums of squared errors for each origin, without and with the bias."""
    n_rows = n_origins * step + horizon
    rows = step * np.arange(n_origins)[:, None] + np.arange(horizon)
    spells, shared = np.exp(0.3 * wandering(rng, n_rows, 0.98)), rng.normal(size=n_rows)
    errors = [lfilter([1], [1, -0.9], (spells * (shared + rng.normal(size=n_rows)))[rows], axis=1) for _ in range(2)]
    biased = [own + own.std() / 2 * wandering(rng, n_rows, 0.98)[rows] for own in errors]
    return [(own**2).sum(axis=1) for own in (*errors, *biased)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true")
    n_runs = 5 if parser.parse_args().tiny else 2000
    rng, rows = np.random.default_rng(0), {}
    for n_origins, horizon, step in CASES:
        found, overlapping = [], np.ceil(horizon / step)
        for _ in range(n_runs):
            a, b, biased_a, biased_b = losses(rng, n_origins, horizon, step)
            gaps = [a - b, 1.1**2 * a - b, 1.25**2 * a - b, biased_a - biased_b]
            naive = abs(gaps[0].mean()) > 1.96 * gaps[0].std(ddof=1) / np.sqrt(n_origins)
            found.append([naive, *(p_value(gap, overlapping) < 0.05 for gap in gaps)])
        rows[n_origins, horizon, step] = 100 * np.mean(found, axis=0)
    columns = ["equal, ignoring overlap", "equal", "RMSE +10%", "RMSE +25%", "equal, wandering bias"]
    print(f"Differences found at p < 0.05, in % of {n_runs} runs")
    print_table(pd.DataFrame(rows, columns).T.rename_axis(["origins", "horizon", "step"]).round(1))


if __name__ == "__main__":
    main()
