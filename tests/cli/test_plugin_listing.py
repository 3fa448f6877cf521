import pytest
from typer.testing import CliRunner

import windkit
from windkit.cli import app


def listing(*arguments, columns=80):
    result = CliRunner().invoke(app, ["plugins", *arguments], env={"COLUMNS": str(columns)}, catch_exceptions=False)
    return result.output.splitlines()


@pytest.mark.parametrize("columns", [60, 80])
def test_everything_is_listed_within_the_terminal(columns):
    lines = listing(columns=columns)
    assert max(map(len, lines)) <= columns
    assert set(windkit.catalog().index) <= {line.split()[0] for line in lines if line}


def test_methods_are_told_from_variants_and_rivals():
    roles = dict(line.split()[:2] for line in listing("--kind", "forecaster", columns=200) if line.startswith("  "))
    assert {name for name in ("mh-celm", "e-s-elm", "emd-mkrvr", "gp-lwgmdh") if roles[name] != "method"} == set()
    assert {roles[name] for name in ("c-elm", "sae-elm", "rbf-rvr", "lwgmdh")} == {"variant"}
    assert {roles[name] for name in ("fc-rbf", "mc-fcrbf", "dbn-rbm", "dbn-svr", "sae-lm", "lrbf")} == {"rival"}
