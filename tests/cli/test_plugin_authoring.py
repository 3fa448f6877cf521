"""A plugin is generated, installed, found and checked, as its author would do it."""

import importlib
import runpy
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from sktime.forecasting.naive import NaiveForecaster
from sktime.utils import estimator_checks
from sktime_checks import BASE_CLASS_CHECKS
from typer.testing import CliRunner

import windkit
from windkit import registry
from windkit.cli import app
from windkit.testing import _plugin, check_plugin


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch, request):
    if not request.config.getoption("--thorough"):  # the sixth tutorial runs them all on this template
        check = partial(estimator_checks.check_estimator, tests_to_exclude=BASE_CLASS_CHECKS)
        monkeypatch.setattr(estimator_checks, "check_estimator", check)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_registry", registry._Registry())
    yield
    for module in [name for name in sys.modules if name.startswith("windkit_my_method")]:
        del sys.modules[module]


def run(command):
    return CliRunner().invoke(app, command, catch_exceptions=False)


def install(monkeypatch):
    pip = "-m pip install --quiet --no-deps --no-build-isolation --no-index --target installed ./my-method"
    subprocess.run([sys.executable, *pip.split()], check=True)
    monkeypatch.syspath_prepend(Path("installed").resolve())
    monkeypatch.setattr(registry, "_registry", registry._Registry())


def run_its_tests():
    tests = runpy.run_path("my-method/tests/test_windkit_my_method.py")
    found = [test for name, test in tests.items() if name.startswith("test_")]
    assert len(found) == 2
    for test in found:
        test(*[Path()] * test.__code__.co_argcount)  # its only fixture is tmp_path


def test_a_new_plugin_installs_is_found_and_passes_its_own_tests(monkeypatch, wind):
    assert run("new-plugin my-method").exit_code == 0
    assert len(Path("my-method/windkit_my_method/forecaster.py").read_text().splitlines()) < 40
    install(monkeypatch)
    assert "windkit_my_method" in run("plugins --kind forecaster").stdout
    wind.to_csv("mast.csv")
    result = run("backtest mast.csv --model my-method --horizon 3 --step 30")
    assert result.exit_code == 0
    assert "my-method" in result.stdout
    run_its_tests()


@pytest.mark.parametrize("kind", ["transformer", "selector", "reader"])
def test_the_other_kinds_pass_their_own_tests(kind, monkeypatch):
    assert run(f"new-plugin my-method --kind {kind}").exit_code == 0
    monkeypatch.syspath_prepend(Path("my-method").resolve())
    registry.register(importlib.import_module("windkit_my_method"), "windkit_my_method")
    assert windkit.catalog().loc["my-method", "kind"] == kind
    run_its_tests()


def test_a_reader_that_claims_every_file_fails():
    class Greedy(windkit.io.Reader):
        def detect(self, source):
            return "wind" in source.head

    assert "claims an ordinary CSV" in dict(_plugin._checks(Greedy, "reader"))["leaves other files alone"]


def test_a_leaky_plugin_fails_the_check(monkeypatch):
    run("new-plugin my-method")
    source = Path("my-method/windkit_my_method/forecaster.py")
    leaky = source.read_text().replace("lags(origins,", "lags(np.minimum(origins + 1, len(history) - 1),")
    source.write_text(leaky.replace("    >>> from windkit_my_method import MyMethod\n", ""))
    install(monkeypatch)
    result = run("check my-method")
    assert result.exit_code == 1
    assert "FAILED  my-method: causality\n        MyMethod looks into the future" in result.stdout
    assert "must import the class itself" in result.stdout
    assert "ok      my-method: takes gaps" in result.stdout


def test_failures_state_their_rule(monkeypatch):
    class Offers:
        @windkit.hookimpl
        def windkit_forecasters(self):
            return {"naive": NaiveForecaster, "odd": dict}

    monkeypatch.setattr(_plugin, "_sktime_checks", lambda cls: [])  # they are slow, and are run above
    registry.register(Offers(), "mine")
    registry.register(object(), "hollow")
    with pytest.raises(
        AssertionError, match=r"(?s)The rule: Wind that swings round north.*odd, interface: .*BaseForecaster"
    ):
        check_plugin("mine")
    with pytest.raises(AssertionError, match="offers nothing"):
        check_plugin("hollow")
    with pytest.raises(ValueError, match="Did you mean 'elm'"):
        check_plugin("elmm")


@pytest.mark.parametrize(
    ("name", "message"), [("../up", "cannot name"), ("9lives", "cannot name"), ("elm", "is taken"), ("here", "exists")]
)
def test_bad_names_write_nothing(name, message):
    Path("here").mkdir()
    result = run(["new-plugin", name])
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert [path.name for path in Path().rglob("*")] == ["here"]
