"""What every member must do, and the held-out blocks of time on which members are compared."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from windkit.learners import in_threads
from windkit_auto._time import BySite, Histories, between

States = Mapping[Hashable, Any]
T = TypeVar("T")

_MOST_BLOCKS = 48


@dataclass(frozen=True, eq=False)
class Plan:
    """What to learn, and where to make forecasts of rows that were not learned from."""

    horizons: np.ndarray
    knots: np.ndarray  # the few horizons that are validated; the others are interpolated
    n_folds: int
    folds: BySite  # the fold of each row
    origins: BySite
    seed: int

    def target_folds(self, site: Hashable) -> np.ndarray:
        """Return the fold of each origin's target at each knot, or −1 past the end."""
        folds = self.folds[site]
        return np.append(folds, -1)[np.minimum(self.origins[site][:, None] + self.knots, len(folds))]


class Learned(NamedTuple):
    """A member's states, and its forecasts of rows that it did not learn from, with NaN where it has none."""

    states: States
    #: From the plan's origins, of shape (origins, knots, channels).
    held_out: BySite
    #: Given a site and positions among its origins, the same at every horizon.
    paths: Callable[[Hashable, np.ndarray], np.ndarray]


class Member(ABC):
    """One way to forecast. It holds nothing that was learned: that is in the states, one for each site."""

    #: How many origins per site it can forecast from in a reasonable time.
    most_origins = 10_000
    #: It can be validated only on origins after this share of the series.
    warm_up = 0.0
    uses_X = False

    @abstractmethod
    def learn(self, histories: Histories, plan: Plan) -> Learned:
        """Learn from all rows, and validate as the plan says."""

    @abstractmethod
    def forecast(self, states: States, histories: Histories, origins: BySite, horizons: np.ndarray) -> BySite:
        """Return forecasts of shape (origins, horizons, channels) for the sites in ``origins``."""

    def rows_needed(self, longest_horizon: int) -> int:
        """Return the fewest observed rows that it can learn from."""
        return longest_horizon + 2

    def lookback(self) -> int | None:
        """Return how many rows it reads, if that may be more than the built-in members do. None means all."""
        return 0


class Refitted(Member):
    """A member that is validated by learning again without the targets of each fold."""

    #: Whether folds may be learned in several threads at once.
    thread_safe = False

    @abstractmethod
    def fit(self, histories: Histories, horizons: np.ndarray, seed: int) -> States:
        """Return a state for each site."""

    def learn(self, histories: Histories, plan: Plan) -> Learned:
        states = self.fit(histories, plan.horizons, plan.seed)
        targets = {site: plan.target_folds(site) for site in histories}
        held_out = {site: np.full((*targets[site].shape, len(h.channels)), np.nan) for site, h in histories.items()}

        def validate(fold: int) -> None:
            masked = {site: history.without_targets(plan.folds[site] == fold) for site, history in histories.items()}
            wanted = {site: (targets[site] == fold).any(axis=1) for site in histories}
            # A site that has nothing left to learn from still serves the others as a neighbour.
            able = {site for site, history in masked.items() if history.covers(plan.knots)}
            origins = {site: plan.origins[site][rows] for site, rows in wanted.items() if site in able and rows.any()}
            if not origins:
                return
            masked = {site: masked[site] if site in able else histories[site] for site in histories}
            models = self.fit(masked, plan.knots, plan.seed + 1 + fold)
            for site, forecast in self.forecast(models, masked, origins, plan.knots).items():
                own = targets[site] == fold
                held_out[site][own] = forecast[own[wanted[site]]]

        def paths(site: Hashable, which: np.ndarray) -> np.ndarray:
            """Between the knots, move the final model's forecasts as far as holding out moves them at the knots."""
            if len(plan.knots) == len(plan.horizons):
                return held_out[site][which]
            final = self.forecast(states, histories, {site: plan.origins[site][which]}, plan.horizons)[site]
            moves = held_out[site][which] - final[:, np.searchsorted(plan.horizons, plan.knots)]
            return final + between(plan.knots, plan.horizons) @ np.nan_to_num(moves)

        side_by_side(validate, plan.n_folds, self.thread_safe)
        return Learned(states, held_out, paths)


def side_by_side(work: Callable[[int], T], n: int, in_parallel: bool = True) -> list[T]:
    """Return ``work(k)`` for each of ``n`` folds or sites, from several threads."""
    results: dict[int, T] = {}

    def run(start: int, stop: int) -> None:
        results.update({k: work(k) for k in range(start, stop)})

    in_threads(run, n, chunk=1 if in_parallel else n)
    return [results[k] for k in range(n)]


def block_folds(known: np.ndarray, n_folds: int, shortest_block: int) -> np.ndarray:
    """Deal blocks of time to the folds in turn, so that each has about as many ``known`` rows from every season."""
    n_rounds = np.clip(known.sum() // (n_folds * shortest_block), 1, max(_MOST_BLOCKS // n_folds, 1))
    rank = np.maximum(np.cumsum(known) - 1, 0)
    return rank * n_rounds * n_folds // max(known.sum(), 1) % n_folds


def knots_of(horizons: np.ndarray) -> np.ndarray:
    """Return some of the horizons: the first, the last, and between them about one for each factor of 1.5."""
    knots = [horizons[0]]
    for horizon in horizons[1:]:
        if horizon >= 1.5 * knots[-1] or horizon == horizons[-1]:
            knots.append(horizon)
    return np.array(knots)


@contextmanager
def blamed(member: str) -> Iterator[None]:
    """Say in an error which member it comes from."""
    try:
        yield
    except Exception as error:
        if isinstance(error, ValueError) and error.args:
            error.args = (f"Member {member!r}: {error.args[0]}", *error.args[1:])
        else:
            error.add_note(f"Member {member!r}")
        raise
