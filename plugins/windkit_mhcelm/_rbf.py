"""FC-RBF and Mc-FCRBF on plain arrays: one sech network whose every weight is trained, sample by sample."""

from typing import Any

import numpy as np
from scipy.cluster.vq import kmeans

from windkit.learners import check_choice, check_number, sample_rows
from windkit_mhcelm._descent import DELETE, LEARN, run_epoch
from windkit_mhcelm._learner import ComplexNetworks, Output

_MOST_CLUSTERED = 1000


class FCRBFRegressor(ComplexNetworks):
    """A fully complex radial basis function network, h = sech(uᵀ(z − c)), trained by gradient descent.

    The centres start from k-means. ``X`` and ``y`` are as in `ComplexELMRegressor`.

    Parameters
    ----------
    n_hidden : int, default=15
    n_epochs : int, default=30
        Passes over the rows, each in a new random order.
    learning_rate : float, default=0.01
        The first epoch's step, for output weights, scales and centres alike. It falls in a straight line to 0.
    solve_outputs : bool, default=True
        Replace the trained output weights by a ridge regression on the trained units, as in an ELM.
    alpha : float, optional
        That regression's penalty per row. By default it is cross-validated for each output.
    n_linear, random_state
        As in `ComplexELMRegressor`.

    Attributes
    ----------
    n_learned_ : array of shape (n_epochs,)
        The rows that changed the weights in each epoch.
    n_deleted_ : int
        The rows that were dropped for good.

    References
    ----------
    Savitha, Suresh and Sundararajan (2009). A fully complex-valued radial basis function network and its learning
    algorithm.

    Examples
    --------
    >>> z = np.exp(1j * np.linspace(0, 6, 100))[:, None]
    >>> model = FCRBFRegressor(n_epochs=300, solve_outputs=False).fit(z, 1j * z[:, 0])
    >>> bool(np.abs(model.predict(z) - 1j * z[:, 0]).max() < 0.1)
    True
    """

    activations, n_trials, conformal = ("sech",), 1, False

    def __init__(
        self,
        n_hidden: int = 15,
        n_epochs: int = 30,
        learning_rate: float = 0.01,
        solve_outputs: bool = True,
        alpha: float | None = None,
        n_linear: int = 0,
        random_state: Any = 0,
    ) -> None:
        self.n_hidden = n_hidden
        self.n_epochs = n_epochs
        self.learning_rate = learning_rate
        self.solve_outputs = solve_outputs
        self.alpha = alpha
        self.n_linear = n_linear
        self.random_state = random_state

    def _thresholds(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the errors in magnitude and phase that delete a row, those that learn it, and their memory."""
        return np.zeros(2), np.zeros(2), 1.0

    def _networks(
        self, z: np.ndarray, direct: np.ndarray, targets: np.ndarray, rng: np.random.RandomState
    ) -> list[Output]:
        check_descent(self)
        shape = (1, z.shape[1], self.n_hidden)
        self.u_ = rng.normal(size=shape) + 1j * rng.normal(size=shape)
        self.v_ = _centres(z, self.n_hidden, rng)[None]
        self._keep_clear_of_poles(z, 0)
        size = np.nanmax(np.abs(targets)) or 1.0
        weights = size * self._descend(z, direct, targets / size + 0j, rng)
        if self.solve_outputs:
            return [self._solve(self._design(z, direct, 0), targets)]
        units, linear, intercept = np.split(weights, [self.n_hidden, -1])
        if self.complex_output_:
            return [(weights[:-1], intercept[0])]
        # The output's real part, as weights on the units' real parts, imaginary parts and moduli.
        return [(np.vstack([units.real, -units.imag, 0 * units.real, linear.real]), intercept[0].real)]

    def _descend(self, z: np.ndarray, direct: np.ndarray, y: np.ndarray, rng: np.random.RandomState) -> np.ndarray:
        """Train the hidden units, and return the output weights: of the units, the direct inputs and a constant."""
        z, y, fixed = map(np.ascontiguousarray, (z, y, np.column_stack([direct, np.ones(len(z))])))
        weights = np.zeros((self.n_hidden + fixed.shape[1], y.shape[1]), complex)
        kept, (delete, learn, memory) = ~np.isnan(y).all(axis=1), self._thresholds()
        self.n_learned_, self.n_deleted_ = np.zeros(self.n_epochs, int), 0
        for epoch in range(self.n_epochs):
            rows = rng.permutation(np.flatnonzero(kept))
            network, rate = (self.u_[0], self.v_[0], weights), self.learning_rate * (1 - epoch / self.n_epochs)
            fates = run_epoch(z, fixed, y, rows, *network, float(rate), delete, learn.copy(), memory)
            kept[rows[fates == DELETE]] = False
            self.n_learned_[epoch] = (fates == LEARN).sum()
            self.n_deleted_ += int((fates == DELETE).sum())
        if not all(np.abs(part).max() < 1e6 for part in (self.u_, self.v_, weights)):
            raise ValueError(f"{type(self).__name__} diverged at learning_rate={self.learning_rate}. Lower it.")
        return weights


class McFCRBFRegressor(FCRBFRegressor):
    """FC-RBF that decides for each row whether to learn it, to drop it for good, or to leave it for later.

    It judges by two errors: the root-mean-square magnitude, as a share of the largest target, and the mean
    difference in phase, in radians. A target of zero has no phase.

    Parameters
    ----------
    n_hidden, n_epochs, learning_rate, solve_outputs, alpha, n_linear, random_state
        As in `FCRBFRegressor`.
    delete_magnitude, delete_phase : float, default=0.005 and 0.02
        A row whose errors are both below these is dropped.
    learn_magnitude, learn_phase : float, default=0.05 and 0.2
        A row is learned if either error reaches its threshold. Each epoch starts from these.
    memory : float, default=0.9999
        A threshold that was reached keeps this share of its value, and takes the rest from the error.

    References
    ----------
    Savitha, Suresh and Sundararajan (2012). Metacognitive learning in a fully complex-valued radial basis function
    neural network.

    Examples
    --------
    >>> z = np.exp(1j * np.linspace(0, 6, 100))[:, None]
    >>> model = McFCRBFRegressor(n_epochs=300).fit(z, 1j * z[:, 0])
    >>> bool(model.n_learned_[-1] < model.n_learned_[0] / 2)
    True
    """

    def __init__(
        self,
        n_hidden: int = 15,
        n_epochs: int = 30,
        learning_rate: float = 0.01,
        solve_outputs: bool = True,
        alpha: float | None = None,
        delete_magnitude: float = 0.005,
        delete_phase: float = 0.02,
        learn_magnitude: float = 0.05,
        learn_phase: float = 0.2,
        memory: float = 0.9999,
        n_linear: int = 0,
        random_state: Any = 0,
    ) -> None:
        super().__init__(n_hidden, n_epochs, learning_rate, solve_outputs, alpha, n_linear, random_state)
        self.delete_magnitude = delete_magnitude
        self.delete_phase = delete_phase
        self.learn_magnitude = learn_magnitude
        self.learn_phase = learn_phase
        self.memory = memory

    def _thresholds(self) -> tuple[np.ndarray, np.ndarray, float]:
        delete = np.array([self.delete_magnitude, self.delete_phase], float)
        return delete, np.array([self.learn_magnitude, self.learn_phase], float), float(self.memory)


def check_descent(estimator: Any) -> None:
    """Check the parameters that the learners and the forecasters share."""
    check_number(estimator, "n_epochs", at_least=0, integer=True)
    check_number(estimator, "learning_rate", above=0, at_most=1)
    check_choice(estimator, "solve_outputs", (True, False))
    if hasattr(estimator, "memory"):
        check_number(estimator, "memory", at_least=0, at_most=1)
        for error in ("magnitude", "phase"):
            check_number(estimator, f"delete_{error}", at_least=0)
            check_number(estimator, f"learn_{error}", at_least=getattr(estimator, f"delete_{error}"))


def _centres(z: np.ndarray, n_hidden: int, rng: np.random.RandomState) -> np.ndarray:
    """Return k-means centres, of shape (inputs, units). They repeat if there are fewer clusters than units."""
    points = np.ascontiguousarray(z[sample_rows(np.arange(len(z)), _MOST_CLUSTERED)]).view(float)
    found = kmeans(points, points[rng.randint(len(points), size=min(n_hidden, len(points)))], thresh=1e-4)[0]
    return np.resize(found, (n_hidden, points.shape[1])).view(complex).T.copy()
