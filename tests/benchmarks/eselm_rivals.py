"""Table 2 of the E-S-ELM paper on three airports: v·cos θ, 12 and 24 hours ahead, the first 75% to train."""

import numpy as np
import pandas as pd
from common import parser, print_table
from reproduce_eselm import HORIZONS, METRICS, model_of, scores, study

import windkit

# The paper's accuracy [%]: single at 12 and 24 hours, then combined. It does not define it; we take 100·(1 − MAPE).
PAPER = {
    "e-s-elm": (93.73, 92.79, 94.04, 93.00),
    "sae-lm": (92.51, 91.98, 92.84, 92.21),
    "dbn-svr": (93.12, 92.81, 93.92, 93.73),
    "dbn-rbm": (93.04, 92.83, 93.89, 93.69),
}
MAPE, RMSE = map(list(METRICS).index, ("MAPE", "RMSE"))


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--defaults", action="store_true", help="use windkit's settings instead of the paper's")
    args = arguments.parse_args()
    models = {name: model_of(name, args.defaults, args.tiny) for name in PAPER}
    models |= {name: windkit.create(name) for name in ("persistence", "reference")}
    experiment, rows = study(args.data), {}
    for name, model in models.items():
        for together in (False, True) if name in PAPER else (False,):
            found = scores(experiment, model, together)
            claims = PAPER.get(name, [np.nan] * 4)[2 * together :][:2]
            rows[name, "combined" if together else "single"] = [
                *(f"{claim:.1f} / {100 * (1 - mape):.1f}" for claim, mape in zip(claims, found[:, MAPE], strict=True)),
                *map("{:.3f}".format, found[:, RMSE]),
            ]
    columns = [f"{score}, {h} h" for score in ("accuracy [%]", "RMSE [m/s]") for h in HORIZONS]
    table = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["model", "airports"]), columns)
    print("Each accuracy: the paper's / ours.\n")
    print_table(table.replace("nan", "–", regex=True))


if __name__ == "__main__":
    main()
