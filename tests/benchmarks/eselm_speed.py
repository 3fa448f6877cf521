"""The time to train E-S-ELM, against the same stack by back-propagation and against the paper's three rivals."""

import time
import warnings
from functools import partial

import pandas as pd
from common import best_time, parser, print_table
from reproduce_eselm import HORIZONS, model_of, northerly
from reproduction import Experiment
from sklearn.exceptions import ConvergenceWarning
from windkit_eselm import ESELM

TRAINED = ["emd-sae", "dbn-rbm", "dbn-svr", "sae-lm"]


def main():
    args = parser(__doc__).parse_args()
    y = northerly(args.data, "jfk")
    y = y.iloc[: int(0.75 * len(y))]
    ESELM().fit(y.iloc[:100], fh=[1])  # compile
    rows = {}
    for label, defaults in {"as published": False, "defaults": True}.items():
        experiment, own = Experiment({"jfk": y}, len(y), HORIZONS), model_of("e-s-elm", defaults, args.tiny)
        history, start = experiment.training["jfk"], time.perf_counter()
        own._modes(history, history.origins)  # the history keeps them for emd-sae too
        emd = time.perf_counter() - start
        solved = best_time(partial(own._learn_sites, experiment.training, experiment.horizons))
        print(f"{label}: e-s-elm takes {solved:.3f} s, and its EMD {emd:.2f} s")
        for name in TRAINED:
            model = model_of(name, defaults, args.tiny)
            with warnings.catch_warnings(action="error", category=ConvergenceWarning):  # or the time would not count
                trained = best_time(partial(model._learn_sites, experiment.training, experiment.horizons), 1)
            rows[label, name] = {
                "training [s]": f"{trained:.2f}",
                "ratio": f"{trained / solved:.0f}",
                "ratio with EMD": f"{(trained + emd * (name == 'emd-sae')) / (solved + emd):.1f}",
            }
    print_table(pd.DataFrame(rows).T.rename_axis(["settings", "model"]))


if __name__ == "__main__":
    main()
