"""The one way from paths, frames and runs to sites with a target and predictors."""

from windkit._inputs._data import Loaded, SiteData, regular_sites, wind_columns
from windkit._inputs._doubts import at, copied_target, early_end, few_predictors, unlike, warn, wild_predictors
from windkit._inputs._files import SiteFile, find_files, is_files, may_be_data
from windkit._inputs._predictors import file_columns, file_target, with_weather

__all__ = [
    "Loaded",
    "SiteData",
    "SiteFile",
    "at",
    "copied_target",
    "early_end",
    "few_predictors",
    "file_columns",
    "file_target",
    "find_files",
    "is_files",
    "may_be_data",
    "regular_sites",
    "unlike",
    "warn",
    "wild_predictors",
    "wind_columns",
    "with_weather",
]
