"""Weather-model output as predictors: read a table or a grid, and align it with a target."""

from windkit.base import Runs
from windkit.weather._align import align_weather
from windkit.weather._files import read_weather
from windkit.weather._grid import read_grid
from windkit.weather._nodes import column_node, node_column
from windkit.weather._with_runs import WithRuns, known_on_grid

__all__ = ["Runs", "WithRuns", "align_weather", "column_node", "node_column", "read_grid", "read_weather"]
