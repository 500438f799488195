import ctypes
import gc
import os
import signal
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import asktell as at
from asktell.testing import Rig

# A background job ignores Ctrl-C, and the programs that tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
if os.name == "nt":
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # Or each full collection walks thousands of tests and all their imports.


@pytest.fixture
def ram_path():
    """A folder for stores, in memory if possible, as each commit waits for the disk."""
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.TemporaryDirectory(dir=memory) as folder:
        yield Path(folder)


@pytest.fixture
def rig():
    """Makes a Rig on a box, with the population `x` and the outcome `fun(x)`, a sphere by default.

    Other options go to `Problem.box`.
    """

    def make(
        x, fun=lambda x: x @ x, *, lower=-10, upper=10, constraints=None, seed=0, workers=1, **box
    ):
        x = np.array(x, dtype=float, ndmin=2)
        problem = at.Problem.box(*(np.broadcast_to(b, x.shape[1]) for b in (lower, upper)), **box)
        made = Rig(lambda t: fun(t.x), problem, constraints=constraints, seed=seed, workers=workers)
        made.populate(x)
        return made

    return make
