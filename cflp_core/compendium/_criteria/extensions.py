"""Time and uncertainty: chapters 6 and 7."""

from __future__ import annotations

import pandas as pd

from cflp_core.compendium._criteria.registry import PAIR, Evidence, Finding, criterion, stopped
from cflp_core.compendium.summaries import correlation


def _table_6_2(evidence: Evidence) -> list[pd.DataFrame]:
    return [rows.query("growth == 1 and periods > 1") for rows in evidence.each("periods", PAIR)]


@criterion("6.1", "periods", on=PAIR)
def _hierarchy(evidence: Evidence) -> Finding:
    rows = pd.concat(_table_6_2(evidence))
    ordered = (rows.hybrid >= rows.strong) & (rows.strong >= rows.weak)
    return ordered.all(), f"in {ordered.sum()} of {len(rows)} rows" + stopped(rows)


@criterion("6.2", "periods", on=PAIR)
def _lower(evidence: Evidence) -> Finding:
    rows = pd.concat(_table_6_2(evidence)).query("periods == 4")
    return (rows.weak < 0).all(), "{:.1%} and {:.1%}".format(*rows.weak) + stopped(rows)


@criterion("6.3", "periods", on=PAIR)
def _not_monotone(evidence: Evidence) -> Finding:
    both = _table_6_2(evidence)
    turning = [
        f"{kind} in {name}: " + ", ".join(f"{value:.1%}" for value in rows[kind])
        for name, rows in zip(PAIR, both, strict=True)
        for kind in ("strong", "weak")
        if not (rows[kind].is_monotonic_increasing or rows[kind].is_monotonic_decreasing)
    ]
    return bool(turning), ("; ".join(turning) or "all four are monotone") + stopped(*both)


@criterion("6.4", "period-sweeps", on=PAIR)
def _spare(evidence: Evidence) -> Finding:
    ends = "field == 'capacity' and change in (0, 0.25)"
    both = [rows.query(ends) for rows in evidence.each("period-sweeps", PAIR)]
    text = "; ".join("from {:.1%} to {:.1%}".format(*rows.weak) for rows in both)
    unproven = pd.concat(both).query("status == 'time_limit'")
    doubt = "".join(
        f", where the truth is at most {1 - (1 - r.weak) / (1 + r.gap):.1%}"
        for r in unproven.itertuples()
    )
    return all(rows.weak.iloc[1] > rows.weak.iloc[0] for rows in both), text + stopped(
        *both
    ) + doubt


@criterion("6.5", "growth")
def _driver(evidence: Evidence) -> Finding:
    rows = evidence.results.study("growth")
    share, growth = (correlation(rows[name], rows.strong).rho for name in ("fixed_share", "growth"))
    return abs(share) > abs(growth), f"ρ {share:.2f} against {growth:.2f}" + stopped(rows)


def _stochastic(evidence: Evidence) -> list[pd.DataFrame]:
    chosen = "model == 'stochastic' and deviation == 0.2"
    return [rows.query(chosen) for rows in evidence.each("hedging", PAIR)]


@criterion("7.1", "hedging", on=PAIR)
def _value(evidence: Evidence) -> Finding:
    rows = pd.concat(_stochastic(evidence)).query("setting == 'global'")
    first, second = rows.avus
    return first >= 3 * second, f"{first:.1%} and {second:.1%}" + stopped(rows)


@criterion("7.2", "hedging", on=PAIR)
def _moves(evidence: Evidence) -> Finding:
    first, second = both = _stochastic(evidence)
    text = "; ".join(", ".join(f"{value:.2f}" for value in rows.overlap) for rows in both)
    holds = (first.overlap == 1).all() and (second.overlap < 0.9).all()
    return holds, f"global, local and regional: {text}" + stopped(*both)


@criterion("7.3", "decision-rules", on=PAIR)
def _rules(evidence: Evidence) -> Finding:
    both = evidence.each("decision-rules", PAIR)
    rigid = both[0].query("rule == 'I'").worst_case_gap.max()
    flexible = pd.concat(both).query("rule != 'I'").worst_case_gap.max()
    return rigid > 0.1 and flexible == 0, f"up to {rigid:.1%}; at most {flexible:.1%}"


def _models(evidence: Evidence) -> list[pd.DataFrame]:
    """The stochastic plans, and the robust ones for the whole budget and for half."""
    rows = evidence.results.study("uncertainty")
    return [rows.query(each) for each in ("model == 'stochastic'", "budget == 1", "budget == 0.5")]


@criterion("7.4", "uncertainty")
def _trade(evidence: Evidence) -> Finding:
    both = _models(evidence)[:2]
    stochastic, robust = (rows[["avus", "wcvus"]].median() for rows in both)
    text = (
        f"median AVUS {robust.avus:z.1%} against {stochastic.avus:z.1%}, "
        f"WCVUS {robust.wcvus:z.1%} against {stochastic.wcvus:z.1%}"
    )
    return robust.avus < stochastic.avus and robust.wcvus > stochastic.wcvus, text + stopped(*both)


@criterion("7.5", "uncertainty")
def _surviving(evidence: Evidence) -> Finding:
    means = [rows.validity.mean() for rows in _models(evidence)]
    return min(means) >= 0.9, "{:.2f}, {:.2f} and {:.2f}".format(*means) + stopped(
        *_models(evidence)
    )


@criterion("7.6", "uncertainty")
def _more_regions(evidence: Evidence) -> Finding:
    models = _models(evidence)[:2]
    both = [correlation(rows.regions, rows.avus.abs()) for rows in models]
    text = "stochastic {}, robust {}".format(*both) + stopped(*models)
    return all(each.rho < 0 and each.p < 0.05 for each in both), text
