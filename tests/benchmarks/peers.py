"""What users would run otherwise, as forecasters of one column. All but ridge need the extra ``bench``."""

from importlib.util import find_spec

import numpy as np
from sklearn.linear_model import Ridge

from windkit.base import RegressionForecaster, WindForecaster


class Peer(WindForecaster):
    """Only point forecasts are compared, so there is nothing to calibrate."""

    _tags = {"capability:multivariate": False, "capability:pred_int": False}
    package = "sklearn"

    def _calibrate(self, learn, histories, horizons):
        return {}


class Statistical(Peer):
    """A statsforecast model. It takes no gaps, so it gets the series filled from the past."""

    package = "statsforecast"

    def _learn(self, history, horizons):
        return self._model().fit(history.inputs[:, 0])

    def _forecast(self, model, history, origins, horizons):
        paths = [model.forward(history.inputs[: origin + 1, 0], int(horizons[-1]))["mean"] for origin in origins]
        return np.array(paths)[:, horizons - 1, None]


class AutoETS(Statistical):
    def _model(self):
        from statsforecast import models

        return models.AutoETS(season_length=24)


class AutoARIMA(Statistical):
    def _model(self):
        from statsforecast import models

        return models.AutoARIMA(seasonal=False)


class Direct(Peer, RegressionForecaster):
    """One regressor for each horizon, on 24 lags, four trailing means and two daily harmonics."""

    def _lookback(self):
        return 168

    def _features(self, history, origins):
        recent = np.hstack([history.lags(origins, 24), history.means(origins, (6, 24, 72, 168))])
        return np.hstack([recent[..., 0], history.time_of_day(origins)])


class DirectRidge(Direct):
    def _learner(self):
        return Ridge()


class DirectLightGBM(Direct):
    package = "lightgbm"

    def _learner(self):
        from lightgbm import LGBMRegressor

        return LGBMRegressor(n_estimators=100, num_leaves=15, learning_rate=0.05, n_jobs=1, verbose=-1)


PEERS = {"auto_ets": AutoETS, "auto_arima": AutoARIMA, "lightgbm": DirectLightGBM, "ridge": DirectRidge}


def with_peers(names):
    """Return the models by label, with a forecaster in place of each peer's name."""
    for name in names:
        if name in PEERS and find_spec(PEERS[name].package) is None:
            raise SystemExit(f'The peer {name} needs {PEERS[name].package}. Run pip install -e ".[bench]".')
    return {name: PEERS[name]() if name in PEERS else name for name in names}
