"""The one way from paths, frames and runs to sites with a target and predictors."""

from windkit._inputs._data import Loaded, SiteData, in_zone_of
from windkit._inputs._doubts import (
    at,
    copied_target,
    early_end,
    few_predictors,
    flat_end,
    stale_measurements,
    unlike,
    warn,
    wild_predictors,
)
from windkit._inputs._files import SiteFile, find_files, is_files, may_be_data
from windkit._inputs._gather import Inputs, gather, names_file
from windkit._inputs._normal import without_stops
from windkit._inputs._predictors import named_after
