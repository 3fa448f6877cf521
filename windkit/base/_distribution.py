"""The distribution that `predict_proba` returns."""

from importlib.util import find_spec
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state
from sktime.base import BaseObject

from windkit.angles import angle_difference, is_direction

#: The levels at which a forecaster's quantiles are taken.
LEVELS = np.concatenate([[0.001, 0.005], np.arange(1, 100) / 100, [0.995, 0.999]])


def distribution_of(table: pd.DataFrame) -> Any:
    """Return the distribution that has these quantiles at `LEVELS`. It is one of skpro's, if that is installed."""
    cls: Any = QuantileDistribution
    if find_spec("skpro") is not None:
        from windkit.base._skpro import QuantileDistribution as cls
    quantiles = table.to_numpy(dtype=float).reshape(len(table), -1, len(LEVELS))
    return cls(quantiles, LEVELS, table.index, table.columns.get_level_values(0)[:: len(LEVELS)])


def at_levels(quantiles: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Read values off quantiles at `LEVELS`, along the last axis of both."""
    position = np.interp(levels, LEVELS, np.arange(len(LEVELS)))
    below = np.minimum(position.astype(int), len(LEVELS) - 2)
    low, high = (np.take_along_axis(quantiles, index, axis=-1) for index in (below, below + 1))
    return np.minimum(low + (position - below) * (high - low), high)


class Piecewise:
    """For each time and column, the distribution whose quantile function joins given quantiles by straight lines.

    All its methods are in closed form. Equal quantiles are a point mass, as at calm and at capacity, and so is the
    probability beyond each outer level.

    Parameters
    ----------
    quantiles : array of shape (len(index), len(columns), len(levels))
    levels : increasing array of probabilities
    index, columns : pandas.Index
    """

    quantiles: np.ndarray
    levels: np.ndarray
    index: pd.Index
    columns: pd.Index
    shape: tuple[int, ...]

    def __repr__(self) -> str:
        what = f"{len(self.index)} rows, columns {list(self.columns)}" if self.shape else "one value"
        return f"QuantileDistribution({what})"

    def mean(self) -> pd.DataFrame:
        """Return the expected values."""
        low, high, mass = self._pieces()
        return self._frame((low + high) / 2 @ mass)

    def var(self) -> pd.DataFrame:
        """Return the variances."""
        low, high, mass = self._pieces()
        middle = (low + high) / 2
        return self._frame(((middle - (middle @ mass)[..., None]) ** 2 + (high - low) ** 2 / 12) @ mass)

    def cdf(self, x: Any) -> pd.DataFrame:
        """Return the probability of a value of at most ``x``."""
        low, high, mass = self._pieces()
        return self._frame(_share_below(self._outcomes(x), low, high) @ mass)

    def pdf(self, x: Any) -> pd.DataFrame:
        """Return the density at ``x``, without the point masses."""
        (low, high, mass), x = self._pieces(), self._outcomes(x)
        density = ((low <= x) & (x < high)) / np.where(high > low, high - low, 1)
        return self._frame(np.where(np.isnan(x), np.nan, density) @ mass)

    def log_pdf(self, x: Any) -> pd.DataFrame:
        """Return the logarithm of `pdf`."""
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def ppf(self, p: Any) -> pd.DataFrame:
        """Return the quantiles at the probabilities ``p``."""
        return self._frame(self._at(self._like(p)))

    def quantile(self, alpha: Any) -> pd.DataFrame:
        """Return quantiles in the form of ``predict_quantiles``."""
        alpha = np.atleast_1d(alpha)
        values = np.stack([self._at(np.full(self.shape, level)) for level in alpha], axis=-1)
        return pd.DataFrame(
            values.reshape(len(self.index), -1), self.index, pd.MultiIndex.from_product([self.columns, alpha])
        )

    def sample(self, n_samples: int | None = None, random_state: Any = None) -> pd.DataFrame:
        """Draw each row and column independently. With ``n_samples``, an outer index level counts the draws."""
        rng = check_random_state(random_state)
        if n_samples is None:
            return self.ppf(rng.random_sample(self.shape))
        draws = [self.sample(None, rng) for _ in range(n_samples)]
        return pd.concat(draws, keys=range(n_samples)) if self.shape else pd.DataFrame(draws)

    def energy(self, x: Any = None) -> pd.DataFrame:
        """Return E|X − x|, or E|X − X′| for two draws, summed over the columns. The CRPS is made of these."""
        low, high, mass = self._pieces()
        if x is None:  # 2∫F(1 − F), where F is linear in each piece
            before = np.cumsum(mass) - mass
            distance = 2 * (high - low) @ (before + mass / 2 - before**2 - before * mass - mass**2 / 3)
        else:
            x = self._outcomes(x)
            below = _share_below(x, low, high)
            split = low + below * (high - low)
            distance = (below * (x - (low + split) / 2) + (1 - below) * ((split + high) / 2 - x)) @ mass
        return pd.DataFrame({"energy": distance.sum(axis=1)}, self.index) if self.shape else distance

    def pdfnorm(self, a: float = 2) -> pd.DataFrame:
        """Return the integral of `pdf` to the power ``a``."""
        low, high, mass = self._pieces()
        return self._frame(np.where(high > low, mass**a / np.where(high > low, high - low, 1) ** (a - 1), 0).sum(-1))

    def _pieces(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the ends and the probability of each uniform piece."""
        ends = np.concatenate([self.quantiles[..., :1], self.quantiles, self.quantiles[..., -1:]], axis=-1)
        return ends[..., :-1], ends[..., 1:], np.diff(self.levels, prepend=0, append=1)

    def _at(self, p: np.ndarray) -> np.ndarray:
        steps = np.clip((p[..., None] - self.levels[:-1]) / np.diff(self.levels), 0, 1)
        return self.quantiles[..., 0] + (steps * np.diff(self.quantiles)).sum(axis=-1)

    def _like(self, values: Any) -> np.ndarray:
        """Return a number, an array or a frame with these labels as an array of this shape."""
        if isinstance(values, pd.Series | pd.DataFrame):
            frame = pd.DataFrame(values).reindex(self.index)
            values = (frame if frame.shape[1] == len(self.columns) == 1 else frame[self.columns]).astype(float)
        return np.broadcast_to(np.asarray(values, dtype=float), self.shape)

    def _outcomes(self, x: Any) -> np.ndarray:
        """A direction's quantiles may run on past 360, so its outcome is taken on the turn nearest the median."""
        x, median = self._like(x), self._at(np.full(self.shape, 0.5))
        angles = np.array([is_direction(column) for column in self.columns]) if self.shape else False
        return np.where(angles, median + angle_difference(x, median), x)[..., None]

    def _frame(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, self.index, self.columns) if self.shape else float(values)

    def _take(self, rows: np.ndarray, columns: np.ndarray) -> Self:
        return type(self)(self.quantiles[np.ix_(rows, columns)], self.levels, self.index[rows], self.columns[columns])  # type: ignore[call-arg]


class QuantileDistribution(Piecewise, BaseObject):
    """Stands in where skpro is not installed, with the methods that sktime's metrics call."""

    _tags = {"object_type": "distribution"}

    def __init__(self, quantiles: np.ndarray, levels: np.ndarray, index: pd.Index, columns: pd.Index) -> None:
        self.quantiles = quantiles
        self.levels = levels
        self.index = index
        self.columns = columns
        super().__init__()

    @property
    def shape(self) -> tuple[int, int]:  # type: ignore[override]
        """The numbers of rows and columns."""
        return len(self.index), len(self.columns)

    @property
    def loc(self) -> "_Indexer":
        """Select rows and columns by label."""
        return _Indexer(self, "loc")

    @property
    def iloc(self) -> "_Indexer":
        """Select rows and columns by position."""
        return _Indexer(self, "iloc")


class _Indexer:
    def __init__(self, distribution: QuantileDistribution, kind: str) -> None:
        self.distribution, self.kind = distribution, kind

    def __getitem__(self, key: Any) -> QuantileDistribution:
        keys = key if isinstance(key, tuple) else (key, slice(None))
        rows, columns = (
            np.atleast_1d(getattr(pd.Series(np.arange(len(labels)), labels), self.kind)[part])
            for labels, part in zip((self.distribution.index, self.distribution.columns), keys, strict=True)
        )
        return self.distribution._take(rows, columns)


def _share_below(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    inside = np.clip((x - low) / np.where(high > low, high - low, 1), 0, 1)
    return np.where(x >= high, 1.0, inside)
