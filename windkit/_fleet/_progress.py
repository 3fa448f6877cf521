"""Progress on standard error: a bar for each model in a terminal, and a few lines in a log."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from windkit._text import printable


class Meter:
    """Counts finished tasks by model."""

    def __init__(self, labels: list[str], console: Console, bars: Progress) -> None:
        self._console, self._bars = console, bars
        self._totals: Counter[str] = Counter(labels)
        self._done: Counter[str] = Counter()
        self._ids = {label: bars.add_task(printable(label), total=total) for label, total in self._totals.items()}

    def advance(self, label: str, share: float) -> None:
        """Show that a share of one task is done."""
        self._bars.advance(self._ids[label], share)

    def finish(self, label: str) -> None:
        """Show that one task is done."""
        self._done[label] += 1
        done, total = self._done[label], self._totals[label]
        self._bars.update(self._ids[label], completed=done)
        if not self._console.is_terminal and (done == total or (total >= 20 and done % (total // 10) == 0)):
            self.say(f"{label}: {done} of {total} done")

    def say(self, line: str) -> None:
        self._console.print(printable(line), markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def metered(labels: list[str], show: bool) -> Iterator[Meter]:
    """Return a meter for tasks with these labels."""
    console = Console(stderr=True, quiet=not show)
    columns = [TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()]
    with Progress(*columns, console=console, transient=True, disable=not (show and console.is_terminal)) as bars:
        yield Meter(labels, console, bars)
