"""The import rules, and what start-up may load."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PLUGINS = sorted(path.parent.name for path in ROOT.glob("plugins/*/__init__.py"))


def imports(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name, None) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, node.module or "", alias.name) for alias in node.names)


def run_python(code):
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_core_layers():
    run_python("import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))")


def test_core_imports_no_plugin():
    assert [(path, module) for path, module, _ in imports(ROOT / "windkit") if module.startswith("windkit_")] == []


@pytest.mark.parametrize("plugin", PLUGINS)
def test_plugin_imports_only_public_names_of_the_core(plugin):
    for path, module, name in imports(ROOT / "plugins" / plugin):
        package = module.split(".")[0]
        assert package == plugin or not package.startswith("windkit_"), f"{path} imports another plugin"
        if package == "windkit":
            assert "._" not in module, f"{path} imports {module}"
            assert name is None or name in importlib.import_module(module).__all__, f"{path} imports {name}"


@pytest.mark.parametrize("arguments", [["--help"], ["backtest", "--help"], ["--version"]])
def test_help_loads_nothing_heavy(arguments):
    output = run_python(
        f"import sys; from windkit.cli import app; app({arguments}, standalone_mode=False); "
        "print([name for name in ('sktime', 'pandas', 'numba', 'matplotlib') if name in sys.modules])"
    )
    assert output.endswith("[]\n")
    assert len(output) > 10
