"""How much sooner `auto` reaches the optimum with 8 and 64 workers, on a simulated clock.

python benchmarks/performance/workers.py --half reporting

A simulation takes from 1 to 10 units of time, log-uniformly and whatever the design. A cell is the
time of one worker over that of many, each the geometric mean of the seeds. A run that misses the
optimum in 1,000 simulations a worker, or 5,000 with one, counts with the time that it ended at.
"""

import heapq
import time

import numpy as np
from held_out import arguments, geometric_mean

import asktell as at

HALVES = {
    "tuning": "p7 g01 g07 g10 hartmann6 trid10 rosenbrock10 sum_squares20 rastrigin10 sphere30",
    "reporting": "p4 g03 g09 trid6 schwefel6 zakharov10 sum_squares10 zakharov20 powell24 levy30",
}


def time_to_optimum(algorithm, benchmark, workers, seed):
    budget = max(5000, 1000 * workers)
    optimizer = at.Optimizer(
        benchmark.problem, algorithm, budget=budget, seed=seed, workers=workers
    )
    rng, running, now = np.random.default_rng(seed), [], 0.0
    while not optimizer.done:
        for trial in optimizer.ask(workers - len(running)):
            heapq.heappush(running, (now + 10 ** rng.random(), trial.id, trial))
        now, _, trial = heapq.heappop(running)
        outcome = benchmark.simulate(trial)
        optimizer.tell(trial, outcome)
        f = outcome[0] if isinstance(outcome, tuple) else outcome
        if _reaches(f, benchmark) and _solved(optimizer.result(), benchmark):
            break
    return now


def _reaches(objective, benchmark):
    sign = -1 if benchmark.problem.maximize else 1
    return sign * objective <= sign * benchmark.target


def _solved(result, benchmark):
    return result.feasible and _reaches(result.objective, benchmark)


def table(ways, names, seeds):
    """`ways` gives an algorithm and its workers for each label."""
    print(" " * 14 + f"{'one worker':>12}" + "".join(f"{label:>12}" for label in ways))
    rows = []
    for name in names:
        benchmark = at.create("problem", name)
        alone, *times = (
            geometric_mean(time_to_optimum(algorithm, benchmark, workers, seed) for seed in seeds)
            for algorithm, workers in [("auto", 1), *ways.values()]
        )
        rows.append([alone, *(alone / np.array(times))])
        print(f"{name:14}" + "".join(f"{cell:12.1f}" for cell in rows[-1]), flush=True)
    print(f"{'all':14}" + "".join(f"{geometric_mean(each):12.1f}" for each in np.transpose(rows)))
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    parser = arguments(__doc__, None, seeds=3)
    parser.add_argument("--batches", action="store_true", help="in place of asynchronous=True")
    given = parser.parse_args()
    auto = at.algorithm("auto", asynchronous=not given.batches)
    ways = {f"{workers} workers": (auto, workers) for workers in (8, 64)}
    first = 1000 if given.half == "reporting" else 0
    table(ways, given.problems or HALVES[given.half].split(), range(first, first + given.seeds))
