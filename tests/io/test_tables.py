"""Tables that are no single series: reading their cells, and writing them in each kind of file."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from windkit import _output
from windkit.io import Cells, ReadError

NAMES = ["=1+1", "007", "#N/A", "a\x1bb"]
TABLE = pd.DataFrame(
    {
        "site": NAMES,
        "time": pd.date_range("2024-03-31", periods=4, freq="h", tz="Europe/Berlin"),
        "=power": [1.5, np.nan, -3, 4],
    }
)


def test_cells_parse_repeated_stamps_and_numbers(save):
    rows = [f"{day}.03.2024 09:00;{day + 1}.03.2024;0{hour}:00;{hour},5" for day in (28, 29) for hour in (0, 1)]
    cells = Cells(save("\n".join(["Vendor X", "issued;day;clock;speed (kn)", *rows, "", "Total;;;-999\n"])))
    issued = cells.stamps("issued", tz="Europe/Berlin")
    assert list(issued[:4]) == [pd.Timestamp(f"2024-03-{day} 08:00Z") for day in (28, 28, 29, 29)] and issued.hasnans
    assert cells.stamps(["day", "clock"])[3] == pd.Timestamp("2024-03-30 01:00")
    assert cells.stamps("day")[3] == pd.Timestamp("2024-03-30")
    np.testing.assert_array_equal(cells.numbers("speed (kn)"), [0.5, 1.5, 0.5, 1.5, np.nan])
    assert cells.unit("speed (kn)")[0] == "kn" and "line 8" in cells.warnings[0]
    with pytest.raises(ReadError, match=r"wind\.csv: There is no column 'run'"):
        cells.find("run", "issued")


@pytest.mark.parametrize("name", ["out.csv", "out.XLSX", "out.parquet"])
def test_a_written_table_reads_back_with_its_zone(tmp_path, name):
    pytest.importorskip("pyarrow")
    _output.write_table(tmp_path / name, TABLE)
    cells = Cells(tmp_path / name)
    assert list(cells.stamps("time")) == list(TABLE["time"])
    np.testing.assert_array_equal(cells.numbers(cells.frame.columns[2]), TABLE["=power"])
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_text_stays_text(tmp_path):
    pytest.importorskip("pyarrow")
    _output.write_table(tmp_path / "out.xlsx", TABLE)
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [cell.value for cell in sheet["A"]] == ["site", *NAMES[:3], "a_x001B_b"]
    assert {cell.data_type for cell in (*sheet["A"], *sheet[1])} == {"s"}
    assert sheet["B2"].is_date and sheet["C2"].value == 1.5
    _output.write_table(tmp_path / "out.parquet", TABLE.assign(mixed=[1, "b", None, 2]))
    back = pd.read_parquet(tmp_path / "out.parquet")
    assert back["site"].tolist() == NAMES and back["mixed"].dropna().tolist() == ["1", "b", "2"]


def test_what_cannot_be_written_is_refused_and_the_old_file_stays(tmp_path, monkeypatch):
    (path := tmp_path / "out.xlsx").write_text("old")
    monkeypatch.setattr(_output, "_SHEET_ROWS", 4)
    with pytest.raises(ValueError, match="a sheet holds 3 rows"):
        _output.write_table(path, TABLE)
    assert path.read_text() == "old"
    monkeypatch.setattr(_output, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match="pip install pyarrow"):
        _output.check_output(tmp_path / "out.parquet")


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("count", [1, 3])
def test_cells_of_stamps_and_words_alone(save, separator, count):
    rows = ["T1,2024-01-08 00:00,2024-01-08 05:00,gearbox", "T2,2024-01-09 00:00,,ice", "T3,2024-01-10,2024-01-11,a b"]
    cells = Cells(save("\n".join(["turbine,start,end,why", *rows[:count]]).replace(",", separator)), words=True)
    assert list(cells.frame) == ["turbine", "start", "end", "why"]
    assert cells.stamps("start").day.tolist() == [8, 9, 10][:count]


@pytest.mark.parametrize(("name", "cell"), [("lead", "{}"), ("issued", "2024-01-0{} 00:00")])
def test_forecasts_are_not_offered_as_sites(refusal, name, cell):
    rows = [f"2024-01-13 0{hour}:00,{cell.format(run)},{run}\n" for hour in range(4) for run in (1, 2)]
    message = refusal(f"time,{name},ws\n" + "".join(rows))
    assert "read_runs" in message and "site=" not in message
