"""Solving one instance."""

from __future__ import annotations

from collections.abc import Iterable

from cflp_core._checks import check_formulation
from cflp_core._plans import Request, make_request
from cflp_core.errors import InputError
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
    if _is_native(solver, formulation):
        from cflp_core._native import best_plans

        return best_plans(request, 1, keep_idle=False)[0]
    return _solve_with_pyomo(request, solver, formulation)


def _is_native(solver: str, formulation: str) -> bool:
    if not isinstance(solver, str):
        raise InputError(f"solver must be a name, such as 'native' or 'highs', got {solver!r}")
    check_formulation(formulation)
    return solver == "native"


def _solve_with_pyomo(
    request: Request, solver: str, formulation: str, excluded: list[tuple[int, ...]] | None = None
) -> Solution:
    from cflp_core.models._solve import solve_with_pyomo  # Pyomo takes a second to import

    return solve_with_pyomo(request, solver, formulation, excluded)
