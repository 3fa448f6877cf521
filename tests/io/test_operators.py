"""The layouts of grid operators: columns for sites or times, rows for fuels, and zones in a column."""

import numpy as np
import pandas as pd
import pytest

HOURS = pd.date_range("2024-01-13", periods=48, freq="h")


def wide(**columns):
    return pd.DataFrame(columns, HOURS[: len(next(iter(columns.values())))].rename("time")).to_csv()


def lines(*rows):
    return "\n".join([*rows, ""])


def by_day(header, days, cells, before=""):
    return lines(header, *(f"{before}{day},{','.join(map(str, row))}" for day, row in zip(days, cells, strict=True)))


@pytest.mark.parametrize(
    ("names", "pattern", "sites"),
    [
        ("T01,T02", "T*", ["T01", "T02"]),
        ("T01 (kW),T02 (kW)", "t*", ["T01", "T02"]),
        ("T01 [kW],T02 [kW]", "T?? [kW]", ["T01", "T02"]),
        ("WTG1_Power,WTG2_Power", "*_Power", ["WTG1", "WTG2"]),
        ("power_Hill,power_Moor", "power_*", ["Hill", "Moor"]),
        ("Turbine 1,Turbine 2", "Turbine *", ["Turbine 1", "Turbine 2"]),
        ("High Peak,Sand Run", "*", ["High Peak", "Sand Run"]),
    ],
)
def test_a_pattern_makes_a_site_of_each_column(read, names, pattern, sites):
    frame, findings = read(wide(**dict(zip(names.split(","), ([1, 2, 3], [10, 20, -999]), strict=True))), power=pattern)
    assert findings.sites == tuple(sites) and frame.index.is_monotonic_increasing
    np.testing.assert_array_equal(frame["power"], [1, 2, 3, 10, 20, np.nan])
    assert findings.dropped["column"].tolist() == names.split(",")[1:]


def test_a_pattern_passes_over_totals_and_other_quantities(read):
    frame, findings = read(wide(T2=[3, 4], T1=[1, 2], Total=[4, 6], Temperature=[7, 8]), power="T*")
    assert findings.sites == ("T1", "T2") and "'Total', 'Temperature'" in findings.warnings[0]
    assert frame["power"].tolist() == [1, 2, 3, 4] and frame["Temperature"].tolist() == [7, 8, 7, 8]


@pytest.mark.parametrize("options", [{"power": "*_power"}, {"speed": "T*_ws", "power": "T*_power"}, {"speed": "*_ws"}])
def test_each_site_keeps_its_own_columns(read, options):
    text = wide(
        T1_power=[1, 2], T2_ws=[7, 8], T2_power=[3, 4], T1_ws=[5, 6], T1_temp=[9, 9], T2_temp=[0, 0], dir=[90, 91]
    )
    frame, findings = read(text, **options)
    assert list(frame) == ["wind_speed", "wind_direction", "power", "temp"]
    assert frame.to_numpy().tolist() == [[5, 90, 1, 9], [6, 91, 2, 9], [7, 90, 3, 0], [8, 91, 4, 0]]
    assert len(findings.warnings) == 1 and "1 other site" in findings.warnings[0]


def test_speeds_of_a_pattern_have_their_own_units(read):
    frame, _ = read(wide(**{"A ws (km/h)": [36, 18], "B ws (m/s)": [3, 4]}), speed="* ws")
    np.testing.assert_allclose(frame["wind_speed"], [10, 5, 3, 4])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"power": "X*"}, "No column of numbers matches"),
        ({"power": "T*"}, "mix the units"),
        ({"where": "T1"}, "a value"),
    ],
)
def test_bad_patterns(refusal, options, cause):
    assert cause in refusal(wide(**{"T1 (kW)": [1, 2], "T2 (MW)": [3, 4]}), **options)


@pytest.mark.parametrize(
    ("names", "first", "step", "stamps"),
    [
        ([f"{h}:00" for h in range(24)], "00:00", "h", "start"),
        ([f"{h:02}:00-{h + 1:02}:00" for h in range(24)], "00:00", "h", "start"),
        ([f"{q // 4 % 24}:{q % 4 * 15:02}" for q in range(1, 97)], "00:15", "15min", "end"),
        ([f"Hour {h}" for h in range(1, 25)], "01:00", "h", "end"),
        ([f"HE{h:02}" for h in range(1, 25)], "01:00", "h", "end"),
        ([f"h{h}" for h in range(24)], "00:00", "h", "start"),
        (list(map(str, range(1, 25))), "01:00", "h", "end"),
        ([f"SP{p}" for p in range(1, 49)], "00:00", "30min", "start"),
    ],
)
@pytest.mark.parametrize(("ids", "days"), [("Date", "2024-01-{}"), ("Year,Month,Day", "2024,1,{}")])
@pytest.mark.parametrize("site", ["", "Farm,"])
def test_a_row_for_each_day(read, names, first, step, stamps, ids, days, site):
    values = 100 + np.arange(2 * len(names))
    cells = np.c_[[9000, 9001], values.reshape(2, -1)]
    frame, findings = read(
        by_day(f"{site}{ids},Total,{','.join(names)}", map(days.format, (13, 14)), cells, site and "A,")
    )
    assert list(frame.index) == list(pd.date_range(f"2024-01-13 {first}", periods=len(values), freq=step))
    assert frame.to_dict("list") == {"power": values.tolist()} and findings.stamps == stamps


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_rows_for_days_across_a_clock_change(read, day, hours):
    days = pd.date_range(pd.Timestamp(day) - pd.Timedelta("1D"), periods=3).strftime("%Y-%m-%d")
    cells = [[100] * n + [""] * (25 - n) for n in (24, hours, 24)]
    frame, _ = read(by_day("Date," + ",".join(f"H{h}" for h in range(1, 26)), days, cells), tz="Europe/Berlin")
    assert len(frame) == frame["power"].count() == 48 + hours


def test_the_text_above_says_what_a_day_s_values_are(read):
    text = by_day("Date," + ",".join(f"{h}:00" for h in range(24)), ["2024-01-13", "2024-01-14"], [[36] * 24] * 2)
    assert read("Mean wind speed (km/h)\n" + text)[0]["wind_speed"].iloc[0] == pytest.approx(10)
    assert read(text, units="km/h")[0]["wind_speed"].iloc[0] == pytest.approx(10)


def test_numbered_turbines_are_no_hours(read):
    text = wide(**{str(n): [n, n, n] for n in range(1, 25)})
    assert read(text, power="*")[0].loc["7", "power"].tolist() == [7, 7, 7]


def long(header, labels, cell="{label},{value}"):
    rows = (
        f"{time},{cell.format(label=label, value=100 * i + time.hour)}"
        for time in HOURS[:4]
        for i, label in enumerate(labels)
    )
    return lines(f"time,{header}", *rows)


@pytest.mark.parametrize(
    ("header", "labels", "cell"),
    [
        ("Fuel Category,Gen MW", ["Natural Gas", "Wind", "Hydro"], "{label},{value}"),
        ("FuelType,Generation", ["CCGT", "WIND", "INTFR"], "{label},{value}"),
        ("kind,value", ["solar", "wind", "coal"], "{label},{value}"),
        ("fuel_type,mw,fuel_percentage_of_total,is_renewable", ["Coal", "Wind"], "{label},{value},0.5,True"),
        ("fueltype,value,value-units", ["COL", "WND"], "{label},{value},megawatthours"),
        ("Energieträger,Wert", ["Erdgas", "Windenergie"], "{label},{value}"),
    ],
)
def test_the_wind_is_picked_among_fuels(read, header, labels, cell):
    frame, _ = read(long(header, labels, cell))
    assert frame["power"].tolist() == [100, 101, 102, 103] and list(frame.index) == list(HOURS[:4])


@pytest.mark.parametrize(
    ("options", "first"),
    [
        ({"where": "fuel=solar"}, [0]),
        ({"where": "Fuel=Wind Offshore"}, [200]),
        ({"power": "Wind Onshore"}, [100]),
        ({"power": "Wind *"}, [200, 100]),
        ({"site": "Fuel"}, [200, 100]),
        ({"site": "Fuel", "where": "Fuel=Solar,Fuel=*Onshore"}, [0, 100]),
    ],
)
def test_rows_are_picked_by_their_labels(read, options, first):
    frame, _ = read(long("Fuel,MW", ["Solar", "Wind Onshore", "Wind Offshore"]), **options)
    assert frame["power"].iloc[::4].tolist() == first


def test_a_picked_label_names_the_values(read):
    frame, _ = read(long("variable,value", ["Wind speed (km/h)", "Wind direction"]), where="variable=*speed*")
    np.testing.assert_allclose(frame["wind_speed"], np.arange(4) / 3.6)


def test_rows_that_cannot_be_picked(refusal):
    assert "It holds 'Solar', 'Gas'" in refusal(long("Fuel,MW", ["Solar", "Gas"]), where="Fuel=Wind")
    assert "is the wind's" in refusal(long("Fuel,MW", ["Solar", "Gas"]))


def test_farms_named_like_fuels_are_sites(read):
    assert len(read(long("Farm,Power", ["Coal Creek", "Gas Hills Wind"]))[1].sites) == 2


@pytest.mark.parametrize(
    ("name", "summer", "winter"),
    [
        ("Time Zone", "EDT", "EST"),
        ("Zone", "EDT", "EST"),
        ("UTC offset", "-04:00", "-05:00"),
        ("utc_offset", "-4", "-5"),
        ("tz", "America/New_York", "America/New_York"),
    ],
)
def test_a_zone_in_a_column(read, name, summer, winter):
    times = pd.date_range("2023-11-05 03:00", periods=6, freq="h", tz="UTC")
    rows = [
        f"{t:%Y-%m-%d %H:%M},{summer if t.dst() else winter},{t.hour}" for t in times.tz_convert("America/New_York")
    ]
    frame, _ = read(lines(f"time,{name},Wind (MW)", *rows))
    assert list(frame.index) == list(times) and list(frame) == ["power"]


def test_each_site_may_have_its_own_zone(read):
    rows = [f"2024-01-13 1{h}:00,{s},{z},5" for h in (0, 1) for s, z in (("A", "Europe/Berlin"), ("B", "Asia/Tokyo"))]
    frame, _ = read(lines("time,site,timezone,ws", *rows))
    assert frame.index.get_level_values("time").hour.tolist() == [9, 10, 1, 2]


@pytest.mark.parametrize(
    "header",
    [
        "name,wind_speed,wind_speed\nheight,10,80",
        ",wind_speed,wind_speed\n,10,80\ntime,,",
        "time,wind_speed,wind_speed\n,10,80\n,m/s,m/s",
    ],
)
def test_a_second_header_row_of_numbers(read, header):
    frame, _ = read(lines(header, *(f"{time},3,7" for time in HOURS[:3])), speed="wind_speed 80")
    assert frame.to_dict("list") == {"wind_speed": [7] * 3, "wind_speed 10": [3] * 3}


def test_a_site_or_a_stretch_with_a_longer_step_is_named(read):
    quarters = pd.date_range("2024-01-15", periods=200, freq="15min")
    change = lines("time,Wind (MW)", *(f"{time},5" for time in HOURS.union(quarters)))
    sites = lines("time,area,Wind (MW)", *(f"{t},A,5" for t in quarters[:12]), *(f"{t},B,5" for t in quarters[:12:4]))
    for text, said in ((change, "it is 1h from 2024-01-13 00:00"), (sites, "it is 1h for 'B'")):
        assert said in read(text)[1].warnings[0] and "freq='1h'" in read(text)[1].warnings[0]
        frame, findings = read(text, freq="1h")
        assert frame["power"].notna().all() and not findings.warnings


def test_rows_that_are_not_filled_yet_are_no_damage(read):
    frame, _ = read(lines("Date/Time\tLoad\tWind\tHydro", f"{HOURS[0]}\t6553\t3732\t11225", str(HOURS[1])))
    np.testing.assert_array_equal(frame["power"], [3732, np.nan])


@pytest.mark.parametrize("options", [{"power": "T*"}, {"speed": "T*", "power": "T*"}, {"power": "* Power"}])
def test_turbines_above_their_quantities(read, options):
    header = ",T01,T01,T02,T02\ntime,Wind speed,Power,Wind speed,Power\n,m/s,kW,m/s,kW"
    frame, findings = read(lines(header, *(f"{time},5,100,6,200" for time in HOURS[:2])), **options)
    assert frame.xs(HOURS[1], level="time").T.to_dict("list") == {"T01": [5, 100], "T02": [6, 200]}
    assert not findings.warnings


def test_one_quantity_below_the_turbines(read):
    text = lines("time,WTG1,WTG2\n,Active power,Active power\n,kW,kW", *(f"{time},1,2" for time in HOURS[:2]))
    assert read(text, power="WTG*")[1].sites == ("WTG1", "WTG2")


def test_midnight_ends_the_day_only_after_its_latest_time(read):
    text = by_day("Date,18:00,12:00,6:00,0:00", ["2024-01-13"], [[400, 300, 200, 100]])
    assert read(text)[0]["power"].to_dict() == dict(zip(HOURS[:24:6], (100, 200, 300, 400), strict=True))


def test_a_fuel_label_makes_no_power_of_other_numbers(read, refusal):
    assert "power" not in read(long("Fuel,ws,Pressure", ["Wind", "Gas"], "{label},5,{value}"))[0]
    assert "Choose from 'Capacity (MW)'" in refusal(long("Fuel,Capacity (MW)", ["Wind", "Gas"]))
