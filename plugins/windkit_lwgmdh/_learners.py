"""GMDH networks on plain arrays: global, locally weighted, and evolved."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from windkit.learners import sample_rows
from windkit_lwgmdh._evolution import MODULUS, Settings, evolve_networks, rows_needed
from windkit_lwgmdh._layers import grow_networks
from windkit_lwgmdh._network import PolynomialNetwork, in_data_units
from windkit_lwgmdh._nodes import evaluate_networks, fit_networks, value_range
from windkit_lwgmdh._regressor import LocalRegressor, Neighbourhood, Regressor

_MOST_SEARCH_ROWS = 5000  # a search for one structure sees a sample of this many rows


class _Networks(Regressor):
    """Searches for a network's structure, by layers unless a subclass has another way."""

    n_survivors: int
    max_layers: int
    validation_fraction: float

    def _n_search_rows(self) -> int:
        return self.n_survivors * self.max_layers

    def _search(self, table: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the padded links of a network for each target."""
        layers = int(self.n_survivors), int(self.max_layers), float(self.validation_fraction)
        return grow_networks(table, self.n_features_in_, targets, weights, float(self.alpha), *layers)

    def _search_once(self, inputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return the links that suit each target over all its examples, unweighted."""
        links = {}

        def search(output: int) -> None:
            rows = sample_rows(np.flatnonzero(~np.isnan(targets[output])), _MOST_SEARCH_ROWS)
            table = _table(inputs.take(rows, axis=1), self._n_search_rows())
            links[output] = self._search(table, targets[output].take(rows)[None], np.ones(len(rows)))[0]

        self._run(search, len(targets), 1, "Searching for networks")
        return np.array([links[output] for output in range(len(targets))])

    def _network(
        self, output: int, links: np.ndarray, coefficients: np.ndarray, ranges: np.ndarray
    ) -> PolynomialNetwork:
        """Convert a fitted network to the data's units. ``ranges`` has a row for each input, then the target's."""
        names = getattr(self, "feature_names_in_", [f"x{i}" for i in range(self.n_features_in_)])
        means = np.append(self.mean_, self.target_mean_[output])
        scales = np.append(self.scale_, self.target_scale_[output])
        return in_data_units([str(name) for name in names], links, coefficients, ranges.T, means, scales)

    def _check_output(self, output: int) -> None:
        check_is_fitted(self)
        if not (isinstance(output, Integral) and 0 <= output < len(self.target_mean_)):
            raise ValueError(f"output must be a column of y, from 0 to {len(self.target_mean_) - 1}, not {output!r}.")


class GMDHRegressor(_Networks):
    """One network of two-input quadratic nodes for each output, grown until validation error stops falling.

    Each layer tries every pair of the last layer's survivors. Once the structure is chosen, the coefficients
    are fitted to all rows. ``y`` may have many columns, and NaN where a target is missing.

    Parameters
    ----------
    n_survivors : int, default=6
        The nodes of a layer that feed the next.
    max_layers : int, default=4
    validation_fraction : float, default=0.2
        The last rows, this share of them, rank the nodes and stop the growth.
    alpha : float, default=1.0
        Each node's ridge penalty, on standardised values. 0 is plain least squares.
    progress : bool, default=False
        Show progress bars on standard error.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(-1, 1, (200, 4))
    >>> GMDHRegressor(alpha=0).fit(X, X[:, 0] * X[:, 2]).network().inputs
    ['x0', 'x2']
    """

    def __init__(
        self,
        n_survivors: int = 6,
        max_layers: int = 4,
        validation_fraction: float = 0.2,
        alpha: float = 1.0,
        progress: bool = False,
    ) -> None:
        self.n_survivors = n_survivors
        self.max_layers = max_layers
        self.validation_fraction = validation_fraction
        self.alpha = alpha
        self.progress = progress

    def network(self, output: int = 0) -> PolynomialNetwork:
        """Return the network for this column of ``y``."""
        self._check_output(output)
        ranges = np.vstack([self.input_ranges_, self.target_ranges_[output]])
        return self._network(output, self.links_[output], self.coef_[output], ranges)

    def _fit(self, rows: np.ndarray, inputs: np.ndarray, targets: np.ndarray) -> None:
        self.links_ = self._search_once(inputs, targets)
        table, weights = _table(inputs, self.links_.shape[1]), np.ones(len(rows))
        self.coef_ = fit_networks(table, len(inputs), targets, weights, self.links_, float(self.alpha))[0]
        self.input_ranges_, self.target_ranges_ = _ranges(inputs), _ranges(targets)

    def _predict(self, rows: np.ndarray) -> np.ndarray:
        inputs = np.clip(self._standardise(rows), *self.input_ranges_.T)
        return evaluate_networks(inputs, self.links_, self.coef_, self.target_ranges_)


class _LocalNetworks(_Networks, LocalRegressor):
    min_bandwidth: float
    per_query: bool

    def network(self, query: ArrayLike, output: int = 0) -> PolynomialNetwork:
        """Return the network that predicts this column of ``y`` at ``query``, which is one row of inputs."""
        self._check_output(output)
        row = np.asarray(query, dtype=float).ravel()
        if len(row) != self.n_features_in_ or not np.isfinite(row).all():
            raise ValueError(f"query must be one row of {self.n_features_in_} finite inputs, not {query!r}.")
        near = next(near for near in self._neighbourhoods(row) if output in near.outputs)
        near = near._replace(outputs=np.array([output]), targets=near.targets[near.outputs == output])
        links = self._links(near)
        coefficients = fit_networks(near.table, len(row), near.targets, near.weights, links, float(self.alpha))[0]
        ranges = _ranges(np.vstack([near.table[: len(row)], near.targets]))
        return self._network(output, links[0], coefficients[0], ranges)

    def _fit(self, rows: np.ndarray, inputs: np.ndarray, targets: np.ndarray) -> None:
        super()._fit(rows, inputs, targets)
        self.links_ = None if self.per_query else self._search_once(inputs, targets)

    def _n_spare_rows(self) -> int:
        return self._n_search_rows() if self.links_ is None else self.links_.shape[1]

    def _weights(self, point: np.ndarray, rows: np.ndarray, distances: np.ndarray) -> np.ndarray:
        return self.space_.weights(point, rows, distances, float(self.min_bandwidth))

    def _links(self, near: Neighbourhood) -> np.ndarray:
        if self.links_ is None:
            return self._search(near.table, near.targets, near.weights)
        return self.links_[near.outputs]

    def _predict_near(self, near: Neighbourhood) -> np.ndarray:
        links = self._links(near)
        return fit_networks(near.table, self.n_features_in_, near.targets, near.weights, links, float(self.alpha))[1]


class LWGMDHRegressor(_LocalNetworks):
    """A layered GMDH network, fitted to the neighbours of each query by weighted least squares.

    ``y`` may have many columns, and NaN where a target is missing.

    Parameters
    ----------
    n_neighbors : int or "rule", default=1000
        K, or the paper's rule, which gives at most 80. There are never more neighbours than rows.
    min_bandwidth : float, default=0.8
        The Gaussian weight's bandwidth falls with the Mahalanobis distance, from 1 at the nearest neighbour
        to this at the farthest. Its unit is the root-mean-square distance between two rows.
    distance_weights : array of shape (n_features,), optional
        Multiply the columns of ``X`` by these before measuring distances. A column with 0 is an input only.
        By default distances are Euclidean in ``X`` as it is.
    per_query : bool, default=False
        Search for a structure at every query, as the paper does, and not once in ``fit``.
    n_survivors, max_layers, validation_fraction, alpha, progress
        As in `GMDHRegressor`. With ``per_query``, the latest neighbours are the validation rows.

    Attributes
    ----------
    n_neighbors_ : int
        The K in use.

    Examples
    --------
    >>> x = np.linspace(-6, 6, 400)[:, None]
    >>> LWGMDHRegressor(n_neighbors=20, alpha=0).fit(x, np.sin(x[:, 0])).predict([[1.0]]).round(3)
    array([0.841])
    """

    def __init__(
        self,
        n_neighbors: int | str = 1000,
        min_bandwidth: float = 0.8,
        distance_weights: ArrayLike | None = None,
        per_query: bool = False,
        n_survivors: int = 6,
        max_layers: int = 4,
        validation_fraction: float = 0.2,
        alpha: float = 1.0,
        progress: bool = False,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.min_bandwidth = min_bandwidth
        self.distance_weights = distance_weights
        self.per_query = per_query
        self.n_survivors = n_survivors
        self.max_layers = max_layers
        self.validation_fraction = validation_fraction
        self.alpha = alpha
        self.progress = progress


class GPLWGMDHRegressor(_LocalNetworks):
    """A tree of quadratic nodes, evolved by genetic programming and fitted to the neighbours of each query.

    ``y`` may have many columns, and NaN where a target is missing.

    Parameters
    ----------
    n_neighbors, min_bandwidth, distance_weights, per_query
        As in `LWGMDHRegressor`.
    population_size : int, default=40
    n_generations : int, default=20
    tournament_size : int, default=3
    crossover_rate : float, default=0.9
        The chance that two parents swap subtrees.
    mutation_rate : float, default=0.5
        The chance that a child is mutated.
    max_nodes : int, default=10
        The most quadratic nodes in a tree.
    parsimony : float, default=1.0
        The weight of the tree's size in the fitness. 1 is the paper's minimum description length.
    alpha, progress
        As in `GMDHRegressor`.
    random_state : int, RandomState or None, default=0

    Attributes
    ----------
    n_neighbors_ : int
        The K in use.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(-1, 1, (500, 5))
    >>> y = (X[:, 0] * X[:, 1] + X[:, 0]) * (2 + X[:, 3])
    >>> GPLWGMDHRegressor().fit(X, y).network(X[0]).inputs
    ['x0', 'x1', 'x3']
    """

    def __init__(
        self,
        n_neighbors: int | str = 1000,
        min_bandwidth: float = 0.8,
        distance_weights: ArrayLike | None = None,
        per_query: bool = False,
        population_size: int = 40,
        n_generations: int = 20,
        tournament_size: int = 3,
        crossover_rate: float = 0.9,
        mutation_rate: float = 0.5,
        max_nodes: int = 10,
        parsimony: float = 1.0,
        alpha: float = 1.0,
        progress: bool = False,
        random_state: Any = 0,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.min_bandwidth = min_bandwidth
        self.distance_weights = distance_weights
        self.per_query = per_query
        self.population_size = population_size
        self.n_generations = n_generations
        self.tournament_size = tournament_size
        self.crossover_rate = crossover_rate
        self.mutation_rate = mutation_rate
        self.max_nodes = max_nodes
        self.parsimony = parsimony
        self.alpha = alpha
        self.progress = progress
        self.random_state = random_state

    def _fit(self, rows: np.ndarray, inputs: np.ndarray, targets: np.ndarray) -> None:
        self.seed_ = int(check_random_state(self.random_state).randint(1, MODULUS))
        super()._fit(rows, inputs, targets)

    def _settings(self) -> Settings:
        # Plain types, so that the kernels compile once.
        counts = int(self.population_size), int(self.n_generations), int(self.tournament_size)
        rates = float(self.crossover_rate), float(self.mutation_rate)
        return Settings(*counts, *rates, int(self.max_nodes), float(self.parsimony), self.seed_)

    def _n_search_rows(self) -> int:
        return rows_needed(self._settings())

    def _search(self, table: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return evolve_networks(table, self.n_features_in_, targets, weights, float(self.alpha), self._settings())[0]


def _ranges(variables: np.ndarray) -> np.ndarray:
    return np.array([value_range(values) for values in variables])


def _table(inputs: np.ndarray, n_spare: int) -> np.ndarray:
    table = np.empty((len(inputs) + n_spare, inputs.shape[1]))
    table[: len(inputs)] = inputs
    return table
