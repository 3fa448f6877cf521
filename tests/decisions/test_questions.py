"""Totals and events through forecast, backtest, the commands and the reports."""

import numpy as np
import pandas as pd
import pytest
from commands import run

import windkit
from windkit import metrics, scenarios

FARM = windkit.datasets.load_wind_farm()[["power"]].iloc[:900]
FLEET = pd.concat({"a": FARM, "b": FARM / 2}, names=["site"])
QUICK = {"model": "reference", "horizon": 40, "capacity": 8.2}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "farms").mkdir()
    for name in "ab":
        FLEET.loc[name].rename(columns={"power": "Power (MW)"}).to_csv(f"farms/{name}.csv")
    return tmp_path


def test_a_forecast_answers_as_the_functions_do():
    result = windkit.forecast(FLEET, scenarios=50, total=True, ramp="20%/3h", above=2, below=(1, "4h"), **QUICK)
    paths = windkit.create("reference", capacity=8.2).fit(FLEET, fh=range(1, 41)).predict_scenarios(n=50)
    pd.testing.assert_frame_equal(result.scenarios, paths)
    ramps, table = scenarios.ramps(paths, 1.64, "3h", FLEET), result.forecasts
    np.testing.assert_allclose(table["chance_ramp_up_20%_in_3h"], scenarios.chance(ramps)["ramp_up"])
    np.testing.assert_allclose(table["chance_above_2"], (paths > 2).mean(axis=1))
    np.testing.assert_allclose(table[["chance_below_1_for_4h"]], scenarios.chance(scenarios.stays_below(paths, 1, 4)))
    together = paths.loc["a"] + paths.loc["b"]
    np.testing.assert_allclose(result.totals["power_q50"], together.median(axis=1))
    days = result.days.set_index("site")
    assert days.loc["total", "hours"].tolist() == [12, 24, 4]
    np.testing.assert_allclose(days.loc["total", "energy_q50"], together.resample("D").sum().median(axis=1))
    np.testing.assert_allclose(days.loc["b", "chance_above_2"], (paths.loc["b"] > 2).resample("D").max().mean(axis=1))
    assert table.columns[-1] == "issued"


def test_files_that_are_forecast_apart_keep_their_dependence(folder):
    run("forecast farms -m reference --total --scenarios 30 -o out.csv -j 1 --tz Europe/Paris --results kept")
    out, total, days = (pd.read_csv(f"out{end}.csv") for end in ("", "-total", "-days"))
    a, b = (rows.filter(like="power_s").to_numpy() for _, rows in out.groupby("site"))
    assert a.shape == (24, 30)
    np.testing.assert_allclose(b, a / 2, atol=1e-4)  # one farm is half of the other
    np.testing.assert_allclose(total["power_q50"], np.median(a + b, axis=1), atol=1e-5)
    assert days["hours"].tolist() == [11, 13] * 3  # days on the local clock
    text = run("forecast farms -m reference --total --scenarios 30 -j 1 --ramp 30%/3h --results kept")
    assert "All sites together" in text
    assert "energy [MWh]" in text


def test_a_total_says_what_it_leaves_out():
    late = pd.concat({"a": FARM, "b": FARM[:-5], "c": FARM[:3]}, names=["site"])
    with pytest.warns(UserWarning) as caught:
        result = windkit.forecast(late, total=True, scenarios=9, ramp="1/2h", **QUICK)
    assert len(result.totals) == 35
    assert result.totals.notna().all(axis=None)
    assert all(any(text in str(one.message) for one in caught) for text in ("leaves out 1 site", "the 35 that all"))


def test_rows_before_the_issue_time_do_not_count():
    with pytest.warns(UserWarning, match="Left out"):
        result = windkit.forecast(FLEET, total=True, scenarios=9, above=1, issued="2014-02-07 20:00Z", **QUICK)
    assert len(result.forecasts) == len(result.scenarios) == 2 * len(result.totals) == 64
    assert result.days["hours"].tolist() == [4, 24, 4] * 3
    np.testing.assert_allclose(result.forecasts["chance_above_1"], (result.scenarios > 1).mean(axis=1))


@pytest.mark.parametrize("model", ["reference", "moving-averages ** elm"])
def test_an_outage_has_no_energy(model):
    times = pd.date_range(FARM.index[0], periods=940, freq="h")
    X = pd.DataFrame({"available": np.where(times >= "2014-02-08", 0, 8.2), "hour": times.hour}, times)
    days = windkit.forecast(FARM, X, total=True, scenarios=20, **QUICK | {"model": model}).days
    assert (days["energy_q95"] > 0).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--total", "A total of wind_speed means nothing"),
        ("--ramp 30%/3h", "Give --ramp in m/s"),
        ("--ramp 5", "--ramp '5' is not understood"),
        ("--above high", "--above 'high' is not understood"),
        ("--ramp 5/90min", "no whole number"),
        ("--below 5/30h", "longer than the forecast"),
        ("--above 90 --target wind_direction", "A direction has no levels"),
        ("--scenarios 5", "Name one with --output"),
        ("--scenarios 0 -o x.csv", "at least 1"),
        ("farms/a.csv -m NaiveForecaster() --above 3", "has no scenarios"),
        ("farms/a.csv x-days.csv --total -o x.csv", "is an input file"),
        ("farms/a.csv kw.csv --total -m persistence -j 1", "MW and kW, so it cannot be added up"),
    ],
)
def test_what_cannot_be_answered(folder, flags, message):
    for name in ("kw.csv", "x-days.csv"):
        FARM.rename(columns={"power": "Power (kW)"}).to_csv(name)
    assert message in run(f"forecast {flags}", status=2)


def test_a_fleets_report_starts_with_the_total(folder):
    run("forecast farms -m reference --report r.html -o out.csv -j 1")
    page = (folder / "r.html").read_text("utf-8")
    assert page.index("All 2 sites together") < page.index("<h2>a</h2>")
    assert page.count("energy [MWh]") == page.count("The chance of each event") == 3
    assert not [name for name in pd.read_csv("out.csv") if name.startswith(("chance", "power_s", "_"))]


def test_a_report_does_without_scenarios_and_shows_stops(folder):
    windkit.transformers.NormalOperation._example().to_csv("t.csv")
    run("forecast t.csv -m NaiveForecaster() --target power --report r.html")
    page = (folder / "r.html").read_text("utf-8")
    assert "It has no scenarios" in page
    assert "<td>stop</td>" in page


def test_a_backtest_scores_the_paths_of_each_origin():
    result = windkit.backtest("reference", FARM, horizon=6, step=25, scenarios=40, ramp="1/2h")
    rows = result.forecasts.query("model == 'reference'")
    rows = rows[rows["origin"] == rows["origin"].iloc[-1]]
    past = FARM[: rows["origin"].iloc[0]]
    model = windkit.create("reference").fit(FARM[:675], fh=range(1, 7)).update(past[675:], update_params=False)
    paths = model.predict_scenarios(n=40)
    assert rows["score_energy_score"].iloc[0] == pytest.approx(metrics.energy_score(rows["observed"].values, paths))
    up = scenarios.chance(scenarios.ramps(paths, 1, "2h", past))["ramp_up"]
    np.testing.assert_allclose(rows["chance_ramp_up_1_in_2h"], up)
    happened = scenarios.ramps(FARM["power"], 1, "2h")["ramp_up", 0]
    rows = result.forecasts.query("model == 'reference'")
    expected = metrics.event_scores(
        happened[rows["time"]].to_numpy(), rows["chance_ramp_up_1_in_2h"].to_numpy(), happened[:675].mean()
    )
    np.testing.assert_allclose(result.event_scores().loc["ramp_up_1_in_2h", "reference"], expected)
    assert result.scores[["energy_score", "variogram_score", "total_coverage"]].notna().all(axis=None)
    plain = windkit.backtest("reference", FARM, horizon=6, step=25)
    pd.testing.assert_series_equal(plain.scores["rmse"], result.scores["rmse"])


def test_the_backtest_command_reports_events(folder):
    text = run("backtest farms -m NaiveForecaster() --at 09:00 --lead 15h --above 25% --report r.html -j 1")
    assert "above 25% reference" in text
    assert "has no scenarios" in text
    assert "How often above_25% happened" in (folder / "r.html").read_text("utf-8")
