"""The same tests run on stand-ins, and under `make test-slurm` on a real SLURM."""

import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

REAL = os.environ.get("ASKTELL_TEST_SLURM") == "real"
collect_ignore_glob = ["*"] * (os.name == "nt")


class Cluster:
    """Each of SLURM's commands is behind a script that notes the call."""

    real = REAL

    def __init__(self, home):
        self.home = home
        (home / "bin").mkdir(parents=True)
        (home / "calls").touch()
        stand_in = [sys.executable, "-IS", str(Path(__file__).with_name("stand_in.py"))]
        for name in "sbatch", "squeue", "scancel", "scontrol":
            program = shlex.join([shutil.which(name)] if REAL else [*stand_in, name])
            note = f'echo {name} "$*" >> {shlex.quote(str(home / "calls"))}'
            (home / "bin" / name).write_text(f'#!/bin/sh\n{note}\nexec {program} "$@"\n')
            (home / "bin" / name).chmod(0o755)

    def __call__(self, line):
        return subprocess.run(line.split(), check=True, capture_output=True, text=True).stdout

    def calls(self, program):
        lines = (self.home / "calls").read_text().splitlines()
        return [line for line in lines if line.split()[0] == program]

    def jobs(self, states="PENDING,RUNNING,SUSPENDED,COMPLETING"):
        return self(f"squeue --noheader --states={states} --format=%i").split()

    def set_partition(self, state):
        self(f"scontrol update partitionname=normal state={state}")

    def cancel(self):
        self(f"scancel --user={os.getuid()}")

    def preempt(self):
        if REAL:
            self("sbatch --partition=urgent --cpus-per-task=32 --output=/dev/null --wrap=true")
        else:
            self("scontrol update end=PREEMPTED|None")

    def lose_node(self):
        self("scontrol update nodename=localhost state=down reason=test")
        if REAL:  # It may be back by itself already.
            subprocess.run(["scontrol", "update", "nodename=localhost", "state=resume"])

    def until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "The condition never came true."
            time.sleep(0.05)


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    cluster = Cluster(tmp_path / "slurm")
    monkeypatch.setenv("STAND_IN", str(cluster.home))
    monkeypatch.setenv("PATH", f"{cluster.home / 'bin'}{os.pathsep}{os.environ['PATH']}")
    (folder := tmp_path / "it's my study").mkdir()
    monkeypatch.chdir(folder)
    yield cluster
    cluster.set_partition("up")
    cluster.cancel()
    cluster.until(lambda: not cluster.jobs())
