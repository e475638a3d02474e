"""Random instances after Cornuéjols, Sridharan and Thizy, as Bakker (2024) describes them."""

from __future__ import annotations

import numpy as np

from cflp_core._checks import number, whole_number
from cflp_core.instance import Instance


def generate_instance(
    n_facilities: int,
    n_customers: int,
    tightness: float,
    seed: int = 0,
    reward: float | None = None,
) -> Instance:
    r"""Draw an instance by the four steps of Bakker (2024), section 1.3.

    Sites and customers are uniform on the unit square, and a unit costs ten times the distance.
    Demands come from U[5, 35]. Capacities come from U[10, 160] and are then scaled to total
    ``tightness`` times the demand. From the scaled capacities,
    :math:`F_i = U[0, 90] + U[100, 110] \sqrt{Q_i}`. Nothing is rounded.

    Examples
    --------
    >>> round(generate_instance(20, 30, tightness=3, seed=1).tightness, 9)
    3.0
    """
    m = whole_number("n_facilities", n_facilities, 1)
    n = whole_number("n_customers", n_customers, 1)
    tightness = number("tightness", tightness, positive=True)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    sites, customers = rng.random((m, 2)), rng.random((n, 2))
    demand = rng.uniform(5, 35, n)
    capacity = rng.uniform(10, 160, m)
    capacity *= tightness * demand.sum() / capacity.sum()
    fixed_cost = rng.uniform(0, 90, m) + rng.uniform(100, 110, m) * np.sqrt(capacity)
    distance = np.hypot(sites[:, :1] - customers[:, 0], sites[:, 1:] - customers[:, 1])
    return Instance(
        fixed_cost,
        capacity,
        demand,
        10 * distance,
        reward,
        name=f"generated {m} × {n}, tightness {tightness:g}, seed {seed}",
        facility_xy=sites,
        customer_xy=customers,
    )
