"""The two trained networks that the MH-CELM paper compares with in its Table 8."""

from typing import Any

from windkit_mhcelm._forecasters import WINDOWS, ComplexForecaster
from windkit_mhcelm._rbf import FCRBFRegressor, McFCRBFRegressor, check_descent


class FCRBF(ComplexForecaster):
    """One complex sech network on the wind vector, trained by gradient descent.

    It is `CELM` with its hidden layer trained. ``n_epochs``, ``learning_rate`` and ``solve_outputs`` are described
    in `FCRBFRegressor`, and the other parameters in `MHCELM`.

    Examples
    --------
    >>> from windkit.datasets import load_airports
    >>> from windkit_mhcelm import FCRBF
    >>> FCRBF().fit(load_airports().loc["JFK"].iloc[:300], fh=[1, 2, 3]).predict().shape
    (3, 2)
    """

    role = "rival"
    citation = (
        "Savitha, Suresh and Sundararajan (2009). A fully complex-valued radial basis function network and its "
        "learning algorithm."
    )
    _published = ComplexForecaster._published | {"n_epochs": 500, "solve_outputs": False}

    def __init__(
        self,
        windows: tuple[int, ...] = WINDOWS,
        n_hidden: int = 15,
        alpha: float | None = None,
        speed: str = "real",
        time_of_day: bool = True,
        n_epochs: int = 30,
        learning_rate: float = 0.01,
        solve_outputs: bool = True,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.n_epochs = n_epochs
        self.learning_rate = learning_rate
        self.solve_outputs = solve_outputs
        super().__init__(windows, n_hidden, alpha, speed, time_of_day, capacity, random_state, extrapolate)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_descent(self)

    def _learner(self) -> FCRBFRegressor:
        return FCRBFRegressor()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        first, second = super().get_test_params()
        return [{**first, "n_epochs": 1}, {**second, "n_epochs": 2, "solve_outputs": False}]


class McFCRBF(FCRBF):
    """FC-RBF that chooses which rows to learn, to drop, or to leave for later.

    The parameters are those of `FCRBF`, and the thresholds of `McFCRBFRegressor`.

    Examples
    --------
    >>> from windkit_mhcelm import McFCRBF
    >>> McFCRBF.as_published().solve_outputs
    False
    """

    citation = (
        "Savitha, Suresh and Sundararajan (2012). Metacognitive learning in a fully complex-valued radial basis "
        "function neural network."
    )

    def __init__(
        self,
        windows: tuple[int, ...] = WINDOWS,
        n_hidden: int = 15,
        alpha: float | None = None,
        speed: str = "real",
        time_of_day: bool = True,
        n_epochs: int = 30,
        learning_rate: float = 0.01,
        solve_outputs: bool = True,
        delete_magnitude: float = 0.005,
        delete_phase: float = 0.02,
        learn_magnitude: float = 0.05,
        learn_phase: float = 0.2,
        memory: float = 0.9999,
        capacity: float | None = None,
        random_state: Any = 0,
        extrapolate: bool = True,
    ) -> None:
        self.delete_magnitude = delete_magnitude
        self.delete_phase = delete_phase
        self.learn_magnitude = learn_magnitude
        self.learn_phase = learn_phase
        self.memory = memory
        training = n_epochs, learning_rate, solve_outputs
        super().__init__(windows, n_hidden, alpha, speed, time_of_day, *training, capacity, random_state, extrapolate)

    def _learner(self) -> McFCRBFRegressor:
        return McFCRBFRegressor()
