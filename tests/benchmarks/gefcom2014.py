"""The wind track of GEFCom2014: 99 quantiles of ten farms' power for a month, from weather forecasts.

DATA is a folder that holds gefcom2014-wind.csv.gz, or the official files: a folder or a zip archive.
Task k is the k-th month, counting October 2012 as 1. Tasks 1 to 3 were for practice; 4 to 15 counted.
"""

import io
import time
import zipfile

import numpy as np
import pandas as pd
from common import parser, print_table

import windkit

WEATHER = ["U10", "V10", "U100", "V100"]
ALPHA = np.arange(1, 100) / 100
# The scores of the winner, kPower, in tasks 4 to 15.
WINNER = [0.03562, 0.0408, 0.03888, 0.03069, 0.03889, 0.0319, 0.03635, 0.0371, 0.03879, 0.04168, 0.03917, 0.03915]


def tables(name, content):
    """Yield the wind track's tables in one file, which may be an archive of archives."""
    if name.lower().endswith(".zip"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for inner in archive.namelist():
                yield from tables(inner, archive.read(inner))
    elif name.lower().endswith((".csv", ".csv.gz")) and "__MACOSX" not in name:
        options = {"compression": "gzip" if name.lower().endswith(".gz") else None, "encoding_errors": "replace"}
        header = set(pd.read_csv(io.BytesIO(content), nrows=0, **options))
        if {"ZONEID", "TIMESTAMP"} <= header and (values := sorted(header & {"TARGETVAR", *WEATHER})):
            yield pd.read_csv(io.BytesIO(content), usecols=["ZONEID", "TIMESTAMP", *values], **options)


def read(path):
    """Return power and weather by (site, time). The official files repeat each other, and are merged."""
    if (path / "gefcom2014-wind.csv.gz").is_file():
        path = path / "gefcom2014-wind.csv.gz"
    files = [path] if path.is_file() else sorted(file for file in path.rglob("*") if file.is_file())
    found = [table for file in files for table in tables(str(file), file.read_bytes())]
    if not found:
        raise SystemExit(f"{path} holds no CSV file with the columns ZONEID, TIMESTAMP and TARGETVAR.")
    table = pd.concat(found).rename(columns={"ZONEID": "site", "TARGETVAR": "power"})
    table["time"] = pd.to_datetime(table.pop("TIMESTAMP"), format="%Y%m%d %H:%M")
    return table.groupby(["site", "time"]).first()


def tiny():
    """Return one bundled farm's power and reanalysis for a week before task 4 and for its month."""
    farm = windkit.datasets.load_wind_farm().iloc[: 38 * 24]
    table = pd.DataFrame({name: farm[f"{name[0].lower()}100"] * len(name) / 4 for name in WEATHER})
    table = table.assign(power=farm["power"] / 8.2).set_axis(
        pd.date_range(end="2013-02-01", periods=len(farm), freq="h")
    )
    return pd.concat({1: table}, names=["site", "time"])


def split(data, task):
    """Return the rows before a task's month, and the month: from 01:00 on its first day to 00:00 after its last."""
    start = pd.Timestamp("2012-10-01") + pd.DateOffset(months=task - 1)
    times = data.index.get_level_values("time")
    return data[times <= start], data[(times > start) & (times <= start + pd.DateOffset(months=1))]


def is_complete(month):
    """Tell whether the data reach the end of this month, with power to score."""
    times = month.dropna().index.get_level_values("time")
    return len(times) > 0 and times.max() - month.index[0][1] >= pd.Timedelta(days=times.min().days_in_month - 1)


def run(model, past, month):
    """Return the scores of one task."""
    start = time.perf_counter()
    steps = np.arange(1, month.index.get_level_values("time").nunique() + 1)
    model = windkit.create(model, capacity=1.0).fit(past[["power"]], past[WEATHER], fh=steps)
    quantiles = model.predict_quantiles(X=month[WEATHER], alpha=list(ALPHA))
    seconds = time.perf_counter() - start
    observed = month["power"].dropna()
    misses = observed.to_numpy()[:, None] - quantiles.loc[observed.index].to_numpy()
    return {
        "pinball": np.maximum(ALPHA * misses, (ALPHA - 1) * misses).mean(),
        "80% coverage": ((misses[:, 9] >= 0) & (misses[:, 89] <= 0)).mean(),
        "seconds": seconds,
    }


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--model", default="auto", help="the name of a forecaster")
    arguments.add_argument("--task", action="append", type=int, help="by default those from 4 on that DATA allows")
    args = arguments.parse_args()
    data = tiny() if args.tiny else read(args.data)
    tasks = [task for task in args.task or range(4, 16) if is_complete(split(data, task)[1])]
    if not tasks or (args.task and tasks != args.task):
        raise SystemExit(f"The data end at {data.dropna().index[-1][1]}, before the month of a task does.")
    scores = pd.DataFrame([run(args.model, *split(data, task)) for task in tasks], pd.Index(tasks, name="task"))
    scores.insert(1, "winner", pd.Series(WINNER, range(4, 16)))
    scores.loc["mean"] = scores.mean(skipna=False)
    scores.insert(2, "difference", scores["pinball"] / scores["winner"] - 1)
    formats = dict(zip(scores, ["{:.5f}", "{:.5f}", "{:+.1%}", "{:.1%}", "{:.0f}"], strict=True))
    text = scores.apply(lambda column: column.map(formats[column.name].format))
    print_table(text.where(scores.notna(), ""))


if __name__ == "__main__":
    main()
