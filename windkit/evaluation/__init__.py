"""Backtests and forecasts, for one site or a fleet."""

from windkit.evaluation._backtest import backtest
from windkit.evaluation._forecast import ForecastResult, forecast
from windkit.evaluation._models import build
from windkit.evaluation._result import BacktestResult

# The other names above are shared inside windkit, and may change.
__all__ = ["BacktestResult", "ForecastResult", "backtest", "forecast"]
