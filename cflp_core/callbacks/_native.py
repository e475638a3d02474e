"""Branching rules inside the engine, whose fractional solution is an average of Lagrangian plans."""

from __future__ import annotations

from cflp_core._native import first_plan, start
from cflp_core._plans import Request
from cflp_core.callbacks._steering import Steering
from cflp_core.engine._steered import Pause, SteeredEngine
from cflp_core.errors import InputError
from cflp_core.solution import Solution


def search(request: Request, steering: Steering, formulation: str) -> Solution:
    if steering.branching.rule == "region-count":
        raise InputError(
            "the native engine cannot branch on a sum; use the solver 'scip' or 'cplex'"
        )
    engine, started = start(request, SteeredEngine)

    def choose(node: Pause) -> int:
        sites = steering.choose(
            lambda: node.openness,
            lambda: engine.estimate_allocation(node.openness),
            engine.pseudo_costs,
        )
        steering.note_branching(sites or (node.default,), node.depth, bool(sites))
        return sites[0] if sites else node.default

    engine.choose, engine.depth_first = choose, steering.branching.search == "depth-first"
    engine.on_plan = lambda node, plan, cost: steering.note_incumbent(
        node, cost - engine.total_reward, plan
    )
    with steering.searching():
        return first_plan(request, engine, started)
