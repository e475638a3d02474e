import json

import numpy as np
import pytest

import cflp_core as cf
from cflp_core.compendium._cli import main
from cflp_core.compendium._criteria import CRITERIA
from cflp_core.compendium.claims import verdicts
from cflp_core.compendium.results import Results
from cflp_core.compendium.summaries import correlation


def test_the_command_lists_every_claim_and_judges_chapters_1_to_4(capsys, no_data):
    assert main(["claims", "--json"]) == 0
    claims = json.loads(capsys.readouterr().out)
    assert len(claims) == 38
    for claim in claims:
        assert (
            claim["thesis"] and claim["ours"] and claim["criterion"] and "nan" not in claim["ours"]
        )
        assert (claim["verdict"] != "not run") == bool(claim["section"]) == (claim["id"] < "5")
    assert main(["claims"]) == 0 and "claims tested" in capsys.readouterr().out
    with pytest.raises(cf.InputError, match="unknown claim"):
        verdicts(["9.9"])


def by_instance(**values):
    return lambda rows: rows.instance.map(values).fillna(0)


def loose_instances(value):
    return lambda rows: np.where(rows.instance.isin(["P2", "P4"]), value, 0.0)


def rising(rows):
    return np.arange(len(rows)) / len(rows)


# For each claim: the experiment to overwrite, columns that meet the criterion, and ones that miss it.
EVIDENCE = {
    "1.2": ("sites", {"prc": by_instance(P1=0.1, P2=0.02)}, {"prc": by_instance(P1=0.1, P2=0.021)}),
    "1.3": (
        "optima",
        {"rivals": lambda r: 1 * (r.index < 48)},
        {"rivals": lambda r: 1 * (r.index < 49)},
    ),
    "2.1": ("kernels", {"ker": loose_instances(-0.2)}, {"ker": loose_instances(-0.19)}),
    "2.2": ("kernels", {"ker": 0.81}, {"ker": 0.8}),
    "2.3": (
        "kernels",
        {"chance": 0, "ker": lambda r: 0.4 * (r.instance == "klo/50-3-1")},
        {"chance": 0, "ker": lambda r: 0.4 * r.instance.isin(["klo/50-3-1", "orlib/cap41"])},
    ),
    "2.4": ("sites", {"persistence": lambda r: r.prc}, {"persistence": lambda r: -r.prc}),
    "2.5": ("sites", {"dp": loose_instances(9)}, {"dp": 9}),
    "2.6": ("dependence", {"density": loose_instances(0.1)}, {"density": 0.1}),
    "2.7": (
        "sites",
        {"persistence": lambda r: r.role.map({"independent": 3, "dependent": 2, "replacement": 1})},
        {"persistence": lambda r: r.role.map({"independent": 3, "dependent": 1, "replacement": 1})},
    ),
    "2.8": (
        "dependence",
        dict.fromkeys(["density", "cra", "dra"], rising),
        {"dra": lambda r: -r.density},
    ),
    "3.1": (
        "aggregations",
        {"jc": lambda r: 0.11 * ~r[["a", "b"]].isin(["count", "indicator"]).any(axis=1)},
        {"jc": lambda r: 0.09 * ~r[["a", "b"]].isin(["count", "indicator"]).any(axis=1)},
    ),
    "3.2": ("regions", {"validity": lambda r: 0.91 * (r.theta < 0.1)}, {"validity": 0.89}),
    "3.3": (
        "regions",
        {"regions": 2, "validity": lambda r: -0.009 * (r.aggregation == "profit")},
        {"regions": lambda r: 2 + (r.aggregation == "sum"), "validity": 1},
    ),
    "3.4": (
        "regions",
        {"regions": by_instance(P1=6, P2=2, P3=6, P4=2)},
        {"regions": by_instance(P1=6, P2=2, P3=5, P4=2)},
    ),
    "4.1": (
        "features",
        {"tightness": lambda r: np.where(r.index, 1.25, 265)},
        {"tightness": lambda r: np.where(r.index, 1.27, 265)},
    ),
    "4.2": (
        "features",
        {"csr": lambda r: r.instance.str[:3].map({"orl": -2.6, "bar": 2.6}).fillna(2.5)},
        {"csr": lambda r: r.instance.str[:3].map({"orl": -2.6, "bar": 2.5}).fillna(2.5)},
    ),
    "4.3": ("capacity-sweep", {"density": rising}, {"density": lambda r: -rising(r)}),
    "4.4": (
        "morphing",
        {"density": lambda r: 0.06 * (r.csr > 0) * (r.instance == "P2")},
        {"density": lambda r: 0.06 * (r.csr > 0)},
    ),
    "4.5": (
        "dependence",
        {"density": lambda r: r.index % 2},
        {"density": lambda _: Results().table("features").csr},
    ),
    "4.6": (
        "lp-regions",
        {"validity": 0.86},
        {"validity": lambda r: 0.86 - 0.02 * r.instance.str.startswith("klo/2")},
    ),
}


@pytest.mark.parametrize("claim", sorted(CRITERIA.keys() - {"1.1"}))
def test_a_verdict_turns_at_its_criterion(claim):
    name, *both = EVIDENCE[claim]
    for columns, expected in zip(both, ("reproduced", "not reproduced"), strict=True):
        results = Results()
        results._file(name)["results"] = results._file(name)["results"].assign(**columns)
        assert verdicts(claim, results).verdict.item() == expected


@pytest.mark.parametrize(("seconds", "expected"), [(10, "reproduced"), (9.9, "not reproduced")])
def test_hardness_is_judged_on_the_benchmark(seconds, expected):
    results = Results()
    for name, runs in results.records("speed")["instances"].items():
        runs["highs"]["wall"] = seconds if "-10-" in name else 1
    assert verdicts("1.1", results).verdict.item() == expected


@pytest.mark.parametrize("status", ["failed", "time_limit", None])
def test_an_unproven_or_missing_instance_withholds_only_the_verdicts_that_need_it(status):
    results = Results()
    results._file("kernels")["runs"]["barcelo/p3"]["status"] = status
    examples, study = verdicts(["2.1", "2.2"], results).to_dict("records")
    assert examples["verdict"] != "not run" == study["verdict"] and "barcelo/p3" in study["ours"]


def test_correlation_skips_undefined_pairs():
    assert correlation([1, 2, 3, np.nan, 4], [1, 3, 2, 9, 4]) == pytest.approx((0.8, 0.2, 4))
    assert str(correlation([1, 1, 1], [1, 2, 3])) == "ρ undefined"
