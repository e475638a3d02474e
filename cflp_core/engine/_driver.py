"""The engine's Python side: it sets up searches, runs them and reads off their results."""

from __future__ import annotations

import functools
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numba.core import event

from cflp_core.engine._heuristics import improve, try_neighbours
from cflp_core.engine._incumbents import Incumbents, cutoff_of, make_incumbents, offer
from cflp_core.engine._interrupt import run_until
from cflp_core.engine._problem import CLOSED, FREE, OPEN, Flags, Floats, make_problem
from cflp_core.engine._queue import lowest_bound
from cflp_core.engine._search import make_workspace, search
from cflp_core.engine._settings import Settings
from cflp_core.engine._symmetry import equivalent_plans, identical_sites, link_twins
from cflp_core.engine._transport import price_plan, read_allocation

_INSTANT = 50_000  # lanes; below this an allocation is over before a thread could start


class Outcome(NamedTuple):
    """A plan and a lower bound, both in the engine's minimum-cost terms."""

    plan: Flags
    rents: Floats  # a guess that shortens its allocation
    bound: float
    proven: bool
    nodes: int


class Engine:
    """One problem, ready to be searched. Arrays in, arrays out."""

    def __init__(
        self,
        fixed: Floats,
        capacity: Floats,
        demand: Floats,
        cost: Floats,
        reward: Floats | None,
        opened: Sequence[int] = (),
        closed: Sequence[int] = (),
        gap: float = 0.0,
        settings: Settings | None = None,
    ) -> None:
        self._problem, self._customers = make_problem(fixed, capacity, demand, cost, reward)
        self._shape = cost.shape
        self._allowed = np.full(len(fixed), FREE, np.int8)
        self._allowed[list(opened)], self._allowed[list(closed)] = OPEN, CLOSED
        self._gap = 0.99 * gap  # so that rounding cannot carry the reported gap past the stated one
        self._settings = settings or Settings()
        self._work = make_workspace(self._problem, self._allowed, self._settings)
        self._groups = identical_sites(self._problem, self._allowed)
        self._warm = False
        self.total_reward = self._problem.total_reward

    def best_plans(self, k: int, deadline: float = np.inf) -> list[Outcome]:
        """The k cheapest plans, from one tree; fewer if there are no more, and none if infeasible."""
        k = min(k, 2 ** int((self._allowed == FREE).sum()))
        best = make_incumbents(self._problem, np.full(k, -1), self._gap)
        nodes, lowest = self._search(best, self._allowed, deadline)
        cutoff = cutoff_of(best)
        found: dict[bytes, Outcome] = {}
        for slot in np.argsort(best.cost, kind="stable")[: np.isfinite(best.cost).sum()]:
            cost = best.cost[slot]
            proven = lowest >= cost - self._gap * abs(cost - self.total_reward)
            outcome = Outcome(best.plan[slot], best.rent[slot], min(cost, cutoff, lowest), proven, nodes)
            for plan in equivalent_plans(outcome.plan, self._groups, k):
                found.setdefault(plan.tobytes(), outcome._replace(plan=plan))
            if len(found) >= k:
                break
        return list(found.values())[:k]

    def plans_without(
        self, optimum: Sequence[int], sites: Sequence[int], seconds_each: float | None = None
    ) -> Iterator[tuple[int, Outcome | None]]:
        """For each site, the cheapest plan that closes it, or None; in the order of their proofs.

        Every plan met on the way is offered to every site. The dearest removal is proved first:
        plans without that site are then known to cost too much, so it stays open for the others.
        """
        if not sites:
            return
        work, limit = self._work, np.inf if seconds_each is None else seconds_each
        best = make_incumbents(self._problem, np.array(sites), self._gap)
        if not self._warm:
            self.best_plans(1, time.perf_counter() + limit)
        self._seed(best, optimum, time.perf_counter() + limit)
        waiting = list(range(len(sites)))
        while waiting:
            slot = max(waiting, key=best.cost.__getitem__)
            waiting.remove(slot)
            state = self._allowed.copy()
            state[sites[slot]] = CLOSED
            aimed = best._replace(target=slot)
            nodes, lowest = self._search(aimed, state, time.perf_counter() + limit)
            cutoff = cutoff_of(aimed)
            bound = work.knowledge.floor_without[sites[slot]] = min(cutoff, lowest)
            plan, rents = best.plan[slot].copy(), best.rent[slot].copy()
            outcome = Outcome(plan, rents, bound, lowest >= cutoff, nodes)
            yield sites[slot], outcome if best.cost[slot] < np.inf else None
        work.knowledge.floor_without[:] = -np.inf

    def allocate(self, outcome: Outcome) -> Floats:
        """The plan's cheapest allocation, as sites × customers shares.

        A proven plan is priced from scratch, so that ties depend on the plan and not on the search.
        """
        problem, work = self._problem, self._work
        rents = np.zeros_like(outcome.rents) if outcome.proven else outcome.rents
        task = functools.partial(price_plan, problem, work.net, outcome.plan, rents, np.inf, work.stop)
        if problem.cost.size > _INSTANT:
            run_until(task, work.stop)
        else:
            work.stop[0] = 0
            task()
        shares = np.zeros(problem.cost.shape)
        read_allocation(problem, work.net, outcome.plan, shares)
        if shares.shape == self._shape:
            return shares
        allocation = np.zeros(self._shape)
        allocation[:, self._customers] = shares
        return allocation

    def _search(self, best: Incumbents, state: Flags, deadline: float) -> tuple[int, float]:
        """Search below ``state``. Returns the node count and the lowest bound left open."""
        problem, work = self._problem, self._work
        if not np.isfinite(problem.floor):  # some customer has no lane to any site with capacity
            return 0, np.inf
        link_twins(self._groups, state, work.knowledge.twin)
        work.node.state[:], work.node.direction[:] = state, 0.0
        work.node.prices[:], work.node.average[:] = work.guide.prices, work.root_average
        cold = not self._warm
        nodes = run_until(lambda: search(problem, work, best, self._settings, cold), work.stop, deadline)
        self._warm = True
        lowest = lowest_bound(work.queue)
        found = best.cost.min() if best.target < 0 else best.cost[best.target]
        if lowest < np.inf and found == np.inf:  # stopped before any plan: make the plainest one
            plan = (state == OPEN if problem.may_decline else state != CLOSED).astype(np.int8)
            rents = np.zeros(len(plan))
            run_until(lambda: offer(problem, work.net, best, plan, rents, work.stop), work.stop)
        return nodes, lowest

    def _seed(self, best: Incumbents, optimum: Sequence[int], deadline: float) -> None:
        """Fill the slots from the neighbours of the optimum."""
        problem, work, overlap = self._problem, self._work, self._settings.overlap
        work.guide.plan[:], work.guide.rents[:] = CLOSED, work.relaxation.rent
        work.guide.plan[list(optimum)] = OPEN
        budget = self._settings.effort * work.relaxation.work[0]

        def task() -> None:
            try_neighbours(problem, work.net, best, work.guide, overlap, np.inf, work.stop)
            improve(problem, work.net, best, work.guide, overlap, budget, work.stop)

        run_until(task, work.stop, deadline)


class _CompileNotice(event.Listener):
    """Tells a person at a terminal, once, why the first solve is slow."""

    told = False

    def on_start(self, event: event.Event) -> None:
        if not self.told and sys.stderr is not None and sys.stderr.isatty():
            print("compiling the engine; this happens once", file=sys.stderr, flush=True)
        self.told = True

    def on_end(self, event: event.Event) -> None:
        pass


_LOADING = threading.Lock()


@functools.cache
def load_engine() -> None:
    """Compile the engine, or load it from its cache, by solving a tiny problem."""
    with _LOADING, event.install_listener("numba:compile", _CompileNotice()):
        engine = Engine(np.ones(2), np.ones(2), np.ones(1), np.array([[1.0], [2.0]]), None)
        engine.allocate(engine.best_plans(1)[0])
