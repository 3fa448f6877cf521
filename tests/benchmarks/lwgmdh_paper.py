"""The GP-LWGMDH paper's study on Alberta 2024: each day's 24 hours from the three months before it.

As in the paper, a week's score is the mean of its days' scores. SARIMA needs the extra `bench`.
"""

import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from common import hourly, parser, print_table
from sktime.forecasting.sarimax import SARIMAX

import windkit
from windkit.learners import ExtrapolationWarning

HISTORY = pd.Timedelta(days=91)
HOUR = pd.Timedelta(hours=1)
FH = list(range(1, 25))
LOCAL = ["lrbf", "lwgmdh", "gp-lwgmdh"]
# The paper gives no δ and only cites its rule for K, so the published settings are also run with other guesses.
GUESSES = {"": {}, ", δ = 0.8": {"min_bandwidth": 0.8}, ", δ = 0.8, K = 80": {"min_bandwidth": 0.8, "n_neighbors": 80}}
PUBLISHED = {f"{name} as published": {} for name in LOCAL}
PUBLISHED |= {f"gp-lwgmdh as published{label}": guess for label, guess in GUESSES.items()}
MODELS = ["persistence", "reference", "sarima", "gmdh", *LOCAL, *PUBLISHED]
UNSEEN = "2024-10-01"  # the defaults were chosen on the months before
# The paper's weeks, but February has no three months of 2024 before it, so winter is December's second week.
MONDAYS = {"winter": "2024-12-09", "spring": "2024-05-20", "summer": "2024-08-12", "fall": "2024-11-04"}
# GP-LWGMDH's improvement in RMSE [%] over the paper's whole year, from its table 5.
PAPER = {"persistence": 77.98, "sarima": 58.01, "lrbf": 30.99, "lwgmdh": 12.51}


def whole_weeks(y):
    """Return the days from the first Monday that has enough history to the last Sunday."""
    days = pd.date_range(pd.offsets.Week(weekday=0).rollforward(y.index[0] + HISTORY), y.index[-1] - 23 * HOUR)
    return days[: len(days) // 7 * 7]


def day_ahead(name, y, days):
    """Refit every day. Only point forecasts are scored, so the two fits that calibrate quantiles are left out."""
    cls = type(windkit.create(name.split()[0]))
    cls = type(cls.__name__, (cls,), {"_calibrate": lambda *_: {}})
    model = cls.as_published(**PUBLISHED[name]) if name in PUBLISHED else cls()
    with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
        return [model.fit(y[day - HISTORY : day - HOUR], fh=FH).predict() for day in days]


def sarima(y, days):
    """SARIMA(2,0,0)(1,0,0) with a period of 24 and a mean: estimated on Mondays, and given each day's values."""
    forecasts = []
    for day in days:
        past = y[day - HISTORY : day - HOUR]
        with warnings.catch_warnings(action="ignore"):
            if day.dayofweek == 0 or not forecasts:
                mean, scale = past.mean(), past.std()
                model = SARIMAX(order=(2, 0, 0), seasonal_order=(1, 0, 0, 24), trend="n", concentrate_scale=True)
                model.fit((past - mean) / scale)
            else:
                model.update((past.iloc[-24:] - mean) / scale, update_params=False)
            forecasts.append((mean + scale * model.predict(FH)).clip(lower=0))
    return forecasts


def errors_of(name, y, days, cache):
    """Return forecast minus observation, with a row for each day."""
    path = cache and cache / f"{name}.npy"
    if path and path.exists():
        return np.load(path)
    forecast = pd.concat(sarima(y, days) if name == "sarima" else day_ahead(name, y, days))
    assert forecast.index.equals(pd.date_range(days[0], periods=24 * len(days), freq="h"))
    errors = (forecast - y[forecast.index]).to_numpy().reshape(len(days), 24)
    if path:
        cache.mkdir(parents=True, exist_ok=True)
        np.save(path, errors)
    return errors


def by_week(daily):
    table = pd.DataFrame({season: daily[monday:].iloc[:7].mean() for season, monday in MONDAYS.items()})
    spans = {"four weeks": table.mean(axis=1), "to September": daily[daily.index < UNSEEN].mean()}
    spans |= {"from October": daily[UNSEEN:].mean(), f"{len(daily) // 7} weeks": daily.mean()}
    return table.assign(**spans)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--model", action="append", choices=MODELS)
    arguments.add_argument("--capacity", type=float, default=4000, help="MW, for NMAE; the year's peak is 3,996")
    arguments.add_argument("--cache", type=Path, help="keep each model's errors in this folder, and reuse them")
    args = arguments.parse_args()
    y = hourly(args.data, "aeso")["power"]
    names = args.model or MODELS
    if args.tiny:  # a day on each side of the first unseen one
        y = y.ffill().iloc[:150].set_axis(pd.date_range("2024-09-26", periods=150, freq="h"))
        names = [name for name in names if name != "sarima" or find_spec("statsmodels")]
    days = pd.date_range(end=UNSEEN, periods=2) if args.tiny else whole_weeks(y)
    errors = {name: errors_of(name, y, days, args.cache) for name in names}
    rmse = by_week(pd.DataFrame({name: np.sqrt((e**2).mean(axis=1)) for name, e in errors.items()}, days))
    nmae = by_week(pd.DataFrame({name: 100 * abs(e).mean(axis=1) / args.capacity for name, e in errors.items()}, days))
    print(f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}. RMSE [MW] / NMAE [% of {args.capacity:g} MW]:")
    print_table((rmse.map("{:.0f} / ".format) + nmae.map("{:.1f}".format)).rename_axis("model"))

    for ours in (name for name in errors if name.startswith("gp-lwgmdh")):
        rows = {}
        for name in ("reference", *PAPER):
            other = f"{name} as published" if name in LOCAL and ours in PUBLISHED else name
            if other in errors:
                gains = 100 * (1 - rmse.loc[ours] / rmse.loc[other]).iloc[len(MONDAYS) :]
                rows[other] = {"paper": PAPER.get(name, np.nan), **gains}
        if rows:
            print(f"\nHow far the RMSE of {ours} is below the others' [%]:")
            print_table(pd.DataFrame(rows).T.map("{:.1f}".format, na_action="ignore").fillna("–").rename_axis("over"))


if __name__ == "__main__":
    main()
