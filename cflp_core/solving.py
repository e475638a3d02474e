"""Solving one instance."""

from __future__ import annotations

import importlib
from collections.abc import Iterable

from cflp_core._checks import check_formulation, one_of
from cflp_core._plans import Request, make_request
from cflp_core.callbacks import Branching, Trace
from cflp_core.errors import InputError, SolverError
from cflp_core.instance import Instance
from cflp_core.solution import Solution


def solve(
    inst: Instance,
    solver: str = "native",
    open: Iterable[int] = (),
    closed: Iterable[int] = (),
    gap: float = 1e-6,
    time_limit: float | None = None,
    *,
    formulation: str = "weak",
    branching: str | Branching | None = None,
    single_source: bool = False,
) -> Solution:
    """Find the best plan. Whichever solver finds it, it passes :func:`check_solution`.

    Parameters
    ----------
    inst
        The problem.
    solver
        ``"native"``, the package's own exact engine; ``"highs"``, ``"scip"``, ``"cplex"``; or the
        name of any other Pyomo solver.
    open, closed
        Facility indices that must, or must not, open.
    gap
        The search ends when no plan can be better by more than this share of the objective.
    time_limit
        Seconds, after which the best plan so far comes back with the status ``"time_limit"``.
    formulation
        ``"weak"`` or ``"strong"``; see :func:`~cflp_core.models.build_model`. It makes no
        difference to the native engine.
    branching
        A rule's name or a :class:`~cflp_core.Branching`, as for :func:`trace_search`.
    single_source
        Serve each customer wholly from one site, or not at all. The engine cannot, so
        ``"native"`` then means HiGHS.

    Raises
    ------
    InfeasibleError
        If all demand must be served and cannot be.
    InputError
        If an argument is unusable.
    SolverError
        If another solver is missing, refuses the model or finds no plan in time.

    Examples
    --------
    >>> from cflp_core import Instance
    >>> solve(Instance([4, 5], [10, 10], [3, 2], [[1, 2], [2, 1]], reward=6))
    Solution(optimal, objective=19, open=(0,))
    """
    request = make_request(inst, open, closed, gap, time_limit)
    native = _is_native(solver, formulation)
    if single_source and branching is not None:
        raise InputError("branching rules choose among sites, so they exclude single_source")
    if branching is not None:
        return _trace(request, solver, branching, formulation).solution
    if native and not single_source:
        from cflp_core._native import best_plans

        return best_plans(request, 1, keep_idle=False)[0]
    return _solve_with_pyomo(request, solver, formulation, None, single_source)


def trace_search(
    inst: Instance,
    solver: str = "native",
    branching: str | Branching = "default",
    gap: float = 1e-6,
    time_limit: float | None = None,
    *,
    formulation: str = "weak",
) -> Trace:
    """Solve on one thread with a branching rule, and record the search (Bakker 2024, chapter 5).

    ``solver`` is ``"native"``, ``"scip"`` or ``"cplex"``, and ``branching`` a rule's name or a
    :class:`~cflp_core.Branching`. An exception inside a rule comes out as itself.

    >>> import cflp_core as cf
    >>> trace_search(cf.load_instance("E"), branching="regional").solution.status
    'optimal'
    """
    check_formulation(formulation)
    return _trace(make_request(inst, (), (), gap, time_limit), solver, branching, formulation)


def _trace(request: Request, solver: str, branching: str | Branching, formulation: str) -> Trace:
    from cflp_core.callbacks._steering import Steering

    one_of("solver for a branching rule", solver, ("native", "scip", "cplex"))
    settings = branching if isinstance(branching, Branching) else Branching(branching)
    try:
        adapter = importlib.import_module(f"cflp_core.callbacks._{solver}")
    except ModuleNotFoundError as error:
        raise SolverError(
            f"the solver {solver!r} is not installed, as {error.name} is missing; use 'native'"
        ) from None
    steering = Steering(request.inst, settings)
    return steering.trace(adapter.search(request, steering, formulation))


def _is_native(solver: str, formulation: str) -> bool:
    if not isinstance(solver, str):
        raise InputError(f"solver must be a name, such as 'native' or 'highs', got {solver!r}")
    check_formulation(formulation)
    return solver == "native"


def _solve_with_pyomo(
    request: Request,
    solver: str,
    formulation: str,
    excluded: list[tuple[int, ...]] | None = None,
    single_source: bool = False,
) -> Solution:
    from cflp_core.models._solve import solve_with_pyomo  # Pyomo takes a second to import

    backend = "highs" if solver == "native" else solver
    return solve_with_pyomo(request, backend, formulation, excluded, single_source)
