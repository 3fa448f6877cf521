"""What both searches share: the budget, the cache of health, mutation and the record."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from threadpoolctl import ThreadpoolController

from windkit_cro._genes import Genes
from windkit_cro._pool import Coral, Pool

_SHORTLIST = 30
_IDLE_GENERATIONS = 100
_JUMPS = 0.2  # the share of blind mutations that go anywhere


@dataclass(frozen=True, eq=False)
class Search:
    """The record of one search.

    Attributes
    ----------
    candidates : tuple
        The names of all the predictors that could be chosen.
    selected : tuple
        The names of the best set.
    history : DataFrame
        By ``generation``: the ``evaluations`` so far, the ``best`` health so far and the population's ``mean``.
        Health is a cross-validated mean squared error, so lower is better. It is empty if there was no choice.
    """

    candidates: tuple[Hashable, ...]
    selected: tuple[Hashable, ...]
    history: pd.DataFrame


def history_frame(rows: Iterable[tuple[int, float, float]] = ()) -> pd.DataFrame:
    """Return the rows of `Search.history` as a frame."""
    return pd.DataFrame(list(rows), columns=["evaluations", "best", "mean"]).rename_axis("generation")


class _BudgetSpent(Exception):
    """Ends a search in the middle of a generation."""


class Arena:
    """The sets of ``size`` candidates: it draws, mutates and judges them, and remembers the best."""

    def __init__(
        self,
        pool: Pool,
        judge: Callable[[Coral], tuple[float, np.ndarray]],
        size: int,
        budget: int,
        guidance: float,
        rng: np.random.Generator,
    ) -> None:
        self.pool, self.judge, self.size, self.guidance, self.rng = pool, judge, size, guidance, rng
        self.n_sets = comb(len(pool), size)
        self.budget = min(budget, self.n_sets)
        self.genes = Genes(pool)
        self.known: dict[Coral, float] = {}
        self.best: Coral = ()
        self._shortlist_for: Coral = ()
        self._shortlist = np.empty(0, dtype=int)

    def health(self, coral: Coral) -> float:
        """Return a set's error. Only a set that is new counts against the budget."""
        if coral not in self.known:
            if len(self.known) == self.budget:
                raise _BudgetSpent
            error, residuals = self.judge(coral)
            if not np.isfinite(error):
                names = [self.pool.names[column] for column in coral]
                raise ValueError(f"The judge's error on {names} is {error}. Check y for wild values, and the judge.")
            self.known[coral] = error
            if not self.best or error < self.known[self.best]:
                self.best, self._residuals = coral, residuals
        return self.known[coral]

    def completed(self, columns: Iterable[int] = ()) -> Coral:
        """Return a set of these candidates, with random others in place of repeats and of those lacking."""
        chosen = set(columns)
        while len(chosen) < self.size:
            chosen.add(int(self.rng.integers(len(self.pool))))
        return tuple(sorted(chosen))

    def mutated(self, coral: Coral, move: Callable[[int, np.random.Generator], int]) -> Coral:
        """Replace one predictor: from the shortlist, by a ``move`` of its genes, or by any other."""
        position = int(self.rng.integers(self.size))
        new = coral[position]
        if len(self._shortlist) and self.rng.random() < self.guidance:
            # The chance of a rank falls as 1 / rank.
            new = int(self._shortlist[int((len(self._shortlist) + 1) ** self.rng.random()) - 1])
        elif self.rng.random() >= _JUMPS:
            new = move(new, self.rng)
        while new in coral:
            new = int(self.rng.integers(len(self.pool)))
        return tuple(sorted((*coral[:position], new, *coral[position + 1 :])))

    def run(self, generations: Iterator[list[Coral]], progress: bool = False) -> Search:
        """Draw populations from a search until the budget is spent, or it has long found no new set."""
        if self.budget == self.n_sets:
            generations = map(list, [combinations(range(len(self.pool)), self.size)])
        rows: list[tuple[int, float, float]] = []
        # Threads would change the rounding, and with it the path of the search. They gain nothing at this size.
        with _blas().limit(limits=1), _progress_bar(self.budget, progress) as show, suppress(_BudgetSpent):
            for population in generations:
                mean = float(np.mean([self.health(coral) for coral in population]))
                rows.append((len(self.known), self.known[self.best], mean))
                show(*rows[-1][:2])
                idle = len(rows) > _IDLE_GENERATIONS and rows[-1 - _IDLE_GENERATIONS][0] == len(self.known)
                if idle or len(self.known) == self.budget:
                    break
                self._refresh_shortlist()
        if not rows or rows[-1][0] < len(self.known):
            rows.append((len(self.known), self.known[self.best], np.nan))
        return Search(self.pool.names, tuple(self.pool.names[column] for column in self.best), history_frame(rows))

    def _refresh_shortlist(self) -> None:
        if self.guidance and self._shortlist_for != self.best:
            ranked = np.argsort(-self.pool.promise(self.best, self._residuals), kind="stable")
            self._shortlist, self._shortlist_for = ranked[: min(_SHORTLIST, len(ranked) - self.size)], self.best


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _progress_bar(budget: int, wanted: bool) -> Iterator[Callable[[int, float], None]]:
    if not wanted:
        yield lambda done, best: None
        return
    columns = [TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()]
    with Progress(*columns, console=Console(stderr=True)) as bars:
        bar = bars.add_task("Searching", total=budget)
        yield lambda done, best: bars.update(bar, completed=done, description=f"Best MSE {best:.4g}")
        bars.update(bar, completed=budget)
