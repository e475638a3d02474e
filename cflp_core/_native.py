"""The bridge between instances and the engine's arrays."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from cflp_core._plans import LANES_TOO_FEW, Request, infeasible_solution, make_solution
from cflp_core.engine._driver import Engine, load_engine
from cflp_core.errors import InfeasibleError
from cflp_core.solution import Solution

if TYPE_CHECKING:
    from cflp_core.engine._driver import Outcome

_Engine = TypeVar("_Engine", bound=Engine)


def best_plans(request: Request, k: int, keep_idle: bool) -> list[Solution]:
    return _plans(request, *start(request, Engine), k, keep_idle)


def first_plan(request: Request, engine: Engine, started: float) -> Solution:
    return _plans(request, engine, started, 1, keep_idle=False)[0]


def _plans(
    request: Request, engine: Engine, started: float, k: int, keep_idle: bool
) -> list[Solution]:
    outcomes = engine.best_plans(k, _deadline(request, started))
    if not outcomes:
        raise InfeasibleError(LANES_TOO_FEW)
    return [_solution(request, engine, outcome, started, keep_idle) for outcome in outcomes]


def plans_without(request: Request, optimum: Solution | None) -> dict[int, Solution]:
    """The best plan without each site of the optimum, which is :func:`best_plans`' if not given."""
    limit = np.inf if request.time_limit is None else request.time_limit
    engine, outcomes = start(request, Engine)[0], None
    if optimum is None and limit == np.inf:
        outcomes = engine.plans_without(None)
    if outcomes is None:
        optimum = optimum or best_plans(request, 1, keep_idle=False)[0]
        outcomes = engine.plans_without(optimum.open, limit) or {}
    return {
        site: _solution(request, engine, outcome, time.perf_counter() - outcome.seconds, False)
        if outcome
        else infeasible_solution(request.inst)
        for site, outcome in outcomes.items()
    }


def start(request: Request, kind: type[_Engine]) -> tuple[_Engine, float]:
    load_engine()  # before the clock starts: compiling is no part of a time limit
    started, inst = time.perf_counter(), request.inst
    arrays = (inst.fixed_cost, inst.capacity, inst.demand, inst.unit_cost, inst.reward)
    return kind(*arrays, request.open, request.closed, request.gap), started


def _deadline(request: Request, started: float) -> float:
    return np.inf if request.time_limit is None else started + request.time_limit


def _solution(
    request: Request, engine: Engine, outcome: Outcome, started: float, keep_idle: bool
) -> Solution:
    allocation = engine.allocate(outcome)
    return make_solution(
        request,
        "optimal" if outcome.proven else "time_limit",
        np.flatnonzero(outcome.plan).tolist(),
        allocation,
        outcome.bound if request.inst.reward is None else engine.total_reward - outcome.bound,
        outcome.nodes,
        time.perf_counter() - started,
        keep_idle,
    )
