"""The ``cflp`` command. Each subcommand imports what it needs, so that ``solve`` starts quickly."""

from __future__ import annotations

import argparse
import gc
import json
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import cflp_core as cf
from cflp_core.compendium._failure import ExecutionError
from cflp_core.io._catalogue import public_file_of
from cflp_core.io._instance_files import FORMATS
from cflp_core.io._public_sets import GITHUB, SETS, data_folder, fetch_data, public_files


def console() -> int:
    """The installed command. Garbage collection would spend a sixth of a short run on imports."""
    gc.set_threshold(500_000)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0, with 2 for bad input, with 1 for any other failure, and with 130 on Ctrl-C."""
    arguments = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
            arguments.action(arguments)
        sys.stdout.flush()
    except (cf.InputError, cf.InfeasibleError, cf.SolverError) as error:
        _tell(f"error: {error}")
        return 2
    except ExecutionError as error:
        _tell(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        _tell("interrupted")
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _tell(message: str) -> None:
    print(f"cflp: {message}", file=sys.stderr, flush=True)


def _solve(arguments: argparse.Namespace) -> None:
    inst = cf.load_instance(
        arguments.instance, arguments.format, arguments.capacity, arguments.reward
    )
    sol = cf.solve(
        inst,
        arguments.solver,
        gap=arguments.gap,
        time_limit=arguments.time_limit,
        formulation=arguments.formulation,
    )
    opened = [inst.facility_ids[site] for site in sol.open]
    if arguments.json:
        fields = ("status", "objective", "bound", "open", "nodes", "seconds")
        print(json.dumps({name: getattr(sol, name) for name in fields} | {"open": opened}))
    else:
        print(f"{inst!r}\n{sol.summary()}\nsites      {', '.join(map(str, opened)) or 'none'}")


def _fetch(arguments: argparse.Namespace) -> None:
    written = fetch_data(arguments.sets or SETS, arguments.mirror, _tell)
    print(f"{len(written)} files fetched; the sets are complete in {data_folder()}")


def _list(_: argparse.Namespace) -> None:
    _tell(f"benchmark files are kept in {data_folder()}")
    for name, group in cf.catalogue().items():
        file = public_files().get(public_file_of(name) or "")
        if file is None:
            state = "built in"
        elif (data_folder() / file.path).is_file():
            state = "present"
        else:
            state = f"missing: cflp data fetch {file.set}"
        print(f"{name:<22}{group:<10}{state}")


def _run(arguments: argparse.Namespace) -> None:
    from cflp_core.compendium._notebooks import run_notebook

    print(run_notebook(arguments.notebook, dict(arguments.parameter), arguments.out))


def _notebooks(arguments: argparse.Namespace) -> None:
    from cflp_core.compendium._notebooks import export_notebooks

    print(*export_notebooks(arguments.out), sep="\n")


def _book(arguments: argparse.Namespace) -> None:
    from cflp_core.compendium._book import build_book

    _tell("running every notebook and building the book; this takes a few minutes")
    print(build_book(arguments.out))


def _study(arguments: argparse.Namespace) -> None:
    from cflp_core.compendium._study.runner import Settings, run_study
    from cflp_core.compendium._workers import choose_workers

    written, failed = run_study(
        arguments.experiments,
        arguments.out,
        choose_workers(arguments.jobs, arguments.scheduler),
        Settings(arguments.solver, seed=arguments.seed, time_limit=arguments.time_limit),
        arguments.instances,
        arguments.fresh,
        _tell,
    )
    _report(written, failed)


def _batch(arguments: argparse.Namespace) -> None:
    from cflp_core.compendium._batch.runner import run_batch
    from cflp_core.compendium._batch.spec import read_spec
    from cflp_core.compendium._workers import choose_workers

    workers, spec = choose_workers(arguments.jobs, arguments.scheduler), read_spec(arguments.spec)
    _report(
        *run_batch(spec, arguments.out or Path("runs", spec.name), workers, arguments.fresh, _tell)
    )


def _report(written: Sequence[Path], failed: Sequence[str]) -> None:
    print(*written, sep="\n")
    if failed:
        heading = f"{len(failed)} failed; the same command tries only these again:"
        raise ExecutionError("\n  ".join([heading, *failed]))


def _claims(arguments: argparse.Namespace) -> None:
    from cflp_core.compendium.claims import tally, verdicts

    table = verdicts()
    if arguments.json:
        print(json.dumps(table.to_dict("records"), indent=1))
        return
    for row in table.to_dict("records"):
        print(f"{row['id']}  {row['verdict'].upper()}  {row['claim']}")
        for field in ("thesis", "ours", "criterion", "section"):
            if row[field]:
                print(f"     {field:<10}{row[field]}")
    print(tally(table))


def _reward(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor 'auto'") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cflp", description="The CFLP compendium.")
    parser.add_argument("--version", action="version", version=f"cflp-compendium {cf.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: object, summary: str, out: str = "") -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary)
        sub.set_defaults(action=action)
        if out:
            sub.add_argument(
                "--out", type=Path, default=Path(out), metavar="DIR", help=f"default: {out}"
            )
        return sub

    command("book", _book, "build the book", out="_build/html")
    run = command("run", _run, "rerun one notebook through papermill", out="runs")
    run.add_argument("notebook", help="a chapter number, a notebook's name, or a file")
    run.add_argument(
        "-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "VALUE")
    )
    command("notebooks", _notebooks, "write the notebooks as plain .ipynb files", out="ipynb")

    solve = command("solve", _solve, "solve one instance")
    solve.add_argument("instance", help="a file, or a name from `cflp data list`")
    solve.add_argument(
        "--reward", type=_reward, metavar="R|auto", help="maximise profit at this reward"
    )
    solve.add_argument("--capacity", type=float, metavar="Q", help="one capacity for every site")
    solve.add_argument("--format", choices=FORMATS, help="default: told from the content")
    solve.add_argument(
        "--solver", default="native", help="native, highs, scip, cplex or a Pyomo name"
    )
    solve.add_argument("--formulation", choices=("weak", "strong"), default="weak")
    solve.add_argument("--gap", type=float, default=1e-6, help="relative; default: 1e-6")
    solve.add_argument("--time-limit", type=float, metavar="SECONDS")
    solve.add_argument("--json", action="store_true", help="print one JSON object")

    data = commands.add_parser("data", help="the public benchmark sets")
    data_commands = data.add_subparsers(required=True, metavar="fetch|list")
    fetch = data_commands.add_parser("fetch", help="download the files that are missing")
    fetch.add_argument("sets", nargs="*", metavar="SET", help=f"{', '.join(SETS)}; default: all")
    fetch.add_argument(
        "--mirror", default=GITHUB, metavar="URL", help="a server laid out like the default"
    )
    fetch.set_defaults(action=_fetch)
    data_commands.add_parser("list", help="list the catalogue").set_defaults(action=_list)

    study = command("study", _study, "recompute stored results", out="data/results")
    study.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="default: all")
    study.add_argument(
        "--instances", nargs="+", default=[], metavar="NAME", help="such as P1 or 'klo/50-*'"
    )
    study.add_argument("--solver", default="native")
    study.add_argument("--seed", type=int, default=0)
    study.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each solve")
    batch = command("batch", _batch, "run a notebook for many parameters")
    batch.add_argument("spec", help="a YAML file, or the name of a packaged one")
    batch.add_argument("--out", type=Path, metavar="DIR", help="default: runs/ and the spec's name")
    for parallel in (study, batch):
        where = parallel.add_mutually_exclusive_group()
        where.add_argument("--jobs", type=int, metavar="N", help="processes; default: one a core")
        where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
        parallel.add_argument("--fresh", action="store_true", help="redo finished work too")

    claims = command("claims", _claims, "judge the thesis's claims on the stored results")
    claims.add_argument("--json", action="store_true", help="print a JSON list")
    return parser
