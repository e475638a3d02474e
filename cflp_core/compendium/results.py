"""Numbers that a page reads: the thesis's printed ones, and our stored ones."""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cflp_core._files import asset_root
from cflp_core._stored import read_stored, read_thesis
from cflp_core.compendium._studies import run_study
from cflp_core.errors import InputError, SolverError


class Stored(NamedTuple):
    """A slow computation's ``results``, and a sentence on their ``origin`` for the page to show."""

    results: dict[str, Any]
    origin: str


def thesis_values() -> dict[str, Any]:
    """The values printed in Bakker (2024) that the book shows beside its own."""
    return read_thesis()


def stored_result(name: str, recompute: bool = False) -> Stored:
    """Read ``data/results/NAME.json``, or compute it afresh without changing that file.

    The names are ``rewards``, ``examples``, ``datasets`` and ``speed``. All but ``examples`` need
    the public files to be recomputed, and ``speed`` takes hours.
    """
    if not recompute:
        stored = read_stored(name)
        made = stored["provenance"]
        origin = (
            f"Read from data/results/{name}.json, which “{made['command']}” wrote on {made['date']} "
            f"({made['machine']}). The parameter recompute runs it live."
        )
        return Stored(stored["results"], origin)
    with tempfile.TemporaryDirectory() as folder:
        if name == "speed":
            journal = str(Path("runs", "speed").resolve())
            command = [
                sys.executable,
                "-B",
                "-m",
                "benchmarks",
                "--out",
                folder,
                "--journal",
                journal,
            ]
            run = subprocess.run(command, cwd=asset_root(), capture_output=True, text=True)
            if run.returncode:
                raise SolverError(f"the benchmark failed: {run.stderr.strip()[-400:]}")
        else:
            run_study(name, Path(folder))
        results = json.loads((Path(folder) / f"{name}.json").read_text(encoding="utf-8"))["results"]
    return Stored(results, "Computed live in this run.")


def stored_results(
    names: Iterable[str], recompute: bool | str | Iterable[str] | None = None
) -> dict[str, Stored]:
    """Several results by name. ``recompute`` names those to compute live; True means all."""
    listed = list(names)
    if not isinstance(recompute, Iterable):
        recompute = listed if recompute else []
    live = {recompute} if isinstance(recompute, str) else set(recompute)
    if unknown := live - set(listed):
        raise InputError(f"recompute holds {unknown.pop()!r}; choose from {', '.join(listed)}")
    return {name: stored_result(name, name in live) for name in listed}


def speed_table(speed: Mapping[str, Any]) -> pd.DataFrame:
    """The benchmark's seconds by instance and solver. A stopped peer counts at its limit."""
    rows = {}
    for name, runs in speed["instances"].items():
        row = {
            "group": runs["group"],
            "native": runs["native"]["wall"],
            "nodes": runs["native"]["nodes"],
        }
        for peer in ("highs", "scip", "cplex"):
            run = runs.get(peer, {})
            row[f"{peer} stopped"] = run.get("status") == "time_limit"
            row[peer] = run["limit"] if row[f"{peer} stopped"] else run.get("wall", float("nan"))
        rows[name] = row | {
            "formulation": runs["highs"]["formulation"],
            "ratio": row["highs"] / row["native"],
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def speed_summary(
    speed: Mapping[str, Any], groups: Iterable[str] = ("klo", "klose", "orlib")
) -> str:
    """A sentence on the engine's lead over HiGHS in some groups of the benchmark."""
    table = speed_table(speed)
    rows = table[table.group.isin(list(groups))]
    mean = statistics.geometric_mean(rows.ratio)
    return (
        f"On {len(rows)} instances the engine is {mean:,.0f} times as fast as HiGHS "
        f"in geometric mean, with ratios from {rows.ratio.min():,.0f} to {rows.ratio.max():,.0f}. "
        f"HiGHS hit its time limit on {rows['highs stopped'].sum()} of them."
    )
