"""Service regions from good plans (chapter 3) and from the linear relaxation (section 4.2)."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import cflp_core as cf
from cflp_core import biclustering
from cflp_core.biclustering import AGGREGATIONS, aggregate, external_validity
from cflp_core.compendium._study.measured import Measured
from cflp_core.compendium.cases import Case


def from_good_plans(case: Case, first: int, level: float, thetas: Sequence[float]) -> Measured:
    """Regions from the ``first`` plans of a set. ``unseen`` is their validity on the others alone."""
    inst = case.inst
    perturbed = cf.perturbed_demand(
        inst, case.k, level, case.seed, case.solver, time_limit=case.time_limit
    )
    rows = []
    for (kind, plans), aggregation in itertools.product(
        {"k-best": case.best, "perturbed": perturbed}.items(), AGGREGATIONS
    ):
        whole, rest = (aggregate(part, inst, aggregation) for part in (plans, plans[first:]))
        levels = biclustering.regclus_levels(plans[:first], inst, aggregation, thetas, case.seed)
        rows += [
            {
                "solutions": kind,
                "aggregation": aggregation,
                "theta": theta,
                "regions": len(regions),
                "validity": external_validity(regions, whole),
                "unseen": external_validity(regions, rest),
            }
            for theta, regions in levels.items()
        ]
    return Measured(rows, [*case.best, *perturbed])


def by_aggregation(case: Case) -> Measured:
    """How alike the aggregations' regions are, for every number of regions (Example A 3.1)."""
    matrices = {name: aggregate(case.removals, case.inst, name) for name in AGGREGATIONS}
    rows = []
    for r in range(2, max((len(plan.open) for plan in case.removals.values()), default=0) + 1):
        found = {name: biclustering.cocluster(a, r, case.seed) for name, a in matrices.items()}
        rows += [
            {"r": r, "a": a, "b": b, "jc": biclustering.jaccard_coefficient(found[a], found[b])}
            for a, b in itertools.combinations(AGGREGATIONS, 2)
        ]
    return Measured(rows, [case.optimum, *case.removals.values()])


def by_seed(case: Case, first: int, aggregation: str, theta: float, seeds: int) -> Measured:
    """RegClus on the same plans under many seeds; ``jc`` compares with the first seed's regions."""
    whole = aggregate(case.best, case.inst, aggregation)
    found = {
        seed: cf.regclus(case.best[:first], case.inst, aggregation, theta, seed)
        for seed in range(case.seed, case.seed + seeds)
    }
    rows = [
        {
            "seed": seed,
            "regions": len(regions),
            "validity": external_validity(regions, whole),
            "jc": biclustering.jaccard_coefficient(regions, found[case.seed]),
        }
        for seed, regions in found.items()
    ]
    return Measured(rows, case.best)


def from_relaxation(
    case: Case, kinds: Sequence[str], formulation: str, thetas: Sequence[float]
) -> Measured:
    """Regions from solutions of the linear relaxation, judged on the k best plans."""
    inst, rows = case.inst, []
    for kind in kinds:
        relaxed = cf.relaxed_solutions(inst, kind, formulation)
        for aggregation in ("indicator", "profit"):
            levels = biclustering.regclus_levels(relaxed, inst, aggregation, thetas, case.seed)
            best = {
                k: aggregate([case.optimum] if k == 1 else case.best[:k], inst, aggregation)
                for k in sorted({1, min(5, case.k), case.k})
            }
            rows += [
                {
                    "solutions": kind,
                    "aggregation": aggregation,
                    "theta": theta,
                    "regions": len(regions),
                    "k": k,
                    "validity": external_validity(regions, matrix),
                }
                for (theta, regions), (k, matrix) in itertools.product(levels.items(), best.items())
            ]
    return Measured(rows, [case.optimum, *case.best])
