"""Discovery, with real distributions on the import path."""

import sys
import warnings

import pytest
from typer.testing import CliRunner

import windkit
from windkit import registry
from windkit.baselines import Persistence
from windkit.cli import app

OFFER = """
import windkit
from windkit.baselines import Climatology

@windkit.hookimpl
def {hook}():
    return {offer}
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "_registry", registry._Registry())
    names = []

    def install(name, offer=None, hook="windkit_forecasters", source=None):
        (tmp_path / f"{name}.py").write_text(source or OFFER.format(hook=hook, offer=offer))
        info = tmp_path / f"{name}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[windkit]\n{name} = {name}\n")
        names.append(name)

    yield install
    for name in names:
        sys.modules.pop(name, None)


def test_catalog():
    catalog = windkit.catalog()
    assert list(catalog.columns) == ["kind", "plugin", "summary", "citation"]
    assert catalog.loc["mh-celm", ["kind", "plugin"]].tolist() == ["forecaster", "windkit_mhcelm"]
    assert "Nielsen" in catalog.loc["reference", "citation"]
    assert catalog["summary"].str.endswith(".").all()
    assert set(windkit.catalog("transformer")["kind"]) == {"transformer"}
    with pytest.raises(ValueError, match="Choose from forecaster"):
        windkit.catalog("model")


def test_mistakes_get_suggestions():
    with pytest.raises(ValueError, match="Did you mean 'mh-celm'"):
        windkit.create("MH_CELM")
    with pytest.raises(TypeError, match="Its parameters are: lags, "):
        windkit.create("elm", lag=3)


@pytest.mark.parametrize("kind", ["forecaster", "transformer", "selector", "reader"])
def test_each_hook_is_found_by_entry_point(install, kind):
    install("mine", "{'my-method': Climatology}", hook=f"windkit_{kind}s")
    assert windkit.catalog(kind).loc["my-method", "plugin"] == "mine"
    assert windkit.create("my-method", capacity=3).capacity == 3


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"source": "import no_such_module"}, "ModuleNotFoundError: No module named 'no_such_module'"),
        ({"source": "raise SystemExit('licence')"}, "SystemExit: licence"),
        ({"offer": "1 / 0"}, "ZeroDivisionError"),
        ({"offer": "[Climatology]"}, "must return {name: class}"),
        ({"offer": "{}", "hook": "windkit_forecaster"}, "unknown hook 'windkit_forecaster'"),
    ],
)
def test_a_broken_plugin_is_named_and_the_rest_work(install, fault, reason):
    install("broken", **fault)
    install("sound", "{'my-method': Climatology}")
    with pytest.warns(registry.PluginWarning, match="'broken' failed to load"):
        assert {"my-method", "mh-celm", "elm"} <= set(windkit.catalog().index)
    assert registry.plugins()["broken"] == "failed"
    assert reason in CliRunner().invoke(app, ["plugins"]).output


def test_a_name_claimed_twice_is_reported_until_one_is_blocked(install):
    install("first", "{'shared': Climatology, 'persistence': Climatology}")
    install("second", "{'shared': Climatology}")
    with (
        pytest.warns(registry.PluginWarning, match="claimed by"),
        pytest.raises(ValueError, match="'first' and 'second'"),
    ):
        windkit.create("shared")
    assert type(windkit.create("persistence")) is Persistence
    assert "'shared' is claimed by" in CliRunner().invoke(app, ["plugins"]).output
    registry.block("first")
    assert windkit.catalog().loc["shared", "plugin"] == "second"
    assert registry.problems() == []


def test_a_blocked_plugin_is_never_imported(install, monkeypatch):
    install("broken", source="1 / 0")
    monkeypatch.setenv("WINDKIT_BLOCK_PLUGINS", "broken, windkit_mhcelm")
    monkeypatch.setattr(registry, "_registry", registry._Registry())
    with warnings.catch_warnings():
        warnings.simplefilter("error", registry.PluginWarning)
        with pytest.raises(ValueError, match="blocked: broken, windkit_mhcelm"):
            windkit.create("mh-celm")


def test_blocking_on_the_command_line(install):
    output = CliRunner().invoke(app, ["--block", "windkit_mhcelm", "plugins"]).output
    assert "mh-celm" not in output
    assert "Blocked: windkit_mhcelm" in output


def test_without_autoload_only_the_core_and_registered_plugins_remain(monkeypatch):
    class Mine:
        @windkit.hookimpl
        def windkit_forecasters(self):
            return {"mine": Persistence}

    monkeypatch.setenv("WINDKIT_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setattr(registry, "_registry", registry._Registry())
    registry.register(Mine(), "notebook")
    assert set(windkit.catalog()["plugin"]) == {"windkit", "notebook"}
