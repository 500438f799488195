"""SQLite's errors, in words that name the cure."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from asktell.store._errors import StoreError, damaged, not_a_store


def explain(path: Path, error: sqlite3.Error) -> StoreError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_NOTADB:
        return not_a_store(path)
    if code == sqlite3.SQLITE_CORRUPT:
        return damaged(path, error)
    cure = {
        sqlite3.SQLITE_FULL: "The disk is full. Free some space, and repeat the call.",
        sqlite3.SQLITE_BUSY: "Another program holds it open. Close that, and repeat the call.",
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
    except sqlite3.Error as error:
        raise explain(path, error) from error
