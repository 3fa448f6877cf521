"""Time read_wind against pandas.read_csv, and check it on real files.

    python tests/benchmarks/reading.py [--formats FOLDER]

FOLDER holds real files and an expected.json that gives, for each, the options, the first and last stamp,
and the count and mean of its values. The exit status is 1 if a target is missed.
"""

import json
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import parser

from windkit.reading import inspect_wind

ROWS_A_YEAR = 52_560
LAYOUTS = {
    "ISO stamps, commas": {"sep": ",", "decimal": ".", "date_format": "%Y-%m-%d %H:%M:%S"},
    "day first, semicolons": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
}


def write(path, years, layout):
    """Write 10-minute rows, with one row in 100 absent and one value in 200 empty."""
    random, n = np.random.default_rng(0), round(years * ROWS_A_YEAR)
    columns = {
        "Wind speed (m/s)": 8 * random.weibull(2, n),
        "Wind direction (deg)": random.uniform(0, 360, n),
        "Power (kW)": random.uniform(-5, 3000, n),
        "Temperature": random.normal(10, 8, n),
    }
    frame = pd.DataFrame(columns, index=pd.date_range("2010-01-01", periods=n, freq="10min", name="Timestamp"))
    frame.round(2).mask(random.random(frame.shape) < 0.005)[random.random(n) > 0.01].to_csv(path, **layout)


def seconds(call):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def speed(folder, tiny):
    passed = True
    print(f"pandas {pd.__version__}\n{'layout':<24}years  read_wind  read_csv  ratio  peak MB")
    for (name, layout), spans in zip(LAYOUTS.items(), ((2, 5, 10), (10,)), strict=True):
        per_year = []
        for years in [0.05] if tiny else spans:
            path = folder / "wind.csv"
            write(path, years, layout)
            ours = seconds(partial(inspect_wind, path))
            theirs = seconds(partial(pd.read_csv, path, index_col=0, parse_dates=True, **layout))
            memory = peak_megabytes(partial(inspect_wind, path))
            print(f"{name:<24}{years:>5}{ours:>9.2f} s{theirs:>8.2f} s{ours / theirs:>7.2f}{memory:>9.0f}")
            per_year.append(np.array([ours, memory]) / years)
        passed &= ours <= 3 * theirs and (per_year[-1] <= 1.5 * per_year[0]).all()
    return passed


def real_files(folder):
    passed = True
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        frame, findings = inspect_wind(folder / name, **expected["options"])
        right = [str(stamp)[:19] for stamp in (findings.start, findings.end)] == [expected["first"], expected["last"]]
        for column in expected.keys() & {"wind_speed", "power"}:
            right &= frame[column].count() == expected[column]["count"]
            right &= abs(frame[column].mean() - expected[column]["mean"]) < 1e-4
        print(f"{name:<34}{'right' if right else 'WRONG'}")
        passed &= right
    return passed


if __name__ == "__main__":
    arguments = parser(__doc__, data=False)
    arguments.add_argument("--formats", type=Path, metavar="FOLDER")
    args = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        results = [real_files(args.formats) if args.formats else True, speed(Path(scratch), args.tiny)]
    if not (args.tiny or all(results)):
        sys.exit(1)
