"""Plans over periods, over scenarios, and against the worst case."""

from __future__ import annotations

import dataclasses
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cflp_core.errors import InputError
from cflp_core.instance import _floats
from cflp_core.solution import Solution, _gap

Floats = NDArray[np.float64]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class WiderSolution:
    """What the three kinds share. The fields mean what they do in a :class:`~cflp_core.Solution`."""

    status: Literal["optimal", "time_limit"]
    objective: float
    bound: float
    open: tuple[int, ...]
    nodes: int
    seconds: float

    @property
    def gap(self) -> float:
        """The distance from objective to bound, as a share of the objective."""
        return _gap(self.objective, self.bound)

    def __repr__(self) -> str:
        facts = f"{self.status}, objective={self.objective:.12g}, open={self.open}"
        return f"{type(self).__name__}({facts})"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class MultiPeriodSolution(WiderSolution):
    """``periods`` holds each period's verified plan, and ``open`` the last one's sites."""

    periods: tuple[Solution, ...]

    @property
    def opens_in(self) -> dict[int, int]:
        """For each site that opens, its first period, counted from 0."""
        return {site: sum(site not in plan.open for plan in self.periods) for site in self.open}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class StochasticSolution(WiderSolution):
    """``scenarios`` holds the verified plan of the ``open`` sites in each; the objective is their mean."""

    scenarios: tuple[Solution, ...]
    probabilities: Floats


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class RobustSolution(WiderSolution):
    """The objective is the profit that the policy is sure to earn within the budget.

    The policy ships ``base``, plus ``up`` times ξ where ξ is positive, less ``down`` times −ξ where
    it is negative. All three are facilities × customers, in units of demand. ``groups`` gives each
    customer's ξ, and ``budget`` how many may deviate at once.
    """

    base: Floats
    up: Floats
    down: Floats
    groups: NDArray[np.int64]
    deviation: float
    budget: float

    def volumes(self, xi: ArrayLike) -> Floats:
        """What each site ships to each customer; ``xi`` is one number, or one for each group."""
        given, count = _floats("xi", xi), self.groups.max() + 1
        if given.shape not in ((), (count,)) or not (np.abs(given) <= 1).all():
            raise InputError(f"xi must be one number or {count}, each from −1 to 1")
        each = np.broadcast_to(given, count)[self.groups]
        return self.base + self.up * each.clip(min=0) + self.down * each.clip(max=0)
