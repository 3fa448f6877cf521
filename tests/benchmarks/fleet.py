"""Backtest elm on a folder of sites, each an hourly year: speed-up, scaling and the workers' memory.

The sites are the three bundled airports, each copy scaled by its own factor.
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

STEP = 97  # rows between origins: 23 origins a site


def write_sites(folder, n_sites):
    airports = windkit.datasets.load_airports()
    for k in range(n_sites):
        wind = airports.loc[["EWR", "JFK", "LGA"][k % 3]]
        speed = (wind.pop("wind_speed") * (1 + k / 1000)).round(2)
        wind.assign(**{"speed [m/s]": speed}).to_csv(folder / f"site{k:03}.csv")


def measure(folder, n_sites, n_jobs):
    """Run once in this process, which is new, so that peak memory is this run's."""
    files = sorted(Path(folder).glob("*.csv"))[: int(n_sites)]
    windkit.catalog()
    start = time.perf_counter()
    with threadpool_limits(1):  # one worker means one core
        result = windkit.backtest("elm", files, step=STEP, n_jobs=int(n_jobs))
    seconds = time.perf_counter() - start
    assert result.failures.empty
    get_reusable_executor().shutdown()  # a worker's memory is counted once it has ended
    worker, main = (
        resource.getrusage(who).ru_maxrss / 1024 for who in (resource.RUSAGE_CHILDREN, resource.RUSAGE_SELF)
    )
    print(json.dumps({"seconds": seconds, "worker MB": worker if int(n_jobs) > 1 else None, "main process MB": main}))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    if arguments := parser.parse_args().measure:
        return measure(*arguments)
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        write_sites(Path(folder), 200)
        for case in [(20, 1), (20, 2), (200, 1), (200, 2)]:
            command = [sys.executable, __file__, "--measure", folder, *map(str, case)]
            rows[case] = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    table = pd.DataFrame(rows).T.astype(float).rename_axis(["sites", "workers"])
    print_table(table.round(1))
    seconds = table["seconds"]
    print(f"Two workers against one, 200 sites: {seconds[200, 1] / seconds[200, 2]:.2f} times as fast")
    print(f"200 sites against 20, one worker: {seconds[200, 1] / seconds[20, 1]:.1f} times as long")


if __name__ == "__main__":
    main()
