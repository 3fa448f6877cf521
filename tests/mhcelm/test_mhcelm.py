import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks
from windkit_mhcelm import CELM, HCELM, MHCELM, ComplexELMRegressor

import windkit
from windkit.angles import angle_difference


@parametrize_with_checks(
    [ComplexELMRegressor(n_trials=1, n_hidden=3, alpha=0.01)],
)
def test_scikit_learn_conformance(estimator, check):
    if check.func.__name__ == "check_complex_data":  # it demands an error, and complex data are the point
        with pytest.raises(AssertionError):
            check(estimator)
    else:
        check(estimator)


@pytest.mark.parametrize("conformal", [True, False])
def test_the_learner_is_the_papers_algorithm(conformal):
    rng = np.random.default_rng(0)
    z = rng.normal(size=(200, 3)) + 1j * rng.normal(size=(200, 3))
    y = z[:, 0] * z[:, 1] + z[:, 2].conj()
    model = ComplexELMRegressor(n_trials=2, n_hidden=4, conformal=conformal, bootstrap=False, alpha=0).fit(z, y)
    w = np.sin(z / model.scale_) if conformal else z / model.scale_
    outputs = []
    for u, v, g in zip(model.u_, model.v_, [np.tan, lambda a: 1 / np.cosh(a), np.tanh, np.sinh] * 2, strict=True):
        hidden = np.array([[*(g(u[:, j] @ (row - v[:, j])) for j in range(4)), 1] for row in w])
        outputs.append(hidden @ np.linalg.pinv(hidden) @ y)
    assert model.predict(z) == pytest.approx(np.mean(outputs, axis=0))


def test_bagging_gives_each_network_its_own_rows():
    x, y = np.random.default_rng(0).normal(size=(2, 100))
    intercepts = [
        ComplexELMRegressor(alpha=1e9, bootstrap=bootstrap).fit(x[:, None], y).intercept_ for bootstrap in (False, True)
    ]
    assert intercepts[0] == pytest.approx(y.mean(), abs=1e-6)
    assert intercepts[1].std() == pytest.approx(y.std() / 10, rel=0.5)


@pytest.mark.parametrize("cls", [MHCELM, HCELM, CELM])
def test_a_steadily_veering_wind_is_followed(cls):
    y = pd.DataFrame({"wind_speed": 6.0, "wind_direction": np.arange(303) * 7.0 % 360})
    forecast = cls.as_published().fit(y[:300], fh=[1, 2, 3]).predict()
    assert forecast["wind_speed"].to_numpy() == pytest.approx(6, abs=0.3)
    assert angle_difference(forecast["wind_direction"], y["wind_direction"][300:]) == pytest.approx(0, abs=3)


def test_the_real_output_mends_the_bias_of_the_modulus():
    wind = windkit.datasets.load_airports().loc["JFK"].iloc[:2000]
    models = {"real": HCELM(), "modulus": HCELM(speed="modulus")}
    bias = windkit.backtest(models, wind, step=17).scores["bias"]
    assert bias["modulus"] < -1.5
    assert abs(bias["real"]) < 0.7


@pytest.mark.filterwarnings("ignore::windkit.learners.ExtrapolationWarning")
@pytest.mark.parametrize("model", [MHCELM(), HCELM(), CELM(), MHCELM.as_published(), CELM.as_published()], ids=repr)
def test_a_storm_from_any_side_stays_clear_of_the_poles(model, wind):
    model.fit(wind, fh=[1, 12])
    storm = 2 * wind["wind_speed"].max()
    for direction in range(0, 360, 45):
        index = pd.date_range(model.cutoff[0], periods=7, freq="h")[1:]
        model.update(pd.DataFrame({"wind_speed": storm, "wind_direction": direction}, index), update_params=False)
        assert model.predict()["wind_speed"].between(0, 2 * storm).all()


@pytest.mark.parametrize("speed", ["real", "modulus"])
def test_columns_in_any_order_with_a_dead_vane(wind, speed):
    y = pd.DataFrame({"wind_direction": np.nan, "power": wind["wind_speed"] - 30, "wind_speed": wind["wind_speed"] + 1})
    forecast = HCELM(speed=speed).fit(y, fh=[1]).predict().iloc[0]
    assert np.isnan(forecast["wind_direction"])
    assert forecast[["power", "wind_speed"]].tolist() == pytest.approx(y.iloc[-1, 1:].tolist(), abs=2)
