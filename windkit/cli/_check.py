"""``windkit check``."""

from typing import Annotated

import typer

from windkit.cli._terminal import say


def check(name: Annotated[str, typer.Argument(help="A plugin, or one name from `windkit plugins`.")]) -> None:
    """Check that a plugin sees no future, keeps the forecasters' rules and works in sktime."""
    from windkit.testing import verdicts

    n_passed = n_failed = 0
    for estimator, title, problem in verdicts(name):
        if problem:
            n_failed += 1
            say(f"FAILED  {estimator}: {title}", style="red")
            say(f"        {problem}")
        else:
            n_passed += 1
            say(f"ok      {estimator}: {title}")
    say(
        f"{n_failed} of {n_passed + n_failed} checks failed." if n_failed else f"All {n_passed} checks passed.",
        style="bold",
    )
    if n_failed:
        raise typer.Exit(1)
