"""Stored results, studies and verdicts."""

import json
from types import SimpleNamespace

import pytest

import cflp_core as cf
from benchmarks.suite import disagreements
from cflp_core import metrics
from cflp_core.compendium import _studies
from cflp_core.compendium.cases import load_cases
from cflp_core.compendium.claims import verdicts
from cflp_core.compendium.results import speed_summary, stored_result, stored_results


@pytest.mark.parametrize(
    ("study", "item"),
    [
        ("examples", "P1"),
        ("examples", "P2"),
        ("rewards", "klo/50-10-2"),
        ("rewards", "orlib/cap124"),
        ("rewards", "barcelo/p9"),
        ("datasets", "holmberg/p30"),
    ],
)
def test_stored_results_are_what_the_code_gives_today(study, item, request):
    if item.startswith(("orlib", "barcelo", "holmberg")):
        request.getfixturevalue("public_data")
    assert _studies.STUDIES[study][1](item) == stored_result(study).results[item]


def test_a_study_resumes_and_records_its_provenance(tmp_path, monkeypatch):
    calls = []

    def compute(item):
        calls.append(item)
        if calls == ["a", "b"]:
            raise KeyboardInterrupt
        return {"value": len(calls)}

    monkeypatch.setitem(_studies.STUDIES, "examples", (lambda: ["a", "b"], compute))
    with pytest.raises(KeyboardInterrupt):
        _studies.run_study("examples", tmp_path)
    path = _studies.run_study("examples", tmp_path)
    assert calls == ["a", "b", "b"] and list(tmp_path.iterdir()) == [path]
    assert json.loads(path.read_text())["provenance"]["command"] == "cflp study examples"

    monkeypatch.setenv("CFLP_RESULTS", str(tmp_path))
    assert stored_result("examples").results == {"a": {"value": 1}, "b": {"value": 3}}
    live = stored_results(["examples", "rewards"], "examples")
    assert live["examples"] == (
        {"a": {"value": 4}, "b": {"value": 5}},
        "Computed live in this run.",
    )
    assert "rewards.json" in live["rewards"].origin
    with pytest.raises(cf.InputError, match="recompute holds 'x'"):
        stored_results(["examples"], ["x"])


@pytest.mark.parametrize(("loss", "verdict"), [(0.02, "reproduced"), (0.021, "not reproduced")])
def test_a_verdict_turns_at_its_criterion(loss, verdict):
    cases = [
        SimpleNamespace(name=n, thesis={"x": 1}, largest_prc=v, proven=True)
        for n, v in (("P1", 0.1), ("P2", loss))
    ]
    assert verdicts(cases, ["1.2"]).verdict.item() == verdict


@pytest.mark.parametrize("options", [{"reward": 15}, {"time_limit": 0}])
def test_changed_or_unproven_stand_ins_get_no_verdict(options):
    assert verdicts(load_cases(["P1", "P2"], **options), ["1.2"]).verdict.item() == "not run"


def test_the_dependence_graph_of_p2_is_the_same_with_each_removal_solved_alone():
    (case,) = load_cases("P2")
    alone = {site: cf.solve(case.inst, closed=[site]) for site in case.optimum.open}
    assert metrics.dependents(case.optimum, alone) == metrics.dependents(
        case.optimum, case.removals
    )


def test_the_benchmark_notices_a_disagreement():
    native = {"objective": 100.0, "bound": 99.99995}
    peers = {
        "agrees": {"objective": 100.00001, "bound": 100.0},
        "stopped": {"objective": None, "bound": 90.0},
        "cheaper": {"objective": 99.9, "bound": 90.0},
        "higher bound": {"objective": 101.0, "bound": 101.0},
    }
    assert disagreements({"native": native, **peers}, maximise=False) == ["cheaper", "higher bound"]


def test_a_stopped_peer_counts_at_its_limit():
    def row(**highs):
        return {
            "group": "klo",
            "native": {"wall": 1, "nodes": 1},
            "highs": {"formulation": "weak", "limit": 200, **highs},
        }

    speed = {
        "instances": {"a": row(status="optimal", wall=2), "b": row(status="time_limit", wall=999)}
    }
    assert "is 20 times as fast" in speed_summary(speed)
