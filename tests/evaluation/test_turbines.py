"""Stops, exclusions, outages and measurements, in Python and on the command line."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.naive import NaiveForecaster

import windkit
from windkit._inputs import gather
from windkit.baselines import Persistence
from windkit.io import ReadWarning

TIMES = pd.date_range("2024-01-01", periods=1200, freq="10min", name="time")
STOP = (TIMES >= "2024-01-08 00:00") & (TIMES < "2024-01-08 05:00")


class Lowest(Persistence):
    """Forecasts the lowest value so far of each column."""

    def _lookback(self):
        return None

    def _forecast(self, model, history, origins, horizons):
        return np.fmin.accumulate(history.values)[origins][:, None].repeat(len(horizons), axis=1)


@pytest.fixture
def scada(tmp_path, monkeypatch):
    """A turbine of 2,000 kW that stands still for five hours of good wind."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    speed = 9.5 + 3.5 * np.sin(np.arange(len(TIMES)) / 17) + rng.normal(0, 0.2, len(TIMES))
    power = np.clip(2000 * ((speed - 3) / 9) ** 2, 0, 2000) + rng.normal(0, 5, len(TIMES))
    frame = pd.DataFrame({"wind_speed": speed, "power": np.where(STOP, 0, np.minimum(power, 2000))}, TIMES)
    frame = frame.assign(fault=STOP.astype(int), code=np.where(STOP, 7, 2), state=np.where(STOP, "Grid loss", "OK"))
    frame.to_csv("T1.csv")
    Path("stops.csv").write_text("From,To,Why\n2024-01-08 00:00,2024-01-08 05:00,grid\n")
    return frame


def excluded(y, exclude, read=None):
    return {name: site.excluded for name, site in gather(y, None, read, exclude=exclude, target="power").load().items()}


@pytest.mark.parametrize("rule", ["fault", "code=7,8", "code!=2", "state!=ok", "State=grid*", "stops.csv"])
def test_each_way_to_name_the_rows(rule, scada):
    for y in (scada, "T1.csv"):
        assert excluded(y, rule)[None].tolist() == STOP.tolist()
    hourly = excluded("T1.csv", rule, {"freq": "2h", "tz": "Asia/Tokyo"})[None]
    assert hourly.index[hourly].tz_convert("Asia/Tokyo").strftime("%d %H").tolist() == ["07 23", "08 01", "08 03"]


def test_a_mask_and_columns_that_are_empty_in_normal_operation(scada):
    assert excluded(scada, pd.Series(STOP, TIMES))[None].tolist() == STOP.tolist()
    scada.assign(alarm=scada["code"].where(STOP), text=scada["state"].where(STOP)).to_csv("T1.csv")
    assert "--exclude 'text=*'" in run("forecast T1.csv --exclude text", 2)
    for rule in ("alarm", "text=*"):
        assert excluded("T1.csv", rule)[None].tolist() == STOP.tolist()


@pytest.mark.parametrize("rule", ["fault", "state!=OK", "stops.csv"])
def test_exclusions_keep_to_their_turbine(rule, scada):
    sites = {"T1": scada, "T2": scada.assign(fault=0, state="OK")}
    pd.concat(sites, names=["turbine"]).to_csv("both.csv")
    Path("fleet").mkdir()
    for name, frame in sites.items():
        frame.to_csv(f"fleet/{name}.csv")
    Path("stops.csv").write_text("turbine,start,end\nT1,2024-01-08 00:00,2024-01-08 05:00\n")
    for y in ("both.csv", "fleet", pd.concat(sites)):
        assert {name: rows.sum() for name, rows in excluded(y, rule).items()} == {"T1": 30, "T2": 0}


@pytest.mark.parametrize("how", [{"exclude": "fault"}, {"clean": True}], ids=["exclude", "clean"])
def test_excluded_rows_are_hidden_from_models_and_scored_apart(how, scada):
    result = windkit.backtest({"m": Lowest()}, scada, target="power", horizon=2, **how)
    rows, scores = result.forecasts.query("model == 'm'"), result.scores.loc["m"]
    assert rows["excluded"][STOP[TIMES.get_indexer(rows["time"])]].all()
    assert rows["excluded"].sum() < 70
    assert rows["forecast"].min() > 100
    squares = (rows["forecast"] - scada["power"][rows["time"]].to_numpy()) ** 2
    expected = [squares[~rows["excluded"]].mean() ** 0.5, squares.mean() ** 0.5, 299 * 2]
    assert scores[["rmse", "rmse_all", "n_all"]].tolist() == pytest.approx(expected)
    forecast = windkit.forecast(scada, model=Lowest(), target="power", **how)
    assert forecast.forecasts["power"].min() > 100
    assert "of 1,200 rows" in forecast.notes[0]


def test_a_regressor_that_refuses_gaps_runs_with_rows_excluded(scada):
    model = make_reduction(Ridge(), window_length=2)
    scores = windkit.backtest({"m": model}, scada, target="power", exclude="fault", horizon=1, step=200).scores
    assert scores.loc["m", "status"] == "ok"
    assert "filled from the past" in scores.loc["m", "note"]


def test_cleaning_does_not_look_ahead(scada):
    def forecasts(frame):
        rows = windkit.backtest("elm", frame, clean=True, horizon=1).forecasts
        return rows[rows["time"] <= TIMES[1020]]

    later = scada.assign(power=scada["power"].where(scada.index <= TIMES[1020], scada["power"] * 3))
    pd.testing.assert_frame_equal(forecasts(scada), forecasts(later))


def test_the_command_says_which_rows_it_scored(scada):
    output = run("backtest T1.csv -m elm --horizon 2 --clean --exclude stops.csv -o out.csv")
    assert "all rows" in output
    assert (pd.read_csv("out.csv")["n_all"] - pd.read_csv("out.csv")["n"]).between(60, 70).all()


@given(st.lists(st.tuples(st.integers(-30, 300), st.integers(1, 90), st.integers(0, 4)), min_size=1, max_size=5))
def test_outages_against_a_count_minute_by_minute(outages):
    y = pd.Series(0.0, TIMES[:20], name="power")
    start, length, amount = np.array(outages).T
    periods = pd.DataFrame({"start": start, "end": start + length}).map(lambda n: TIMES[0] + pd.Timedelta(minutes=n))
    during = (np.arange(400)[:, None] >= start) & (np.arange(400)[:, None] < start + length)
    by_minute = {
        "unavailable": np.maximum(4 - during @ amount, 0),
        "available": np.where(during, amount, 4).min(axis=1),
    }
    for column, expected in by_minute.items():
        found = gather(y, available=periods.assign(**{column: amount}), capacity=4).first.available["available"]
        np.testing.assert_allclose(found, expected.reshape(-1, 10).mean(axis=1), atol=1e-9)


@pytest.mark.parametrize("model", ["persistence", "wind-vector * persistence", NaiveForecaster()], ids=str)
def test_every_model_is_scaled_by_what_is_available(model, scada):
    whole = scada["power"].mask(STOP).ffill()
    available = pd.Series(2000.0, pd.date_range(TIMES[0], periods=1210, freq="10min"))
    available.iloc[1000:1100], available.iloc[1190:1202], available.iloc[1203] = 500, 1000, 0
    y, common = (whole * available[TIMES] / 2000).rename("power"), {"capacity": 2000, "horizon": 5}
    for job, options, columns in [
        (windkit.forecast, {"model": model}, ["power", "power_q10", "power_q90"]),
        (windkit.backtest, {"forecasters": {"m": model}, "step": 97}, ["forecast", "lower", "upper"]),
    ]:
        plain = job(y=whole, **options, **common).forecasts
        scaled = job(y=y, available=available, **options, **common).forecasts
        shares = available[plain["time"]].to_numpy()[:, None] / 2000
        assert shares.min() < 0.3
        np.testing.assert_allclose(scaled[columns], plain[columns] * shares, atol=1e-6)


def test_tomorrows_outage_from_a_file_or_a_column(scada):
    Path("outages.csv").write_text(
        "Start;End;Available (kW)\n08.01.2024 00:00;08.01.2024 05:00;0\n"
        "09.01.2024 08:10;09.01.2024 08:25;0\n09.01.2024 08:40;;500\n"
    )
    command = "forecast -m persistence --capacity 2000 --horizon 6 --tz Europe/Paris --dayfirst -o out.csv"
    run(f"{command} T1.csv --available outages.csv")
    shares = np.array([1, 0, 0.5, 1, 0.25, 0.25])
    np.testing.assert_allclose(pd.read_csv("out.csv")["power"], scada["power"].iloc[-1] * shares, atol=1e-5)
    ahead = pd.date_range(TIMES[0], periods=1206, freq="10min", name="time")
    scada.reindex(ahead).assign(can_run=np.append(2000 * ~STOP, 2000 * shares)).to_csv("column.csv")
    run(f"{command} column.csv --available can_run")
    np.testing.assert_allclose(pd.read_csv("out.csv")["power"], scada["power"].iloc[-1] * shares, atol=1e-5)


def test_periods_beside_a_file_of_offsets(scada):
    scada.tz_localize("Europe/Paris").to_csv("T1.csv")
    with pytest.warns(ReadWarning, match="stops.csv have no zone, and were taken as UTC"):
        assert excluded("T1.csv", "stops.csv")[None].tolist() == np.roll(STOP, 6).tolist()
    assert excluded("T1.csv", "stops.csv", {"tz": "Europe/Paris"})[None].tolist() == STOP.tolist()
    assert excluded("T1.csv", "stops.csv", {"tz": "Europe/Paris", "stamps": "end"})[None].tolist() == [
        False,
        *STOP[:-1],
    ]


def test_available_at_another_step_is_held_or_averaged(scada):
    def on_grid(values, freq):
        available = pd.Series(values, pd.date_range(TIMES[0], periods=len(values), freq=freq), float)
        return gather(scada["power"].iloc[:4], available=available).first.available["available"].tolist()

    assert on_grid([9, 3, 3], "20min") == [9, 9, 3, 3, 3]
    assert on_grid([9, 3, 0, 0, 9, 9, 9, 9], "5min") == [6, 0, 9, 9]


def test_measurements_are_inputs_up_to_the_origin_and_no_output(scada):
    noise = np.random.default_rng(1).uniform(3, 12, 1201)
    frame = pd.DataFrame({"power": noise[:-1], "wind_speed": noise[1:], "same": noise[:-1] ** 2}, TIMES)

    def rmse(**options):
        return windkit.backtest("elm", frame, target="power", horizon=1, **options).scores.loc["elm", "rmse"]

    assert rmse() < 0.3  # the speed tells the next power
    assert min(rmse(measured=[]), rmse(measured="same")) > 2
    frame.to_csv("T1.csv")
    assert "measured wind speed is an input" in run("forecast T1.csv -m elm --target power --horizon 1 -o out.csv")
    assert pd.read_csv("out.csv")["power"][0] == pytest.approx(noise[-1], abs=0.5)
    run("forecast T1.csv -m elm --target power --measured speed,same --quantiles none -o out.csv")
    assert list(pd.read_csv("out.csv")) == ["time", "power", "issued"]
    frame.iloc[-9:, 1] = np.nan
    with pytest.warns(ReadWarning, match="'wind_speed' has no value after"):
        windkit.forecast(frame, model="persistence", target="power", horizon=1)


@pytest.mark.parametrize(("end", "message"), [([0, -3] * 12, "24 rows of zeros"), ([800] * 20, "the value 800")])
def test_a_series_that_ends_flat(end, message, scada, recwarn):
    y = scada["power"].copy()
    y.iloc[-len(end) :] = end
    windkit.forecast(y.iloc[:-8], model="persistence")
    assert not recwarn.list
    with pytest.warns(ReadWarning, match=message):
        windkit.forecast(y, model="persistence")


@pytest.mark.parametrize(
    ("options", "periods", "message"),
    [
        ("--exclude state", "", "--exclude 'state!=OK'"),
        ("--exclude code", "", "--exclude 'code!=2'"),
        ("--exclude status", "", "'status' for --exclude"),
        ("--exclude absent.csv", "", "absent.csv"),
        ("--exclude p.csv", "start,end\n2024-01-03,2024-01-03\n", "line 2 does not end after it starts"),
        ("--exclude p.csv", "start,end\n2024-01-03,2024-01-04\n2024-01-05,soon\n", "line 3"),
        ("--exclude p.csv", "day,why\n2024-01-03,ice\n", "The start and the end are not clear"),
        ("--exclude p.csv", "start,end\n2024-01-03T00:00Z,2024-01-04T00:00Z\n", "--tz"),
        ("--exclude stops.csv -o stops.csv", "", "is an input file"),
        ("--available stops.csv", "", "Give --capacity too"),
        ("--available p.csv --capacity 2", "start,end,available\n2024-01-03,2024-01-04,900\n", "above the capacity"),
        ("--available fault", "", "available"),
        ("--available stops.csv --capacity 9 --target speed", "", "--available scales power"),
        ("--clean --target speed", "", "--clean finds stops from the wind"),
        ("--target power --measured power", "", "cannot be measured beside the target"),
        ("--target power --measured code --predictors code", "", "only one of them"),
    ],
)
def test_mistakes(options, periods, message, scada):
    Path("p.csv").write_text(periods)
    assert message in run(f"forecast T1.csv -m persistence {options}", 2)


class TestAvailableAsASeries:
    def test_it_makes_power_the_target(self, farm):
        data = farm[["power"]].assign(wind_speed=5.0)[["wind_speed", "power"]].iloc[:500]
        plan = pd.Series(0.0, farm.index[500:])
        result = windkit.forecast(data, model="climatology", capacity=8.2, available=plan)
        assert (result.target, result.forecasts["power"].max()) == ("power", 0)
        with pytest.raises(ValueError, match="available= scales power"):
            windkit.forecast(data[["wind_speed"]], model="climatology", available=plan)

    def test_all_of_a_capacity_that_was_never_reached_raises_no_forecast(self):
        model = Persistence().fit(pd.Series(np.linspace(1, 4, 100), TIMES[:100], name="power"), fh=[1, 2])
        assert model.predict(X=pd.Series([8.0, 4.0], TIMES[100:102], name="available")).tolist() == [4, 2]

    @pytest.mark.parametrize("start", [490, 502])
    def test_a_plan_at_another_step_may_start_late(self, farm, start):
        y, times = farm["power"][:500], farm.index
        fine = pd.Series(6.0, pd.date_range(times[start], times[530], freq="10min"))
        assert gather(y, available=fine.where(fine.index.minute == 0, 0)).first.available.loc[times[505]].item() == 1
        coarse = pd.Series([2.0, 5.0, 2.0], times[[start, 505, 520]])
        assert gather(y, available=coarse).first.available.loc[times[504:507], "available"].tolist() == [2, 5, 5]

    def test_it_does_not_scale_the_measurements_of_a_target_with_another_name(self, farm):
        data, half = farm[["power", "pressure"]].rename(columns={"power": "output"}), pd.Series(8.2, farm.index)
        half[590:] = 4.1
        options = {"measured": ["pressure"], "capacity": 8.2, "available": half, "step": 20, "horizon": 3}
        assert windkit.backtest("elm", data, **options).failures.empty


def test_a_status_that_excludes_no_day(farm):
    days = farm[["power"]].asfreq("h").set_axis(pd.date_range("2020", periods=len(farm), freq="D", tz="UTC"))
    assert windkit.backtest("climatology", days.assign(fault=0), horizon=3, exclude="fault", step=50).failures.empty


def test_a_fleet_has_the_days_that_one_of_its_files_has(farm, tmp_path):
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for file in files:
        farm["power"].tz_localize(None).rename_axis("time (Europe/Berlin)").to_csv(file)
    alone, fleet = (windkit.forecast(y, model="reference", total=True).days for y in (files[0], files))
    assert fleet["hours"].tolist()[: len(alone)] == alone["hours"].tolist()
