"""Boosted trees with random splits. scikit-learn grows them, and they are kept as plain arrays."""

import numpy as np
import sklearn
from sklearn.tree import ExtraTreeRegressor

from windkit.learners import compiled

Arrays = dict[str, np.ndarray]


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
) -> Arrays:
    """Boost from zero, on a loss that is squared up to errors of ``huber`` and linear beyond.

    ``targets`` has the shape (n_rows, n_outputs) and no gaps.
    """
    rng = np.random.RandomState(seed)
    features, residuals = np.ascontiguousarray(features, dtype=np.float32), targets.astype(float)
    n_rows = len(features)
    n_drawn = int(np.clip(0.4 * n_rows, min(n_rows, 100), 5000))
    trees = []
    with sklearn.config_context(skip_parameter_validation=True):
        for _ in range(n_trees):
            rows = np.sort(rng.permutation(n_rows)[:n_drawn])
            grower = ExtraTreeRegressor(
                max_depth=depth, min_samples_leaf=leaf, max_features=max_features, random_state=rng
            )
            tree = grower.fit(features[rows], residuals[rows].clip(-huber, huber), check_input=False).tree_
            residuals -= rate * tree.value[tree.apply(features), :, 0]
            trees.append(tree)
    return export(trees, rate)


def export(trees: list, rate: float) -> Arrays:
    """Join the nodes of scikit-learn's trees. A leaf has a negative feature."""
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    children = [np.column_stack([t.children_left, t.children_right]) + r for t, r in zip(trees, roots, strict=True)]
    return {
        "roots": roots.astype(np.int32),
        "feature": np.concatenate([tree.feature for tree in trees]).astype(np.int32),
        "threshold": np.concatenate([tree.threshold for tree in trees]),
        "children": np.concatenate(children).astype(np.int32),
        "value": (rate * np.concatenate([tree.value[:, :, 0] for tree in trees])).astype(np.float32),
    }


def predict_trees(trees: Arrays, features: np.ndarray) -> np.ndarray:
    """Return the sum of the trees, of shape (n_rows, n_outputs)."""
    total = np.zeros((len(features), trees["value"].shape[1]))
    nodes = (trees[name] for name in ("roots", "feature", "threshold", "children", "value"))
    _add_leaves(np.ascontiguousarray(features, dtype=np.float32), total, *nodes)
    return total


@compiled
def _add_leaves(
    features: np.ndarray,
    total: np.ndarray,
    roots: np.ndarray,
    feature: np.ndarray,
    threshold: np.ndarray,
    children: np.ndarray,
    value: np.ndarray,
) -> None:
    for start in range(0, len(features), 256):  # a tree and a block of rows fit in the cache together
        for root in roots:
            for row in range(start, min(start + 256, len(features))):
                node = root
                while feature[node] >= 0:
                    node = children[node, int(features[row, feature[node]] > threshold[node])]
                for output in range(value.shape[1]):
                    total[row, output] += value[node, output]
