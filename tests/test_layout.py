"""Imports point one way, and the package loads nothing heavy until it is needed."""

import ast
import subprocess
import sys
from pathlib import Path

import cflp_core as cf

PACKAGE = Path(cf.__file__).parent
LAYERS = [
    "errors _checks _files _stored instance solution wider_solutions _plans io periods scenarios",
    "models engine metrics biclustering",
    "_native callbacks solving relaxation",
    "solution_sets heuristics calibration _loading _layered multi_period "
    "stochastic _screen _policies robust breakpoints",
    "plotting",
    "compendium __init__",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way():
    upwards = []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name in imported(path):
            package, target, *_ = [*name.split("."), "__init__"]
            if package == "cflp_core" and (LEVEL[target] > LEVEL[own] or own == "engine" != target):
                upwards.append(f"{path.relative_to(PACKAGE)} imports {name}")
    assert upwards == []


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, cflp_core; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = (
        "IPython cplex distributed docplex matplotlib numba openpyxl pandas pyomo sklearn sphinx"
    )
    assert "numpy" in loaded and not loaded & set(heavy.split())
