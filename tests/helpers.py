"""What many tests share."""

import zlib

import numpy as np

import asktell as at

ALGORITHMS = at.registered("algorithm")


def affordable(algorithm, budget):
    """Less for those that take milliseconds a point."""
    return max(budget // 100, 20) if algorithm in ("bayesian", "pareto-search") else budget


def cube(variables, **options):
    return at.Problem.box([-5] * variables, [5] * variables, **options)


def bowl(trial):
    """Its least value, 0, is at no special place."""
    return float(np.square(trial.x - 1.3).sum())


def failing(fun, one_in):
    """`fun`, with NaN at scattered points."""
    return lambda trial: fun(trial) if zlib.crc32(trial.x.tobytes()) % one_in else np.nan


def drive(optimizer, fun, count=np.inf):
    """Asks and tells one trial at a time, to the end or `count` times."""
    while count > 0 and not optimizer.done:
        for trial in optimizer.ask(1):
            optimizer.tell(trial, fun(trial))
        count -= 1
    return optimizer.result()


def solve(fun, problem, algorithm="de", *, budget=100, seed=1, **options):
    optimizer = at.Optimizer(problem, algorithm, budget=budget, seed=seed, **options)
    while batch := optimizer.ask():
        optimizer.tell(batch, [fun(trial) for trial in batch])
    assert optimizer.done
    return optimizer.result()


def distinct(x):
    return len(np.unique(x, axis=0)) == len(x)
