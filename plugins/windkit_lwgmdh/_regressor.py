"""What the four regressors share: checking and scaling the data, neighbourhoods, threads and progress."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted, validate_data

from windkit.learners import MultiTargetRegressor, check_choice, check_number, in_threads, standard_scale
from windkit_lwgmdh._neighbours import Space, gather

_LARGEST = 1e100  # squares and their sums stay finite


class Neighbourhood(NamedTuple):
    """The examples that some outputs learn from for one query. The query is the last column of both arrays."""

    outputs: np.ndarray
    table: np.ndarray  # (n_inputs + spare rows, n_neighbours + 1)
    targets: np.ndarray  # (len(outputs), n_neighbours + 1)
    weights: np.ndarray


class Regressor(MultiTargetRegressor):
    """A regressor for many outputs with gaps. Its subclass sees standardised values, a row for each variable."""

    alpha: float
    progress: bool

    def _fit(self, rows: np.ndarray, inputs: np.ndarray, targets: np.ndarray) -> None:
        """Learn. ``rows`` are the inputs as they were given."""

    def _predict(self, rows: np.ndarray) -> np.ndarray:
        """Return the standardised outputs, of shape (len(rows), n_outputs)."""
        raise TypeError(f"{type(self).__name__} must implement _predict(rows).")

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from rows in order of time. ``y`` may have many columns, and NaN where a target is missing."""
        check_parameters(self)
        rows = validate_data(self, X, dtype=np.float64, order="C")
        targets = self._check_targets(y, rows)
        self.flat_output_ = targets.ndim == 1
        targets = targets.reshape(len(rows), -1)
        useful = ~np.isnan(targets).all(axis=1)
        for name, values in {"X": rows, "y": targets}.items():
            if (too_large := np.abs(values) > _LARGEST).any():
                row, column = np.argwhere(too_large)[0]
                raise ValueError(
                    f"{name} has the value {values[row, column]:g} in row {row}, too large to square. "
                    "Rescale the data, or drop the row if that is a code for a missing value."
                )
        rows, targets = rows[useful], targets[useful].T.copy()
        targets[np.isnan(targets).all(axis=1)] = 0  # an output that was never seen is predicted as 0
        self.mean_, self.scale_ = standard_scale(rows)
        self.target_mean_, self.target_scale_ = np.transpose([standard_scale(y[~np.isnan(y)]) for y in targets])
        targets = (targets - self.target_mean_[:, None]) / self.target_scale_[:, None]
        self._fit(rows, self._standardise(rows).T.copy(), targets)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Predict, in the shape that ``y`` had."""
        check_is_fitted(self)
        rows = validate_data(self, X, dtype=np.float64, order="C", reset=False)
        outputs = self._predict(rows) * self.target_scale_ + self.target_mean_
        return outputs[:, 0] if self.flat_output_ else outputs

    def _standardise(self, rows: np.ndarray) -> np.ndarray:
        return (rows - self.mean_) / self.scale_

    def _run(self, work: Callable[[int], None], n_items: int, chunk: int, label: str) -> None:
        """Call ``work`` for each item on all cores, under a progress bar if one is wanted."""

        def run(advance: Callable[[], None]) -> None:
            def work_through(start: int, stop: int) -> None:
                for item in range(start, stop):
                    work(item)
                    advance()

            in_threads(work_through, n_items, chunk)

        if not self.progress or n_items == 1:
            return run(lambda: None)
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
            task = bar.add_task(label, total=n_items)
            run(lambda: bar.advance(task))


class LocalRegressor(Regressor):
    """A regressor that keeps its examples, and fits a model to the neighbours of each query."""

    n_neighbors: int | str
    distance_weights: ArrayLike | None

    def _predict_near(self, near: Neighbourhood) -> np.ndarray:
        """Return the prediction for each of ``near.outputs``."""
        raise TypeError(f"{type(self).__name__} must implement _predict_near(near).")

    def _n_spare_rows(self) -> int:
        return 0

    def _weights(self, point: np.ndarray, rows: np.ndarray, distances: np.ndarray) -> np.ndarray:
        return np.ones(len(rows))

    def _fit(self, rows: np.ndarray, inputs: np.ndarray, targets: np.ndarray) -> None:
        factors = np.ones(len(inputs)) if self.distance_weights is None else np.asarray(self.distance_weights, float)
        if factors.shape != (len(inputs),) or not (np.isfinite(factors) & (factors >= 0)).all() or not factors.any():
            raise ValueError(
                f"{type(self).__name__}: distance_weights must be {len(inputs)} numbers of at least 0, one for each "
                f"column of X and not all 0, or None, not {self.distance_weights!r}."
            )
        self.inputs_, self.targets_ = inputs, targets
        self.space_ = Space.of(rows, factors / factors.max())
        by_rule = self.n_neighbors == "rule"
        self.n_neighbors_ = self.space_.neighbours_by_rule() if by_rule else min(int(self.n_neighbors), len(rows))

    def _predict(self, rows: np.ndarray) -> np.ndarray:
        predictions = np.empty((len(rows), len(self.targets_)))

        def predict_one(i: int) -> None:
            for near in self._neighbourhoods(rows[i]):
                predictions[i, near.outputs] = self._predict_near(near)

        self._run(predict_one, len(rows), 8, "Fitting local models")
        return predictions

    def _neighbourhoods(self, row: np.ndarray) -> Iterator[Neighbourhood]:
        """Yield the neighbours that the outputs share, and others for any output that most of those lack."""
        point, query = self.space_.locate(row), self._standardise(row)

        def find(outputs: np.ndarray, targets: np.ndarray, among: np.ndarray | None) -> tuple[Neighbourhood, Any]:
            rows, distances = self.space_.nearest(point, self.n_neighbors_, among)
            table, local, n_known = gather(self.inputs_, targets, rows, query, self._n_spare_rows())
            weights = np.append(self._weights(point, rows, distances), 0.0)
            return Neighbourhood(outputs, table, local, weights), 2 * n_known >= len(rows)

        shared, served = find(np.arange(len(self.targets_)), self.targets_, None)
        if served.all():
            yield shared
            return
        if served.any():
            yield shared._replace(outputs=shared.outputs[served], targets=shared.targets[served])
        for output in shared.outputs[~served]:
            yield find(np.array([output]), self.targets_[output : output + 1], ~np.isnan(self.targets_[output]))[0]


_LIMITS: dict[str, dict[str, Any]] = {
    "alpha": {"at_least": 0, "at_most": _LARGEST},
    "min_bandwidth": {"at_least": 1e-6, "at_most": 1},
    "n_survivors": {"at_least": 1, "integer": True},
    "max_layers": {"at_least": 1, "integer": True},
    "validation_fraction": {"above": 0, "at_most": 0.9},
    "population_size": {"at_least": 2, "integer": True},
    "n_generations": {"at_least": 0, "integer": True},
    "tournament_size": {"at_least": 1, "integer": True},
    "crossover_rate": {"at_least": 0, "at_most": 1},
    "mutation_rate": {"at_least": 0, "at_most": 1},
    "max_nodes": {"at_least": 1, "integer": True},
    "parsimony": {"at_least": 0, "at_most": _LARGEST},
    "n_centers": {"at_least": 1, "integer": True},
}


def check_parameters(estimator: Any) -> None:
    """Check those of the regressors' parameters that a regressor or a forecaster has."""
    given = vars(estimator)
    for name, limits in _LIMITS.items():
        if name in given:
            check_number(estimator, name, **limits)
    for name in ("per_query", "progress"):
        if name in given:
            check_choice(estimator, name, (True, False))
    if given.get("n_neighbors", "rule") != "rule":
        try:
            check_number(estimator, "n_neighbors", at_least=1, integer=True)
        except ValueError as error:
            raise ValueError(f"{error} For the paper's rule, pass 'rule'.") from None
