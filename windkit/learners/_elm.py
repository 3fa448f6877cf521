"""The extreme learning machine on plain arrays."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from windkit.learners._outputs import MultiTargetRegressor
from windkit.learners._parameters import check_number
from windkit.learners._ridge import solve_ridge


class ELMRegressor(MultiTargetRegressor):
    """A random tanh layer with ridge-regularised output weights (Huang, Zhu and Siew, 2006).

    Parameters
    ----------
    n_hidden : int, default=100
        Hidden units. With 0 and ``direct=True`` this is ridge regression.
    alpha : float, optional
        The ridge penalty per row, on standardised inputs. By default it is cross-validated for each output
        on contiguous blocks of rows.
    direct : bool, default=True
        Also connect the inputs straight to the outputs, so that the hidden units need only learn what
        is not linear.
    random_state : int, RandomState or None, default=0

    Notes
    -----
    ``y`` may have many columns, and NaN where a target is missing.

    Examples
    --------
    >>> x = np.linspace(-2, 2, 200)[:, None]
    >>> ELMRegressor(alpha=1e-8).fit(x, np.sin(2 * x[:, 0])).score(x, np.sin(2 * x[:, 0])) > 0.999
    True
    """

    def __init__(
        self, n_hidden: int = 100, alpha: float | None = None, direct: bool = True, random_state: Any = 0
    ) -> None:
        self.n_hidden = n_hidden
        self.alpha = alpha
        self.direct = direct
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Draw the hidden layer and solve for the output weights."""
        check_number(self, "n_hidden", at_least=0 if self.direct else 1, integer=True)
        check_number(self, "alpha", at_least=0, optional=True)
        inputs = validate_data(self, X, dtype=np.float64)
        targets = self._check_targets(y, inputs)

        rng = check_random_state(self.random_state)
        self.mean_, self.scale_ = standard_scale(inputs)
        # An input that never varied gets no weights, so it changes nothing, even if it varies later.
        n_varying = (varies := (inputs != inputs[0]).any(axis=0)).sum()
        self.hidden_weights_ = np.zeros((inputs.shape[1], self.n_hidden))
        self.hidden_weights_[varies] = rng.normal(size=(n_varying, self.n_hidden)) / np.sqrt(max(n_varying, 1))
        self.hidden_bias_ = rng.uniform(-1, 1, self.n_hidden)
        weights, intercept = solve_ridge(self._design(inputs), targets.reshape(len(inputs), -1), self.alpha)
        self.coef_ = weights.reshape(-1, *targets.shape[1:])
        self.intercept_ = intercept.reshape(targets.shape[1:])
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Predict, in the shape that ``y`` had."""
        check_is_fitted(self)
        return self._design(validate_data(self, X, dtype=np.float64, reset=False)) @ self.coef_ + self.intercept_

    def _design(self, inputs: np.ndarray) -> np.ndarray:
        scaled = (inputs - self.mean_) / self.scale_
        # tanh(z) = 1 − 2 / (1 + exp(2z)), which in place takes half the time of np.tanh.
        hidden = scaled @ (2 * self.hidden_weights_)
        hidden += 2 * self.hidden_bias_
        with np.errstate(over="ignore", under="ignore"):
            np.exp(hidden, out=hidden)
        hidden += 1
        np.divide(-2, hidden, out=hidden)
        hidden += 1
        return np.hstack([scaled, hidden]) if self.direct else hidden


def standard_scale(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's mean and standard deviation. A column that is constant up to rounding gets 1."""
    mean, spread = values.mean(axis=0), values.std(axis=0)
    return mean, np.where(spread > 1e-9 * np.abs(mean), spread, 1.0)
