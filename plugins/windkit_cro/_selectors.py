"""The two searches as feature selectors."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state

from windkit.base import FeatureSelector
from windkit.learners import ELMRegressor, check_choice, check_number
from windkit_cro._evolution import Evolution
from windkit_cro._judges import NAMED, Judge, temporal_folds
from windkit_cro._pool import Coral, Pool, as_inputs
from windkit_cro._reef import Reef
from windkit_cro._search import Arena, Search, history_frame

CITATION = (
    "Salcedo-Sanz, Pastor-Sánchez, Prieto, Blanco-Aguilera and García-Herrera (2014). Feature selection in wind "
    "speed prediction systems based on a hybrid coral reefs optimization – extreme learning machine approach."
)


def published_elm() -> ELMRegressor:
    """Return the paper's network: no direct links, and no penalty."""
    return ELMRegressor(n_hidden=50, alpha=0.0, direct=False)


def check_regressor(estimator: object, name: str, choices: Any) -> None:
    """Raise ValueError unless the parameter ``name`` is one of ``choices`` or a scikit-learn regressor."""
    value = getattr(estimator, name)
    if isinstance(value, str):
        check_choice(estimator, name, choices)
    elif isinstance(value, type) or not all(hasattr(value, method) for method in ("fit", "predict", "get_params")):
        raise ValueError(
            f"{type(estimator).__name__}: {name} must be {', '.join(map(repr, choices))} or a scikit-learn "
            f"regressor such as Ridge(), not {value!r}."
        )


class SearchSelector(FeatureSelector):
    """A wrapper selector: a search over sets of columns, each judged by cross-validation."""

    citation = CITATION
    _algorithm: type[Reef] | type[Evolution]
    judge: Any
    cv: Any
    n_evaluations: int | None
    guidance: float
    progress: bool
    random_state: Any

    def __post_init__(self) -> None:
        check_number(self, "n_features", at_least=1, integer=True)
        check_number(self, "n_evaluations", at_least=1, integer=True, optional=True)
        check_number(self, "guidance", at_least=0, at_most=1)
        check_regressor(self, "judge", NAMED)
        if isinstance(self.cv, str) or not hasattr(self.cv, "split"):
            check_number(self, "cv", at_least=2, integer=True)

    @classmethod
    def as_published(cls, **params: Any) -> Self:
        """Return the selector with the paper's blind mutation and plain ELM, and any of your settings on top."""
        return cls(**{"guidance": 0.0, "judge": published_elm(), **params})

    def _fit(self, X: pd.DataFrame, y: pd.DataFrame) -> Self:
        self.history_ = history_frame()
        return super()._fit(X, y)

    def _select(self, X: pd.DataFrame, y: np.ndarray) -> np.ndarray:
        columns = (as_inputs(name, column.to_numpy(dtype=float)) for name, column in X.items())
        search = self._search(Pool(list(X.columns), columns, len(X)), y[:, None])
        self.history_ = search.history
        return X.columns.get_indexer(list(search.selected))

    def _search(self, pool: Pool, targets: np.ndarray) -> Search:
        if len(pool) <= self.n_features or len(targets) < 2:
            return Search(pool.names, pool.names[: self.n_features], history_frame())
        arena = self._arena(pool, targets)
        return arena.run(self._generations(arena), self.progress)

    def _arena(self, pool: Pool, targets: np.ndarray) -> Arena:
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        judge = Judge(self.judge, pool, targets, temporal_folds(self.cv, len(targets)), rng)
        budget = self.n_evaluations or min(max(10 * len(pool), 300), 4000)
        return Arena(pool, judge, self.n_features, budget, self.guidance, rng)

    def _generations(self, arena: Arena) -> Iterator[list[Coral]]:
        settings = {field.name: getattr(self, field.name) for field in fields(self._algorithm)[1:] if field.init}
        return self._algorithm(arena, **settings).generations()


class CoralReefs(SearchSelector):
    """Choose columns by coral reefs optimisation, judged by a regressor's error on blocks of time.

    Names such as ``u100@53.5N6.25W_ma4``, from `windkit.weather.read_grid` and the transformer
    ``moving-averages``, give a column the paper's four genes, and mutation then moves across the grid.
    A direction is one predictor, which the judge gets as a sine and a cosine.

    Parameters
    ----------
    n_features : int, default=9
        How many columns to keep.
    judge : {"elm", "linear"} or scikit-learn regressor, default="elm"
        ``"elm"`` has 20 random units, and three units and a direct link for each input. An `ELMRegressor`
        with a fixed ``alpha`` is as fast; other regressors are fitted once per fold, to standardised columns.
    cv : int or splitter, default=5
        A number of contiguous blocks, or a temporal splitter of scikit-learn or sktime. It splits the rows
        that have a target.
    n_evaluations : int, optional
        The budget: how many different sets are judged. By default 10 per candidate, from 300 to 4,000.
    guidance : float, default=0.5
        The share of mutations that bring in a column that correlates with the best set's errors.
    reef_size : int, default=30
        The number of cells.
    occupied : float, default=0.6
        The share of cells that hold a coral at the start.
    broadcast : float, default=0.2
        The share of corals that reproduce by crossover, F_b. The rest mutate.
    attempts : int, default=3
        How many cells a larva tries, κ.
    budding : float, default=0.1
        The healthiest share of corals, which copy themselves, F_a.
    max_copies : int, default=3
        The most identical corals, μ.
    depredation, depredation_probability : float, default=0.1
        The least healthy share of corals, F_d, and the chance that each of them dies in a generation, P_d.
    progress : bool, default=False
        Show progress on standard error.
    random_state : int, RandomState or None, default=0

    Attributes
    ----------
    selected_ : tuple
        The chosen columns.
    history_ : DataFrame
        The course of the search, as in `Search`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from windkit_cro import CoralReefs
    >>> X = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 100))).add_prefix("x")
    >>> CoralReefs(n_features=2, n_evaluations=200).fit(X, X["x7"] - X["x42"]).selected_
    ('x7', 'x42')
    """

    _algorithm = Reef

    def __init__(
        self,
        n_features: int = 9,
        judge: Any = "elm",
        cv: Any = 5,
        n_evaluations: int | None = None,
        guidance: float = 0.5,
        reef_size: int = 30,
        occupied: float = 0.6,
        broadcast: float = 0.2,
        attempts: int = 3,
        budding: float = 0.1,
        max_copies: int = 3,
        depredation: float = 0.1,
        depredation_probability: float = 0.1,
        progress: bool = False,
        random_state: Any = 0,
    ) -> None:
        self.n_features = n_features
        self.judge = judge
        self.cv = cv
        self.n_evaluations = n_evaluations
        self.guidance = guidance
        self.reef_size = reef_size
        self.occupied = occupied
        self.broadcast = broadcast
        self.attempts = attempts
        self.budding = budding
        self.max_copies = max_copies
        self.depredation = depredation
        self.depredation_probability = depredation_probability
        self.progress = progress
        self.random_state = random_state
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("reef_size", "attempts", "max_copies"):
            check_number(self, name, at_least=1, integer=True)
        check_number(self, "occupied", above=0, at_most=1)
        for name in ("broadcast", "budding", "depredation", "depredation_probability"):
            check_number(self, name, at_least=0, at_most=1)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [
            {"n_features": 1, "n_evaluations": 8, "reef_size": 4},
            {"n_features": 2, "n_evaluations": 5, "judge": "linear", "cv": 2},
            {"n_features": 1, "n_evaluations": 2, "judge": ELMRegressor(n_hidden=2), "cv": 2, "guidance": 0.0},
        ]


class Evolutionary(SearchSelector):
    """Choose columns by an evolutionary algorithm with two-point crossover and Gaussian mutation.

    Parameters
    ----------
    n_features, judge, cv, n_evaluations, guidance, progress, random_state
        As in `CoralReefs`, whose attributes it has too.
    population_size : int, default=30
    tournament_size : int, default=3
        Each parent is the healthiest of this many individuals.
    crossover, mutation : float, default=0.6
        The chances that a child has two parents, and that one of its predictors mutates.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from windkit_cro import Evolutionary
    >>> X = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 100))).add_prefix("x")
    >>> Evolutionary(n_features=2, n_evaluations=200).fit(X, X["x7"] - X["x42"]).selected_
    ('x7', 'x42')
    """

    _algorithm = Evolution

    def __init__(
        self,
        n_features: int = 9,
        judge: Any = "elm",
        cv: Any = 5,
        n_evaluations: int | None = None,
        guidance: float = 0.5,
        population_size: int = 30,
        tournament_size: int = 3,
        crossover: float = 0.6,
        mutation: float = 0.6,
        progress: bool = False,
        random_state: Any = 0,
    ) -> None:
        self.n_features = n_features
        self.judge = judge
        self.cv = cv
        self.n_evaluations = n_evaluations
        self.guidance = guidance
        self.population_size = population_size
        self.tournament_size = tournament_size
        self.crossover = crossover
        self.mutation = mutation
        self.progress = progress
        self.random_state = random_state
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number(self, "population_size", at_least=2, integer=True)
        check_number(self, "tournament_size", at_least=1, integer=True)
        for name in ("crossover", "mutation"):
            check_number(self, name, at_least=0, at_most=1)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [
            {"n_features": 1, "n_evaluations": 8, "population_size": 4},
            {"n_features": 2, "n_evaluations": 5, "judge": "linear", "cv": 2},
            {"n_features": 1, "n_evaluations": 2, "judge": ELMRegressor(n_hidden=2), "cv": 2, "guidance": 0.0},
        ]
