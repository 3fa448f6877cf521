"""Scoring forecasts that were really issued."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run

import windkit
from windkit.evaluation._issued._rounds import DAY, missing

HOUR = pd.Timedelta(hours=1)
MORNINGS = pd.date_range("2025-03-22 09:00", periods=10, freq="D", tz="UTC")  # the clocks change on the 30th
SAME = ["rmse", "mae", "bias", "skill", "skill_low", "skill_high", "coverage", "direction_mae", "n", "origins"]
SAME += ["pinball", "vs_best", "p_value", "status"]


@pytest.fixture
def power(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2025-03-01", "2025-04-04", freq="h", tz="UTC", name="time")
    values = 2000 + 900 * np.sin(np.arange(len(times)) / 9) + np.random.default_rng(0).normal(0, 99, len(times))
    pd.DataFrame({"wind speed [m/s]": values / 300, "power [kW]": values}, times).round(3).to_csv("farm.csv")
    return pd.Series(values.round(3), times, name="power")


def issued(power, times=MORNINGS, miss=100.0, leads=range(1, 25)):
    """A table whose every forecast is too high by the same amount."""
    rows = pd.DataFrame([(at, at.floor("h") + k * HOUR) for at in times for k in leads], columns=["issued", "time"])
    return rows.assign(power=power.reindex(rows["time"]).to_numpy() + miss)


def assert_same(a, b, columns=SAME):
    pd.testing.assert_frame_equal(a.scores[columns], b.scores[columns], rtol=1e-7)


@pytest.mark.parametrize("settings", [{"step": 5}, {"step": 9, "relearn": 30}, {"at": "09:00", "lead": "3h"}], ids=str)
def test_a_backtests_own_forecasts_give_its_scores(airports, settings, tmp_path):
    result = windkit.backtest("climatology", airports, horizon=6, **settings)
    result.forecasts.to_csv(tmp_path / "all.csv", index=False)
    for forecasts in (result, tmp_path / "all.csv"):
        assert_same(windkit.score(forecasts, airports), result)


def test_a_backtests_table_shows_its_target_by_its_observations(power):
    result = windkit.backtest([], "farm.csv", target="power", horizon=2, step=20)
    assert_same(windkit.score(result.forecasts, "farm.csv"), result)


def test_no_row_is_lost_in_silence(power):
    table = issued(power)
    with pytest.warns(UserWarning, match="Left out 2 forecasts lacking a time, first on row 3"):
        windkit.score(table.assign(issued=table["issued"].drop([3, 4])), power)
    with pytest.warns(UserWarning, match="come twice with one issue time"):
        assert windkit.score({"ours": [table, issued(power, miss=0)]}, power).scores["bias"].iloc[2] == pytest.approx(
            100
        )
    with pytest.raises(ValueError, match="The table is empty"):
        windkit.score(table.iloc[:0], power)


def test_the_baselines_are_made_as_in_a_backtest(wind):
    wind.iloc[[310, 320, 321]] = np.nan
    result = windkit.backtest("climatology", wind, horizon=6, step=3)
    own = result.forecasts.query("model == 'climatology'")
    as_a_vendors = own.drop(columns=["model", "site", "horizon", "observed"]).rename(columns={"origin": "issued"})
    for forecasts in (own, {"climatology": as_a_vendors}):
        assert_same(windkit.score(forecasts, wind), result)


def test_excluded_rows_and_rows_that_are_numbered(power):
    stops = pd.DataFrame({"start": MORNINGS[[6]], "end": MORNINGS[[7]]})
    result = windkit.backtest([], power, horizon=3, step=4, exclude=stops)
    assert_same(windkit.score(result, power), result, [*SAME, "rmse_all", "n_all"])
    assert windkit.score(issued(power), power, exclude=stops).scores.loc["forecast", ["n", "n_all"]].tolist() == [
        216,
        240,
    ]
    numbered = power.reset_index(drop=True)
    result = windkit.backtest([], numbered, horizon=3, step=9)
    assert_same(windkit.score(result, numbered), result)


@pytest.mark.parametrize("start", ["2025-03-01", "2025-03-22 09:00", "2025-03-23"])
def test_the_baselines_know_nothing_after_the_issue_time(power, start):
    table, power = issued(power, MORNINGS + pd.Timedelta("40min")), power[start:]
    before = windkit.score(table, power).forecasts
    after = windkit.score(table, power.where(power.index <= MORNINGS[4], 3 * power)).forecasts
    early = before["origin"] <= MORNINGS[4]
    columns = before.columns.drop("observed")
    pd.testing.assert_frame_equal(after.loc[early, columns], before.loc[early, columns])
    persistence = before.query("model == 'persistence'")
    assert persistence["forecast"].tolist() == power[persistence["origin"]].tolist()
    assert persistence["origin"].unique().tolist() == MORNINGS[power.index[0] <= MORNINGS].tolist()


def test_models_meet_on_the_times_that_all_have(power):
    ours = issued(power, MORNINGS.delete([3, 9]), miss=100)
    often = pd.date_range("2025-03-22 01:30", "2025-03-31 19:30", freq="6h", tz="UTC")
    vendor = issued(power, often, miss=-50, leads=range(1, 21))
    vendor.loc[vendor["issued"].dt.hour != 7, "power"] = 0  # only the last before ours may count
    result = windkit.score({"ours": ours, "vendor": vendor}, power)
    assert result.scores["n"].tolist() == [8 * 18] * 4
    assert result.scores.loc[["ours", "vendor"], "bias"].tolist() == pytest.approx([100, -50])
    assert result.scores["missing"].tolist() == [0, 0, 2, 0]
    assert result.missing["due"].tolist() == MORNINGS[[3, 9]].tolist()
    assert result.scores_by("lead").loc["ours"].index.tolist() == list(range(3, 21))
    assert any("ours was issued 1.5 h after" in note for note in result.notes)
    window = windkit.score(ours, power, lead="15h", horizon="6h").forecasts
    assert set(window["time"].dt.hour) == set(range(6))


@pytest.mark.parametrize("hours", [[9], [6, 9], [6, 11], [0, 6, 12, 18], range(24)], ids=str)
def test_missing_deliveries_are_found_whatever_the_habit(hours):
    due = np.array([day * DAY + hour * DAY // 24 for day in range(20) for hour in hours])
    late = due + np.random.default_rng(0).integers(0, DAY // 200, len(due))
    assert not len(missing(late, late[0], late[-1]))
    assert missing(np.delete(late, [4, 5, 11]), late[0], late[-1]) == pytest.approx(due[[4, 5, 11]], abs=DAY / 20)


def test_a_row_issued_after_its_own_time_is_refused(power):
    issued(power, leads=range(-1, 25)).to_csv("vendor.csv", index=False)
    output = run("score vendor.csv --observed farm.csv -o scores.csv", status=2)
    assert "vendor.csv: The forecast for 2025-03-22 08:00:00+00:00 on line 2 was issued after its own time" in output
    assert "(10) with --drop-late." in output
    assert not Path("scores.csv").exists()
    assert "Left out 10 rows" in run("score vendor.csv --observed farm.csv --drop-late -o scores.csv")
    assert pd.read_csv("scores.csv")["n"].tolist() == [240] * 3


def test_files_of_the_first_release_lack_the_issue_time(power):
    for folder in ("new", "mixed"):
        Path(folder).mkdir()
    for k, morning in enumerate(MORNINGS[:4]):
        table = windkit.forecast(power[:morning], model="climatology").forecasts
        table.to_csv(f"new/{k}.csv", index=False)
        table.drop(columns="issued" if k < 2 else []).to_csv(f"mixed/{k}.csv", index=False)
    assert "counts as issued one step before" in run("score new mixed --observed farm.csv -o scores.csv")
    scores = pd.read_csv("scores.csv", index_col="model")
    assert (
        scores.loc["new", ["rmse", "pinball", "n"]].tolist() == scores.loc["mixed", ["rmse", "pinball", "n"]].tolist()
    )
    assert scores.loc["new", "n"] == 96


def local(times, pattern="%d.%m.%Y %H:%M"):
    return times.dt.tz_convert("Europe/Berlin").dt.strftime(pattern)


LAYOUTS = {
    "megawatts on the local clock": (
        lambda t: {"Created": local(t.issued), "Delivery start": local(t.time), "Forecast (MW)": t.power / 1000},
        "--forecast-tz Europe/Berlin",
    ),
    "a lead": (lambda t: {"run": t.issued, "lead_hours": (t.time - t.issued) / HOUR, "kW": t.power}, ""),
    "beside the wind and the actuals": (
        lambda t: {
            "issue_time": t.issued,
            "valid_time": t.time,
            "wind_speed": 5,
            "actual_power": 1,
            "power_kw": t.power,
        },
        "",
    ),
    "levels of exceedance": (
        lambda t: {"issued": t.issued, "time": t.time, "P90": t.power - 200, "P50": t.power, "P10": t.power + 9},
        "--target power",
    ),
    "odd names": (
        lambda t: {"b": t.time, "a": t.issued, "x": 0, "y": t.power},
        "--forecast-issued a --forecast-time b --forecast-value y --target power",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_vendors_tables(power, name):
    columns, flags = LAYOUTS[name]
    pd.DataFrame(columns(issued(power))).to_csv("vendor.csv", index=False)
    assert "power, 1 to 24 steps ahead, 10 issue times" in run(f"score vendor.csv --observed farm.csv -o s.csv {flags}")
    scores = pd.read_csv("s.csv", index_col="model").loc["vendor"]
    assert scores[["rmse", "bias", "n"]].tolist() == pytest.approx([100, 100, 240])
    if name == "levels of exceedance":
        assert scores[["coverage", "pinball"]].tolist() == pytest.approx([1, (0.1 * 100 + 0.5 * 100 + 0.1 * 109) / 3])


def test_the_observations_zone_serves_forecasts_that_state_none(power):
    table = issued(power)
    table.to_csv("utc.csv", index=False)
    table.assign(issued=local(table["issued"]), time=local(table["time"])).to_csv("local.csv", index=False)
    power.set_axis(local(power.index.to_series())).to_csv("clock.csv")
    assert "zone" not in run("score utc.csv local.csv --observed clock.csv --tz Europe/Berlin -o s.csv")
    assert pd.read_csv("s.csv")["rmse"].iloc[2:].tolist() == pytest.approx([100, 100])


def test_finer_forecasts_are_averaged_and_coarser_ones_doubted(power):
    hourly = issued(power)
    quarters = pd.concat(hourly.assign(time=hourly["time"] + k * HOUR / 4, power=hourly["power"] + k) for k in range(4))
    with pytest.warns(UserWarning, match="averaged"):
        assert windkit.score(quarters, power).scores.loc["forecast", ["bias", "n"]].tolist() == pytest.approx(
            [101.5, 240]
        )
    with pytest.warns(UserWarning, match="3 observed steps apart"):
        windkit.score(issued(power, leads=[3, 6]), power)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(time=t["time"] + HOUR / 2), "lie between the observations' times"),
        (lambda t: t.assign(time=local(t["time"]), issued=local(t["issued"])), "Pass it as --forecast-tz"),
        (lambda t: pd.concat([t, t.assign(power=1.0)]), "a second forecast for 2025-03-22 10:00:00+00:00 on line 242"),
        (lambda t: t.drop(columns="issued").rename(columns={"time": "valid"}), "Name them with --forecast-issued"),
        (lambda t: t.assign(a=1, b=2).drop(columns="power"), "name it with --forecast-value"),
        (lambda t: t.assign(time=t["time"] + 9999 * HOUR), "Nothing can be scored"),
        (lambda t: t.assign(power=np.nan), "holds no forecast"),
    ],
)
def test_bad_tables_get_one_line(power, change, message):
    power.to_csv("plain.csv")
    change(issued(power)).to_csv("vendor.csv", index=False)
    assert message in run("score vendor.csv --observed plain.csv", status=2)


def test_a_fleet_with_a_site_that_is_not_observed(power):
    Path("fleet").mkdir()
    for name in ("007", "=B"):
        power.to_csv(f"fleet/{name}.csv")
    sites = {"007": MORNINGS, "'=B": MORNINGS.delete(4), "C": MORNINGS}
    pd.concat(issued(power, times).assign(site=name) for name, times in sites.items()).to_csv("v.csv", index=False)
    output = run("score v.csv --observed fleet --by site -o s.csv --report r.html", status=1)
    assert "v failed at C: There are no observations of this site" in output
    assert "v missed 1 delivery, due at about 2025-03-26 09:00" in output
    assert pd.read_csv("s.csv").query("model == 'v'")["n"].tolist() == [240, 216]
    assert "RMSE by lead" in Path("r.html").read_text("utf-8")


def test_the_chance_of_an_event_is_no_quantile(power):
    issued = windkit.forecast(
        power[:500], model="reference", capacity=4000, ramp="30%/3h", above="99%", quantiles=[0.1]
    )
    forecasts = windkit.score({"mine": issued}, power.to_frame()).forecasts
    assert [name for name in forecasts if name[0] == "q"] == ["q10"]
