"""The time and memory of 1,000 scenarios, beyond those of the forecast, for more sites and longer horizons."""

import numpy as np
import pandas as pd
from common import cost, parser, print_table

import windkit


def fleet(n_sites, n_rows):
    """Return sites that are the bundled farm, each from another week on."""
    power = windkit.datasets.load_wind_farm()["power"]
    sites = {k: pd.Series(np.roll(power, -168 * k)[:n_rows], power.index[:n_rows]) for k in range(n_sites)}
    return pd.concat(sites, names=["site", "time"]).rename("power")


def beyond_forecast(name, n_sites, horizon, n_rows, n):
    model = windkit.create(name).fit(fleet(n_sites, n_rows), fh=np.arange(1, horizon + 1))
    return np.subtract(cost(lambda: model.predict_scenarios(n=n)), cost(model.predict))


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("--model", default="reference", help="the name of a forecaster")
    args = arguments.parse_args()
    sites, horizon, n_rows, n = (1, 1, 200, 10) if args.tiny else (10, 48, 8760, 1000)
    sizes = [(sites, horizon), (10 * sites, horizon), (sites, 10 * horizon)]
    table = pd.DataFrame(
        [beyond_forecast(args.model, *size, n_rows, n) for size in sizes],
        pd.MultiIndex.from_tuples(sizes, names=["sites", "steps"]),
        ["seconds", "MB"],
    )
    print_table(table.join((table / table.iloc[0]).add_suffix(", ratio")).round(2))


if __name__ == "__main__":
    main()
