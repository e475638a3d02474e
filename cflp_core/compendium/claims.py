"""The thesis's claims about Example A, each judged by a criterion fixed before any result existed."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from cflp_core import metrics
from cflp_core.compendium.cases import Case
from cflp_core.compendium.results import stored_result
from cflp_core.errors import InputError

_Cases = Mapping[str, Case]
_ALL = ("P1", "P2", "P3", "P4")


class _Claim(NamedTuple):
    text: str
    thesis: str
    criterion: str
    needs: tuple[str, ...]
    judge: Callable[[_Cases, Mapping[str, Any]], tuple[bool, str]]
    needs_20_best: bool = False


def _hardness(_: _Cases, speed: Mapping[str, Any]) -> tuple[bool, str]:
    times = [
        [speed["instances"][f"klo/100-{tightness}-{seed}"]["highs"]["wall"] for seed in range(1, 6)]
        for tightness in (10, 3)
    ]
    loose, tight = map(statistics.median, times)
    paired = statistics.median(a / b for a, b in zip(*times, strict=True))
    text = f"HiGHS medians {loose:.1f} s and {tight:.1f} s: {loose / tight:.1f}× ({paired:.1f}× seed by seed)"
    return loose / tight >= 10, text


def _best_site(cases: _Cases, _: object) -> tuple[bool, str]:
    first, second = cases["P1"].largest_prc, cases["P2"].largest_prc
    return first >= 5 * second, f"{first:.1%} and {second:.1%}"


def _core(cases: _Cases, _: object) -> tuple[bool, str]:
    p1, p2, p3, p4 = (metrics.kernel_persistence(cases[name].best[:20]) for name in _ALL)
    return min(p1 - p2, p3 - p4) >= 0.2, f"{p1:.2f}, {p3:.2f}; {p2:.2f}, {p4:.2f}"


def _damage(cases: _Cases, _: object) -> tuple[bool, str]:
    above = {name: cases[name].sites.dp > cases[name].sites.prc for name in _ALL}
    holds = min(above["P2"].mean(), above["P4"].mean()) > 0.5
    holds &= max(above["P1"].mean(), above["P3"].mean()) < 0.1
    counts = {name: f"{flags.sum()} of {len(flags)}" for name, flags in above.items()}
    return bool(holds), "{P2}, {P4}; {P1}, {P3}".format(**counts)


def _interdependence(cases: _Cases, _: object) -> tuple[bool, str]:
    p1, p2, p3, p4 = (metrics.dependence_density(cases[name].graph) for name in _ALL)
    return min(p2, p4) >= 0.1 > max(p1, p3), f"{p2:.2f}, {p4:.2f}; {p1:.2f}, {p3:.2f}"


def _hierarchy(cases: _Cases, _: object) -> tuple[bool, str]:
    medians = []
    for role in ("independent", "dependent", "replacement"):
        pooled = [share for name in _ALL for share in cases[name].persistence_by_role[role]]
        medians.append(statistics.median(pooled) if pooled else math.nan)
    return medians[0] > medians[1] > medians[2], ", ".join(f"{median:.2f}" for median in medians)


_CLAIMS = {
    "1.1": _Claim(
        "At equal size, tightness 10 is far harder than 3",
        "7.0 s and 0.2 s",
        "a general solver's median times on the 100 × 100 families differ at least tenfold",
        (),
        _hardness,
    ),
    "1.2": _Claim(
        "Losing its best site hurts P1 far more than P2",
        "11.2% and 0.6%",
        "P1's largest loss is at least five times P2's",
        ("P1", "P2"),
        _best_site,
    ),
    "2.1": _Claim(
        "P1 and P3 have a persistent core; P2 and P4 do not",
        "0.73, 0.93; 0.29, 0.35",
        "KER of the 20 best plans is at least 0.2 higher in P1 than in P2, and in P3 than in P4",
        _ALL,
        _core,
        True,
    ),
    "2.5": _Claim(
        "Damage potential outweighs prc in P2 and P4; not in P1 and P3",
        "7 of 7, 7 of 12; none",
        "it does so at over half the sites of P2 and of P4, and under a tenth of P1's and of P3's",
        _ALL,
        _damage,
    ),
    "2.6": _Claim(
        "P2 and P4 are interdependent; P1 and P3 are not",
        "0.33, 0.27; 0.00, 0.01",
        "dependence density is at least 0.1 in P2 and P4, and below it in P1 and P3",
        _ALL,
        _interdependence,
    ),
    "2.7": _Claim(
        "Independent sites persist most, then dependent ones, then replacements",
        "Figure 2.11",
        "the medians over all four instances fall in that order",
        _ALL,
        _hierarchy,
        True,
    ),
}


def verdicts(
    cases: Iterable[Case], ids: Iterable[str] | None = None, speed: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Judge claims on these cases: ``reproduced``, ``not reproduced``, or ``not run`` and why.

    The columns are id, claim, criterion, thesis, ours and verdict. Claim 1.1 is judged on the
    benchmark's results ``speed``, by default the stored ones.
    """
    chosen = list(_CLAIMS if ids is None else ids)
    if unknown := [claim for claim in chosen if claim not in _CLAIMS]:
        raise InputError(f"unknown claim {unknown[0]!r}; choose from {', '.join(_CLAIMS)}")
    if speed is None:
        speed = stored_result("speed").results if "1.1" in chosen else {}
    stand_ins = {case.name: case for case in cases if case.thesis}
    rows = []
    for number in chosen:
        claim = _CLAIMS[number]
        ours, verdict = _judge(claim, stand_ins, speed)
        rows.append((number, claim.text, claim.criterion, claim.thesis, ours, verdict))
    return pd.DataFrame(rows, columns=["id", "claim", "criterion", "thesis", "ours", "verdict"])


def _judge(claim: _Claim, cases: _Cases, speed: Mapping[str, Any]) -> tuple[str, str]:
    if missing := [name for name in claim.needs if name not in cases]:
        return f"needs {', '.join(missing)}", "not run"
    if claim.needs_20_best and any(cases[name].k != 20 for name in claim.needs):
        return "needs k = 20", "not run"
    holds, ours = claim.judge(cases, speed)
    if not all(cases[name].proven for name in claim.needs):
        return "a solve hit the time limit", "not run"
    return ours, "reproduced" if holds else "not reproduced"
