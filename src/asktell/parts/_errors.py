"""The errors that concern a part."""

from typing import Any


class Unsupported(ValueError):
    """Raised by a part's `setup` for a problem that it cannot handle.

    Attributes:
        part: The name of the part, once the error has left it.
    """

    part: str = ""


class PartError(RuntimeError):
    """An error inside a part, which ends the search but loses no evaluation.

    Attributes:
        part: The name of the part.
        result: The result so far, once the error has left the optimizer.
    """

    part: str = ""
    result: Any = None


def blame(name: str, error: Exception) -> PartError:
    """The error to raise in place of `error`. The innermost part keeps the blame."""
    if isinstance(error, PartError):
        return error
    message = f"The part {name!r} failed with {type(error).__name__}: {error}"
    if isinstance(error, AttributeError | TypeError) and "generator" in str(error):
        message += ". Is `yield from` missing before run.evaluate, run.apply or run.together?"
    blamed = PartError(message)
    blamed.part, blamed.__cause__ = name, error
    return blamed
