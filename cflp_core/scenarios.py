"""Uncertain demand (Bakker 2024, section 7.2.1): D × (1 + deviation × ξ), with ξ from −1 to 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cflp_core._checks import number, one_of, whole_number
from cflp_core.errors import InputError
from cflp_core.instance import Instance, _amounts, _require_instance
from cflp_core.io import with_coordinates

__all__ = ["SETTINGS", "demand_scenarios", "uncertainty_groups"]

SETTINGS = ("global", "local", "regional")


def uncertainty_groups(
    inst: Instance, setting: str | ArrayLike = "local", regions: int = 2, seed: int = 0
) -> NDArray[np.int64]:
    """For each customer, the number of the primitive uncertainty ξ that moves its demand.

    ``"global"`` has one for all and ``"local"`` one for each. ``"regional"`` cuts the map into
    ``regions`` by k-means. A list with a label for each customer gives groups of your own.
    """
    _require_instance(inst)
    n = inst.n_customers
    if not isinstance(setting, str):
        labels = np.asarray(setting)
        if labels.shape != (n,):
            raise InputError(f"setting must be a name, or a label for each of the {n} customers")
    else:
        one_of("setting", setting, SETTINGS)
        labels = np.arange(n) if setting == "local" else np.zeros(n)
        if setting == "regional":
            from sklearn.cluster import KMeans

            points = np.asarray(with_coordinates(inst, seed).customer_xy)
            count = min(whole_number("regions", regions, 1), len(np.unique(points, axis=0)))
            labels = KMeans(count, n_init=10, random_state=seed % 2**32).fit_predict(points)
    numbers = {label: k for k, label in enumerate(dict.fromkeys(labels.tolist()))}
    return np.array([numbers[label] for label in labels.tolist()], dtype=np.int64)


def demand_scenarios(
    inst: Instance,
    count: int = 50,
    deviation: float = 0.2,
    setting: str | ArrayLike = "local",
    seed: int = 0,
    independent: bool = False,
) -> NDArray[np.float64]:
    """Scenarios × customers. All demand at its highest comes first, and then all at its lowest.

    The rest are pairs ξ and −ξ, so the mean is the nominal demand; an odd ``count`` ends with that.
    As in the thesis, each entry of ξ is uniform from 0 to 1, so all demands of a scenario move the same
    way. With ``independent`` it is from −1 to 1. ``setting`` is as in :func:`uncertainty_groups`.

    >>> demand_scenarios(Instance([1], [9], [10], [[1]]), 3).ravel()
    array([12.,  8., 10.])
    """
    count, seed = whole_number("count", count, 2), whole_number("seed", seed, 0)
    deviation = number("deviation", deviation, most=1)
    groups = uncertainty_groups(inst, setting, seed=seed)
    drawn = np.random.default_rng(seed).uniform(
        -1 if independent else 0, 1, (count // 2, groups.max() + 1)
    )
    drawn[0] = 1
    xi = np.zeros((count, drawn.shape[1]))
    xi[0 : 2 * len(drawn) : 2], xi[1::2] = drawn, -drawn
    return inst.demand * (1 + deviation * xi[:, groups])


def checked_probabilities(probabilities: ArrayLike | None, count: int) -> NDArray[np.float64]:
    if probabilities is None:
        probabilities = np.full(count, 1 / count)
    given = _amounts("probabilities", probabilities, (count,), "one for each scenario")
    if abs(given.sum() - 1) > 1e-6:
        raise InputError(f"probabilities must sum to 1, but they sum to {given.sum():.9g}")
    return given / given.sum()


class Uncertainty(NamedTuple):
    deviation: float
    budget: float  # the number of groups, for the box
    groups: NDArray[np.int64]


def checked_uncertainty(
    inst: Instance, deviation: float, budget: float | None, rule: str, setting: str | ArrayLike
) -> Uncertainty:
    groups = uncertainty_groups(inst, setting)
    one_of("rule", rule, ("I", "II", "III"))
    if inst.reward is None:
        raise InputError(
            "the robust model guards profit against low demand, so it needs an instance with a "
            "reward; at minimum cost the worst case is simply the highest demand"
        )
    most = float(groups.max() + 1)
    allowed = most if budget is None else min(number("budget", budget), most)
    return Uncertainty(number("deviation", deviation, most=1), allowed, groups)
