"""The compiled sifter of empirical mode decomposition (Huang et al., 1998)."""

import numpy as np

from windkit.learners import compiled

_MIRRORED = 2  # extrema of each kind that are mirrored past each end
_AT_END, _END_IS_MAXIMUM, _END_IS_MINIMUM = 0, 1, 2


@compiled
def sift_windows(series: np.ndarray, ends: np.ndarray, window: int, n_sifts: int, out: np.ndarray) -> None:
    """Decompose the window that stops at each of ``ends``, and write its last rows, newest first, to ``out``.

    ``out`` has the shape (len(ends), n_last, n_imfs + 1) and starts as zeros.
    """
    size = min(window, len(series))
    residue, mode, mean = np.empty(size), np.empty(size), np.empty(size)
    extrema = np.empty((2, size + 1), np.int64)
    knots = np.empty(size + 4 * _MIRRORED, np.int64)
    work = np.empty((4, len(knots)))
    n_last, n_imfs = out.shape[1], out.shape[2] - 1
    for w in range(len(ends)):
        n = min(window, ends[w] + 1)
        for i in range(n):
            residue[i] = series[ends[w] + 1 - n + i]
        for k in range(n_imfs):
            for i in range(n):
                mode[i] = residue[i]
            n_done = 0
            while n_done < n_sifts and _subtract_mean_envelope(mode, n, mean, extrema, knots, work):
                n_done += 1
            if n_done == 0:  # the residue no longer oscillates
                break
            for i in range(n):
                residue[i] -= mode[i]
            for j in range(n_last):
                out[w, j, k] = mode[max(n - 1 - j, 0)]
        for j in range(n_last):
            out[w, j, n_imfs] = residue[max(n - 1 - j, 0)]


@compiled
def _subtract_mean_envelope(
    x: np.ndarray, n: int, mean: np.ndarray, extrema: np.ndarray, knots: np.ndarray, work: np.ndarray
) -> bool:
    """Sift ``x[:n]`` once. Return False, and leave it, if it has too few extrema for envelopes."""
    n_max, n_min = _find_extrema(x, n, extrema)
    if n_max + n_min < 3:
        return False
    maxima, minima = extrema[0], extrema[1]
    left, left_kind = _mirror_axis(x, 0, maxima, minima, n_max, n_min)
    right, right_kind = _mirror_axis(x, n - 1, maxima, minima, n_max, n_min)
    for i in range(n):
        mean[i] = 0.0
    heights = work[0]
    for kind in (_END_IS_MAXIMUM, _END_IS_MINIMUM):
        places, count = (maxima, n_max) if kind == _END_IS_MAXIMUM else (minima, n_min)
        m = 0
        first = 1 if places[0] == left else 0
        for j in range(min(first + _MIRRORED, count) - 1, first - 1, -1):
            knots[m], heights[m] = 2 * left - places[j], x[places[j]]
            m += 1
        if left_kind == kind:
            knots[m], heights[m] = 0, x[0]
            m += 1
        for j in range(count):
            knots[m + j], heights[m + j] = places[j], x[places[j]]
        m += count
        if right_kind == kind:
            knots[m], heights[m] = n - 1, x[n - 1]
            m += 1
        last = count - 2 if places[count - 1] == right else count - 1
        for j in range(last, max(last - _MIRRORED, -1), -1):
            knots[m], heights[m] = 2 * right - places[j], x[places[j]]
            m += 1
        _add_spline(knots, m, work, mean, n)
    for i in range(n):
        x[i] -= 0.5 * mean[i]
    return True


@compiled
def _find_extrema(x: np.ndarray, n: int, extrema: np.ndarray) -> tuple[int, int]:
    """Write the places of the maxima and the minima. A flat top counts once, at its middle.

    Wind turns at random, so the loop always writes and only the counts depend on the data: no branches.
    """
    n_max = n_min = flat_from = 0
    rose = fell = False
    for i in range(n - 1):
        rises, falls = x[i + 1] > x[i], x[i + 1] < x[i]
        extrema[0, np.uint64(n_max)] = extrema[1, np.uint64(n_min)] = (flat_from + i) >> 1
        n_max += rose & falls
        n_min += fell & rises
        flat_from = i + 1 if rises | falls else flat_from
        rose, fell = rises | (rose & (not falls)), falls | (fell & (not rises))
    return n_max, n_min


@compiled
def _mirror_axis(
    x: np.ndarray, end: int, maxima: np.ndarray, minima: np.ndarray, n_max: int, n_min: int
) -> tuple[int, int]:
    """Choose where to mirror the extrema at one end (Rilling, Flandrin and Gonçalves, 2003).

    An end that lies beyond the nearest extremum of its kind is itself an extremum, and the axis. Otherwise
    the axis is the outermost extremum, provided that the mirror images reach past the end.
    """
    top, bottom, inwards = (0, 0, 1) if end == 0 else (n_max - 1, n_min - 1, -1)
    if abs(maxima[top] - end) < abs(minima[bottom] - end):
        if x[end] <= x[minima[bottom]]:
            return end, _END_IS_MINIMUM
        axis, past_top, past_bottom = maxima[top], _MIRRORED, _MIRRORED - 1
    else:
        if x[end] >= x[maxima[top]]:
            return end, _END_IS_MAXIMUM
        axis, past_top, past_bottom = minima[bottom], _MIRRORED - 1, _MIRRORED
    far_top = maxima[top + inwards * min(past_top, n_max - 1)]
    far_bottom = minima[bottom + inwards * min(past_bottom, n_min - 1)]
    reaches = min(abs(far_top - axis), abs(far_bottom - axis)) >= abs(axis - end)
    return (axis if reaches else end), _AT_END


@compiled
def _add_spline(knots: np.ndarray, m: int, work: np.ndarray, total: np.ndarray, n: int) -> None:
    """Add the natural cubic spline through ``knots`` and ``work[0]`` to ``total[:n]``."""
    heights, slopes, upper, c = work[0], work[1], work[2], work[3]
    for j in range(m - 1):
        slopes[j] = (heights[j + 1] - heights[j]) / (knots[j + 1] - knots[j])
    # The Thomas algorithm, in place, for c = half the second derivative at each knot.
    upper[0] = c[0] = c[m - 1] = 0.0
    ratio = value = 0.0
    for j in range(1, m - 1):
        before, after = float(knots[j] - knots[j - 1]), float(knots[j + 1] - knots[j])
        pivot = 1.0 / (2.0 * (before + after) - before * ratio)
        ratio, value = after * pivot, (3.0 * (slopes[j] - slopes[j - 1]) - before * value) * pivot
        upper[j], c[j] = ratio, value
    following = 0.0
    for j in range(m - 2, -1, -1):
        square = c[j] - upper[j] * following
        third = (knots[j + 1] - knots[j]) * (1.0 / 3.0)
        linear = slopes[j] - third * (2.0 * square + following)
        cubic = (following - square) / (9.0 * third)
        height, start = heights[j], max(knots[j], 0)
        t = float(start - knots[j])
        for i in range(start, min(knots[j + 1] + (j == m - 2), n)):
            total[np.uint64(i)] += height + t * (linear + t * (square + t * cubic))
            t += 1.0
        following = square
