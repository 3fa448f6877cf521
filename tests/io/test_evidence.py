"""Ranking the columns for a role, and holding what was assumed against the values."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windkit.io import ReadError
from windkit.reading import inspect_wind

RANDOM = np.random.default_rng(0)
SPEED, DIRECTION = RANDOM.uniform(1, 15, 60).round(2), RANDOM.uniform(1, 359, 60).round(1)
POWER = RANDOM.uniform(-50, 2000, 60).round(1)


def table(columns):
    return pd.DataFrame(columns, pd.date_range("2024-01-13", periods=60, freq="h", name="time")).to_csv()


@pytest.mark.parametrize(
    ("name", "rival", "values"),
    [
        ("Wind speed (m/s)", "Wind speed Sensor 1 (m/s)", SPEED + 1),
        ("Wind speed (m/s)", "Density adjusted wind speed (m/s)", SPEED + 1),
        ("Wind speed at hub height (m/s)", "Long term wind (m/s)", SPEED + 1),
        ("WS 80 m (m/s)", "WS 80 m raw", SPEED * 7),
        ("WS_80", "WS_80_ok", np.arange(60) % 2),
        ("WS_80", "Wind speed", np.nan),
        ("Wind speed", "Speed", SPEED + 1),
    ],
)
def test_the_better_evidence_wins(read, name, rival, values):
    frame, _ = read(table({rival: values, name: SPEED}))
    np.testing.assert_allclose(frame["wind_speed"], SPEED)


@pytest.mark.parametrize(
    "names",
    [
        ("Wind speed", "Wind speed 80 m (m/s)"),
        ("Speed", "Wind speed 10 m"),
        ("Speed S", "Speed N"),
        ("ws", "wind speed"),
        ("Wind speed", "Wind speed.1"),
        ("Wind speed low mast (m/s)", "Wind speed north mast (m/s)"),
    ],
)
def test_a_close_call_lists_the_candidates(refusal, names):
    assert f"{names[0]!r}, {names[1]!r}" in refusal(table(dict(zip(names, (SPEED, SPEED + 1), strict=True))))


@pytest.mark.parametrize(
    ("others", "values", "role"),
    [
        (["Thermal_Generation", "Peaker_Generation", "Nuclear_Generation"], POWER, "power"),
        (["Coal", "Gas"], SPEED, "power"),
        (["Load"], POWER, "power"),
        (["Solar radiation", "Temperature"], SPEED, "wind_speed"),
    ],
)
def test_the_neighbours_say_what_wind_is(read, others, values, role):
    _, findings = read(table({"Wind": values} | dict.fromkeys(others, POWER * 2)))
    assert findings.columns["source"].to_dict() == {role: "Wind"}


def test_the_legend_gives_roles_and_units_and_rules_out(read):
    legend = "a1: - Mean wind speed (kt)\nsmd_wd:- Soil moisture deficit (mm)\nd1 = Wind direction (deg)\n\n"
    frame, findings = read(legend + table({"a1": SPEED, "smd_wd": DIRECTION / 2, "d1": DIRECTION}))
    assert findings.columns["source"].tolist() == ["a1", "d1"]
    np.testing.assert_allclose(frame["wind_speed"], SPEED * 1852 / 3600)


@pytest.mark.parametrize(("name", "values"), [("smd_wd", SPEED * 3), ("Direction", POWER)])
def test_values_that_are_no_angles_are_no_direction(read, name, values):
    frame, findings = read(table({"ws (m/s)": SPEED, name: values}))
    assert "wind_direction" not in frame and "no angles" in findings.warnings[0]


def test_a_named_direction_is_checked_too(read):
    assert "no angles" in read(table({"ws (m/s)": SPEED, "x": POWER}), direction="x")[1].warnings[0]


@pytest.mark.parametrize(("name", "values"), [("ws", SPEED * 3.6), ("ws (m/s)", SPEED * 6), ("ws (0.1 m/s)", SPEED)])
def test_implausible_speeds_get_a_message_of_their_own(read, name, values):
    assert any("implausible" in warning for warning in read(table({name: values}))[1].warnings)
    assert not any("implausible" in warning for warning in read(table({"ws": SPEED}))[1].warnings)


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("Wind speed at approx 10 m (m/s)", 1),
        ("Wind speed box 10 m/s", 1),
        ("Wind speed at 0.1 m (m/s)", 1),
        ("Wind speed at mast KT (m/s)", 1),
        ("Wind speed 30 ft S (m/s)", 1),
        ("Wind speed (m/s x 10)", 10),
        ("Wind speed (m/s*10)", 10),
        ("Wind speed x10 (m/s)", 10),
        ("Wind speed in 0,1 m/s", 10),
    ],
)
def test_a_factor_belongs_to_its_unit(read, name, factor):
    frame, _ = read(table({name: (SPEED.round() * factor).astype(int)}))
    np.testing.assert_allclose(frame["wind_speed"], SPEED.round())


@pytest.mark.parametrize(
    ("code", "rows", "in_speed", "said"),
    [(-99.99, [3], [9], "'ws (m/s)' uses too"), (999, [3], [3], "uses too"), (-99.99, [3, 4, 5], [], "repeats below")],
)
def test_a_code_among_real_values_needs_more_evidence(read, code, rows, in_speed, said):
    power, speed = POWER.copy(), SPEED.copy()
    power[0], power[rows[0]] = -92.28, code
    assert read(table({"ws (m/s)": speed, "power": power}))[0]["power"].iloc[3] == code
    power[rows], speed[in_speed] = code, code
    frame, findings = read(table({"ws (m/s)": speed, "power": power}))
    assert np.flatnonzero(frame["power"].isna()).tolist() == rows and said in findings.warnings[-1]


ORDINARY = (
    "approx", "at", "hub", "height", "mast", "north", "top", "box", "index", "complex", "flux", "sensor", "raw", "low",
    "high", "run", "set", "source", "site", "station", "data", "time", "current", "reference", "unit", "type", "code",
    "main", "second", "to", "from", "of", "in", "x", "A", "S", "W", "V", "u", "No.", "#", "corrected", "measured",
    "total", "day", "hour", "period", "zone", "tower", "nacelle", "output", "power", "speed", "direction", "Hill",
)  # fmt: skip
NUMBERS = st.builds(
    "{}{}".format, st.sampled_from([1, 2, 10, 0.1, 60, 80, 100]), st.sampled_from(["", "m", " m", " ft"])
)
DECORATIONS = st.lists(st.sampled_from(ORDINARY) | NUMBERS, max_size=3)


@settings(max_examples=150)
@given(
    before=DECORATIONS,
    after=DECORATIONS,
    which=st.integers(0, 2),
    joint=st.sampled_from([" ", "_", ", ", " - "]),
    unit=st.sampled_from([("m/s", 1), ("km/h", 3.6), ("kn", 3600 / 1852), ("0.1 m/s", 10)]),
    brackets=st.sampled_from([" ({})", " [{}]"]),
)
def test_words_heights_and_numbers_never_change_the_values_silently(
    tmp_path_factory, before, after, which, joint, unit, brackets
):
    names = ["Wind speed", "Wind direction", "Power"]
    names[which] = joint.join([*before, names[which], *after])
    names = [name + brackets.format(stated) for name, stated in zip(names, (unit[0], "deg", "kW"), strict=True)]
    path = tmp_path_factory.getbasetemp() / "decorated.csv"
    path.write_text(table(dict(zip(names, (SPEED * unit[1], DIRECTION, POWER), strict=True))))
    with contextlib.suppress(ReadError):
        frame, findings = inspect_wind(path)
        for role, name, values in zip(
            ("wind_speed", "wind_direction", "power"), names, (SPEED, DIRECTION, POWER), strict=True
        ):
            is_right = role in frame and np.allclose(frame[role], values)
            assert is_right or any(repr(name)[:70] in warning for warning in findings.warnings)
