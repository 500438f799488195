"""Problems that nobody here wrote, from their standard starts, for docs/performance.md.

python benchmarks/performance/from_a_start.py squares smooth rounded noisy many
python benchmarks/performance/from_a_start.py nist --nist FOLDER --half tuning reporting

The peers' results are kept in from_a_start.json, with the split of the problems. `--peers` runs
them again, and needs DFO-LS.
"""

import argparse
import contextlib
import json
import time
import warnings
from pathlib import Path

import cutest
import nist
import numpy as np
from scipy import optimize

import asktell as at

KEPT = Path(__file__).with_suffix(".json")
TAUS = np.array([1e-1, 1e-3, 1e-5])
FIRST_SEED = {"tuning": 0, "reporting": 1000}
PEER_SECONDS = 20  # Of CPU, for one run.
ONE_OBJECTIVE = ["bounds", "constraints"]

# The sets of problems, the forms of their outputs, the budgets over n + 1, and the peers.
STUDIES = {
    "squares": (["squares"], ["smooth", "noisy"], [2, 5, 10, 20, 50], ["DFO-LS"]),
    "squares-rounded": (["squares"], ["rounded"], [2, 5, 10, 20, 50], ["DFO-LS"]),
    "smooth": (ONE_OBJECTIVE, ["smooth"], [5, 10, 20, 50], ["SLSQP", "COBYQA"]),
    "rounded": (ONE_OBJECTIVE, ["rounded"], [5, 10, 20, 50], ["COBYQA"]),
    "noisy": (ONE_OBJECTIVE, ["noisy"], [5, 10, 20, 50], ["COBYQA"]),
    "many": (["many"], ["smooth"], [10, 20, 40], ["L-BFGS-B", "SLSQP"]),
    "nist": (["nist"], ["smooth"], [100], ["least_squares"]),
}


class Over(Exception):
    """Ends a run."""


class Referee:
    """Evaluates a formula, and follows the true value of the point that seems best."""

    def __init__(self, formula, form, budget, seed, target, seconds=np.inf):
        self.formula, self.form, self.budget, self.target = formula, form, budget, target
        self.values = []  # After each evaluation; infinite while that point is infeasible.
        self._rng, self._seen = np.random.default_rng(seed), {}
        self._record, self._value = (np.inf, np.inf), np.inf
        self._deadline = time.process_time() + seconds

    def __call__(self, x):
        if (key := np.asarray(x, float).tobytes()) not in self._seen:
            solved = self.form == "smooth" and self._value <= self.target
            if solved or len(self.values) >= self.budget or time.process_time() > self._deadline:
                raise Over
            true = self.formula.outputs(x)
            self._seen[key] = shown = [self._shown(each) for each in true]
            if (rank := _rank(self.formula, *shown)) < self._record:
                violation, f = _rank(self.formula, *true)
                self._record, self._value = rank, np.inf if violation else f
            self.values.append(self._value)
        return self._seen[key]

    def _shown(self, values):
        if self.form == "rounded":
            return np.array([float(f"{value:.4g}") for value in values])
        if self.form == "noisy":
            return values * (1 + 1e-3 * self._rng.standard_normal(len(values)))
        return values


def _rank(formula, f, g, h):
    with np.errstate(all="ignore"):
        worst = np.concatenate([g, abs(h)]).max(initial=0)
        objective = float(f @ f if formula.squares else f[0])
    return (worst * (worst > 1e-4), objective) if np.isfinite(worst + objective) else (np.inf,) * 2


def ours(algorithm, referee, seed):
    formula = referee.formula
    f, g, h = formula.outputs(formula.start)
    problem = at.Problem.box(formula.lower, formula.upper, None, len(g), len(h), ineq_tol=1e-4)
    if formula.squares:
        problem = at.Problem(problem.variables, minimize=at.SumOfSquares("f", size=len(f)))
    optimizer = at.Optimizer(problem, algorithm, budget=referee.budget, seed=seed, x0=formula.start)
    while batch := optimizer.ask():
        outcomes = [
            {"f": f if formula.squares else f[0], "g": g, "h": h}
            for f, g, h in map(referee, batch.x)
        ]
        optimizer.tell(batch, outcomes)


def peer(name, referee):
    """With its defaults and no restarts. Those that take a radius work in the unit box."""
    formula = referee.formula
    free = formula.lower < formula.upper
    lower, upper = formula.lower[free], formula.upper[free]
    origin, span = (lower, upper - lower) if name in ("COBYQA", "DFO-LS") else (0, 1)
    start, *bounds = ((x - origin) / span for x in (formula.start[free], lower, upper))

    def outputs(u, which=0):
        x = formula.start.copy()
        x[free] = origin + span * u
        return np.nan_to_num(referee(x)[which], nan=1e30).clip(-1e30, 1e30)

    if name == "DFO-LS":
        import dfols

        np.random.seed(0)  # noqa: NPY002 - it draws from the global generator
        options = {"objfun_has_noise": referee.form != "smooth", "do_logging": False}
        dfols.solve(outputs, start, bounds=tuple(bounds), maxfun=referee.budget, **options)
    elif name == "least_squares":
        optimize.least_squares(outputs, start, bounds=bounds, x_scale="jac")
    else:
        _, g, h = formula.outputs(formula.start)
        limits = [{"type": "ineq", "fun": lambda u: -outputs(u, 1)}] * (len(g) > 0)
        limits += [{"type": "eq", "fun": lambda u: outputs(u, 2)}] * (len(h) > 0)
        optimize.minimize(
            lambda u: outputs(u)[0],
            start,
            method=name,
            bounds=optimize.Bounds(*bounds),
            constraints=limits,
            options={"initial_tr_radius": 0.1} if name == "COBYQA" else {},
        )


def run(study, formula, form, solver, seed):
    """What is left of the way from the start to the best, at each budget; for NIST, the cost."""
    budgets = np.array(STUDIES[study][2]) * (np.sum(formula.lower < formula.upper) + 1)
    way = abs(_rank(formula, *formula.outputs(formula.start))[1] - formula.best)
    # The certified sum of Lanczos1 is that of its rounding errors.
    margin = 1e-4 * formula.best + 1e-20 if study == "nist" else TAUS[-1] * way
    is_peer = solver in STUDIES[study][3]
    seconds = PEER_SECONDS if is_peer else np.inf
    referee = Referee(formula, form, budgets[-1], seed, formula.best + margin, seconds)
    with (
        contextlib.suppress(Over),
        warnings.catch_warnings(action="ignore" if is_peer else "error"),
    ):
        peer(solver, referee) if is_peer else ours(solver, referee, seed)
    values = np.array(referee.values)
    if study == "nist":
        solved = values <= referee.target
        return [int(solved.argmax() + 1 if solved.any() else 10 * budgets[-1]), int(solved.any())]
    left = (values[np.minimum(budgets, len(values)) - 1] - formula.best) / way
    return [float(f"{each:.2g}") for each in left.clip(0, 9)]


def summary(study, results):
    results = np.array(results)
    if study == "nist":
        cost = np.exp(np.log(results[:, 0]).mean())
        return f"{results[:, 1].sum()} of {len(results)} solved, in {cost:.0f}"
    solved = 100 * (results[:, :, None] <= TAUS)
    by_budget, by_tau = (solved.mean(axis=(0, axis)).round().astype(int) for axis in (2, 1))
    return f"{solved.mean():.1f} % solved; by budget {by_budget}, by tau {by_tau}"


def cases(study, halves, kept, folder):
    sets, forms, *_ = STUDIES[study]
    for half in halves:
        for name in (name for each in sets for name in kept["problems"][each][half].split()):
            formula = nist.load(folder, name) if study == "nist" else cutest.load(name)
            yield from ((f"{name} {form}", formula, form, FIRST_SEED[half]) for form in forms)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="+", choices=STUDIES)
    parser.add_argument("--solvers", nargs="*", default=["auto"])
    parser.add_argument("--half", nargs="+", choices=FIRST_SEED, default=["reporting"])
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--nist", type=Path, help="the folder of NIST's 27 .dat files")
    parser.add_argument("--peers", action="store_true", help="run the peers, and keep the results")
    given = parser.parse_args()
    if "nist" in given.studies and given.nist is None:
        parser.error("The study nist needs --nist, the folder of NIST's files.")
    kept = json.loads(KEPT.read_text())
    for study in given.studies:
        listed = list(cases(study, given.half, kept, given.nist))
        for name in STUDIES[study][3]:
            results = kept["peers"].setdefault(name, {})
            if given.peers:
                for key, formula, form, seed in listed:
                    results[key] = " ".join(map(str, run(study, formula, form, name, seed)))
                KEPT.write_text(json.dumps(kept, indent=0) + "\n")
            rows = [json.loads(f"[{results[key].replace(' ', ',')}]") for key, *_ in listed]
            print(f"{study}, {name}: {summary(study, rows)}", flush=True)
        for name in given.solvers:
            rows = [
                run(study, formula, form, name, seed + more)
                for _, formula, form, seed in listed
                for more in range(given.seeds)
            ]
            print(f"{study}, {name}: {summary(study, rows)}", flush=True)


if __name__ == "__main__":
    main()
