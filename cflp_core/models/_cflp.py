"""The capacitated facility location problem in Pyomo."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.environ as pyo

from cflp_core._checks import check_formulation
from cflp_core.instance import Instance


def build_model(
    inst: Instance, formulation: str = "weak", single_source: bool = False
) -> pyo.ConcreteModel:
    """Equations 1.1 to 1.5 of Bakker (2024), or their minimum-cost twin if there is no reward.

    ``"weak"`` is the model as printed. ``"strong"`` adds ``x[i, j] <= y[i]``, which changes no
    optimum and tightens the linear relaxation. The variables are ``model.y[i]`` and
    ``model.x[i, j]``; forbidden lanes and customers of zero demand get none. ``single_source``
    makes x binary.
    """
    check_formulation(formulation)
    F, D, c = inst.fixed_cost.tolist(), inst.demand.tolist(), inst.unit_cost.tolist()
    Q = np.where(np.isinf(inst.capacity), inst.demand.sum(), inst.capacity).tolist()
    r = None if inst.reward is None else inst.reward.tolist()
    allowed = np.isfinite(inst.unit_cost) & (inst.demand > 0)

    model = pyo.ConcreteModel("CFLP")
    model.I = pyo.Set(initialize=range(inst.n_facilities))
    model.J = pyo.Set(initialize=np.flatnonzero(inst.demand).tolist())
    model.lanes = pyo.Set(initialize=list(map(tuple, np.argwhere(allowed).tolist())), dimen=2)
    model.y = pyo.Var(model.I, domain=pyo.Binary)  # (1.4)
    model.x = pyo.Var(
        model.lanes, bounds=(0, 1), domain=pyo.Binary if single_source else pyo.Reals
    )  # (1.5)

    @model.Objective(sense=pyo.minimize if r is None else pyo.maximize)
    def objective(m: Any) -> Any:  # (1.1)
        fixed = sum(F[i] * m.y[i] for i in m.I)
        if r is None:
            return fixed + sum(c[i][j] * D[j] * m.x[i, j] for i, j in m.lanes)
        return sum((r[j] - c[i][j]) * D[j] * m.x[i, j] for i, j in m.lanes) - fixed

    @model.Constraint(model.J)
    def demand(m: Any, j: int) -> Any:  # (1.2)
        if not allowed[:, j].any():
            return pyo.Constraint.Infeasible if r is None else pyo.Constraint.Skip
        served = sum(m.x[i, j] for i in m.I if allowed[i, j])
        return served == 1 if r is None else served <= 1

    @model.Constraint(model.I)
    def capacity(m: Any, i: int) -> Any:  # (1.3)
        if not allowed[i].any():
            return pyo.Constraint.Skip
        return sum(D[j] * m.x[i, j] for j in m.J if allowed[i, j]) <= Q[i] * m.y[i]

    if formulation == "strong":

        @model.Constraint(model.lanes)
        def only_if_open(m: Any, i: int, j: int) -> Any:
            return m.x[i, j] <= m.y[i]

    return model
