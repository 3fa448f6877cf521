"""Tables 3 and 8 of the MH-CELM paper on three airports: one hour ahead, 719 hours to train and 648 to test."""

import numpy as np
import pandas as pd
from common import AIRPORTS, hourly, parser, print_table
from reproduction import Experiment, score
from windkit_mhcelm import CELM, MHCELM, ComplexELMRegressor

import windkit
from windkit.angles import to_vector
from windkit.base import WindForecaster
from windkit.learners import ELMRegressor
from windkit.metrics import MAE, NMSE, RMSE, PredictionGain

SCORES = ["NMSE", "r²", "MAE", "RMSE", "gain [dB]", "vector NMSE"]
TABLE_3 = {
    "c-elm": [0.198, 0.801, 0.0390, 0.0471, 7.158, np.nan],
    "h-celm": [0.192, 0.807, 0.0383, 0.0465, 7.305, np.nan],
    "mh-celm": [0.185, 0.8144, 0.0378, 0.0334, 7.686, np.nan],
}
TABLE_8 = {"real ELM": 9.3, "fc-rbf": 12.56, "mc-fcrbf": 9.25, "c-elm": 9.7514, "h-celm": 9.2849, "mh-celm": 5.5011}


class NoUnits(ComplexELMRegressor):
    """Linear regression on the complex inputs."""

    def _design(self, z, direct, k):
        return np.hstack([z, direct] if self.complex_output_ else [z.real, z.imag, direct])


class ComplexLinear(CELM):
    def _learner(self):
        return NoUnits(conformal=False)


class RealELM(WindForecaster):
    """Table 8's ELM: 15 real units on the moving averages of u and v. Speed is the forecast vector's length."""

    def __init__(self, random_state=0):
        self.random_state = random_state
        super().__init__()

    def _features(self, history, origins):
        return history.means(origins, (1, 2, 3, 5, 10))[..., 1:].reshape(len(origins), -1)

    def _learn(self, history, horizons):
        origins, future = history.examples(horizons)
        elm = ELMRegressor(15, alpha=0, direct=False, random_state=self.random_state)
        return elm.fit(self._features(history, origins), future[:, 0, 1:])

    def _forecast(self, model, history, origins, horizons):
        u, v = model.predict(self._features(history, origins)).T
        return np.column_stack([np.hypot(u, v), u, v])[:, None]


def study(data, tiny):
    n_train, n_test = (100, 50) if tiny else (719, 648)
    return Experiment({site: hourly(data, site).iloc[: n_train + n_test] for site in AIRPORTS}, n_train, [1])


def scores(experiment, model):
    """Return the airports' mean scores: five of the speed, in units of its training range, and one of the vector."""
    rows = []
    for site, forecast in experiment.forecasts(model).items():
        observed, forecast = experiment.observed(site)[:, 0], forecast[:, 0]
        training = experiment.training[site].values[:, 0]
        unit = np.nanmax(training) - np.nanmin(training)
        nmse, mae, rmse, gain = (
            score(metric(), observed[:, 0] / unit, forecast[:, 0] / unit)
            for metric in (NMSE, MAE, RMSE, PredictionGain)
        )
        true, predicted = (u + 1j * v for u, v in (to_vector(*observed.T), to_vector(*forecast.T)))
        known = ~np.isnan(true - predicted)
        rows.append(
            [nmse, 1 - nmse, mae, rmse, gain, np.mean(np.abs(true - predicted)[known] ** 2) / true[known].var()]
        )
    return np.mean(rows, axis=0)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--seeds", type=int, default=20, help="how many random states to average")
    args = arguments.parse_args()
    experiment, seeds = study(args.data, args.tiny), range(1 if args.tiny else args.seeds)

    def mean(model):
        return np.mean([scores(experiment, model.set_params(random_state=seed)) for seed in seeds], axis=0)

    rows = {("real ELM", "as published"): mean(RealELM())}
    for name in list(TABLE_8)[1:]:
        if name in TABLE_3:
            rows[name, "paper"] = TABLE_3[name]
        rows[name, "as published"] = mean(windkit.create(name).as_published())
        rows[name, "defaults"] = mean(windkit.create(name))
    one_sinh = MHCELM.as_published(activations=("sinh",), n_trials=1, bootstrap=False)
    rows["one sinh network", "as published"] = mean(one_sinh)
    rows["complex linear regression", "as published"] = scores(experiment, ComplexLinear.as_published())
    for name in ("persistence", "reference"):
        rows[name, "–"] = scores(experiment, windkit.create(name))
    table = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["model", "source"]), SCORES)
    print_table(table.map("{:.4f}".format, na_action="ignore").fillna("–"))

    print("\nTable 8: the RMSE of speed, in percent of its training range.")
    ours = 100 * table["RMSE"].unstack().loc[list(TABLE_8), ["as published", "defaults"]]
    print_table(ours.assign(paper=TABLE_8).map("{:.2f}".format, na_action="ignore").fillna("–"))


if __name__ == "__main__":
    main()
