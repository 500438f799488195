"""`auto` turns workers into time saved, on a simulated clock."""

import heapq

import numpy as np

import asktell as at
from helpers import cube

AUTO = at.algorithm("auto", asynchronous=True)


def valley(trial):
    return float(np.square(np.cumsum(trial.x - 1.3)).sum())


def clocked(algorithm, duration, workers, budget, target=-1.0):
    """The time taken, the share of it that the workers were busy, and the history."""
    optimizer = at.Optimizer(cube(6), algorithm, budget=budget, seed=1, workers=workers)
    running, now, busy = [], 0.0, 0.0
    while not optimizer.done:
        for trial in optimizer.ask(workers - len(running)):
            heapq.heappush(running, (now + duration(trial), trial.id, trial))
        last, (now, _, trial) = now, heapq.heappop(running)
        busy += (now - last) * (len(running) + 1 if trial.id < budget - 2 * workers else workers)
        optimizer.tell(trial, f := valley(trial))
        if f < target:
            break
    return now, busy / workers / now, optimizer.result().history


def by_chance():
    rng = np.random.default_rng(0)
    return lambda _trial: 10 ** rng.random()


def copies(history):
    return len(history) - len(np.unique(history.x.round(12), axis=0))


def test_backups_spare_a_descent_the_wait_for_its_slowest_probe():
    plain = at.Builder.like(AUTO).set("interleave", backups=False).build()
    slow, fast = (clocked(each, by_chance(), 32, 20_000, 1e-6)[0] for each in (plain, AUTO))
    assert fast < 0.7 * slow


def test_backups_stop_where_the_design_decides_the_time():
    assert copies(clocked(AUTO, by_chance(), 16, 400)[2]) > 150
    assert copies(clocked(AUTO, lambda trial: 6 + trial.x[0], 16, 400)[2]) < 70


def test_the_opening_keeps_the_workers_busy():
    _, busy, history = clocked(AUTO, by_chance(), 8, 60)
    assert sum("on-small-budget" in path for path in history.path) > 15
    assert busy > 0.95
