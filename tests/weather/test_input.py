import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from windkit.angles import angle_difference
from windkit.weather import align_weather, column_node, node_column, read_grid, read_weather


def grid(latitudes=(52, 51, 50, 49), longitudes=(3, 4, 5, 6, 7), n_times=4):
    """u100 is the latitude, v100 the longitude and t2m the row."""
    times = pd.date_range("2024", periods=n_times, freq="h")
    row, north, east = np.meshgrid(np.arange(n_times), latitudes, longitudes, indexing="ij")
    dims = ("time", "latitude", "longitude")
    fields = {
        name: (dims, values.astype("float32")) for name, values in {"u100": north, "v100": east, "t2m": row}.items()
    }
    return xr.Dataset(fields, {"time": times, "latitude": list(latitudes), "longitude": list(longitudes)})


def nodes(frame):
    return {column_node(column)[1:] for column in frame}


def hours(n, freq="h", start="2024-01-01", tz="UTC"):
    return pd.date_range(start, periods=n, freq=freq, tz=tz)


@given(st.floats(-90, 90), st.floats(-180, 360))
def test_a_node_survives_its_name(latitude, longitude):
    variable, north, east = column_node(node_column("u@x", latitude, longitude))
    assert variable == "u@x"
    assert abs(north - latitude) < 1e-4
    assert abs(angle_difference(east, longitude)) < 1e-4


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_takes_the_nearest_nodes_and_derives_speed_and_direction(form, tmp_path):
    grid().to_netcdf(tmp_path / "grid", format=form)
    frame = read_weather(tmp_path / "grid", position=(50.2, 5.9), size=2)
    assert nodes(frame) == {(50, 5), (50, 6), (51, 5), (51, 6)}
    assert frame.index.equals(hours(4))
    assert frame["t2m@51N5E"].tolist() == [0, 1, 2, 3]
    np.testing.assert_allclose(frame["wind_speed100@51N5E"], np.hypot(51, 5), rtol=1e-6)
    np.testing.assert_allclose(frame["wind_direction100@51N5E"], 270 - np.degrees(np.arctan(5 / 51)), rtol=1e-6)


def test_reads_only_the_nodes_needed(tmp_path):
    dataset = grid(np.arange(60), np.arange(100), n_times=200)
    dataset.to_netcdf(tmp_path / "grid.nc")
    read_grid(tmp_path / "grid.nc", (10, 10))  # imports allocate too
    tracemalloc.start()
    read_grid(tmp_path / "grid.nc", (30, 30))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < dataset["t2m"].nbytes / 4


def test_a_global_grid_wraps_at_greenwich(tmp_path):
    grid(longitudes=range(360)).to_netcdf(tmp_path / "grid.nc")
    frame = read_grid(tmp_path / "grid.nc", (50, -0.2))
    assert {east for _, east in nodes(frame)} == {-1, 0, 1}
    assert frame["v100@50N1W"].iloc[0] == 359


def test_other_layouts_give_the_same_table():
    dataset = grid()
    expected = read_grid(dataset, (50, 5))
    north, east = xr.broadcast(dataset["latitude"], dataset["longitude"])
    curvilinear = dataset.assign_coords(XLAT=north, XLONG=east).drop_vars(["latitude", "longitude"])
    one_run = dataset.rename(time="step").assign_coords(valid_time=("step", dataset["time"].data), step=range(4))
    layouts = [
        dataset.rename(time="valid_time", latitude="lat", longitude="lon", u100="100u", v100="100v"),
        dataset.transpose("longitude", "time", "latitude").expand_dims(number=[0]),
        dataset.isel(time=slice(None, None, -1), latitude=slice(None, None, -1)),
        curvilinear.rename(latitude="south_north", longitude="west_east"),
        one_run.assign_coords(time=pd.Timestamp("2023-12-31")),
    ]
    for layout in layouts:
        pd.testing.assert_frame_equal(read_grid(layout, (50, 5)), expected, check_like=True)


def test_levels_become_variables_and_one_node_needs_no_position():
    dataset = grid().rename(u100="u", v100="v").expand_dims(level=[850.0, 925.0]).sel(latitude=50, longitude=5)
    frame = read_grid(dataset, variables=["u", "v"])
    parts = ("u", "v", "wind_speed", "wind_direction")
    assert set(frame) == {f"{part}_{level}@50N5E" for part in parts for level in (850, 925)}


@pytest.mark.parametrize(
    ("dataset", "options", "message"),
    [
        (grid(), {}, "latitudes 49 to 52 .* position="),
        (grid(), {"position": (5, 50)}, "outside the grid"),
        (grid(), {"position": (95, 5)}, "a latitude and a longitude"),
        (grid(), {"position": (50, 5), "variables": ["w"]}, "some of u100, v100, t2m"),
        (grid(), {"position": (50, 5), "size": 0}, "size="),
        (grid().rename(latitude="row"), {}, "no latitude"),
        (grid().assign_coords(time=range(4)), {}, "no time axis"),
        (grid().expand_dims(step=[0, 6]), {}, "several forecast runs"),
        (grid().isel(time=[0, 1, 1]), {"position": (50, 5)}, "01:00:00.* is a duplicate"),
    ],
)
def test_a_bad_grid_is_explained(dataset, options, message):
    with pytest.raises(ValueError, match=message):
        read_grid(dataset, **options)


def test_a_damaged_file_and_a_missing_extra_are_explained(tmp_path, monkeypatch):
    grid().to_netcdf(path := tmp_path / "grid.nc")
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ValueError, match=r"grid\.nc cannot be read as NetCDF"):
        read_weather(path)
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray netCDF4"):
        read_weather(path)


def test_a_table_keeps_every_column_and_marks_directions(tmp_path):
    (path := tmp_path / "weather.csv").write_text(
        "time;U10;V10;U100;V100;wind_speed;winddirection_80m;model\n"
        "2024-07-01 02:00;1;2;3;4,5;5;350;icon\n2024-07-01 03:00;1;2;3;-9999;5;10;icon\n"
    )
    frame = read_weather(path, tz="Europe/Berlin")
    assert list(frame) == ["U10", "V10", "U100", "V100", "wind_speed", "wind_direction (winddirection_80m)"]
    assert frame.index.equals(hours(2, start="2024-07-01"))
    np.testing.assert_array_equal(frame["V100"], [4.5, np.nan])


def test_a_table_needs_no_wind_but_some_numbers(tmp_path):
    (path := tmp_path / "weather.csv").write_text("time,pressure\n2024-07-01 02:00,990\n2024-07-01 03:00,991\n")
    assert read_weather(path)["pressure"].tolist() == [990, 991]
    path.write_text("time,sky\n2024-07-01 02:00,clear\n2024-07-01 03:00,grey\n")
    with pytest.raises(ValueError, match="no column of numbers"):
        read_weather(path)


def test_coarse_weather_is_interpolated_but_not_across_gaps_or_past_its_end():
    weather = pd.DataFrame({"t": np.arange(10.0) * 3, "p": 1.0}, hours(10, "3h"))
    weather.iloc[3:6, 0] = np.nan
    aligned = align_weather(weather, pd.Series(0.0, hours(5, start="2024-01-01 06:30", tz="Asia/Kolkata")))
    expected = np.where((np.arange(1, 28) > 6) & (np.arange(1, 28) < 18), np.nan, np.arange(1, 28))
    np.testing.assert_allclose(aligned["t"], expected)
    assert aligned["p"].notna().all()
    assert str(aligned.index[0]) == "2024-01-01 06:30:00+05:30"


@pytest.mark.parametrize(("freq", "n_rows"), [("6h", 280), ("D", 70), ("MS", 2)])
def test_fine_weather_is_averaged_over_whole_periods(freq, n_rows):
    index = hours(70 * 24 + 2, start="2024-02-01", tz="Europe/Berlin")
    weather = pd.DataFrame({"t": np.random.default_rng(0).normal(size=len(index))}, index)
    expected = (weather.tz_convert("+01:00") if freq == "6h" else weather).resample(freq).mean()
    y = pd.Series(0.0, hours(2, freq, "2024-02-01", "Europe/Berlin"))
    np.testing.assert_allclose(align_weather(weather.tz_convert("UTC"), y), expected[:n_rows])


@pytest.mark.parametrize(("freq", "row"), [("30min", 1), ("2h", 0)])
def test_directions_pass_through_north(freq, row):
    weather = pd.DataFrame({"wind_speed": 5.0, "wind_direction": [350.0, 20.0]}, hours(2))
    aligned = align_weather(weather, pd.Series(0.0, hours(2, freq)))
    np.testing.assert_allclose(aligned.iloc[row], [5, 5])


def test_sites_are_matched_by_name_or_share_the_weather():
    y = pd.concat({1: pd.Series(0.0, hours(2)), 2: pd.Series(0.0, hours(2))}, names=["site", "time"])
    weather = pd.DataFrame({"t": [1.0, 2, 3]}, hours(3))
    assert align_weather(weather, y)["t"].tolist() == [1, 2, 3] * 2
    by_site = pd.concat({"2": -weather, "1": weather})
    assert align_weather(by_site, y).loc[2, "t"].tolist() == [-1, -2, -3]
    with pytest.raises(ValueError, match="Site 2: The weather is for the sites 1"):
        align_weather(by_site.loc[["1"]], y)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (hours(3, tz=None), "weather's times have no zone"),
        (hours(3, start="2023"), "nothing can be learned"),
        (hours(3, start="2024-02"), "nothing can be learned"),
        (pd.RangeIndex(3), "no rows with time stamps"),
    ],
)
def test_weather_that_cannot_be_aligned_is_explained(index, message):
    with pytest.raises(ValueError, match=message):
        align_weather(pd.DataFrame({"t": 1.0}, index), pd.Series(0.0, hours(3)))
