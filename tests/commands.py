"""Run the command line in the tests."""

from typer.testing import CliRunner

from windkit.cli import app


def run(command, status=0):
    """Check the exit status, and return the output as one line."""
    result = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return " ".join(result.output.split())
