"""Pyomo formulations, written to be read beside the thesis's equations."""

from cflp_core.models._cflp import build_model
from cflp_core.models._layers import build_multi_period_model, build_stochastic_model
from cflp_core.models._robust import build_robust_model

__all__ = [
    "build_model",
    "build_multi_period_model",
    "build_robust_model",
    "build_stochastic_model",
]
