"""Scores for wind forecasts: sktime metrics, and functions for scenarios and the chances of events.

All of them skip the times where the observation or the forecast is missing, and give NaN if none is left.
The classes take sktime's ``multioutput`` and ``multilevel``. Errors of a direction go the shorter way round, and
an average over columns leaves directions out, since degrees do not mix with m/s.

>>> import pandas as pd
>>> RMSE()(pd.Series([3.0, None, 5.0]), pd.Series([1.0, 9.0, 7.0]))
2.0
"""

from windkit.metrics._point import (
    MAE,
    MAPE,
    NMAE,
    NMSE,
    RMSE,
    VAPE,
    Bias,
    DirectionError,
    ExplainedShare,
    PredictionGain,
    Skill,
    VectorError,
)
from windkit.metrics._quantile import EmpiricalCoverage, PinballLoss
from windkit.metrics._scenario import (
    energy_score,
    event_scores,
    event_sums,
    reliability,
    reliability_of_sums,
    scores_of_sums,
    variogram_score,
)

# The other names above are shared inside windkit, and may change.
__all__ = [
    "MAE",
    "MAPE",
    "NMAE",
    "NMSE",
    "RMSE",
    "VAPE",
    "Bias",
    "DirectionError",
    "EmpiricalCoverage",
    "ExplainedShare",
    "PinballLoss",
    "PredictionGain",
    "Skill",
    "VectorError",
    "energy_score",
    "event_scores",
    "reliability",
    "variogram_score",
]
