"""The evolutionary algorithm that the paper compares with (section 5.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

from windkit_cro._pool import Coral
from windkit_cro._search import Arena


@dataclass
class Evolution:
    """Generations with tournaments, two-point crossover and Gaussian mutation. The best always survives."""

    arena: Arena
    population_size: int
    tournament_size: int
    crossover: float
    mutation: float

    def generations(self) -> Iterator[list[Coral]]:
        """Yield a random population, and then each generation of its offspring."""
        population = [self.arena.completed() for _ in range(self.population_size)]
        while True:
            yield population
            children = [self.child(population) for _ in range(self.population_size - 1)]
            population = [min(population, key=self.arena.health), *children]

    def child(self, population: list[Coral]) -> Coral:
        """Return a tournament's winner, crossed with another and mutated, each with its probability."""
        child = self.tournament(population)
        if self.arena.rng.random() < self.crossover:
            child = self.two_point(child, self.tournament(population))
        if self.arena.rng.random() < self.mutation:
            child = self.arena.mutated(child, self.arena.genes.gaussian)
        return child

    def tournament(self, population: list[Coral]) -> Coral:
        """Return the healthiest of a few individuals drawn at random."""
        drawn = self.arena.rng.integers(len(population), size=self.tournament_size)
        return min((population[i] for i in drawn), key=self.arena.health)

    def two_point(self, mother: Coral, father: Coral) -> Coral:
        """Take the predictors between two cuts from the father, and the others from the mother."""
        start, stop = sorted(self.arena.rng.permutation(len(mother) + 1)[:2])
        return self.arena.completed((*mother[:start], *father[start:stop], *mother[stop:]))
