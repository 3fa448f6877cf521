"""The time and peak memory of one fit to a year of hourly speed and direction, for 24 horizons."""

import argparse
import resource
import sys
import time

import windkit


def main():
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("model", help="a forecaster's name")
    name = arguments.parse_args().model
    wind = windkit.datasets.load_airports().loc["JFK"]
    model, start = windkit.create(name), time.perf_counter()
    model.fit(wind, fh=range(1, 25))
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"{name}: {seconds:.1f} s, and {peak / 1e6:.0f} MB for the whole process")


if __name__ == "__main__":
    main()
