"""The named experiments, with the instances and parameters that the book's results use."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import cflp_core as cf
from cflp_core._files import asset_root
from cflp_core._stored import read_stored
from cflp_core.compendium._study import (
    heuristics,
    horizons,
    inputs,
    patterns,
    regions,
    searches,
    sweeps,
    uncertainty,
)
from cflp_core.compendium._study.measured import Measured
from cflp_core.compendium.cases import Case
from cflp_core.errors import InputError
from cflp_core.scenarios import SETTINGS

STAND_INS = list(inputs.FAMILIES)
_STUDY = cf.study_instances()
_ALL = _STUDY + STAND_INS
_PAIR = STAND_INS[:2]
_EXAMPLES = read_stored("examples", asset_root() / "data" / "results")["results"]
_CONTROLLED = _PAIR + [_EXAMPLES[name]["source"] for name in _PAIR]  # and at the rule's rewards
_SMALL = [
    name for name, group in cf.catalogue().items() if group in ("BAR-1991", "HOL-1999", "ORLIB")
]
_TIE = {"within": 1e-4}
_RELAXED = {"formulation": "weak", "thetas": [0.01, 0.05]}
_SEARCH = {"gap": 1e-4, "limit": 30}
_DEVIATIONS = {"deviations": [0.05, 0.1, 0.2]}
_UNCERTAIN = {"scenarios": 50, "gap": 1e-4, "limit": 60}
_CHANGES = {"capacity": [0, 0.25], "fixed_cost": [-0.4, 0.1], "reward": [0, 0.5]}
_GRID = {"seeds": 3, "thetas": [0.01, 0.05, 0.1], "nodes": [1, 5]}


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
    "heuristics": Experiment("shared", _ALL, heuristics.both, {}),
    "rules": Experiment("sweep", STAND_INS, searches.plain_rules, {"solver": "scip", **_SEARCH}),
    "regional-grid": Experiment(
        "sweep", ["P2", "P4"], searches.regional_grid, {"solver": "native", **_SEARCH, **_GRID}
    ),
    "branching": Experiment("sweep", _STUDY, searches.branch_and_cut, _SEARCH | _GRID),
    "periods": Experiment(
        "sweep",
        _CONTROLLED,
        horizons.by_horizon,
        {"horizons": [[1, 1], [2, 1], [4, 1], [8, 1], [4, 5], [4, 10]], "gap": 1e-4, "limit": 300},
    ),
    "period-sweeps": Experiment(
        "sweep",
        _CONTROLLED,
        horizons.by_change,
        {"ranges": _CHANGES, "steps": 10, "periods": 4, "growth": 1, "gap": 1e-4, "limit": 60},
    ),
    "growth": Experiment(
        "sweep",
        _STUDY,
        horizons.by_horizon,
        {"horizons": [[4, 1], [4, 5], [4, 10]], "gap": 1e-4, "limit": 60},
    ),
    "decision-rules": Experiment("sweep", _CONTROLLED, uncertainty.by_rule, _DEVIATIONS),
    "hedging": Experiment(
        "sweep",
        _CONTROLLED,
        uncertainty.compared,
        {
            **_DEVIATIONS,
            "settings": list(SETTINGS),
            "budgets": [0.1, 0.25, 0.5, 0.75, 1],
            **_UNCERTAIN,
        },
    ),
    "uncertainty": Experiment(
        "sweep",
        _SMALL,
        uncertainty.compared,
        {"deviations": [0.2], "settings": ["local"], "budgets": [0.5, 1], **_UNCERTAIN},
    ),
    "regional-buckets": Experiment(
        "shared",
        _ALL,
        heuristics.regional_buckets,
        {"sizes": ["m1", "m2"], "aggregation": "profit", "theta": 0.05},
    ),
    "worst-cases": Experiment(
        "shared",
        _SMALL + _PAIR,
        uncertainty.worst_case,
        {"deviation": 0.2, "budget": 0.1, "gap": 1e-4, "limit": 60},
    ),
}


def _without_reward(name: str, case: Case, **parameters: Any) -> Measured:
    return EXPERIMENTS[name].measure(case.at_minimum_cost, **parameters)


EXPERIMENTS |= {
    f"min-cost-{name}": EXPERIMENTS[name]._replace(measure=functools.partial(_without_reward, name))
    for name in ("kernels", "sites", "dependence", "regions", "aggregations")
}


def experiment(name: str) -> Experiment:
    if name not in EXPERIMENTS:
        raise InputError(f"unknown experiment {name!r}; choose from {', '.join(EXPERIMENTS)}")
    return EXPERIMENTS[name]
