"""What the benchmarks share: the data folder, the short-term protocol and timing."""

import argparse
import time
from pathlib import Path

import pandas as pd

import windkit

AIRPORTS = ["jfk", "lga", "ewr"]
SITES = [*AIRPORTS, "lhb", "aeso"]


def parser(description):
    """Return an argument parser whose first argument is the folder of benchmark data."""
    result = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    result.add_argument("data", type=Path, help="the folder of benchmark data; see docs/benchmarks.md")
    return result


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


def print_table(table):
    """Print a frame as a Markdown table."""
    table = table.reset_index()
    for row in [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]:
        print("| " + " | ".join(map(str, row)) + " |")
