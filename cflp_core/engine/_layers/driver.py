"""The Python side of a search over periods or scenarios."""

from __future__ import annotations

import functools
import time
from typing import Any

import numpy as np

from cflp_core.engine._ascent import make_ascent
from cflp_core.engine._branching import make_knowledge
from cflp_core.engine._driver import GAP_SHARE, Engine, compiling
from cflp_core.engine._incumbents import Incumbents, cutoff_of, offer
from cflp_core.engine._layers import moves  # noqa: F401  (it registers a variant)
from cflp_core.engine._layers.periods import EITHER, LINEAR, LUMPS
from cflp_core.engine._layers.pricing import make_net
from cflp_core.engine._layers.problem import make_layers
from cflp_core.engine._layers.relaxation import make_relaxation
from cflp_core.engine._problem import FREE, OPEN, Flags, Floats
from cflp_core.engine._queue import make_node, make_queue
from cflp_core.engine._search import Workspace
from cflp_core.engine._settings import PERIODS, SCENARIOS, Settings

_AROUND, _AROUND_NODES = 16, 40  # the sites and the nodes of each small search that polishes a plan


class LayeredEngine(Engine):
    """``fixed`` has a row for each period, or one for all layers; the others have one for each layer.

    Of an engine's methods only ``best_plans(1)`` applies, and :meth:`by_period` reads its plan.
    """

    def __init__(
        self,
        fixed: Floats,
        capacity: Floats,
        demand: Floats,
        cost: Floats,
        reward: Floats | None,
        gap: float = 0.0,
        settings: Settings | None = None,
    ) -> None:
        rewards = None if reward is None else reward[::-1]
        problem: Any = make_layers(fixed[::-1], capacity[::-1], demand[::-1], cost, rewards)
        settings = settings or (PERIODS if len(fixed) > 1 else SCENARIOS)
        self._problem, self._shape, self._settings = problem, fixed.shape, settings
        self._allowed = np.where(fixed[::-1].cumsum(axis=0) > 0, FREE, OPEN).astype(np.int8).ravel()
        self._gap, self._groups, self._warm = GAP_SHARE * gap, [], False
        self.total_reward = problem.total_reward
        m, n = len(problem.fixed), len(problem.demand)
        net: Any = make_net(problem, self._allowed)
        relaxation: Any = make_relaxation(problem, settings)
        self._relaxation = relaxation
        self._work = Workspace(
            relaxation=relaxation,
            net=net,
            ascent=make_ascent(m, n),
            guide=net.guide,
            knowledge=make_knowledge(m),
            node=make_node(m, n),
            queue=make_queue(m, n, settings.megabytes),
            root_average=np.zeros(m),
            stop=np.zeros(1, np.int8),
        )

    def by_period(self, plan: Flags) -> Flags:
        """Periods × sites, in the order of time."""
        return np.maximum.accumulate(plan.reshape(self._shape)[::-1], axis=0)

    def _search(
        self, best: Incumbents, state: Flags, deadline: float, most_nodes: float = np.inf
    ) -> tuple[int, float]:
        """If the tree will not end by the deadline, the last of the time goes to its best plan."""
        nodes, lowest = (
            self._choose_mode(best, state, deadline) if self._shape[0] > 1 else (0, -np.inf)
        )
        if lowest < cutoff_of(best):
            more, later = super()._search(best, state, 0.2 * time.perf_counter() + 0.8 * deadline)
            nodes, lowest = nodes + more, max(lowest, later)
        if lowest < cutoff_of(best):
            nodes += self._polish(best, state, deadline)
        return nodes, lowest

    def _choose_mode(self, best: Incumbents, state: Flags, deadline: float) -> tuple[int, float]:
        """Solve the root with and without lumps. Where they do clearly worse, they are only tried."""
        periods, search, bounds = self._relaxation.periods, super()._search, []
        for mode in (LINEAR, LUMPS, LINEAR):
            periods.mode[0], periods.nesting.price[:], self._warm = mode, 0.0, False
            bounds.append(search(best, state, deadline, 1)[1])
            if max(bounds) >= cutoff_of(best) or (
                mode == LUMPS and bounds[0] - bounds[1] < 0.2 * (best.cost[0] - bounds[1])
            ):
                break
        else:
            periods.mode[0] = EITHER
        return len(bounds), max(bounds)

    def _polish(self, best: Incumbents, state: Flags, deadline: float) -> int:
        """Search around one open site after another, with all distant sites held, until none helps."""
        (stages, m), nodes, idle, seed = self._shape, 0, 0, 0
        promise = self._work.root_average[:m]
        while m > _AROUND and time.perf_counter() < deadline:
            plan, cost = self.by_period(best.plan[0])[::-1], best.cost[0]
            opened = np.flatnonzero(plan[0])
            if idle >= len(opened):
                break
            seed = opened[np.searchsorted(opened, seed, side="right") % len(opened)]
            likely = np.flatnonzero((promise > 0.02) | (plan[0] > 0))
            costs = np.minimum(self._problem.cost[likely], self._problem.reward.max())
            costs = np.where(np.isfinite(costs), costs, costs[np.isfinite(costs)].max())
            near = likely[
                np.argsort(np.abs(costs - costs[likely == seed]).sum(axis=1), kind="stable")[
                    :_AROUND
                ]
            ]
            held = plan.copy()
            held[:, near] = state.reshape(stages, m)[:, near]
            nodes += super()._search(best, held.ravel(), deadline, _AROUND_NODES)[0]
            idle = 0 if best.cost[0] < cost else idle + 1
        return nodes

    def _link(self, state: Flags) -> None:
        self._work.knowledge.twin[:] = np.maximum(np.arange(len(state)) - self._shape[1], -1)

    def _explore(self, best: Incumbents, cold: bool, most_nodes: float) -> int:
        work, plan = self._work, np.ones_like(self._allowed)
        if not self._problem.may_decline:  # only an incumbent lets a bound prune infeasible nodes
            offer(self._problem, work.net, best, plan, work.guide.rent, work.stop)
        return super()._explore(best, cold, most_nodes)


@functools.cache
def load_layered_engine() -> None:
    """Compile it, or load it from the cache, by solving a tiny problem."""
    with compiling():
        ones = np.ones((2, 2))
        LayeredEngine(ones, ones, ones / 2, ones, None).best_plans(1)
