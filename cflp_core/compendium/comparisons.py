"""Comparing methods instance by instance. The book's exhibits and the verdicts share these."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cflp_core.compendium.results import Results
from cflp_core.compendium.summaries import INTERDEPENDENT, features_and_dependence, size_class


class Interval(NamedTuple):
    """A ``mean`` of ``n`` values, with its 95% interval from ``low`` to ``high``."""

    mean: float
    low: float
    high: float
    n: int

    def __str__(self) -> str:
        return f"{self.mean:.2f} ({self.low:.2f} to {self.high:.2f})" if self.n else "undefined"


def geometric_mean(ratios: ArrayLike) -> Interval:
    """With the percentile interval of 5,000 seeded bootstrap samples.

    >>> print(geometric_mean([2, 8]))
    4.00 (2.00 to 8.00)
    """
    logs = np.log(np.asarray(ratios, dtype=float))
    if not logs.size:
        return Interval(math.nan, math.nan, math.nan, 0)
    means = np.random.default_rng(0).choice(logs, (5000, logs.size)).mean(axis=1)
    low, high = np.exp(np.quantile(means, [0.025, 0.975])).tolist()
    return Interval(float(np.exp(logs.mean())), low, high, logs.size)


def ratios(
    rows: pd.DataFrame, chosen: str, baseline: str, column: str = "seconds", by: str = "instance"
) -> pd.Series:
    """For each instance, the mean of ``column`` in the ``chosen`` runs over that in the baseline's.

    Both are queries. The column ``search`` is the seconds without RegClus. Nodes and depth count as
    at least one.
    """
    values = rows.assign(search=rows.seconds - rows.regclus)
    values[column] = values[column].clip(lower=1 if column in ("nodes", "depth") else 1e-4)
    ours, theirs = (values.query(query).groupby(by)[column].mean() for query in (chosen, baseline))
    return (ours / theirs).dropna()


def regional_ratios(rows: pd.DataFrame, fallback: str, column: str = "seconds") -> pd.Series:
    """The :func:`ratios` of regional branching, over all its settings, to its fallback alone."""
    chosen = f"rule == 'regional' and fallback == '{fallback}'"
    return ratios(rows, chosen, f"rule == '{fallback}'", column)


def with_dependence(results: Results, experiment: str) -> pd.DataFrame:
    """An experiment's study rows, with each instance's ``size``, ``density`` and ``dependence``.

    The last is ``"< 0.1"`` or ``"≥ 0.1"``, and empty where only one site opens.
    """
    facts = features_and_dependence(results)
    kind = np.where(
        facts.density >= INTERDEPENDENT, "≥ 0.1", np.where(facts.density.isna(), "", "< 0.1")
    )
    facts = facts.assign(size=size_class(facts.facilities), dependence=kind)
    columns = ["instance", "facilities", "size", "density", "dependence", "profit_ratio"]
    return results.study(experiment).merge(facts[columns])
