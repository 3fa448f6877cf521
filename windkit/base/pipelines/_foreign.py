"""Other libraries' transformers, and none of windkit's, before one of windkit's forecasters."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting import compose
from sktime.forecasting.base import ForecastingHorizon

from windkit.base._availability import AVAILABLE, power_columns
from windkit.base._channels import Channels
from windkit.base._composable import composed
from windkit.base._degrees import changed_columns, check_directions_kept
from windkit.base._distribution import LEVELS, distribution_of


class TransformedTargetForecaster(compose.TransformedTargetForecaster):
    """sktime's pipeline, which maps quantiles back one by one. It refuses what a change of scale would spoil."""

    def __mul__(self, other: Any) -> Any:
        return composed(super().__mul__(other))

    def __rmul__(self, other: Any) -> Any:
        return composed(super().__rmul__(other))

    def _fit(self, y: pd.DataFrame, X: pd.DataFrame | None, fh: ForecastingHorizon | None) -> Self:
        scaled, names = y, tuple(y.columns)
        for _, step in self.transformers_pre_:
            scaled = step.fit_transform(before := scaled, X)
            check_directions_kept(step, before, scaled)
        power = [names[i] for i in power_columns(Channels.of(names))]
        if X is not None and AVAILABLE in X.columns and changed_columns(y[power], scaled):
            raise ValueError(
                f"{AVAILABLE!r} is in the unit of power, and the transformers give the forecaster another scale. "
                "Leave them out, or put one of windkit's transformers in the pipeline, which then applies it."
            )
        self.forecaster_.fit(scaled, X, fh)
        for _, step in self.transformers_post_:
            y = step.fit_transform(y, X)
        return self

    def _predict_proba(self, fh: ForecastingHorizon, X: Any, marginal: bool = True) -> Any:
        table = self._predict_quantiles(fh, X, list(LEVELS))
        in_order = np.sort(table.to_numpy(dtype=float).reshape(len(table), -1, len(LEVELS)))
        return distribution_of(pd.DataFrame(in_order.reshape(table.shape), table.index, table.columns))

    def _predict_var(self, fh: ForecastingHorizon, X: Any = None, cov: bool = False) -> pd.DataFrame:
        if cov:
            raise NotImplementedError("A pipeline that transforms the target gives no covariances.")
        return self._predict_proba(fh, X).var()
