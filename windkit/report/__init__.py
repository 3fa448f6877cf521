"""Reports as single HTML files that work offline."""

from windkit.report._pages import backtest_report, forecast_report

__all__ = ["backtest_report", "forecast_report"]
