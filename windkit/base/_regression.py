"""Forecasters that feed features at the origin to a scikit-learn regressor."""

from typing import Any

import numpy as np

from windkit.base._forecaster import WindForecaster
from windkit.base._history import History
from windkit.learners import fit_outputs, predict_outputs


class RegressionForecaster(WindForecaster):
    """A forecaster made of ``_features`` and ``_learner``, with a direct model for each horizon.

    A `windkit.learners.MultiTargetRegressor` is fitted once, to all horizons and
    channels, with NaN where a target is missing. Any other is fitted once for each.
    """

    def _features(self, history: History, origins: np.ndarray) -> np.ndarray:
        """Return one row of features for each origin, from that origin and the rows before it."""
        raise TypeError(f"{type(self).__name__} must implement _features(history, origins).")

    def _learner(self) -> Any:
        """Return an unfitted scikit-learn regressor."""
        raise TypeError(f"{type(self).__name__} must implement _learner().")

    def _learn(self, history: History, horizons: np.ndarray) -> list[Any]:
        origins, future = history.examples(horizons)
        features = self._features(history, origins).reshape(len(origins), -1)
        return fit_outputs(self._learner(), features, future.reshape(len(origins), -1))

    def _forecast(self, model: list[Any], history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        features = self._features(history, origins).reshape(len(origins), -1)
        return predict_outputs(model, features).reshape(len(origins), len(horizons), -1)
