"""How work fails, apart from the modules that are slow to import."""

from typing import NamedTuple

from cflp_core import errors


class ExecutionError(Exception):
    """A notebook, a study, a batch or the book failed for a reason other than bad input."""


class Failure(NamedTuple):
    """In place of the result of one job among many."""

    message: str


def describe(error: BaseException) -> str:
    """The message, after the error's type unless it is one that we raise on purpose."""
    deliberate = isinstance(error, ExecutionError) or type(error).__name__ in vars(errors)
    return str(error) if deliberate else f"{type(error).__name__}: {error}"
