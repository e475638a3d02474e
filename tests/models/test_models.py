from importlib.util import find_spec

import pyomo.environ as pyo
import pytest

import cflp_core as cf
from tests.oracles import KINDS, awkward_instance, brute_force

needs_cplex = pytest.mark.skipif(not find_spec("cplex"), reason="the cplex extra is not installed")


@pytest.mark.parametrize(
    "solver", ["highs", "scip", "appsi_highs", pytest.param("cplex", marks=needs_cplex)]
)
@pytest.mark.parametrize("profit", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_every_solver_and_formulation_agrees_with_brute_force(kind, profit, solver):
    inst = awkward_instance(kind, 21, profit, most_sites=4)
    truth = list(brute_force(inst).values())
    for formulation in ("weak", "strong"):
        if not truth:
            with pytest.raises(cf.InfeasibleError):
                cf.solve(inst, solver, formulation=formulation)
            continue
        plan = cf.solve(inst, solver, formulation=formulation)
        assert plan.status == "optimal"
        assert [plan.objective, plan.bound] == pytest.approx([truth[0]] * 2, rel=2e-6, abs=1e-6)


@pytest.mark.parametrize("solver", ["highs", "scip", pytest.param("cplex", marks=needs_cplex)])
def test_forced_sites_and_running_out_of_plans(solver):
    inst = awkward_instance("plain", 1, profit=True, most_sites=3)
    truth = [value for sites, value in brute_force(inst).items() if 0 in sites and 1 not in sites]
    plans = cf.k_best(inst, 9, solver, open=[0], closed=[1])
    assert [plan.objective for plan in plans] == pytest.approx(truth)


def test_the_strong_relaxation_is_tighter():
    inst, bounds = cf.generate_instance(15, 20, 10, seed=1), []
    for formulation in ("weak", "strong"):
        model = cf.models.build_model(inst, formulation)
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
        pyo.SolverFactory("highs").solve(model)
        bounds.append(pyo.value(model.objective))
    assert bounds[0] < bounds[1] <= cf.solve(inst).objective


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_time_limit_is_never_called_optimal(solver):
    inst = cf.generate_instance(100, 100, 10, seed=1, reward=9)
    try:
        plan = cf.solve(inst, solver, time_limit=0.3)
    except cf.SolverError as error:
        assert "no plan within the time limit" in str(error)
    else:
        assert plan.status == "time_limit"
        assert plan.objective <= cf.solve(inst).objective * (1 + 1e-6) <= plan.bound * (1 + 2e-6)


@needs_cplex
def test_the_cplex_size_limit_names_another_solver():
    with pytest.raises(cf.SolverError, match=r"1,000 variables.*'highs'"):
        cf.solve(cf.generate_instance(25, 50, 3), "cplex")


@pytest.mark.skipif(bool(find_spec("gurobipy")), reason="Gurobi is installed")
def test_a_missing_solver_is_named():
    with pytest.raises(cf.SolverError, match="'gurobi_direct' is not installed"):
        cf.solve(cf.generate_instance(3, 3, 3), "gurobi_direct")
