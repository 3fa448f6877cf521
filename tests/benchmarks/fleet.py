"""Backtest elm on a folder of sites, each an hourly year: speed-up, scaling, and memory up to the report.

The sites are the three bundled airports, each copy scaled by its own factor. The last case scores every origin of
2,000 sites, and needs about 12 GB in the temporary folder.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from common import print_table
from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_limits

import windkit

#: Sites, workers and the rows between origins, which 0 leaves to windkit.
CASES = [(20, 1, 0), (20, 2, 0), (200, 1, 24), (200, 2, 24), (2000, 2, 0), (2000, 2, 1)]


def write_sites(folder, n_sites, n_rows=None):
    airports = windkit.datasets.load_airports()
    for k in range(n_sites):
        wind = airports.loc[["EWR", "JFK", "LGA"][k % 3]].iloc[:n_rows]
        speed = (wind.pop("wind_speed") * (1 + k / 1000)).round(2)
        wind.assign(**{"speed [m/s]": speed}).to_csv(folder / f"site{k:04}.csv")


def measure(folder, n_sites, n_jobs, step):
    files = sorted(Path(folder).glob("*.csv"))[:n_sites]
    windkit.catalog()
    start = time.perf_counter()
    with threadpool_limits(1):  # one worker means one core
        result = windkit.backtest("elm", files, step=step or None, n_jobs=n_jobs)
    scored = time.perf_counter()
    assert result.failures.empty
    assert "Worst sites" in windkit.report.backtest_report(result)
    figures = {"origins": int(result.scores["origins"].max()), "million forecasts": result.scores["n"].sum() / 1e6}
    figures |= {"backtest s": scored - start, "report s": time.perf_counter() - scored, "worker MB": None}
    if n_jobs > 1:
        get_reusable_executor().shutdown()  # a worker's memory is counted once it has ended
        figures["worker MB"] = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    return figures | {"main process MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}


def measure_apart(folder, case):
    """Run in a new process, so that peak memory is this run's."""
    command = [sys.executable, __file__, "--measure", folder, *map(str, case)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", nargs=3, type=int, action="append", metavar=("SITES", "WORKERS", "STEP"))
    parser.add_argument("--tiny", action="store_true")
    parser.add_argument("--measure", nargs=4, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return print(json.dumps(measure(arguments.measure[0], *map(int, arguments.measure[1:]))))
    cases = [(2, 1, 24)] if arguments.tiny else list(map(tuple, arguments.case or CASES))
    with tempfile.TemporaryDirectory() as folder:
        write_sites(Path(folder), max(cases)[0], 400 if arguments.tiny else None)
        rows = {case: measure(folder, *case) if arguments.tiny else measure_apart(folder, case) for case in cases}
    print_table(pd.DataFrame(rows).T.astype(float).rename_axis(["sites", "workers", "step"]).round(1))


if __name__ == "__main__":
    main()
