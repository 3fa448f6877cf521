"""Totals and events, against plain loops."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windkit.scenarios import above, chance, energy, quantiles, ramps, stays_below, total


def made_up(n_rows=30, n=5, freq="h", start="2024-03-01 20:00", name="power", seed=0, tz=None):
    values = np.random.default_rng(seed).integers(0, 10, (n_rows, n)).astype(float)
    index = pd.date_range(start, periods=n_rows, freq=freq, tz=tz, name="time")
    return pd.DataFrame(values, index, pd.MultiIndex.from_product([[name], range(n)]))


def fleet(**sites):
    return pd.concat(sites, names=["site"])


def test_energy_is_power_times_hours_and_shows_part_days():
    paths = made_up(200, freq="10min")
    found = energy(paths)
    np.testing.assert_allclose(found, paths.resample("D").sum() / 6)
    assert (found.index.length / pd.Timedelta("10min")).tolist() == [24, 144, 32]
    np.testing.assert_allclose(energy(paths, per=None), [paths.sum() / 6])
    np.testing.assert_allclose(energy(paths.to_period("10min")), found)


def test_a_local_day_can_have_25_hours():
    paths = made_up(49, start="2024-10-25 22:00", tz="UTC") * 0 + 2
    assert energy(paths, tz="Europe/Paris").iloc[:, 0].tolist() == [48, 50]
    days = made_up(2, freq="D", start="2024-10-26", tz="Europe/Paris") * 0 + 2
    assert energy(days).iloc[:, 0].tolist() == [48, 50]
    assert energy(made_up(2, freq="MS", start="2024-01-01") * 0 + 1).iloc[:, 0].tolist() == [744, 696]


def test_the_total_is_of_the_shared_times_in_either_order():
    a, b = made_up(), made_up(start="2024-03-01 23:00", seed=1)
    np.testing.assert_allclose(total(fleet(a=a, b=b)), (a + b).dropna())
    whole = fleet(a=a, b=made_up(seed=1))
    pd.testing.assert_frame_equal(total(energy(whole)), energy(total(whole)))


def test_a_total_with_a_missing_observation_is_missing():
    observed = fleet(a=made_up(), b=made_up(seed=1))["power", 0].rename("power")
    observed.iloc[2] = np.nan
    assert np.flatnonzero(total(observed).isna()).tolist() == [2]
    assert energy(total(observed)).iloc[:, 0].isna().tolist() == [True, False, False]


@settings(max_examples=20, deadline=None)
@given(st.integers(1, 12), st.integers(1, 9), st.integers(0, 99))
def test_events_match_loops(length, size, seed):
    whole = made_up(32, n=3, seed=seed)
    values, paths, past = whole.to_numpy(copy=True), whole.iloc[12:], whole["power", 0].iloc[:12]
    values[:12] = values[:12, :1]
    found = ramps(paths, size, f"{length}h", past)
    rises = np.array([values[t] - values[t - length : t] for t in range(12, 32)])
    np.testing.assert_array_equal(found["ramp_up"], (rises >= size).any(axis=1))
    np.testing.assert_array_equal(found["ramp_down"], (rises <= -size).any(axis=1))
    calm = [(values[t : t + length] <= size).all(axis=0) if t + length <= 32 else [np.nan] * 3 for t in range(12, 32)]
    np.testing.assert_array_equal(stays_below(paths, size, length), np.array(calm, dtype=float))
    np.testing.assert_array_equal(above(paths, size), values[12:] > size)


def test_chances_at_each_time_each_day_and_at_all():
    paths = fleet(a=made_up(n=50), b=made_up(n=50, seed=1))
    events, over = above(paths, 8), paths.loc["b"] > 8
    np.testing.assert_allclose(chance(events).loc["b", "above"], over.mean(axis=1))
    np.testing.assert_allclose(chance(events, "D").loc["b", "above"], over.resample("D").max().mean(axis=1))
    assert chance(events, None).loc["b", "above"].item() == over.any().mean()
    assert chance(energy(paths, None) < 1e9)["energy"].tolist() == [1, 1]


def test_no_ramp_crosses_from_one_site_to_the_next():
    found = chance(ramps(fleet(a=made_up() * 0, b=made_up() * 0 + 9), 1, "3h"))
    assert found.max().tolist() == [0, 0]


def test_direction_is_passed_over():
    paths = made_up(n=101, name="wind_speed").join(made_up(n=101, name="wind_direction") + 100)
    np.testing.assert_allclose(quantiles(paths, 0.5)["wind_speed", 0.5], paths["wind_speed"].median(axis=1))
    assert list(quantiles(paths).columns.unique(0)) == ["wind_speed"]
    assert chance(above(paths, 50)).max().item() == 0


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: total(made_up(name="wind_speed")), "total of wind_speed means nothing"),
        (lambda: energy(made_up(name="WS_80m")), "means nothing"),
        (lambda: total(quantiles(made_up())), "Quantiles do not add up"),
        (lambda: total(fleet(a=made_up(), b=made_up(start="2025"))), "'b'.* shares no time"),
        (lambda: total(fleet(a=made_up(), b=made_up(freq="30min"))), "different steps"),
        (lambda: total(fleet(a=made_up(n=3), b=made_up())), "'a' has fewer paths"),
        (lambda: total(fleet(a=made_up(), b=made_up(n=3))), "'b' has fewer paths"),
        (lambda: energy(made_up().iloc[[0, 1, 2, 6]]), "leave out some times"),
        (lambda: energy(made_up().reset_index(drop=True)), "index of times"),
        (lambda: energy(made_up(), tz="Europe/Paris"), "no zone"),
        (lambda: energy(made_up(tz="UTC"), tz="Europe/Pariss"), "not a time zone"),
        (lambda: energy(energy(made_up())), "already summed"),
        (lambda: ramps(made_up(), 1, "90min"), "no whole number"),
        (lambda: ramps(made_up(), 1, "soon"), "not a length of time"),
        (lambda: ramps(made_up(), -1, "1h"), "above 0"),
        (lambda: ramps(made_up(tz="UTC"), 1, "1h", made_up(start="2024-03-01")["power", 0]), "no value"),
        (lambda: stays_below(made_up(), 1, "2d"), "longer than the forecast"),
        (lambda: above(made_up(), "12"), "must be a number"),
        (lambda: above(made_up().join(made_up(name="wind_speed")), 3), "Choose one"),
        (lambda: chance(made_up()), "Mark them first"),
    ],
)
def test_bad_questions_are_explained(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()
