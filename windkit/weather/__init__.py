"""Weather-model output as predictors: download it, read it with or without issue times, and align it with a target."""

from windkit.base import Runs
from windkit.weather._align import align_weather
from windkit.weather._describe import describe_weather, is_weather
from windkit.weather._download import Download, download_runs
from windkit.weather._files import read_grid, read_predictors, read_runs, read_weather
from windkit.weather._names import has_wind
from windkit.weather._nodes import column_node, node_column
from windkit.weather._paths import weather_files
from windkit.weather._pieces import Options
from windkit.weather._source import FetchError, RunRequest, WeatherSource
from windkit.weather._table_times import find_times
from windkit.weather._with_runs import WithRuns

# The other names above are shared inside windkit, and may change.
__all__ = [
    "Download",
    "FetchError",
    "RunRequest",
    "Runs",
    "WeatherSource",
    "WithRuns",
    "align_weather",
    "column_node",
    "download_runs",
    "node_column",
    "read_grid",
    "read_runs",
    "read_weather",
]
