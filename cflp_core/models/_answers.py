"""Tidying a general solver's answer, and its refusals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cflp_core.errors import SolverError
from cflp_core.instance import Instance


def without_noise(shares: NDArray[np.float64], opened: Sequence[int]) -> NDArray[np.float64]:
    """An allocation without what a solver's tolerances let through."""
    least = np.full((len(shares), 1), 1e-6)
    least[list(opened)] = 1e-9
    return np.where(shares > least, np.minimum(shares, 1.0), 0.0)


def valid_bound(inst: Instance, bound: float) -> float:
    """The solver's bound, or the plainest one if it stopped before it had any."""
    known = abs(bound) < 1e19
    if inst.reward is None:
        return max(bound, 0.0) if known else 0.0
    return bound if known else float(inst.reward @ inst.demand)


def no_plan_in_time(solver: str) -> SolverError:
    return SolverError(f"{solver} found no plan within the time limit; allow more time")


def too_large_for_cplex(variables: int, constraints: int) -> SolverError:
    return SolverError(
        "the free edition of CPLEX stops at 1,000 variables or constraints, and this model "
        f"has {variables:,} and {constraints:,}; use the solver 'native', 'highs' or 'scip'"
    )
