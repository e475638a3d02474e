"""How the engine is compiled, and where its machine code is cached."""

from __future__ import annotations

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

_Function = TypeVar("_Function", bound=Callable[..., Any])


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder for this exact source, never inside the installed package.

    Numba notices a change only in the file that defines a function, not in the files that it
    calls into, so the folder is named after all of them.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    name = f"engine-{hashlib.sha256(sources).hexdigest()[:16]}"
    chosen = os.environ.get("CFLP_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    usual = platformdirs.user_cache_path("cflp-compendium", appauthor=False)
    folder = (Path(chosen).expanduser() if chosen else usual) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def compiled(function: _Function) -> _Function:
    """Compile without the GIL and without reference counting, which would dominate small calls.

    A compiled function therefore cannot allocate: it works in arrays that Python made for it.
    Fast-math stays off, so that infinity keeps its meaning and every processor rounds alike.
    """
    folder, previous = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder) if folder else previous
    try:
        jit = numba.njit(
            cache=folder is not None,
            nogil=True,
            error_model="numpy",
            no_cfunc_wrapper=True,
            _nrt=False,
        )
        return cast(_Function, jit(function))
    finally:
        numba.config.CACHE_DIR = previous
