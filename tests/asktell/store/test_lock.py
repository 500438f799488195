"""One writer at a time, whoever owns the lock file and whatever the process does with it."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import asktell as at
from asktell.store._errors import InUse
from asktell.store._lock import WriterLock

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX users and fork")
TAKE = (
    "import os, sys, pathlib; from asktell.store._lock import WriterLock;"
    "lock = WriterLock(pathlib.Path(sys.argv[1]), 0)"
)


@pytest.fixture
def store():
    """In a folder that every user may write to."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        yield Path(folder, "run.db")


@contextlib.contextmanager
def held(store):
    lock = WriterLock(store, 0)
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def as_another_user(store, mode):
    Path(f"{store}.lock").chmod(mode)
    user = os.geteuid()
    os.seteuid(user or 65534)
    try:
        yield
    finally:
        os.seteuid(user)


def test_the_lock_outlasts_a_copy_of_the_folder_and_leaves_no_file(store, tmp_path):
    with held(store):
        shutil.copytree(store.parent, tmp_path / "backup")
        with pytest.raises(InUse):
            WriterLock(store, 0)
        other = subprocess.run([sys.executable, "-c", TAKE, store], capture_output=True, text=True)
        assert "in use by another run" in other.stderr
    assert not list(store.parent.iterdir())


@posix
def test_another_users_lock_holds(store):
    with held(store), as_another_user(store, 0o444), pytest.raises(InUse):
        WriterLock(store, 0)


@posix
def test_a_file_that_another_user_left_serves_one_writer(store):
    Path(f"{store}.lock").touch()
    with contextlib.ExitStack() as first:
        with as_another_user(store, 0o444):
            first.enter_context(held(store))
            with pytest.raises(InUse):
                WriterLock(store, 0)
        with pytest.raises(InUse):  # Nor does its owner get in.
            WriterLock(store, 0)
    assert not list(store.parent.iterdir())


@posix
def test_a_lock_file_that_cannot_be_read_is_named(store):
    Path(f"{store}.lock").touch()
    with as_another_user(store, 0), pytest.raises(at.StoreError, match=r"db\.lock.*made readable"):
        WriterLock(store, 0)


@posix
def test_a_forked_child_does_not_keep_the_lock_of_its_dead_parent(store):
    script = f"{TAKE}\nif os.fork(): os._exit(0)\nprint(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, store], **pipes) as parent:
        assert parent.stdout.readline()
        assert parent.wait() == 0
        WriterLock(store, 0).release()


def test_it_meets_the_lock_of_the_first_release(store):
    with contextlib.closing(sqlite3.connect(f"{store}.lock", isolation_level=None)) as older:
        older.execute("PRAGMA journal_mode = OFF")
        older.execute("BEGIN IMMEDIATE")
        with pytest.raises(InUse):
            WriterLock(store, 0)
