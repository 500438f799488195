"""Simulations and CPU time to within 0.1 % of the best, with a DAE's gradients and without."""

import argparse
import time

import attrs
import numpy as np
from scipy.optimize import minimize

import asktell as at

CASES = ["slab-drying:40", "catalyst-mixing:120", "park-ramirez:120", "catalyst-mixing:500"]


def slsqp(problem, simulate):
    """The objective after each simulation, as a cost, and infinite where a limit is broken."""
    span, sign, seen = problem.upper - problem.lower, problem.signs[0], {}

    def outputs(u):
        if u.tobytes() not in seen:
            seen[u.tobytes()] = simulate(problem.params(problem.lower + u * span))
        return seen[u.tobytes()]

    def scaled(name, factor, limit=0):
        return {
            "fun": lambda u: factor * (outputs(u)[name] - limit),
            "jac": lambda u: factor * outputs(u)["gradients"][name] * span,
        }

    limits = [{"type": "ineq"} | scaled(c.name, -1, c.limit) for c in problem.constraints]
    start, bounds = np.full(len(span), 0.5), [(0, 1)] * len(span)
    options = {"method": "SLSQP", "tol": 1e-10, "options": {"maxiter": 150}}
    minimize(x0=start, bounds=bounds, constraints=limits, **scaled(problem.goal, sign), **options)
    return np.array(
        [
            sign * each[problem.goal]
            if all(each[c.name] <= c.limit + c.tol for c in problem.constraints)
            else np.inf
            for each in seen.values()
        ]
    )


def ours(problem, simulate, target, budget):
    stop = at.part("target", value=problem.signs[0] * target)
    options = {"x0": (problem.lower + problem.upper) / 2, "seed": 1000, "progress": False}
    began = time.process_time()
    result = at.optimize(simulate, problem, budget=budget, stop=stop, **options)
    reached = result.feasible and problem.signs[0] * result.objective <= target
    return (
        f"{'' if reached else 'not in '}{result.evaluations} ({time.process_time() - began:.1f} s)"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--budget", type=int, default=10_000, help="without gradients; 0 for none")
    options = parser.parse_args()
    for case in options.cases:
        name, stages = case.split(":")
        benchmark = at.create("problem", name, stages=int(stages))
        problem, plain = benchmark.problem, benchmark.simulate
        derived = attrs.evolve(plain, gradients=True)
        costs = slsqp(problem, derived)
        target = costs.min() + 1e-3 * abs(costs.min())
        line = f"{case}: SLSQP {np.argmax(costs <= target) + 1}, auto "
        line += ours(attrs.evolve(problem, gradients=True), derived, target, 300)
        if options.budget:
            line += f", without gradients {ours(problem, plain, target, options.budget)}"
        print(line, flush=True)
