"""What the benchmarks share: the data folder, the short-term protocol and timing."""

import argparse
import atexit
import itertools
import math
import shutil
import sys
import tempfile
import time
import timeit
import tracemalloc
from functools import cache
from pathlib import Path

import pandas as pd

import windkit

AIRPORTS = ["jfk", "lga", "ewr"]
#: The defaults were chosen inside these sites' training spans, and nothing was chosen on the `NEW_SITES`.
SITES = [*AIRPORTS, "lhb", "aeso"]
NEW_SITES = ["hornsea", "klim"]
TINY_HOURS = 400


class _Parser(argparse.ArgumentParser):
    def parse_args(self, args=None, namespace=None):
        parsed = super().parse_args(args, namespace)
        if "data" in parsed and parsed.data is None:
            if not parsed.tiny:
                self.error("give the folder of benchmark data, or --tiny")
            parsed.data = tiny_data()
        return parsed


def parser(description, *, data=True):
    """Return an argument parser with ``--tiny`` and, with ``data``, the folder of benchmark data.

    With ``--tiny`` the folder may be left out, and is then `tiny_data`.
    """
    result = _Parser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    if data:
        result.add_argument("data", type=Path, nargs="?", help="the folder of benchmark data; see docs/benchmarks.md")
    result.add_argument("--tiny", action="store_true", help="only show that the script runs: the figures mean nothing")
    return result


@cache
def tiny_data():
    """Return a temporary folder with short stand-ins for the hourly and the daily files, cut from bundled data."""
    folder = Path(tempfile.mkdtemp(prefix="windkit-tiny-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    airports, power = windkit.datasets.load_airports(), windkit.datasets.load_wind_farm()[["power"]]
    sites = {site: airports.loc[site.upper()] for site in AIRPORTS}
    sites |= {site: power.iloc[1000 * k :] for k, site in enumerate(["lhb", "aeso", *NEW_SITES])}
    (folder / "hourly").mkdir()
    for site, frame in sites.items():
        frame.iloc[:TINY_HOURS].to_csv(folder / "hourly" / f"{site}.csv.gz", index_label="time")
    daily = airports["wind_speed"].unstack("site").resample("D").mean().iloc[:200, :2]
    daily.set_axis(pd.date_range("1961-01-01", periods=200, name="time")).to_csv(folder / "irish-daily.csv.gz")
    return folder


def hourly(data, site):
    return pd.read_csv(data / "hourly" / f"{site}.csv.gz", index_col="time", parse_dates=True).asfreq("h")


def short_term(models, y, *, validation=False, step=7):
    """Run the short-term protocol. With ``validation``, run it inside the training span, to choose settings."""
    return windkit.backtest(models, y.iloc[: int(0.75 * len(y))] if validation else y, horizon=24, step=step)


def best_time(function, repeats=3):
    """Return the shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def costs(functions, calls, rounds=3):
    """Return each function's least CPU time in seconds, and its peak memory in MB.

    A machine's pace drifts, so the functions take turns. Give a quick one more ``calls`` in a turn, or it alone could
    slip between the slow spells.
    """
    seconds, peaks = [math.inf] * len(functions), []
    for _, k in itertools.product(range(rounds), range(len(functions))):
        seconds[k] = min(seconds[k], timeit.timeit(functions[k], "gc.enable()", time.process_time, calls[k]) / calls[k])
    for function in functions:
        tracemalloc.start()
        function()
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    return [(max(least, 1e-6), peak) for least, peak in zip(seconds, peaks, strict=True)]


def peak_memory():
    """Return the most memory that this process has held, in GB, or NaN on Windows."""
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def print_table(table):
    """Print a frame as a Markdown table."""
    table = table.reset_index()
    for row in [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]:
        print("| " + " | ".join(map(str, row)) + " |")
