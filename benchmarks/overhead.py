"""Measures asktell's own cost in time and memory, as ratios to peers in the same run.

Every solver runs DE/rand/1/bin on a vectorized sphere. Times are CPU microseconds per evaluation,
the function included, and each is the least of several interleaved runs.
"""

import gc
import subprocess
import sys
import time
import tracemalloc

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.optimize import differential_evolution

import asktell as at

SIZES = [(10, 50), (30, 100), (100, 1000)]
BOUND, SCALE, RATE = 5.0, 0.7, 0.9
REPEATS = 7


def sphere(x):
    return np.einsum("ij,ij->i", x, x)


def bare(variables, population, budget):
    """The least that a DE needs: distinct donors, no history, no check for repeats."""
    rng = np.random.default_rng(1)
    x = rng.uniform(-BOUND, BOUND, (population, variables))
    f, rows = sphere(x), np.arange(population)
    for _ in range(budget // population - 1):
        a, b, c = (rows + rng.permutation(population - 1)[:3, None] + 1) % population
        taken = rng.random(x.shape) < RATE
        taken[rows, rng.integers(variables, size=population)] = True
        trial = np.where(taken, x[a] + SCALE * (x[b] - x[c]), x).clip(-BOUND, BOUND)
        value = sphere(trial)
        wins = value <= f
        x[wins], f[wins] = trial[wins], value[wins]
    return budget


def scipy_de(variables, population, budget):
    result = differential_evolution(
        lambda x: sphere(x.T),
        [(-BOUND, BOUND)] * variables,
        strategy="rand1bin",
        mutation=SCALE,
        recombination=RATE,
        init=np.random.default_rng(1).uniform(-BOUND, BOUND, (population, variables)),
        maxiter=budget // population - 1,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=1,
    )
    return (result.nit + 1) * population


class Sphere(Problem):
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = sphere(x)


def pymoo_de(variables, population, budget):
    problem = Sphere(n_var=variables, xl=-BOUND, xu=BOUND)
    solver = DE(pop_size=population, variant="DE/rand/1/bin", F=SCALE, CR=RATE)
    return minimize(problem, solver, ("n_eval", budget // 10), seed=1).algorithm.evaluator.n_eval


def optimizer_for(variables, population, budget):
    problem = at.Problem.box([-BOUND] * variables, [BOUND] * variables)
    de = at.algorithm("de", population=population, scale=SCALE, rate=RATE)
    return at.Optimizer(problem, de, budget=budget, seed=1)


def tell_batches(optimizer):
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, sphere(batch.x))
    return len(optimizer.history)


def batches(*size):
    return tell_batches(optimizer_for(*size))


def singly(*size):
    optimizer = optimizer_for(*size)
    while not optimizer.done:
        for trial in optimizer.ask():
            optimizer.tell(trial, trial.x @ trial.x)
    return len(optimizer.history)


def costs(jobs, repeats=REPEATS):
    """Microseconds per evaluation for each (solver, variables, population, budget)."""

    def cost(solver, *size):
        gc.collect()
        began = time.process_time()
        evaluations = solver(*size)
        return 1e6 * (time.process_time() - began) / evaluations

    return np.min([[cost(*job) for job in jobs] for _ in range(repeats)], axis=0)


def bytes_beyond_numbers(variables, population, budget):
    """What a finished run holds per evaluation, less 8 bytes for each variable and output."""
    tracemalloc.start()
    optimizer = optimizer_for(variables, population, budget)
    evaluations = tell_batches(optimizer)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held / evaluations - 8 * (variables + 1)


def import_seconds(module):
    code = f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def main():
    misses = []

    def report(what, value, limit):
        print(f"  {what:<44}{value:8.2f}   limit {limit:.3g}{'   MISSED' * bool(value > limit)}")
        misses.append(value > limit)

    for size in SIZES:
        solvers = [bare, scipy_de, pymoo_de, batches, singly]
        measured = costs([(solver, *size, 50_000) for solver in solvers])
        cost = dict(zip(solvers, measured, strict=True))
        print("{} variables, population {}:".format(*size))
        print("  " + ", ".join(f"{s.__name__} {c:.2f}" for s, c in cost.items()) + " us")
        report("whole batches / SciPy", cost[batches] / cost[scipy_de], 1 / 2)
        report("whole batches / bare loop", cost[batches] / cost[bare], 3)
        report("one trial at a time / pymoo", cost[singly] / cost[pymoo_de], 1 / 3)

    for size in SIZES:
        print("{} variables, population {}, long runs:".format(*size))
        short, long = costs([(batches, *size, 100_000), (batches, *size, 1_000_000)], repeats=3)
        report("cost at 1,000,000 / cost at 100,000", long / short, 1.25)
        for budget in 100_000, 1_000_000:
            report(
                f"bytes beyond the numbers at {budget:,}", bytes_beyond_numbers(*size, budget), 150
            )

    print("Import:")
    times = [[import_seconds(module) for module in ("asktell", "numpy")] for _ in range(15)]
    report("asktell / numpy", np.divide(*np.min(times, axis=0)), 2)
    return any(misses)


if __name__ == "__main__":
    sys.exit(main())
