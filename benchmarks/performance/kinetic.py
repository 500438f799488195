"""Fits of published kinetic models from random starts, beside SciPy's restarted `least_squares`.

python benchmarks/performance/kinetic.py FOLDER --half reporting

FOLDER holds the problems of the PEtab benchmark collection (doi:10.1371/journal.pcbi.1008646), as
at its commit 4d20850. A run has 200 (n + 1) simulations to come within 2 of the nominal chi-square.
"""

import contextlib
import os
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from held_out import arguments, geometric_mean, recorded
from petab_model import PetabModel
from scipy.optimize import least_squares

import asktell as at

PEER = "least-squares"
HALVES = {"tuning": ["Boehm", "Bruno", "Crauste"], "reporting": ["Armistead", "Sneyd", "Elowitz"]}
# The negative log-likelihood at the nominal parameters, which checks the simulation.
LIKELIHOODS = {
    "Boehm": 138.222,
    "Armistead": -301.916,
    "Crauste": 190.966,
    "Bruno": -46.688,
    "Sneyd": -319.792,
    "Elowitz": -63.203,
}


class Over(Exception):
    pass


class Fit:
    """Counts the simulations of one run, and ends it by raising `Over`."""

    def __init__(self, model):
        self.model, self.budget = model, 200 * (len(model.lower) + 1)
        self.target = (model.residuals(model.nominal) ** 2).sum() + 2
        self.spent, self.best = 0, np.inf

    def __call__(self, x):
        residuals = self.model.residuals(x)
        self.spent += 1
        with np.errstate(over="ignore"):
            self.best = np.fmin(self.best, residuals @ residuals)
        if self.best <= self.target or self.spent == self.budget:
            raise Over
        return residuals


def load(folder, name):
    model = PetabModel(next(Path(folder).glob(f"{name}_*")))
    assert abs(model.negative_log_likelihood(model.nominal) - LIKELIHOODS[name]) < 0.01
    return model


def with_asktell(algorithm, fit, seed):
    bounds = enumerate(zip(fit.model.lower, fit.model.upper, strict=True))
    variables = [at.Real(f"x{column}", lower, upper) for column, (lower, upper) in bounds]
    problem = at.Problem(variables, minimize=at.SumOfSquares("r", fit.model.size))
    optimizer = at.Optimizer(problem, algorithm, budget=fit.budget, seed=seed)
    while trials := optimizer.ask():
        for trial in trials:
            optimizer.tell(trial, {"r": fit(trial.x)})


def with_least_squares(fit, seed):
    rng, bounds = np.random.default_rng(seed), (fit.model.lower, fit.model.upper)
    with warnings.catch_warnings(action="ignore"):
        while True:
            try:
                least_squares(fit, rng.uniform(*bounds), bounds=bounds, diff_step=1e-5, ftol=1e-5)
            except (ValueError, np.linalg.LinAlgError):  # A start or a difference failed.
                continue


def run(solver, model, seed):
    """The simulations spent, and the chi-square above the target: 0 if it was reached."""
    fit = Fit(model)
    with contextlib.suppress(Over):
        with_least_squares(fit, seed) if solver == PEER else with_asktell(solver, fit, seed)
    return fit.spent, round(float(max(fit.best - fit.target, 0)), 3)


def table(folder, solvers, names, seeds):
    """A model that is never solved counts as ten times its budget."""
    erts = {label: [] for label in solvers}
    for name in names:
        model = load(folder, name)
        for label, solver in solvers.items():
            once = partial(run, solver, model)
            if solver == PEER:
                runs = recorded(f"kinetic-{PEER}", name, seeds, once)
            else:
                runs = [once(seed) for seed in range(seeds)]
            spent, gaps = np.transpose(runs)
            solved = np.count_nonzero(gaps == 0)
            erts[label].append(spent.sum() / solved if solved else 10 * Fit(model).budget)
            print(
                f"{name:10} {label:14} {solved} of {len(runs)}, ERT {erts[label][-1]:6,.0f}, "
                f"median gap {np.median(gaps):.3g}",
                flush=True,
            )
    for label, row in erts.items():
        print(f"{label}: a geometric mean of {geometric_mean(row):,.0f}")
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    os.environ["SUNLOGGER_WARNING_FILENAME"] = os.environ["SUNLOGGER_ERROR_FILENAME"] = os.devnull
    parser = arguments(__doc__, PEER, seeds=6)
    parser.add_argument("folder", type=Path)
    given = parser.parse_args()
    solvers = {name: name for name in given.solvers}
    table(given.folder, solvers, given.problems or HALVES[given.half], given.seeds)
