"""Does `tune` beat `auto`, random search and Optuna's TPE, with the same number of solver runs?

Each method's answer is judged on instances that none has seen. The two rivals search the same
space with the same runs, cost and capping. They try each recipe on a few instances, and need keep
no runs for a check.
"""

import argparse
import contextlib
import itertools
import math
import time

import numpy as np
from families import FAMILIES

import asktell as at
from asktell.comparison import compare, tune
from asktell.comparison._compare import rules_of
from asktell.comparison._pool import Pool
from asktell.comparison._statistics import expected
from asktell.comparison.tuning._recipes import Recipes
from asktell.comparison.tuning._runs import Runs

INSTANCES = 4  # For each recipe of a rival.


def by_optuna(sampler, family, budget, runs, seed, jobs):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rules, auto = rules_of(budget, None, True, 1, None), at.algorithm("auto")
    recipes = Recipes(auto, "auto", True, rules.prepare("", family, 0))
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
    instances = [("family", 10_000 + each) for each in range(INSTANCES)]
    with Pool(jobs) as pool:
        made = Runs({"family": family}, rules, pool, None, lambda: None)
        made.make(made.lacking([best := auto], instances, {}), {})
        seconds = max(2 * max(run.seconds for run in made.of(auto, instances)), 1)
        while made.spent + INSTANCES <= runs:
            trial, cost = study.ask(), math.log(100 * budget)
            with contextlib.suppress(ValueError):
                if recipes.fits(candidate := recipes.algorithm(drawn(trial, recipes))):
                    ert = expected(made.of(best, instances))
                    caps = {"family": max(round(3 * ert), 60)} if math.isfinite(ert) else {}
                    made.make(made.lacking([candidate], instances, caps), caps, seconds)
                    cost, mark = made.costs([candidate, best], instances)
                    best = candidate if cost < mark else best
            study.tell(trial, cost)
    return best


def drawn(trial, recipes):
    settings, active = dict(recipes.defaults), {}
    for variable in recipes.problem.variables[:-1]:
        name, when = variable.name, variable.when.items()
        if not all(active.get(key) in (v if isinstance(v, list) else [v]) for key, v in when):
            continue
        if isinstance(variable, at.Real):
            value = trial.suggest_float(name, variable.lower, variable.upper, log=variable.log)
        elif isinstance(variable, at.Ordinal):
            value = variable.choices[trial.suggest_int(name, 0, len(variable.choices) - 1)]
        else:
            value = trial.suggest_categorical(name, variable.choices)
        active[name] = value
    return settings | active


METHODS = {
    "tune": lambda family, budget, runs, seed, jobs: (
        tune(family, budget=budget, runs=runs, seed=seed, jobs=jobs).algorithm
    ),
    "random": lambda *given: by_optuna("RandomSampler", *given),
    "tpe": lambda *given: by_optuna("TPESampler", *given),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", default=list(FAMILIES), choices=list(FAMILIES))
    parser.add_argument("--methods", nargs="+", default=list(METHODS), choices=list(METHODS))
    for flag, default in {
        "budget": 2000,
        "runs": 600,
        "seed": 1,
        "fresh": 50,
        "jobs": None,
    }.items():
        parser.add_argument(f"--{flag}", type=int, default=default)
    given = parser.parse_args()
    ratios = {method: [] for method in given.methods}

    def ert(algorithm, family):
        options = {"budget": given.budget, "seeds": given.fresh, "jobs": given.jobs}
        return compare(algorithm, family, **options).totals()[0]["ert"]

    marks = {}
    for method, name in itertools.product(given.methods, given.families):
        began, family = time.process_time(), FAMILIES[name]
        found = METHODS[method](family, given.budget, given.runs, given.seed, given.jobs)
        marks[name] = marks.get(name) or ert("auto", family)
        own = marks[name] if found == at.algorithm("auto") else ert(found, family)
        ratios[method].append(own / marks[name])
        print(
            f"{method:<7}{name:<14} ERT {own:6,.0f} against {marks[name]:6,.0f}: "
            f"{ratios[method][-1]:.2f}  {found.name}  ({time.process_time() - began:.0f} s here)",
            flush=True,
        )
    for method, own in ratios.items():
        print(f"{method}: {np.exp(np.log(own).mean()):.2f} of auto's ERT, at most {max(own):.2f}")
