"""Solving the Pyomo model with HiGHS, SCIP, CPLEX or any other solver that Pyomo knows."""

from __future__ import annotations

import logging
import time
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from cflp_core._plans import LANES_TOO_FEW, Request, make_solution
from cflp_core.errors import InfeasibleError, InputError, SolverError
from cflp_core.models._cflp import build_model
from cflp_core.models._units import in_moderate_units
from cflp_core.solution import Solution

_PYOMO_NAMES = {"scip": "scip_direct", "cplex": "cplex_direct"}
# For each family of solvers: its options for the gap and the time limit, and fixed settings.
_OPTIONS: dict[str, tuple[str, str, dict[str, float]]] = {
    "highs": ("mip_rel_gap", "time_limit", {"mip_abs_gap": 0, "mip_feasibility_tolerance": 1e-8}),
    "scip": ("limits/gap", "limits/time", {"numerics/feastol": 1e-8}),
    "cplex": ("mip_tolerances_mipgap", "timelimit", {"mip_tolerances_absmipgap": 0}),
    "gurobi": ("MIPGap", "TimeLimit", {}),
    "cbc": ("ratioGap", "seconds", {}),
    "glpk": ("mipgap", "tmlim", {}),
}
_INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)


def solve_with_pyomo(
    request: Request,
    solver: str,
    formulation: str,
    excluded: Iterable[tuple[int, ...]] | None = None,
) -> Solution:
    """Solve once. With ``excluded``, those open sets are cut off (equation 2.7) and idle sites stay."""
    backend = _backend(solver, request)
    started = time.perf_counter()
    inst, money = in_moderate_units(request.inst)
    model = build_model(inst, formulation)
    for sites, value in ((request.open, 1), (request.closed, 0)):
        for i in sites:
            model.y[i].bounds = (value, value)
    model.listed = pyo.Constraint(
        expr=sum(model.y.values()) >= 0
    )  # so that every y reaches the solver
    model.other_plan = pyo.ConstraintList()
    for plan in excluded or ():
        changes = sum(1 - model.y[i] if i in plan else model.y[i] for i in model.I)
        model.other_plan.add(changes >= 1)

    results = _run(backend, solver, model)
    ending = results.solver.termination_condition
    if ending in _INFEASIBLE:
        raise InfeasibleError(LANES_TOO_FEW)
    if ending not in (TerminationCondition.optimal, TerminationCondition.maxTimeLimit):
        raise SolverError(f"{solver} ended with the status {ending}")
    if len(results.solution) == 0:
        raise SolverError(f"{solver} found no plan within the time limit; allow more time")
    with LoggingIntercept(module="pyomo.core", level=logging.WARNING):  # it warns of a time limit
        model.solutions.load_from(results)

    opened = [i for i in model.I if (model.y[i].value or 0) > 0.5]
    allocation = np.zeros(inst.unit_cost.shape)
    for (i, j), share in model.x.items():
        if (share.value or 0) > (1e-9 if (model.y[i].value or 0) > 0.5 else 1e-6):  # else noise
            allocation[i, j] = min(share.value, 1.0)
    if inst.reward is None:
        bound = max(_finite(results.problem.lower_bound, 0.0), 0.0)
    else:
        bound = _finite(results.problem.upper_bound, float(inst.reward @ inst.demand))
    return make_solution(
        request,
        "optimal" if ending == TerminationCondition.optimal else "time_limit",
        opened,
        allocation,
        bound * money,
        _nodes(backend),
        time.perf_counter() - started,
        keep_idle=excluded is not None,
    )


def _backend(solver: str, request: Request) -> Any:
    name = _PYOMO_NAMES.get(solver, solver)
    if name not in pyo.SolverFactory:
        raise InputError(
            f"unknown solver {solver!r}; choose native, highs, scip, cplex or a Pyomo solver name"
        )
    backend = pyo.SolverFactory(name)
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        available = backend.available(exception_flag=False)
    if not available:
        raise SolverError(
            f"the solver {solver!r} is not installed; 'native' and 'highs' always are"
        )
    family = next((family for family in _OPTIONS if family in name), None)
    if family is None:
        warnings.warn(f"{solver} runs with its own gap and time limit", stacklevel=4)
        return backend
    gap, limit, fixed = _OPTIONS[family]
    options = {gap: request.gap, **fixed}
    if request.time_limit is not None:
        options[limit] = (
            int(np.ceil(request.time_limit)) if family == "glpk" else request.time_limit
        )
    for key, value in options.items():
        backend.options[key] = value
    return backend


def _run(backend: Any, solver: str, model: pyo.ConcreteModel) -> Any:
    try:
        return backend.solve(model, load_solutions=False)
    except Exception as error:
        if "1016" in str(error):
            raise SolverError(
                "the free edition of CPLEX stops at 1,000 variables or constraints, and this model "
                f"has {model.nvariables():,} and {model.nconstraints():,}; "
                "use the solver 'native', 'highs' or 'scip'"
            ) from None
        raise SolverError(f"{solver} failed: {error}") from error


def _finite(value: object, otherwise: float) -> float:
    return float(value) if isinstance(value, int | float) and abs(value) < 1e19 else otherwise


def _nodes(backend: Any) -> int:
    """The node count, which Pyomo does not pass on; 0 for solvers that we cannot ask."""
    native: Any = getattr(backend, "_solver_model", None)
    if hasattr(native, "getInfo"):
        return max(int(native.getInfo().mip_node_count), 0)
    if hasattr(native, "getNTotalNodes"):
        return int(native.getNTotalNodes())
    if hasattr(native, "solution"):
        return int(native.solution.progress.get_num_nodes_processed())
    return 0
