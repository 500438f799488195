"""Other libraries' solvers with their defaults, as functions that `compare` can run.

A peer that returns early is started again with a new seed. Those that know no integers get them
drawn at random, and held for that start.
"""

import warnings

import numpy as np
from scipy import optimize


def slsqp(task):
    _from_a_random_start(task, "SLSQP", unit_box=False)


def cobyqa(task):
    # Its own `scale=True` mishandles nonlinear constraints, so the scaling is done here. In the
    # unit box its default first radius would move every start to the same few points.
    _from_a_random_start(task, "COBYQA", unit_box=True, initial_tr_radius=0.2)


def _from_a_random_start(task, method, unit_box, **options):
    start = task.rng.uniform(task.lower - task.integer / 2, task.upper + task.integer / 2)
    real = ~task.integer
    lower, upper = task.lower[real], task.upper[real]
    origin, span = (lower, upper - lower) if unit_box else (0, 1)

    def point(u):
        x = start.copy()
        x[real] = origin + span * u
        return x

    limits = [{"type": "ineq", "fun": lambda u: -task.g(point(u))}] * (task.n_ineq > 0)
    limits += [{"type": "eq", "fun": lambda u: task.h(point(u))}] * (task.n_eq > 0)
    with warnings.catch_warnings(action="ignore"):
        optimize.minimize(
            lambda u: task.f(point(u)),
            (start[real] - origin) / span,
            method=method,
            bounds=optimize.Bounds((lower - origin) / span, (upper - origin) / span),
            constraints=limits,
            options=options,
        )


def _inequalities(task, x):
    """All constraints as `<= 0`, each equality as a band of its tolerance."""
    h = task.h(x)
    return np.concatenate([task.g(x), h - 1e-4, -h - 1e-4])


def scipy_de(task):
    limits = optimize.NonlinearConstraint(lambda x: _inequalities(task, x), -np.inf, 0)
    with warnings.catch_warnings(action="ignore"):
        optimize.differential_evolution(
            task.f,
            optimize.Bounds(task.lower, task.upper),
            constraints=limits if task.n_ineq + task.n_eq else (),
            integrality=task.integer,
            rng=task.seed,
        )


def dual_annealing(task):
    """For problems with bounds alone."""
    optimize.dual_annealing(task.f, optimize.Bounds(task.lower, task.upper), rng=task.seed)


def pycma(task):
    """With its augmented Lagrangian, and a population that doubles at each restart."""
    import cma

    options = {
        "bounds": [task.lower, task.upper],
        "CMA_stds": task.upper - task.lower,
        "integer_variables": np.flatnonzero(task.integer).tolist(),
        "verbose": -9,
        "verb_log": 0,
    }
    size = 4 + int(3 * np.log(len(task.lower)))
    with warnings.catch_warnings(action="ignore"):
        for restart in range(10):
            start = task.rng.uniform(task.lower, task.upper)
            now = options | {"popsize": size * 2**restart, "seed": task.seed + restart}
            if task.n_ineq + task.n_eq:
                cma.fmin_con2(task.f, start, 0.25, lambda x: _inequalities(task, x), options=now)
            else:
                cma.fmin2(task.f, start, 0.25, now)


def pymoo_sres(task):
    from pymoo.algorithms.soo.nonconvex.sres import SRES
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Wrapped(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], g, h = task.evaluate(x)
            out["G"] = np.hstack([g, abs(h) - 1e-4])

    count = task.n_ineq + task.n_eq
    problem = Wrapped(len(task.lower), n_ieq_constr=count, xl=task.lower, xu=task.upper)
    minimize(problem, SRES(), seed=task.seed)


def pygmo_jde(task):
    """Under constraints it runs inside pygmo's self-adaptive penalty. Needs `pygmo`."""
    import pygmo

    class Wrapped:
        def fitness(self, x):
            f, g, h = task.evaluate(x)
            return np.concatenate([[f], h, g])

        def get_bounds(self):
            return task.lower, task.upper

        def get_nec(self):
            return task.n_eq

        def get_nic(self):
            return task.n_ineq

    problem = pygmo.problem(Wrapped())
    problem.c_tol = [1e-4] * task.n_eq + [1e-6] * task.n_ineq
    solver = pygmo.sade(gen=10_000, seed=task.seed)
    if task.n_ineq + task.n_eq:
        solver = pygmo.cstrs_self_adaptive(10_000, pygmo.sade(seed=task.seed), task.seed)
    pygmo.algorithm(solver).evolve(pygmo.population(problem, 30, seed=task.seed))


PEERS = {
    "SLSQP": slsqp,
    "COBYQA": cobyqa,
    "pycma": pycma,
    "SciPy-DE": scipy_de,
    "dual-annealing": dual_annealing,
    "pymoo-SRES": pymoo_sres,
    "pygmo-jDE": pygmo_jde,
}
