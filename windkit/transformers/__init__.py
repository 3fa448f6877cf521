"""Causal transformers: the output at a time depends on that time and the past alone."""

from windkit.transformers._conformal_map import ConformalMap, sine_map
from windkit.transformers._emd import EMD
from windkit.transformers._moving_averages import MovingAverages
from windkit.transformers._normal_operation import NormalOperation
from windkit.transformers._phase_space import KPCAPhaseSpace
from windkit.transformers._power_curve import PowerCurve
from windkit.transformers._wind_vector import WindVector

__all__ = [
    "EMD",
    "ConformalMap",
    "KPCAPhaseSpace",
    "MovingAverages",
    "NormalOperation",
    "PowerCurve",
    "WindVector",
    "sine_map",
]
