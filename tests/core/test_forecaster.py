"""What the base class does for every method, beyond the contract that all of them run."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sktime.base import load

from windkit.base import Channels, RegressionForecaster
from windkit.base._calibration import Calibration
from windkit.baselines import ELM, Climatology, Persistence, Reference
from windkit.testing._contract import CONTRACT


class Lagged(RegressionForecaster):
    def __init__(self, learner=None, capacity=None):
        self.learner = learner
        self.capacity = capacity
        super().__init__()

    def _features(self, history, origins):
        return history.lags(origins, 2)

    def _learner(self):
        return self.learner or LinearRegression()


def hourly(values, name="wind_speed"):
    return pd.Series(values, pd.date_range("2020-01-01", periods=len(values), freq="h"), name=name)


def autoregression(n, rho=0.8, seed=0):
    values = np.random.default_rng(seed).normal(size=n)
    for t in range(1, n):
        values[t] += rho * values[t - 1]
    return hourly(values + 20)


@pytest.mark.parametrize("check", CONTRACT, ids=lambda check: check.__name__)
def test_features_and_a_learner_meet_the_contract(check):
    check(Lagged(KNeighborsRegressor(1)))


def test_filled_values_are_never_targets():
    y = autoregression(300)
    y.iloc[np.random.default_rng(0).choice(np.arange(2, 298), 90, replace=False)] = np.nan
    rows = pd.DataFrame({"now": y, "before": y.ffill().shift().bfill(), "next": y.shift(-1)}).dropna()
    expected = LinearRegression().fit(rows[["now", "before"]].to_numpy(), rows["next"]).predict([y.iloc[[-1, -2]]])
    assert Lagged().fit(y, fh=[1]).predict().to_numpy() == pytest.approx(expected)


def test_reference_and_its_quantiles_match_an_autoregression():
    y, steps = autoregression(20_000), np.array([1, 2, 8])
    model = Reference().fit(y, fh=steps)
    mean = 20 + 0.8**steps * (y.iloc[-1] - 20)
    spread = np.sqrt((1 - 0.64**steps) / 0.36)
    assert model.predict().to_numpy() == pytest.approx(mean, abs=0.1)
    expected = mean[:, None] + spread[:, None] * norm.ppf([0.9, 0.125, 0.5])
    assert model.predict_quantiles(alpha=[0.125, 0.5, 0.9]).to_numpy() == pytest.approx(expected[:, [1, 2, 0]], abs=0.2)


def test_intervals_widen_with_the_wind_when_errors_do():
    y = np.exp(0.4 * (autoregression(6000) - 20))
    model = Reference().fit(y, fh=[1])
    widths = [
        np.diff(model.update(hourly(np.full(6001, level)).iloc[-1:], update_params=False).predict_interval()).item()
        for level in (0.4, 3.0)
    ]
    assert widths[1] > 3 * widths[0]


def test_directions_average_as_vectors():
    y = pd.DataFrame({"wind_speed": 5.0, "wind_direction": [355.0, 5.0, 15.0]})
    assert Climatology().fit(y, fh=[1]).predict().iloc[0].tolist() == pytest.approx([5, 5])
    assert Climatology().fit(y["wind_direction"], fh=[1]).predict().item() == pytest.approx(5)


def test_after_a_calm_the_last_direction_stands():
    y = pd.DataFrame({"wind_speed": [3.0, 0.0], "wind_direction": [200.0, 0.0]})
    assert Persistence().fit(y, fh=[1]).predict().iloc[0].tolist() == [0, 200]


@pytest.mark.parametrize("model", [Persistence(), Reference(), ELM(), Lagged()], ids=repr)
def test_a_dead_vane_gives_speed_and_no_direction(model, wind):
    forecast = model.fit(wind.assign(wind_direction=np.nan), fh=[1, 2]).predict()
    assert forecast["wind_speed"].notna().all()
    assert forecast["wind_direction"].isna().all()
    assert model.predict_interval()["wind_speed"].notna().all(axis=None)


def test_capacity_bounds_power_and_not_the_speed_beside_it(wind):
    y = wind.assign(power=wind["wind_speed"] / 10 - 0.01)
    quantiles = Persistence(capacity=0.5).fit(y, fh=[12]).predict_quantiles(alpha=[0.001, 0.999])
    assert quantiles["power"].iloc[0].tolist()[1] == 0.5
    assert quantiles["power"].iloc[0].tolist()[0] >= -0.01
    assert quantiles["wind_speed"].max(axis=None) > 0.5


def test_sites_forecast_as_they_would_alone_from_their_own_last_row(airports):
    y = airports.drop(airports.loc[["JFK"]].index[-3:])
    together = ELM().fit(y, fh=[1, 2]).predict()
    for site in ("EWR", "JFK"):
        pd.testing.assert_frame_equal(together.loc[site], ELM().fit(y.loc[site], fh=[1, 2]).predict(), check_freq=False)


def test_one_site_can_be_updated_and_a_new_one_can_join(airports):
    old = airports.loc[["EWR", "JFK"]].groupby(level="site").head(390)
    model = ELM().fit(old, fh=[1])
    before = model.predict()
    model.update(airports.loc[["JFK"]].iloc[390:], update_params=False)
    after = model.update(airports.loc[["LGA"]], update_params=False).predict()
    assert after.loc["EWR"].equals(before.loc["EWR"])
    assert after.loc["JFK"].index[0] > airports.loc["JFK"].index[-1]
    assert after.loc["LGA"].to_numpy() == pytest.approx(ELM().fit(airports.loc["LGA"], fh=[1]).predict().to_numpy())
    assert model.predict_interval().notna().all(axis=None)


def test_an_error_names_the_site(airports):
    with pytest.raises(ValueError, match=r"Site 'JFK'.* needs 26 observed rows .* has 10"):
        ELM().fit(airports.drop(airports.loc[["JFK"]].index[10:]), fh=range(1, 25))


def test_horizons_given_late_learn_from_the_fitted_rows_only(wind):
    late = ELM().fit(wind.iloc[:300]).update(wind.iloc[300:], update_params=False)
    early = ELM().fit(wind.iloc[:300], fh=[1, 5]).update(wind.iloc[300:], update_params=False)
    pd.testing.assert_frame_equal(late.predict([1, 5]), early.predict())


def test_an_update_that_ends_earlier_moves_the_origin_back_and_loses_nothing(wind):
    speed = wind["wind_speed"]
    model = Persistence().fit(speed, fh=[1]).update(speed.iloc[100:101] + 1, update_params=False)
    assert model.predict().to_dict() == {speed.index[101]: speed.iloc[100] + 1}
    assert model.update(speed.iloc[-1:] * np.nan, update_params=False).predict().item() == speed.iloc[-1]


def test_an_array_update_continues_the_series():
    model = Climatology().fit(np.array([1.0, 2.0, 3.0]), fh=[1]).update(np.array([10.0]))
    assert model.predict().item() == 4


def test_quantiles_of_too_short_a_series_say_what_they_need():
    with pytest.raises(ValueError, match="need 28 observed rows"):
        Persistence().fit(hourly([1.0, 2.0, 3.0]), fh=[12]).predict_quantiles()


def test_a_saved_model_goes_on_as_the_original(wind, tmp_path):
    model = ELM().fit(wind.iloc[:-5], fh=[1, 2])
    model.save(tmp_path / "model").close()
    loaded = load(tmp_path / "model.zip")
    pd.testing.assert_frame_equal(
        *(each.update(wind.iloc[-5:], update_params=False).predict_interval() for each in (loaded, model))
    )


def test_state_versions(wind, monkeypatch):
    saved = pickle.dumps(Persistence().fit(wind, fh=[1]))
    monkeypatch.setattr(Persistence, "_state_version", 2)
    monkeypatch.setattr(Persistence, "_migrate", lambda self, state, version: {**state, "came_from": version})
    assert pickle.loads(saved).came_from == 1
    monkeypatch.setattr(Persistence, "_state_version", 0)
    with pytest.raises(ValueError, match=r"state version 1.*Upgrade"):
        pickle.loads(saved)


def test_in_a_pool_only_the_short_site_lacks_quantiles(airports, monkeypatch):
    monkeypatch.setattr(Reference, "pools_sites", True)
    model = Reference().fit(airports.drop(airports.loc[["LGA"]].index[10:]), fh=[6])
    with pytest.raises(ValueError, match="Site 'LGA': The series is too short for quantiles"):
        model.predict_quantiles()


@pytest.mark.parametrize("name", ["direction", "Wind_Direction", "wind_dir", "WindDirection", "wd"])
def test_a_direction_under_another_name_gets_a_warning(name):
    with pytest.warns(UserWarning, match="rename it to wind_direction"):
        Persistence().fit(pd.Series([350.0, 10.0] * 5, name=name))


@pytest.mark.parametrize("model", [Reference(), ELM()], ids=repr)
def test_a_storm_lowers_no_horizon_where_the_autocorrelation_is_negative(model):
    y = hourly(8 + 4 * np.sin(np.arange(400) * np.pi / 12))
    model.fit(y, fh=[1, 12])
    storms = [hourly(np.full(408, level)).iloc[-8:] for level in (14.0, 22.0, 30.0)]
    forecasts = [model.update(storm, update_params=False).predict() for storm in storms]
    assert (np.diff(forecasts, axis=0) > -1e-9).all()
    assert forecasts[2].iloc[0] > 25


def test_quantiles_change_gradually_as_the_forecast_flattens():
    level, noise = np.random.default_rng(0).normal(size=(2, 5000, 1, 1))
    errors, spreads = noise * np.exp(level / 2), np.linspace(0.4, 0.05, 36)[:, None]
    forecast, channels = level * spreads * errors.std(), Channels.of(("power",))
    calibration = Calibration.fit(channels, forecast, forecast + errors)
    upper = calibration.errors(channels, np.full((36, 1), 9.0), np.arange(36), np.array([0.9])).ravel()
    assert upper[0] > 1.5 * upper[-1]
    assert np.abs(np.diff(upper)).max() < 0.1 * np.ptp(upper)
