"""Run the examples of the README and the manual, and the tutorials."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from nbclient import NotebookClient
from typer.testing import CliRunner

import windkit
from windkit.cli import app

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if BLOCK.search(page.read_text("utf-8"))
]


@pytest.fixture
def users_files(tmp_path, monkeypatch, airports, wind):
    """The files that the examples name."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(windkit.registry, "_registry", windkit.registry._Registry())
    wind.to_csv("mast.txt", sep="\t")
    wind.tz_localize(None).set_axis(["Spd80mN", "Dir78mS"], axis=1).to_csv("mast.dat")
    Path("turbines").mkdir()
    for site in ("EWR", "JFK"):
        airports.loc[site].to_csv(f"turbines/{site}.csv")
    yield
    plt.close("all")


@pytest.mark.filterwarnings("ignore::windkit.io.ReadWarning")
@pytest.mark.usefixtures("users_files")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page):
    names = {"__name__": "example"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for command in re.findall(r"^windkit (.*)", code, re.MULTILINE):
            result = CliRunner().invoke(app, shlex.split(command, comments=True), catch_exceptions=False)
            assert result.exit_code == 0, f"windkit {command}\n{result.output}"


@pytest.mark.parametrize("path", sorted(ROOT.glob("tutorials/*.ipynb")), ids=lambda path: path.stem)
def test_tutorial_runs_and_shows_its_output(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(shutil.copy(path, tmp_path), as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any("FAILED" in output.get("text", "") for output in outputs)  # as `windkit check` would say


def test_the_api_reference_has_every_public_module():
    listed = set(re.findall(r"^::: (\S+)", (ROOT / "docs" / "api.md").read_text("utf-8"), re.MULTILINE))
    modules = {f"windkit.{name}" for name in windkit._MODULES} | {
        path.parent.name for path in ROOT.glob("plugins/*/__init__.py")
    }
    assert modules <= listed
