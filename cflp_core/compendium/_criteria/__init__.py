"""The criteria of ``data/claims.json``, in code. Each gives a verdict and the figures behind it."""

from cflp_core.compendium._criteria import extensions, methods, patterns  # noqa: F401  (they register)
from cflp_core.compendium._criteria.registry import CRITERIA, Evidence

__all__ = ["CRITERIA", "Evidence"]
