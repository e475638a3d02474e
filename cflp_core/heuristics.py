"""The two heuristics of Bakker (2024), section 5.2. Their plans are verified, and never optimal by claim."""

from __future__ import annotations

import dataclasses
import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cflp_core._checks import one_of, whole_number
from cflp_core._plans import make_request, make_solution
from cflp_core.biclustering._regions import Regions
from cflp_core.errors import InfeasibleError, InputError
from cflp_core.instance import Instance
from cflp_core.relaxation import solve_relaxation
from cflp_core.solution import RelaxedSolution, Solution
from cflp_core.solving import solve

__all__ = ["AddStep", "add_heuristic", "add_steps", "kernel_buckets", "kernel_search"]


class AddStep(NamedTuple):
    """The ``site`` that ADD opened, and the profit with each site added; NaN for those open."""

    site: int
    profits: NDArray[np.float64]


def add_heuristic(inst: Instance) -> Solution:
    """ADD (Algorithm 3): open the site that raises profit most, until none does.

    Demand is allocated greedily, best margin first, so the plan may be worth more than its
    objective; ``solve(inst, open=..., closed=...)`` would tell. The bound is the plainest one:
    all demand at its best margin. It needs the profit form.

    >>> add_heuristic(Instance([4, 5], [10, 10], [3, 2], [[1, 2], [2, 1]], reward=6))
    Solution(heuristic, objective=19, open=(0,))
    """
    request, greedy = make_request(inst, (), (), 0, None), _Greedy(inst)
    started = time.perf_counter()
    opened = [step.site for step in greedy.steps()]
    allocation, seconds = greedy.allocation(), time.perf_counter() - started
    return make_solution(request, "heuristic", opened, allocation, greedy.bound, 0, seconds, True)


def add_steps(inst: Instance) -> list[AddStep]:
    """The trace of :func:`~cflp_core.add_heuristic`: one step for each site that it opens."""
    make_request(inst, (), (), 0, None)
    return _Greedy(inst).steps()


class _Greedy:
    def __init__(self, inst: Instance) -> None:
        if inst.reward is None:
            raise InputError(
                "ADD starts with no demand served, so it needs an instance with a reward"
            )
        margin = np.where(inst.demand > 0, inst.reward - inst.unit_cost, 0.0)
        order = np.argsort(-margin, axis=None, kind="stable")[: (margin > 0).sum()]
        self._lanes = tuple(np.divmod(order, inst.n_customers))
        self._margin, self._shipped = margin[self._lanes], np.zeros(len(order))
        self._inst, self._plan = inst, np.zeros(inst.n_facilities, np.int8)
        self.bound = float(margin.max(axis=0).clip(min=0) @ inst.demand)

    def steps(self) -> list[AddStep]:
        plan, best, steps = self._plan, 0.0, []
        while not plan.all():
            profits = np.full(len(plan), np.nan)
            for site in np.flatnonzero(plan == 0):
                plan[site] = 1
                profits[site] = self._profit()
                plan[site] = 0
            if not np.nanmax(profits) > best * (1 + 1e-12):
                break
            steps.append(AddStep(int(np.nanargmax(profits)), profits))
            plan[steps[-1].site], best = 1, np.nanmax(profits)
        return steps

    def allocation(self) -> NDArray[np.float64]:
        self._profit()
        shares = np.zeros(self._inst.unit_cost.shape)
        shares[self._lanes] = self._shipped / self._inst.demand[self._lanes[1]]
        return shares

    def _profit(self) -> float:
        from cflp_core.engine._greedy import allocate_greedily

        inst, (sites, customers) = self._inst, self._lanes
        room, wanted = np.empty(inst.n_facilities), np.empty(inst.n_customers)
        limits = inst.capacity, inst.demand, room, wanted
        earned = allocate_greedily(
            sites, customers, self._margin, self._plan, *limits, self._shipped
        )
        return float(earned - inst.fixed_cost @ self._plan)


def kernel_search(
    inst: Instance,
    size: int | str = "m1",
    regions: Regions | None = None,
    solver: str = "native",
    formulation: str = "weak",
) -> Solution:
    """Kernel search (Algorithm 4): solve on a kernel of sites, joined by one bucket after another.

    A bucket's sites stay in the kernel if they open in a better plan. At minimum cost, whole
    buckets stay until all demand can be served. The bound is the linear relaxation's. The arguments
    are those of :func:`~cflp_core.heuristics.kernel_buckets`, and ``solver`` solves the restricted problems.
    """
    started, relaxed = time.perf_counter(), solve_relaxation(inst, formulation=formulation)
    sign = 1 if inst.reward is None else -1
    kernel: set[int] = set()
    best, nodes = None, 0
    for bucket in _buckets(inst, relaxed, size, regions):
        outside = set(range(inst.n_facilities)) - kernel - set(bucket)
        try:
            plan = solve(inst, solver, closed=outside)
        except InfeasibleError:
            kernel |= set(bucket)
            continue
        # A better plan must open a site of the bucket, so Algorithm 4's two rows need not be added.
        if best is None or sign * (best.objective - plan.objective) > 1e-9 * abs(best.objective):
            kernel |= set(plan.open if best else bucket)
            best = plan
        nodes += plan.nodes
    assert best is not None  # the relaxation is feasible, and so is opening every site
    return dataclasses.replace(
        best,
        status="heuristic",
        bound=sign * min(sign * relaxed.objective, sign * best.objective),
        nodes=nodes,
        seconds=time.perf_counter() - started,
    )


def kernel_buckets(
    inst: Instance,
    size: int | str = "m1",
    regions: Regions | None = None,
    formulation: str = "weak",
) -> list[tuple[int, ...]]:
    """The first kernel and then the buckets, by falling demand served in the linear relaxation.

    ``size`` is a number of sites; or ``"m1"``, the candidates over the tightness, or ``"m2"``, half
    of that, both rounded up. With ``regions``, the kernel is the same and the other sites go region
    by region; a site of no region joins the one whose customers it would serve most cheaply.
    """
    return _buckets(inst, solve_relaxation(inst, formulation=formulation), size, regions)


def _buckets(
    inst: Instance, relaxed: RelaxedSolution, size: int | str, regions: Regions | None
) -> list[tuple[int, ...]]:
    if isinstance(size, str):
        one_of("size", size, ("m1", "m2"))
        needed = inst.n_facilities / max(inst.tightness, 1)
        size = max(math.ceil((needed if size == "m1" else needed / 2) - 1e-9), 1)
    size = whole_number("size", size, 1)
    served = (relaxed.allocation @ inst.demand / max(inst.demand.sum(), 1e-300)).round(9)
    order = np.argsort(-served, kind="stable").tolist()
    if regions is not None and len(regions):
        order[size:] = sorted(order[size:], key=_home_regions(inst, regions).__getitem__)
    return [tuple(order[at : at + size]) for at in range(0, len(order), size)]


def _home_regions(inst: Instance, regions: Regions) -> list[int]:
    shape = len(regions.facility_labels), len(regions.customer_labels)
    if shape != inst.unit_cost.shape:
        raise InputError(f"the regions have shape {shape}, the instance {inst.unit_cost.shape}")
    served = np.flatnonzero(regions.customer_labels >= 0)
    nearest = regions.customer_labels[served[inst.unit_cost[:, served].argmin(axis=1)]]
    return list(np.where(regions.facility_labels >= 0, regions.facility_labels, nearest).tolist())
