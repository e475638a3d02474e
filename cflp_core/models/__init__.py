"""Pyomo formulations, written to be read beside the thesis's equations."""

from cflp_core.models._cflp import build_model

__all__ = ["build_model"]
