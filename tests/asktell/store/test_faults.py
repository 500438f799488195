"""Bad files and bad disks give a clear error and damage nothing."""

import contextlib
import os
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, drive, solve

OPEN = "import asktell as at, sys; at.Optimizer(at.Problem.box([-5] * 2, [5] * 2), 'de', budget=99"


def opened(store):
    return at.Optimizer(cube(2), "de", budget=99, seed=1, store=store)


@pytest.fixture
def store(ram_path):
    with opened(
        path := ram_path / ("a run%3F #1.db" if os.name == "nt" else "a run? #1.db")
    ) as optimizer:
        drive(optimizer, bowl, 60)
    return path


def edit(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


def another_database(path):
    path.unlink()
    edit(path, "CREATE TABLE trials (x)")


TRIGGER = "CREATE TRIGGER t AFTER INSERT ON events BEGIN DELETE FROM events; END"


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda path: path.write_text("id,x\n" * 300), "not an asktell store"),
        (lambda path: path.write_text("\n"), "not an asktell store"),
        (another_database, "not an asktell store"),
        (lambda path: edit(path, "PRAGMA user_version = 3"), "format 3.*Upgrade asktell"),
        (lambda path: os.truncate(path, path.stat().st_size - 7), "truncated"),
        (lambda path: os.truncate(path, path.stat().st_size - 4096), "truncated"),
        (lambda path: os.truncate(path, 200), "truncated|stub"),
        (lambda path: edit(path, "DELETE FROM events WHERE number = 9"), "events are missing"),
        (lambda path: edit(path, "UPDATE events SET notes = '{' WHERE number = 1"), "damaged"),
        (lambda path: edit(path, "UPDATE events SET outputs = x'00' WHERE number = 3"), "damaged"),
        (lambda path: edit(path, TRIGGER), "tables were altered"),
    ],
)
def test_a_bad_file_is_refused_and_left_as_it_is(store, harm, message):
    harm(store)
    contents = store.read_bytes()
    for use in at.load, opened:
        with pytest.raises(at.StoreError, match=message):
            use(store)
    assert store.read_bytes() == contents
    assert list(store.parent.iterdir()) == [store]


def test_a_bad_path_is_refused(ram_path):
    with pytest.raises(FileNotFoundError, match="no store"):
        at.load(ram_path / "run.db")
    with pytest.raises(at.StoreError, match="is a folder"):
        opened(ram_path)
    with pytest.raises(at.StoreError, match="does not exist"):
        opened(ram_path / "missing" / "run.db")
    with pytest.raises(ValueError, match="path of a file"):
        opened(True)
    assert not list(ram_path.iterdir())


def test_a_second_writer_is_refused_until_the_first_is_closed_or_dropped(store):
    if os.name == "nt":  # There a link takes a privilege, and a name has many spellings.
        link = store.with_name(store.name.upper())
    else:
        (link := store.with_name("link.db")).symlink_to(store)
    with opened(store) as first:
        with pytest.raises(at.StoreError, match="in use by another run"):
            opened(link)
        command = [sys.executable, "-c", f"{OPEN}, store=sys.argv[1])", store]
        assert (
            "in use by another run"
            in subprocess.run(command, capture_output=True, text=True).stderr
        )
        drive(first, bowl, 1)
    with pytest.raises(at.StoreError, match="closed"):
        first.ask()
    opened(store)
    with opened(store) as last:
        assert last.result().evaluations == 61


def test_a_result_that_a_full_disk_refused_can_be_told_again(ram_path):
    with opened(store := ram_path / "run.db") as optimizer:
        disk = optimizer._session._recorder._journal._connection
        refusals = set()
        while not optimizer.done:
            for step in "ask", "tell":
                disk.execute("PRAGMA max_page_count = 1")  # No more than it has.
                for _ in range(2):
                    try:
                        if step == "ask":
                            (trial,) = optimizer.ask(1)
                        else:
                            optimizer.tell(trial, {"f": bowl(trial), "log": "." * 7 * trial.id})
                        break
                    except at.StoreError as error:
                        refusals.add((step, "The disk is full" in str(error)))
                        disk.execute("PRAGMA max_page_count = 100000")
    assert refusals == {("ask", True), ("tell", True)}
    with opened(store) as optimizer:
        assert np.array_equal(optimizer.history.x, solve(bowl, cube(2), budget=99).history.x)


@contextlib.contextmanager
def unprivileged():
    """Root may write anywhere."""
    user = os.geteuid()
    os.seteuid(user or 65534)
    try:
        yield
    finally:
        os.seteuid(user)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_a_store_in_a_read_only_folder_can_be_loaded_but_not_resumed(store):
    at.load(store)  # Imports all that it needs while that is allowed.
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "run.db")).write_bytes(store.read_bytes())
        copy.chmod(0o444)
        copy.parent.chmod(0o555)
        with unprivileged():
            assert at.load(copy).evaluations == 60
            for path in copy, copy.with_name("new.db"):
                with pytest.raises(at.StoreError, match="read-only"):
                    opened(path)


def test_a_result_too_large_for_a_row_is_named_and_can_be_told_again(ram_path):
    with opened(ram_path / "run.db") as optimizer:
        (trial,) = optimizer.ask(1)
        optimizer._session._recorder._journal._connection.setlimit(
            sqlite3.SQLITE_LIMIT_LENGTH, 5000
        )
        with pytest.raises(at.StoreError, match=r"limit for a row.*write large outputs to files"):
            optimizer.tell(trial, {"f": 1, "log": "." * 6000})
        optimizer.tell(trial, 1)
    assert at.load(ram_path / "run.db").evaluations == 1


def test_commits_go_past_the_drives_cache(ram_path):
    with opened(ram_path / "run.db") as optimizer:
        disk = optimizer._session._recorder._journal._connection
        assert disk.execute("PRAGMA fullfsync").fetchone() == (1,)
