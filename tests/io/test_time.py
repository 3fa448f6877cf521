"""Zones, clock changes, repeated stamps, the grid and averaging."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windkit.reading import inspect_wind


def rows(stamps, header="time,speed (m/s)"):
    return "\n".join([header, *(f"{stamp},{1 + i / 100:.2f}" for i, stamp in enumerate(stamps))]) + "\n"


def local(start, periods, freq="h", zone="Europe/Berlin"):
    utc = pd.date_range(start, periods=periods, freq=freq, tz="UTC")
    return utc, utc.tz_convert(zone).tz_localize(None)


@pytest.mark.parametrize("freq", ["h", "10min"])
@pytest.mark.parametrize("newest_first", [False, True])
def test_the_repeated_hour_is_two_hours_with_a_zone_and_an_error_without(read, refusal, freq, newest_first):
    utc, clock = local("2021-10-30 23:00", 24, freq)
    text = rows(clock[::-1] if newest_first else clock)
    frame, _ = read(text, tz="Europe/Berlin")
    assert list(frame.index) == list(utc)
    assert (np.sign(frame["wind_speed"].diff().dropna()) == (-1 if newest_first else 1)).all()
    message = refusal(text)
    assert "clock change" in message and "2021-10-31 02:" in message and "tz=" in message


def test_a_gap_in_the_repeated_hour_does_not_move_its_neighbours(read):
    utc, clock = local("2021-10-30 23:00", 24, "10min")
    frame, _ = read(rows(clock.delete(7)), tz="Europe/Berlin")
    assert list(frame.dropna().index) == list(utc.delete(7))


def test_a_time_that_the_clock_change_skips_is_refused(refusal):
    message = refusal(rows(pd.date_range("2021-03-28", periods=5, freq="h")), tz="Europe/Berlin")
    assert "2021-03-28 02:00 on line 4 does not exist" in message


@pytest.mark.parametrize(
    ("header", "stamps", "options"),
    [
        ("time", ["2021-06-01T12:00:00Z", "2021-06-01T15:00:00+02:00"], {}),
        ("time", ["2021-06-01 06:30-0530", "2021-06-01 15:00 CEST"], {}),
        ("time", ["2021-06-01 14:00 GMT+2", "2021-06-01 09:00 EDT"], {}),
        ("time", [1622548800, 1622552400], {}),
        ("time", [1622548800000, 1622552400000], {}),
        ("time_utc", ["2021-06-01 12:00", "2021-06-01 13:00"], {}),
        ("Time (UTC+01:00)", ["2021-06-01 13:00", "2021-06-01 14:00"], {}),
        ("Time [Europe/Berlin]", ["2021-06-01 14:00", "2021-06-01 15:00"], {}),
        ("Time zone: UTC-3\ntime", ["2021-06-01 09:00", "2021-06-01 10:00"], {}),
        ("utc_offset_seconds,timezone\n7200,Europe/Berlin\n\ntime", ["2021-06-01T14:00", "2021-06-01T15:00"], {}),
        ("local time,UTC time", ["2021-06-01 09:00,2021-06-01 12:00", "2021-06-01 10:00,2021-06-01 13:00"], {}),
        ("time", ["2021-06-01 13:00", "2021-06-01 14:00"], {"tz": "UTC+1"}),
        ("time", ["2021-06-01 06:00", "2021-06-01 07:00"], {"tz": "Etc/GMT+6"}),
        ("time (Etc/GMT+6)", ["2021-06-01 06:00", "2021-06-01 07:00"], {}),
        ("# Time Zone -> Etc/GMT-2\ntime", ["2021-06-01 14:00", "2021-06-01 15:00"], {}),
        ("Date/UTC", ["2021-06-01 12:00", "2021-06-01 13:00"], {}),
        ("time (UTC)", ["2021-06-01 14:00", "2021-06-01 15:00"], {"tz": "europe/berlin"}),
    ],
)
def test_stated_zones_give_utc(read, header, stamps, options):
    frame, _ = read(rows(stamps, f"{header},speed"), **options)
    assert [str(time) for time in frame.index] == ["2021-06-01 12:00:00+00:00", "2021-06-01 13:00:00+00:00"]


def test_day_or_month_first_is_asked_for(read, refusal):
    text = rows(["01/02/2024 23:00", "02/02/2024 00:00"])
    message = refusal(text)
    assert "line 2" in message and "dayfirst=True for 2024-02-01" in message and "False for 2024-01-02" in message
    assert read(text, dayfirst=True)[0].index[0] == pd.Timestamp("2024-02-01 23:00")
    assert read(text, dayfirst=False)[0].index[0] == pd.Timestamp("2024-01-02 23:00")


def test_a_few_differing_repeats_keep_the_first_and_warn(read):
    stamps = pd.date_range("2021-01-01", periods=10, freq="h")
    frame, findings = read(rows(stamps) + f"{stamps[2]},9\n{stamps[3]},1.03\n")
    assert frame["wind_speed"].iloc[2] == 1.02
    assert findings.duplicates == 2
    assert findings.warnings[0].startswith("1 repeated stamp had differing values")


def test_a_clock_that_lost_am_and_pm_is_refused(refusal):
    stamps = pd.date_range("2021-01-01", periods=48, freq="30min").strftime("%Y-%m-%d %I:%M")
    assert "12-hour clock" in refusal(rows(stamps))


def test_repeats_that_a_column_explains_point_to_it(read, refusal):
    text = rows([f"{name},2021-01-01 0{hour}:00" for hour in range(3) for name in "AB"], "tag,time,speed")
    assert "If 'tag' names the site, pass it as site=" in refusal(text)
    frame, _ = read(text, site="tag")
    assert frame.loc["B", "wind_speed"].tolist() == [1.01, 1.03, 1.05]


@pytest.mark.parametrize("freq", [None, "5min"])
def test_stamps_stay_on_their_own_grid_and_their_own_step_changes_nothing(read, freq):
    stamps = pd.date_range("2021-01-01 17:34", periods=9, freq="5min")
    frame, _ = read(rows(stamps), freq=freq)
    assert list(frame.index) == list(stamps) and frame.index.freq == "5min"
    assert frame["wind_speed"].tolist() == [round(1 + i / 100, 2) for i in range(9)]


def test_directions_are_averaged_as_vectors(read):
    cells = ["00:00,4,355", "00:20,4,5", "00:40,4,15", "01:00,3,0", "01:20,4,90", "02:00,5,90", "02:20,5,270"]
    text = "time,speed,direction,Dir gust\n" + "".join(f"2021-01-01 {c},{c.split(',')[2]}\n" for c in cells)
    frame, _ = read(text, freq="1h")
    np.testing.assert_allclose(frame, [[4, 5, 5], [3.5, np.degrees(np.arctan(4 / 3)), 45], [5, np.nan, np.nan]])


@given(st.sets(st.integers(0, 2000), min_size=12, max_size=60), st.sampled_from(["30min", "h", "6h", "D"]))
def test_averages_agree_with_pandas(tmp_path_factory, minutes, freq):
    minutes = sorted({*minutes, 700, 701, 702, 703, 704, 705, 706, 707, 708, 709, 710, 711})
    stamps = pd.Timestamp("2021-01-01") + pd.to_timedelta(minutes, unit="min")
    path = tmp_path_factory.getbasetemp() / "irregular.csv"
    path.write_text(rows(stamps))
    expected = pd.Series(1 + np.arange(len(stamps)) / 100, stamps).resample(freq).mean()
    frame, _ = inspect_wind(path, freq=freq)
    assert list(frame.index) == list(expected.index)
    np.testing.assert_allclose(frame["wind_speed"], expected)


def test_jitter_is_removed_but_irregular_stamps_need_a_step(read, refusal):
    grid = pd.date_range("2021-01-01", periods=8, freq="10min")
    frame, _ = read(rows(grid + pd.to_timedelta([0, 2, -1, 0, 3, 1, 0, -2], unit="s")))
    assert list(frame.index) == list(grid)
    message = refusal(rows(grid.insert(3, pd.Timestamp("2021-01-01 00:24"))))
    assert "2021-01-01 00:24 on line 5" in message and "freq='10min'" in message


@pytest.mark.parametrize("freq", ["MS", "ME", "D", "7D", "250ms"])
def test_other_steps(read, freq):
    stamps = pd.date_range("2020-01-01", periods=6, freq=freq)
    frame, _ = read(rows(stamps.delete(3)))
    assert list(frame.index) == list(stamps) and frame.index.freq == stamps.freq


def test_local_days_stay_dates(read):
    stamps = pd.date_range("2021-03-26", periods=5)
    assert list(read(rows(stamps), tz="Europe/Berlin")[0].index) == list(stamps)


@pytest.mark.parametrize("stray", ["2999-01-01 00:00", "2091-01-01 00:00", "1970-01-01 00:00"])
def test_a_stray_stamp_is_refused_by_its_line(refusal, stray):
    stamps = list(pd.date_range("2021-01-01", periods=20, freq="10min"))
    assert f"{stray} on line 9" in refusal(rows([*stamps[:7], stray, *stamps[7:]]))


def test_a_vast_grid_is_refused(refusal):
    stamps = [f"{year}-01-01 00:00:0{second}" for year in (2020, 2021) for second in range(5)]
    assert "grid would have 31,622,405 rows" in refusal(rows(stamps))


def test_local_days_with_offsets_stay_dates(read):
    stamps = pd.date_range("2021-03-26", periods=5)
    assert list(read(rows(stamps.tz_localize("Europe/Berlin")))[0].index) == list(stamps)


def test_cet_in_a_heading_is_clear_only_in_winter(read):
    winter, _ = read(rows(["2021-01-01 13:00", "2021-01-01 14:00"], "Time (CET),speed"))
    assert winter.index[0] == pd.Timestamp("2021-01-01 12:00Z")
    summer, findings = read(rows(["2021-07-01 13:00", "2021-07-01 14:00"], "Time (CET),speed (m/s)"))
    assert summer.index.tz is None and "summer time" in findings.warnings[0]


def test_the_step_of_rows_that_are_never_neighbours(read):
    assert read(rows(f"2021-01-01 {time}" for time in ("00:00", "00:20", "00:50", "01:30")))[1].step == "10min"
