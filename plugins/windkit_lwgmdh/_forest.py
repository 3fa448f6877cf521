"""Binary trees that share their subtrees.

A subtree is a row number, in the forest as in the table of outputs, and equal subtrees are the same row. The
first rows are the terminals. Changing a tree makes new rows only on the path from the change to the root, so
only those need fitting.

The forest is a single array of integers because numba counts references to every array in every call, which
otherwise costs more than fitting a small neighbourhood does.
"""

import numpy as np

from windkit.learners import compiled

# A subtree's columns. SIZE counts its quadratic nodes. The nodes with the same left child form a chain: that
# child's _FIRST, then each one's _NEXT. _PARENT and _SIDE mark the way back up from a descent.
LEFT, RIGHT, SIZE, FITTED, _FIRST, _NEXT, _PARENT, _SIDE = range(8)
# The last row's columns: the first of the freed rows, which _NEXT chains, and the first row never used.
N_INPUTS, _FREED, _UNUSED = range(3)


@compiled
def new_forest(n_rows: int, n_inputs: int) -> np.ndarray:
    """Return a forest of terminals, with room for ``n_rows`` subtrees in all."""
    forest = np.empty((n_rows + 1, _SIDE + 1), np.int64)
    for row in range(n_inputs):
        forest[row, SIZE], forest[row, FITTED], forest[row, _FIRST] = 0, 1, -1
    forest[-1, N_INPUTS], forest[-1, _FREED], forest[-1, _UNUSED] = n_inputs, -1, n_inputs
    return forest


@compiled
def join(forest: np.ndarray, left: int, right: int) -> int:
    """Return the node over two subtrees: the existing one, or else a new one in a free row."""
    row = forest[left, _FIRST]
    while row >= 0 and forest[row, RIGHT] != right:
        row = forest[row, _NEXT]
    if row < 0:
        row = forest[-1, _FREED]
        if row >= 0:
            forest[-1, _FREED] = forest[row, _NEXT]
        else:
            row = forest[-1, _UNUSED]
            forest[-1, _UNUSED] = row + 1
        forest[row, LEFT], forest[row, RIGHT], forest[row, FITTED] = left, right, 0
        forest[row, SIZE] = forest[left, SIZE] + forest[right, SIZE] + 1
        forest[row, _FIRST], forest[row, _NEXT], forest[left, _FIRST] = -1, forest[left, _FIRST], row
    return row


@compiled
def subtree_at(forest: np.ndarray, tree: int, position: int) -> int:
    """Return the subtree at this position among the tree's nodes and terminals, in preorder."""
    while position:
        n_left = 2 * forest[forest[tree, LEFT], SIZE] + 1
        side = RIGHT if position > n_left else LEFT
        child = forest[tree, side]
        forest[child, _PARENT], forest[child, _SIDE] = tree, side
        tree, position = child, position - 1 - side * n_left
    return tree


@compiled
def graft(forest: np.ndarray, tree: int, position: int, new: int) -> int:
    """Return the tree that has ``new`` at this position. The old tree stays as it is."""
    old = subtree_at(forest, tree, position)
    while old != tree:
        parent, is_left = forest[old, _PARENT], forest[old, _SIDE] == LEFT
        new = join(forest, new if is_left else forest[parent, LEFT], forest[parent, RIGHT] if is_left else new)
        old = parent
    return new


@compiled
def next_to_fit(forest: np.ndarray, tree: int) -> int:
    """Return a node of an unfitted tree that is not fitted, but whose children are."""
    while not (forest[forest[tree, LEFT], FITTED] and forest[forest[tree, RIGHT], FITTED]):
        tree = forest[tree, RIGHT if forest[forest[tree, LEFT], FITTED] else LEFT]
    return tree


@compiled
def keep_only(forest: np.ndarray, trees: np.ndarray) -> None:
    """Free the rows that none of ``trees`` reaches, so that memory does not grow with the generations."""
    n_inputs, n_used = forest[-1, N_INPUTS], forest[-1, _UNUSED]
    reached, waiting = np.zeros(n_used, np.bool_), np.empty(n_used + 1, np.int64)
    for tree in trees:
        waiting[0], n_waiting = tree, 1
        while n_waiting:
            n_waiting -= 1
            row = waiting[n_waiting]
            if row >= n_inputs and not reached[row]:
                reached[row] = True
                waiting[n_waiting], waiting[n_waiting + 1] = forest[row, LEFT], forest[row, RIGHT]
                n_waiting += 2
    for row in range(n_used):
        forest[row, _FIRST] = -1
    forest[-1, _FREED] = -1
    for row in range(n_used - 1, n_inputs - 1, -1):
        if reached[row]:
            left = forest[row, LEFT]
            forest[row, _NEXT], forest[left, _FIRST] = forest[left, _FIRST], row
        else:
            forest[row, _NEXT], forest[-1, _FREED] = forest[-1, _FREED], row
