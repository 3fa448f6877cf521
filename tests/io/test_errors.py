"""Bad files and options get one line that names the cause."""

import contextlib
import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windkit.io import ReadError, _problems
from windkit.reading import inspect_wind

GOOD = "time,speed,direction\n" + "".join(f"2021-01-13 0{hour}:00,{hour}.5,1{hour}0\n" for hour in range(8))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("\ufeff \n\n", "is empty"),
        (np.random.default_rng(0).bytes(3000), "binary"),
        (bytes(3000), "binary"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "Save it as CSV or xlsx"),
        (b"PK\x03\x04 cut", "truncated"),
        (gzip.compress(GOOD.encode())[:-20], "truncated"),
        (GOOD.encode("utf-16")[:-3], "truncated"),
        (GOOD[:-6], "truncated"),
        ("time,speed" + "".join(f"\n2021-01-{day:02},12.25" for day in range(1, 31))[:-4], "line 31 with '1'"),
        (GOOD[:-16], "truncated"),
        (GOOD + '"2021-01-13 08', "line 10 is never closed"),
        ("time,speed\n", "no data rows"),
        ("<html><body>404</body></html>", "no data rows"),
        ("speed,direction\n5,100\n6,110\n", "No time column"),
        ("time,speed\n1,5\n2,6\n", "No time column"),
        (GOOD.replace("speed,direction", "a,b"), "Choose from 'a', 'b'"),
        (GOOD.replace("13 03", "32 03"), "'2021-01-32 03:00' in 'time' on line 5"),
        (GOOD.replace("13 00:00", "1x 00:00"), "on line 2"),
        (GOOD.replace("2021-01-13 03:00", "#VALUE!"), "on line 5"),
        (GOOD.replace("3.5", "3,5"), "Line 5 has 4 cells"),
        (GOOD.replace(",3.5", "").replace(",", " "), "Line 5 has fewer"),
        (GOOD + "time,direction,speed\n2021-01-13 08:00,10,5\n", "other columns starts on line 10"),
        (GOOD.replace("speed", "speed (Bft)"), "Beaufort"),
        (GOOD.replace("03:00", "03:00Z"), "line 5 states a zone"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_bad_files(refusal, content, cause):
    message = refusal(content)
    assert message.startswith("wind.csv: ") and cause in message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"speed": "sped"}, "nearest are 'speed'"),
        ({"time": "speed"}, "cannot be read"),
        ({"speed": "direction", "power": "direction"}, "two roles"),
        ({"units": "furlongs"}, "choose m/s"),
        ({"tz": "Berlin"}, "'Europe/Berlin'"),
        ({"freq": "often"}, "not understood"),
        ({"freq": "0h"}, "not understood"),
        ({"freq": "10min"}, "shorter than the file's own"),
        ({"dayfirst": "no"}, "True or False"),
    ],
)
def test_bad_options(refusal, options, cause):
    assert cause in refusal(GOOD, **options)


def test_line_numbers_count_titles_comments_and_wrapped_cells(refusal):
    text = 'Title\n\ntime,speed,note\n2021-01-01 00:00,1,"a\nb"\n# c\n\n2021-01-01 01:00,2,\n2999-01-01 02:00,3,\n'
    assert "on line 9" in refusal(text)


def test_the_size_limit_holds_after_decompression(refusal, monkeypatch):
    monkeypatch.setattr(_problems, "MAX_BYTES", 5000)
    assert "limit of 5,000 bytes" in refusal(gzip.compress(GOOD.encode() * 100))


def test_the_column_limit(refusal):
    assert "limit is 5,000" in refusal("time" + ",x" * 5000 + "\n2021-01-01" + ",1" * 5000)


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(st.integers(0, len(GOOD)), st.integers(0, 30), st.text('09.,;:-"# \t\nZé', max_size=4)), max_size=4
    )
)
def test_damage_gives_a_regular_frame_or_a_read_error(tmp_path_factory, edits):
    text = GOOD
    for start, length, inserted in edits:
        text = text[:start] + inserted + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(text.encode())
    with contextlib.suppress(ReadError):
        frame, _ = inspect_wind(path)
        assert frame.index.is_monotonic_increasing and frame.index.is_unique
        assert len(frame) == 1 or frame.index.freq is not None
