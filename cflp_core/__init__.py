"""Capacitated facility location: instances, exact solvers and measures of decision patterns.

The measures are in :mod:`cflp_core.metrics` and :mod:`cflp_core.biclustering`, the figures in
:mod:`cflp_core.plotting` and the Pyomo models in :mod:`cflp_core.models`.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from cflp_core._loading import load_instance
from cflp_core.biclustering._regclus import regclus
from cflp_core.biclustering._regions import Regions
from cflp_core.calibration import calibrate_reward, reward_for_profit
from cflp_core.callbacks import Branching
from cflp_core.errors import InfeasibleError, InputError, MissingDataError, SolverError
from cflp_core.heuristics import add_heuristic, kernel_search
from cflp_core.instance import Instance
from cflp_core.io import (
    TableOptions,
    catalogue,
    generate_instance,
    mds_coordinates,
    morph_instance,
    read_instance,
    read_tables,
    study_instances,
    with_coordinates,
    write_instance,
)
from cflp_core.multi_period import MultiPeriodValue, multi_period_value, solve_multi_period
from cflp_core.periods import growing_demand, split_horizon
from cflp_core.relaxation import relaxed_solutions, solve_relaxation
from cflp_core.robust import solve_robust, worst_case_demand, worst_case_gap, worst_case_profit
from cflp_core.scenarios import demand_scenarios, uncertainty_groups
from cflp_core.solution import RelaxedSolution, Solution, check_solution
from cflp_core.solution_sets import (
    is_tied,
    k_best,
    leave_one_out,
    leave_one_out_keeping_rest,
    perturbed_demand,
)
from cflp_core.solving import solve, trace_search
from cflp_core.stochastic import StochasticValue, scenario_plans, solve_stochastic, stochastic_value
from cflp_core.wider_solutions import MultiPeriodSolution, RobustSolution, StochasticSolution

__version__ = "0.1.0"

__all__ = [
    "Branching",
    "InfeasibleError",
    "InputError",
    "Instance",
    "MissingDataError",
    "MultiPeriodSolution",
    "MultiPeriodValue",
    "Regions",
    "RelaxedSolution",
    "RobustSolution",
    "Solution",
    "SolverError",
    "StochasticSolution",
    "StochasticValue",
    "TableOptions",
    "add_heuristic",
    "calibrate_reward",
    "catalogue",
    "check_solution",
    "demand_scenarios",
    "generate_instance",
    "growing_demand",
    "is_tied",
    "k_best",
    "kernel_search",
    "leave_one_out",
    "leave_one_out_keeping_rest",
    "load_instance",
    "mds_coordinates",
    "morph_instance",
    "multi_period_value",
    "perturbed_demand",
    "read_instance",
    "read_tables",
    "regclus",
    "relaxed_solutions",
    "reward_for_profit",
    "scenario_plans",
    "solve",
    "solve_multi_period",
    "solve_relaxation",
    "solve_robust",
    "solve_stochastic",
    "split_horizon",
    "stochastic_value",
    "study_instances",
    "trace_search",
    "uncertainty_groups",
    "with_coordinates",
    "worst_case_demand",
    "worst_case_gap",
    "worst_case_profit",
    "write_instance",
]


def __getattr__(name: str) -> _ModuleType:
    if name in ("metrics", "models", "plotting"):
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
