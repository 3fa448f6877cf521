"""Runs in tables and JSON, in one file or many."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import windkit
from windkit.io import ReadError, ReadWarning
from windkit.weather import Runs, column_node, read_predictors, read_runs, read_weather

pytestmark = pytest.mark.filterwarnings("error::windkit.io.ReadWarning")
HOUR = pd.Timedelta(hours=1)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def archive(start="2024-03-13", n_runs=4, leads=range(1, 25), tz=None):
    """Runs every 12 hours. The speed is the run's number, with the lead in hundredths."""
    rows = [(k, lead) for k in range(n_runs) for lead in leads]
    number, lead = np.array(rows).T
    issued = pd.Timestamp(start, tz=tz) + pd.to_timedelta(12 * number, unit="h")
    time = issued + pd.to_timedelta(lead, unit="h")
    return pd.DataFrame(
        {"issued": issued, "time": time, "lead": lead, "wind_speed": (1 + number + lead / 100).round(2)}
    )


def same(runs, table):
    assert isinstance(runs, Runs)
    assert list(runs.frame.index) == list(zip(table["issued"], table["time"], strict=True))
    assert list(runs.frame) == ["wind_speed"]
    np.testing.assert_allclose(runs.frame["wind_speed"], table["wind_speed"])


LAYOUTS = {
    "named": lambda t: {"ref_datetime": t.issued, "valid_datetime": t.time},
    "valid first": lambda t: {"Timestamp": t.time, "Model run": t.issued},
    "unnamed": lambda t: {"a": t.time, "b": t.issued},
    "cfgrib": lambda t: {"time": t.issued, "step": t.time - t.issued, "valid_time": t.time},
    "gefcom": lambda t: {"date": t.issued.dt.strftime("%Y%m%d%H"), "hors": t.lead},
    "valid and lead": lambda t: {"time": t.time, "lead_hours": t.lead},
    "minutes": lambda t: {"init_time": t.issued, "Lead time (min)": t.lead * 60},
    "iso": lambda t: {"issue_time": t.issued, "horizon": "PT" + t.lead.astype(str) + "H"},
    "fxx": lambda t: {"cycle": t.issued, "fxx": t.lead.map("f{:03}".format)},
    "epoch": lambda t: {"run": t.issued.map(pd.Timestamp.timestamp), "valid": t.time.map(pd.Timestamp.timestamp)},
    "counted valid time": lambda t: {"reference_time": t.issued, "valid_time": t.lead},
    "date and hour": lambda t: {"run_date": t.issued.dt.date, "run_hour": t.issued.dt.hour, "forecast_hour": t.lead},
    "day first": lambda t: {
        "issued": t.issued.dt.strftime("%d.%m.%Y %H:%M"),
        "time": t.time.dt.strftime("%d.%m.%Y %H:%M"),
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_columns_of_time_are_worked_out(layout):
    table = archive(tz="UTC" if layout == "epoch" else None)
    pd.DataFrame(LAYOUTS[layout](table) | {"wind_speed": table["wind_speed"]}).to_csv("runs.csv", index=False)
    same(read_predictors("runs.csv"), table)


def test_runs_that_do_not_overlap_are_runs_too():
    table = archive(leads=range(24, 36))
    table.drop(columns="lead").rename(columns={"issued": "forecast_date"}).to_csv("runs.csv", index=False)
    same(read_predictors("runs.csv"), table)


def test_runs_at_midnight_take_no_time_of_day_from_another_column():
    table = archive(n_runs=6).query("issued.dt.hour == 0")
    table.to_csv("runs.csv", index=False)
    same(read_predictors("runs.csv"), table)


@pytest.mark.parametrize("name", ["runs.parquet", "runs.xlsx", "runs.csv.gz", "runs.zip"])
def test_other_kinds_of_table(name):
    table = archive()
    written = table.drop(columns="time").assign(
        lead=table["time"] - table["issued"] if "parquet" in name else table["lead"]
    )
    {"parquet": written.to_parquet, "xlsx": written.to_excel}.get(name.partition(".")[2], written.to_csv)(name)
    same(read_runs(name), table)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=8)
@given(st.randoms(use_true_random=False), st.integers(1, 4))
def test_the_order_of_rows_and_their_split_over_files_do_not_matter(random, n_files):
    table = archive(tz="UTC")
    shuffled = table.sample(frac=1, random_state=random.randrange(100))
    for k in range(n_files):
        pd.concat([shuffled[k::n_files], table[:2]]).to_csv(f"part{k}.csv", index=False)
    same(read_runs([f"part{k}.csv" for k in range(n_files)]), table)


def test_local_times_pass_the_repeated_hour_in_each_run():
    table = archive("2024-10-26 04:00", tz="UTC", leads=range(36))
    local = {name: table[name].dt.tz_convert("Europe/Berlin").dt.tz_localize(None) for name in ("issued", "time")}
    table.assign(**local).drop(columns="lead").to_csv("runs.csv", index=False)
    same(read_runs("runs.csv", tz="Europe/Berlin"), table)


def test_options_name_what_cannot_be_worked_out():
    table = archive()
    table.rename(columns={"issued": "p", "lead": "q"}).drop(columns="time").to_csv("runs.csv", index=False)
    runs = read_runs("runs.csv", issued="p", lead="q", delay="2h")
    same(runs, table)
    assert runs.delay == 2 * HOUR
    table[:24][["time", "wind_speed"]].to_csv("one.csv", index=False)
    same(read_runs("one.csv", issued="2024-03-13 00:00"), table[:24])
    table[:24][["lead", "wind_speed"]].to_csv("one.csv", index=False)
    same(read_runs("one.csv", issued="2024031300"), table[:24])


@pytest.mark.parametrize(
    "extra",
    [
        lambda time: {"date": time.dt.date},
        lambda time: {"end": time + HOUR},
        lambda time: {"created_at": time + HOUR},
        lambda time: {"step": range(len(time))},
        lambda time: {"latitude": 53.0, "longitude": 7.0, "height": 100},
        lambda time: {"number": np.arange(len(time)) % 5},
    ],
)
def test_a_plain_table_is_not_taken_for_runs(extra):
    time = pd.Series(pd.date_range("2024-01-13", periods=60, freq="h"))
    pd.DataFrame({"time": time, "wind_speed": 5.5} | extra(time)).to_csv("plain.csv", index=False)
    pd.testing.assert_frame_equal(read_predictors("plain.csv"), read_weather("plain.csv"))


def over_nodes(table, latitudes=(53, 53.5, 54, 54.5), longitudes=(0, 0.5, 1, 1.5)):
    nodes = pd.MultiIndex.from_product([latitudes, longitudes], names=["lat", "lon"]).to_frame(index=False)
    long = table.drop(columns="wind_speed").merge(nodes, how="cross")
    return long.assign(u100=long["lat"], v100=long["lon"])


def test_a_long_table_gives_the_nodes_around_the_site():
    over_nodes(archive()).to_csv("long.csv", index=False)
    frame = read_runs("long.csv", position=(53.9, 0.6), size=2).frame
    assert {column_node(name)[1:] for name in frame} == {(53.5, 0.5), (53.5, 1), (54, 0.5), (54, 1)}
    np.testing.assert_allclose(frame["wind_speed100@54N1E"], np.hypot(54, 1))
    with pytest.raises(ValueError, match="position="):
        read_runs("long.csv")
    with pytest.raises(ValueError, match="outside the grid"):
        read_runs("long.csv", position=(0.6, 53.9))
    over_nodes(archive(n_runs=1)).drop(columns=["issued", "lead"]).to_csv("plain.csv", index=False)
    assert read_predictors("plain.csv", position=(53, 0), size=1)["u100@53N0E"].tolist() == [53] * 24


def test_a_run_that_lacks_the_nearest_nodes_is_left_out_with_a_warning():
    long = over_nodes(archive())
    long[(long["issued"] > long["issued"][0]) | (long["lat"] < 54)].to_csv("long.csv", index=False)
    with pytest.warns(ReadWarning, match="Left out 1 run"):
        assert len(read_runs("long.csv", position=(54.5, 0), size=1).frame) == 3 * 24


def test_members_give_their_mean_and_spread_and_directions_pass_through_north():
    table = archive().merge(pd.DataFrame({"member": [1, 2], "more": [-1, 1], "wind_direction": [350, 10]}), how="cross")
    table.assign(wind_speed=5 + table.pop("more")).to_csv("ensemble.csv", index=False)
    first = read_runs("ensemble.csv").frame.iloc[0]
    assert list(first.index) == ["wind_speed", "wind_direction", "spread_wind_speed"]
    np.testing.assert_allclose(first, [5, np.degrees(np.arctan(0.2 * np.tan(np.radians(10)))), 1])


def test_variables_and_heights_in_rows_become_columns():
    long = archive().drop(columns="wind_speed").merge(pd.DataFrame({"variable": ["u", "v"]}), how="cross")
    long = long.merge(pd.DataFrame({"height": [10, 100]}), how="cross")
    long.assign(value=long["height"] / 10).to_csv("long.csv", index=False)
    assert read_runs("long.csv").frame.iloc[0].to_dict() == {"u10": 1, "u100": 10, "v10": 1, "v100": 10}


def test_speeds_are_converted_components_paired_and_a_direction_towards_is_turned():
    table = archive().drop(columns="wind_speed")
    values = {"x_wind_10m": 3.0, "y_wind_10m": 0.0, "wd": 90.0, "Speed (km/h)": 36.0, "Temp (C)": 9.0}
    table.assign(**values).to_csv("runs.csv", index=False)
    expected = {"u10": 3, "v10": 0, "wind_direction (wd)": 270, "Speed": 10, "Temp (C)": 9}
    assert read_runs("runs.csv").frame.iloc[0].to_dict() == pytest.approx(expected)


def test_sites_come_from_a_column_or_from_files_that_cover_the_same_times():
    table = archive()
    sites = {"north": table.assign(lat=55, lon=1), "south": table.assign(wind_speed=0.5, lat=50, lon=1)}
    pd.concat(sites, names=["farm"]).droplevel(1).to_csv("all.csv")
    expected = read_runs("all.csv").frame
    assert expected.index.names == ["site", "issued", "time"] and list(expected) == ["wind_speed"]
    Path("fleet").mkdir()
    for site, own in sites.items():
        own.drop(columns=["lat", "lon"]).to_csv(f"fleet/{site}.csv.gz", index=False)
    with pytest.warns(ReadWarning, match="each file was read as a site"):
        pd.testing.assert_frame_equal(read_runs("fleet").frame, expected)


def test_a_folder_a_glob_and_an_archive_of_runs_that_are_dated_by_name():
    table = archive()
    Path("runs/2024").mkdir(parents=True)
    Path("runs/README.md").write_text("Notes")
    with zipfile.ZipFile("runs.zip", "w") as packed:
        for issued, own in table.groupby("issued"):
            own[["time", "wind_speed"]].to_csv(name := f"runs/2024/icon_{issued:%Y%m%d%H}.csv", index=False)
            packed.write(name, f"../{name}")
    before = sorted(Path().rglob("*"))
    for paths in ("runs", "runs/**/*.csv", "runs.zip"):
        with pytest.warns(ReadWarning, match="the time in each file's name"):
            same(read_predictors(paths), table)
    assert sorted(Path().rglob("*")) == before


def test_plain_files_that_follow_each_other_are_one_series():
    series = pd.DataFrame(
        {"wind_speed": np.arange(48) / 4}, pd.date_range("2024-01-01", periods=48, freq="h", name="time")
    )
    for day, own in series.groupby(series.index.date):
        own.to_csv(f"{day}.csv")
    pd.testing.assert_frame_equal(read_predictors("*.csv"), series, check_freq=False)


def reply(start, n=24, offset=0, unit="km/h", **values):
    times = pd.date_range(start, periods=n, freq="h").strftime("%Y-%m-%dT%H:%M").tolist()
    hourly = {name: [value] * n for name, value in (values or {"wind_speed_100m": 36}).items()}
    head = {"latitude": 53.0, "longitude": 7.0, "utc_offset_seconds": offset}
    return head | {"hourly_units": dict.fromkeys(hourly, unit), "hourly": {"time": times} | hourly}


def save(name, content):
    Path(name).write_text(json.dumps(content))
    return name


def test_open_meteos_local_times_and_units():
    content = reply("2026-03-08", offset=-18000, unit="mp/h", wind_speed_10m=10, wind_speed_80m=None)
    frame = read_predictors(save("reply.json", content | {"current": {"time": "2026-03-08T03:15"}}))
    assert list(frame.index) == list(pd.date_range("2026-03-08 05:00Z", periods=24, freq="h"))
    assert frame.iloc[0].to_dict() == {"wind_speed_10m": pytest.approx(4.4704)}
    with pytest.warns(ReadWarning, match="the service was asked"):
        assert list(read_runs("reply.json").frame.index.unique("issued")) == [pd.Timestamp("2026-03-08 08:15Z")]


def test_overlapping_replies_are_single_runs_and_a_list_of_places_is_a_grid():
    for name, start, speed in (("a", "2025-09-01", 36), ("b", "2025-09-01 06:00", 72)):
        save(f"{name}.json", [reply(start, wind_speed_100m=speed), reply(start) | {"latitude": 54.0}])
    with pytest.warns(ReadWarning, match="first time"):
        runs = read_predictors("*.json", position=(53.1, 7), size=1)
    assert runs.known_at("2025-09-01 12:00Z")["wind_speed_100m@53N7E"].round().tolist() == [10] * 6 + [20] * 24


@pytest.mark.parametrize("form", ["json", "csv"])
def test_previous_days_are_known_only_from_then_on(form):
    values = {"wind_speed_100m": 36, "wind_speed_100m_previous_day1": 18, "wind_speed_100m_previous_day2": 7.2}
    content = reply("2025-01-01", 120, **values)
    if form == "csv":
        table = pd.DataFrame(content["hourly"]).rename(columns=lambda name: name + " (km/h)" * (name != "time"))
        head = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n53,7,2,0,GMT,GMT\n\n"
        Path("runs.csv").write_text(head + table.to_csv(index=False))
    runs = read_predictors("runs.csv" if form == "csv" else save("runs.json", content))
    origin = pd.Timestamp("2025-01-03 09:00Z")
    known = runs.known_at(origin, since=origin - 6 * HOUR)["wind_speed_100m"]
    assert known.round(6).tolist() == [10] + [5] * 24 + [2] * 24


def test_open_meteos_members():
    content = reply("2025-01-01", unit="m/s", wind_speed_10m=4, wind_speed_10m_member01=8)
    first = read_runs(save("ensemble.json", content), issued="2025-01-01").frame.iloc[0]
    assert first.to_dict() == {"wind_speed_10m": 6, "spread_wind_speed_10m": 2}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,ws\n2024-01-01 00:00,1\n2024-01-01 01:00,2\n", {}, "No issue time was found"),
        ("run,lead,ws\n2024-01-01,1,1\n2024-01-01,1,2\n", {}, "different values of 'ws' at 2024-01-01 01:00"),
        ("run,lead,ws\n2024-01-01,1,1\n2024-01-01,soon,2\n", {}, "The lead 'soon' in 'lead' on line 3"),
        ("run,lead,ws\n2024-01-01,3600,1\n2024-01-01,86400,2\n", {}, "another unit"),
        ("date,lead,ws\n2024-01-01,24,1\n2024-01-02,24,2\n", {}, "issue time or the valid time"),
        ("run,time,ws\n2024-01-01 00:00Z,2024-01-01 01:00,1\n", {}, "Only one of"),
        ("a,b,ws\n2024-01-01 00:00,2024-01-01 01:00,1\n", {"issued": "b", "time": "a"}, "lie before"),
        ("run,ws\n2024-01-01 00:00,1\n", {"issued": "run"}, "Name two of them"),
        ("run,lead,ws\n2024-01-01,1,1\n", {"issued": "rum"}, "no column 'rum'"),
        ("run,lead,sky\n2024-01-01,1,grey\n", {}, "no column of numbers"),
        ('{"hourly": {"time": ["2024', {}, "truncated or damaged"),
        ('{"error": true, "reason": "No data"}', {}, "the service's error"),
        ('{"type": "Feature"}', {}, "no 'hourly'"),
        ('{"hourly": {"time": ["2024-01-01T00:00"], "wind_speed_10m": []}}', {}, "0 values for 1 times"),
    ],
)
def test_a_bad_file_is_explained(text, options, message):
    Path("bad").write_text(text)
    with pytest.raises(ValueError, match=f"^bad.*{message}"):
        read_runs("bad", **options)


def test_weather_without_wind_gets_a_warning():
    archive().rename(columns={"wind_speed": "t2m"}).to_csv("runs.csv", index=False)
    with pytest.warns(ReadWarning, match="No wind was recognised in the weather, which has 't2m'"):
        read_runs("runs.csv")


def test_inspect_shows_runs_leads_and_holes():
    table = archive(n_runs=20)
    lost = table["issued"].isin(pd.to_datetime(["2024-03-15 00:00", "2024-03-15 12:00"]))
    table[~lost].drop(index=[3, 4]).to_csv("runs.csv", index=False)
    output = run("inspect runs.csv")
    assert "Runs 18, issued 2024-03-13 00:00 to 2024-03-22 12:00, daily at 00:00, 12:00" in output
    assert "Leads 1 to 24 h, in steps of 1 h Missing runs 2 Runs with holes 1" in output
    assert "2024-03-15 00:00 2024-03-15 12:00 2" in output and "2024-03-13 00:00 22 24.00 24" in output
    over_nodes(table).to_csv("long.csv", index=False)
    assert "for your site, pass --position" in run("inspect long.csv")


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return name


def issues(runs):
    return list(runs.frame.index.unique("issued").strftime("%m-%d %H"))


@pytest.mark.parametrize("header", ["date,cycle,fhr", "run_date,hour,lead", "date,run,step", "date,hour,lead"])
@pytest.mark.parametrize("cycles", [[12], [6, 18]])
def test_the_hour_of_a_run_may_stand_beside_its_date(header, cycles):
    rows = [f"2024-07-0{day},{cycle},{lead},5" for day in (1, 2) for cycle in cycles for lead in range(1, 7)]
    runs = read_runs(write("runs.csv", "\n".join([f"{header},wind_speed", *rows])))
    assert issues(runs) == [f"07-0{day} {cycle:02}" for day in (1, 2) for cycle in cycles]
    assert list(runs.frame) == ["wind_speed"]


def test_a_cycle_beside_valid_times_counts_and_a_number_of_the_run_does_not():
    rows = [f"2024-07-0{day},{{}},2024-07-0{day} {hour}:00,5" for day in (1, 2) for hour in (13, 14)]
    text = "\n".join(["init_date,run,valid_time,wind_speed", *rows])
    assert issues(read_runs(write("a.csv", text.format(12, 12, 12, 12)))) == ["07-01 12", "07-02 12"]
    assert issues(read_runs(write("b.csv", text.format(1, 1, 2, 2)))) == ["07-01 00", "07-02 00"]


@pytest.mark.parametrize(
    ("pattern", "hour"),
    [
        ("gfs_2025-08-01/2025-09-{}.csv", "00"),
        ("gfs.202509{}/gfs.t18z.csv", "18"),
        ("gfs.202509{}/18/wind.csv", "18"),
        ("202509{0}18/wind_202509{0}.csv", "18"),
    ],
)
def test_a_files_own_date_goes_first_and_a_cycle_in_its_path_counts(pattern, hour):
    with zipfile.ZipFile("runs.zip", "w") as archive:
        for day in (10, 20):
            archive.writestr(pattern.format(day), f"time,ws (m/s)\n2025-09-{day} 19:00,5\n2025-09-{day} 20:00,6\n")
    with pytest.warns(ReadWarning, match="in each file's name"):
        assert issues(read_runs("runs.zip")) == [f"09-10 {hour}", f"09-20 {hour}"]


@pytest.mark.parametrize("name", ["gfs.20250910/gfs.t18z.csv", "gfs.20250910/18/atmos/wind.csv", "2025091018/wind.csv"])
def test_one_days_folder_dates_its_cycle(name):
    write(name, "time,ws (m/s)\n2025-09-10 19:00,5\n2025-09-10 20:00,6\n")
    for source in (name, name.partition("/")[0]):
        with pytest.warns(ReadWarning, match="in each file's name"):
            assert issues(read_runs(source)) == ["09-10 18"]


def test_sites_keep_their_folders_names_inside_a_dated_folder():
    for speed, site in enumerate(["north", "south"]):
        write(f"2025091018/{site}/wind.csv", f"time,ws (m/s)\n2025-09-10 19:00,{speed}\n2025-09-10 20:00,6\n")
    with pytest.warns(ReadWarning, match="each folder was read as a site: 'north', 'south'"):
        assert list(read_predictors("2025091018").index.unique("site")) == ["north", "south"]


def test_the_date_of_a_folder_of_downloads_is_no_issue_time():
    file = write("saved_20250910/wind.csv", "time,ws (m/s)\n2025-09-10 19:00,5\n2025-09-10 20:00,6\n")
    with pytest.raises(ReadError, match="No issue time was found"):
        read_runs(file)


def test_a_reply_with_past_days_is_not_dated_by_them():
    for day in (10, 11):
        times = pd.date_range(f"2025-09-{day - 7:02}", periods=240, freq="h").strftime("%Y-%m-%dT%H:%M")
        write(f"replies/2025-09-{day}.json", json.dumps({"hourly": {"time": list(times), "wind_speed": [day] * 240}}))
    with pytest.warns(ReadWarning, match="date in each file's name"):
        assert issues(read_predictors("replies")) == ["09-10 00", "09-11 00"]


def test_a_given_issue_time_is_in_the_given_zone():
    file = write("run.csv", "lead,wind_speed\n1,5\n2,6\n3,7\n")
    assert issues(read_runs(file, issued="2024-03-13 06:00", tz="America/Chicago")) == ["03-13 11"]


@pytest.mark.parametrize("read", [read_runs, read_predictors])
def test_a_time_that_may_be_either_is_refused(read):
    times = pd.date_range("2024-01-01", periods=72, freq="h").repeat(2)
    pd.DataFrame({"time": times, "lead": [24, 48] * 72, "wind_speed": 5.0}).to_csv("runs.csv", index=False)
    with pytest.raises(ValueError, match="may be the issue time or the valid time"):
        read("runs.csv")
    assert issues(read("runs.csv", time="time"))[0] == "12-30 00"


def test_the_ends_of_a_period_are_no_run():
    text = (
        "period_start,period_end,wind_speed\n2025-09-01 07:00,2025-09-01 08:00,5\n2025-09-01 08:00,2025-09-01 09:00,6"
    )
    with pytest.warns(ReadWarning):
        assert issues(read_runs(write("icon_2025090106.csv", text))) == ["09-01 06"]


def test_long_tables_may_be_split_by_variable_and_have_units():
    for k, (name, value, unit) in enumerate(
        [("u100", 36, "km/h"), ("v100", 4, "m/s"), ("wind_speed (kn)", 10, "knots")]
    ):
        rows = (f"2024-01-01 00:00,2024-01-01 0{hour}:00,{name},{value},{unit}" for hour in (1, 2))
        write(f"long/{k}.csv", "\n".join(["issued,time,variable,value,unit", *rows]))
    first = read_runs("long").frame.iloc[0].to_dict()
    assert first == pytest.approx({"u100": 10, "v100": 4, "wind_speed": 5.144}, abs=1e-3)


def test_a_plugins_reader_keeps_its_json(monkeypatch):
    class Logger(windkit.io.Reader):
        def detect(self, source):
            return source.head.startswith('{"rows"')

        def read(self, source):
            return windkit.io.Table(frame=pd.DataFrame(json.loads(source.data)["rows"]))

    class Plugin:
        @windkit.hookimpl
        def windkit_readers(self):
            return {"logger": Logger}

    monkeypatch.setattr(windkit.registry, "_registry", windkit.registry._Registry())
    windkit.registry.register(Plugin(), "logger")
    rows = [{"time": f"2024-01-01 0{hour}:00", "wind_speed (m/s)": 5 + hour} for hour in range(6)]
    write("log.json", json.dumps({"rows": rows}))
    assert read_weather("log.json").iloc[:, 0].tolist() == [5, 6, 7, 8, 9, 10]
    assert "logger" in run("inspect log.json")
