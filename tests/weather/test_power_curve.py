import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm, weibull_min
from sktime.forecasting.naive import NaiveForecaster

import windkit
from windkit.transformers import PowerCurve

TABLE = {3: 0.0, 6: 0.4, 9: 1.3, 12: 2.0, 25: 2.0}
PERCENTILES = np.arange(1, 100) / 100


def true_power(speed):
    return np.interp(speed, list(TABLE), list(TABLE.values()), right=0)


def speed_quantiles(*distributions, levels=PERCENTILES):
    columns = pd.MultiIndex.from_product([["wind_speed"], levels])
    return pd.DataFrame([one.ppf(levels) for one in distributions], columns=columns)


def scada(top=30, n=6000):
    rng = np.random.default_rng(0)
    speed = rng.uniform(0, top, n)
    power = true_power(speed) + rng.normal(0, 0.03, n)
    power[rng.random(n) < 0.1] = 0  # stops
    return pd.DataFrame({"wind_speed": speed, "power": power}, pd.date_range("2024", periods=n, freq="10min"))


def test_a_table_in_any_form(tmp_path):
    (tmp_path / "a.csv").write_text("Speed (m/s);Power (MW)\n3;0\n6;0,4\n9;1,3\n12;2\n25;2\n")
    (tmp_path / "b.csv").write_text("".join(f"{speed},{power}\n" for speed, power in TABLE.items()))
    frame = pd.DataFrame({"power": TABLE.values(), "thrust": 0.8, "wind_speed": TABLE.keys()})
    speed = pd.Series([0, 7.5, 25, 25.01, np.nan], name="wind_speed")
    for table in (
        TABLE,
        pd.Series(TABLE),
        frame[::-1],
        list(TABLE.items()),
        tmp_path / "a.csv",
        str(tmp_path / "b.csv"),
    ):
        power = PowerCurve(table, n_turbines=10, efficiency=0.9).fit_transform(speed)
        pd.testing.assert_series_equal(power, pd.Series([0, 7.65, 18, 0, np.nan], name="power"))


@pytest.mark.parametrize(("cut_out", "expected"), [(10.5, [1.3, 0, 0]), (28, [1.3, 2, 2])])
def test_cut_out_shortens_or_extends_a_table(cut_out, expected):
    assert PowerCurve(TABLE, cut_out).fit_transform(pd.Series([9.0, 20, 27])).tolist() == expected


def test_smoothing_is_the_mean_over_turbines():
    speeds = np.array([0, 2.5, 8, 12, 22, 25, 29, 60])
    turbines = speeds[:, None] * (1 + 0.12 * norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    smooth = PowerCurve(TABLE, spread=0.12).fit_transform(pd.Series(speeds))
    np.testing.assert_allclose(smooth, true_power(turbines).mean(axis=1), atol=3e-4)


def test_learns_the_curve_and_its_cut_out_despite_stops():
    data, speeds = scada(), pd.Series([1, 4.5, 8, 11, 15, 24, 26, 40.0])
    curve = PowerCurve().fit(data)
    np.testing.assert_allclose(curve.transform(speeds), true_power(speeds), atol=0.04)
    pd.testing.assert_series_equal(PowerCurve().fit(data["wind_speed"], data["power"]).table(), curve.table())
    pd.testing.assert_series_equal(PowerCurve(curve.table()).table(), curve.table())


def test_past_the_data_a_learned_curve_holds_until_cut_out():
    data = scada(top=14)
    data.loc[data["wind_speed"] > 13.75, "power"] = 0  # an outage, not a cut-out
    np.testing.assert_allclose(PowerCurve().fit(data).transform(pd.Series([20, 26.0])), [2, 0], atol=0.04)


def test_each_site_learns_its_own_curve():
    data = scada(n=2000)
    data = pd.concat({"a": data, "b": data.assign(power=2 * data["power"])}, names=["site", "time"])
    curve = PowerCurve().fit(data)
    power = PowerCurve(curve.table()).fit_transform(data)["power"]
    np.testing.assert_allclose(power["b"], 2 * power["a"])
    with pytest.raises(ValueError, match="no curve for the site 'c'"):
        curve.transform(data.rename(index={"b": "c"}))


def test_learns_from_a_wind_vector_in_a_pipeline(farm):
    y, X = farm["power"], farm.drop(columns="power")
    model = (PowerCurve() ** windkit.create("elm", n_hidden=0)).fit(y[:-3], X[:-3], fh=[1, 2, 3])
    assert model.steps_[0][1].transform(X)["power"].corr(y) > 0.8
    assert model.predict(X=X[-3:]).notna().all()


@pytest.mark.parametrize("spread", [0, 0.1])
def test_quantiles_match_a_simulation_across_cut_out(spread):
    distributions = [norm(7, 1.5), norm(23, 3), norm(27, 2), weibull_min(2, scale=16)]
    curve, alpha = PowerCurve(TABLE, spread=spread).fit(pd.Series([1.0])), [0.05, 0.2, 0.5, 0.8, 0.95]
    found = curve.transform_quantiles(speed_quantiles(*distributions), alpha)["power"]
    for row, one in enumerate(distributions):
        draws = curve.transform(pd.Series(one.rvs(200_000, random_state=0)))
        np.testing.assert_allclose(found.loc[row], draws.quantile(alpha), atol=0.02)


def test_a_likely_storm_puts_zero_at_the_bottom_not_the_top():
    found = PowerCurve(TABLE).transform_quantiles(speed_quantiles(norm(23, 3), levels=[0.1, 0.5, 0.9]))
    assert found.to_numpy().tolist() == [[0, 2, 2]]


@given(st.lists(st.floats(0, 40), min_size=5, max_size=5))
def test_power_quantiles_never_cross_or_leave_the_curve(speeds):
    columns = pd.MultiIndex.from_product([["wind_speed"], [0.05, 0.25, 0.5, 0.75, 0.95]])
    power = PowerCurve(TABLE).transform_quantiles(pd.DataFrame([sorted(speeds)], columns=columns)).to_numpy()
    assert (np.diff(power) >= 0).all()
    assert 0 <= power.min() <= power.max() <= 2


@pytest.mark.parametrize("form", ["series", "frame", "sites"])
def test_a_speed_forecaster_becomes_one_of_power(form, wind, airports):
    y = {"series": wind["wind_speed"], "frame": wind, "sites": airports}[form]
    curve, reference = PowerCurve(TABLE), windkit.create("reference")
    model = (reference * curve).fit(y, fh=[1, 2])
    speed = pd.DataFrame(reference.fit(y, fh=[1, 2]).predict())["wind_speed"]
    np.testing.assert_allclose(pd.DataFrame(model.predict())["power"], true_power(speed))
    ends = true_power(reference.predict_interval(coverage=0.8)["wind_speed"])
    np.testing.assert_allclose(model.predict_interval(coverage=0.8)["power"], ends, atol=0.01)
    paths = reference.predict_scenarios(n=5)["wind_speed"]
    np.testing.assert_allclose(model.predict_scenarios(n=5)["power"], true_power(paths))


def test_any_sktime_forecaster_and_a_learned_curve():
    y = pd.Series(np.random.default_rng(0).normal(23, 3, 500), pd.date_range("2024", periods=500, freq="h"))
    model = PowerCurve().fit(scada()).after(NaiveForecaster("mean")).fit(y[:-5], fh=[1]).update(y[-5:])
    np.testing.assert_allclose(model.predict_quantiles(alpha=[0.1, 0.9])["power"], [[0, 2]], atol=0.04)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({}, "no curve and no power"),
        ({"curve": [(3, 0), (25, 2), (25, 0)]}, "speed 25 twice"),
        ({"curve": [(3, 0), (12, np.nan)]}, "drop the row"),
        ({"curve": [1, 2, 3]}, "two columns"),
        ({"curve": [("a", 1), ("b", 2)]}, "two columns"),
        ({"curve": TABLE, "speed": "hub"}, "no column 'hub'"),
        ({"curve": TABLE, "efficiency": 90}, "efficiency"),
    ],
)
def test_bad_input_is_explained(params, message, wind):
    with pytest.raises(ValueError, match=message):
        PowerCurve(**params).fit(wind)
