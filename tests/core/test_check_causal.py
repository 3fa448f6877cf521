import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.preprocessing import StandardScaler
from sktime.transformations.adapt import TabularToSeriesAdaptor
from sktime.transformations.base import BaseTransformer

from windkit.base import RegressionForecaster
from windkit.baselines import Persistence
from windkit.testing import check_causal
from windkit.transformers import EMD, MovingAverages


class Applied(BaseTransformer):
    _tags = {"capability:missing_values": True}

    def __init__(self, function):
        self.function = function
        super().__init__()

    def _transform(self, X, y=None):
        return self.function(X)


class Peeking(RegressionForecaster):
    def __init__(self):
        super().__init__()

    def _features(self, history, origins):
        return history.inputs[np.minimum(origins + 1, len(history) - 1)]

    def _learner(self):
        return Ridge()


class SameHourYesterday(Persistence):
    def _forecast(self, model, history, origins, horizons):
        return history.inputs[np.clip(origins[:, None] + horizons - 24, 0, len(history) - 1)]


LEAKY = {
    "only beyond a day": SameHourYesterday(),
    "centred mean": Applied(lambda X: X.rolling(5, center=True, min_periods=1).mean()),
    "whole-series EMD": EMD(causal=False),
    "whole-series PyEMD": EMD(causal=False, backend="pyemd"),
    "interpolation": Applied(lambda X: X.interpolate()),
    "scaling by the batch": Applied(lambda X: X / X.max()),
    "a faint lead": Applied(lambda X: X + 1e-5 * X.shift(-1).fillna(0)),
    "counting rows": Applied(lambda X: X + len(X)),
    "inside a pipeline": MovingAverages() * EMD(causal=False),
    "a forecaster": Peeking(),
}


@pytest.mark.parametrize("name", LEAKY)
def test_leaks_are_caught(name):
    with pytest.raises(AssertionError, match="looks into the future: its output at 2013"):
        check_causal(LEAKY[name])


@pytest.mark.parametrize(
    "estimator",
    [Applied(lambda X: X.ffill().rolling(5).mean()), TabularToSeriesAdaptor(StandardScaler()), EMD, "emd"],
    ids=["trailing mean", "scaler", "class", "name"],
)
def test_causal_ones_pass(estimator):
    assert check_causal(estimator) is None


def test_own_data(airports, farm):
    for data in (airports, farm["power"]):
        check_causal(MovingAverages(), data)
        with pytest.raises(AssertionError):
            check_causal(EMD(causal=False), data)


def test_an_output_with_nothing_in_it_does_not_pass():
    with pytest.raises(AssertionError, match="only missing values"):
        check_causal(Applied(lambda X: X * np.nan))
