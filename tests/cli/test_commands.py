"""`windkit forecast` and `windkit backtest`, from a file to files."""

import os
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import windkit
from windkit._output import write_text
from windkit.cli import app

NAMES = ["<script>alert(1)</script>", "=1+1", "[bold]$x^$\x1b[2J"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.sources = [value for _, attrs in self.tags for name, value in attrs if name in ("src", "href")]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, attrs))

    def handle_data(self, data):
        self.text += data


def run(command, *more, status=0):
    result = CliRunner().invoke(app, [*command.split(), *more], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture(autouse=True)
def mast(tmp_path, monkeypatch, wind):
    monkeypatch.chdir(tmp_path)
    export = pd.DataFrame({"Speed (m/s)": wind["wind_speed"], "Dir": wind["wind_direction"]}).tz_localize(None)
    export.to_csv("mast.txt", sep=";", decimal=",", index_label="Timestamp")


def test_from_a_logger_export_to_a_forecast_and_a_report(wind):
    run("forecast mast.txt --horizon 6h --output forecast.csv --report report.html")
    table = pd.read_csv("forecast.csv", parse_dates=["time"])
    assert list(table.columns[:4]) == ["time", "wind_speed", "wind_direction", "wind_speed_q5"]
    assert table["time"].tolist() == list(pd.date_range(wind.index[-1].tz_localize(None), periods=7, freq="h")[1:])
    assert (np.diff(table.filter(like="_q")) >= 0).all()
    page = Page("report.html")
    assert "by auto" in page.text
    assert "Data quality" in page.text
    assert [source[:22] for source in page.sources] == ["data:image/png;base64,"] * 2


def test_the_forecast_is_the_models(wind):
    run("forecast mast.txt -m reference --horizon 3 --quantiles 0.9,0.025 --tz UTC -o out.csv")
    model, table = windkit.create("reference").fit(wind, fh=[1, 2, 3]), pd.read_csv("out.csv", parse_dates=["time"])
    assert table["time"].tolist() == list(model.predict().index)
    assert table[list(wind)].to_numpy() == pytest.approx(model.predict().to_numpy(), abs=1e-6)
    expected = model.predict_quantiles(alpha=[0.025, 0.9])["wind_speed"].to_numpy()
    assert table[["wind_speed_q2.5", "wind_speed_q90"]].to_numpy() == pytest.approx(expected, abs=1e-6)


def test_power_from_predictors_that_run_past_the_last_observation(farm):
    farm.assign(wind_speed=5.0, power=farm["power"].where(np.arange(600) < 590)).to_csv("farm.csv")
    run("forecast farm.csv -m elm --capacity 3 --predictors u100,v100 --horizon 10 -o out.csv")
    table = pd.read_csv("out.csv", parse_dates=["time"], index_col="time")
    assert list(table.index) == list(farm.index[590:])
    assert table.drop(columns="issued").max(axis=None) == 3
    assert "'u100' is missing" in run("forecast farm.csv -m elm --target power --predictors u100", status=2).stderr


def test_any_sktime_forecaster_forecasts(wind):
    run("forecast mast.txt --quantiles none -o out.csv -m", "NaiveForecaster(strategy='mean')")
    assert pd.read_csv("out.csv")["wind_speed"].to_numpy() == pytest.approx(wind["wind_speed"].mean())


def test_backtest_shows_and_writes_the_scores(wind):
    result = run(
        "backtest mast.txt -m elm --horizon 6h --step 9 -o scores.csv --report report.html -m", "emd * reference"
    )
    scores = pd.read_csv("scores.csv", index_col="model")
    assert list(scores.index) == ["persistence", "reference", "elm", "emd * reference"]
    assert scores["rmse"].iloc[:3].tolist() == pytest.approx(
        windkit.backtest("elm", wind, horizon=6, step=9).scores["rmse"]
    )
    page = Page("report.html")
    for rmse in scores["rmse"]:
        assert f"{rmse:.3f}" in result.stdout
        assert f"{rmse:.3f}" in page.text
    assert len(page.sources) == 6
    assert "elm: 1 of 1 done" in result.stderr


def test_with_no_file_the_bundled_data_and_the_default_models_are_used():
    result = run("backtest --horizon 1 --train-fraction 0.05 --step 5000 --jobs 1")
    for text in ("at 3 sites", "persistence", "reference", "mh-celm", "emd * elm"):
        assert text in result.stdout


def test_a_splitter_and_a_strategy():
    result = run("backtest mast.txt -m climatology --strategy refit --cv", "SlidingWindowSplitter([2], 100, 100)")
    assert "2 steps ahead, 3 origins" in result.stdout


def test_a_failed_model_is_shown_and_sets_the_status():
    result = run(
        "backtest mast.txt -m climatology --step 40 -o scores.csv --report r.html -m", "elm(capacity=0)", status=1
    )
    assert "elm(capacity=0) failed: ValueError: ELM: capacity must be" in result.stdout
    assert pd.read_csv("scores.csv")["status"].tolist() == ["ok", "ok", "ok", "failed"]
    assert "capacity must be" in Page("r.html").text


@pytest.mark.parametrize("command", ["forecast -m reference", "backtest -m reference --step 30"])
def test_site_names_stay_text(command, airports):
    sites = airports.rename(dict(zip(["EWR", "JFK", "LGA"], NAMES, strict=True)))
    pd.concat([sites, sites.iloc[:3].rename({NAMES[0]: "<b>\x1b[1m"})]).to_csv("<i>.csv")
    result = run(f"{command} <i>.csv --site site --jobs 1 --report report.html", status=1)
    page = Page("report.html")
    assert not {"script", "b", "i"} & {tag for tag, _ in page.tags}
    assert all(name.replace("\x1b", r"\x1b") in page.text for name in NAMES)
    assert "\x1b" not in result.output
    assert r"failed at <b>\x1b[1m" in result.stdout
    if command.startswith("forecast"):
        assert r"[bold]$x^$\x1b[2J" in result.stdout
        run(f"{command} <i>.csv --site site --jobs 1 -o out.csv", status=1)
        assert set(pd.read_csv("out.csv")["site"]) == {NAMES[0], "'=1+1", NAMES[2]}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("forecast mast.txt -o ./mast.txt", "is an input file"),
        ("backtest mast.txt --report link.txt", "is an input file"),
        ("forecast mast.txt -o a --report a", "both name a"),
        ("forecast mast.txt -o nowhere/out.csv", "does not exist"),
        ("forecast absent.csv", "absent.csv"),
        ("forecast *.nothing", "no data files"),
        ("forecast --tz UTC", "no file was given"),
        ("forecast mast.txt -m elmm", "Did you mean 'elm'"),
        ("forecast mast.txt -m elm --target gust", "Choose the target from wind_speed"),
        ("forecast mast.txt -m elm --horizon 90min", "not a whole number of the data's steps of 1:00:00"),
        ("forecast mast.txt -m elm --horizon soon", "not understood"),
        ("forecast mast.txt -m elm --horizon 0", "not understood"),
        ("forecast mast.txt -m elm --horizon 99999999999", "too short"),
        ("forecast mast.txt -m elm --quantiles 10,90", "between 0 and 1"),
        ("forecast mast.txt -m elm --capacity -1", "above 0"),
        ("forecast mast.txt -m PolynomialTrendForecaster --quantiles 0.5", "has no quantiles"),
        ("backtest mast.txt --horizon 30d", "needs 2877 rows, and there are 400"),
        ("backtest mast.txt --cv elm", "must be an sktime splitter"),
        ("backtest mast.txt --strategy never", "Choose from refit"),
        ("backtest mast.txt --jobs 0", "at least 1"),
    ],
)
def test_a_mistake_gets_one_line_and_harms_nothing(command, message):
    os.link("mast.txt", "link.txt")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    last = run(command, status=2).stderr.splitlines()[-1]
    assert last.startswith("Error: ")
    assert message in last
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_failed_write_leaves_the_old_file():
    Path("out.csv").write_text("old")
    with pytest.raises(UnicodeEncodeError):
        write_text(Path("out.csv"), "new \udcff")
    assert Path("out.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["mast.txt", "out.csv"]


def test_columns_may_be_named_as_in_the_file(farm):
    farm.rename(columns={"power": "Leistung [MW]"}).to_csv("farm.csv")
    result = run("backtest farm.csv -m elm --predictors U100,V100 --horizon 1 --step 90 --target", "Leistung [MW]")
    assert result.stdout.startswith("power, 1 step ahead")
