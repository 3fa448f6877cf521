"""The time and memory of 1,000 scenarios, beyond those of the forecast, for more sites and longer horizons."""

from functools import partial

import numpy as np
import pandas as pd
from common import costs, parser, print_table

import windkit


def fleet(n_sites, n_rows):
    """Return sites that are the bundled farm, each from another week on."""
    power = windkit.datasets.load_wind_farm()["power"]
    sites = {k: pd.Series(np.roll(power, -168 * k)[:n_rows], power.index[:n_rows]) for k in range(n_sites)}
    return pd.concat(sites, names=["site", "time"]).rename("power")


def fitted(name, n_sites, horizon, n_rows):
    return windkit.create(name).fit(fleet(n_sites, n_rows), fh=np.arange(1, horizon + 1))


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("--model", default="reference", help="the name of a forecaster")
    args = arguments.parse_args()
    sites, horizon, n_rows, n = (1, 1, 200, 10) if args.tiny else (10, 48, 8760, 1000)
    sizes = [(sites, horizon), (10 * sites, horizon), (sites, 10 * horizon)]
    models, calls = [fitted(args.model, *size, n_rows) for size in sizes], (1 if args.tiny else 10, 1, 1)
    paths = costs([partial(model.predict_scenarios, n=n) for model in models], calls)
    table = pd.DataFrame(
        np.subtract(paths, costs([model.predict for model in models], calls)),
        pd.MultiIndex.from_tuples(sizes, names=["sites", "steps"]),
        ["seconds", "MB"],
    )
    print_table(table.join((table / table.iloc[0]).add_suffix(", ratio")).round(2))


if __name__ == "__main__":
    main()
