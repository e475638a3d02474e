"""The ``cflp`` command. Each subcommand imports what it needs, so that ``solve`` starts quickly."""

from __future__ import annotations

import argparse
import dataclasses
import gc
import json
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import cflp_core as cf
from cflp_core.compendium._arguments import BRANCHING_FLAGS, parser
from cflp_core.compendium._failure import ExecutionError
from cflp_core.compendium._table_flags import load_network
from cflp_core.io._catalogue import public_file_of
from cflp_core.io._public_sets import SETS, data_folder, fetch_data, public_files
from cflp_core.io._tables.network import Network


def console() -> int:
    """The installed command. Garbage collection would spend a sixth of a short run on imports."""
    gc.set_threshold(500_000)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0, with 2 for bad input, with 1 for any other failure, and with 130 on Ctrl-C."""
    arguments = parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
            _ACTIONS[arguments.action](arguments)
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


def _network(arguments: argparse.Namespace) -> Network:
    given = (arguments.instance, arguments.format, arguments.capacity, arguments.reward)
    return load_network(*given, arguments)


def _branching(arguments: argparse.Namespace) -> cf.Branching | None:
    given = {
        name: value for name in BRANCHING_FLAGS if (value := getattr(arguments, name)) is not None
    }
    return cf.Branching(**given) if given else None


def _analyze(arguments: argparse.Namespace) -> None:
    from cflp_core.compendium.analysis import Questions, analyze

    names = (field.name for field in dataclasses.fields(Questions))
    questions = Questions(
        **{n: value for n in names if (value := getattr(arguments, n)) is not None}
    )
    inst, notes = _network(arguments)
    for line in analyze(inst, arguments.out, questions, notes, _tell)["unproven"]:
        _tell(f"warning: {line}")
    print(arguments.out / "report.html")


def _solve(arguments: argparse.Namespace) -> None:
    inst = _network(arguments).instance
    sol = cf.solve(
        inst,
        arguments.solver,
        gap=arguments.gap,
        time_limit=arguments.time_limit,
        formulation=arguments.formulation,
        branching=_branching(arguments),
        single_source=arguments.single_source,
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


_ACTIONS = {
    action.__name__[1:]: action
    for action in (
        _book,
        _run,
        _notebooks,
        _solve,
        _analyze,
        _fetch,
        _list,
        _study,
        _batch,
        _claims,
    )
}
