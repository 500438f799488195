"""Keeps a second writer out, while readers come and go."""

import contextlib
import sqlite3
import time
from pathlib import Path

from asktell.store._errors import InUse
from asktell.store._faults import explain

_POLL_SECONDS = 0.02


class WriterLock:
    """An open transaction on an empty file beside the store.

    SQLite's lock works on every system and between two runs in one process. It ends with the
    process, and a forked child does not inherit it.
    """

    def __init__(self, store: Path, patience: float) -> None:
        self._store, self._path = store, store.with_name(f"{store.name}.lock")
        deadline = time.monotonic() + patience
        while not self._take():
            if time.monotonic() >= deadline:
                raise InUse(
                    f"The store {store} is in use by another run, which has locked it. Wait for "
                    "that to end, or call close() on the optimizer that has it open. "
                    "at.load() can read it meanwhile."
                )
            time.sleep(_POLL_SECONDS)

    def release(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()
        self._holder.close()

    def _take(self) -> bool:
        holder = None
        try:
            while True:
                before = self._inode()
                holder = sqlite3.connect(
                    self._path, timeout=0, isolation_level=None, check_same_thread=False
                )
                holder.execute("PRAGMA journal_mode = OFF")
                holder.execute("BEGIN IMMEDIATE")
                # The last holder removes the file, and a lock on a removed file keeps nobody out.
                if before is not None and before == self._inode():
                    self._holder = holder
                    return True
                holder.close()
        except sqlite3.Error as error:
            if holder is not None:
                holder.close()
            if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY or before != self._inode():
                return False
            raise explain(self._store, error) from error

    def _inode(self) -> int | None:
        with contextlib.suppress(OSError):
            return self._path.stat().st_ino
        return None
