"""Gradient descent on a sech network, one row at a time."""

import numpy as np

from windkit.learners import compiled
from windkit_mhcelm._learner import SAFE_RADIUS

WAIT, LEARN, DELETE = range(3)


@compiled
def run_epoch(
    z: np.ndarray,
    fixed: np.ndarray,
    y: np.ndarray,
    rows: np.ndarray,
    u: np.ndarray,
    c: np.ndarray,
    w: np.ndarray,
    rate: float,
    delete: np.ndarray,
    learn: np.ndarray,
    memory: float,
) -> np.ndarray:
    """Present these rows in turn, changing ``u``, ``c``, ``w`` and ``learn`` in place. Return each row's fate."""
    n_units, fates = u.shape[1], np.empty(len(rows), np.int8)
    h, slopes, e = np.empty(len(w), np.complex128), np.empty(n_units, np.complex128), np.empty_like(y[0])
    for turn, row in enumerate(rows):
        _respond(z[row], u, c, h, slopes)
        for j in range(fixed.shape[1]):
            h[n_units + j] = fixed[row, j]
        n_known, magnitude, phase = _errors(y[row], h, w, e, learn[1] > 0)
        fates[turn] = judge(magnitude, phase, delete, learn, memory)
        if fates[turn] == LEARN:
            _step(z[row], h, slopes, e, u, c, w, rate, n_known)
    return fates


@compiled
def judge(magnitude: float, phase: float, delete: np.ndarray, learn: np.ndarray, memory: float) -> int:
    """Return a row's fate, and move each learning threshold that it reaches towards its error."""
    if magnitude < delete[0] and phase < delete[1]:
        return DELETE
    fate = WAIT
    for k, error in enumerate((magnitude, phase)):
        if error >= learn[k]:
            learn[k], fate = memory * learn[k] + (1 - memory) * error, LEARN
    return fate


@compiled
def _respond(z: np.ndarray, u: np.ndarray, c: np.ndarray, h: np.ndarray, slopes: np.ndarray) -> None:
    """Set h = sech a and its slope −sech a·tanh a. A unit that is held back from the poles has no slope."""
    for j in range(len(slopes)):
        a = 0j
        for i in range(len(z)):
            a += u[i, j] * (z[i] - c[i, j])
        size = np.sqrt(a.real * a.real + a.imag * a.imag)
        power = np.exp(a if size <= SAFE_RADIUS else a * (SAFE_RADIUS / size))
        share = 1 / (power * power + 1)
        h[j] = 2 * power * share
        slopes[j] = -h[j] * (1 - 2 * share) if size <= SAFE_RADIUS else 0


@compiled
def _errors(y: np.ndarray, h: np.ndarray, w: np.ndarray, e: np.ndarray, phases: bool) -> tuple[int, float, float]:
    """Set e = y − ŷ, with 0 for a missing target. Return the known targets' number, and the two errors."""
    n_known, n_phases, squares, angles = 0, 0, 0.0, 0.0
    for k in range(len(y)):
        e[k] = 0
        if not np.isnan(y[k].real):
            output = 0j
            for j in range(len(h)):
                output += w[j, k] * h[j]
            e[k] = y[k] - output
            n_known, squares = n_known + 1, squares + e[k].real ** 2 + e[k].imag ** 2
            if phases and y[k] != 0:
                turn = y[k] * output.conjugate()
                n_phases, angles = n_phases + 1, angles + abs(np.arctan2(turn.imag, turn.real))
    return n_known, np.sqrt(squares / n_known), angles / max(n_phases, 1)


@compiled
def _step(
    z: np.ndarray,
    h: np.ndarray,
    slopes: np.ndarray,
    e: np.ndarray,
    u: np.ndarray,
    c: np.ndarray,
    w: np.ndarray,
    rate: float,
    n_known: int,
) -> None:
    """Go down the gradient of ½‖e‖². The hidden units follow the outputs' mean, so one rate suits any horizon."""
    for j in range(len(h)):
        back, forth = 0j, rate * h[j].conjugate()
        for k in range(len(e)):
            back += w[j, k].conjugate() * e[k]
            w[j, k] += e[k] * forth
        if j < len(slopes):
            d = slopes[j].conjugate() * back * (rate / n_known)
            for i in range(len(z)):
                u[i, j], c[i, j] = u[i, j] + d * (z[i] - c[i, j]).conjugate(), c[i, j] - d * u[i, j].conjugate()
