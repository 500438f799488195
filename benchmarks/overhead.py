"""Measures asktell's own cost in time and memory, as ratios to peers in the same run.

Times are CPU microseconds per evaluation of a vectorized sphere, the function included. Each is
the least of several interleaved runs. Name sections to run only those:
de, long, algorithms, import.
"""

import functools
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.optimize import differential_evolution
from timing import costs, report

import asktell as at

SIZES = [(10, 50), (30, 100), (100, 1000)]
BOUND, SCALE, RATE = 5.0, 0.7, 0.9
# These ask for one point at a time: all along, or for each step of their descents.
SERIAL = {"auto", "es-1+1", "hooke-jeeves", "lares", "multistart-sqp", "simpsa", "steady-de"}
# These fit models or hold other algorithms, so their cost is not the loop's.
MODELLED = {"bayesian", "pareto-search", "prescreened", "profile-likelihood", "scalarized"}


def sphere(x):
    return np.einsum("ij,ij->i", x, x)


def bare(variables, population, budget):
    """The method of `de` in one loop, with no history, no check for repeats and no ask/tell."""
    rng = np.random.default_rng(1)
    x = rng.uniform(-BOUND, BOUND, (population, variables))
    f, rows = sphere(x), np.arange(population)
    for _ in range(budget // population - 1):
        offsets = rng.permutation(population - 1) + 1
        a, b, c = ((rows + offsets[(rows + k) % (population - 1)]) % population for k in range(3))
        mutant = x[a] + SCALE * (x[b] - x[c])
        inside = mutant.clip(-BOUND, BOUND)
        mutant = np.where(inside == mutant, mutant, (inside + x) / 2)
        taken = rng.random(x.shape) < RATE
        taken[rows, rng.integers(variables, size=population)] = True
        trial = np.where(taken, mutant, x)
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


def pymoo_ga(variables, budget):
    problem = Sphere(n_var=variables, xl=-BOUND, xu=BOUND)
    return minimize(problem, GA(), ("n_eval", budget), seed=1).algorithm.evaluator.n_eval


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


def named(name, rounds, variables, budget):
    problem = at.Problem.box([-BOUND] * variables, [BOUND] * variables)
    optimizer = at.Optimizer(problem, name, budget=budget, seed=1)
    rounds[name] = 0
    while batch := optimizer.ask():
        optimizer.tell(batch, sphere(batch.x - 1.3))
        rounds[name] += 1
    return len(optimizer.history)


def tenths(variables, population):
    """The CPU seconds of each 100,000 evaluations, in a run of a million."""
    optimizer, marks = optimizer_for(variables, population, 100_000), [time.process_time()]
    for tenth in range(1, 11):
        optimizer.budget = 100_000 * tenth
        tell_batches(optimizer)
        marks.append(time.process_time())
    return np.diff(marks)


def bytes_held(*size):
    optimizer_for(*size)  # Imports what it needs before the count begins.
    tracemalloc.start()
    optimizer = optimizer_for(*size)
    tell_batches(optimizer)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held


def bytes_beyond_numbers(variables, population, budget):
    """What each evaluation adds to a run under way, less 8 bytes for each variable and output."""
    early, late = (bytes_held(variables, population, each) for each in (3 * population, budget))
    return (late - early) / (budget - 3 * population) - 8 * (variables + 1)


def import_seconds(statement):
    code = f"import time; t = time.process_time(); {statement}; print(time.process_time() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def de():
    for size in SIZES:
        solvers = [bare, scipy_de, pymoo_de, batches, singly]
        cost = dict(zip(solvers, costs([(s, *size, 50_000) for s in solvers]), strict=True))
        print("{} variables, population {}:".format(*size))
        print("  " + ", ".join(f"{s.__name__} {c:.2f}" for s, c in cost.items()) + " us")
        yield report("whole batches / SciPy", cost[batches] / cost[scipy_de], 1 / 2)
        yield report("whole batches / bare loop", cost[batches] / cost[bare], 3)
        yield report("one trial at a time / pymoo", cost[singly] / cost[pymoo_de], 1 / 3)


def long():
    for size in SIZES:
        print("{} variables, population {}, long runs:".format(*size))
        # In a used process, the first evaluations would get memory that is paged in already.
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
            seconds = np.min([fresh.submit(tenths, *size).result() for _ in range(3)], axis=0)
        yield report("cost at 1,000,000 / cost at 100,000", seconds[-1] / seconds[1], 1.25)
        for budget in 100_000, 1_000_000:
            held = bytes_beyond_numbers(*size, budget)
            yield report(f"bytes beyond the numbers at {budget:,}", held, 150)


def algorithms(budget=4000):
    names, rounds = [name for name in at.registered("algorithm") if name not in MODELLED], {}
    solvers = [pymoo_ga, *(functools.partial(named, name, rounds) for name in names)]
    for variables in 10, 30:
        peer, *ours = costs([(solver, variables, budget) for solver in solvers], repeats=3)
        print(f"Every algorithm / pymoo's GA ({peer:.1f} us), {variables} variables:")
        for name, cost in zip(names, ours, strict=True):
            width = budget / rounds[name]
            yield report(f"{name}, {width:.1f} a batch", cost / peer, 4 if name in SERIAL else 1)


def imports():
    statements = ["import numpy", "import asktell", "from asktell import optimize, Problem"]
    numpy, *ours = np.min([list(map(import_seconds, statements)) for _ in range(15)], axis=0)
    print("Import / import numpy:")
    for statement, seconds in zip(statements[1:], ours, strict=True):
        yield report(statement, seconds / numpy, 2)


if __name__ == "__main__":
    sections = {"de": de, "long": long, "algorithms": algorithms, "import": imports}
    met = [kept for name in sys.argv[1:] or sections for kept in sections[name]()]
    sys.exit(not all(met))
