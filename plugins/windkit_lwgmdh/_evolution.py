"""Evolve a tree of quadratic nodes by genetic programming: the paper's section 6."""

from typing import NamedTuple

import numpy as np

from windkit.learners import compiled
from windkit_lwgmdh._forest import (
    FITTED,
    LEFT,
    N_INPUTS,
    RIGHT,
    SIZE,
    graft,
    join,
    keep_only,
    new_forest,
    next_to_fit,
    subtree_at,
)
from windkit_lwgmdh._nodes import N_TERMS, apply_node, fit_node, weighted_target, write_links

MODULUS = 2**31 - 1  # of Park and Miller's generator; seeds run from 1 to MODULUS − 1
_SMALLEST_ERROR = 1e-12  # among exact fits, the smallest tree wins
_RESOLUTION = 1e-6  # fitness is rounded to this, so that the last digits of a sum decide no tie
_MOST_RANDOM_NODES = 3


class Settings(NamedTuple):
    """The search's parameters, as `GPLWGMDHRegressor` describes them."""

    population_size: int
    n_generations: int
    tournament_size: int
    crossover_rate: float
    mutation_rate: float
    max_nodes: int
    parsimony: float
    seed: int


def rows_needed(settings: Settings) -> int:
    """Return the most nodes alive at once: the parents, and the children before and after mutation."""
    return 3 * (settings.population_size + 1) * settings.max_nodes


@compiled
def evolve_networks(
    table: np.ndarray, n_inputs: int, targets: np.ndarray, weights: np.ndarray, alpha: float, settings: Settings
) -> tuple[np.ndarray, int]:
    """Return the links of the fittest tree ever seen for each target, and how many nodes were fitted."""
    links, n_fitted = np.empty((len(targets), settings.max_nodes, 2), np.int64), 0
    size, state, coefficients = settings.population_size, np.empty(1, np.int64), np.empty(N_TERMS)
    trees, parents, fitness = np.empty(size + 1, np.int64), np.empty(size, np.int64), np.empty(len(table))
    for k in range(len(targets)):
        target, forest = weighted_target(targets[k], weights), new_forest(len(table), n_inputs)
        state[0], best = settings.seed, -1
        for i in range(size):
            trees[i] = _random_tree(forest, settings.max_nodes, state)
        for generation in range(settings.n_generations + 1):
            if generation:
                _breed(forest, parents, fitness, trees, settings, state)
                trees[0] = best
            for i in range(size):
                parents[i] = tree = trees[i] if trees[i] >= n_inputs else join(forest, trees[i], trees[i])
                while not forest[tree, FITTED]:  # the paper's GMDH process
                    node = next_to_fit(forest, tree)
                    a, b = table[forest[node, LEFT]], table[forest[node, RIGHT]]
                    fit_node(a, b, target, len(a), alpha, coefficients)
                    error = apply_node(a, b, coefficients, target, table[node])
                    fitness[node] = description_length(forest[node, SIZE], error, target.n_known, settings.parsimony)
                    forest[node, FITTED] = 1
                    n_fitted += 1
                if best < 0 or fitness[tree] < fitness[best]:
                    best = tree
            keep_only(forest, parents)
        write_links(forest, best, n_inputs, links[k])
    return links, n_fitted


@compiled
def description_length(n_nodes: int, error: float, n_examples: int, parsimony: float) -> float:
    """Return the MDL fitness 0.5·k·log N + 0.5·N·log MSE (equations 23 to 25). Lower is fitter."""
    tree = 0.5 * N_TERMS * n_nodes * np.log(n_examples)
    exceptions = 0.5 * n_examples * np.log(max(error, _SMALLEST_ERROR))
    return np.rint((parsimony * tree + exceptions) / _RESOLUTION) * _RESOLUTION


@compiled
def _breed(
    forest: np.ndarray,
    parents: np.ndarray,
    fitness: np.ndarray,
    trees: np.ndarray,
    settings: Settings,
    state: np.ndarray,
) -> None:
    """Write the next generation to ``trees``, two at a time."""
    for i in range(0, len(parents), 2):
        trees[i] = _tournament(parents, fitness, settings.tournament_size, state)
        trees[i + 1] = _tournament(parents, fitness, settings.tournament_size, state)
        if _uniform(state) < settings.crossover_rate:
            trees[i], trees[i + 1] = crossover(forest, trees[i], trees[i + 1], settings.max_nodes, state)
        for child in range(i, i + 2):
            if _uniform(state) < settings.mutation_rate:
                trees[child] = mutate(forest, trees[child], settings.max_nodes, state)


@compiled
def _tournament(trees: np.ndarray, fitness: np.ndarray, size: int, state: np.ndarray) -> int:
    winner = trees[_below(len(trees), state)]
    for _ in range(size - 1):
        rival = trees[_below(len(trees), state)]
        winner = rival if fitness[rival] < fitness[winner] else winner
    return winner


@compiled
def crossover(forest: np.ndarray, first: int, second: int, max_nodes: int, state: np.ndarray) -> tuple[int, int]:
    """Swap a random subtree of each parent (section 6.3). A child that would be too big stays its parent."""
    here, there = _below(2 * forest[first, SIZE] + 1, state), _below(2 * forest[second, SIZE] + 1, state)
    given, taken = subtree_at(forest, first, here), subtree_at(forest, second, there)
    growth = forest[taken, SIZE] - forest[given, SIZE]
    if forest[first, SIZE] + growth <= max_nodes:
        first = graft(forest, first, here, taken)
    if forest[second, SIZE] - growth <= max_nodes:
        second = graft(forest, second, there, given)
    return first, second


@compiled
def mutate(forest: np.ndarray, tree: int, max_nodes: int, state: np.ndarray) -> int:
    """Replace a terminal or a subtree by a terminal or a subtree: the four mutations of section 6.4."""
    position, n_inputs = _below(2 * forest[tree, SIZE] + 1, state), forest[-1, N_INPUTS]
    old = subtree_at(forest, tree, position)
    room = max_nodes - forest[tree, SIZE] + forest[old, SIZE]
    if _uniform(state) < 0.5 and room > 0:
        new = _random_tree(forest, room, state)
    elif old < n_inputs:
        new = (old + 1 + _below(n_inputs - 1, state)) % n_inputs
    else:
        new = _below(n_inputs, state)
    return graft(forest, tree, position, new)


@compiled
def _random_tree(forest: np.ndarray, max_nodes: int, state: np.ndarray) -> int:
    """Draw a few terminals, and join neighbours until one tree is left."""
    parts = np.empty(2 + _below(min(max_nodes, _MOST_RANDOM_NODES), state), np.int64)
    for i in range(len(parts)):
        parts[i] = _below(forest[-1, N_INPUTS], state)
    for n_joints in range(len(parts) - 1, 0, -1):
        joint = _below(n_joints, state)
        parts[joint] = join(forest, parts[joint], parts[joint + 1])
        for i in range(joint + 1, n_joints):
            parts[i] = parts[i + 1]
    return parts[0]


@compiled
def _uniform(state: np.ndarray) -> float:
    """Draw from (0, 1). A search owns its generator, so it is the same in any thread and for any batch."""
    state[0] = state[0] * 48271 % MODULUS
    return state[0] / MODULUS


@compiled
def _below(n: int, state: np.ndarray) -> int:
    return int(_uniform(state) * n)
