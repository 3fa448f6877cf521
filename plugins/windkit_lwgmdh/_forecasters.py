"""GP-LWGMDH and the three models that lead up to it."""

from typing import Any

from windkit_lwgmdh._base import NetworkForecaster, PhaseSpaceForecaster
from windkit_lwgmdh._learners import GMDHRegressor, GPLWGMDHRegressor, LWGMDHRegressor
from windkit_lwgmdh._rbf import LocalRBFRegressor


class GPLWGMDH(NetworkForecaster):
    """Evolved trees of quadratic nodes, fitted to the nearest states in a kernel PCA phase space.

    Each horizon and channel has a tree of its own, which `network` returns.

    Parameters
    ----------
    lags, n_components, width, n_landmarks
        The phase space, as in `windkit.transformers.KPCAPhaseSpace`.
    windows : tuple of int, default=(1,)
        Trailing means, in steps, that are inputs beside the components. 1 is the latest value.
    time_of_day : bool, default=True
        Use the time of day as an input, and prefer neighbours from a similar hour.
    n_neighbors, min_bandwidth, per_query
        The neighbourhood, as in `LWGMDHRegressor`.
    population_size, n_generations, tournament_size, crossover_rate, mutation_rate, max_nodes, parsimony
        The search, as in `GPLWGMDHRegressor`.
    alpha : float, default=3.0
        Each node's ridge penalty, on standardised values. 0 is the paper's least squares.
    progress : bool, default=False
        Show progress bars on standard error.
    capacity : float, optional
        An upper bound for forecasts and quantiles, in the unit of ``y``.
    random_state : int, RandomState or None, default=0
    extrapolate : bool, default=True
        Keep a storm beyond the training range from lowering the forecast, with `windkit.learners.StormGuard`.
        False is the paper's method, and warns in such a storm.

    Examples
    --------
    >>> from windkit.datasets import load_wind_farm
    >>> from windkit_lwgmdh import GPLWGMDH
    >>> model = GPLWGMDH(capacity=8.2).fit(load_wind_farm()["power"].iloc[:200], fh=[1, 2])
    >>> "power_now" in model.network(horizon=1).inputs
    True
    """

    _regressor = GPLWGMDHRegressor

    def __init__(
        self,
        lags: int = 10,
        n_components: int = 10,
        width: float = 1.9,
        n_landmarks: int = 300,
        windows: tuple[int, ...] = (1,),
        time_of_day: bool = True,
        n_neighbors: int | str = 1000,
        min_bandwidth: float = 0.8,
        per_query: bool = False,
        population_size: int = 40,
        n_generations: int = 20,
        tournament_size: int = 3,
        crossover_rate: float = 0.9,
        mutation_rate: float = 0.5,
        max_nodes: int = 10,
        parsimony: float = 1.0,
        alpha: float = 3.0,
        progress: bool = False,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.lags = lags
        self.n_components = n_components
        self.width = width
        self.n_landmarks = n_landmarks
        self.windows = windows
        self.time_of_day = time_of_day
        self.n_neighbors = n_neighbors
        self.min_bandwidth = min_bandwidth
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
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return cls._small({"population_size": 4, "n_generations": 2}, {"n_neighbors": "rule", "per_query": True})


class LWGMDH(NetworkForecaster):
    """Layered networks of quadratic nodes, fitted to the nearest states in a kernel PCA phase space.

    The parameters are those of `GPLWGMDH`, with the search of `GMDHRegressor`: ``n_survivors``,
    ``max_layers`` and ``validation_fraction``.

    Examples
    --------
    >>> from windkit.datasets import load_wind_farm
    >>> from windkit_lwgmdh import LWGMDH
    >>> model = LWGMDH(capacity=8.2).fit(load_wind_farm()["power"].iloc[:200], fh=[1, 2])
    >>> "power_now" in model.network(horizon=1).inputs
    True
    """

    role = "variant"
    _regressor = LWGMDHRegressor

    def __init__(
        self,
        lags: int = 10,
        n_components: int = 10,
        width: float = 1.9,
        n_landmarks: int = 300,
        windows: tuple[int, ...] = (1,),
        time_of_day: bool = True,
        n_neighbors: int | str = 1000,
        min_bandwidth: float = 0.8,
        per_query: bool = False,
        n_survivors: int = 6,
        max_layers: int = 4,
        validation_fraction: float = 0.2,
        alpha: float = 3.0,
        progress: bool = False,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.lags = lags
        self.n_components = n_components
        self.width = width
        self.n_landmarks = n_landmarks
        self.windows = windows
        self.time_of_day = time_of_day
        self.n_neighbors = n_neighbors
        self.min_bandwidth = min_bandwidth
        self.per_query = per_query
        self.n_survivors = n_survivors
        self.max_layers = max_layers
        self.validation_fraction = validation_fraction
        self.alpha = alpha
        self.progress = progress
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return cls._small({"n_survivors": 2, "max_layers": 2}, {"n_neighbors": "rule", "per_query": True})


class GMDH(NetworkForecaster):
    """Layered networks of quadratic nodes on a kernel PCA phase space, fitted once to all the data.

    The parameters are those of `LWGMDH`, without the neighbourhood's.

    Examples
    --------
    >>> from windkit.datasets import load_wind_farm
    >>> from windkit_lwgmdh import GMDH
    >>> model = GMDH(capacity=8.2).fit(load_wind_farm()["power"].iloc[:200], fh=[1, 2])
    >>> "power_now" in model.network(horizon=1).inputs
    True
    """

    role = "variant"
    _regressor = GMDHRegressor
    _n_calibration_origins = 10_000

    def __init__(
        self,
        lags: int = 10,
        n_components: int = 10,
        width: float = 1.9,
        n_landmarks: int = 300,
        windows: tuple[int, ...] = (1,),
        time_of_day: bool = True,
        n_survivors: int = 6,
        max_layers: int = 4,
        validation_fraction: float = 0.2,
        alpha: float = 3.0,
        progress: bool = False,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.lags = lags
        self.n_components = n_components
        self.width = width
        self.n_landmarks = n_landmarks
        self.windows = windows
        self.time_of_day = time_of_day
        self.n_survivors = n_survivors
        self.max_layers = max_layers
        self.validation_fraction = validation_fraction
        self.alpha = alpha
        self.progress = progress
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return cls._small({"n_survivors": 2, "max_layers": 2}, {"alpha": 0.0})


class LRBF(PhaseSpaceForecaster):
    """Radial basis functions, fitted to the nearest states in a kernel PCA phase space.

    ``n_neighbors``, ``n_centers`` and ``alpha`` are described in `LocalRBFRegressor`, and the other
    parameters in `GPLWGMDH`.

    Examples
    --------
    >>> from windkit.datasets import load_wind_farm
    >>> from windkit_lwgmdh import LRBF
    >>> model = LRBF(capacity=8.2).fit(load_wind_farm()["power"].iloc[:200], fh=[1, 2])
    >>> len(model.predict())
    2
    """

    role = "rival"
    _regressor = LocalRBFRegressor

    def __init__(
        self,
        lags: int = 10,
        n_components: int = 10,
        width: float = 1.9,
        n_landmarks: int = 300,
        windows: tuple[int, ...] = (1,),
        time_of_day: bool = True,
        n_neighbors: int | str = 1000,
        n_centers: int = 10,
        alpha: float = 100.0,
        progress: bool = False,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.lags = lags
        self.n_components = n_components
        self.width = width
        self.n_landmarks = n_landmarks
        self.windows = windows
        self.time_of_day = time_of_day
        self.n_neighbors = n_neighbors
        self.n_centers = n_centers
        self.alpha = alpha
        self.progress = progress
        self.capacity = capacity
        self.random_state = random_state
        self.extrapolate = extrapolate
        super().__init__()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return cls._small({"n_centers": 2, "alpha": 1.0}, {"n_neighbors": "rule"})
