"""Runs and the conventions of real products, in NetCDF and GRIB files that are made here."""

import bz2
import sys
import zipfile
from contextlib import nullcontext
from pathlib import Path

import eccodes
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windkit.angles import angle_difference
from windkit.io import ReadWarning
from windkit.weather import Runs, read_grid, read_predictors, read_runs, read_weather

pytestmark = pytest.mark.filterwarnings("error::windkit.io.ReadWarning")
TIMES = pd.date_range("2024-01-01", periods=6, freq="12h")
HOURS = pd.to_timedelta([0, 6, 12], unit="h")
SITE = {"position": (53, 7), "size": 1}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def series():
    u = np.arange(1.0, 7)[:, None, None] * np.ones((2, 2))
    dims = ("time", "latitude", "longitude")
    return xr.Dataset(
        {"u100": (dims, u), "v100": (dims, -u / 2)}, {"time": TIMES, "latitude": [53, 54], "longitude": [7, 8]}
    )


def renamed(u, v, **attrs):
    dataset = series().rename(u100=u, v100=v)
    for k, name in enumerate((u, v)):
        dataset[name].attrs = {key: value if isinstance(value, str) else value[k] for key, value in attrs.items()}
    return dataset


def two_versions():
    late = series()["time"] > TIMES[2]
    return xr.concat([series().where(late), series().where(~late)], pd.Index([5, 1], name="expver"))


DAY = pd.Timedelta(days=1)
PRODUCTS = {
    "reference time": lambda: series().rename(time="t0").assign_coords(
        t0=("t0", TIMES - DAY, {"standard_name": "forecast_reference_time"}), t=("t0", TIMES, {"standard_name": "time"})
    ),
    "one lead": lambda: series().assign_coords(time=TIMES - DAY, step=DAY),
    "one lead in hours": lambda: series().assign_coords(time=TIMES - DAY, forecast_period=((), 24, {"units": "hours"})),
    "one run": lambda: series().assign_coords(forecast_reference_time=TIMES[0]),
    "leads of one run": lambda: series().rename(time="step").assign_coords(step=TIMES - TIMES[0], time=TIMES[0]),
    "x and y": lambda: renamed("x_wind_100m", "y_wind_100m", standard_name=("x_wind", "y_wind")),
    "long names": lambda: renamed("100m_u_component_of_wind", "100m_v_component_of_wind"),
    "standard names": lambda: renamed("a", "b", standard_name=("eastward_wind", "northward_wind")).assign_coords(
        z=((), 100.0, {"standard_name": "height"})
    ),
    "knots": lambda: renamed("u100", "v100", units="knots").map(lambda values: values / 0.5144444, keep_attrs=True),
    "versions": two_versions,
}  # fmt: skip


@pytest.mark.parametrize("product", PRODUCTS)
def test_products_with_the_same_wind_give_the_same_table(product):
    PRODUCTS[product]().to_netcdf("grid.nc")
    expected = read_grid(series(), **SITE)
    pd.testing.assert_frame_equal(read_weather("grid.nc", **SITE), expected)
    with pytest.warns(ReadWarning, match="24 h ahead") if product.startswith(("ref", "one lead")) else nullcontext():
        pd.testing.assert_frame_equal(read_predictors("grid.nc", **SITE), expected)


def test_one_lead_is_a_series_with_a_warning_or_runs_on_request():
    PRODUCTS["one lead"]().to_netcdf("grid.nc")
    with pytest.warns(ReadWarning, match="forecast 24 h ahead"):
        read_predictors("grid.nc", **SITE)
    assert read_runs("grid.nc", **SITE).frame.index[0] == (
        TIMES.tz_localize("UTC")[0] - DAY,
        TIMES.tz_localize("UTC")[0],
    )


def test_archives_and_folders_are_merged_over_variables_and_times():
    Path("era5").mkdir()
    parts = {
        "a.nc": series()[["u100"]],
        "b.nc": series()[["v100"]].isel(time=[0, 1, 2]),
        "c.nc": series().isel(time=[2, 3, 4, 5]),
    }
    with zipfile.ZipFile("download.nc", "w") as archive:
        for name, part in parts.items():
            part.to_netcdf(f"era5/{name}")
            archive.write(f"era5/{name}", name)
    for path in ("download.nc", "era5"):
        pd.testing.assert_frame_equal(read_grid(path, **SITE), read_grid(series(), **SITE))
    (series() + 1).to_netcdf("era5/d.nc")
    with pytest.raises(ValueError, match=r"'a\.nc' and 'd\.nc' give different values of 'u100@53N7E'"):
        read_predictors("era5", **SITE)


def archive():
    """u is the run's number plus the lead in hundredths."""
    return series() + xr.DataArray([0, 0.06, 0.12], {"step": HOURS})


ARCHIVES = {
    "cfgrib": lambda: archive().assign_coords(valid_time=archive()["time"] + archive()["step"]),
    "period": lambda: archive().rename(step="forecast_period"),
    "weatherbench": lambda: archive().rename(step="prediction_timedelta").transpose("prediction_timedelta", ...),
    "counted": lambda: archive().rename(time="ref_datetime", step="valid_datetime").assign_coords(
        valid_datetime=("valid_datetime", [0, 6, 12], {"units": "hours"})
    ),
    "stacked": lambda: ARCHIVES["cfgrib"]().stack(row=["time", "step"]).reset_index("row"),
}  # fmt: skip


def check_archive(runs):
    assert isinstance(runs, Runs)
    assert list(runs.frame.index) == [(run, run + lead) for run in TIMES.tz_localize("UTC") for lead in HOURS]
    np.testing.assert_allclose(
        runs.frame["u100@53N7E"], archive()["u100"].isel(latitude=0, longitude=0).values.ravel(), 1e-4
    )


@pytest.mark.parametrize("layout", ARCHIVES)
def test_netcdf_runs(layout):
    ARCHIVES[layout]().to_netcdf("runs.nc")
    check_archive(read_predictors("runs.nc", **SITE))
    with pytest.raises(ValueError, match=r"read_runs|duplicate"):
        read_weather("runs.nc", **SITE)


def test_leads_beside_a_time_that_is_marked_as_valid_get_a_warning():
    dataset = archive()
    dataset["time"].attrs["standard_name"] = "time"
    with pytest.warns(ReadWarning, match="pass issued='time'"):
        assert read_runs(dataset, **SITE).frame.index[0][0] == TIMES.tz_localize("UTC")[0] - HOURS[-1]
    check_archive(read_runs(dataset, issued="time", **SITE))


def test_a_netcdf_file_for_each_run_or_for_each_lead():
    for k, issued in enumerate(TIMES):
        one = archive().isel(time=k, drop=True).rename(step="time").assign_coords(time=issued + HOURS)
        one.assign(forecast_reference_time=issued).to_netcdf(f"meps{k}.nc")
    check_archive(read_predictors("meps*.nc", **SITE))
    for k in range(3):
        ARCHIVES["cfgrib"]().isel(time=0, step=k).to_netcdf(f"f{k}.nc")
    assert read_runs("f?.nc", **SITE).frame["u100@53N7E"].tolist() == [1, 1.06, 1.12]


def test_runs_that_were_cut_to_a_point_or_to_sites():
    point = archive().isel(latitude=0, longitude=0, drop=True)
    assert read_runs(point).frame.iloc[1].to_dict() == {"u100": 1.06, "v100": -0.44}
    farms = xr.concat([point, point + 1], pd.Index(["a", "b"], name="farm", dtype=object))
    farms = farms.assign_coords(lat=("farm", [53, 55]), lon=("farm", [7, 7]))
    assert read_runs(farms).frame["u100"].groupby("site").first().to_dict() == {"a": 1, "b": 2}
    assert read_runs(farms, position=(55, 7), size=1).frame["u100@55N7E"].iloc[0] == 2


def test_a_netcdf_ensemble_gives_the_mean_of_the_speeds_and_their_spread():
    members = xr.concat([archive(), -3 * archive()], "realization").assign(sst=archive()["u100"])
    first = read_runs(members, **SITE).frame.iloc[0].rename(lambda name: name.partition("@")[0])
    speed = np.hypot(1, 0.5)
    assert first[["u100", "wind_speed100", "spread_wind_speed100"]].tolist() == pytest.approx([-1, 2 * speed, speed])
    assert first["sst"] == 1 and "spread_sst" not in first


def test_a_direction_towards_in_radians():
    attrs = {"standard_name": "wind_to_direction", "units": "radians"}
    dataset = series().assign(d=(0 * series()["u100"] + np.pi / 2).assign_attrs(attrs))
    np.testing.assert_allclose(read_grid(dataset, **SITE)["wind_direction (d)@53N7E"], 270)


# GRIB

REGULAR = {
    "Ni": 3, "Nj": 3, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1,
    "latitudeOfFirstGridPointInDegrees": 54, "latitudeOfLastGridPointInDegrees": 52,
    "longitudeOfFirstGridPointInDegrees": 6, "longitudeOfLastGridPointInDegrees": 8,
}  # fmt: skip
PROJECTED = {"shapeOfTheEarth": 6, "Nx": 3, "Ny": 3, "DxInMetres": 3000, "DyInMetres": 3000, "jScansPositively": 1}
GRIDS = {
    "lambert": {"gridType": "lambert"} | PROJECTED | {
        "latitudeOfFirstGridPointInDegrees": 45, "longitudeOfFirstGridPointInDegrees": 240,
        "LoVInDegrees": 265, "LaDInDegrees": 30, "Latin1InDegrees": 30, "Latin2InDegrees": 60,
    },
    "southern lambert": {"gridType": "lambert"} | PROJECTED | {
        "latitudeOfFirstGridPointInDegrees": -35, "longitudeOfFirstGridPointInDegrees": 150,
        "LoVInDegrees": 130, "LaDInDegrees": -30, "Latin1InDegrees": -30, "Latin2InDegrees": -30,
    },
    "polar": PROJECTED | {
        "latitudeOfFirstGridPointInDegrees": 60, "longitudeOfFirstGridPointInDegrees": 200,
        "orientationOfTheGridInDegrees": 249, "LaDInDegrees": 60,
    },
    "rotated": {"gridType": "rotated_ll"} | REGULAR | {
        "latitudeOfSouthernPoleInDegrees": -70, "longitudeOfSouthernPoleInDegrees": 310,
    },
}  # fmt: skip


def message(name, values, *, issued=TIMES[0], lead=0, edition=2, grid=REGULAR, **keys):
    sample = "polar_stereographic" if "orientationOfTheGridInDegrees" in grid else "regular_ll"
    handle = eccodes.codes_grib_new_from_samples(f"{sample}_sfc_grib{edition}")
    when = {"dataDate": int(f"{issued:%Y%m%d}"), "dataTime": 100 * issued.hour, "step": lead}
    for key, value in (grid | keys | {"shortName": name} | when | {"bitsPerValue": 24}).items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, np.zeros(9) + values)
    data = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return data


def grib(*messages, name="run.grib"):
    Path(name).write_bytes(b"".join(messages))
    return name


def nodes_of(data):
    handle = eccodes.codes_new_from_message(data)
    north, east = (eccodes.codes_get_array(handle, key).reshape(3, 3) for key in ("latitudes", "longitudes"))
    eccodes.codes_release(handle)
    return north, east


@pytest.mark.parametrize("edition", [1, 2])
def test_grib_runs_from_a_compressed_file_for_each_run_and_component(edition):
    Path("runs").mkdir()
    for k, issued in enumerate(TIMES):
        for name in ("100u", "100v"):
            fields = [message(name, k + 1 + h / 100, issued=issued, lead=h, edition=edition) for h in (0, 6, 12)]
            Path(f"runs/{k}{name}.bz2").write_bytes(bz2.compress(b"".join(fields)))
    runs = read_predictors("runs", **SITE)
    check_archive(runs)
    np.testing.assert_allclose(runs.frame["wind_direction100@53N7E"], 225)
    assert len(list(Path().rglob("*"))) == 13


def test_the_node_the_area_and_the_fields_that_matter_are_chosen():
    elsewhere = REGULAR | {"latitudeOfFirstGridPointInDegrees": 14, "latitudeOfLastGridPointInDegrees": 12}
    aloft = message("u", 30, typeOfLevel="isobaricInhPa", level=925)
    near = [message("100si", 99, grid=elsewhere), message("100si", np.arange(9)), message("tcc", 1), aloft]
    frame = read_runs(grib(b"TTAA00 EGRR\r\r\n", *near), position=(54, 7.8), size=1).frame
    assert frame.iloc[0].to_dict() == {"wind_speed100@54N8E": 2}
    only_aloft = grib(aloft, message("v", 40, typeOfLevel="isobaricInhPa", level=925))
    assert read_runs(only_aloft, **SITE).frame["wind_speed_925hPa@53N7E"].tolist() == [50]


def test_harmonies_local_table():
    def component(number, value):
        handle = eccodes.codes_new_from_message(message("10u", value, edition=1))
        keys = {"centre": 99, "table2Version": 253, "indicatorOfParameter": number, "indicatorOfTypeOfLevel": 105}
        eccodes.codes_set_key_vals(handle, keys | {"level": 100})
        return eccodes.codes_get_message(handle)

    assert read_runs(grib(component(33, 3), component(34, 4)), **SITE).frame["wind_speed100@53N7E"].tolist() == [5]


def test_u_and_v_in_one_message():
    """NCEP repeats the sections from the fourth on."""
    u, v = message("10u", 3), message("10v", 4)
    at = 16
    while v[at + 4] != 4:
        at += int.from_bytes(v[at : at + 4])
    both = u[16:-4] + v[at:]
    path = grib(u[:8] + (16 + len(both)).to_bytes(8) + both)
    assert read_runs(path, **SITE).frame["wind_speed10@53N7E"].tolist() == [5]


def test_a_grib_ensemble_over_two_files_with_a_missing_value():
    def member(number, speed, **keys):
        return message("10si", speed, lead=6, productDefinitionTemplateNumber=1, number=number, **keys)

    grib(member(0, 2), name="control.grib")
    grib(member(1, 4), member(2, 9), member(3, [1] * 4 + [9999] * 5, bitmapPresent=1), name="perturbed.grib")
    np.testing.assert_allclose(read_runs("*.grib", **SITE).frame, [[5, np.std([2, 4, 9])]])


def test_a_reanalysis_in_grib_is_plain_weather_although_its_gusts_are_forecasts():
    winds = [message("100si", k, issued=time, edition=1) for k, time in enumerate(TIMES)]
    frame = read_predictors(grib(*winds, message("i10fg", 20, lead=12, edition=1)), **SITE)
    assert frame["wind_speed100@53N7E"].tolist() == [0, 1, 2, 3, 4, 5]
    assert frame["wind_gust@53N7E"].dropna().to_dict() == {TIMES.tz_localize("UTC")[1]: 20}


@pytest.mark.parametrize("kind", GRIDS)
def test_a_wind_along_a_grids_axis_blows_towards_the_next_node(kind):
    u, v = (
        message(name, value, grid=GRIDS[kind], resolutionAndComponentFlags=56)
        for name, value in (("10u", 5), ("10v", 0))
    )
    north, east = nodes_of(u)
    eastward = angle_difference(east[1, 2], east[1, 0]) * np.cos(np.radians(north[1, 1]))
    expected = np.degrees(np.arctan2(eastward, north[1, 2] - north[1, 0])) + 180
    assert abs(expected - 270) > 5
    site = {"position": (north[1, 1], east[1, 1]), "size": 1}
    np.testing.assert_allclose(read_runs(grib(u, v), **site).frame.iloc[0, 2:], [5, expected], atol=0.05)

    along = {
        name: (("time", "y", "x"), np.full((1, 3, 3), value)) for name, value in (("x_wind", 5.0), ("y_wind", 0.0))
    }
    dataset = xr.Dataset(
        along, {"time": TIMES[:1], "x": [0, 1, 2], "lat": (("y", "x"), north), "lon": (("y", "x"), east)}
    )
    for stored in (dataset, dataset.transpose("time", "x", "y"), dataset.isel(x=[2, 1, 0], y=[2, 1, 0])):
        np.testing.assert_allclose(read_grid(stored, **site).iloc[0, 2:], [5, expected], atol=0.05)
    with pytest.warns(ReadWarning, match="directions may be turned"):
        read_grid(dataset.isel(x=1, y=1))

    true = (
        message(name, value, grid=GRIDS[kind], resolutionAndComponentFlags=48)
        for name, value in (("10u", 5), ("10v", 0))
    )
    assert read_runs(grib(*true), **site).frame.iloc[0, 3] == 270


def test_bad_grib_is_explained(monkeypatch):
    good = message("10u", np.arange(9)) + message("10v", np.arange(9))
    with pytest.raises(ValueError, match=r"run\.grib: The GRIB file is truncated"):
        read_runs(grib(good[:-20]), **SITE)
    with pytest.raises(ValueError, match=r"There is no wind.* only 'tcc'"):
        read_runs(grib(message("tcc", 1)), **SITE)
    with pytest.raises(ValueError, match="outside the grid"):
        read_runs(grib(good), position=(7, 53))
    monkeypatch.setitem(sys.modules, "cfgrib", None)
    with pytest.raises(ImportError, match="pip install cfgrib eccodes"):
        read_runs("run.grib", **SITE)


def test_one_run_of_named_sites_gives_sites():
    coords = {"site": ["a", "b"], "step": pd.to_timedelta([0, 1, 2], unit="h"), "time": pd.Timestamp("2024-01-01")}
    dataset = xr.Dataset({name: (("site", "step"), np.ones((2, 3))) for name in ("u100", "v100")}, coords)
    assert list(read_runs(dataset).frame.index.unique("site")) == ["a", "b"]
