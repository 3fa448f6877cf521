"""Speed, memory and recovery of planted predictors at the CRO-ELM paper's size. All data are SYNTHETIC.

health      one evaluation, beside a NumPy ELM with pinv per fold
selector    coral-reefs on a year of hours and 11 × 11 × 27 × 2 = 6,534 columns
forecaster  cro-elm on the same grid, with its two further searches for calibration
planted     how many of 9 planted predictors each search finds among 6,534 columns

Run each part as its own command, because peak memory is the whole process's.
"""

import argparse
import sys
import time

import numpy as np
import pandas as pd
from common import best_time, print_table
from cro_data import RandomSearch, planted, planted_target, synthetic_grid
from threadpoolctl import threadpool_limits
from windkit_cro import CROELM, CoralReefs, Evolutionary
from windkit_cro._judges import Judge, temporal_folds
from windkit_cro._pool import Pool

from windkit.learners import ELMRegressor

YEAR = 8760


def health(args):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(6570, 9))
    y, folds = np.tanh(X).sum(axis=1) + rng.normal(size=len(X)), temporal_folds(5, len(X))
    weights, bias = rng.normal(size=(9, 50)) / 3, rng.uniform(-1, 1, 50)

    def with_pinv():
        hidden = np.tanh(X @ weights + bias)
        return np.mean([np.mean((hidden[b] @ (np.linalg.pinv(hidden[a]) @ y[a]) - y[b]) ** 2) for a, b in folds])

    times = {}
    for n_threads in (1, 2):
        with threadpool_limits(n_threads):
            times[n_threads] = best_time(with_pinv, 10)
    peer = min(times.values())
    print(f"NumPy ELM, 50 units, pinv per fold: {1e3 * peer:.1f} ms (the better of one and two threads)")
    pool = Pool(range(9), X.T[..., None], len(X))
    for label, regressor in {"default judge": "elm", "the same 50 units": ELMRegressor(50, 0.0, direct=False)}.items():
        judge = Judge(regressor, pool, y[:, None], folds, rng)
        with threadpool_limits(1):
            own = best_time(lambda judge=judge: judge(tuple(range(9))), 10)
        print(f"{label}: {1e3 * own:.2f} ms, {peer / own:.0f} times as fast")


def selector(args):
    X, y, chosen = planted("grid", YEAR, 0)
    start = time.perf_counter()
    report(CoralReefs().fit(X, y).selected_, chosen, start)


def forecaster(args):
    rng = np.random.default_rng(0)
    X = synthetic_grid(YEAR + 24, rng)
    chosen = list(rng.choice(X.columns, 9, replace=False))
    y = planted_target(X[chosen], rng)[:YEAR]
    start = time.perf_counter()
    model = CROELM().fit(y, X, fh=range(1, 25))
    model.predict_interval()
    report(model.get_search().selected, chosen, start)


def report(selected, chosen, start):
    import resource  # not on Windows

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"Synthetic data: {time.perf_counter() - start:.1f} s, a peak of {peak / 1e9:.2f} GB with the data, "
        f"{len(set(selected) & set(chosen))} of 9 planted predictors found"
    )


def recovery(args):
    searches = {
        "coral-reefs": CoralReefs(),
        "evolutionary": Evolutionary(),
        "coral-reefs, guidance=0": CoralReefs(guidance=0),
        "random": RandomSearch(guidance=0),
    }
    table = {}
    for layout in args.layouts:
        runs = {label: [] for label in searches}
        for seed in range(args.seeds):
            X, y, chosen = planted(layout, args.rows, seed)
            for label, search in searches.items():
                search.fit(X, y)
                runs[label].append((len(set(search.selected_) & set(chosen)), search.history_["best"].iloc[-1]))
        table[layout] = {
            label: f"{', '.join(str(found) for found, _ in results)} ({np.mean(results, axis=0)[1]:.2f})"
            for label, results in runs.items()
        }
    print("Synthetic data: planted predictors found for each seed (mean health; the noise alone gives 1)")
    print_table(pd.DataFrame(table).rename_axis("search"))


def main():
    parts = {"health": health, "selector": selector, "forecaster": forecaster, "planted": recovery}
    layouts = ["grid", "shuffled", "independent"]
    arguments = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    arguments.add_argument("part", choices=parts)
    arguments.add_argument("--layouts", nargs="+", choices=layouts, default=layouts)
    arguments.add_argument("--rows", type=int, default=2000)
    arguments.add_argument("--seeds", type=int, default=3)
    args = arguments.parse_args()
    parts[args.part](args)


if __name__ == "__main__":
    main()
