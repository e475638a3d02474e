"""The multi-period model and the two-stage stochastic model in Pyomo."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from numpy.typing import ArrayLike

from cflp_core.instance import Instance
from cflp_core.models._cflp import add_allocation, add_objective
from cflp_core.periods import demand_rows
from cflp_core.scenarios import checked_probabilities


def build_multi_period_model(
    periods: Sequence[Instance], formulation: str = "weak", static: bool = False
) -> pyo.ConcreteModel:
    """Equations 6.1 to 6.6, for the periods that :func:`~cflp_core.split_horizon` gives.

    The variables are ``model.y[t, i]`` and ``model.period[t].x[i, j]``. ``static`` adds equation
    6.9, under which a site opens at once or never.
    """
    model = pyo.ConcreteModel("MP-CFLP")
    model.T = pyo.Set(initialize=range(len(periods)))
    model.I = pyo.Set(initialize=range(periods[0].n_facilities))
    model.y = pyo.Var(model.T, model.I, domain=pyo.Binary)  # (6.5)

    @model.Block(model.T)
    def period(block: Any, t: int) -> None:  # (6.2), (6.3) and (6.6)
        add_allocation(block, periods[t], [model.y[t, i] for i in model.I], formulation)

    @model.Constraint(model.T, model.I)
    def phase_in(m: Any, t: int, i: int) -> Any:  # (6.4)
        if t == 0:
            return pyo.Constraint.Skip
        return m.y[t - 1, i] == m.y[t, i] if static else m.y[t - 1, i] <= m.y[t, i]

    fixed = sum(float(periods[t].fixed_cost[i]) * model.y[t, i] for t, i in model.y)
    add_objective(model, periods[0], fixed, sum(model.period[t].margin for t in model.T))  # (6.1)
    return model


def build_stochastic_model(
    inst: Instance,
    demand: ArrayLike,
    probabilities: ArrayLike | None = None,
    formulation: str = "weak",
) -> pyo.ConcreteModel:
    """The deterministic equivalent, equations 7.8 to 7.12; ``demand`` is scenarios × customers.

    The variables are ``model.y[i]`` and ``model.scenario[s].x[i, j]``.
    """
    rows = demand_rows(inst, demand, "scenarios")
    chance = checked_probabilities(probabilities, len(rows)).tolist()
    model = pyo.ConcreteModel("2SS-CFLP-DE")
    model.S = pyo.Set(initialize=range(len(rows)))
    model.I = pyo.Set(initialize=range(inst.n_facilities))
    model.y = pyo.Var(model.I, domain=pyo.Binary)  # (7.11)

    @model.Block(model.S)
    def scenario(block: Any, s: int) -> None:  # (7.9), (7.10) and (7.12)
        add_allocation(block, inst.replace(demand=rows[s]), model.y, formulation)

    fixed = sum(float(inst.fixed_cost[i]) * model.y[i] for i in model.I)
    expected = sum(chance[s] * model.scenario[s].margin for s in model.S)
    add_objective(model, inst, fixed, expected)  # (7.8)
    return model
