"""The command line's own error, apart from the modules that are slow to import."""


class ExecutionError(Exception):
    """A notebook or the book failed for a reason other than bad input."""
