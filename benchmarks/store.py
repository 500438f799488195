"""Measures what a store costs: a durable tell, resuming a long run, and long outputs.

Commits are timed by the clock, in the folder given as the argument or else in the current one.
Resuming is timed in CPU seconds, from stores that are made in memory where the system allows.
"""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import costs, report

import asktell as at

PROBLEM = at.Problem.box([-5] * 10, [5] * 10)
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""
PIPED = {"check": True, "stdout": subprocess.PIPE}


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


STUDY = """\
minimize = "f"
algorithm = "de"
budget = 200000
seed = 1
[variables]
x = { type = "real", lower = -5, upper = 5, size = 10 }
"""


def study_with(folder, count, numbers=0):
    """A study whose evaluations each carry so many numbers, and a table for its pending trial."""
    folder.mkdir()
    (folder / "study.toml").write_text(STUDY)
    problem = at.Problem([at.Real("x", -5, 5, size=10)], minimize="f")
    rng = np.random.default_rng(0)
    with at.Optimizer(
        problem, "de", budget=200_000, seed=1, store=folder / "study.db"
    ) as optimizer:
        while batch := optimizer.ask(min(count - optimizer.evaluations, 100)):
            curves = {"curve": rng.random((len(batch), numbers))} if numbers else {}
            optimizer.tell(batch, {"f": np.square(batch.x).sum(axis=1), **curves})
        (folder / "told.csv").write_text(f"id,f\n{optimizer.ask(1)[0].id},1\n")
    return folder


def command(folder, name, *more, repeats=5):
    """Its least CPU seconds and peak memory. It runs on a copy, and in a process of its own."""
    costs = []
    for _ in range(repeats):
        copy = shutil.copytree(folder, folder.with_name("copy"), dirs_exist_ok=True)
        words = [sys.executable, "-m", "asktell", name, "study.toml", *more]
        # A child begins with its parent's peak memory, so a small process stands between.
        done = subprocess.run([sys.executable, "-c", MEASURE, *words], cwd=copy, **PIPED)
        costs.append([*map(float, done.stdout.split())])
    return np.min(costs, axis=0)


def long_outputs(folder):
    studies = [study_with(folder / f"{numbers}", 1000, numbers) for numbers in (0, 10_000)]
    print("1,000 evaluations with 10,000 numbers each, over the same without:")
    met = []
    for words in ["tell", "told.csv"], ["status"]:
        bare, laden = (command(study, *words) for study in studies)
        met.append(report(f"asktell {words[0]}, CPU time", laden[0] / bare[0], 1.5))
        met.append(report(f"asktell {words[0]}, memory", laden[1] / bare[1], 1.5))
    return met


def asking(folder):
    for count in 1000, 10_000, 100_000:
        seconds, _ = command(study_with(folder / f"ask-{count}", count), "ask", repeats=3)
        print(f"asktell ask, after {count:,} evaluations: {seconds:.2f} CPU seconds")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if sys.argv[1:] else ".") as folder:
        met = [tell_against_commit(Path(folder))]
    with tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else None) as ram:
        met += resume_against_solver(Path(ram), None) + resume_against_solver(Path(ram), 1)
        if os.name == "posix":
            met += long_outputs(Path(ram))
            asking(Path(ram))
    sys.exit(not all(met))
