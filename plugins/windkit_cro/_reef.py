"""Coral reefs optimisation: one method for each operator in section 3 of the paper."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil

from windkit_cro._pool import Coral
from windkit_cro._search import Arena


@dataclass
class Reef:
    """Cells that hold a coral or nothing. Larvae land anywhere, so the reef's shape plays no part."""

    arena: Arena
    reef_size: int  # N × M
    occupied: float  # sets ρ
    broadcast: float  # F_b
    attempts: int  # κ
    budding: float  # F_a
    max_copies: int  # μ
    depredation: float  # F_d
    depredation_probability: float  # P_d
    cells: list[Coral | None] = field(init=False)

    def __post_init__(self) -> None:
        self.rng = self.arena.rng
        self.cells = [None] * self.reef_size
        for cell in self.rng.permutation(self.reef_size)[: ceil(self.occupied * self.reef_size)]:
            self.cells[cell] = self.arena.completed()

    @property
    def corals(self) -> list[Coral]:
        return [coral for coral in self.cells if coral is not None]

    def generations(self) -> Iterator[list[Coral]]:
        """Yield the corals at the start and after each step of the reef's formation (figure 2)."""
        while True:
            yield self.corals
            couples, brooders = self.pair_off()
            for larva in [*(self.spawn(*couple) for couple in couples), *map(self.brood, brooders)]:
                self.settle(larva)
            self.bud()
            self.depredate()

    def pair_off(self) -> tuple[list[tuple[Coral, Coral]], list[Coral]]:
        """Draw the share F_b of the corals into couples, each coral once. The rest will brood."""
        corals = self.corals
        corals = [corals[i] for i in self.rng.permutation(len(corals))]
        n_couples = int(self.broadcast * len(corals)) // 2
        return list(zip(corals[:n_couples], corals[n_couples : 2 * n_couples], strict=True)), corals[2 * n_couples :]

    def spawn(self, mother: Coral, father: Coral) -> Coral:
        """Broadcast spawning: a larva has what its parents share, and the rest from either at random."""
        shared, others = set(mother) & set(father), sorted(set(mother) ^ set(father))
        drawn = self.rng.permutation(len(others))[: len(mother) - len(shared)]
        return tuple(sorted([*shared, *(others[i] for i in drawn)]))

    def brood(self, parent: Coral) -> Coral:
        """Brooding: a larva is its parent with one predictor mutated."""
        return self.arena.mutated(parent, self.arena.genes.step)

    def settle(self, larva: Coral) -> bool:
        """Larvae setting: in κ random cells, take the first that is empty or holds a less healthy coral."""
        if self.cells.count(larva) >= self.max_copies:
            return False
        error = self.arena.health(larva)
        for cell in self.rng.integers(self.reef_size, size=self.attempts):
            holder = self.cells[cell]
            if holder is None or error < self.arena.health(holder):
                self.cells[cell] = larva
                return True
        return False

    def bud(self) -> None:
        """Asexual reproduction: copies of the healthiest share F_a try to settle, up to μ of each."""
        corals = sorted(self.corals, key=self.arena.health)
        for coral in corals[: ceil(self.budding * len(corals))]:
            self.settle(coral)

    def depredate(self) -> None:
        """Depredation: each of the least healthy share F_d dies with probability P_d. The best never does."""
        ranked = sorted((self.arena.health(coral), cell) for cell, coral in enumerate(self.cells) if coral is not None)
        for _, cell in ranked[max(len(ranked) - int(self.depredation * len(ranked)), 1) :]:
            if self.rng.random() < self.depredation_probability:
                self.cells[cell] = None
