"""The distribution that `predict_proba` returns where skpro is installed. Only then is this module imported."""

from typing import Any, Self

import numpy as np
import pandas as pd
from skpro.distributions.base import BaseDistribution

from windkit.base._distribution import Piecewise


class QuantileDistribution(Piecewise, BaseDistribution):
    """An skpro distribution that joins a forecast's quantiles by straight lines. See `Piecewise`.

    Examples
    --------
    >>> import numpy as np
    >>> from windkit.base._skpro import QuantileDistribution
    >>> QuantileDistribution(np.array([2.0, 4.0]), np.array([0.0, 1.0])).cdf(3.5)
    0.75
    """

    _tags = {
        "authors": "windkit developers",
        "capabilities:approx": [],
        "capabilities:exact": ["mean", "var", "energy", "pdf", "log_pdf", "pdfnorm", "pmf", "cdf", "ppf"],
        "distr:measuretype": "mixed",
        "distr:paramtype": "nonparametric",
    }

    def __init__(self, quantiles: np.ndarray, levels: np.ndarray, index: Any = None, columns: Any = None) -> None:
        self.quantiles = quantiles
        self.levels = levels
        super().__init__(index=index, columns=columns)

    def cdf(self, x: Any) -> pd.DataFrame:
        """Return the probability of a value of at most ``x``."""
        return Piecewise.cdf(self._for(x), x)

    def pdf(self, x: Any) -> pd.DataFrame:
        """Return the density at ``x``, without the point masses."""
        return Piecewise.pdf(self._for(x), x)

    def ppf(self, p: Any) -> pd.DataFrame:
        """Return the quantiles at the probabilities ``p``."""
        return Piecewise.ppf(self._for(p), p)

    def energy(self, x: Any = None) -> pd.DataFrame:
        """Return E|X − x|, or E|X − X′| for two draws, summed over the columns."""
        return Piecewise.energy(self._for(x), x)

    def quantile(self, alpha: Any) -> pd.DataFrame:
        """Return quantiles in the form of ``predict_quantiles``."""
        return (Piecewise if self.shape else BaseDistribution).quantile(self, alpha)

    def _pmf(self, x: np.ndarray) -> np.ndarray:
        (low, high, mass), x = self._pieces(), self._outcomes(x)
        return ((low == x) & (high == x)) @ mass

    def _for(self, x: Any) -> Self:
        """As in skpro, a frame with some of the labels gets an answer for those."""
        if isinstance(x, pd.DataFrame) and self.shape and x.index.nlevels == self.index.nlevels:
            rows, columns = self.index.get_indexer(x.index), self.columns.get_indexer(x.columns)
            if (rows >= 0).all() and (columns >= 0).all():
                return self._take(rows, columns)
        return self

    def _loc(self, rowidx: Any = None, colidx: Any = None) -> Self:
        # With sites, skpro would take loc[:, ["power"]] for the label of a row.
        if colidx is None and isinstance(rowidx, tuple) and isinstance(rowidx[-1], list | slice):
            rowidx, colidx = rowidx
        return super()._loc(rowidx, colidx)

    def _get_indexer_like_pandas(self, index: pd.Index, keys: Any) -> np.ndarray:
        if isinstance(keys, slice) or (isinstance(keys, list) and not isinstance(index, pd.MultiIndex)):
            return pd.Series(np.arange(len(index)), index).loc[keys].to_numpy()
        return super()._get_indexer_like_pandas(index, keys)

    def _iloc(self, rowidx: Any = None, colidx: Any = None) -> Self:
        if all(key is not None and np.isscalar(key) for key in (rowidx, colidx)):
            return self._iat(rowidx, colidx)
        rows, columns = (
            np.atleast_1d(np.arange(n)[slice(None) if key is None else key])
            for n, key in zip(self.shape, (rowidx, colidx), strict=True)
        )
        return self._take(rows, columns)

    def _iat(self, rowidx: Any = None, colidx: Any = None) -> Self:
        return type(self)(self.quantiles[rowidx, colidx], self.levels)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's checks."""
        levels, quantiles = np.array([0.0, 0.3, 1.0]), np.arange(18.0).reshape(3, 2, 3) ** 1.5
        frame = {
            "quantiles": quantiles,
            "levels": levels,
            "index": pd.Index([1, 2, 5]),
            "columns": pd.Index(["a", "b"]),
        }
        return [frame, {"quantiles": quantiles[0, 0], "levels": levels}]
