"""SimOpt's models that have bounds alone, beside its ASTRO-DF. Needs: simoptlib==1.2.4

Each run has 1,000 calls from the model's own start. Where a model has no upper bound, we give one.
A true value is the mean over seeds that no run has, and the best is the best that any solver
returned or a long run found. Regret is a share of the gap from the median random design.
"""

import functools

import numpy as np
from held_out import arguments, geometric_mean, recorded
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.base import Solution
from simopt.directory import problem_directory, solver_directory
from simopt.experiment.run_solver import _run_mrep

import asktell as at

BUDGET, FLOOR = 1000, 1e-3
# The upper bound of each variable, and the replications behind a true value.
MODELS = {
    "tuning": {"CNTNEWS-1": (1, 4000), "SAN-1": (20, 1000), "SSCONT-1": (2000, 500)},
    "reporting": {
        "MM1-1": (10, 100),
        "PARAMESTI-1": (10, 4000),
        "IRONORECONT-1": (200, 150),
        "DYNAMNEWS-1": (20, 300),
        "FIXEDSAN-1": (20, 1000),
    },
}
KNOWN = MODELS["tuning"] | MODELS["reporting"]


@functools.cache
def model(name):
    return problem_directory[name](fixed_factors={"budget": BUDGET})


def bounds(name):
    problem = model(name)
    return np.maximum(problem.lower_bounds, 1e-3), np.full(problem.dim, KNOWN[name][0])


def cost(name, x, stream, seed, count=1):
    problem = model(name)
    solution = Solution(tuple(map(float, x)), problem)
    streams = [MRG32k3a(s_ss_sss_index=[stream, i, seed]) for i in range(problem.model.n_rngs)]
    solution.attach_rngs(streams, copy=False)
    problem.simulate(solution, count)
    return -problem.minmax[0] * float(solution.objectives_mean[0])


def truth(name, x):
    return cost(name, x, 0, 0, KNOWN[name][1])


def ours(name, algorithm, seed, budget=BUDGET):
    """The true value of the design returned, and the value reported."""
    problem = at.Problem.box(*bounds(name), noisy=True)
    start = np.clip(model(name).factors["initial_solution"], *bounds(name))
    options = {"budget": budget, "seed": seed, "x0": [start]}
    result = at.optimize(lambda t: cost(name, t.x, 1, t.seed), problem, algorithm, **options)
    return truth(name, result.x), result.objective


def astro_df(name, seed):
    steps, _ = _run_mrep(solver_directory["ASTRODF"](), model(name), seed)
    return truth(name, steps["solution"].iloc[-1])


def scale(name):
    """The value of a long run, and that of the median random design."""
    designs = np.random.default_rng(0).uniform(*bounds(name), (21, model(name).dim))
    typical = np.median([cost(name, x, 0, 0, 20) for x in designs])
    return [ours(name, "auto", 1, 4 * BUDGET)[0], float(typical)]


if __name__ == "__main__":
    given = arguments(__doc__, "astro-df", 5).parse_args()
    regrets, errors = {solver: [] for solver in given.solvers}, []
    for name in given.problems or MODELS[given.half]:
        long, typical = recorded("simopt-scales", name, 1, lambda _, name=name: scale(name))[0]
        peer = recorded("simopt-astro-df", name, given.seeds, functools.partial(astro_df, name))
        found = {"astro-df": peer[: given.seeds]}
        for solver in set(given.solvers) - {"astro-df"}:
            runs = np.array([ours(name, solver, 1000 + seed) for seed in range(given.seeds)])
            found[solver] = runs[:, 0]
            errors += list(abs(runs[:, 1] - runs[:, 0]) / (typical - long))
        best = min(long, *np.concatenate(list(found.values())))
        for solver, rows in regrets.items():
            own = np.clip((np.array(found[solver]) - best) / (typical - best), FLOOR, None)
            rows += list(own)
            print(f"{name:15}{solver:10}{geometric_mean(own):8.4f}", flush=True)
    print(*(f"{solver}: regret {geometric_mean(rows):.4f}" for solver, rows in regrets.items()))
    print(f"Mean size of reported less true, in gaps: {np.mean(errors):.4f}")
