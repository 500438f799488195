import os
import subprocess
import sys
import textwrap
import time
from contextlib import suppress

import psutil
import pytest

import asktell as at
from platforms import APART

PATIENCE = 60  # Seconds. Only a test that fails waits so long.


@pytest.fixture
def box():
    return at.Problem.box([-1, -1], [1, 1])


@pytest.fixture
def until():
    """Waits for a condition. It also works inside a worker."""

    def wait(condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, "The condition never came true."
            time.sleep(0.02)

    return wait


class Log:
    """Lines that any process can add to."""

    def __init__(self, path):
        self.path = path
        path.touch()

    def add(self, value):
        lock = self.path.with_suffix(".lock")  # On Windows, two that append at once overwrite.
        while os.name == "nt":
            with suppress(OSError):
                lock.mkdir()
                break
        with self.path.open("a") as file:
            print(value, file=file)
        if os.name == "nt":
            lock.rmdir()

    def read(self):
        return [int(line) for line in self.path.read_text().split()]

    def alive(self):
        """Those of the numbers that are running processes."""
        found = []
        for pid in self.read():
            with suppress(psutil.NoSuchProcess):
                found += [pid] * (psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
        return found


@pytest.fixture
def calls(tmp_path):
    return Log(tmp_path / "calls")


@pytest.fixture
def pids(tmp_path):
    return Log(tmp_path / "pids")


@pytest.fixture
def script(tmp_path):
    """Starts a user's script in a session of its own, in the folder that holds the logs."""
    started = []

    def start(code):
        (tmp_path / "study.py").write_text(textwrap.dedent(code))
        process = subprocess.Popen(
            [sys.executable, "study.py"],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **APART,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with process:
            process.kill()
