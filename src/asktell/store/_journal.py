"""The file itself. docs/store.md describes its format."""

import contextlib
import os
import sqlite3
import weakref
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from asktell._text import brief
from asktell.store._errors import StoreError, damaged, not_a_store
from asktell.store._faults import explain, explained
from asktell.store._lock import WriterLock

FORMAT = 2
_APPLICATION_ID = int.from_bytes(b"askt")
_TABLES = (
    "CREATE TABLE events (number INTEGER PRIMARY KEY, kind TEXT NOT NULL, elapsed REAL NOT NULL,"
    " ids BLOB, points BLOB, outputs BLOB, notes TEXT)",
    "CREATE TABLE summary (events INTEGER NOT NULL, notes TEXT NOT NULL)",
)
_BLOBS = "CREATE TABLE blobs (digest TEXT PRIMARY KEY, data BLOB NOT NULL)"  # New in format 2.
_SMALLEST_PAGE = 512
_BUSY_SECONDS = 60  # A reader holds the writer up for as long as it takes to copy the rows.


class Row(NamedTuple):
    kind: str
    elapsed: float
    ids: bytes = b""
    points: bytes = b""
    outputs: bytes = b""
    notes: str = ""


class Contents(NamedTuple):
    rows: list[Row]
    summary: str  # What only the solver knew, as it was last written.
    summary_is_current: bool
    fetch: Callable[[str], bytes]  # Reads a blob by its digest.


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
        self._unwritten: list[Row] = []
        self._up_to_date = False  # Whether the file is known to have this release's format.
        with contextlib.ExitStack() as held, explained(path):
            held.callback(WriterLock(path, patience).release)
            self._connection = held.enter_context(contextlib.closing(_connect(path, "rwc")))
            self.opened = _contents(self._connection, path)
            # A write-ahead log would be unsafe on a shared disk, and be left out of a copy.
            self._connection.execute("PRAGMA journal_mode = TRUNCATE")
            self._connection.execute("PRAGMA synchronous = FULL")
            held.callback(_remove_rollback_file, self._connection)
            self._written = len(self.opened.rows)
            self._summary = self._written * self.opened.summary_is_current, self.opened.summary
            self._held = held.pop_all()
            self._closer = weakref.finalize(self, _close, self._held, os.getpid())

    @property
    def closed(self) -> bool:
        return not self._closer.alive

    def close(self) -> None:
        self._closer()

    def on_close(self, callback: Callable[[], None]) -> None:
        self._held.callback(callback)

    def promise(self, row: Row) -> None:
        """Takes an event that has happened already. It stays in line until a `write` succeeds."""
        self._unwritten.append(row)

    def write(self, events: Sequence[Row] = (), blobs: Mapping[str, bytes] | None = None) -> None:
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
                if not self._up_to_date:
                    _upgrade(connection)
                if blobs:
                    insert = "INSERT OR IGNORE INTO blobs VALUES (?, ?)"
                    connection.executemany(insert, blobs.items())
                connection.executemany("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            self._written, self._unwritten, self._up_to_date = rows[-1][0], [], True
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


class _BlobReader:
    """Reads long arrays when they are wanted.

    It holds the file open, so that a result outlives its removal; but not on Windows, where that
    would keep the file from being removed.
    """

    def __init__(self, path: Path, hold: bool) -> None:
        self._path, self._held = path, None
        if hold and os.name != "nt":
            self._held = _connect(path, "rw")
            weakref.finalize(self, self._held.close)

    def __call__(self, digest: str) -> bytes:
        with explained(self._path), contextlib.ExitStack() as opened:
            connection = self._held or opened.enter_context(
                contextlib.closing(_connect(self._path, "rw"))
            )
            query = "SELECT data FROM blobs WHERE digest = ?"
            found = connection.execute(query, [digest]).fetchall()
        if not found:
            raise damaged(self._path, "an array is missing")
        return bytes(found[0][0])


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


def _upgrade(connection: sqlite3.Connection) -> None:
    """Within the transaction of a write, so that a kill leaves the old format or the new."""
    version = _version(connection)
    if version < 1:
        connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        for table in _TABLES:
            connection.execute(table)
    if version < 2:
        connection.execute(_BLOBS)
        connection.execute(f"PRAGMA user_version = {FORMAT}")


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _count(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT max(number) FROM events").fetchone()[0] or 0)


def _contents(connection: sqlite3.Connection, path: Path) -> Contents:
    with connection:
        connection.execute("BEGIN")
        if not _holds_a_run(connection, path):
            return Contents([], "", False, _BlobReader(path, False))
        columns = ", ".join(Row._fields)
        rows = connection.execute(f"SELECT {columns} FROM events ORDER BY number")
        events = list(map(Row._make, rows))
        if not events or len(events) != _count(connection):
            raise damaged(path, "events are missing")
        summary = connection.execute("SELECT events, notes FROM summary").fetchone() or (0, "")
        has_blobs = _version(connection) > 1 and bool(
            connection.execute("SELECT 1 FROM blobs LIMIT 1").fetchone()
        )
    return Contents(events, summary[1], summary[0] == len(events), _BlobReader(path, has_blobs))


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
    tables = {*_TABLES, _BLOBS} if version > 1 else {*_TABLES}
    if not {sql for _, sql in schema} >= tables or "trigger" in dict(schema):
        raise damaged(path, "its tables were altered")
    return True


def _remove_rollback_file(connection: sqlite3.Connection) -> None:
    with contextlib.suppress(sqlite3.Error):
        connection.execute("PRAGMA journal_mode = DELETE")


def _close(held: contextlib.ExitStack, owner: int) -> None:
    if os.getpid() == owner:  # A forked child that exits must not free its parent's store.
        held.close()
