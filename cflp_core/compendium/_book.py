"""Building the book.

Every build starts from a fresh copy of the sources and runs every notebook, because Sphinx and the
notebook cache cannot see that the core has changed, and would keep old numbers.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from cflp_core._files import asset_root, read_json, require_writable, write_atomically
from cflp_core.compendium._failure import ExecutionError
from cflp_core.compendium._notebooks import (
    export_notebooks,
    own_kernel,
)
from cflp_core.errors import InputError

_SOURCES = ("book", "notebooks", "_config.yml", "_toc.yml")
_MANIFEST = ".cflp-book.json"  # the files that the last build wrote, which the next may replace
_PATHS = ("CFLP_DATA", "CFLP_RESULTS", "CFLP_CACHE")


def build_book(out: Path, sources: Path | None = None) -> Path:
    """Build with warnings as errors, and return ``out/index.html``. A failure leaves ``out`` alone."""
    require_writable(out)
    _refuse_foreign(out, {"index.html"})
    with own_kernel(), tempfile.TemporaryDirectory() as folder:
        stage = Path(folder)
        for name in _SOURCES:
            source = (sources or asset_root()) / name
            for file in [source] if source.is_file() else source.rglob("*"):
                if file.is_file() and file.suffix not in (".pyc", ".ipynb"):
                    copy = stage / file.relative_to(source.parent)
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file, copy)  # not the mode: the install may be read-only
        export_notebooks(stage / "book" / "ipynb")
        paths = {
            name: str(Path(os.environ[name]).expanduser().resolve())
            for name in _PATHS
            if os.environ.get(name)
        }
        command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
        command += ["build", str(stage), "--warningiserror", "--nitpick", "--keep-going", "--quiet"]
        run = subprocess.run(
            command,
            env=os.environ | paths | {"CFLP_BOOK_BUILD": "1", "PYTHONUTF8": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        if run.returncode:
            raise ExecutionError(
                f"the book did not build:\n{run.stdout.replace(folder + os.sep, '')}"
            )
        publish(stage / "_build" / "html", out)
    return out / "index.html"


def publish(built: Path, out: Path) -> None:
    """Replace the last build in ``out`` by this one, and leave every other file there alone."""
    files = {path.relative_to(built).as_posix() for path in built.rglob("*") if path.is_file()}
    earlier = _refuse_foreign(out, files)
    _write_manifest(out, earlier | files)
    for name in sorted(files):
        write_atomically(out / name, (built / name).read_bytes())
    for path in list(out.rglob("*")):
        if path.relative_to(out).as_posix() in earlier - files:
            path.unlink()
    _write_manifest(out, files)


def _refuse_foreign(out: Path, files: set[str]) -> set[str]:
    """The last build's files. It is an error if one of ``files`` is there without being among them."""
    earlier = set(read_json(out / _MANIFEST).get("files", ()))
    if foreign := [name for name in sorted(files - earlier) if (out / name).exists()]:
        raise InputError(f"{out / foreign[0]} is not from an earlier build; choose another --out")
    return earlier


def _write_manifest(out: Path, files: set[str]) -> None:
    write_atomically(out / _MANIFEST, json.dumps({"version": 1, "files": sorted(files)}))
