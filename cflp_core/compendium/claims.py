"""The thesis's claims, each judged by a criterion that was fixed before any result existed."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable

import pandas as pd

import cflp_core as cf
from cflp_core._files import asset_root
from cflp_core.compendium._criteria import CRITERIA, Evidence
from cflp_core.compendium._study.experiments import EXPERIMENTS, STAND_INS
from cflp_core.compendium.results import Results


def verdicts(
    ids: Iterable[str] | None = None, results: Results | None = None, rule_rewards: bool = False
) -> pd.DataFrame:
    """Judge claims on the study's results: ``reproduced``, ``not reproduced`` or ``not run``.

    ``ids`` names claims (``"2.4"``) or chapters (``"2"``); the default is all. The columns are id,
    claim, verdict, thesis, ours, criterion and section. A claim is not run if a result that it
    needs is missing, failed or hit a time limit, and ``ours`` then says so. Experiments that have a
    limit of their own are the exception: there ``ours`` counts the runs that hit it. With ``rule_rewards``,
    the study instances behind P1 to P4, whose rewards the calibration rule set, take their place.
    """
    text = (asset_root() / "data" / "claims.json").read_text(encoding="utf-8")
    claims = {claim["id"]: claim for claim in json.loads(text)["claims"]}
    chosen = []
    for wanted in list(claims) if ids is None else [ids] if isinstance(ids, str) else ids:
        found = [number for number in claims if wanted in (number, number.partition(".")[0])]
        if not found:
            raise cf.InputError(f"unknown claim {wanted!r}; choose from {', '.join(claims)}")
        chosen += found
    results = results or Results()
    names = {name: name for name in STAND_INS}
    if rule_rewards:
        names = {name: example["source"] for name, example in results.records("examples").items()}
    rows = [claims[number] | _judge(number, Evidence(results, names)) for number in chosen]
    columns = ["id", "claim", "verdict", "thesis", "ours", "criterion", "section"]
    return pd.DataFrame(rows, columns=columns)


def tally(table: pd.DataFrame) -> str:
    """A sentence that counts the verdicts in a table from :func:`verdicts`."""
    yes, no, open = (
        (table.verdict == v).sum() for v in ("reproduced", "not reproduced", "not run")
    )
    rest = f" The other {open} have not been run." if open else ""
    return f"Of {yes + no} claims tested, {yes} are reproduced and {no} are not.{rest}"


def _judge(number: str, evidence: Evidence) -> dict[str, str]:
    judge, experiments, stand_ins = CRITERIA[number]
    needed = [evidence.names[name] for name in stand_ins]
    if gaps := [
        gap
        for name in experiments
        for gap in evidence.results.shortfalls(name, needed or _studied(name))
    ]:
        return {"ours": " ".join(gaps), "verdict": "not run"}
    holds, ours = judge(evidence)
    ours = re.sub(r"(?<!\w)-(?=\d)", "−", ours)
    return {"ours": ours, "verdict": "reproduced" if holds else "not reproduced"}


def _studied(name: str) -> list[str]:
    return [item for item in EXPERIMENTS[name].instances if item not in STAND_INS]
