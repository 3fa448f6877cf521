"""Regressors and numerical tools on plain arrays, shared by the core and the plugins."""

from windkit.learners._compiled import compiled, in_threads
from windkit.learners._elm import ELMRegressor, standard_scale
from windkit.learners._kernel_pca import LandmarkKernelPCA
from windkit.learners._outputs import MultiTargetRegressor, fit_outputs, predict_outputs, sample_rows
from windkit.learners._parameters import check_choice, check_number
from windkit.learners._ridge import solve_ridge
from windkit.learners._storms import ExtrapolationWarning, StormGuard

__all__ = [
    "ELMRegressor",
    "ExtrapolationWarning",
    "LandmarkKernelPCA",
    "MultiTargetRegressor",
    "StormGuard",
    "check_choice",
    "check_number",
    "compiled",
    "fit_outputs",
    "in_threads",
    "predict_outputs",
    "sample_rows",
    "solve_ridge",
    "standard_scale",
]
