"""The CRO-ELM paper's tables 2 and 3, on a mast with four reanalysis nodes and on GEFCom2014.

As in the paper, the first 75% of the rows choose the predictors and fit the regressor, and the score is the
MSE on the rest. The candidates are every weather column and its 8-hour mean.
"""

from functools import cache

import numpy as np
import pandas as pd
from common import parser, print_table
from cro_data import RandomSearch, bundled, gefcom, mast
from joblib import Memory
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.linear_model import LinearRegression
from windkit_cro import CoralReefs, Evolutionary
from windkit_cro._pool import as_inputs
from windkit_cro._regressors import fit_regressors

from windkit.learners import predict_outputs
from windkit.transformers import MovingAverages

SEARCHES = {
    "CRO": CoralReefs,
    "EA": Evolutionary,
    "random": RandomSearch,
    "CRO as published": CoralReefs.as_published,
    "EA as published": Evolutionary.as_published,
    "CRO-LR": lambda **params: CoralReefs(judge="linear", **params),
}
BUDGETS = {"mast": 400, "zone": 800, "tiny": 10}


@cache
def split(data, task):
    if task.startswith("zone"):
        y, weather = gefcom(data, int(task.split()[1]))
    else:
        y, weather = mast(data) if task == "mast" else bundled()
    X = MovingAverages((1, 8)).fit_transform(weather).ffill()[y.notna()]
    y, cut = y.dropna(), int(0.75 * len(X))
    return X[:cut], y[:cut], X[cut:], y[cut:]


def inputs(X, columns):
    return np.hstack([as_inputs(name, X[name].to_numpy()) for name in columns])


def select(data, task, search, m, seed):
    """Return the chosen columns and their health."""
    X, y, _, _ = split(data, task)
    if search == "all candidates":
        return list(X), np.nan
    if search == "forward":  # it cannot keep a direction's sine and cosine together, so either one chooses it
        owners = np.array([name for name in X for _ in range(inputs(X[:1], [name]).shape[1])])
        forward = SequentialFeatureSelector(
            LinearRegression(), n_features_to_select=m, scoring="neg_mean_squared_error"
        )
        return list(dict.fromkeys(owners[forward.fit(inputs(X, X), y.to_numpy()).get_support()])), np.nan
    selector = SEARCHES[search](n_features=m, n_evaluations=BUDGETS[task.split()[0]], random_state=seed).fit(X, y)
    return list(selector.selected_), selector.history_["best"].iloc[-1]


def score(data, task, columns, regressor, seed):
    X, y, X_test, y_test = split(data, task)
    fitted = fit_regressors(regressor, inputs(X, columns), y.to_numpy()[:, None], seed)
    return np.mean((np.maximum(predict_outputs(fitted, inputs(X_test, columns))[:, 0], 0) - y_test.to_numpy()) ** 2)


def searches_table(run, task, seeds, sizes):
    rows = [
        (m, search, *run(task, search, m, seed, "elm"))
        for m in sizes
        for search in list(SEARCHES)[:5]
        for seed in seeds
    ]
    results = pd.DataFrame(rows, columns=["m", "search", "health", "mse"])
    table = results.pivot_table("mse", "m", "search", sort=False)
    table.loc["mean"] = table.mean()
    table.loc["deviation between seeds"] = results.groupby(["search", "m"])["mse"].var().groupby("search").mean() ** 0.5
    table.loc["mean health"] = results.groupby("search")["health"].mean()
    print(f"\n{task}: test MSE of an ELM by search, mean of {len(seeds)} seeds")
    print_table(table.map("{:.4g}".format))
    for cro, ea in (("CRO", "EA"), ("CRO as published", "EA as published")):
        change = results[results["search"] == cro]["mse"].to_numpy() / results[results["search"] == ea]["mse"] - 1
        print(f"{cro} against {ea}: {change.mean():+.1%}, standard error {change.sem():.1%} (the paper: -2%)")


def regressors_table(run, task, seeds, m):
    pairs = [
        *(("CRO", regressor) for regressor in ("elm", "linear", "svr")),
        *(("CRO-LR", regressor) for regressor in ("elm", "linear", "svr")),
        *((search, regressor) for search in ("forward", "all candidates") for regressor in ("elm", "linear")),
    ]
    return {
        f"{search}, {regressor}": np.mean([run(task, search, m, seed, regressor)[1] for seed in seeds])
        for search, regressor in pairs
    }


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--seeds", type=int, default=3)
    arguments.add_argument("--zones", type=int, nargs="+", default=[1, 7], help="m is varied for the first")
    arguments.add_argument("--cache", help="a folder that keeps finished runs, so that the script can resume")
    args = arguments.parse_args()
    selected, scored = map(Memory(args.cache, verbose=0).cache, (select, score))

    def run(task, search, m, seed, regressor):
        columns, health = selected(args.data, task, search, m, seed if search in SEARCHES else 0)
        return health, scored(args.data, task, columns, regressor, seed)

    tasks, seeds = ["mast", *(f"zone {zone}" for zone in args.zones)], range(args.seeds)
    sizes, m = range(4, 16), 9
    if args.tiny:
        tasks, seeds, sizes, m = ["tiny"], range(1), [1, 2], 1
    for task in tasks[:2]:
        searches_table(run, task, seeds, sizes)
    table = pd.DataFrame({task: regressors_table(run, task, seeds, m) for task in tasks}).map("{:.4g}".format)
    table["paper"] = pd.Series(
        {"CRO, elm": 2.503, "CRO, svr": 2.241, "CRO-LR, elm": 2.679, "CRO-LR, linear": 2.989, "CRO-LR, svr": 2.436}
    ).map(str)
    print(f"\nTest MSE with {m} predictors")
    print_table(table.fillna("").rename_axis("search, regressor"))


if __name__ == "__main__":
    main()
