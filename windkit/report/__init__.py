"""Reports as single HTML files that work offline, and the tables of text that they share with the terminal."""

from windkit.report import _tables as tables
from windkit.report._backtest import backtest_report
from windkit.report._decisions import day_table, days_heading, event_table, short_table
from windkit.report._forecast import forecast_report
from windkit.report._operation import Operation, power_unit
from windkit.report._pages import MOST_CHARTS

# The other names above are shared inside windkit, and may change.
__all__ = ["backtest_report", "forecast_report"]
