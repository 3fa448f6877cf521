"""The compiled sifter of empirical mode decomposition (Huang et al., 1998)."""

import numpy as np

from windkit.learners import compiled


@compiled
def sift_windows(series: np.ndarray, ends: np.ndarray, window: int, n_sifts: int, out: np.ndarray) -> None:
    """Decompose the window that stops at each of ``ends``, and write its last rows, newest first, to ``out``.

    ``out`` has the shape (len(ends), n_last, n_imfs + 1) and starts as zeros.
    """
    size = min(window, len(series))
    residue, mode, mean = np.empty(size), np.empty(size), np.empty(size)
    extrema = np.empty((2, size + 1), np.int64)
    knots = np.empty(size + 2, np.int64)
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
    """Sift ``x[:n]`` once. Return False, and leave it, if it has too few extrema for envelopes.

    At each end an envelope holds the level of its outermost extremum, or passes through the end if that lies
    beyond. Forecasts read the window's end, and there this is steadier than mirroring the extrema.
    """
    counts = _find_extrema(x, n, extrema)
    if counts[0] + counts[1] < 3:
        return False
    for i in range(n):
        mean[i] = 0.0
    heights = work[0]
    for side in range(2):
        count, outwards = counts[side], 1.0 - 2.0 * side
        for j in range(count):
            knots[j + 1], heights[j + 1] = extrema[side, j], x[extrema[side, j]]
        knots[0], knots[count + 1] = 0, n - 1
        heights[0] = outwards * max(outwards * x[0], outwards * heights[1])
        heights[count + 1] = outwards * max(outwards * x[n - 1], outwards * heights[count])
        _add_spline(knots, count + 2, work, mean)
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
def _add_spline(knots: np.ndarray, m: int, work: np.ndarray, total: np.ndarray) -> None:
    """Add the natural cubic spline through ``knots`` and ``work[0]`` to ``total``."""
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
        height, t = heights[j], 0.0
        for i in range(knots[j], knots[j + 1]):
            total[np.uint64(i)] += height + t * (linear + t * (square + t * cubic))
            t += 1.0
        following = square
    total[knots[m - 1]] += heights[m - 1]
