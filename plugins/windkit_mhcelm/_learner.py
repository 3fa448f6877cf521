"""Complex extreme learning machines on plain arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted

from windkit.learners import MultiTargetRegressor, check_number, solve_ridge, standard_scale
from windkit.transformers import sine_map

ACTIVATIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "tan": np.tan,
    "sech": lambda z: 1 / np.cosh(z),
    "tanh": np.tanh,
    "sinh": np.sinh,
}
_MAP_RADIUS = 0.75  # twice the strongest training wind stays inside |Re z| < π/2, where sin is one-to-one
_TRAINING_RADIUS = 1.0  # the largest modulus of an activation's argument in training
SAFE_RADIUS = 1.25  # and ever: the nearest poles of tan, tanh and sech lie at π/2

#: An output layer's weights and intercept.
Output = tuple[np.ndarray, np.ndarray]


class ComplexNetworks(MultiTargetRegressor):
    """The mean of networks with the hidden units h = g(uᵀ(z − v)). A subclass finds their weights."""

    activations: tuple[str, ...]
    conformal: bool
    alpha: float | None
    n_linear: int
    random_state: Any
    u_: np.ndarray  # (networks, inputs, units), as is v_
    v_: np.ndarray

    def _networks(
        self, z: np.ndarray, direct: np.ndarray, targets: np.ndarray, rng: np.random.RandomState
    ) -> list[Output]:
        """Set ``u_`` and ``v_``, and return each network's output layer."""
        raise TypeError(f"{type(self).__name__} must implement _networks(z, direct, targets, rng).")

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from rows in order of time."""
        check_network(self)
        inputs = _checked(X, partial(check_array, dtype=np.float64))
        targets = _checked(y, lambda part: self._check_targets(part, inputs))
        check_number(self, "n_linear", at_least=0, at_most=inputs.shape[1] - 1, integer=True)
        self.n_features_in_ = inputs.shape[1]
        self.complex_output_ = np.iscomplexobj(targets)
        self.scale_ = np.abs(inputs[:, : inputs.shape[1] - self.n_linear]).max() / _MAP_RADIUS or 1.0
        rng = check_random_state(self.random_state)
        outputs = self._networks(*self._split(inputs), targets.reshape(len(inputs), -1), rng)
        self.coef_, self.intercept_ = map(np.array, zip(*outputs, strict=True))
        if targets.ndim == 1:
            self.coef_, self.intercept_ = self.coef_[..., 0], self.intercept_[..., 0]
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the mean of the networks' outputs."""
        check_is_fitted(self)
        inputs = _checked(X, partial(check_array, dtype=np.float64))
        if inputs.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {inputs.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )
        z, direct = self._split(inputs)
        total = sum(self._design(z, direct, k) @ weights for k, weights in enumerate(self.coef_))
        return total / len(self.coef_) + self.intercept_.mean(axis=0)

    def _split(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the hidden layer's inputs, and those that go straight to the outputs."""
        n_complex = inputs.shape[1] - self.n_linear
        z, linear = inputs[:, :n_complex] / self.scale_ + 0j, inputs[:, n_complex:].real
        # For a real series the sign matters, and its modulus would lose it.
        size = np.abs(z) if np.iscomplexobj(inputs) else z.real
        return sine_map(z) if self.conformal else z, linear if self.complex_output_ else np.hstack([size, linear])

    def _argument(self, z: np.ndarray, k: int) -> np.ndarray:
        """Return uᵀ(z − v) for each unit of network k (equation 2)."""
        return z @ self.u_[k] - (self.u_[k] * self.v_[k]).sum(axis=0)

    def _design(self, z: np.ndarray, direct: np.ndarray, k: int) -> np.ndarray:
        argument = self._argument(z, k)
        argument *= SAFE_RADIUS / np.maximum(np.abs(argument), SAFE_RADIUS)
        h = ACTIVATIONS[self.activations[k % len(self.activations)]](argument)
        return np.hstack([h, direct] if self.complex_output_ else [h.real, h.imag, np.abs(h), direct])

    def _keep_clear_of_poles(self, z: np.ndarray, k: int) -> None:
        reach = np.abs(self._argument(z, k)).max(axis=0)
        self.u_[k] *= _TRAINING_RADIUS / np.where(reach > 1e-9, reach, 1)

    def _solve(self, design: np.ndarray, targets: np.ndarray) -> Output:
        spread = standard_scale(design)[1]
        weights, intercept = solve_ridge(design / spread, targets, self.alpha)
        return weights / spread[:, None], intercept


class ComplexELMRegressor(ComplexNetworks):
    """The mean of complex extreme learning machines with the hidden units h = g(uᵀ(z − v)).

    ``X`` and ``y`` may be complex or real, and ``y`` may have many columns, with NaN where missing. A complex
    target gets the paper's complex output weights. A real target, such as speed, gets real weights on the
    hidden units' real part, imaginary part and modulus, and on the modulus of the inputs.

    Parameters
    ----------
    activations : tuple of {"tan", "sech", "tanh", "sinh"}, default all four
        One network for each, in every trial.
    n_hidden : int, default=10
        Hidden units in each network.
    n_trials : int, default=3
        How many times the set of networks is drawn.
    conformal : bool, default=True
        Map the scaled inputs by w = sin z.
    bootstrap : bool, default=True
        Fit each network to rows drawn with replacement.
    alpha : float, optional
        The ridge penalty per row, on standardised units. By default it is cross-validated for each output.
        0 is the paper's pseudo-inverse.
    n_linear : int, default=0
        This many of the last columns of ``X`` are real and go straight to the outputs.
    random_state : int, RandomState or None, default=0

    Examples
    --------
    >>> z = np.exp(1j * np.linspace(0, 6, 100))[:, None]
    >>> model = ComplexELMRegressor(alpha=0).fit(z, 1j * z[:, 0])
    >>> bool(np.abs(model.predict(z) - 1j * z[:, 0]).max() < 0.01)
    True
    """

    def __init__(
        self,
        activations: tuple[str, ...] = ("tan", "sech", "tanh", "sinh"),
        n_hidden: int = 10,
        n_trials: int = 3,
        conformal: bool = True,
        bootstrap: bool = True,
        alpha: float | None = None,
        n_linear: int = 0,
        random_state: Any = 0,
    ) -> None:
        self.activations = activations
        self.n_hidden = n_hidden
        self.n_trials = n_trials
        self.conformal = conformal
        self.bootstrap = bootstrap
        self.alpha = alpha
        self.n_linear = n_linear
        self.random_state = random_state

    def _networks(
        self, z: np.ndarray, direct: np.ndarray, targets: np.ndarray, rng: np.random.RandomState
    ) -> list[Output]:
        """Draw the networks and solve for each one's output weights (Algorithm 1)."""
        shape = (self.n_trials * len(self.activations), z.shape[1], self.n_hidden)
        self.u_ = rng.normal(size=shape) + 1j * rng.normal(size=shape)
        self.v_ = z[rng.randint(len(z), size=shape[::2])].transpose(0, 2, 1)  # centres are training points
        outputs = []
        for k in range(shape[0]):
            self._keep_clear_of_poles(z, k)
            rows = np.sort(rng.randint(len(z), size=len(z))) if self.bootstrap else slice(None)
            outputs.append(self._solve(self._design(z, direct, k)[rows], targets[rows]))
        return outputs


def check_network(estimator: Any) -> None:
    """Check the parameters that the learner and the forecasters share."""
    check_number(estimator, "n_hidden", at_least=1, integer=True)
    check_number(estimator, "n_trials", at_least=1, integer=True)
    check_number(estimator, "alpha", at_least=0, optional=True)
    names = estimator.activations
    if not isinstance(names, tuple | list) or not names or not set(names) <= set(ACTIVATIONS):
        raise ValueError(
            f"{type(estimator).__name__}: activations must be a tuple drawn from {tuple(ACTIVATIONS)}, not {names!r}."
        )


def _checked(data: Any, check: Callable[[Any], np.ndarray]) -> np.ndarray:
    """Let complex numbers through a check that takes only real ones."""
    if isinstance(data, np.ndarray) and np.iscomplexobj(data):
        return check(data.real) + 1j * check(data.imag)
    return check(data)
