"""Forecasters that feed features at the origin to a scikit-learn regressor."""

from collections.abc import Iterator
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

    def _horizon_features(self, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """Override this to give each horizon features of its own, such as ``history.weather(origins, horizons)``.

        The shape is (n_origins, n_horizons, n_features). A regressor is then fitted for each horizon.
        """
        return np.empty((len(origins), len(horizons), 0))

    def _learner(self) -> Any:
        """Return an unfitted scikit-learn regressor."""
        raise TypeError(f"{type(self).__name__} must implement _learner().")

    def _inputs(self, history: History, origins: np.ndarray, horizons: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the regressor's inputs for each horizon in turn."""
        shared, own = self._shared_features(history, origins), self._horizon_features(history, origins, horizons)
        if np.ndim(own) != 3 or np.shape(own)[:2] != (len(origins), len(horizons)):
            raise ValueError(
                f"{type(self).__name__}._horizon_features returned the shape {np.shape(own)}. It must be "
                f"(origins, horizons, features), here ({len(origins)}, {len(horizons)}, any)."
            )
        for k in range(len(horizons)):
            yield np.hstack([shared, own[:, k]])

    def _shared_features(self, history: History, origins: np.ndarray) -> np.ndarray:
        features = np.asarray(self._features(history, origins))
        if features.shape[:1] != (len(origins),):
            raise ValueError(
                f"{type(self).__name__}._features returned the shape {features.shape}. It must have a row for each "
                f"origin, here {len(origins)}."
            )
        return features.reshape(len(origins), -1)

    @property
    def _by_horizon(self) -> bool:
        return type(self)._horizon_features is not RegressionForecaster._horizon_features

    def _learn(self, history: History, horizons: np.ndarray) -> list[Any]:
        origins, future = history.examples(horizons)
        if not self._by_horizon:
            features = self._shared_features(history, origins)
            return fit_outputs(self._learner(), features, future.reshape(len(origins), -1))
        future[np.isnan(history.leads(origins, horizons))] = np.nan  # no weather was known
        inputs = self._inputs(history, origins, horizons)
        return [fit_outputs(self._learner(), own, future[:, k]) for k, own in enumerate(inputs)]

    def _forecast(self, model: list[Any], history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        if self._by_horizon:
            pairs = zip(model, self._inputs(history, origins, horizons), strict=True)
            return np.stack([predict_outputs(regressors, inputs) for regressors, inputs in pairs], axis=1)
        features = self._shared_features(history, origins)
        return predict_outputs(model, features).reshape(len(origins), len(horizons), -1)
