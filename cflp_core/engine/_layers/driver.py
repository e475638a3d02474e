"""The Python side of a search over periods or scenarios."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from cflp_core.engine._ascent import make_ascent
from cflp_core.engine._branching import make_knowledge
from cflp_core.engine._driver import GAP_SHARE, Engine, compiling
from cflp_core.engine._incumbents import Incumbents, offer
from cflp_core.engine._layers import moves  # noqa: F401  (it registers a variant)
from cflp_core.engine._layers.pricing import make_net
from cflp_core.engine._layers.problem import make_layers
from cflp_core.engine._layers.relaxation import make_relaxation
from cflp_core.engine._problem import FREE, OPEN, Flags, Floats
from cflp_core.engine._queue import make_node, make_queue
from cflp_core.engine._search import Workspace
from cflp_core.engine._settings import PERIODS, SCENARIOS, Settings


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
