"""GP-LWGMDH's speed and memory. It exits with an error if a target is missed.

kernels  the regressors against the tests' NumPy reference, both on one thread: at least 30 times as fast
year     365 day-ahead forecasts, each from a default fit to the three months before it: under 10 minutes
memory   a default fit to ten years of hourly values: under 2 GB (Linux and macOS)
"""

import runpy
import time
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from common import best_time, hourly, parser, peak_memory, print_table
from threadpoolctl import threadpool_limits
from windkit_lwgmdh import GPLWGMDH, GMDHRegressor, GPLWGMDHRegressor, LWGMDHRegressor

from windkit.transformers import KPCAPhaseSpace

Reference = runpy.run_path(str(Path(__file__).parents[1] / "lwgmdh" / "numpy_reference.py"))["Reference"]


def sizes(tiny):
    """Return the rows to learn from, and the horizons."""
    return (200, [1]) if tiny else (91 * 24, list(range(1, 25)))


def kernels(data, tiny):
    n_rows, fh = sizes(tiny)
    y = hourly(data, "aeso")["power"]
    X = np.column_stack([KPCAPhaseSpace().fit(y.iloc[:n_rows]).transform(y), y])
    Y = np.column_stack([y.shift(-h) for h in fh])[:n_rows]
    weights = [1] * 10 + [0]
    published = {"n_neighbors": 30, "per_query": True, "distance_weights": weights}
    cases = {
        "gp-lwgmdh": (GPLWGMDHRegressor(distance_weights=weights), 500),
        "lwgmdh": (LWGMDHRegressor(distance_weights=weights), 500),
        "gmdh": (GMDHRegressor(), 1),
        "gp-lwgmdh, per query": (GPLWGMDHRegressor(**published), 3),
        "lwgmdh, per query": (LWGMDHRegressor(**published), 30),
    }
    rows, n_threads = {}, numba.get_num_threads()
    for name, (model, n_queries) in cases.items():
        queries, results = X[n_rows + 24 :: 7][: 1 if tiny else n_queries], []

        def run(model=model, queries=queries, results=results):
            results.append(model.fit(X[:n_rows], Y).predict(queries))

        with threadpool_limits(1):
            numba.set_num_threads(1)
            plain, one = best_time(lambda model=model, run=run: run(Reference(model)), 1), best_time(run, 4)
            numba.set_num_threads(n_threads)
            every = best_time(run)
        np.testing.assert_allclose(results[1], results[0], rtol=1e-5)
        np.testing.assert_array_equal(results[-1], results[1])
        rows[name] = len(queries), f"{plain:.2f}", f"{one:.3f}", int(plain / one), f"{every:.3f}"
    columns = ["queries", "NumPy [s]", "compiled [s]", "ratio", f"on {n_threads} threads [s]"]
    table = pd.DataFrame(rows, columns).T.rename_axis("model")
    print_table(table)
    return table["ratio"].min() >= 30


def year(data, tiny):
    (n_rows, fh), n_days = sizes(tiny), 2 if tiny else 365
    y = hourly(data, "lhb")["power"]  # Alberta's one year leaves only 275 days after the first three months
    GPLWGMDH().fit(y.iloc[:100], fh=[1])
    wall, cpu = time.perf_counter(), time.process_time()
    for start in range(0, n_days * 24, 24):
        GPLWGMDH().fit(y.iloc[start : start + n_rows], fh=fh).predict()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{n_days} daily fits and forecasts: {wall:.0f} s, with {cpu:.0f} s of CPU")
    return wall < 600


def memory(data, tiny):
    n_rows, fh = sizes(tiny)
    n_rows = n_rows if tiny else 87_660
    two_years = hourly(data, "lhb")["power"].to_numpy()
    values = np.resize(two_years, n_rows) * np.random.default_rng(0).uniform(0.95, 1.05, n_rows)
    y = pd.Series(values, pd.date_range("2010-01-01", periods=len(values), freq="h"), name="power")
    start = time.perf_counter()
    GPLWGMDH().fit(y, fh=fh).predict_interval()
    peak = peak_memory()
    print(f"{n_rows:,} hours: {time.perf_counter() - start:.1f} s, and the whole process peaked at {peak:.2f} GB")
    return peak < 2


def main():
    parts = {part.__name__: part for part in (memory, kernels, year)}
    arguments = parser(__doc__)
    arguments.add_argument("--part", action="append", choices=parts)
    args = arguments.parse_args()
    missed = [name for name in args.part or parts if not parts[name](args.data, args.tiny)]
    if missed and not args.tiny:
        raise SystemExit(f"Targets missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
