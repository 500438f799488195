"""Measures what a store costs: a durable tell, and resuming a long run.

Commits are timed by the clock, in the folder given as the argument or else in the current one.
Resuming is timed in CPU seconds, from stores that are made in memory where the system allows.
"""

import contextlib
import sqlite3
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import costs, report

import asktell as at

PROBLEM = at.Problem.box([-5] * 10, [5] * 10)


def tell_against_commit(folder, count=300):
    optimizer = at.Optimizer(PROBLEM, "de", budget=count, seed=1, store=folder / "tell.db")
    bare = sqlite3.connect(folder / "bare.db")
    bare.execute("CREATE TABLE results (id, x, f)")
    times = []
    with optimizer, contextlib.closing(bare):
        while batch := optimizer.ask():
            for trial in batch:
                began = time.perf_counter()
                optimizer.tell(trial, 1.0)
                between = time.perf_counter()
                bare.execute("INSERT INTO results VALUES (?, ?, 1.0)", (trial.id, trial.x.data))
                bare.commit()
                times.append((between - began, time.perf_counter() - between))
    tell, commit = np.median(times, axis=0)
    print(f"A tell takes {1e3 * tell:.2f} ms, and a bare commit {1e3 * commit:.2f} ms:")
    return report("durable tell / bare commit", tell / commit, 2)


def run(budget, n, store=None):
    with at.Optimizer(PROBLEM, "de", budget=budget, seed=1, store=store) as optimizer:
        while batch := optimizer.ask(n):
            optimizer.tell(batch, np.square(batch.x).sum(axis=1))
    return budget


def resume_against_solver(folder, n):
    jobs = [(run, budget, n, folder / f"{budget}-{n}.db") for budget in (10_000, 100_000)]
    costs(jobs, repeats=1)  # Makes the stores, which every later call resumes.
    short, long, solver = costs([*jobs, (run, 100_000, n)], repeats=3)
    print(f"Resuming {'single trials' if n else 'batches'}, {long:.1f} us an evaluation:")
    return [
        report("100,000 resumed / the solver's own time", long / solver, 2),
        report("100,000 resumed / 10,000 resumed", 10 * long / short, 13),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if sys.argv[1:] else ".") as folder:
        met = [tell_against_commit(Path(folder))]
    with tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else None) as ram:
        met += resume_against_solver(Path(ram), None) + resume_against_solver(Path(ram), 1)
    sys.exit(not all(met))
