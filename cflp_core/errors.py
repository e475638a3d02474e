"""The errors that the package raises on purpose."""


class InputError(ValueError):
    """Data, a file or an argument is unusable. The message names the cause."""


class InfeasibleError(Exception):
    """No plan satisfies the constraints."""


class SolverError(RuntimeError):
    """A solver is missing, refuses the model, or ends without a usable plan."""


class MissingDataError(InputError):
    """A public benchmark file is not on this machine. The message says how to get it."""
