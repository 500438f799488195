"""Stochastic simulators: how good the returned design truly is, and how honest its report.

Each run has 1,000 calls. Regret is the true value of the design returned, less the best, as a share
of the gap from the median random design. Half of the noise's variance goes with the seed.

    python benchmarks/performance/stochastic.py functions --half reporting --seeds 10
    python benchmarks/performance/stochastic.py limits --seeds 25
"""

import argparse
import functools

import numpy as np
from scipy import optimize, stats

import asktell as at

BUDGET, FLOOR = 1000, 1e-5
FUNCTIONS = {
    "tuning": ["branin", "beale", "hartmann3", "trid6", "sum_squares10", "rosenbrock10"],
    "reporting": [
        *("booth", "goldstein_price", "six_hump_camelback", "de_jong", "colville"),
        *("hartmann6", "trid10", "zakharov10", "griewank10"),
    ],
}
LIMITS = {
    "tuning": ["stock2", "stock4", "g04", "g07", "g09"],
    "reporting": ["stock3", "stock6", "p6", "g01", "vessel"],
}


def noise_of(trial_seed, rng, size=None):
    shared = np.random.default_rng(trial_seed).standard_normal(size)
    return (shared + rng.standard_normal(size)) / np.sqrt(2)


@functools.cache
def exact(name):
    """The problem, its true outputs at rows of x, its best value, and its random designs."""
    benchmark = at.create("problem", name)
    problem = benchmark.problem

    def truth(x):
        x = np.atleast_2d(x)
        found = at.Outcomes(problem, x, [benchmark.simulate(t) for t in at.Batch.of(problem, x)])
        return np.column_stack([found.f, found.g])

    drawn = np.random.default_rng(0).uniform(
        problem.lower, problem.upper, (300, len(problem.lower))
    )
    return problem, truth, problem.signs[0] * benchmark.best, truth(problem.snap(drawn))


def cma_mean(fun, lower, upper, seed):
    import cma

    start = np.random.default_rng(seed).random(len(lower))
    options = {"popsize": 30, "bounds": [0, 1], "seed": seed + 1, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(start, 0.3, options)
    for generation in range(BUDGET // 30):
        points = strategy.ask()
        strategy.tell(points, [fun(lower + u * (upper - lower), generation) for u in points])
    return lower + strategy.result.xfavorite * (upper - lower)


def on_function(name, level, solver, seed):
    """The regret, the reported less the true value in gaps, and that in standard errors."""
    problem, truth, best, random = exact(name)
    gap, rng = np.median(random[:, 0]) - best, np.random.default_rng([seed, 1])

    def fun(x, trial_seed):
        return truth(x)[0, 0] + level * gap * noise_of(trial_seed, rng)

    if solver == "pycma":
        x = cma_mean(fun, problem.lower, problem.upper, seed)
        return (truth(x)[0, 0] - best) / gap, np.nan, np.nan
    box = at.Problem.box(problem.lower, problem.upper, noisy=True)
    result = at.optimize(lambda t: fun(t.x, t.seed), box, solver, budget=BUDGET, seed=seed)
    error = result.objective - (true := truth(result.x)[0, 0])
    return (true - best) / gap, error / gap, error / result.errors["f"]


def functions(half, solvers, seeds):
    for solver in solvers:
        runs = []
        for name in FUNCTIONS[half]:
            for level in 0.01, 0.1:
                runs.append([on_function(name, level, solver, seed) for seed in seeds])
            print(
                f"{solver:8}{name:20}", *(f"{regret(each):8.5f}" for each in runs[-2:]), flush=True
            )
        summarize(solver, np.concatenate(runs))


def regret(runs):
    return stats.gmean(np.maximum(np.array(runs)[:, 0], FLOOR))


def summarize(solver, runs):
    print(
        f"{solver}: {len(runs)} runs, regret {regret(runs):.4f}, mean size of reported less true "
        f"{np.mean(abs(runs[:, 1])):.4f}, covered {np.mean(abs(runs[:, 2]) < 1.96):.1%}"
    )


def stock(items):
    """The cheapest stocks that fill 95 % of 30 days' exponential demands, in the mean."""
    demand, price = np.linspace(5, 20, items), np.linspace(3, 1, items)

    def truth(x):
        short = (demand * np.exp(-x / demand)).sum() / demand.sum()
        return np.array([price @ x, short - 0.05])

    def simulate(trial, _rng):
        days = np.random.default_rng(trial.seed).exponential(demand, (30, items))
        short = np.maximum(days - trial.x, 0).mean(axis=0).sum() / demand.sum()
        return price @ trial.x, [short - 0.05]

    holds = {"type": "ineq", "fun": lambda x: -truth(x)[1]}
    least = optimize.minimize(lambda x: price @ x, 3 * demand, constraints=holds).fun
    return at.Problem.box(0 * demand, 8 * demand, n_ineq=1, noisy=True), simulate, truth, least


def with_noise(name):
    """A formula, with noise of 2 % of each output's distance from the best to a random design."""
    problem, truth, best, random = exact(name)
    sizes = 0.02 * np.quantile(abs(random - np.append(best, [0] * problem.n_ineq)), 0.25, axis=0)

    def simulate(trial, rng):
        y = truth(trial.x)[0] + sizes * noise_of(trial.seed, rng, len(sizes))
        return y[0], y[1:]

    box = at.Problem.box(problem.lower, problem.upper, problem.integer, problem.n_ineq, noisy=True)
    return box, simulate, lambda x: truth(x)[0], best


def on_limits(name, solver, seed):
    """Whether it says feasible, whether it truly is, and its excess cost as a share."""
    problem, simulate, truth, least = stock(int(name[5:])) if "stock" in name else with_noise(name)
    rng = np.random.default_rng([seed, 1])
    result = at.optimize(lambda t: simulate(t, rng), problem, solver, budget=BUDGET, seed=seed)
    y = truth(result.x)
    return result.feasible, (y[1:] <= 1e-6).all(), (y[0] - least) / abs(least)


def limits(half, solvers, seeds):
    for solver in solvers:
        for name in LIMITS[half]:
            said, holds, excess = np.transpose([on_limits(name, solver, seed) for seed in seeds])
            print(
                f"{solver:8}{name:8} says feasible {said.sum():.0f} of {len(said)}, of which truly "
                f"{(said * holds).sum():.0f}; cost over the least: median {np.median(excess):.1%}, "
                f"most {excess.max():.1%}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("study", choices=["functions", "limits"])
    parser.add_argument("--half", choices=list(FUNCTIONS), default="reporting")
    parser.add_argument("--solvers", nargs="+", default=["auto"], help="algorithms, or pycma")
    parser.add_argument("--seeds", type=int, default=10)
    given = parser.parse_args()
    first = 1000 * (given.half == "reporting")
    study = {"functions": functions, "limits": limits}[given.study]
    study(given.half, given.solvers, range(first, first + given.seeds))
