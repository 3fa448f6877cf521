"""A forecaster of speed followed by a power curve."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.compose import TransformedTargetForecaster

_SPEED_LEVELS = [0.001, 0.005, *(np.arange(1, 100) / 100).tolist(), 0.995, 0.999]


class PowerPipeline(TransformedTargetForecaster):
    """What `PowerCurve.after` returns. sktime's own pipeline would leave quantiles and intervals as speeds."""

    def predict(self, fh: Any = None, X: Any = None) -> Any:
        """Return the power at the forecast speed."""
        power = super().predict(fh, X)
        return power.rename("power") if isinstance(power, pd.Series) else power

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> pd.DataFrame:
        speeds = self.forecaster_.predict_quantiles(fh, X, alpha=_SPEED_LEVELS)
        return self.steps_[-1][1].transform_quantiles(speeds, alpha)

    def _predict_interval(self, fh: ForecastingHorizon, X: Any, coverage: list[float]) -> pd.DataFrame:
        ends = self._predict_quantiles(fh, X, [0.5 + side * share / 2 for share in coverage for side in (-1, 1)])
        return ends.set_axis(pd.MultiIndex.from_product([["power"], coverage, ["lower", "upper"]]), axis=1)
