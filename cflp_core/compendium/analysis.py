"""``cflp analyze``: one network, in one report."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import cflp_core as cf
from cflp_core.compendium._analysis import findings, report, tables
from cflp_core.compendium._analysis.findings import Questions
from cflp_core.compendium._csv import csv_text
from cflp_core.compendium._publish import claim_folder, publish
from cflp_core.instance import _require_instance
from cflp_core.io._json import dump_json

__all__ = ["Questions", "analyze"]

_SAVED_PAIRS = 4_000_000  # a larger instance takes too long to write as text


def analyze(
    inst: cf.Instance,
    out: str | os.PathLike[str],
    questions: Questions | None = None,
    notes: Iterable[str] = (),
    tell: Callable[[str], None] = lambda _: None,
) -> dict[str, Any]:
    """Write ``report.html``, ``summary.json`` and CSV tables into ``out``, and return the summary.

    ``notes`` open the report, and ``tell`` hears of progress. Nothing is replaced until all is ready.
    """
    _require_instance(inst)
    folder = Path(out).expanduser()
    names = [
        "report.html",
        "summary.json",
        "instance.json",
        *(f"{name}.csv" for name in tables.TABLES),
    ]
    claim_folder(folder, "report", names)
    found = findings.investigate(inst, questions or Questions(), tell)
    tell("writing the report")
    rows = {name: table(found) for name, table in tables.TABLES.items()}
    summary = tables.summary(found, rows, list(notes))
    files = {
        f"{name}.csv": csv_text(table).encode("utf-8-sig") for name, table in rows.items() if table
    }
    files["summary.json"] = json.dumps(summary, indent=1, allow_nan=False).encode()
    if inst.unit_cost.size <= _SAVED_PAIRS:
        files["instance.json"] = dump_json(inst).encode()
    files["report.html"] = report.render(found, summary, rows).encode("utf-8", "replace")
    publish(files, folder, "report")
    return summary
