import numpy as np
import pytest
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Ridge
from sklearn.preprocessing import StandardScaler
from sktime.transformations.adapt import TabularToSeriesAdaptor
from sktime.transformations.base import BaseTransformer

from windkit.base import CausalTransformer, RegressionForecaster
from windkit.baselines import Persistence
from windkit.testing import check_causal
from windkit.testing._contract import follows_a_storm, reads_only_its_lookback, takes_weather
from windkit.testing._lookback import check_lookback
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


class WithWeather(RegressionForecaster):
    """Sound, unless ``fault`` says how not."""

    _tags = {"capability:exogenous": True}
    _follows_runs = True

    def __init__(self, fault=None):
        self.fault = fault
        super().__init__()

    def _lookback(self):
        return 2 if self.fault == "lookback" else 4

    def _features(self, history, origins):
        peeks = self.fault == "target" and history.X is not None
        return history.lags(np.minimum(origins + peeks, len(history) - 1), 4)

    def _horizon_features(self, history, origins, horizons):
        if self.fault == "runs":
            return history.weather(origins + 6, horizons - 6)
        return history.weather(origins, horizons)

    def _learner(self):
        return KernelRidge(kernel="rbf", gamma=0.01) if self.fault == "storm" else Ridge()


class PeekingQuantiles(Persistence):
    def _forecast_quantiles(self, model, history, origins, horizons, alpha):
        return np.nan_to_num(history.future(origins, horizons, history.filled))[..., None] + alpha


LEAKY = {
    "only with predictors": WithWeather("target"),
    "a run that had not arrived": WithWeather("runs"),
    "its own quantiles": PeekingQuantiles(),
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


@pytest.mark.parametrize(
    ("rule", "fault", "message"),
    [(reads_only_its_lookback, "lookback", r"_lookback\(\) is 2"), (follows_a_storm, "storm", "StormGuard")],
)
def test_the_contract_notices(rule, fault, message):
    with pytest.raises(AssertionError, match=message):
        rule(WithWeather(fault))


@pytest.mark.parametrize("check", [check_causal, reads_only_its_lookback, follows_a_storm, takes_weather])
def test_a_sound_forecaster_passes(check):
    assert check(WithWeather()) is None


def test_own_quantiles_may_leave_the_direction_to_the_calibration(wind):
    class SpeedOnly(Persistence):
        def _forecast_quantiles(self, model, history, origins, horizons, alpha):
            return np.broadcast_to(10 * alpha, (len(origins), len(horizons), 1, len(alpha)))

    own, plain = (model.fit(wind, fh=[1, 2]).predict_quantiles() for model in (SpeedOnly(), Persistence()))
    assert own["wind_speed"].iloc[0].tolist() == [0.5, 9.5]
    assert own["wind_direction"].equals(plain["wind_direction"])


def test_a_transformers_short_lookback_is_noticed():
    class Short(MovingAverages):
        def _lookback(self):
            return 9

    with pytest.raises(AssertionError, match="depends on earlier rows"):
        check_lookback(Short())


def test_a_transformers_wrong_shape_is_named(wind):
    class Flat(CausalTransformer):
        def _output_columns(self):
            return ["a", "b"]

        def _apply(self, model, history, rows):
            return history.inputs[rows]

    with pytest.raises(ValueError, match=r"Flat._apply returned the shape \(\d+, 3\).*_output_columns"):
        Flat().fit_transform(wind)
