"""The time to train E-S-ELM and EMD-SAE, the same stack by back-propagation, on one decomposition."""

import time
import warnings

import pandas as pd
from common import best_time, parser, print_table
from reproduce_eselm import HORIZONS, model_of, northerly
from reproduction import Experiment
from sklearn.exceptions import ConvergenceWarning
from windkit_eselm import ESELM


def main():
    args = parser(__doc__).parse_args()
    y = northerly(args.data, "jfk")
    y = y.iloc[: int(0.75 * len(y))]
    ESELM().fit(y.iloc[:100], fh=[1])  # compile
    settings = {"as published": False, "defaults": True}
    pairs = {
        key: [model_of(name, flag, args.tiny) for name in ("e-s-elm", "emd-sae")] for key, flag in settings.items()
    }
    rows = {}
    for label, models in pairs.items():
        experiment = Experiment({"jfk": y}, len(y), HORIZONS)
        history, start = experiment.training["jfk"], time.perf_counter()
        models[0]._modes(history, history.origins)  # the history keeps them for both models
        emd = time.perf_counter() - start
        with warnings.catch_warnings(action="error", category=ConvergenceWarning):  # or the time would not count
            solved, trained = (
                best_time(lambda model=model, e=experiment: model._learn_sites(e.training, e.horizons), repeats)
                for model, repeats in zip(models, (3, 1), strict=True)
            )
        rows[label] = {
            "EMD [s]": f"{emd:.2f}",
            "e-s-elm [s]": f"{solved:.3f}",
            "emd-sae [s]": f"{trained:.2f}",
            "ratio": f"{trained / solved:.0f}",
            "ratio with EMD": f"{(trained + emd) / (solved + emd):.1f}",
        }
    print_table(pd.DataFrame(rows).T.rename_axis("settings"))


if __name__ == "__main__":
    main()
