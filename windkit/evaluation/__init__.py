"""Backtests, forecasts and the scores of issued forecasts, for one site or a fleet."""

from windkit._fleet import NOT_RUN
from windkit.evaluation._backtest import backtest
from windkit.evaluation._conditions import UNDATED, in_hours
from windkit.evaluation._driver import LEVELS
from windkit.evaluation._forecast import ForecastResult, forecast
from windkit.evaluation._issued import ScoreResult, score
from windkit.evaluation._models import build
from windkit.evaluation._outlook import Course, Outlook
from windkit.evaluation._questions import Event, in_words
from windkit.evaluation._result import BacktestResult
from windkit.evaluation._scores import own_scores, quantile_levels

# The other names above are shared inside windkit, and may change.
__all__ = ["BacktestResult", "ForecastResult", "ScoreResult", "backtest", "forecast", "score"]
