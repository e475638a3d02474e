"""What every solver shares: the checked request, and turning its raw answer into a Solution."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cflp_core._checks import number, site_indices
from cflp_core.errors import InfeasibleError, InputError, SolverError
from cflp_core.instance import Instance, _require_instance
from cflp_core.solution import Solution, _cost_and_revenue, check_solution


class Request(NamedTuple):
    inst: Instance
    open: tuple[int, ...]
    closed: tuple[int, ...]
    gap: float
    time_limit: float | None


def make_request(
    inst: Instance, open: Iterable[int], closed: Iterable[int], gap: float, time_limit: float | None
) -> Request:
    """Check the arguments, and refuse a problem that is plainly infeasible before any search."""
    _require_instance(inst)
    request = Request(
        inst,
        site_indices("open", open, inst.n_facilities),
        site_indices("closed", closed, inst.n_facilities),
        number("gap", gap, most=1),
        None if time_limit in (None, np.inf) else number("time_limit", time_limit),
    )
    if both := set(request.open) & set(request.closed):
        raise InputError(f"facility {min(both)} is in both open and closed")
    if inst.reward is None:
        usable = np.ones(inst.n_facilities, dtype=bool)
        usable[list(request.closed)] = False
        sites = "the sites that may open" if request.closed else "all sites"
        capacity, demand = inst.capacity[usable].sum(), inst.demand.sum()
        if capacity < demand * (1 - 1e-12):
            raise InfeasibleError(
                f"total capacity {capacity:.12g} of {sites} is less than total demand "
                f"{demand:.12g}; add capacity, or give a reward so that demand may go unserved"
            )
        stranded = np.isinf(inst.unit_cost)[usable].all(axis=0) & (inst.demand > 0)
        if stranded.any():
            customer = inst.customer_ids[stranded.argmax()]
            raise InfeasibleError(f"customer {customer!r} has a forbidden lane to {sites}")
    return request


LANES_TOO_FEW = "the allowed lanes cannot carry all demand, even with every permitted site open"


def make_solution(
    request: Request,
    status: Literal["optimal", "time_limit", "heuristic"],
    opened: Iterable[int],
    allocation: NDArray[np.float64],
    bound: float,
    nodes: int,
    seconds: float,
    keep_idle: bool = False,
) -> Solution:
    """A verified Solution, its objective worked out from the plan itself.

    A site that ships nothing is closed again unless it is forced open or ``keep_idle`` is set, so
    that sites of zero fixed cost do not open by chance.
    """
    inst = request.inst
    sites = tuple(i for i in opened if keep_idle or i in request.open or allocation[i].any())
    if inst.reward is None and sites:  # for completeness, name a site for customers of zero demand
        for j in np.flatnonzero(inst.demand == 0):
            nearest = min(sites, key=inst.unit_cost[:, j].__getitem__)
            allocation[nearest, j] = np.isfinite(inst.unit_cost[nearest, j])
    cost, revenue = _cost_and_revenue(inst, sites, allocation)
    objective = cost if inst.reward is None else revenue - cost
    # A bound may pass its plan by rounding. Beyond that it is a fault, which the checker reports.
    passed = bound - objective if inst.reward is None else objective - bound
    if 0 < passed <= 1e-6 * (cost + revenue) or (objective == 0 and status == "optimal"):
        bound = objective
    try:
        solution = Solution(status, objective, bound, sites, allocation, nodes, seconds)
        check_solution(inst, solution)
    except InputError as fault:
        raise SolverError(f"the solver returned a plan that fails the check: {fault}") from None
    return solution


def infeasible_solution(inst: Instance) -> Solution:
    return Solution("infeasible", np.inf, np.inf, (), np.zeros(inst.unit_cost.shape))
