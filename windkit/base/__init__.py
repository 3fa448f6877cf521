"""The interfaces that forecasters, transformers and selectors build on."""

from windkit.base._abilities import follows_updates, takes_gaps
from windkit.base._channels import Channels
from windkit.base._forecaster import WindForecaster
from windkit.base._history import History
from windkit.base._published import Published
from windkit.base._regression import RegressionForecaster
from windkit.base._selector import FeatureSelector
from windkit.base._sites import at_site
from windkit.base._transformer import CausalTransformer

__all__ = [
    "CausalTransformer",
    "Channels",
    "FeatureSelector",
    "History",
    "Published",
    "RegressionForecaster",
    "WindForecaster",
    "at_site",
    "follows_updates",
    "takes_gaps",
]
