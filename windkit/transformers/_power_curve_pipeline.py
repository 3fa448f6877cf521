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

    def predict_scenarios(self, fh: Any = None, X: Any = None, n: int = 200, random_state: Any = 0) -> pd.DataFrame:
        """Return the power along each of the forecaster's paths of speed."""
        self.check_is_fitted()
        if not hasattr(self.forecaster_, "predict_scenarios"):
            raise NotImplementedError(f"{type(self.forecaster_).__name__} has no scenarios. Use one of windkit's.")
        return self.steps_[-1][1]._along(self.forecaster_.predict_scenarios(self._check_fh(fh), X, n, random_state))

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> pd.DataFrame:
        speeds = self.forecaster_.predict_quantiles(fh, X, alpha=_SPEED_LEVELS)
        return self.steps_[-1][1].transform_quantiles(speeds, alpha)

    def _predict_interval(self, fh: ForecastingHorizon, X: Any, coverage: list[float]) -> pd.DataFrame:
        ends = self._predict_quantiles(fh, X, [0.5 + side * share / 2 for share in coverage for side in (-1, 1)])
        return ends.set_axis(pd.MultiIndex.from_product([["power"], coverage, ["lower", "upper"]]), axis=1)
