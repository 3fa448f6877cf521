"""Time and memory of auto beside elm, from 200 rows to ten years of 10-minute data.

The ten years are the bundled data, interpolated and repeated, and only auto runs on them.
Each case runs in a process of its own.
"""

import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from common import best_time, parser, peak_memory, print_table

import windkit
from windkit.datasets import load_airports, load_wind_farm

TEN_YEARS = 525_960
# Rows, steps per hour, and whether there is weather. All forecast a day ahead.
CASES = {
    "200 hours": (200, 1, False),
    "an hourly year": (8700, 1, False),
    "an hourly year with X": (8760, 1, True),
    "ten years of 10 minutes": (TEN_YEARS, 6, False),
    "ten years of 10 minutes with X": (TEN_YEARS, 6, True),
}


def stretched(data, n_rows, per_hour):
    hours = np.arange(n_rows) / per_hour % (len(data) // 24 * 24)
    values = {name: np.interp(hours, np.arange(len(data)), column) for name, column in data.items()}
    return pd.DataFrame(values, pd.date_range(data.index[0], periods=n_rows, freq=f"{60 // per_hour}min"))


def measure(name, n_rows, per_hour, with_weather):
    day = 24 * per_hour
    data = stretched(load_wind_farm() if with_weather else load_airports().loc["JFK"], n_rows + day, per_hour)
    y, X = (data[["power"]], data.drop(columns="power")) if with_weather else (data, None)
    windkit.create(name).fit(y[:100], X, fh=1).predict()  # loads the compiled code
    start = time.perf_counter()
    model = windkit.create(name).fit(y[: n_rows - 1], X, fh=range(1, day + 1))
    seconds = time.perf_counter() - start
    model.update(y[n_rows - 1 : n_rows], update_params=False)
    if not np.isfinite(model.predict_quantiles()).all(axis=None):
        raise SystemExit(f"{name} gave quantiles that are not finite.")
    return seconds, best_time(model.predict), best_time(model.predict_quantiles), peak_memory()


def in_new_process(*arguments):
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(measure, *arguments).result()


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("--case", action="append", choices=CASES)
    args, rows = arguments.parse_args(), {}
    run = measure if args.tiny else in_new_process
    for case in args.case or (["200 hours"] if args.tiny else CASES):
        fit, predict, quantiles, peak = run("auto", *CASES[case])
        peer = run("elm", *CASES[case])[0] if CASES[case][0] < TEN_YEARS else None
        rows[case] = {
            "fit [s]": f"{fit:.2f}",
            "times elm's": f"{fit / peer:.1f}" if peer else "",
            "predict [ms]": f"{1000 * predict:.0f}",
            "quantiles [ms]": f"{1000 * quantiles:.0f}",
            "peak memory [GB]": f"{peak:.1f}",
        }
    print_table(pd.DataFrame(rows).T.rename_axis("case"))


if __name__ == "__main__":
    main()
