"""Backtests and forecasts, for one site or a fleet."""

from windkit.evaluation._backtest import backtest
from windkit.evaluation._forecast import ForecastResult, forecast
from windkit.evaluation._result import BacktestResult

__all__ = ["BacktestResult", "ForecastResult", "backtest", "forecast"]
