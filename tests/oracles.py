"""Independent answers for small instances, and awkward instances to ask about."""

import itertools

import numpy as np
from scipy.optimize import linprog

import cflp_core as cf

KINDS = (
    "plain",
    "ties",
    "equal capacities",
    "zero demand",
    "zero fixed cost",
    "zero capacity",
    "one site",
    "low reward",
    "forbidden lanes",
    "identical sites",
    "exact fit",
    "unlimited capacity",
)


def awkward_instance(kind, seed, profit, most_sites=6):
    rng = np.random.default_rng([seed, KINDS.index(kind), profit])
    m, n = 1 if kind == "one site" else rng.integers(3, most_sites + 1), rng.integers(2, 10)
    demand, fixed, cost = rng.uniform(1, 9, n), rng.uniform(5, 40, m), rng.uniform(0, 6, (m, n))
    capacity = rng.uniform(1, 4, m)
    capacity *= rng.uniform(1.1, 3.5) * demand.sum() / capacity.sum()
    reward = rng.uniform(3, 12, n)
    if kind == "ties":
        demand, fixed, cost = np.full(n, 2), rng.integers(1, 3, m) * 4, rng.integers(0, 3, (m, n))
        capacity, reward = np.full(m, n), 4
    elif kind == "equal capacities":
        capacity[:] = capacity.mean()
    elif kind == "zero demand":
        demand[rng.random(n) < 0.4] = 0
    elif kind == "zero fixed cost":
        fixed[rng.random(m) < 0.5] = 0
    elif kind == "zero capacity":
        capacity[0], capacity[1] = 0, capacity[:2].sum()
    elif kind == "low reward":
        reward = 0.01
    elif kind == "forbidden lanes":
        cost[rng.random((m, n)) < 0.4] = np.inf
    elif kind == "identical sites":
        source = rng.integers(0, 2, m)
        fixed, cost, capacity = fixed[source], cost[source], np.full(m, capacity.mean())
    elif kind == "exact fit":
        capacity[:] = demand.sum() / (m - 1)
    elif kind == "unlimited capacity":
        capacity[rng.random(m) < 0.6] = np.inf
    return cf.Instance(fixed, capacity, demand, cost, reward if profit else None)


def plan_value(inst, sites):
    """The objective of one open set, by linear programming; None if it is infeasible."""
    sites, n = list(sites), inst.n_customers
    fixed = inst.fixed_cost[sites].sum()
    if not sites:
        return 0.0 if inst.reward is not None or not inst.demand.any() else None
    cost = inst.unit_cost[sites]
    allowed = np.isfinite(cost)
    unit = np.where(allowed, cost - (0 if inst.reward is None else inst.reward), 0).ravel()
    bounds = [(0, None if lane else 0) for lane in allowed.ravel()]
    loads, receipts = np.kron(np.eye(len(sites)), np.ones(n)), np.tile(np.eye(n), len(sites))
    room = np.minimum(inst.capacity[sites], inst.demand.sum())
    if inst.reward is None:
        lp = linprog(unit, loads, room, receipts, inst.demand, bounds)
        return fixed + lp.fun if lp.success else None
    lp = linprog(unit, np.vstack([loads, receipts]), np.r_[room, inst.demand], bounds=bounds)
    return -lp.fun - fixed


def brute_force(inst):
    """Every feasible open set with its objective, best first."""
    sites = range(inst.n_facilities)
    plans = (plan for size in range(len(sites) + 1) for plan in itertools.combinations(sites, size))
    values = {plan: value for plan in plans if (value := plan_value(inst, plan)) is not None}
    return dict(sorted(values.items(), key=lambda item: item[1], reverse=inst.reward is not None))
