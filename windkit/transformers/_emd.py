"""Causal empirical mode decomposition."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from windkit.angles import is_direction
from windkit.base import CausalTransformer, History, derived_name
from windkit.learners import check_choice, check_number, in_threads
from windkit.transformers._sifting import sift_windows


class EMD(CausalTransformer):
    """Empirical mode decomposition of a trailing window at every time step.

    Decomposing a whole series lets later values shape earlier ones. Here each row is the last row of its
    own window's decomposition, in training as in use. Every column becomes ``n_imfs`` modes, fastest first,
    and a residue, and they sum to the input. Modes that a window lacks are zero. Directions pass through.

    Parameters
    ----------
    window : int, default=336
        Rows in each window: two weeks of hours. The first windows of a series are shorter.
    n_imfs : int, default=5
        The number of intrinsic mode functions.
    n_sifts : int, default=10
        Sifts per mode in the compiled backend; 10 is the number that Wu and Huang (2009) recommend.
    backend : {"numba", "pyemd"}, default="numba"
        The compiled and threaded sifter, or PyEMD, which is about a hundred times slower.
    method : {"emd", "eemd", "ceemdan"}, default="emd"
        The noise-assisted methods need ``backend="pyemd"``.
    n_trials : int, default=20
        Noise realisations of the noise-assisted methods.
    causal : bool, default=True
        False decomposes the whole series at once. **That sees the future**: use it for analysis only.
    random_state : int, RandomState or None, default=0
        Seeds the noise-assisted methods.

    Examples
    --------
    >>> from windkit.datasets import load_airports
    >>> from windkit.transformers import EMD
    >>> speed = load_airports().loc["JFK", "wind_speed"].iloc[:500]
    >>> modes = EMD(n_imfs=2).fit_transform(speed)
    >>> list(modes.columns)
    ['wind_speed_imf1', 'wind_speed_imf2', 'wind_speed_residue']
    >>> bool((modes.sum(axis=1) - speed).abs().max() < 1e-12)
    True
    """

    citation = "Huang et al. (1998). The empirical mode decomposition and the Hilbert spectrum."

    _tags = {
        "capability:inverse_transform": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        window: int = 336,
        n_imfs: int = 5,
        n_sifts: int = 10,
        backend: str = "numba",
        method: str = "emd",
        n_trials: int = 20,
        causal: bool = True,
        random_state: Any = 0,
    ) -> None:
        self.window = window
        self.n_imfs = n_imfs
        self.n_sifts = n_sifts
        self.backend = backend
        self.method = method
        self.n_trials = n_trials
        self.causal = causal
        self.random_state = random_state
        super().__init__()

    def __post_init__(self) -> None:
        check_number(self, "window", at_least=4, integer=True)
        for name in ("n_imfs", "n_sifts", "n_trials"):
            check_number(self, name, at_least=1, integer=True)
        check_choice(self, "backend", ("numba", "pyemd"))
        check_choice(self, "method", ("emd", "eemd", "ceemdan"))
        check_choice(self, "causal", (True, False))
        if self.backend == "numba" and self.method != "emd":
            raise ValueError(f"EMD: method={self.method!r} is PyEMD's. Add backend='pyemd'.")
        self._keeps_output = self.causal

    def decompose(self, series: np.ndarray, ends: np.ndarray, n_last: int = 1) -> np.ndarray:
        """Decompose the window of a plain array that stops at each of ``ends``. This needs no fit.

        Parameters
        ----------
        series : array of shape (n,)
            With no missing values.
        ends : array of int
            The position of each window's last value.
        n_last : int, default=1
            How many rows to keep from the end of each window.

        Returns
        -------
        array of shape (len(ends), n_last, n_imfs + 1)
            Newest row first. Where a window is shorter than ``n_last``, its first row repeats.
        """
        series, ends = np.array(series, dtype=float), np.array(ends, dtype=np.int64)
        if series.ndim != 1 or not np.isfinite(series).all():
            raise ValueError("EMD.decompose needs a 1-D array of finite values. Fill gaps from the past first.")
        if len(ends) and not 0 <= ends.min() <= ends.max() < len(series):
            raise ValueError(f"EMD.decompose: ends must lie from 0 to {len(series) - 1}.")
        if self.causal:
            return self._windows(series, ends, self.window, n_last)
        whole = self._windows(series, np.array([len(series) - 1]), len(series), len(series))[0, ::-1]
        return whole[np.maximum(ends[:, None] - np.arange(n_last), 0)]

    def decompose_history(self, history: History, channel: int, origins: np.ndarray, n_last: int = 1) -> np.ndarray:
        """`decompose` one channel of a forecaster's history. The fits of a calibration share the work."""
        series = history.inputs[:, channel]
        if len(origins) == 1:
            return self.decompose(series, origins, n_last)
        key = ("windkit.emd", channel, n_last, repr(self.get_params()))
        return history.memo(key, lambda: self.decompose(series, np.arange(len(series)), n_last))[origins]

    def _windows(self, series: np.ndarray, ends: np.ndarray, window: int, n_last: int) -> np.ndarray:
        out = np.zeros((len(ends), n_last, self.n_imfs + 1))
        if self.backend == "numba":
            in_threads(
                lambda a, b: sift_windows(series, ends[a:b], int(window), int(self.n_sifts), out[a:b]),
                len(ends),
            )
            return out
        # One seed for all windows, so that a row does not depend on the batch that it comes in.
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        for row, end in zip(out, ends, strict=True):
            values = series[max(end + 1 - window, 0) : end + 1]
            row[:] = self._pyemd(values, seed)[np.maximum(len(values) - 1 - np.arange(n_last), 0)]
        return out

    def _pyemd(self, values: np.ndarray, seed: int) -> np.ndarray:
        import PyEMD

        modes = np.zeros((len(values), self.n_imfs + 1))
        turns = np.diff(np.sign(np.diff(values)[np.diff(values) != 0]))
        if np.count_nonzero(turns) >= 3:  # PyEMD returns nothing for zeros, and CEEMDAN divides by the spread
            if self.method == "emd":
                sifter = PyEMD.EMD()
                sifter.emd(values, max_imf=self.n_imfs)
                found = sifter.get_imfs_and_residue()[0]
            else:
                ensemble = PyEMD.EEMD if self.method == "eemd" else PyEMD.CEEMDAN
                sifter = ensemble(trials=self.n_trials, parallel=False, separate_trends=True)
                sifter.noise_seed(seed)
                found = sifter(values, max_imf=self.n_imfs)[:-1]
            modes[:, : min(len(found), self.n_imfs)] = found[: self.n_imfs].T
        modes[:, -1] = values - modes.sum(axis=1)
        return modes

    def _lookback(self) -> int | None:
        return self.window if self.causal else None

    def _output_columns(self) -> list[Hashable]:
        parts = [*(f"imf{k + 1}" for k in range(self.n_imfs)), "residue"]
        names: list[Hashable] = []
        for column in self.columns_:
            names += [column] if is_direction(column) else [derived_name(column, part) for part in parts]
        return names

    def _learn(self, history: History) -> np.ndarray:
        """Return the inverse's lower bounds: forecasts of the modes can sum to a negative speed."""
        speeds = np.array(["wind_speed" in str(column) for column in self.columns_])
        return np.where(speeds & ~(history.values < 0).any(axis=0), 0, -np.inf)

    def _apply(self, model: np.ndarray, history: History, rows: np.ndarray) -> np.ndarray:
        parts = []
        for i, column in enumerate(self.columns_):
            observed = history.values[rows, i, None]
            if is_direction(column):
                parts.append(observed)
            else:
                parts.append(np.where(np.isnan(observed), np.nan, self.decompose(history.filled[:, i], rows)[:, 0]))
        return np.hstack(parts)

    def _invert(self, model: np.ndarray, output: np.ndarray) -> np.ndarray:
        widths = [1 if is_direction(column) else self.n_imfs + 1 for column in self.columns_]
        return np.maximum(np.add.reduceat(output, np.cumsum([0, *widths[:-1]]), axis=1), model)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [{"window": 16, "n_imfs": 2}, {"window": 6, "n_imfs": 1, "backend": "pyemd"}]
