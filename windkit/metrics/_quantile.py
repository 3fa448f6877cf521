"""Scores of quantiles and intervals."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.performance_metrics.forecasting import probabilistic
from sktime.performance_metrics.forecasting.probabilistic._classes import _BaseProbaForecastingErrorMetric

from windkit.angles import is_direction
from windkit.metrics._pairing import check_times, in_order_of


class _QuantileMetric(_BaseProbaForecastingErrorMetric):
    """Gives one of sktime's metrics the plain columns, paired by name, at the observed rows."""

    def _check_ys(self, y_true: Any, y_pred: pd.DataFrame, multioutput: Any) -> Any:
        names = list(y_pred.columns.unique(0))
        if isinstance(y_true, pd.Series | pd.DataFrame):
            y_true = pd.DataFrame(y_true)
            y_pred = in_order_of(y_true, y_pred)
            check_times(y_true, y_pred, "y_pred")
            if set(names) == set(y_true.columns):  # sktime sorts the forecast's columns, but not the observations'
                plain = sorted(name for name in names if not is_direction(name)) or names
                y_true, y_pred = y_true[plain], y_pred[plain]
            known = y_true.notna().all(axis=1).to_numpy()
            if not known.any():  # nothing can be scored, and a missing forecast makes the score NaN
                return super()._check_ys(y_true.fillna(0), y_pred * np.nan, multioutput)
            y_true, y_pred = y_true[known], y_pred[known]
        return super()._check_ys(y_true, y_pred.copy(), multioutput)


class PinballLoss(_QuantileMetric, probabilistic.PinballLoss):
    """sktime's mean pinball loss of quantiles, leaving out directions and rows that are not observed.

    >>> import pandas as pd
    >>> quantiles = pd.DataFrame({("power", 0.5): [2.0, 2.0]})
    >>> float(PinballLoss()(pd.Series([3.0, None], name="power"), quantiles))
    0.5
    """


class EmpiricalCoverage(_QuantileMetric, probabilistic.EmpiricalCoverage):
    """The share of observations inside an interval, leaving out directions and rows that are not observed.

    Unlike sktime's, it counts an observation on a bound as inside, since calms lie on the bound 0.

    >>> import pandas as pd
    >>> interval = pd.DataFrame({("power", 0.8, "lower"): [0.0, 0.0], ("power", 0.8, "upper"): [2.0, 2.0]})
    >>> float(EmpiricalCoverage()(pd.Series([0.0, 3.0], name="power"), interval))
    0.5
    """

    def _evaluate_by_index(self, y_true: np.ndarray, y_pred: pd.DataFrame, *args: Any, **kwargs: Any) -> pd.DataFrame:
        lower, upper = (y_pred.xs(side, axis=1, level=2) for side in ("lower", "upper"))
        observed = np.repeat(y_true, lower.shape[1] // y_true.shape[1], axis=1)
        return ((lower <= observed) & (upper >= observed)).astype(float).where(lower.notna())
