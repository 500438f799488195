"""The share of the true front's hypervolume that a budget buys, beside pymoo and Optuna.

    python benchmarks/performance/fronts.py auto pymoo-20 tpe --budgets 100 300 --seeds 10

A solver is a registered name, `nsga2-N` or `pymoo-N` for NSGA-II with N members, `tpe` or `gp`.
"""

import argparse
import time
import warnings

import numpy as np
from front_problems import cases

import asktell as at


def ours(solver, case, budget, seed):
    name, _, size = solver.partition("nsga2-")
    algorithm = at.algorithm("nsga2", population=int(size)) if size else name
    result = at.optimize(case, case.problem, algorithm, budget=budget, seed=seed, vectorized=True)
    return result.history.x


def pymoo(solver, case, budget, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    points, whole = [], np.isin(range(case.n), list(case.levels))

    class Watched(Problem):
        def _evaluate(self, x, out):
            points.append(np.where(whole, np.rint(x).clip(0, case.upper), x))
            out["F"], out["G"] = case.evaluate(points[-1])

    bounds = {"xl": -whole.astype(float) / 2, "xu": case.upper + whole / 2}
    problem = Watched(case.n, case.n_obj, case.n_ineq, **bounds)
    minimize(problem, NSGA2(int(solver.partition("-")[2])), ("n_eval", budget), seed=seed)
    return np.vstack(points)[:budget]


def optuna(solver, case, budget, seed):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    points = []

    def objective(trial):
        suggest = {True: trial.suggest_int, False: trial.suggest_float}
        points.append([suggest[i in case.levels](str(i), 0, u) for i, u in enumerate(case.upper)])
        f, g = case.evaluate(np.array(points[-1:], float))
        trial.set_user_attr("g", g[0].tolist())
        return f[0].tolist()

    options = {"constraints_func": lambda trial: trial.user_attrs["g"]} if case.n_ineq else {}
    if solver == "gp":
        sampler = optuna.samplers.GPSampler(seed=seed, deterministic_objective=True, **options)
    else:
        sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, **options)
    study = optuna.create_study(directions=["minimize"] * case.n_obj, sampler=sampler)
    study.optimize(objective, n_trials=budget)
    return np.array(points, float)


def measure(solver, chosen, budget, seeds):
    """The mean share on each problem, and the CPU milliseconds for an evaluation."""
    run = {"pymoo": pymoo, "tpe": optuna, "gp": optuna}.get(solver.partition("-")[0], ours)
    shares, seconds = [], 0.0
    for case in chosen:
        began = time.process_time()
        runs = [run(solver, case, budget, seed) for seed in seeds]
        seconds += time.process_time() - began
        shares.append(np.mean([case.share(*case.evaluate(x)) for x in runs]))
    return shares, 1000 * seconds / (budget * len(seeds) * len(chosen))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", default=["auto"])
    parser.add_argument("--half", choices=["tuning", "reporting", "others"], default="reporting")
    parser.add_argument("--only", nargs="+", help="The names of some of its problems.")
    parser.add_argument("--budgets", nargs="+", type=int, default=[100, 300, 2000])
    parser.add_argument("--seeds", type=int, default=10)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    chosen = [case for case in cases(given.half) if case.name in (given.only or [case.name])]
    first = 0 if given.half == "tuning" else 1000
    print("solver, budget:", *(case.name for case in chosen), "| mean | ms", sep="  ")
    for budget in given.budgets:
        for solver in given.solvers:
            shares, cost = measure(solver, chosen, budget, range(first, first + given.seeds))
            cells = " ".join(f"{share:5.1f}" for share in shares)
            print(
                f"{solver:>14} {budget:5}: {cells} | {np.mean(shares):5.1f} | {cost:.3f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
