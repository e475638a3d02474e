"""What periods and scenarios share: choosing the sites, and then verifying each layer's plan."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cflp_core._checks import number
from cflp_core._plans import LANES_TOO_FEW, infeasible_solution, make_request
from cflp_core.errors import InfeasibleError, SolverError
from cflp_core.instance import Instance
from cflp_core.solution import Solution
from cflp_core.solving import _is_native, solve

Kind = Literal["period", "scenario"]


class Layered(NamedTuple):
    """The sum of the ``layers``' objectives, by weight. With ``phased``, each opens its own sites."""

    layers: Sequence[Instance]
    weights: NDArray[np.float64]
    phased: bool
    kind: Kind


class Answer(NamedTuple):
    status: Literal["optimal", "time_limit"]
    objective: float
    bound: float
    open: tuple[int, ...]
    nodes: int
    seconds: float
    plans: tuple[Solution, ...]

    def or_better(self, objective: float, plans: tuple[Solution, ...], profit: bool) -> Answer:
        """This answer, with other plans of the same problem if they are better."""
        best = max if profit else min
        if best(self.objective, objective) == self.objective:
            return self
        bound = best(self.bound, objective)
        return self._replace(objective=objective, bound=bound, open=plans[-1].open, plans=plans)


_Timed = TypeVar("_Timed", Answer, Solution)


class Allowance:
    """One time limit for several solves. It counts their own seconds, and so no compiling."""

    def __init__(self, seconds: float | None) -> None:
        self._left = None if seconds in (None, np.inf) else number("time_limit", seconds)

    def spend(self, share: float, run: Callable[[float | None], _Timed]) -> _Timed:
        """Call ``run`` with a ``share`` of what is left."""
        result = run(None if self._left is None else share * self._left)
        if self._left is not None:
            self._left = max(self._left - result.seconds, 0.0)
        return result


class _Choice(NamedTuple):
    open: NDArray[np.bool_]  # one row, or one for each layer
    proven: bool
    bound: float
    nodes: int
    started: float


def solve_layers(
    problem: Layered, solver: str, gap: float, time_limit: float | None, formulation: str
) -> Answer:
    native = _is_native(solver, formulation)
    for place, layer in enumerate(problem.layers):
        try:
            request = make_request(layer, (), (), gap, time_limit)
            if layer.reward is None and np.isinf(layer.unit_cost).any():
                with_sites(layer, range(layer.n_facilities))
        except InfeasibleError as error:
            raise InfeasibleError(f"in {problem.kind} {place}, {error}") from None
    profit, limit = layer.reward is not None, request.time_limit
    # The engine stands a token demand in for none, which only a reward lets it leave unserved.
    if native and (profit or all(layer.demand.all() for layer in problem.layers)):
        choice = _by_engine(problem, request.gap, limit)
    else:
        choice = _by_pyomo(problem, "highs" if native else solver, request.gap, limit, formulation)

    def verified(rows: NDArray[np.bool_]) -> list[Solution]:
        return list(map(with_sites, problem.layers, map(np.flatnonzero, rows)))

    rows = np.broadcast_to(choice.open, (len(problem.layers), layer.n_facilities))
    plans = verified(rows)
    shipped = np.array(
        [(p.allocation @ one.demand > 0) for p, one in zip(plans, problem.layers, strict=True)]
    )
    needed = np.maximum.accumulate(shipped) if problem.phased else shipped.any(axis=0) & rows
    if (needed != rows).any():  # a site of no fixed cost must not open by chance
        plans = verified(needed)
    objective = float(problem.weights @ [plan.objective for plan in plans])
    passed = objective - choice.bound if profit else choice.bound - objective
    turnover = sum(
        w * _turnover(one) for w, one in zip(problem.weights, problem.layers, strict=True)
    )
    if passed > 1e-6 * (abs(objective) + turnover):
        raise SolverError(f"the plan ({objective:.12g}) beats its own bound ({choice.bound:.12g})")
    return Answer(
        "optimal" if choice.proven else "time_limit",
        objective,
        objective if passed > 0 or (choice.proven and objective == 0) else choice.bound,
        plans[-1].open,
        choice.nodes,
        time.perf_counter() - choice.started,
        tuple(plans),
    )


def with_sites(inst: Instance, sites: Iterable[int]) -> Solution:
    """The best plan that opens exactly ``sites``."""
    opened = list(sites)
    return solve(inst, open=opened, closed=set(range(inst.n_facilities)).difference(opened))


def objectives_with(
    layers: Iterable[Instance], sites: Sequence[int]
) -> tuple[NDArray[np.float64], tuple[Solution, ...]]:
    """The same for each layer, and their objectives, which are infinite where it is infeasible."""
    plans = []
    for layer in layers:
        try:
            plans.append(with_sites(layer, sites))
        except InfeasibleError:
            plans.append(infeasible_solution(layer))
    return np.array([plan.objective for plan in plans]), tuple(plans)


def _turnover(inst: Instance) -> float:
    return 0.0 if inst.reward is None else float(inst.reward @ inst.demand)


def _by_engine(problem: Layered, gap: float, time_limit: float | None) -> _Choice:
    from cflp_core.engine._driver import load_engine
    from cflp_core.engine._layers.driver import LayeredEngine, load_layered_engine

    load_engine()  # before the clock starts: compiling is no part of a time limit
    load_layered_engine()
    started, first = time.perf_counter(), problem.layers[0]
    # A scenario of no weight earns nothing, but at minimum cost it must still be served.
    weights = np.maximum(problem.weights, 1e-10)[:, None]

    def stack(field: str) -> NDArray[np.float64]:
        return np.array([getattr(layer, field) for layer in problem.layers])

    fixed = stack("fixed_cost") * weights
    engine = LayeredEngine(
        fixed if problem.phased else fixed.sum(axis=0, keepdims=True),
        stack("capacity") * weights,
        stack("demand") * weights,
        first.unit_cost,
        None if first.reward is None else stack("reward"),
        gap,
    )
    outcomes = engine.best_plans(1, np.inf if time_limit is None else started + time_limit)
    if not outcomes:
        raise InfeasibleError(LANES_TOO_FEW)
    plan, _, bound, proven, nodes, _ = outcomes[0]
    bound = bound if first.reward is None else engine.total_reward - bound
    return _Choice(engine.by_period(plan) > 0, bool(proven), float(bound), nodes, started)


def _by_pyomo(
    problem: Layered, solver: str, gap: float, time_limit: float | None, formulation: str
) -> _Choice:
    from cflp_core.models import build_multi_period_model, build_stochastic_model
    from cflp_core.models._answers import valid_bound
    from cflp_core.models._solve import optimise, values_of
    from cflp_core.models._units import in_moderate_units

    started, largest = time.perf_counter(), max(problem.layers, key=lambda one: one.demand.sum())
    layers = [in_moderate_units(layer, like=largest)[0] for layer in problem.layers]
    shape = (len(layers), largest.n_facilities)
    if problem.kind == "period":
        model = build_multi_period_model(layers, formulation, static=not problem.phased)
    else:
        demand = [layer.demand for layer in layers]
        model = build_stochastic_model(layers[0], demand, problem.weights, formulation)
    ending = optimise(model, solver, gap, time_limit)
    bound = ending.bound * in_moderate_units(largest)[1]
    if not abs(bound) < 1e19:
        bound = float(problem.weights @ [valid_bound(layer, np.nan) for layer in problem.layers])
    opened = values_of(model.y, shape if problem.kind == "period" else shape[1:]) > 0.5
    return _Choice(opened, ending.status == "optimal", bound, ending.nodes, started)
