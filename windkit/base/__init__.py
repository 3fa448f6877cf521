"""The interfaces that forecasters, transformers and selectors build on."""

from windkit.base._abilities import capacity_parameter, follows_updates, pools_sites, takes_gaps
from windkit.base._availability import AVAILABLE, Availability
from windkit.base._channels import Channels
from windkit.base._composable import Composable
from windkit.base._dependence import Dependence
from windkit.base._forecaster import WindForecaster, forecast_origins
from windkit.base._grid import Grid, check_gaps, check_stamps, clock, instants
from windkit.base._history import History
from windkit.base._published import Published
from windkit.base._regression import RegressionForecaster
from windkit.base._resampling import LONGEST_STEP, interpolated, is_finer, means, resampled, usual_step
from windkit.base._runs import Runs, Share
from windkit.base._saving import Versioned
from windkit.base._selector import FeatureSelector
from windkit.base._site_forecaster import SiteForecaster
from windkit.base._site_runs import SiteRuns
from windkit.base._site_state import StaleDataWarning
from windkit.base._sites import (
    PANDAS_TYPES,
    at_site,
    for_sktime,
    join_sites,
    own_part,
    select_columns,
    split_sites,
    to_numbers,
)
from windkit.base._table import Table
from windkit.base._transformer import CausalTransformer, derived_name
from windkit.base.pipelines import refitted

# The other names above are shared inside windkit, and may change.
__all__ = [
    "CausalTransformer",
    "Channels",
    "Dependence",
    "FeatureSelector",
    "History",
    "Published",
    "RegressionForecaster",
    "WindForecaster",
    "at_site",
    "follows_updates",
    "takes_gaps",
]
