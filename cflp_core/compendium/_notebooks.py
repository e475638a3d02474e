"""Finding, exporting and running the notebooks."""

from __future__ import annotations

import contextlib
import json
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jupytext
import nbformat

from cflp_core import errors
from cflp_core._files import asset_root, require_writable, write_atomically
from cflp_core.compendium._failure import ExecutionError
from cflp_core.compendium._parameters import convert, declared_parameters
from cflp_core.errors import InputError

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def notebook_files() -> dict[str, Path]:
    """The packaged notebooks by name."""
    return {path.stem: path for path in sorted((asset_root() / "notebooks").glob("*/*.py"))}


def find_notebook(name: str) -> Path:
    """A file; or a packaged notebook by its name, its folder or its chapter (``2``, ``ch2``, ``a``)."""
    if Path(name).suffix in (".py", ".ipynb") and Path(name).is_file():
        return Path(name)
    wanted = Path(name).stem.lower()
    chapter = re.sub(r"^(chapter|ch|appendix)?[-_ ]?0*", "", wanted)
    for stem, path in notebook_files().items():
        folder = path.parent.name
        if wanted in (stem, folder) or chapter == folder.partition("-")[0].lstrip("0"):
            return path
    names = ", ".join(notebook_files())
    raise InputError(f"no notebook {name!r}; give a chapter number, a file, or one of: {names}")


def read_notebook(path: Path) -> Any:
    try:
        notebook = jupytext.read(path)
    except (OSError, ValueError, nbformat.ValidationError) as error:
        raise InputError(f"cannot read the notebook {path}: {error}") from None
    notebook.metadata.pop("jupytext", None)
    notebook.metadata["kernelspec"] = dict(_KERNEL)
    return notebook


def export_notebooks(folder: Path) -> list[Path]:
    """Write each notebook as a plain ``.ipynb``. A file that differs is the reader's, and is kept."""
    contents = {}
    for name, path in notebook_files().items():
        notebook = read_notebook(path)
        for number, cell in enumerate(notebook.cells):
            cell.id = f"cell-{number}"
        target, text = folder / f"{name}.ipynb", nbformat.writes(notebook) + "\n"
        if target.is_file() and target.read_bytes() != text.encode():
            raise InputError(f"{target} exists and differs; move it, or choose another --out")
        contents[target] = text
    return [write_atomically(target, text) for target, text in contents.items()]


@contextlib.contextmanager
def own_kernel() -> Iterator[None]:
    """Make the kernel ``python3`` this very interpreter, whatever else Jupyter knows by that name."""
    with tempfile.TemporaryDirectory() as folder:
        argv = [
            sys.executable,
            "-m",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            "--log-level=ERROR",
        ]
        write_atomically(
            Path(folder, "kernels/python3/kernel.json"), json.dumps(_KERNEL | {"argv": argv})
        )
        earlier = os.environ.get("JUPYTER_PATH")
        os.environ["JUPYTER_PATH"] = folder
        try:
            yield
        finally:
            del os.environ["JUPYTER_PATH"]
            if earlier is not None:
                os.environ["JUPYTER_PATH"] = earlier


def run_notebook(name: str, given: Mapping[str, str], folder: Path) -> Path:
    """Run a notebook through papermill, in the caller's folder, and write the executed copy."""
    path = find_notebook(name)
    notebook = read_notebook(path)
    parameters = convert(given, declared_parameters(notebook))
    target = folder / f"{path.stem}.ipynb"
    if target.resolve() == path.resolve():
        raise InputError(f"the output would replace {path}; choose another --out")
    require_writable(folder)

    import papermill

    logging.getLogger("papermill").setLevel(logging.ERROR)
    with own_kernel(), tempfile.TemporaryDirectory() as scratch:
        executed = Path(scratch, target.name)
        try:
            papermill.execute_notebook(
                notebook,
                executed,
                parameters,
                kernel_name="python3",
                progress_bar=sys.stderr.isatty(),
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as failure:
            if failure.ename in vars(errors):
                raise getattr(errors, failure.ename)(failure.evalue) from None
            kept = write_atomically(target.with_suffix(".failed.ipynb"), executed.read_bytes())
            raise ExecutionError(
                f"a cell failed with {failure.ename}: {failure.evalue}; see {kept}"
            ) from None
        return write_atomically(target, executed.read_bytes())
