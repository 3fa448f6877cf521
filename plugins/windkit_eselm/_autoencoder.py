"""Stacked auto-encoders whose weights are solved, not trained."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import orthogonal_procrustes
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from windkit.learners import check_number, standard_scale

_GAIN = 0.5  # the root mean square of a layer's arguments: tanh bends there but does not saturate

#: Each layer's weights and biases.
Layers = list[tuple[np.ndarray, np.ndarray]]


class StackedELMAutoencoder(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Stacked extreme learning machine auto-encoders.

    Each layer projects its input through orthogonal random weights and tanh, and solves for the output
    weights β that rebuild the input. Its encoder is then tanh(x·βᵀ), which feeds the next layer. A layer
    with as many units as inputs has an orthogonal β. Inputs are standardised, and each encoder is rescaled
    by one factor so that a deep stack neither fades nor saturates.

    Parameters
    ----------
    n_layers : int, default=2
    n_units : int or None, default=32
        Units in each layer. None takes log₂ of the number of inputs, rounded up.
    alpha : float, default=1e-3
        The ridge penalty per row for a β that is not square. 0 gives the pseudo-inverse.
    random_state : int, RandomState or None, default=0

    Attributes
    ----------
    layers_ : list of (weights, biases)
        Each layer's output is ``tanh(input @ weights + biases)``. The first includes the standardisation.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(100, 16))
    >>> StackedELMAutoencoder(n_layers=3, n_units=None).fit_transform(X).shape
    (100, 4)
    """

    def __init__(self, n_layers: int = 2, n_units: int | None = 32, alpha: float = 1e-3, random_state: Any = 0) -> None:
        self.n_layers = n_layers
        self.n_units = n_units
        self.alpha = alpha
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Solve the layers one after another. ``y`` is ignored."""
        check_stack(self)
        check_number(self, "alpha", at_least=0)
        inputs = validate_data(self, X, dtype=np.float64)
        rng, n_units = check_random_state(self.random_state), width(self.n_units, inputs.shape[1])
        mean, scale = standard_scale(inputs)
        codes = inputs - mean
        codes /= scale
        layers: Layers = []
        for _ in range(self.n_layers):
            centre = codes.mean(axis=0)
            codes -= centre
            projected = codes @ orthogonal_weights(rng, codes.shape[1], n_units)
            hidden = np.tanh(projected * rescaling(projected) + orthogonal_weights(rng, 1, n_units)[0])
            encoder = _decoder(hidden, codes, self.alpha).T
            arguments = codes @ encoder
            factor = rescaling(arguments)
            layers.append((encoder * factor, -centre @ encoder * factor))
            codes = np.tanh(arguments * factor)
        self.layers_ = on_raw_inputs(layers, mean, scale)
        self._n_features_out = n_units
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Return the last layer's output, of shape (n_samples, n_units)."""
        check_is_fitted(self)
        return encode(self.layers_, validate_data(self, X, dtype=np.float64, reset=False))


def encode(layers: Layers, values: np.ndarray) -> np.ndarray:
    """Apply h = tanh(x·w + b) layer by layer (equation 2)."""
    for weights, biases in layers:
        values = np.tanh(values @ weights + biases)
    return values


def on_raw_inputs(layers: Layers, mean: np.ndarray, scale: np.ndarray) -> Layers:
    """Fold the standardisation of the inputs into the first layer."""
    (weights, biases), *rest = layers
    return [(weights / scale[:, None], biases - (mean / scale) @ weights), *rest]


def orthogonal_weights(rng: np.random.RandomState, n_inputs: int, n_units: int) -> np.ndarray:
    """Draw weights whose columns are orthonormal, or whose rows are if there are more units than inputs."""
    q, r = np.linalg.qr(rng.normal(size=(max(n_inputs, n_units), min(n_inputs, n_units))))
    q = q * np.sign(np.diag(r))  # QR leaves the signs to the library
    return q if n_inputs >= n_units else q.T


def width(n_units: int | None, n_inputs: int) -> int:
    """Return the units of a layer: by default the paper's log₂ of the number of inputs."""
    return max(int(np.ceil(np.log2(n_inputs))), 1) if n_units is None else n_units


def check_stack(estimator: Any) -> None:
    """Check the parameters that the stack and the forecasters share."""
    check_number(estimator, "n_layers", at_least=1, integer=True)
    check_number(estimator, "n_units", at_least=1, integer=True, optional=True)


def _decoder(hidden: np.ndarray, centred: np.ndarray, alpha: float) -> np.ndarray:
    """Return the weights β that rebuild the centred input from the hidden units (equations 3 and 4).

    A square β is the best orthogonal one. Unconstrained, a deep stack collapses onto a single direction.
    """
    hidden = hidden - hidden.mean(axis=0)
    if hidden.shape == centred.shape:
        return orthogonal_procrustes(hidden, centred)[0]
    # `solve_ridge` gives the same, but its search for gaps would take most of the time on thousands of inputs.
    gram = hidden.T @ hidden + alpha * len(hidden) * np.eye(hidden.shape[1])
    return np.linalg.pinv(gram, 1e-13, hermitian=True) @ (hidden.T @ centred)


def rescaling(arguments: np.ndarray) -> float:
    """Return the factor that gives a layer's arguments the size at which tanh bends."""
    size = np.sqrt(np.mean(arguments**2))
    return _GAIN / size if size > 1e-9 else 0.0
