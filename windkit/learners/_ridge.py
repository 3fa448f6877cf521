"""Ridge regression for many outputs at once, with gaps in the targets."""

import numpy as np

_PENALTIES = np.logspace(-6, 2, 17)
_N_FOLDS = 5
_ROWS_PER_FREEDOM = 15  # at this many rows per degree of freedom, a fit's validation loss counts double


def solve_ridge(
    design: np.ndarray, targets: np.ndarray, alpha: float | np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Minimise ``‖design·w + b − target‖² + alpha·n·‖w‖²`` for every column of ``targets``.

    One eigendecomposition serves all outputs. Each output learns from exactly the rows where it is known.

    Parameters
    ----------
    design : array of shape (n, p), real or complex
        Rows in order of time.
    targets : array of shape (n, k), real or complex
        NaN marks a missing target. An output with none known gets zero weights.
    alpha : float or array of shape (k,), optional
        The penalty per row; 0 gives the pseudo-inverse. By default each output gets the penalty that
        cross-validates best on contiguous blocks, because neighbouring rows of a series are not independent.

    Returns
    -------
    weights : array of shape (p, k)
    intercept : array of shape (k,)
    """
    n = len(design)
    missing = np.isnan(targets)
    target_mean = np.where(missing, 0, targets).sum(axis=0) / np.maximum((~missing).sum(axis=0), 1)
    centred = np.where(missing, 0, targets - target_mean)
    design_mean = design.mean(axis=0)
    design = design - design_mean

    if alpha is None:
        gram, moments, alphas = _cross_validate(design, centred)
    else:
        gram, moments = design.conj().T @ design, design.conj().T @ centred
        alphas = np.full(targets.shape[1], alpha)
    spectrum, basis = np.linalg.eigh(gram)
    keep = spectrum > max(spectrum[-1], 0) * 1e-13
    spectrum, basis = spectrum[keep], basis[:, keep]

    # In the eigenbasis, with the unpenalised intercept as a last coordinate, the normal equations are diagonal.
    diagonal = np.vstack([spectrum[:, None] + n * alphas, np.full(len(alphas), n)])
    right = np.vstack([basis.conj().T @ moments, np.zeros(len(alphas))])
    gaps = missing.any(axis=1)
    gap_rows = np.column_stack([design[gaps] @ basis, np.ones(gaps.sum())])
    solution = _solve_without(gap_rows, missing[gaps], diagonal, right)

    weights = basis @ solution[:-1]
    return weights, target_mean + solution[-1] - design_mean @ weights


def _cross_validate(design: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the Gram matrix, the moments and each output's best penalty, for centred data."""
    n = len(design)
    blocks = zip(np.array_split(design, min(_N_FOLDS, n)), np.array_split(targets, min(_N_FOLDS, n)), strict=True)
    folds = [(x.conj().T @ x, x.conj().T @ y, x.sum(axis=0), y.sum(axis=0), len(x)) for x, y in blocks]
    gram = np.sum([fold[0] for fold in folds], axis=0)
    moments = np.sum([fold[1] for fold in folds], axis=0)
    losses = np.tile(_dots(targets, targets), (len(_PENALTIES), 1))
    for held_gram, held_moments, x_sum, y_sum, size in folds:
        # Centre on the other folds alone. The common mean would tell them the held-out block's level.
        rest = max(n - size, 1)
        xx, xy, held = np.outer(x_sum.conj(), x_sum) / rest, np.outer(x_sum.conj(), y_sum) / rest, 2 + size / rest
        spectrum, basis = np.linalg.eigh(gram - held_gram - xx)
        back = basis.conj().T
        right = back @ (moments - held_moments - xy)
        quadratic, linear = back @ (held_gram + held * xx) @ basis, back @ (held_moments + held * xy)
        for loss, penalty in zip(losses, _PENALTIES, strict=True):
            w = right / (np.maximum(spectrum, 0)[:, None] + penalty * rest)
            loss += _dots(w, quadratic @ w - 2 * linear) + held * np.abs(y_sum) ** 2 / rest
    # A short series holds few independent spells of weather, and a flexible fit can win on them by luck.
    spectrum = np.maximum(np.linalg.eigvalsh(gram), 0)
    freedom = (spectrum / (spectrum + n * _PENALTIES[:, None])).sum(axis=1)
    charged = np.maximum(losses, 0) * (1 + (_ROWS_PER_FREEDOM * freedom / n) ** 2)[:, None]
    return gram, moments, _PENALTIES[charged.argmin(axis=0)]


def _solve_without(rows: np.ndarray, missing: np.ndarray, diagonal: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve ``(diagonal − Σ rowᴴ·row)·x = right``, where each output's sum is over its own missing rows.

    Conjugate gradients, preconditioned with the diagonal: one step without gaps and a handful with them.
    """
    solution = np.zeros_like(right)
    residual, search = right.copy(), right / diagonal
    size = _dots(residual, search)
    enough = size * 1e-20
    for _ in range(2 * len(diagonal) + 10):
        active = size > enough
        if not active.any():
            break
        image = diagonal * search - rows.conj().T @ (missing * (rows @ search))
        curvature = _dots(search, image)
        step = np.divide(size, curvature, out=np.zeros_like(size), where=active & (curvature > 0))
        solution += step * search
        residual -= step * image
        previous, size = size, _dots(residual, residual / diagonal)
        search = residual / diagonal + np.divide(size, previous, out=np.zeros_like(size), where=active) * search
    return solution


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", a.conj(), b).real
