"""Columns and values that look like one thing and are another."""

import numpy as np
import pandas as pd
import pytest


def table(header, *cells, sep=",", stamp="%Y-%m-%d %H:%M"):
    times = pd.date_range("2023-01-13", periods=len(cells), freq="h").strftime(stamp)
    return "".join([f"time{sep}{header}\n", *(f"{t}{sep}{c}\n" for t, c in zip(times, cells, strict=True))])


def sources(findings):
    return findings.columns["source"].to_dict()


@pytest.mark.parametrize(
    ("header", "cells", "stamp", "expected", "warning"),
    [
        ("Wind Onshore[MWh]", ["7.423", "8.600"], "%d.%m.%Y %H:%M", [7423, 8600], "read as thousands"),
        ("Wind Onshore[MWh]", ["7.423", "8.600"], "%Y-%m-%d %H:%M", [7.423, 8.6], "or a thousands separator"),
        ("power", ["7.423"] * 99 + ["0.600"], "%d.%m.%Y %H:%M", [7.423] * 99 + [0.6], None),
        ("power;ws (m/s)", ["7.423;9.125", "8.600;9.250"], "%d.%m.%Y %H:%M", [7.423, 8.6], None),
        ("power;ws (m/s)", ["7,423;9,125", "8,600;9,250"], "%d.%m.%Y %H:%M", [7.423, 8.6], None),
        ("power;ws (m/s)", ["7.423;9,1", "8.600;9,2"], "%d.%m.%Y %H:%M", [7423, 8600], None),
    ],
)
def test_a_mark_before_three_digits_is_settled_or_doubted_aloud(read, header, cells, stamp, expected, warning):
    frame, findings = read(table(header, *cells, sep=";", stamp=stamp))
    assert frame["power"].tolist() == expected
    assert [warning in text for text in findings.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    "other",
    [
        "Generator Output Frequency (Hz)",
        "Output Voltage (V)",
        "Output (A)",
        "Output_V",
        "Power [kVA]",
        "Production time (s)",
        "Wind Speed Data Recovery (%)",
        "Wind speed valid %",
        "Anemometer (°C)",
        "Vane (mV)",
        "Wind direction (m/s)",
        "Wind Capacity (MW)",
        "Wind Curtailment (MW)",
        "Gas Generation (MW)",
        "Platform direction (deg)",
        "Wind Speed Dispersion (m/s)",
    ],
)
def test_another_quantity_fills_no_role(read, other):
    frame, findings = read(table(f"{other},V80 (m/s)", "50,7", "51,8"))
    assert sources(findings) == {"wind_speed": "V80 (m/s)"}
    assert frame[other].tolist() == [50, 51]


def test_a_units_row_rules_out_too_and_an_option_overrules_aloud(read):
    text = table("speed,output", "7,12", "8,12").replace("\n", "\n,m/s,V\n", 1)
    assert sources(read(text)[1]) == {"wind_speed": "speed"}
    assert "states 'V'" in read(text, power="output")[1].warnings[0]


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("Wind Ø [m/s]", "wind_speed"),
        ("Wind Mittel", "wind_speed"),
        ("V80 (m/s)", "wind_speed"),
        ("Direction-corrected speed (m/s)", "wind_speed"),
        ("Speed (A)", "wind_speed"),
        ("Speed (315°)", "wind_speed"),
        ("Wind speed 1 Hz", "wind_speed"),
        ("wtc_AcWindSp_mean", "wind_speed"),
        ("WMET_HorWdSpd", "wind_speed"),
        ("Direction (W)", "wind_direction"),
    ],
)
def test_the_wind_is_found_beside_power(read, name, role):
    assert sources(read(table(f"{name},Leistung Ø [kW]", "7,730", "8,770"))[1])[role] == name


@pytest.mark.parametrize("others", ["U100 (m/s),V100 (m/s)", "Response (ms),Forecast (m/s)"])
def test_predictors_beside_power_are_not_the_speed(read, others):
    assert sources(read(table(f"Power (%),{others}", "1,2,3", "2,3,4"))[1]) == {"power": "Power (%)"}


@pytest.mark.parametrize("other", ["Production (kWh)", "Total Generation (MW)"])
def test_wind_power_goes_before_energy_and_whole_generation(read, other):
    assert read(table(f"{other},Wind (MW)", "9,2", "8,3"))[0]["power"].tolist() == [2, 3]


def test_the_library_s_own_name_states_no_unit(read):
    assert "m/s was assumed" in read(table("wind_speed", 5, 6))[1].warnings[0]


def test_a_cumulative_counter_is_not_power(read, refusal):
    energy = np.random.default_rng(0).integers(0, 900, 72)
    for totals in (1_000_000 + energy.cumsum(), energy.reshape(3, 24).cumsum(axis=1).ravel()):
        text = table("Production (kWh),ws (m/s)", *(f"{total},7" for total in totals))
        frame, findings = read(text)
        assert list(frame) == ["wind_speed", "Production (kWh)"] and "cumulative" in findings.warnings[0]
        assert "cumulative" in read(text, power="Production (kWh)")[1].warnings[0]
        assert "cumulative" in refusal(table("Production (kWh)", *totals))
    assert read(table("Total production (kWh)", *energy))[0]["power"].tolist() == energy.tolist()
    assert "power" in read(table("Total power (kW)", *range(72)))[0]


def test_counters_of_interleaved_turbines_with_the_newest_row_first(refusal):
    rows = [f"2023-01-13 0{hour}:00,T{n},{1000 * n + hour}\n" for hour in range(9, 0, -1) for n in (1, 2)]
    assert "cumulative" in refusal("time,turbine,Total production (kWh)\n" + "".join(rows))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("wind_to_direction", [170, 190]),
        ("Wind direction (towards)", [170, 190]),
        ("wind_from_direction", [350, 10]),
        ("Wind direction (0 to 360)", [350, 10]),
        ("Wind direction corrected to true north", [350, 10]),
    ],
)
def test_a_direction_is_where_the_wind_comes_from(read, name, expected):
    assert read(table(f"speed,{name}", "7,350", "8,10"))[0]["wind_direction"].tolist() == expected


@pytest.mark.parametrize(
    ("header", "points", "expected"),
    [
        ("Velocidad,Direccion", "O NO SO", [270, 315, 225]),
        ("Vitesse,Direction", "O ONO S", [270, 292.5, 180]),
        ("speed,Windrichtung", "O NO SO", [90, 45, 135]),
        ("speed,direction", "O ZO N", [90, 135, 0]),
        ("speed,direction", "O NV V", [90, 315, 270]),
        ("speed,direction", "Nordost Süd-West Ost", [45, 225, 90]),
        ("speed,direction", "Noroeste Sud-Ouest Este", [315, 225, 90]),
        ("speed,風向", "北北西 南東 西", [337.5, 135, 270]),
    ],
)
def test_compass_points_in_other_languages(read, header, points, expected):
    frame, _ = read(table(header, *(f"7,{point}" for point in points.split())))
    assert frame["wind_direction"].tolist() == expected


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        (["O", "NO", "N"], "may be east"),
        (["up", "down"], "neither degrees nor known compass points"),
        (np.linspace(0.1, 6.2, 50).round(2), "radians"),
        (np.linspace(-15, 15, 50).round(2), "nacelle"),
    ],
)
def test_doubtful_directions_get_a_warning(read, cells, warning):
    assert warning in read(table("speed (m/s),direction", *(f"7,{cell}" for cell in cells)))[1].warnings[0]


def test_dd_after_a_month_is_a_day(read):
    assert "wind_direction" not in read(table("YYYY,MM,DD,speed", "2023,1,13,7", "2023,1,13,8"))[0]
