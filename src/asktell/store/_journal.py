"""The file itself. docs/store.md describes its format."""

import contextlib
import os
import sqlite3
import weakref
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from asktell._text import brief
from asktell.store._errors import StoreError, damaged, not_a_store
from asktell.store._faults import explain, explained
from asktell.store._lock import WriterLock

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"askt")
_TABLES = (
    "CREATE TABLE events (number INTEGER PRIMARY KEY, kind TEXT NOT NULL, elapsed REAL NOT NULL,"
    " ids BLOB, points BLOB, outputs BLOB, notes TEXT)",
    "CREATE TABLE summary (events INTEGER NOT NULL, notes TEXT NOT NULL)",
)
_SMALLEST_PAGE = 512
_BUSY_SECONDS = 60  # A reader holds the writer up for as long as it takes to copy the rows.


class Event(NamedTuple):
    kind: str
    elapsed: float
    ids: bytes = b""
    points: bytes = b""
    outputs: bytes = b""
    notes: str = ""


class Contents(NamedTuple):
    events: list[Event]
    summary: str  # What only the solver knew, as it was last written.
    summary_is_current: bool


def as_path(given: Any) -> Path:
    if not isinstance(given, str | os.PathLike) or not os.fspath(given):
        raise ValueError(f"A store is the path of a file, such as 'run.db', not {brief(given)}.")
    path = Path(given).expanduser().resolve()
    if path.is_dir():
        raise StoreError(f"{path} is a folder. Name a file in it, such as 'run.db'.")
    return path


def read(path: Path) -> Contents:
    """All that a store holds at this moment. It need not be writable, and may be in use."""
    if not path.exists():
        raise FileNotFoundError(f"There is no store {path}. Check the path.")
    with explained(path), contextlib.closing(_connect(path, "rw")) as connection:
        return _contents(connection, path)


class Journal:
    """The one writer of a store, who may wait `patience` seconds for its turn."""

    def __init__(self, path: Path, patience: float = 0) -> None:
        if not path.parent.is_dir():
            raise StoreError(f"The folder {path.parent} does not exist. Create it for the store.")
        self.path = path
        self._unwritten: list[Event] = []
        with contextlib.ExitStack() as held, explained(path):
            held.callback(WriterLock(path, patience).release)
            self._connection = held.enter_context(contextlib.closing(_connect(path, "rwc")))
            self.opened = _contents(self._connection, path)
            # A write-ahead log would be unsafe on a shared disk, and be left out of a copy.
            self._connection.execute("PRAGMA journal_mode = TRUNCATE")
            self._connection.execute("PRAGMA synchronous = FULL")
            held.callback(_remove_rollback_file, self._connection)
            self._written = len(self.opened.events)
            self._summary = self._written * self.opened.summary_is_current, self.opened.summary
            self._closer = weakref.finalize(self, _close, held.pop_all(), os.getpid())

    @property
    def closed(self) -> bool:
        return not self._closer.alive

    def close(self) -> None:
        self._closer()

    def promise(self, event: Event) -> None:
        """Takes an event that has happened already. It stays in line until a `write` succeeds."""
        self._unwritten.append(event)

    def write(self, *events: Event) -> None:
        """Puts the promised events and these on the disk, all or none."""
        if self.closed:
            raise StoreError(f"The store {self.path} is closed. Open a new Optimizer to go on.")
        first, connection = self._written + 1, self._connection
        rows = [(number, *event) for number, event in enumerate([*self._unwritten, *events], first)]
        if not rows:
            return
        try:
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                if first == 1:
                    _create(connection)
                connection.executemany("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            self._written, self._unwritten = rows[-1][0], []
        except (sqlite3.Error, OverflowError) as error:
            raise explain(self.path, error) from error
        except BaseException:  # Ctrl-C is noticed only when the commit has returned.
            if first > 1 and _count(connection) >= first:
                self._written, self._unwritten = rows[-1][0], []
            raise

    def summarize(self, notes: str) -> None:
        self.write()
        if self._summary == (self._written, notes):
            return
        with explained(self.path), self._connection as connection:
            connection.execute("BEGIN IMMEDIATE")
            connection.execute("DELETE FROM summary")
            connection.execute("INSERT INTO summary VALUES (?, ?)", (self._written, notes))
        self._summary = self._written, notes


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    # Even a reader asks for "rw", to roll back what a killed writer left half done.
    # With every slash escaped, SQLite cannot take the server of a UNC path for the URI's host.
    connection = sqlite3.connect(
        f"file:{quote(os.fsencode(path), safe='')}?mode={mode}",
        timeout=_BUSY_SECONDS,
        isolation_level=None,
        check_same_thread=False,
        uri=True,
    )
    connection.execute("PRAGMA trusted_schema = OFF")
    connection.execute("PRAGMA fullfsync = ON")  # On macOS, fsync stops at the drive's cache.
    return connection


def _create(connection: sqlite3.Connection) -> None:
    connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {FORMAT}")
    for table in _TABLES:
        connection.execute(table)


def _count(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT max(number) FROM events").fetchone()[0] or 0)


def _contents(connection: sqlite3.Connection, path: Path) -> Contents:
    with connection:
        connection.execute("BEGIN")
        if not _holds_a_run(connection, path):
            return Contents([], "", False)
        columns = ", ".join(Event._fields)
        rows = connection.execute(f"SELECT {columns} FROM events ORDER BY number")
        events = list(map(Event._make, rows))
        if not events or len(events) != _count(connection):
            raise damaged(path, "events are missing")
        summary = connection.execute("SELECT events, notes FROM summary").fetchone() or (0, "")
    return Contents(events, summary[1], summary[0] == len(events))


def _holds_a_run(connection: sqlite3.Connection, path: Path) -> bool:
    """False for an empty file. Anything else must be a whole store that this release can read."""
    schema = connection.execute("SELECT type, sql FROM sqlite_master").fetchall()
    application, version, page = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "page_size")
    )
    if not (size := path.stat().st_size):
        return False
    if application != _APPLICATION_ID or size < _SMALLEST_PAGE:
        raise not_a_store(path)
    if version > FORMAT:
        raise StoreError(
            f"The store {path} has format {version}, which is newer than this release's {FORMAT}. "
            "Upgrade asktell."
        )
    if size % page:  # SQLite would read the rest of the last page as zeros.
        raise damaged(path, "it ends in the middle of a page")
    if not {sql for _, sql in schema} >= set(_TABLES) or "trigger" in dict(schema):
        raise damaged(path, "its tables were altered")
    return True


def _remove_rollback_file(connection: sqlite3.Connection) -> None:
    with contextlib.suppress(sqlite3.Error):
        connection.execute("PRAGMA journal_mode = DELETE")


def _close(held: contextlib.ExitStack, owner: int) -> None:
    if os.getpid() == owner:  # A forked child that exits must not free its parent's store.
        held.close()
