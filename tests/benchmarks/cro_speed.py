"""Speed, memory and recovery of planted predictors at the CRO-ELM paper's size. All data are SYNTHETIC.

health      one evaluation, beside a NumPy ELM with pinv per fold
selector    coral-reefs on a year of hours and 11 × 11 × 27 × 2 = 6,534 columns
forecaster  cro-elm on the same grid, with its two further searches for calibration
planted     how many of 9 planted predictors each search finds among 6,534 columns

Run each part as its own command, because peak memory is the whole process's.
"""

import time

import numpy as np
import pandas as pd
from common import best_time, parser, peak_memory, print_table
from cro_data import RandomSearch, planted, planted_target, synthetic_grid
from threadpoolctl import threadpool_limits
from windkit_cro import CROELM, CoralReefs, Evolutionary
from windkit_cro._judges import Judge, temporal_folds
from windkit_cro._pool import Pool

from windkit.learners import ELMRegressor


def health(args):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3 * args.year // 4, 9))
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
    X, y, chosen = planted("grid", args.year, 0, args.variables)
    start = time.perf_counter()
    report(CoralReefs(n_evaluations=args.budget).fit(X, y).selected_, chosen, start)


def forecaster(args):
    rng = np.random.default_rng(0)
    X = synthetic_grid(args.year + 24, rng, args.variables)
    chosen = list(rng.choice(X.columns, 9, replace=False))
    y = planted_target(X[chosen], rng)[: args.year]
    start = time.perf_counter()
    model = CROELM(n_evaluations=args.budget).fit(y, X, fh=range(1, 25))
    model.predict_interval()
    report(model.get_search().selected, chosen, start)


def report(selected, chosen, start):
    print(
        f"Synthetic data: {time.perf_counter() - start:.1f} s, a peak of {peak_memory():.2f} GB with the data, "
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
            X, y, chosen = planted(layout, args.rows, seed, args.variables)
            for label, search in searches.items():
                search.set_params(n_evaluations=args.budget).fit(X, y)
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
    arguments = parser(__doc__, data=False)
    arguments.add_argument("part", choices=parts, nargs="?")
    arguments.add_argument("--layouts", nargs="+", choices=layouts, default=layouts)
    arguments.add_argument("--rows", type=int, default=2000)
    arguments.add_argument("--seeds", type=int, default=3)
    arguments.set_defaults(year=8760, variables=27, budget=None)
    args = arguments.parse_args()
    if args.tiny:
        vars(args).update(year=200, variables=1, budget=20, rows=100, seeds=1)
    elif args.part is None:
        arguments.error("give a part, or --tiny")
    for part in [args.part] if args.part else parts:
        parts[part](args)


if __name__ == "__main__":
    main()
