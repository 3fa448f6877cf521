"""Plots for notebooks and reports. Each draws on ``ax``, or on a new figure, and returns the axes."""

from windkit.plots._backtests import plot_calibration, plot_observed, plot_skill
from windkit.plots._events import plot_chances, plot_reliability
from windkit.plots._operation import plot_power_curve
from windkit.plots._series import plot_components, plot_forecast, plot_wind_rose

__all__ = [
    "plot_calibration",
    "plot_chances",
    "plot_components",
    "plot_forecast",
    "plot_observed",
    "plot_power_curve",
    "plot_reliability",
    "plot_skill",
    "plot_wind_rose",
]
