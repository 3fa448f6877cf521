"""Backtests."""

from windkit.evaluation._backtest import backtest
from windkit.evaluation._result import BacktestResult

__all__ = ["BacktestResult", "backtest"]
