"""What each paper's mechanism adds to its default forecaster, under the short-term protocol."""

import numpy as np
import pandas as pd
from common import NEW_SITES, SITES, hourly, parser, print_table
from reproduce_mhcelm import ComplexLinear
from reproduction import Experiment
from windkit_cro import CROELM
from windkit_eselm import EMDELM, ESELM, SAEELM
from windkit_lwgmdh import GMDH, GPLWGMDH
from windkit_mhcelm import MHCELM
from windkit_mkrvr import RBFRVR, EMDMkRVR

import windkit
from windkit.base import RegressionForecaster
from windkit.learners import ELMRegressor


class Ridge(RegressionForecaster):
    """Ridge regression on seven trailing means of each channel and the time of day, with a cross-validated penalty."""

    def _features(self, history, origins):
        means = history.means(origins, (1, 2, 3, 5, 10, 24, 72)).reshape(len(origins), -1)
        return np.hstack([means, history.time_of_day(origins)])

    def _learner(self):
        return ELMRegressor(n_hidden=0)


class NoMap(MHCELM):
    _conformal = False


class DirectLinks(SAEELM):
    def _hidden_layers(self, inputs, targets, rng):
        return [(np.zeros((inputs.shape[1], 1)), np.zeros(1))]


class NoEMD(RBFRVR):
    degree, mix = (1.0, 2.0), 0.3


#: For each method, the forecasters that lack one of its parts.
WITHOUT = {
    "mh-celm": {"the map sin z": NoMap(), "the map and all hidden units": ComplexLinear()},
    "e-s-elm": {"EMD": SAEELM(), "the auto-encoders": EMDELM(), "EMD and the whole network": DirectLinks()},
    "emd-mkrvr": {"EMD": NoEMD(gamma=(1.0, 2.0)), "its kernels (linear instead)": EMDMkRVR(degree=1.0, mix=0.0)},
    "gp-lwgmdh": {"evolution": GPLWGMDH(n_generations=0), "evolution and neighbours": GMDH()},
    "cro-elm": {"selection": CROELM(n_features=1000)},
}
DEFAULTS = dict(zip(WITHOUT, (MHCELM(), ESELM(), EMDMkRVR(), GPLWGMDH(), CROELM()), strict=True))


def protocol(y, horizons):
    """Return the experiment whose origins are the last training row and every seventh that leaves all horizons."""
    n_train = int(0.75 * len(y))
    experiment = Experiment({None: y}, n_train, horizons)
    experiment.origins[None] = np.intersect1d(
        experiment.origins[None], np.arange(n_train - 1, len(y) - horizons[-1], 7)
    )
    return experiment


def rmse(experiments, model):
    errors = {site: (e.forecasts(model)[None] - e.observed(None))[..., 0] for site, e in experiments.items()}
    return pd.Series({site: np.sqrt(np.nanmean(error**2)) for site, error in errors.items()})


def changes(ratios):
    """Format each row's RMSE over another's: the mean of the sites of each kind, and the range over all."""
    percent = 100 * (pd.DataFrame(ratios).T - 1)
    table = {"tuned sites": percent.filter(SITES).mean(axis=1), "new sites": percent.filter(NEW_SITES).mean(axis=1)}
    table |= {"lowest": percent.min(axis=1), "highest": percent.max(axis=1)}
    return pd.DataFrame(table).map("{:+.1f}%".format)


def main():
    args = parser(__doc__).parse_args()
    sites, horizons = (["lhb", "klim"], [1]) if args.tiny else ([*SITES, *NEW_SITES], list(range(1, 25)))
    experiments = {site: protocol(hourly(args.data, site), horizons) for site in sites}
    own = {name: rmse(experiments, model) for name, model in DEFAULTS.items()}
    own |= {"reference": rmse(experiments, windkit.create("reference")), "ridge": rmse(experiments, Ridge())}
    print_table(pd.DataFrame(own).T.map("{:.5g}".format).rename_axis("RMSE"))
    print("\nThe RMSE against ridge regression's:")
    print_table(changes({name: found / own["ridge"] for name, found in own.items()}).rename_axis("model"))

    ratios = {}
    for name, lacking in WITHOUT.items():
        timeless = {"the time of day": DEFAULTS[name].clone().set_params(time_of_day=False)}
        ratios |= {(name, part): rmse(experiments, model) / own[name] for part, model in (lacking | timeless).items()}
    print("\nHow much the RMSE rises without each part:")
    print_table(changes(ratios).rename_axis(["method", "without"]))


if __name__ == "__main__":
    main()
