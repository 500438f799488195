"""What can go wrong with the file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from asktell.parts._errors import Unsupported
from asktell.problem._known import BadKnown


class StoreError(OSError):
    """A store cannot be read or written. Nothing in it has been changed."""


class InUse(StoreError):
    """Another writer has the store."""


def not_a_store(path: Path) -> StoreError:
    return StoreError(f"{path} is not an asktell store, or only a stub of one. Name another file.")


def damaged(path: Path, sign: object) -> StoreError:
    return StoreError(
        f"The store {path} is damaged or truncated ({sign}). Restore a whole copy of it, "
        "or name another file to start afresh."
    )


@contextmanager
def decoding(path: Path) -> Iterator[None]:
    """Reports entries that make no sense as damage."""
    try:
        yield
    except (BadKnown, Unsupported):
        raise
    except Mismatch as error:
        error.args = (
            f"The store {path} does not fit this problem: {error.difference} Undo that change, "
            "or name another file to start afresh.",
        )
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise damaged(path, repr(error)) from error


class Mismatch(ValueError):
    """The stored evaluations mean nothing for the problem as it is now.

    Attributes:
        difference: The sentence that says why.
    """

    def __init__(self, difference: str) -> None:
        super().__init__(difference)
        self.difference = difference
