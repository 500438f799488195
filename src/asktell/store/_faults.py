"""SQLite's errors, in words that name the cure."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from asktell.store._errors import StoreError, damaged, not_a_store


def explain(path: Path, error: sqlite3.Error | OverflowError) -> StoreError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if isinstance(error, OverflowError):  # Python itself refuses a value of 2 GB or more.
        code = sqlite3.SQLITE_TOOBIG
    if code == sqlite3.SQLITE_NOTADB:
        return not_a_store(path)
    if code == sqlite3.SQLITE_CORRUPT:
        return damaged(path, error)
    cure = {
        sqlite3.SQLITE_FULL: "The disk is full. Free some space, and repeat the call.",
        sqlite3.SQLITE_BUSY: "Another program holds it open. Close that, and repeat the call.",
        sqlite3.SQLITE_TOOBIG: (
            "What is told at once must stay under 1 GB, which is SQLite's limit for a row. "
            "Tell fewer trials at a time, or write large outputs to files and tell their names."
        ),
        sqlite3.SQLITE_CONSTRAINT: (
            "Another run has written to it, so locks do not work on this disk. "
            "Stop that run, and open the store again."
        ),
        sqlite3.SQLITE_IOERR: (
            "The disk may be full, over its quota, or without file locks. "
            "Mend that, and repeat the call."
        ),
    }.get(code, "See that it is still there, and that neither it nor its folder is read-only.")
    return StoreError(f"The store {path} cannot be used: {error}. {cure}")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OverflowError) as error:
        raise explain(path, error) from error
