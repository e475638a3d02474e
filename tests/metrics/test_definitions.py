"""The measures against their definitions, written out the slow way."""

import itertools
import math

import numpy as np
import pytest

import cflp_core as cf
from cflp_core import metrics


@pytest.mark.parametrize("seed", range(5))
def test_kernel_persistence_is_the_mean_kernel_relevance(seed):
    rng = np.random.default_rng(seed)
    plans = [set(np.flatnonzero(rng.random(12) < 0.4)) for _ in range(10)]
    relevance = [metrics.kernel_relevance(iter(plans), tau / 10) for tau in range(1, 11)]
    assert metrics.kernel_persistence(plans) == pytest.approx(np.mean(relevance))
    assert metrics.kernel(plans, 0.1 * 3) == {
        i for i in range(12) if sum(i in p for p in plans) >= 3
    }
    assert metrics.kernel_relevance(plans[:2], 1) == metrics.jaccard(*plans[:2])


@pytest.mark.parametrize("repetition", [True, False])
@pytest.mark.parametrize(("m", "size", "count"), [(5, 2, 3), (6, 3, 2), (4, 3, 4), (3, 3, 1)])
def test_the_expectation_equals_enumeration(m, size, count, repetition):
    draw = itertools.combinations_with_replacement if repetition else itertools.combinations
    unions = [
        len(set().union(*plans)) for plans in draw(itertools.combinations(range(m), size), count)
    ]
    assert metrics.expected_kernel_persistence(m, size, count, repetition) == pytest.approx(
        size / np.mean(unions)
    )


def test_chance_rounds_the_mean_size_up_and_works_at_any_size():
    assert metrics.chance_kernel_persistence(
        [{1}, {1, 2}], 9
    ) == metrics.expected_kernel_persistence(9, 2, 2)
    assert metrics.expected_kernel_persistence(5000, 500, 20) == pytest.approx(0.1 / (1 - 0.9**20))
    assert math.isnan(metrics.chance_kernel_persistence([(), ()], 9))


@pytest.mark.parametrize("reward", [None, 17])
def test_matching_scores_equal_equations_2_31_to_2_36(reward):
    inst = cf.generate_instance(40, 50, 10, seed=2, reward=reward)
    optimum, removals, demand = cf.solve(inst), cf.leave_one_out(inst), inst.demand
    x, leads = optimum.allocation, []
    for site, plan in removals.items():
        new = plan.allocation
        gone = [site, *metrics.dependents(optimum, removals)[site]]
        come = list(metrics.replacements(optimum, removals)[site])
        stay = [i for i in plan.open if i not in come]
        scores = []
        for shared in (
            lambda a, b: np.sum((a > 1e-6) & (b > 1e-6)),
            lambda a, b: np.minimum(a, b) @ demand,
        ):
            total = sum(shared(row, row) for row in x)
            single = sum(max(shared(new[a], x[b]) for b in optimum.open) for a in plan.open)
            joint = shared(new[come].sum(axis=0), x[gone].sum(axis=0))
            joint += sum(max(shared(new[a], x[b]) for b in stay) for a in stay)
            scores += [single / total, joint / total]
        im, jm, idm, jdm = scores
        assert metrics.matching_scores(inst, optimum, plan, site) == pytest.approx(
            (im, idm, jm, jdm)
        )
        leads.append((jm - im, jdm - idm))
    assert np.abs(leads).max() > 0.01
    assert metrics.reallocation(inst, optimum, removals) == pytest.approx(np.mean(leads, axis=0))


@pytest.mark.parametrize(("reward", "best"), [(None, 4), (10, 16)])
def test_losses_and_roles_on_a_network_worked_by_hand(reward, best):
    """Two local sites cost 2 each; a central one costs 3, and 1 for each of the two customers."""
    inst = cf.Instance([2, 2, 3], [1, 1, 2], [1, 1], [[0, 9], [9, 0], [1, 1]], reward)
    optimum, removals = cf.solve(inst), cf.leave_one_out(inst)
    kept = cf.leave_one_out_keeping_rest(inst, optimum)
    assert metrics.pseudo_reduced_cost(inst, optimum, removals) == {0: 1 / best, 1: 1 / best}
    assert metrics.damage_potential(inst, optimum, removals, kept) == {0: 1 / best, 1: 1 / best}
    assert metrics.site_roles(optimum, removals) == {
        0: "dependent",
        1: "dependent",
        2: "replacement",
    }
    assert metrics.matching_scores(inst, optimum, removals[0], 0) == (0.5, 0.5, 1, 1)


def test_an_infeasible_removal_makes_no_arcs_and_no_scores():
    inst = cf.Instance([1, 1], [1, 1], [1, 1], np.ones((2, 2)))
    optimum, removals = cf.solve(inst), cf.leave_one_out(inst)
    assert metrics.dependents(optimum, removals) == {0: set(), 1: set()}
    assert metrics.pseudo_reduced_cost(inst, optimum, removals) == {0: math.inf, 1: math.inf}
    assert metrics.removal_effect(optimum, removals[0], 0) == "infeasible"
    assert np.isnan(metrics.reallocation(inst, optimum, removals)).all()
