"""The named experiments, with the instances and parameters that the book's results use."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import cflp_core as cf
from cflp_core.compendium._study import inputs, patterns, regions, sweeps
from cflp_core.compendium._study.measured import Measured
from cflp_core.errors import InputError

STAND_INS = list(inputs.FAMILIES)
_STUDY = cf.study_instances()
_ALL = _STUDY + STAND_INS
_PAIR = STAND_INS[:2]
_TIE = {"within": 1e-4}
_RELAXED = {"formulation": "weak", "thetas": [0.01, 0.05]}


class Experiment(NamedTuple):
    """``measure(case, **parameters)`` runs on each of ``instances``.

    An ``"input"`` experiment gives one record for each instance at minimum cost, and runs first.
    The others give rows, at the stored reward. An instance's ``"shared"`` experiments are one job,
    which solves its k best plans and its removals once; a ``"sweep"`` is a job of its own.
    """

    kind: Literal["input", "shared", "sweep"]
    instances: list[str]
    measure: Callable[..., Measured]
    parameters: dict[str, Any]


EXPERIMENTS = {
    "rewards": Experiment("input", _STUDY, inputs.reward, {}),
    "examples": Experiment("input", STAND_INS, inputs.example, {}),
    "datasets": Experiment("input", _STUDY, inputs.dataset, {}),
    "optima": Experiment("shared", _ALL, patterns.optimum, _TIE),
    "kernels": Experiment("shared", _ALL, patterns.kernels, {"sizes": [5, 10, 20]}),
    "sites": Experiment("shared", _ALL, patterns.sites, {}),
    "dependence": Experiment("shared", _ALL, patterns.dependence, _TIE),
    "regions": Experiment(
        "shared",
        _ALL,
        regions.from_good_plans,
        {"first": 5, "level": 0.05, "thetas": [0.01, 0.05, 0.1]},
    ),
    "aggregations": Experiment("shared", _PAIR, regions.by_aggregation, {}),
    "seeds": Experiment(
        "shared",
        STAND_INS,
        regions.by_seed,
        {"first": 5, "aggregation": "profit", "theta": 0.05, "seeds": 20},
    ),
    "features": Experiment("shared", _ALL, patterns.features, {}),
    "capacity-sweep": Experiment("sweep", _PAIR, sweeps.capacity, {"most": 4, "steps": 30}),
    "fixed-cost-sweep": Experiment(
        "sweep", _PAIR, sweeps.fixed_cost, {"least": 0.125, "most": 2, "steps": 24}
    ),
    "morphing": Experiment("sweep", _PAIR, sweeps.morphing, {"steps": 20}),
    "lp-sets": Experiment(
        "shared",
        _PAIR,
        regions.from_relaxation,
        {"kinds": ["optimum", "removals", "forced"], **_RELAXED},
    ),
    "lp-regions": Experiment(
        "shared", _STUDY, regions.from_relaxation, {"kinds": ["removals"], **_RELAXED}
    ),
}


def experiment(name: str) -> Experiment:
    if name not in EXPERIMENTS:
        raise InputError(f"unknown experiment {name!r}; choose from {', '.join(EXPERIMENTS)}")
    return EXPERIMENTS[name]
