"""A plan, and the plain checker that every returned plan passes."""

from __future__ import annotations

import dataclasses
import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cflp_core._checks import site_indices
from cflp_core.errors import InputError
from cflp_core.instance import Instance, _floats, _refuse_where

_SERVES = 1e-6  # a smaller share of a customer's demand is a solver's noise


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """Which facilities open, whom they serve, and how good that is.

    Parameters
    ----------
    status
        ``"optimal"`` within the gap asked for; ``"time_limit"`` for the best plan so far;
        ``"heuristic"`` for a heuristic's plan; or ``"infeasible"``, for an entry of a set such as
        :func:`~cflp_core.leave_one_out`'s, with no open site and an infinite objective.
    objective
        Profit, or cost when the instance has no reward.
    bound
        No plan is better than this. In a list of k best plans it covers the plans not yet listed.
    open
        Sorted, 0-based facility indices.
    allocation
        Facilities × customers: the fraction of each customer's demand that each site serves.
    nodes, seconds
        The effort of the search that found it.
    """

    status: Literal["optimal", "time_limit", "heuristic", "infeasible"]
    objective: float
    bound: float
    open: tuple[int, ...]
    allocation: NDArray[np.float64]
    nodes: int = 0
    seconds: float = 0.0

    def __post_init__(self) -> None:
        if self.status not in ("optimal", "time_limit", "heuristic", "infeasible"):
            raise InputError(
                f"status must be optimal, time_limit, heuristic or infeasible: {self.status!r}"
            )
        for name in ("objective", "bound"):
            if math.isnan(getattr(self, name)):
                raise InputError(f"{name} is NaN")
        shares = _floats("allocation", self.allocation)
        if shares.ndim != 2:
            raise InputError(f"allocation must be facilities × customers, got shape {shares.shape}")
        _refuse_where("allocation", shares, ~(shares >= 0), "negative or NaN")
        vars(self).update(allocation=shares, open=site_indices("open", self.open, len(shares)))

    @property
    def gap(self) -> float:
        """The distance from objective to bound, as a share of the objective."""
        return _gap(self.objective, self.bound)

    def summary(self) -> str:
        """A few lines for a person to read."""
        return (
            f"status     {self.status}\n"
            f"objective  {self.objective:.12g}\n"
            f"bound      {self.bound:.12g} (gap {self.gap:.4%})\n"
            f"open       {len(self.open)} of {len(self.allocation)} sites\n"
            f"effort     {self.nodes} nodes, {self.seconds:.3f} s"
        )

    def __repr__(self) -> str:
        return f"Solution({self.status}, objective={self.objective:.12g}, open={self.open})"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class RelaxedSolution:
    """An optimum of the linear relaxation. It is a bound on the plans, not a plan.

    Parameters
    ----------
    objective
        Profit, or cost when the instance has no reward.
    openness
        How far each site opens, from 0 to 1.
    allocation
        As in :class:`Solution`.
    iterations
        The simplex iterations that it took.
    """

    objective: float
    openness: NDArray[np.float64]
    allocation: NDArray[np.float64]
    iterations: int = 0

    def __post_init__(self) -> None:
        for name in ("openness", "allocation"):
            vars(self)[name] = _floats(name, getattr(self, name))

    @property
    def open(self) -> tuple[int, ...]:
        """The sites that open at all."""
        return tuple(np.flatnonzero(self.openness).tolist())

    def __repr__(self) -> str:
        return f"RelaxedSolution(objective={self.objective:.12g}, open={self.open})"


def check_solution(inst: Instance, sol: Solution, tolerance: float = 1e-6) -> None:
    """Verify a plan from the data alone, and raise :class:`InputError` at the first fault.

    It checks that closed sites and forbidden lanes ship nothing, that capacities hold, that demand
    is met (or not exceeded, in the profit form), and that the objective and bound fit the plan.
    ``tolerance`` is relative, so the units of the data do not matter.
    """
    x = sol.allocation
    if x.shape != inst.unit_cost.shape:
        raise InputError(f"the allocation has shape {x.shape}, the instance {inst.unit_cost.shape}")
    sites, customers = _lanes(x)
    if closed := set(sites.tolist()) - set(sol.open):
        raise InputError(f"facility {min(closed)} is closed but ships")
    if (lanes := np.flatnonzero(np.isinf(inst.unit_cost[sites, customers]))).size:
        raise InputError(f"the forbidden lane {sites[lanes[0]]} → {customers[lanes[0]]} is used")

    load = x @ inst.demand
    room = inst.capacity * (1 + tolerance) + tolerance**2 * 10 * inst.demand.sum()
    if (over := np.flatnonzero(load > room)).size:
        i = over[0]
        raise InputError(f"facility {i} ships {load[i]:g}, over its capacity {inst.capacity[i]:g}")

    served = x.sum(axis=0)
    wrong = served > 1 + tolerance
    if inst.reward is None:
        wrong |= (served < 1 - tolerance) & (inst.demand > 0)
    if wrong.any():
        j = wrong.argmax()
        raise InputError(f"customer {j} gets {served[j]:.4%} of its demand")

    cost, revenue = _cost_and_revenue(inst, sol.open, x)
    objective = cost if inst.reward is None else revenue - cost
    slack = tolerance * (cost + revenue)
    if not abs(sol.objective - objective) <= slack:
        raise InputError(f"the objective is {sol.objective:.12g}, the plan gives {objective:.12g}")
    if (sol.bound - objective if inst.reward is None else objective - sol.bound) > slack:
        raise InputError(f"the plan ({objective:.12g}) beats its own bound ({sol.bound:.12g})")


def _gap(objective: float, bound: float) -> float:
    if bound == objective:
        return 0.0
    return abs(bound - objective) / abs(objective) if objective else np.inf


def _lanes(allocation: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """``np.nonzero``, several times faster."""
    return np.divmod(np.flatnonzero(allocation > 0), allocation.shape[1])


def _cost_and_revenue(
    inst: Instance, open: tuple[int, ...], allocation: NDArray[np.float64]
) -> tuple[float, float]:
    sites, customers = _lanes(allocation)
    shipped = allocation[sites, customers] * inst.demand[customers]
    cost = inst.fixed_cost[list(open)].sum() + shipped @ inst.unit_cost[sites, customers]
    return float(cost), 0.0 if inst.reward is None else float(shipped @ inst.reward[customers])
