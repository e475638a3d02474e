"""The computations behind ``data/results``: too slow for a page, or in need of the public files."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import cflp_core as cf
from cflp_core._files import write_atomically
from cflp_core._stored import library_versions, read_thesis, write_stored
from cflp_core.errors import InputError
from cflp_core.io._catalogue import checksum
from cflp_core.io._public_sets import locate, public_files

_FAMILIES = {"P1": "100-3", "P2": "100-10", "P3": "200-3", "P4": "200-10"}
# The first instance of each of Holmberg's groups and of four Barceló sizes, and one of each ORLIB set.
_MAPPED = {"orlib/cap111", "orlib/capa-8000"}
_MAPPED |= {f"holmberg/p{number}" for number in (1, 13, 25, 41, 56)}
_MAPPED |= {f"barcelo/p{number}" for number in (1, 18, 34, 50)}


def _reward(name: str) -> dict[str, Any]:
    inst = cf.load_instance(name)
    cheapest, reward = cf.solve(inst), cf.calibrate_reward(inst)
    plan = cf.solve(inst.replace(reward=reward))
    return {
        "reward": reward,
        "min_cost": round(cheapest.objective, 4),
        "min_cost_sites": len(cheapest.open),
        "profit": round(plan.objective, 4),
        "sites": len(plan.open),
        "served": round(float((plan.allocation @ inst.demand).sum() / inst.demand.sum()), 6),
        "checksum": checksum(inst),
    }


def _example(name: str) -> dict[str, Any]:
    """The family's instance of median dependence density, at the reward that earns the thesis's profit.

    Densities are taken at the calibrated reward, and equal ones are ordered by seed.
    """
    densities, rewards = {}, {}
    for seed in range(1, 6):
        inst = cf.load_instance(f"klo/{_FAMILIES[name]}-{seed}")
        rewards[inst.name] = cf.calibrate_reward(inst)
        inst = inst.replace(reward=rewards[inst.name])
        optimum = cf.solve(inst)
        sets = cf.metrics.dependents(optimum, cf.leave_one_out(inst, optimum=optimum))
        densities[inst.name] = cf.metrics.dependence_density(cf.metrics.dependency_graph(sets))
    source = sorted(densities, key=densities.__getitem__)[2]
    reward = cf.reward_for_profit(
        cf.load_instance(source), read_thesis()["examples"][name]["profit"]
    )
    return {
        "source": source,
        "reward": round(reward, 9),
        "rule_reward": rewards[source],
        "densities": densities,
    }


def _dataset(name: str) -> dict[str, Any]:
    inst = cf.load_instance(name)
    facts: dict[str, Any] = {"facilities": inst.n_facilities, "customers": inst.n_customers}
    for field in ("demand", "capacity", "fixed_cost"):
        values = getattr(inst, field)
        facts[field] = [round(float(value), 2) for value in np.quantile(values, [0, 0.5, 1])]
    facts["tightness"] = round(inst.tightness, 4)
    if name in _MAPPED:
        facts["map"] = [points.round(3).tolist() for points in cf.mds_coordinates(inst)]
    return facts


STUDIES: dict[str, tuple[Callable[[], list[str]], Callable[[str], dict[str, Any]]]] = {
    "rewards": (cf.study_instances, _reward),
    "examples": (lambda: list(_FAMILIES), _example),
    "datasets": (cf.study_instances, _dataset),
}


def check_study(name: str) -> None:
    """Refuse an unknown study, or one whose files are missing, before any work is done."""
    if name not in STUDIES:
        raise InputError(f"unknown experiment {name!r}; choose from {', '.join(STUDIES)}")
    for item in STUDIES[name][0]():
        if (file := item.partition("-")[0]) in public_files():
            locate(file)


def run_study(name: str, folder: Path, progress: Callable[[str], None] | None = None) -> Path:
    """Compute one study into ``folder``. An interrupted run goes on where it stopped."""
    check_study(name)
    list_items, compute = STUDIES[name]
    items = list_items()
    journal = folder / f".{name}.partial.json"
    header = {"version": 1, "libraries": library_versions()}
    results: dict[str, Any] = {}
    if journal.exists() and (kept := json.loads(journal.read_text()))["header"] == header:
        results = kept["results"]
    for position, item in enumerate(items, start=1):
        if item not in results:
            results[item] = compute(item)
            write_atomically(journal, json.dumps({"header": header, "results": results}))
            if progress:
                progress(f"{name} {position}/{len(items)}: {item}")
    path = write_stored(folder, name, results, f"cflp study {name}")
    journal.unlink(missing_ok=True)
    return path
