"""The value of the multi-period solution (sections 6.2 and 6.4)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

import cflp_core as cf
from cflp_core import metrics
from cflp_core._checks import whole_number
from cflp_core.compendium._study.measured import Measured, Row, site_list
from cflp_core.compendium.cases import Case
from cflp_core.metrics._sets import ratio


def by_horizon(
    case: Case, horizons: Sequence[Sequence[float]], gap: float, limit: float
) -> Measured:
    """A row for each pair of a number of periods and a growth."""
    found = Measured([], [])
    for periods, growth in horizons:
        _add(
            found,
            {"periods": periods, "growth": growth},
            case,
            case.inst,
            int(periods),
            growth,
            gap,
            limit,
        )
    return found


def by_change(
    case: Case,
    ranges: Mapping[str, Sequence[float]],
    steps: int,
    periods: int,
    growth: float,
    gap: float,
    limit: float,
) -> Measured:
    """Each of the fields in ``ranges``, alone, times 1 + ``change`` (Examples B 6.3 to 6.5)."""
    found = Measured([], [])
    for field, (low, high) in ranges.items():
        if (values := getattr(case.inst, field)) is None:
            continue
        for change in np.linspace(low, high, whole_number("steps", steps, 1) + 1).round(9):
            inst = case.inst.replace(**{field: values * (1 + change)})
            _add(found, {"field": field, "change": change}, case, inst, periods, growth, gap, limit)
    return found


def _add(
    found: Measured,
    row: Row,
    case: Case,
    inst: cf.Instance,
    periods: int,
    growth: float,
    gap: float,
    limit: float,
) -> None:
    assert isinstance(found.values, list) and isinstance(found.plans, list)
    demand = cf.growing_demand(inst, periods, growth)
    try:
        value = cf.multi_period_value(inst, demand, case.solver, gap, case.time_limit or limit)
    except cf.InfeasibleError:  # only at minimum cost
        found.values.append(row | {"status": "infeasible"})
        return
    plan = value.plan
    shipped = sum((each.allocation @ d).sum() for each, d in zip(plan.periods, demand, strict=True))
    facts = {
        "status": "optimal" if value.proven else "time_limit",
        "gap": min(max(plan.gap, value.at_once.gap), 1e9),
        "objective": plan.objective,
        "hybrid": value.hybrid,
        "strong": value.strong,
        "weak": value.weak,
        "fixed_share": metrics.fixed_cost_share(inst, value.aggregate),
        "served": ratio(shipped, demand.sum()),
        "overlap": metrics.overlap(value.aggregate, plan.open),
        "open": site_list(plan.open),
    }
    found.values.append(row | facts)
    found.plans.extend([plan, value.at_once, value.aggregate])
