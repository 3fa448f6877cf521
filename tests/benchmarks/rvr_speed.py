"""One relevance vector regression against fastrvm, and the paper's whole grid on 180 days."""

import time
from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd
from common import best_time, hourly, parser, print_table
from reproduce_mkrvr import daily
from windkit_mkrvr import EMDMkRVR, MultiKernelRVR

N_DRAWS = {180: 40, 1000: 10, 3000: 3}
KERNELS = {
    "Gaussian, γ = 0.5": ({"gamma": 0.5, "mix": 1.0}, {"kernel": "rbf", "gamma": 4.0}),
    "cubic": ({"degree": 3.0, "mix": 0.0}, {"kernel": "poly", "degree": 3, "gamma": 1.0, "coef0": 1.0}),
}


def compare(rows, n_rows, n_draws, ours, theirs):
    """Fit both to random draws of rows. Both compute their kernel, and every row is a candidate in both."""
    from fastrvm import RVR

    models = MultiKernelRVR(max_candidates=None, **ours), RVR(fit_intercept=True, **theirs)
    seconds, errors, vectors = [], [], []
    for seed in range(n_draws):
        drawn = np.random.default_rng(seed).permutation(rows)
        X, y, test = drawn[:n_rows, :-1].copy(), drawn[:n_rows, -1].copy(), drawn[-3000:]
        seconds.append([best_time(partial(model.fit, X, y), 2) for model in models])
        errors.append([np.sqrt(np.mean((model.predict(test[:, :-1]) - test[:, -1]) ** 2)) for model in models])
        vectors.append([len(model.relevance_) for model in models])
    (own, peer), excess = np.mean(seconds, axis=0), np.divide(*np.transpose(errors)) - 1
    return {
        "windkit [ms]": f"{own * 1e3:.1f}",
        "fastrvm [ms]": f"{peer * 1e3:.1f}",
        "times as fast": f"{peer / own:.1f}",
        "test RMSE against fastrvm": f"{excess.mean():+.2%} ({excess.min():+.1%} to {excess.max():+.1%})",
        "vectors": "{:.1f} and {:.1f}".format(*np.mean(vectors, axis=0)),
    }


def main():
    args = parser(__doc__).parse_args()
    speed = hourly(args.data, "jfk")["wind_speed"].to_numpy()
    rows = np.lib.stride_tricks.sliding_window_view(speed / np.nanmax(speed), 7)
    rows = rows[~np.isnan(rows).any(axis=1)]
    if find_spec("fastrvm"):
        sizes = {100: 1} if args.tiny else N_DRAWS
        results = {(n, name): compare(rows, n, sizes[n], *pair) for n in sizes for name, pair in KERNELS.items()}
        print_table(pd.DataFrame(results).T.rename_axis(["rows", "kernel"]))
    else:
        print("fastrvm is not installed, and has no wheel for Windows.")

    model = EMDMkRVR.as_published(**({"gamma": 1.0, "degree": 1.0} if args.tiny else {}))
    (speed, *_), start = daily(args.data, [1961], None if args.tiny else ["DUB"]).values(), time.perf_counter()
    model.fit(speed.iloc[:180], fh=[1])
    n_kernels = sum(len(part["learner"].validation_errors_) for part in model.models_[None][0]["parts"])
    print(
        f"\nThe whole grid, {n_kernels} kernels, and twice more for the quantiles: {time.perf_counter() - start:.1f} s"
    )


if __name__ == "__main__":
    main()
