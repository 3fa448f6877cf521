"""The files in tests/stored, and what is done with them. Run this to add the missing ones; it never rewrites one."""

import json
from pathlib import Path

import numpy as np
from simulated_runs import simulated_runs

import windkit
from windkit._fleet._store import FORMAT
from windkit.registry import classes
from windkit.weather import Runs

FOLDER = Path(__file__).parent / "stored"
FORECASTERS = classes("forecaster")
SELECTORS = classes("selector")
ESTIMATORS = FORECASTERS | SELECTORS | classes("transformer")
#: A case is an estimator's name, and after a dot the data that it gets if that is not the wind at one site.
CASES = [*ESTIMATORS, "auto.sites", "e-s-elm.sites", "auto.weather", "elm.weather", "cro-elm.weather"]
CASES += ["elm.pipeline", "elm.pipeline.weather", "elm.runs", "auto.runs"]
FITTED, NEW, HORIZONS = 120, 4, [1, 3]


def data(case):
    """Return y and X."""
    if case.endswith(".weather") or case in SELECTORS:
        farm = windkit.datasets.load_wind_farm().iloc[:200]
        return farm["power"], farm.drop(columns="power")
    if case.endswith(".runs"):
        farm = windkit.datasets.load_wind_farm().iloc[:200]
        first, second = (Runs(simulated_runs(farm[["u100", "v100"]], seed=seed)) for seed in (0, 1))
        available = farm[[]].assign(available=np.where(np.arange(200) % 25 < 5, 4.1, 8.2))
        return farm["power"] * available["available"] / 8.2, first.join(second, available)
    if case == "normal-operation":
        return ESTIMATORS[case]._example(), None
    airports = windkit.datasets.load_airports()
    if case.endswith(".sites"):
        return airports, None
    return airports.loc["JFK", ["wind_speed"] if case == "power-curve" else airports.columns], None


def rows(frame, start, stop):
    if frame is None or isinstance(frame, Runs):
        return frame
    return frame.iloc[start:stop] if frame.index.nlevels == 1 else frame.groupby(level="site").nth(slice(start, stop))


def fit(case):
    name = case.split(".")[0]
    model = ESTIMATORS[name].create_test_instance()
    if ".pipeline" in case:
        model = ESTIMATORS["moving-averages"]((1, 3)) * model
        model = SELECTORS["coral-reefs"].create_test_instance() ** model if case.endswith(".weather") else model
    y, X = (rows(frame, 0, FITTED) for frame in data(case))
    if name in FORECASTERS:
        return model.fit(y, X, fh=HORIZONS)
    return model.fit(X, y) if name in SELECTORS else model.fit(y)


def use(model, case):
    """Give a fitted model the next rows, and return all the numbers that come out."""
    y, X = data(case)
    end = FITTED + NEW
    if case.split(".")[0] not in FORECASTERS:
        return model.transform(rows(y if X is None else X, FITTED, end)).to_numpy(float).ravel()
    model.update(rows(y, FITTED, end), rows(X, FITTED, end), update_params=False)
    ahead = rows(X, end, end + max(HORIZONS))
    return np.append(model.predict(X=ahead), model.predict_quantiles(X=ahead, alpha=[0.1, 0.9]))


def backtest(results):
    sites = rows(windkit.datasets.load_airports(), 0, 60).loc[["JFK"]]
    return windkit.backtest("climatology", sites, horizon=2, step=5, results=results)


def add_missing():
    for case in CASES:
        path = FOLDER / "models" / f"{case}-v{ESTIMATORS[case.split('.')[0]]._state_version}.zip"
        if not path.exists():
            model = fit(case)
            path.parent.mkdir(parents=True, exist_ok=True)
            model.save(path.parent / "new")
            path.with_name("new.zip").rename(path)
            path.with_suffix(".json").write_text(json.dumps(use(model, case).tolist()) + "\n")
    results = FOLDER / f"results-v{FORMAT}"
    if not results.exists():
        backtest(results)


if __name__ == "__main__":
    add_missing()
