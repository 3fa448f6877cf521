"""One one-row update and one 24-hour forecast of elm, against sktime's NaiveForecaster."""

import time

import numpy as np
from common import parser
from sktime.forecasting.naive import NaiveForecaster

import windkit


def main():
    n_rows, n_updates = (200, 3) if parser(__doc__, data=False).parse_args().tiny else (None, 300)
    wind = windkit.datasets.load_airports().loc["JFK"].asfreq("h").ffill().iloc[:n_rows]
    speed = wind["wind_speed"]
    cases = {
        "NaiveForecaster, speed": (NaiveForecaster(), speed),
        "elm, speed": (windkit.create("elm"), speed),
        "elm, speed and direction": (windkit.create("elm"), wind),
    }
    for model, y in cases.values():
        model.fit(y.iloc[:-n_updates], fh=range(1, 25))
    times = {name: [] for name in cases}
    for row in range(len(wind) - n_updates, len(wind)):
        for name, (model, y) in cases.items():
            new, start = y.iloc[row : row + 1], time.perf_counter()
            model.update(new, update_params=False).predict()
            times[name].append(time.perf_counter() - start)
    naive = np.median(times["NaiveForecaster, speed"])
    for name, seconds in times.items():
        print(f"{name}: {np.median(seconds) * 1e3:.2f} ms, ratio {np.median(seconds) / naive:.2f}")


if __name__ == "__main__":
    main()
