"""A run that is killed at any moment and resumed is the run that was never disturbed."""

import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import asktell as at
from helpers import ALGORITHMS, bowl, failing

PROBLEM = at.Problem.box([-5] * 3, [5] * 3, integer=[False, False, True], n_ineq=1)
KILLS = 3


def budget_of(name):
    return 80 if name in ("bayesian", "pareto-search") else 300


def simulate(trial):
    return failing(lambda t: (bowl(t), [t.x[0] + t.x[1] - 2]), 10)(trial)


def race(optimizer, before_each=lambda trial: None):
    """Four workers, of which the quickest tells. A resumed run gets its pending trials again."""
    out = []
    while out := [*out, *optimizer.ask(4 - len(out))]:
        out.remove(trial := min(out, key=lambda trial: trial.id + trial.id * 7 % 11))
        before_each(trial)
        optimizer.tell(trial, simulate(trial))
    return optimizer.result()


def opened(name, store=None):
    name, _, asynchronous = name.partition(", ")
    algorithm = at.algorithm(name, asynchronous=True) if asynchronous else name
    return at.Optimizer(PROBLEM, algorithm, budget=budget_of(name), seed=1, workers=4, store=store)


def victim(name, folder, seed):
    """Resumes the run, and is killed by a timer a moment after some more trials."""
    import signal
    import threading

    rng = np.random.default_rng(seed)
    fatal = rng.integers(1, budget_of(name) // KILLS - 10) if seed < KILLS else 0
    timer = threading.Timer(rng.uniform(0, 0.003), os.kill, (os.getpid(), signal.SIGKILL))
    counter = itertools.count(1)

    def before_each(trial):
        if (count := next(counter)) == fatal:
            timer.start()
        if fatal and count == fatal + 10:
            timer.join()
        calls.write(b"%d\n" % trial.id)

    with opened(name, folder / "run.db") as optimizer, (folder / "calls").open("ab", 0) as calls:
        race(optimizer, before_each)


def serve():
    """Forks a victim for each line of input, which spares starting Python each time."""
    import scipy.optimize  # noqa: F401

    for line in sys.stdin:
        name, folder, seed = json.loads(line)
        opened(name)
        if not (pid := os.fork()):
            victim(name, Path(folder), seed)
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), flush=True)


@pytest.fixture(scope="module")
def attempt():
    command = [sys.executable, "-W", "error::UserWarning", __file__]
    env = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[1]), "OMP_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=env, **pipes) as server:

        def run(*job):
            print(json.dumps(job), file=server.stdin, flush=True)
            return int(server.stdout.readline())

        yield run


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")
@pytest.mark.parametrize("name", [*ALGORITHMS, "auto, asynchronous", "de, asynchronous"])
def test_only_what_was_in_flight_is_repeated(name, attempt, ram_path):
    assert [attempt(name, str(ram_path), seed) for seed in range(KILLS + 1)] == [-9] * KILLS + [0]
    history = at.load(ram_path / "run.db").history
    undisturbed = race(opened(name)).history
    assert history.to_pandas().equals(undisturbed.to_pandas())
    assert 0 <= len((ram_path / "calls").read_text().split()) - budget_of(name) <= KILLS


if __name__ == "__main__":
    serve()
