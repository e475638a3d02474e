"""What losing a site costs (sections 2.3.1.2 and 2.3.1.4)."""

from __future__ import annotations

from collections.abc import Mapping

from cflp_core.errors import InputError
from cflp_core.instance import Instance
from cflp_core.metrics._sets import ratio
from cflp_core.solution import Solution


def pseudo_reduced_cost(
    inst: Instance, optimum: Solution, removals: Mapping[int, Solution]
) -> dict[int, float]:
    """The share of the objective lost without each site, after re-optimising (equation 2.13).

    ``removals`` comes from :func:`~cflp_core.leave_one_out`. A loss is positive in both problem
    forms. It is infinite for an infeasible removal, and NaN if the optimum is 0.
    """
    return {site: _loss(inst, optimum, optimum, plan) for site, plan in removals.items()}


def damage_potential(
    inst: Instance,
    optimum: Solution,
    removals: Mapping[int, Solution],
    keeping_rest: Mapping[int, Solution],
) -> dict[int, float]:
    """The further share lost if the optimum's other sites must stay open (equation 2.24).

    ``keeping_rest`` comes from :func:`~cflp_core.leave_one_out_keeping_rest`. An infeasible removal
    gives NaN.
    """
    if missing := removals.keys() - keeping_rest.keys():
        raise InputError(f"keeping_rest has no plan for site {min(missing)}")
    return {site: _loss(inst, optimum, plan, keeping_rest[site]) for site, plan in removals.items()}


def _loss(inst: Instance, optimum: Solution, better: Solution, worse: Solution) -> float:
    rise = worse.objective - better.objective
    return ratio(rise if inst.reward is None else 0.0 - rise, abs(optimum.objective))
