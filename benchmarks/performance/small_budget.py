"""The regret after 12 evaluations a variable, and at least 50, beside Optuna's `GPSampler`.

python benchmarks/performance/small_budget.py --half reporting

Regret is the best feasible objective less the optimum, as a share of that of the median random
point. It is 1 if no point is feasible. The peer needs `optuna` and `torch`, for new seeds only.
"""

import time
from functools import partial

import numpy as np
from held_out import arguments, geometric_mean, recorded
from published import HALVES

import asktell as at

PEER = "optuna-gp"
FLOOR = 1e-3  # In the geometric mean, a smaller regret counts as this.
PROBLEMS = HALVES["tuning"] | HALVES["reporting"]


def budget(case):
    return max(50, 12 * len(case.problem.variables))


def outputs(case, x):
    outcome = case.simulate(np.array(x, dtype=float))
    return dict(zip("fg", outcome, strict=True)) if isinstance(outcome, tuple) else {"f": outcome}


def random_gap(case):
    trials = at.Optimizer(case.problem, _random(), budget=500, seed=0).ask(500)
    return np.median([abs(outputs(case, trial.x)["f"] - case.best) for trial in trials])


def _random():
    return at.Builder("random").start(at.part("uniform", size=500)).improve("sqp").build()


def run_asktell(algorithm, case, seed):
    optimizer = at.Optimizer(case.problem, algorithm, budget=budget(case), seed=seed)
    while trials := optimizer.ask():
        for trial in trials:
            optimizer.tell(trial, outputs(case, trial.x))
    result = optimizer.result()
    return result.objective if result.feasible else None


def run_optuna(case, seed):
    import optuna

    def suggest(trial, variable):
        if isinstance(variable, at.Categorical):
            return trial.suggest_categorical(variable.name, variable.choices)
        method = trial.suggest_int if isinstance(variable, at.Integer) else trial.suggest_float
        return method(variable.name, variable.lower, variable.upper)

    def objective(trial):
        outcome = outputs(case, [suggest(trial, each) for each in case.problem.variables])
        for row, g in enumerate(outcome.get("g", [])):
            trial.set_constraint(str(row), g)
        if np.max(outcome.get("g", 0)) <= 1e-6:
            feasible.append(float(outcome["f"]))
        return outcome["f"]

    feasible = []
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.GPSampler(seed=seed))
    study.optimize(objective, n_trials=budget(case))
    return min(feasible, default=None)


def regrets(solver, name, seeds):
    case = PROBLEMS[name]()
    if solver == PEER:
        least = 1 if case.problem.n_ineq else 3  # It fits a model to each constraint, slowly.
        found = recorded(f"small-budget-{PEER}", name, least, partial(run_optuna, case))
    else:
        found = [run_asktell(solver, case, seed) for seed in range(seeds)]
    gap = random_gap(case)
    return [1.0 if f is None else max(f - case.best, 0) / gap for f in found]


def table(solvers, names, seeds):
    """Prints the median of each problem, then the median and the geometric mean of the runs."""
    groups = {"no constraints": [], "constraints": []}
    print(" " * 18 + "".join(f"{label:>12}" for label in solvers))
    for name in names:
        row = [regrets(solver, name, seeds) for solver in solvers.values()]
        groups["constraints" if PROBLEMS[name]().problem.n_ineq else "no constraints"].append(row)
        print(f"{name:18}" + "".join(f"{np.median(cell):12.2g}" for cell in row), flush=True)
    for group, rows in groups.items():
        if not rows:
            continue
        columns = [np.concatenate(cells) for cells in zip(*rows, strict=True)]
        print(group)
        print(f"{'  median':18}" + "".join(f"{np.median(runs):12.2g}" for runs in columns))
        means = [geometric_mean(np.maximum(runs, FLOOR)) for runs in columns]
        print(f"{'  geometric mean':18}" + "".join(f"{mean:12.2g}" for mean in means))
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    given = arguments(__doc__, PEER, seeds=5).parse_args()
    table({name: name for name in given.solvers}, given.problems or HALVES[given.half], given.seeds)
