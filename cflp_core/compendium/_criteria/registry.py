"""What a criterion is given, and how it is registered."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd

from cflp_core.compendium.results import Results

Finding = tuple[bool, str]
ALL = ("P1", "P2", "P3", "P4")
PAIR = ALL[:2]


class Evidence(NamedTuple):
    results: Results
    names: Mapping[str, str]  # the instance that plays each of P1 to P4

    def each(self, experiment: str, stand_ins: tuple[str, ...] = ALL) -> list[pd.DataFrame]:
        rows = self.results.table(experiment)
        return [rows[rows.instance == self.names[name]] for name in stand_ins]


class Criterion(NamedTuple):
    judge: Callable[[Evidence], Finding]
    experiments: tuple[str, ...]
    stand_ins: tuple[str, ...]  # none if it is about the study's instances


CRITERIA: dict[str, Criterion] = {}


def criterion(
    claim: str, *experiments: str, on: tuple[str, ...] = ()
) -> Callable[[Callable[[Evidence], Finding]], None]:
    return lambda judge: CRITERIA.update({claim: Criterion(judge, experiments, on)})


def stopped(*tables: pd.DataFrame) -> str:
    """For experiments that have a time limit of their own: how many of these rows hit it."""
    statuses = pd.concat(tables).status
    count = (statuses == "time_limit").sum()
    return f"; {count} of {len(statuses):,} runs hit the time limit" if count else ""
