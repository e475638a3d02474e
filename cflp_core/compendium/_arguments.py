"""The commands and flags of ``cflp``."""

from __future__ import annotations

import argparse
from pathlib import Path

import cflp_core as cf
from cflp_core.biclustering import AGGREGATIONS
from cflp_core.callbacks import RULES, SEARCHES
from cflp_core.compendium._table_flags import add_table_flags
from cflp_core.io._instance_files import FORMATS
from cflp_core.io._public_sets import GITHUB, SETS
from cflp_core.scenarios import SETTINGS

BRANCHING_FLAGS = ("rule", "search", "aggregation", "theta", "n", "fallback", "seed")


def _reward(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor 'auto'") from None


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="cflp", description="The CFLP compendium.")
    top.add_argument("--version", action="version", version=f"cflp-compendium {cf.__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str, out: str = "") -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary)
        sub.set_defaults(action=name)
        if out:
            sub.add_argument(
                "--out", type=Path, default=Path(out), metavar="DIR", help=f"default: {out}"
            )
        return sub

    command("book", "build the book", out="_build/html")
    run = command("run", "rerun one notebook through papermill", out="runs")
    run.add_argument("notebook", help="a chapter number, a notebook's name, or a file")
    run.add_argument(
        "-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "VALUE")
    )
    command("notebooks", "write the notebooks as plain .ipynb files", out="ipynb")

    _add_solve_flags(command("solve", "solve one instance"))
    _add_analyze_flags(command("analyze", "write a report on one network", out="report"))

    data = commands.add_parser("data", help="the public benchmark sets")
    data_commands = data.add_subparsers(required=True, metavar="fetch|list")
    fetch = data_commands.add_parser("fetch", help="download the files that are missing")
    fetch.add_argument("sets", nargs="*", metavar="SET", help=f"{', '.join(SETS)}; default: all")
    fetch.add_argument(
        "--mirror", default=GITHUB, metavar="URL", help="a server laid out like the default"
    )
    fetch.set_defaults(action="fetch")
    data_commands.add_parser("list", help="list the catalogue").set_defaults(action="list")

    study = command("study", "recompute stored results", out="data/results")
    study.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="default: all")
    study.add_argument(
        "--instances", nargs="+", default=[], metavar="NAME", help="such as P1 or 'klo/50-*'"
    )
    study.add_argument("--solver", default="native")
    study.add_argument("--seed", type=int, default=0)
    study.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each solve")
    batch = command("batch", "run a notebook for many parameters")
    batch.add_argument("spec", help="a YAML file, or the name of a packaged one")
    batch.add_argument("--out", type=Path, metavar="DIR", help="default: runs/ and the spec's name")
    for parallel in (study, batch):
        where = parallel.add_mutually_exclusive_group()
        where.add_argument("--jobs", type=int, metavar="N", help="processes; default: one a core")
        where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
        parallel.add_argument("--fresh", action="store_true", help="redo finished work too")

    claims = command("claims", "judge the thesis's claims on the stored results")
    claims.add_argument("--json", action="store_true", help="print a JSON list")
    return top


def _add_instance_flags(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("instance", nargs="?", help="a folder of tables, a workbook, a file, or a catalogue name")
    add("--reward", type=_reward, metavar="R|auto", help="maximise profit at this reward")
    add("--capacity", type=float, metavar="Q", help="one capacity for every site")
    add("--format", choices=FORMATS, help="of a benchmark file; default: told from the content")
    add("--solver", default="native", help="native, highs, scip, cplex or a Pyomo name")
    add("--single-source", action="store_true", help="serve each customer from one site")
    add_table_flags(sub)


def _add_solve_flags(sub: argparse.ArgumentParser) -> None:
    _add_instance_flags(sub)
    add = sub.add_argument
    add("--formulation", choices=("weak", "strong"), default="weak")
    add("--gap", type=float, default=1e-6, help="relative; default: 1e-6")
    add("--time-limit", type=float, metavar="SECONDS")
    add("--json", action="store_true", help="print one JSON object")
    add = sub.add_argument_group("branching, with the solver native, scip or cplex").add_argument
    add("--branching", dest="rule", choices=RULES, metavar="RULE", help=", ".join(RULES))
    add("--search", choices=SEARCHES, help="default: best-bound")
    add("--aggregation", choices=AGGREGATIONS, help="for regions; default: profit")
    add("--theta", type=float, help="the loss that a region may have; default: 0.05")
    add("--nodes", dest="n", type=int, help="the first nodes that give the regions; default: 1")
    add("--fallback", choices=("default", "max-infeasibility"), help="outside the regions")
    add("--seed", type=int)


def _add_analyze_flags(sub: argparse.ArgumentParser) -> None:
    _add_instance_flags(sub)
    add = sub.add_argument_group("questions").add_argument
    add("--k", type=int, help="how many plans to rank; default: 10")
    add(
        "--growth",
        type=float,
        metavar="G",
        help="1 doubles demand from the first period to the last",
    )
    add("--periods", type=int, help="default: 4")
    add("--uncertainty", type=float, metavar="P", help="0.2 lets demand be a fifth higher or lower")
    add("--scenarios", type=int, help="default: 50")
    add("--setting", choices=SETTINGS, help="whose demands move together; default: global")
    add("--time-limit", type=float, metavar="SECONDS", help="for the whole run; default: 45")
    add("--seed", type=int)
