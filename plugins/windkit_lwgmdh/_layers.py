"""Grow a network layer by layer: steps 4 to 7 of the paper's section 3."""

from typing import Any

import numpy as np

from windkit.learners import compiled
from windkit_lwgmdh._nodes import N_TERMS, Target, apply_node, fit_node, weighted_target, write_links

_RESOLUTION = 1e-12  # errors are rounded to this, so that the last digits of a sum decide no tie


@compiled
def grow_networks(
    table: np.ndarray,
    n_inputs: int,
    targets: np.ndarray,
    weights: np.ndarray,
    alpha: float,
    n_survivors: int,
    max_layers: int,
    validation_fraction: float,
) -> np.ndarray:
    """Return the links of a network for each target. The table needs ``n_survivors × max_layers`` spare rows."""
    links = np.empty((len(targets), n_survivors * max_layers, 2), np.int64)
    children = np.empty((len(table), 2), np.int64)
    for k in range(len(targets)):
        target = weighted_target(targets[k], weights)
        split = _validation_start(target, validation_fraction)
        first: Any = np.int64(0)  # a plain 0 would compile _add_layer twice
        stop, root, least = n_inputs, n_inputs, np.inf
        for _ in range(max_layers):
            n_new, error = _add_layer(table, children, first, stop, target, split, alpha, n_survivors)
            if error >= least:  # equation 5
                break
            first, stop, root, least = stop, stop + n_new, stop, error
            if n_new == 1:
                break
        write_links(children, root, n_inputs, links[k])
    return links


@compiled
def _validation_start(target: Target, fraction: float) -> int:
    """Return where the last ``fraction`` of the known examples starts. Each side gets one if there are two."""
    n_left = max(min(int(fraction * target.n_known), target.n_known - 1), 1)
    start = len(target.weights)
    while n_left:
        start -= 1
        if target.weights[start] > 0:
            n_left -= 1
    return start


@compiled
def _add_layer(
    table: np.ndarray,
    children: np.ndarray,
    first: int,
    stop: int,
    target: Target,
    split: int,
    alpha: float,
    n_survivors: int,
) -> tuple[int, float]:
    """Try every pair of the rows from ``first`` to ``stop``, and write the best nodes after them, in order.

    Return how many were written and the best one's validation error.
    """
    n_pairs = max((stop - first) * (stop - first - 1) // 2, 1)
    pairs, errors = np.empty((n_pairs, 2), np.int64), np.empty(n_pairs)
    coefficients, output = np.empty((n_pairs, N_TERMS)), table[stop][split:]
    validation = Target(target.values[split:], target.weights[split:], target.n_known, target.low, target.high)
    left, right = first, min(first + 1, stop - 1)  # a lone input is paired with itself
    for pair in range(n_pairs):
        fit_node(table[left], table[right], target, split, alpha, coefficients[pair])
        error = apply_node(table[left][split:], table[right][split:], coefficients[pair], validation, output)
        pairs[pair, 0], pairs[pair, 1], errors[pair] = left, right, np.rint(error / _RESOLUTION)
        left, right = (left, right + 1) if right + 1 < stop else (left + 1, left + 2)

    n_new, least = min(n_survivors, n_pairs), np.inf
    for row in range(stop, stop + n_new):
        best = 0
        for pair in range(n_pairs):
            best = pair if errors[pair] < errors[best] else best
        least, errors[best] = min(least, errors[best]), np.inf
        children[row, 0], children[row, 1] = pairs[best, 0], pairs[best, 1]
        apply_node(table[pairs[best, 0]], table[pairs[best, 1]], coefficients[best], target, table[row])
    return n_new, least
