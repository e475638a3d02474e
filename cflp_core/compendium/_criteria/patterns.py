"""Patterns and regions: chapters 1 to 4."""

from __future__ import annotations

import pandas as pd

from cflp_core import metrics
from cflp_core.compendium import summaries
from cflp_core.compendium._criteria.registry import ALL, PAIR, Evidence, Finding, criterion
from cflp_core.compendium.results import thesis_values
from cflp_core.compendium.summaries import INTERDEPENDENT, correlation

_WEIGHTED = ["sum", "demand", "profit"]


@criterion("1.2", "sites", on=PAIR)
def _best_site(evidence: Evidence) -> Finding:
    first, second = (rows.prc.max() for rows in evidence.each("sites", PAIR))
    return first >= 5 * second, f"{first:.1%} and {second:.1%}"


@criterion("1.3", "optima")
def _uniqueness(evidence: Evidence) -> Finding:
    unique, printed = evidence.results.study("optima").rivals == 0, thesis_values()["unique optima"]
    theirs = printed["unique"] / sum(printed.values())
    return abs(unique.mean() - theirs) <= 0.1, f"{unique.sum()} of {len(unique)}"


@criterion("2.1", "kernels", on=ALL)
def _core(evidence: Evidence) -> Finding:
    p1, p2, p3, p4 = (rows.query("k == 20").ker.item() for rows in evidence.each("kernels"))
    return min(p1 - p2, p3 - p4) >= 0.2, f"{p1:.2f}, {p3:.2f}; {p2:.2f}, {p4:.2f}"


@criterion("2.2", "kernels")
def _high_kernels(evidence: Evidence) -> Finding:
    medians = evidence.results.study("kernels").query("k == 5").groupby("set").ker.median()
    three = medians[["BAR-1991", "KLO-2007", "ORLIB"]]
    return three.min() > 0.8, "{:.3f}, {:.3f} and {:.3f}".format(*three)


@criterion("2.3", "kernels")
def _excess(evidence: Evidence) -> Finding:
    rows = evidence.results.study("kernels").query("k == 10")
    excess, generated = rows.ker - rows.chance, rows["set"] == "KLO-2007"
    low, high, rest = excess[generated].min(), excess[generated].max(), excess[~generated].max()
    text = f"{low:.2f} to {high:.2f}; at most {rest:.2f} elsewhere"
    return high > rest and high - low >= 0.4, text


@criterion("2.4", "sites")
def _value(evidence: Evidence) -> Finding:
    rho = summaries.value_and_persistence(evidence.results).query("p < 0.01").rho
    return rho.mean() >= 0.8, f"mean ρ {rho.mean():.2f} over {len(rho)} instances"


@criterion("2.5", "sites", on=ALL)
def _damage(evidence: Evidence) -> Finding:
    optimal = (rows[rows.role != "replacement"] for rows in evidence.each("sites"))
    above = [rows.dp > rows.prc for rows in optimal]
    p1, p2, p3, p4 = (flags.mean() for flags in above)
    counts = [f"{flags.sum()} of {len(flags)}" for flags in above]
    return min(p2, p4) > 0.5 and max(p1, p3) < 0.1, "{1}, {3}; {0}, {2}".format(*counts)


@criterion("2.6", "dependence", on=ALL)
def _interdependence(evidence: Evidence) -> Finding:
    p1, p2, p3, p4 = (rows.density.item() for rows in evidence.each("dependence"))
    return min(p2, p4) >= INTERDEPENDENT > max(p1, p3), f"{p2:.2f}, {p4:.2f}; {p1:.2f}, {p3:.2f}"


@criterion("2.7", "sites", on=ALL)
def _hierarchy(evidence: Evidence) -> Finding:
    medians = pd.concat(evidence.each("sites")).groupby("role").persistence.median()
    first, second, third = medians.reindex(["independent", "dependent", "replacement"])
    return first > second > third, f"{first:.2f}, {second:.2f}, {third:.2f}"


@criterion("2.8", "dependence")
def _reallocation(evidence: Evidence) -> Finding:
    rows = evidence.results.study("dependence")
    both = [correlation(rows.density, rows[column]) for column in ("cra", "dra")]
    return all(each.rho >= 0.5 and each.p < 0.01 for each in both), "{}, {}".format(*both)


@criterion("3.1", "aggregations", on=PAIR)
def _likeness(evidence: Evidence) -> Finding:
    shown = thesis_values()["figures 3.5 and 3.7 regions"].values()
    tables = zip(evidence.each("aggregations", PAIR), shown, strict=True)
    rows = pd.concat(table[table.r.isin(counts)] for table, counts in tables)
    weighted = rows[["a", "b"]].isin(_WEIGHTED).sum(axis=1)
    within, across = rows.jc[weighted == 2].mean(), rows.jc[weighted == 1].mean()
    return within - across >= 0.1, f"mean JC {within:.2f} against {across:.2f}"


def _table_3_4(evidence: Evidence) -> pd.DataFrame:
    return summaries.mean_regions(evidence.results).query("aggregation != 'indicator'")


@criterion("3.2", "regions")
def _holding(evidence: Evidence) -> Finding:
    means = _table_3_4(evidence).query("theta <= 0.05").validity
    return means.min() > 0.9, f"{means.min():.1%} to {means.max():.1%}"


@criterion("3.3", "regions")
def _profit_is_best(evidence: Evidence) -> Finding:
    blocks = _table_3_4(evidence).set_index(["aggregation", "solutions", "theta"])
    behind = blocks.groupby(["solutions", "theta"]).max() - blocks.loc["profit"]
    most = behind.regions <= 1e-12
    text = (
        f"the most regions in {most.sum()} of {len(most)} blocks; "
        f"validity at most {100 * behind.validity.max():.1f} points below the best"
    )
    return most.all() and behind.validity.max() <= 0.01, text


@criterion("3.4", "regions", on=ALL)
def _more_regions(evidence: Evidence) -> Finding:
    chosen = "solutions == 'k-best' and aggregation == 'profit' and theta == 0.05"
    p1, p2, p3, p4 = (rows.query(chosen).regions.item() for rows in evidence.each("regions"))
    return p1 >= 3 * p2 and p3 >= 3 * p4, f"{p1} and {p3}, against {p2} and {p4}"


@criterion("4.1", "features")
def _range(evidence: Evidence) -> Finding:
    ends = evidence.results.study("features").tightness.agg(["min", "max"])
    off = (ends / thesis_values()["tightness range"] - 1).abs()
    return off.max() <= 0.05, "{:.2f} to {:.1f}".format(*ends)


@criterion("4.2", "features")
def _maps(evidence: Evidence) -> Finding:
    rows = evidence.results.study("features")
    expected = {"KLO-2007": "random", "ORLIB": "clustered", "BAR-1991": "even"}
    agree = [
        rows.csr[rows["set"] == name].map(metrics.spatial_pattern) == pattern
        for name, pattern in expected.items()
    ]
    text = ", ".join(f"{flags.sum()} of {len(flags)}" for flags in agree)
    return all(flags.mean() > 0.5 for flags in agree), text


@criterion("4.3", "capacity-sweep", on=PAIR)
def _capacity(evidence: Evidence) -> Finding:
    both = [correlation(r.tightness, r.density) for r in evidence.each("capacity-sweep", PAIR)]
    return all(each.rho > 0 and each.p < 0.05 for each in both), "{}, {}".format(*both)


@criterion("4.4", "morphing", on=PAIR)
def _evenness(evidence: Evidence) -> Finding:
    rises = []
    for rows in evidence.each("morphing", PAIR):
        pattern = rows.csr.map(metrics.spatial_pattern)
        rises.append(
            rows.density[pattern == "even"].mean() - rows.density[pattern == "clustered"].mean()
        )
    return rises[1] >= 0.05 > rises[0], f"{rises[1]:+z.2f} in P2, {rises[0]:+z.2f} in P1"


@criterion("4.5", "features", "dependence")
def _no_predictor(evidence: Evidence) -> Finding:
    rows = summaries.features_and_dependence(evidence.results)
    rhos = [
        correlation(rows[name], rows.density).rho for name in ("tightness", "profit_ratio", "csr")
    ]
    return all(abs(rho) < 0.5 for rho in rhos), "ρ {:.2f}, {:.2f} and {:.2f}".format(*rhos)


@criterion("4.6", "lp-regions", "features", "dependence")
def _relaxed(evidence: Evidence) -> Finding:
    groups = summaries.mean_relaxed_regions(evidence.results)
    means = groups.query("aggregation == 'indicator' and theta == 0.05").validity
    return means.min() >= 0.85, f"{means.min():.3f} to {means.max():.3f}"
