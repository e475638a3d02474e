"""Numbers that a page reads: the thesis's printed ones, and our stored ones."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from cflp_core._files import asset_root
from cflp_core._stored import read_stored, read_thesis
from cflp_core.compendium._studies import run_study
from cflp_core.errors import SolverError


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
            command = [sys.executable, "-B", "-m", "benchmarks", "--out", folder, "--journal", journal]
            run = subprocess.run(command, cwd=asset_root(), capture_output=True, text=True)
            if run.returncode:
                raise SolverError(f"the benchmark failed: {run.stderr.strip()[-400:]}")
        else:
            run_study(name, Path(folder))
        results = json.loads((Path(folder) / f"{name}.json").read_text(encoding="utf-8"))["results"]
    return Stored(results, "Computed live in this run.")
