"""Scores of point forecasts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sktime.performance_metrics.forecasting._base import BaseForecastingErrorMetric

from windkit.angles import angle_difference, is_direction, speed_of, to_vector
from windkit.metrics._pairing import check_times, in_order_of


class _Metric(BaseForecastingErrorMetric):
    """Scores each column on the rows where all is known."""

    _tags: dict[str, Any] = {"authors": "windkit developers", "maintainers": "windkit developers"}

    def _score(self, observed: np.ndarray, error: np.ndarray, weights: np.ndarray) -> float:
        """``error`` is forecast minus observation."""
        raise TypeError(f"{type(self).__name__} must implement _score.")

    def evaluate(self, y_true: Any, y_pred: Any, **kwargs: Any) -> Any:
        """Score the forecast ``y_pred`` against the observations ``y_true``."""
        others = {key: _frame(value) for key, value in kwargs.items()}
        if "y_pred_benchmark" in others:
            others["y_pred_benchmark"] = in_order_of(y_true, others["y_pred_benchmark"])
        score = super().evaluate(_frame(y_true), in_order_of(y_true, _frame(y_pred)), **others)
        return float(score) if np.ndim(score) == 0 else score

    def _evaluate(self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any) -> Any:
        columns = self._known_rows(y_true, y_pred, **kwargs)
        return self._combine(pd.Series({name: self._safe_score(*rows) for name, _, *rows in columns}, dtype=float))

    def _evaluate_by_index(self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any) -> Any:
        """Return jackknife pseudo-values, as sktime does, but of the known rows. For a mean they are its terms."""
        table = pd.DataFrame(index=y_true.index)
        for name, known, *rows in self._known_rows(y_true, y_pred, **kwargs):
            n, values = known.sum(), np.full(len(known), np.nan)
            without = [self._safe_score(*(np.delete(part, i, axis=0) for part in rows)) for i in range(n)]
            values[known] = n * self._safe_score(*rows) - (n - 1) * np.array(without if n > 1 else [0.0] * n)
            table[name] = values
        return self._combine(table)

    def _known_rows(self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any) -> Iterator[tuple[Any, ...]]:
        """Yield each column's name, its mask of known rows, and their observations, errors and weights."""
        weights = self._set_sample_weight_on_kwargs(**kwargs)
        weights = np.ones(len(y_true)) if weights is None else weights
        for column, (observed, error) in self._errors(y_true, y_pred, **kwargs).items():
            known = ~np.isnan(error).reshape(len(error), -1).any(axis=1)
            yield column, known, observed[known], error[known], weights[known]

    def _safe_score(self, *rows: np.ndarray) -> float:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._score(*rows) if len(rows[0]) else np.nan

    def _combine(self, scores: Any) -> Any:
        plain = [column for column in scores.axes[-1] if not is_direction(column)]
        if plain and isinstance(self.multioutput, str) and self.multioutput == "uniform_average":
            scores = scores[plain]
        return self._handle_multioutput(scores, self.multioutput)

    def _errors(self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any) -> dict[Any, tuple[np.ndarray, ...]]:
        return {column: (_numbers(y_true[column]), _error(y_true, y_pred, column)) for column in y_true.columns}

    def _check_consistent_input(self, y_true: pd.DataFrame, y_pred: pd.DataFrame, *args: Any) -> Any:
        # sktime would pair rows and columns by position, whatever their labels.
        check_times(y_true, y_pred, "y_pred")
        if set(y_true.columns) == set(y_pred.columns):
            y_pred = y_pred[y_true.columns]
        return super()._check_consistent_input(y_true, y_pred, *args)


class RMSE(_Metric):
    """Root mean squared error."""

    def _score(self, observed: np.ndarray, error: np.ndarray, weights: np.ndarray) -> float:
        return np.sqrt(_mean(error**2, weights))


class MAE(_Metric):
    """Mean absolute error."""

    def _score(self, observed: np.ndarray, error: np.ndarray, weights: np.ndarray) -> float:
        return _mean(np.abs(error), weights)


class Bias(_Metric):
    """Mean of forecast minus observation. Zero is best, so do not minimise it in a search."""

    def _score(self, observed: np.ndarray, error: np.ndarray, weights: np.ndarray) -> float:
        return _mean(error, weights)


class NMSE(_Metric):
    """Mean squared error over the variance of the observations: 1 − r²."""

    def _score(self, observed: np.ndarray, error: np.ndarray, weights: np.ndarray) -> float:
        return _mean(error**2, weights) / _variance(observed, weights)


class PredictionGain(_Metric):
    """10·log₁₀ of the variance of the observations over that of the errors [dB]. Higher is better."""

    _tags = {"lower_is_better": False}

    def _score(self, observed: np.ndarray, error: np.ndarray, weights: np.ndarray) -> float:
        return 10 * np.log10(_variance(observed, weights) / _variance(error, weights))


class NMAE(MAE):
    """Mean absolute error as a fraction of the installed ``capacity``, which is in the unit of the data."""

    def __init__(
        self,
        capacity: float,
        multioutput: Any = "uniform_average",
        multilevel: str = "uniform_average",
        by_index: bool = False,
    ) -> None:
        if not capacity > 0:
            raise ValueError(f"NMAE: capacity must be a number above 0, not {capacity!r}.")
        self.capacity = capacity
        super().__init__(multioutput, multilevel, by_index)

    def _score(self, observed: np.ndarray, error: np.ndarray, weights: np.ndarray) -> float:
        return super()._score(observed, error, weights) / self.capacity


class _PercentageMetric(_Metric):
    def n_left_out(self, y_true: Any) -> int:
        """Count the observations of zero, where a percentage error is undefined."""
        return int((np.asarray(y_true, dtype=float) == 0).sum())

    def _errors(self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any) -> dict[Any, tuple[np.ndarray, ...]]:
        return {
            column: (observed, np.abs(error / np.where(observed == 0, np.nan, observed)))
            for column, (observed, error) in super()._errors(y_true, y_pred).items()
        }


class MAPE(_PercentageMetric, MAE):
    """Mean of |error / observation|, as a fraction. Zero observations are left out; see `n_left_out`."""


class VAPE(_PercentageMetric):
    """Variance of |error / observation|. Zero observations are left out; see `n_left_out`."""

    def _score(self, observed: np.ndarray, error: np.ndarray, weights: np.ndarray) -> float:
        return _variance(error, weights)


class ExplainedShare(_Metric):
    """The E-S-ELM paper's R² (its equation 13): 1 − SSE / (SSE + Σ(forecast − mean observation)²).

    It lies between 0 and 1, and higher is better. It is not the usual R²: a forecast far from both the
    observations and their mean still scores about 0.5.
    """

    _tags = {"lower_is_better": False}

    def _score(self, observed: np.ndarray, error: np.ndarray, weights: np.ndarray) -> float:
        explained = _mean((observed + error - _mean(observed, weights)) ** 2, weights)
        return explained / (explained + _mean(error**2, weights))


class DirectionError(MAE):
    """Mean absolute angle between forecast and observed direction [degrees]. Calms are left out.

    It scores the direction columns of a frame, or a single series of any name.
    """

    def _errors(self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any) -> dict[Any, tuple[np.ndarray, ...]]:
        columns = [column for column in y_true.columns if is_direction(column) or y_true.shape[1] == 1]
        if not columns:
            raise ValueError(f"DirectionError needs a column wind_direction, and found {list(y_true.columns)}.")
        return {
            column: (_numbers(y_true[column]), angle_difference(_error(y_true, y_pred, column), 0))
            for column in columns
        }


class VectorError(RMSE):
    """Root mean squared length of the difference between forecast and observed wind vector [m/s]."""

    def _errors(self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any) -> dict[Any, tuple[np.ndarray, ...]]:
        errors: dict[Any, tuple[np.ndarray, ...]] = {}
        for direction in filter(is_direction, y_true.columns):
            if speed := speed_of(direction, y_true.columns):
                true, forecast = (to_vector(_numbers(y[speed]), _numbers(y[direction])) for y in (y_true, y_pred))
                errors[speed] = (_numbers(y_true[speed]), np.hypot(*np.subtract(forecast, true)))
        if not errors:
            raise ValueError(f"VectorError needs wind_speed and wind_direction, and found {list(y_true.columns)}.")
        return errors


class Skill(_Metric):
    """1 − RMSE / RMSE of a baseline, on the times where both forecast. Above 0 beats the baseline.

    Pass the baseline's forecast as ``y_pred_benchmark``. Otherwise it is persistence from ``y_train``, which
    sktime's ``evaluate`` and grid searches pass by themselves.
    """

    _tags = {"lower_is_better": False, "requires-y-train": True}

    def _errors(self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any) -> dict[Any, tuple[np.ndarray, ...]]:
        baseline = kwargs.get("y_pred_benchmark")
        if baseline is None:
            baseline = _persistence(kwargs.get("y_train"), y_true.index)
        else:
            check_times(y_true, baseline, "y_pred_benchmark")
        if baseline.shape != y_true.shape:
            raise ValueError(f"Skill: the baseline has the shape {baseline.shape}, and y_true {y_true.shape}.")
        if set(baseline.columns) != set(y_true.columns):
            baseline = baseline.set_axis(y_true.columns, axis=1)
        return {
            column: (observed, np.column_stack([error, _error(y_true, baseline, column)]))
            for column, (observed, error) in super()._errors(y_true, y_pred).items()
        }

    def _score(self, observed: np.ndarray, error: np.ndarray, weights: np.ndarray) -> float:
        return 1 - np.sqrt(_mean(error[:, 0] ** 2, weights) / _mean(error[:, 1] ** 2, weights))


def _persistence(y_train: pd.DataFrame | None, index: pd.Index) -> pd.DataFrame:
    if y_train is None:
        raise ValueError("Skill needs a baseline. Pass y_pred_benchmark, or y_train for persistence.")
    if index.nlevels == 1:
        return y_train.ffill().iloc[np.full(len(index), -1)]
    return y_train.groupby(level=list(range(index.nlevels - 1))).last().reindex(index.droplevel(-1))


def _error(y_true: pd.DataFrame, y_pred: pd.DataFrame, column: Any) -> np.ndarray:
    error = _numbers(y_pred[column]) - _numbers(y_true[column])
    if not is_direction(column):
        return error
    if speed := speed_of(column, y_true.columns):
        error[_numbers(y_true[speed]) == 0] = np.nan
    return angle_difference(error, 0)


def _numbers(series: pd.Series) -> np.ndarray:
    return series.to_numpy(dtype=float, na_value=np.nan)


def _frame(data: Any) -> Any:
    """sktime takes a Series with sites only as a frame."""
    return data.to_frame() if isinstance(data, pd.Series) and data.index.nlevels > 1 else data


def _mean(values: np.ndarray, weights: np.ndarray) -> float:
    return (values * weights).sum() / weights.sum()


def _variance(values: np.ndarray, weights: np.ndarray) -> float:
    return _mean((values - _mean(values, weights)) ** 2, weights)
