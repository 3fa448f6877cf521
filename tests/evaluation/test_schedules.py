"""When a backtest issues, what it scores, and when models relearn."""

import datetime

import numpy as np
import pandas as pd
import pytest
from commands import run
from hypothesis import given, settings
from hypothesis import strategies as st
from sktime.split import ExpandingWindowSplitter

import windkit
from windkit._inputs import gather
from windkit.baselines import Persistence
from windkit.evaluation._clock import Daily
from windkit.evaluation._folds import Protocol

BERLIN = "Europe/Berlin"
DAY_AHEAD = {"at": "09:00", "lead": "15h", "train_fraction": 0.5}


def series(start, zone=BERLIN, n_days=14, freq="h"):
    index = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=n_days), freq=freq, tz=zone, name="time")
    return pd.Series(np.random.default_rng(0).uniform(0, 9, len(index)), index, name="power")


def rows_of(result):
    return result.forecasts.query("model == 'persistence'")


class Learned(Persistence):
    """Forecasts the number of rows that it learned from."""

    def _learn(self, history, horizons):
        return len(history)

    def _forecast(self, model, history, origins, horizons):
        return np.full((len(origins), len(horizons), 1), float(model))


@pytest.mark.parametrize(
    ("start", "day", "n_hours"), [("2024-03-21", "2024-03-31", 23), ("2024-10-17", "2024-10-27", 25)]
)
def test_the_day_ahead_is_the_next_local_day_when_the_clocks_change(start, day, n_hours):
    rows = rows_of(windkit.backtest([], series(start), **DAY_AHEAD))
    assert set(rows["origin"].dt.strftime("%H:%M")) == {"09:00"}
    assert (rows["time"].dt.date == rows["origin"].dt.date + datetime.timedelta(days=1)).all()
    hours = rows.groupby(rows["time"].dt.strftime("%F")).size()
    assert (hours.pop(day), set(hours)) == (n_hours, {24})
    assert rows["time"].diff().max() == pd.Timedelta("1h")


@settings(max_examples=20)
@given(
    zone=st.sampled_from([BERLIN, "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata", None]),
    start=st.sampled_from(["2024-03-20", "2024-08-28", "2024-09-26", "2024-10-17"]),
    at=st.times(),
    freq=st.sampled_from(["15min", "30min"]),
)
def test_daily_deliveries_cover_each_time_once_and_start_after_their_origins(zone, start, at, freq):
    y = series(start, zone, 16, freq)
    folds = Protocol(None, "24h", 0.5, None, Daily.parse(at), "12h").folds(gather(y).first)
    fold, step = np.nonzero(folds.wanted)
    assert set(np.diff(folds.origins[fold] + folds.steps[step])) == {1}
    walls = y.index[folds.origins].tz_localize(None)
    late = (at.hour * 60 + at.minute - walls.hour * 60 - walls.minute) % 1440
    assert (late >= pd.Timedelta(freq).seconds / 60).sum() <= 1  # only where the clocks skip that time


def test_the_zone_is_the_one_named_or_the_one_that_the_file_was_read_in(tmp_path):
    y = series("2024-03-21")
    expected = rows_of(windkit.backtest([], y, **DAY_AHEAD))["time"].tolist()
    y.tz_localize(None).to_csv(tmp_path / "local.csv")
    for data, more in [
        (y.tz_convert("UTC"), {"at": f"9:00 {BERLIN}"}),
        (tmp_path / "local.csv", {"read": {"tz": BERLIN}}),
    ]:
        result = windkit.backtest([], data, **DAY_AHEAD | more)
        assert rows_of(result)["time"].tolist() == expected
        assert f"daily at 09:00 {BERLIN}" in result.notes[0]
    y.to_csv(tmp_path / "offsets.csv")  # offsets name no zone
    output = run(f"backtest {tmp_path}/offsets.csv -m persistence --at 9 --lead 15h --relearn 3d --train-fraction 0.5")
    assert "daily at 09:00 UTC, for 24 steps from 15 h later" in output
    assert "relearned every 3 days" in output


def test_stamps_that_end_their_hours_give_the_same_day(tmp_path):
    series("2024-06-01", None).to_csv(tmp_path / "farm.csv")
    rows = rows_of(windkit.backtest([], tmp_path / "farm.csv", read={"stamps": "end"}, **DAY_AHEAD))
    assert sorted(set(rows["horizon"])) == list(range(16, 40))


def test_each_option_alone_and_an_issue_between_stamps():
    def horizons(**options):
        rows = rows_of(windkit.backtest([], series("2024-06-01"), horizon=3, **options))
        return sorted(set(rows["horizon"])), set(rows["origin"].dt.hour)

    assert horizons(at="23:00") == ([1, 2, 3], {23})
    assert horizons(lead="5h") == ([5, 6, 7], set(range(24)))
    assert horizons(at=datetime.time(9, 45), lead="135min") == ([3, 4, 5], {9})


@pytest.mark.parametrize("fast", [True, False])
def test_models_relearn_on_the_schedule_from_all_rows_up_to_then(fast):
    y = series("2024-06-01")
    result = windkit.backtest({"m": Learned()}, y, horizon=1, step=5, relearn="24h", fast=fast)
    rows = result.forecasts.query("model == 'm'")
    known = y.index.get_indexer(rows["origin"]) + 1
    assert rows["forecast"].tolist() == (known[0] + (known - known[0]) // 25 * 25).tolist()


def test_a_short_day_does_not_put_off_relearning():
    result = windkit.backtest({"m": Learned()}, series("2024-03-21"), horizon=1, at="9", relearn="1D")
    assert result.forecasts.query("model == 'm'")["forecast"].is_unique


def test_scoring_against_observations_that_no_model_sees():
    """As in GEFCom2012: blocks are missing from the series, and each is forecast from the row before it."""
    truth = series("2024-06-01")
    hidden = (np.arange(len(truth)) >= 200) & ((np.arange(len(truth)) - 200) % 30 < 6)
    cv = ExpandingWindowSplitter(range(1, 7), initial_window=200, step_length=30)
    rows = rows_of(windkit.backtest([], truth.mask(hidden), observed=truth[hidden], cv=cv, relearn="2D"))
    assert rows["observed"].tolist() == truth[hidden].tolist()
    assert rows["forecast"].tolist() == truth[rows["origin"]].tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--at 25:00", "--at '25:00' is not understood"),
        ("--at 9 --step 2", "--at gives one origin a day"),
        ("--at 9 --freq 1D --horizon 1", "a step under a day"),
        ("--lead 90min", "The lead 90min is not a whole number"),
        ("--lead 9h --cv SingleWindowSplitter([1])", "so --at and --lead cannot"),
        ("--relearn often", "'often' is not understood"),
        ("--relearn 3d --strategy refit", "relearns at every origin"),
    ],
)
def test_mistakes(options, message, tmp_path):
    series("2024-06-01", None).to_csv(tmp_path / "farm.csv")
    assert message in run(f"backtest {tmp_path}/farm.csv -m persistence {options}", 2)


def test_a_forecast_says_when_it_was_issued(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    series("2024-06-01", None).to_csv("farm.csv")
    command = f"forecast farm.csv --tz {BERLIN} -m persistence --horizon 4 -o out.csv"

    def written(more=""):
        output, table = run(f"{command} {more}"), pd.read_csv("out.csv")
        assert table.columns[-1] == "issued"
        return set(table["issued"]), len(table), "Left out: 1 row" in output

    assert written() == ({"2024-06-14 22:00:00+00:00"}, 4, False)
    assert written("--issued 2024-06-15T00:20") == ({"2024-06-14 22:20:00+00:00"}, 4, False)
    assert written("--issued 2024-06-14T23:30Z") == ({"2024-06-14 23:30:00+00:00"}, 3, True)
    assert "uses observations up to" in run(f"{command} --issued 2024-06-14", 2)
    assert "Give newer observations" in run(f"{command} --issued now", 2)
    assert "--issued '01/02/2025' is not understood" in run(f"{command} --issued 01/02/2025", 2)


@pytest.mark.parametrize(("name", "read"), [("out.parquet", pd.read_parquet), ("out.xlsx", pd.read_excel)])
def test_other_kinds_of_output(name, read, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    y = series("2024-06-01", None)
    y.to_csv("farm.csv")
    run(f"forecast farm.csv -m persistence --horizon 2 -o {name}")
    assert read(name)["power"].tolist() == pytest.approx([y.iloc[-1]] * 2, abs=1e-6)
    assert read(name)["issued"].tolist() == [y.index[-1]] * 2
    run(f"backtest farm.csv -m persistence --horizon 2 -o {name} --forecasts all-{name}")
    assert len(read(f"all-{name}")) == read(name)["n"].sum()
    assert read(name)["model"].tolist() == ["persistence", "reference"]
