"""What ten times the weather runs cost, in reading each format and in `known_at` over a backtest.

    python tests/benchmarks/runs_scaling.py [--runs 300]

The runs are made up: four a day, with 49 hourly leads. The backtest has an origin after each run. Times are
CPU seconds, and memory is the peak of what Python and numpy allocate. The target is a ratio of at most 12.
"""

import json
import tempfile
from pathlib import Path

import eccodes
import numpy as np
import pandas as pd
import xarray as xr
from common import costs, parser, print_table

from windkit.weather import Runs, read_runs

SITE = {"position": (53.5, 7.5)}


def archive(n_runs):
    coords = {
        "time": pd.date_range("2020-01-01", periods=n_runs, freq="6h"),
        "step": pd.to_timedelta(range(49), unit="h"),
        "latitude": [52.0, 53, 54, 55],
        "longitude": [6.0, 7, 8, 9],
    }
    rng = np.random.default_rng(0)
    fields = {name: (list(coords), rng.normal(4, 3, (n_runs, 49, 4, 4)).round(2)) for name in ("u100", "v100")}
    return xr.Dataset(fields, coords)


def table(dataset):
    frame = dataset.to_dataframe().reset_index().rename(columns={"time": "issued"})
    return frame.assign(time=frame["issued"] + frame.pop("step"))


def at_one_node(dataset):
    return table(dataset.isel(latitude=1, longitude=1, drop=True))


def one_csv(dataset, folder):
    at_one_node(dataset).to_csv(folder / "runs.csv", index=False)
    return {}


def long_csv(dataset, folder):
    table(dataset).to_csv(folder / "runs.csv", index=False)
    return SITE


def csv_for_each_run(dataset, folder):
    for k, (_, run) in enumerate(at_one_node(dataset).groupby("issued")):
        run.to_csv(folder / f"{k}.csv", index=False)
    return {}


def downloaded(dataset, folder):
    for k, (issued, run) in enumerate(at_one_node(dataset).groupby("issued")):
        hourly = run.drop(columns="issued").assign(time=run["time"].dt.strftime("%Y-%m-%dT%H:%M")).to_dict("list")
        (folder / f"{k}.json").write_text(json.dumps({"issued": issued.isoformat(), "hourly": hourly}))
    return {}


def netcdf(dataset, folder):
    dataset.to_netcdf(folder / "runs.nc")
    return SITE


def grib(dataset, folder):
    """Every twelfth lead only, since each field is a message."""
    handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
    corners = {"latitudeOfFirst": 55, "latitudeOfLast": 52, "longitudeOfFirst": 6, "longitudeOfLast": 9}
    grid = {f"{key}GridPointInDegrees": value for key, value in corners.items()}
    eccodes.codes_set_key_vals(handle, grid | {"Ni": 4, "Nj": 4, "iDirectionIncrementInDegrees": 1})
    eccodes.codes_set(handle, "jDirectionIncrementInDegrees", 1)
    for k, issued in enumerate(dataset.indexes["time"]):
        with (folder / f"{k}.grib2").open("wb") as file:
            for letter in "uv":
                when = {"dataDate": int(f"{issued:%Y%m%d}"), "dataTime": 100 * issued.hour}
                eccodes.codes_set_key_vals(handle, when | {"shortName": f"100{letter}"})
                for lead in range(0, 49, 12):
                    eccodes.codes_set(handle, "step", lead)
                    eccodes.codes_set_values(handle, dataset[f"{letter}100"].values[k, lead, ::-1].ravel())
                    eccodes.codes_write(handle, file)
    eccodes.codes_release(handle)
    return SITE


FORMATS = {
    "one CSV": one_csv,
    "one CSV, long over 16 nodes": long_csv,
    "a CSV for each run": csv_for_each_run,
    "a downloaded folder": downloaded,
    "one NetCDF": netcdf,
    "a GRIB for each run": grib,
}


def reading(write, dataset, folder):
    folder.mkdir()
    options = write(dataset, folder)
    return lambda: read_runs(folder, **options)


def backtest(whole, dataset, folder):
    frame = at_one_node(dataset).set_index(["issued", "time"])

    def every_origin():
        runs = Runs(frame)
        for origin in dataset.indexes["time"] + pd.Timedelta("9h"):
            runs.known_at(origin, since=None if whole else origin)

    return every_origin


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("--runs", type=int, default=300, help="the smaller number of runs")
    args = arguments.parse_args()
    cases = {f"Reading {name}": (reading, write) for name, write in FORMATS.items()}
    cases |= {"known_at from each origin on": (backtest, False), "known_at with all the past": (backtest, True)}
    rows = {}
    for name, (task, how) in cases.items():
        # Files that are parsed one by one are slow, and a tenth as many show the ratio.
        n_runs = 1 if args.tiny else max(args.runs // (10 if how in (csv_for_each_run, grib) else 1), 1)
        small, large = archive(n_runs), archive((2 if args.tiny else 10) * n_runs)
        with tempfile.TemporaryDirectory() as folder:
            both = [task(how, small, Path(folder, "small")), task(how, large, Path(folder, "large"))]
            (seconds, memory), (more_seconds, more_memory) = costs(both, *([(1, 1), 1] if args.tiny else [(10, 1)]))
        rows[name] = {
            "Runs": f"{large.sizes['time']:,}",
            "Seconds": f"{more_seconds:.2f}",
            "MB": f"{more_memory:.0f}",
            "Time ratio": f"{more_seconds / seconds:.1f}",
            "Memory ratio": f"{more_memory / memory:.1f}",
        }
    print_table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("Task"))


if __name__ == "__main__":
    main()
