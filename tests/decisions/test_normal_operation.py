"""Stops, deratings and stuck sensors, planted in made-up turbines of several makes."""

import numpy as np
import pandas as pd
import pytest
from commands import run
from scipy.signal import lfilter
from scipy.stats import norm, weibull_min

import windkit
from windkit.testing import check_causal
from windkit.transformers import NormalOperation, PowerCurve

MAKES = {
    "small, in W": {"rated": 85e4, "cut_in": 4, "full": 15, "cut_out": 25},
    "low wind, in MW": {"rated": 4.2, "cut_in": 2.5, "full": 10, "cut_out": 18},
    "offshore, hourly": {"rated": 8000, "cut_in": 3.5, "full": 13, "cut_out": 28, "step": "h"},
    "storm control, per unit": {"rated": 1, "cut_in": 2, "full": 12, "cut_out": 30, "eases_from": 21},
    "coarse anemometer": {"rated": 2000, "cut_in": 3, "full": 12, "cut_out": 25, "resolution": 0.5},
}


def turbine(rated=2000, cut_in=3, full=12, cut_out=25, eases_from=None, step="10min", resolution=0.01, scale=11):
    """Return normal operation. After a storm the turbine waits until the wind has fallen by 3 m/s."""
    rng, n = np.random.default_rng(0), 8000
    wind = weibull_min.ppf(norm.cdf(lfilter([0.2], [1, -0.98], rng.normal(size=n))), 2, scale=scale)
    share = np.clip((wind**3 - cut_in**3) / (full**3 - cut_in**3), 0, 1)
    if eases_from:
        share *= np.interp(wind, [eases_from, cut_out], [1, 0.2])
    storm = pd.Series(np.select([wind > cut_out, wind < cut_out - 3], [1, 0], np.nan)).ffill() == 1
    power = rated * (share * ~storm.to_numpy() * rng.normal(1, 0.01, n) + rng.normal(0, 0.001, n))
    speed = np.round(wind * rng.normal(1, 0.025, n) / resolution) * resolution
    return pd.DataFrame({"wind_speed": speed, "power": power}, pd.date_range("2024", periods=n, freq=step, name="time"))


def reasons(data, **params):
    return NormalOperation(**params).fit(data).reasons(data)


@pytest.mark.parametrize("make", MAKES)
def test_losses_are_found_and_storms_stay(make):
    data, spec = turbine(**MAKES[make]), MAKES[make]
    block, before = np.arange(len(data)) // 40 % 12, data["power"].copy()
    planted = {3: before * 0, 6: before / 2, 9: before.clip(upper=spec["rated"] / 2)}
    for k, power in planted.items():
        data["power"] = data["power"].mask(block == k, power)
    found = reasons(data)
    lost = (before - data["power"] > 0.08 * spec["rated"]) & (data["wind_speed"] < 15)
    for k, reason in {3: "stop", 6: "derated", 9: "derated"}.items():
        assert (found[lost & (block == k)] == reason).mean() > 0.9
    untouched = ~np.isin(block, list(planted))
    assert (found[untouched] != "").mean() < 0.02
    stormy = untouched & (data["wind_speed"] > 15) & (before < 0.8 * spec["rated"])
    assert stormy.sum() > 5
    assert (found[stormy] != "").mean() < 0.1
    assert (found[data["wind_speed"] > spec["cut_out"]] == "").all()


def test_a_stop_in_strong_wind_under_cut_out_is_marked():
    data = turbine()
    rows = data.index[data["wind_speed"].between(20.5, 22) & (data["power"].rolling(9).min() > 1500)][::5]
    data.loc[rows, "power"] = 0
    assert len(rows) > 3
    assert (reasons(data)[rows] == "stop").all()
    assert (reasons(data, cut_out=20)[rows] == "").all()


def test_a_storm_that_was_never_seen_stays():
    model, data = NormalOperation().fit(turbine(scale=5)), turbine().shift(8000, "10min")
    assert (model.reasons(data)[data["wind_speed"] > 21] == "").all()


@pytest.mark.parametrize("column", ["wind_speed", "power"])
def test_a_stuck_sensor(column):
    data = turbine()
    start = np.flatnonzero(data["wind_speed"].rolling(30).min().shift(-30) > 5)[0]
    data.iloc[start : start + 30, data.columns.get_loc(column)] = {"wind_speed": 0.0, "power": 1700.0}[column]
    found = reasons(data).iloc[start + 4 : start + 30]
    assert (found != "").all()
    assert (found == "stuck").any()


def test_calm_and_full_power_are_not_stuck():
    data = turbine()
    data = data.assign(
        wind_speed=data["wind_speed"].where(data["wind_speed"] > 2, 0), power=data["power"].clip(0, 1950)
    )
    assert "stuck" not in set(reasons(data))


def test_only_power_changes_and_row_by_row_as_in_a_batch():
    data = NormalOperation._example().assign(temperature=5.0)
    model = NormalOperation().fit(data[:110])
    whole = model.transform(data)
    pd.testing.assert_frame_equal(whole.drop(columns="power"), data.drop(columns="power"))
    pd.testing.assert_series_equal(whole["power"], data["power"].where(model.reasons(data) == ""))
    assert whole["power"][120:135].isna().all()
    model = NormalOperation().fit(data[:110])
    rows = [model.update(data[k : k + 1]).transform(data[k : k + 1]) for k in range(110, 185)]
    pd.testing.assert_frame_equal(pd.concat(rows), whole[110:185], check_freq=False)
    check_causal(NormalOperation(), turbine()[:1500].assign(power=lambda d: d["power"].mask(d.index.hour == 3, 0)))


def test_the_energy_lost_is_the_planted_one(tmp_path):
    data = turbine(scale=8)
    stopped = data.assign(power=data["power"].mask(data.index.day % 9 == 0, 0))
    both = pd.concat({"a": data, "b": stopped}, names=["site"])
    losses = NormalOperation().fit(both).losses(both)
    assert losses.loc[("b", "stop"), "energy"] == pytest.approx((data - stopped)["power"].sum() / 6, rel=0.02)
    assert losses.loc["a", "energy_share"].sum() < 0.002
    stopped.rename(columns={"power": "Power (kW)"}).to_csv(tmp_path / "t.csv")
    text = run(f"inspect {tmp_path / 't.csv'}")
    assert "energy lost [kWh]" in text
    assert f"stop {losses.loc[('b', 'stop'), 'rows']:,}" in text


def test_in_a_pipeline_a_stop_is_not_learned():
    data = turbine(scale=8)[:2000]
    stopped = data.assign(power=data["power"].mask(data.index.hour < 12, 0))
    plain = windkit.create("climatology")
    means = [model.fit(stopped, fh=[1]).predict()["power"].item() for model in (plain, NormalOperation() * plain)]
    assert means[1] > 1.4 * means[0]


def test_what_cannot_be_judged_is_said(wind):
    with pytest.raises(ValueError, match="no column 'power'"):
        NormalOperation().fit(wind)
    with pytest.warns(UserWarning, match="Too few rows"):
        assert (reasons(turbine().assign(power=0.0)) == "").all()


def test_the_learned_curve_gives_the_bundled_farms_energy():
    farm = windkit.datasets.load_wind_farm()
    learned = PowerCurve().fit_transform(farm[["u100", "v100"]], farm["power"])
    assert learned["power"].sum() == pytest.approx(farm["power"].sum(), rel=0.01)


@pytest.mark.parametrize("scatter", [0, 0.15])
def test_stops_do_not_lower_the_learned_curve(scatter):
    data, rng = turbine(scale=8), np.random.default_rng(1)
    data["wind_speed"] *= rng.normal(1, scatter, len(data))
    stopped = data.assign(power=data["power"].mask(rng.random(len(data)) < 0.3, 0))
    assert PowerCurve().fit_transform(stopped)["power"].sum() == pytest.approx(data["power"].sum(), rel=0.015)
