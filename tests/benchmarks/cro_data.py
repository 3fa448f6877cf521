"""What the CRO-ELM benchmarks share: two real tasks, synthetic grids with planted predictors, and random search."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter
from windkit_cro import CoralReefs

from windkit.angles import to_polar
from windkit.datasets import load_wind_farm
from windkit.weather import node_column

# The file names the corners only. These places have MERRA-2's spacing, and only their layout matters.
CORNERS = {"NW": (0.5, 0), "NE": (0.5, 0.625), "SW": (0, 0), "SE": (0, 0.625)}
SHAPES = [
    lambda x: x,
    np.tanh,
    lambda x: x,
    lambda x: np.maximum(x, 0),
    np.negative,
    np.abs,
    lambda x: x,
    np.sin,
    np.square,
]


class RandomSearch(CoralReefs):
    """Sets drawn at random, with the judge and the budget of `CoralReefs`."""

    def _generations(self, arena):
        while True:
            yield [arena.completed() for _ in range(50)]


def mast(data):
    """Return the mast's speed, and four variables at four reanalysis nodes."""
    table = pd.read_csv(data / "mast-grid-2016.csv.gz", index_col="time", parse_dates=True).asfreq("h")
    weather = table.drop(columns=["wind_speed", "wind_direction"])
    names = (column.replace("speed", "wind_speed").replace("direction", "wind_direction") for column in weather)
    weather.columns = [node_column(name[:-3], *CORNERS[name[-2:]]) for name in names]
    return table["wind_speed"], weather


def bundled():
    """Return a few days of the bundled farm's power, and its reanalysis at three lags."""
    farm = load_wind_farm().iloc[:120]
    weather = [farm.drop(columns="power").shift(lag).add_suffix(f"_lag{lag}").bfill() for lag in range(3)]
    return farm["power"], pd.concat(weather, axis=1)


def gefcom(data, zone):
    """Return one farm's power, and the forecast wind of all ten at two heights."""
    table = pd.read_csv(data / "gefcom2014-wind.csv.gz")
    table["time"] = pd.to_datetime(table.pop("TIMESTAMP"), format="%Y%m%d %H:%M")
    table = table.pivot(index="time", columns="ZONEID").asfreq("h")
    weather = {}
    for other in range(1, 11):
        for height in (10, 100):
            u, v = table[f"U{height}", other], table[f"V{height}", other]
            for name, values in zip(("u", "v", "wind_speed", "wind_direction"), (u, v, *to_polar(u, v)), strict=True):
                weather[f"{name}{height}_zone{other}"] = values
    return table["TARGETVAR", zone].rename("power"), pd.DataFrame(weather, table.index).ffill()


def synthetic_grid(n_rows, rng, n_variables=27):
    """Return synthetic variables on 11 × 11 nodes. Neighbours correlate at 0.9, and hours at 0.8."""
    values = np.empty((n_variables * 121, n_rows))
    for block in np.split(values, n_variables):
        field = gaussian_filter(rng.standard_normal((11, 11, n_rows), dtype=np.float32), (1.5, 1.5, 0))
        field = lfilter([1], [1, -0.8], field.reshape(121, -1))
        block[:] = field / field.std(axis=1, keepdims=True)
    names = [
        node_column(f"x{k}", 50 + i / 4, 5 + j / 4) for k in range(n_variables) for i in range(11) for j in range(11)
    ]
    return pd.DataFrame(values.T, pd.date_range("2021", periods=n_rows, freq="h", tz="UTC"), names, copy=False)


def planted(layout, n_rows, seed, n_variables=27):
    """Return 242 synthetic columns a variable, a target made from nine of them and noise, and the names of the nine.

    ``grid`` is `synthetic_grid` and its moving averages. ``shuffled`` has the same columns in random order
    and with no node in their names. ``independent`` is white noise, where no column hints at another.
    """
    rng, n_columns = np.random.default_rng(seed), 242 * n_variables
    if layout == "independent":
        X = pd.DataFrame(rng.standard_normal((n_columns, n_rows)).T, copy=False).add_prefix("x")
    else:
        raw = synthetic_grid(n_rows, rng, n_variables)
        names = [*raw.columns, *(f"{name}_ma4" for name in raw.columns)]
        values, places = np.empty((n_columns, n_rows)), np.arange(n_columns)
        if layout == "shuffled":
            names, places = [f"x{k}" for k in places], rng.permutation(places)
        for k, series in enumerate(raw.to_numpy().T):
            values[places[k]], values[places[k + n_columns // 2]] = series, lfilter(np.full(4, 0.25), [1], series)
        X = pd.DataFrame(values.T, raw.index, names, copy=False)
    chosen = list(rng.choice(X.columns, 9, replace=False))
    return X, planted_target(X[chosen], rng), chosen


def planted_target(predictors, rng):
    """Add up nine effects, five of them not linear and the weakest half as large as the strongest, and noise."""
    effects = np.column_stack([shape(predictors.iloc[:, k].to_numpy()) for k, shape in enumerate(SHAPES)])
    signal = effects / effects.std(axis=0) @ rng.permutation(np.linspace(0.5, 1, 9))
    return pd.Series(signal + rng.normal(size=len(signal)), predictors.index, name="wind_speed")
