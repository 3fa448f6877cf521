"""Stamps, gaps and horizons, through the simplest forecasters."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sktime.forecasting.base import ForecastingHorizon

from windkit.baselines import Persistence, Reference


def series(index):
    return pd.Series(np.arange(1.0, len(index) + 1), index, name="wind_speed")


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2021-03-27 17:34", periods=33, freq="5min"),
        pd.date_range("2021-10-30 12:00", periods=33, freq="h", tz="Europe/Berlin"),
        pd.date_range("2021-03-10", periods=33, freq="D", tz="Europe/Berlin"),
        pd.date_range("2021-02-26", periods=33, freq="D", tz="Europe/Berlin"),
        pd.date_range("2021-01-03", periods=33, freq="W"),
        pd.date_range("2021-01-01", periods=33, freq="MS"),
        pd.date_range("2021-01-31", periods=33, freq="ME"),
        pd.date_range("2021-01-01", periods=33, freq="10min", unit="s"),
        pd.period_range("2021-01-01", periods=33, freq="10min"),
        pd.period_range("2021-01", periods=33, freq="M"),
        pd.RangeIndex(5, 38),
    ],
    ids=lambda index: f"{index.dtype}-{getattr(index, 'freqstr', '')}",
)
def test_step_is_found_despite_gaps_and_kept_through_updates(index):
    y = series(index)
    model = Persistence().fit(y.iloc[[*range(10), *range(13, 28)]], fh=[1, 3])
    model.update(y.iloc[[29]], update_params=False)
    assert list(model.predict().items()) == [(index[30], 30.0), (index[32], 30.0)]


@given(st.sets(st.integers(1, 58), max_size=20))
def test_any_rows_may_be_missing(dropped):
    y = series(pd.date_range("2020-01-01", periods=60, freq="10min"))
    forecast = Persistence().fit(y.drop(y.index[sorted(dropped)]), fh=[1]).predict()
    assert forecast.to_dict() == {y.index[-1] + pd.Timedelta("10min"): 60.0}


def test_horizons_may_be_stamps_or_durations(wind):
    model = Persistence().fit(wind.drop(wind.index[[5, 9]]))
    stamps = pd.DatetimeIndex([wind.index[-1] + pd.Timedelta(hours=h) for h in (2, 5)])
    for fh in (ForecastingHorizon(stamps, is_relative=False), pd.to_timedelta(["2h", "5h"])):
        assert list(model.predict(fh).index) == list(stamps)


def test_update_in_another_zone_is_the_same_instant(wind):
    model = Persistence().fit(wind.iloc[:-1], fh=[1]).update(wind.iloc[-1:].tz_convert("Asia/Tokyo"))
    pd.testing.assert_frame_equal(model.predict(), Persistence().fit(wind, fh=[1]).predict())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: y.iloc[[0, 2, 1, 3]], "07:00:00.* comes after"),
        (lambda y: y.set_axis(y.index.insert(0, y.index[0] - pd.Timedelta("7min"))[:-1]), "05:53:00.* is irregular"),
        (lambda y: y.set_axis(y.index[:-1].append(pd.DatetimeIndex(["2260-01-01"], tz="UTC"))), "2260-01-01.* stray"),
        (lambda y: y.set_axis(y.index.insert(3, pd.NaT)[:-1]), "Row 3 has no time stamp"),
        (lambda y: y.where(y.index != y.index[2], np.inf), "infinite at 2013-01-01 08:00"),
        (lambda y: y.iloc[:0], "no rows"),
        (lambda y: y * np.nan, "Every value of 'wind_speed'"),
        (lambda y: y.iloc[:1].set_axis(pd.DatetimeIndex(["2020-01-01"])), "cannot be told"),
    ],
)
def test_bad_series_are_named(wind, change, message):
    with pytest.raises(ValueError, match=message):
        Persistence().fit(change(wind["wind_speed"]), fh=[1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: y.tz_localize(None), "no time zone"),
        (lambda y: y.shift(30, freq="min"), "irregular"),
        (lambda y: y.shift(-5000, freq="h"), "before the fitted series"),
        (lambda y: y[["wind_speed"]], "lacks the column 'wind_direction'"),
        (lambda y: pd.concat({"JFK": y}), "no sites"),
    ],
)
def test_a_bad_update_is_named_and_changes_nothing(wind, change, message):
    model = Persistence().fit(wind.iloc[:-5], fh=[1])
    before = model.predict(), model.predict_quantiles()
    with pytest.raises(ValueError, match=message):
        model.update(change(wind.iloc[-5:]))
    pd.testing.assert_frame_equal(model.predict(), before[0])
    pd.testing.assert_frame_equal(model.predict_quantiles(), before[1])


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("zone", ["UTC", "Europe/Paris", "America/New_York"])
@pytest.mark.parametrize("end", [-4, -3, -2])
def test_stamps_in_any_zone_across_a_clock_change(zone, end):
    times = pd.date_range(end="2020-10-25 03:00", periods=100, freq="h", tz="UTC").tz_convert("Europe/Paris")
    model = Reference().fit(pd.Series(np.sin(np.arange(100.0)), times).iloc[:end])
    pd.testing.assert_series_equal(model.predict(times[end:].tz_convert(zone)), model.predict(range(1, 1 - end)))
    pd.testing.assert_series_equal(model.predict(times[end - 1 :].tz_convert(zone)), model.predict(range(1 - end)))
