"""Boosted trees with random splits, kept as plain arrays. A leaf has a negative feature.

The trees grow on features of one byte each, which stay in the processor's cache. scikit-learn's extremely
randomised trees are as accurate, but take several times as long.
"""

import numpy as np

from windkit.learners import compiled

Arrays = dict[str, np.ndarray]

_MOST_DRAWN = 5000
_RELEASED_DEPTH = 7  # no tree that was saved without its depth is deeper
_BLOCK = 64  # rows that go down a tree side by side, so that the processor need not wait for each


def fit_trees(
    features: np.ndarray,
    targets: np.ndarray,
    seed: int,
    *,
    n_trees: int,
    rate: float,
    depth: int,
    leaf: int,
    max_features: float,
    huber: float = np.inf,
    offered: np.ndarray | None = None,
) -> Arrays:
    """Boost from zero, on a loss that is squared up to errors of ``huber`` and linear beyond.

    ``targets`` has the shape (n_rows, n_outputs) and no gaps. A split is the best of some random ones, as many as
    the share ``max_features`` of the ``offered`` columns, among which one may be repeated.
    """
    rng, n_rows, most = np.random.default_rng(seed), len(features), 2 ** (depth + 1) - 1
    low, high = np.quantile(features[:: 1 + n_rows // 2000], [0.001, 0.999], axis=0)
    width = np.where(high > low, (high - low) / 255, 1)
    bins = np.asfortranarray(np.rint((features - np.float32(low)) / np.float32(width)).clip(0, 255).astype(np.uint8))
    offered = np.arange(features.shape[1]) if offered is None else offered
    share, n_tries = np.clip(0.4 * n_rows, 100, _MOST_DRAWN) / n_rows, max(int(max_features * len(offered)), 1)
    trees, total, grain = [], np.zeros(targets.shape), (np.abs(targets).max() or 1) / 2**24
    misses = np.zeros(targets.shape, np.int32)  # in grains, as whole numbers add faster
    for _ in range(n_trees):
        rows = np.flatnonzero(rng.random(n_rows) < share).astype(np.uint32)
        tried = offered[rng.integers(len(offered), size=(most // 2, n_tries))]
        feature, cut, children = np.full(most, -1, np.int32), np.zeros(most), np.zeros((most, 2), np.int32)
        misses[rows] = np.rint(np.clip(targets[rows] - total[rows], -huber, huber) / grain)
        value, chances = np.zeros((most, targets.shape[1]), np.float32), rng.random((*tried.shape, 3))
        size = _grow(bins.T, rows, misses, tried, chances, depth, leaf, feature, cut, children, value)
        trees.append((feature[:size], cut[:size], children[:size], np.float32(rate * grain) * value[:size]))
        _add_trees(bins, total, np.zeros(1, np.int32), depth, *trees[-1])
    sizes = [len(tree[0]) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]], dtype=np.int32)
    feature, cut, children, value = map(np.concatenate, zip(*trees, strict=True))
    return {
        "roots": roots,
        "depth": np.array(depth),
        "feature": feature,
        "threshold": low[feature] + (cut + 0.5) * width[feature],
        "children": children + np.repeat(roots, sizes)[:, None],
        "value": value,
    }


def predict_trees(trees: Arrays, features: np.ndarray) -> np.ndarray:
    """Return the sum of the trees, of shape (n_rows, n_outputs)."""
    total, depth = np.zeros((len(features), trees["value"].shape[1])), int(trees.get("depth", _RELEASED_DEPTH))
    nodes = (trees[name] for name in ("feature", "threshold", "children", "value"))
    _add_trees(np.ascontiguousarray(features, dtype=np.float32), total, trees["roots"], depth, *nodes)
    return total


def _add_trees(features: np.ndarray, total: np.ndarray, roots: np.ndarray, depth: int, *nodes: np.ndarray) -> None:
    # Leaves lead back to themselves, and indices have no sign, so that the way down needs no branch.
    feature, threshold, children, value = nodes
    children = np.where(feature[:, None] < 0, np.arange(len(feature))[:, None], children).astype(np.uint32)
    _add_leaves(features, total, roots, depth, np.maximum(feature, 0).astype(np.uint32), threshold, children, value)


@compiled
def _add_leaves(
    features: np.ndarray,
    total: np.ndarray,
    roots: np.ndarray,
    depth: int,
    feature: np.ndarray,
    threshold: np.ndarray,
    children: np.ndarray,
    value: np.ndarray,
) -> None:
    nodes = np.empty(_BLOCK, np.uint32)
    for start in range(0, len(features), _BLOCK):
        n_rows = min(_BLOCK, len(features) - start)
        for root in roots:
            for i in range(n_rows):
                nodes[i] = root
            for _ in range(depth):
                for i in range(n_rows):
                    node = nodes[i]
                    above = features[np.uint64(start + i), feature[node]] > threshold[node]
                    nodes[i] = children[node, np.uint32(above)]
            for output in range(value.shape[1]):
                for i in range(n_rows):
                    total[np.uint64(start + i), output] += value[nodes[i], output]


@compiled
def _grow(
    columns: np.ndarray,
    rows: np.ndarray,
    misses: np.ndarray,
    tried: np.ndarray,
    chances: np.ndarray,
    depth: int,
    leaf: int,
    feature: np.ndarray,
    cut: np.ndarray,
    children: np.ndarray,
    value: np.ndarray,
) -> int:
    """Fill in one tree, level by level, and return its number of nodes. It reorders ``rows``."""
    spans = np.zeros((len(feature), 3), np.int64)  # where a node's rows start and stop, and its level
    spans[0, 1], size, own_misses = len(rows), 1, np.empty((misses.shape[1], len(rows)), np.int32)
    for node in range(len(feature)):
        start, stop, level = spans[node, 0], spans[node, 1], spans[node, 2]
        own = rows[start:stop]
        for output in range(misses.shape[1]):
            total = 0
            for i in range(len(own)):
                own_misses[output, i] = misses[own[i], output]
                total += own_misses[output, i]
            value[node, output] = total / max(len(own), 1)
        if level == depth or len(own) < 2 * leaf:
            continue
        most = 0.0
        for k in range(tried.shape[1]):
            # The cut lies at a random point between the values of two random rows.
            column = columns[tried[node, k]]
            one, other = (
                column[own[int(chances[node, k, 0] * len(own))]],
                column[own[int(chances[node, k, 1] * len(own))]],
            )
            point = int((1 - chances[node, k, 2]) * one + chances[node, k, 2] * other)
            gain = _gain(column, own, point, own_misses, value[node], leaf)
            if gain > most:
                feature[node], cut[node], most = tried[node, k], point, gain
        if feature[node] < 0:
            continue
        n_below = 0
        for i in range(len(own)):
            row = own[i]
            own[i], own[n_below] = own[n_below], row
            n_below += columns[feature[node], row] <= cut[node]
        children[node, 0], spans[size, 0], spans[size, 1] = size, start, start + n_below
        children[node, 1], spans[size + 1, 0], spans[size + 1, 1] = size + 1, start + n_below, stop
        spans[size, 2] = spans[size + 1, 2] = level + 1
        size += 2
    return size


@compiled
def _gain(column: np.ndarray, rows: np.ndarray, cut: int, misses: np.ndarray, means: np.ndarray, leaf: int) -> float:
    """Return what a split takes off the mean squared error, or 0 if a side has too few rows."""
    gain, n_above = 0.0, 0
    for output in range(len(means)):
        total, n_above = 0, 0
        for i in range(len(rows)):
            above = (cut - int(np.int64(column[rows[i]]))) >> 63  # all bits are set if it is above the cut
            n_above -= above
            total += above & misses[output, i]
        gain += (total - n_above * means[output]) ** 2
    return gain / (n_above * (len(rows) - n_above)) if leaf <= n_above <= len(rows) - leaf else 0.0
