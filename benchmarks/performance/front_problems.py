"""Problems with several objectives from pymoo, moved so that no optimum is easy to guess.

`reporting` is the twelve on which figures are given. `tuning` is those on which `auto` was tuned,
and `others` has rotated and mixed-integer problems.
"""

import json
from pathlib import Path

import moocore
import numpy as np
from pymoo.problems import get_problem

import asktell as at

CACHE = Path(__file__).with_name(".fronts_cache")
CENTRES = np.array([0.3, 0.62, 0.41])
SHIFTS = np.array([0.3, -0.2, 0.1, -0.3, 0.25, -0.15])


class Case:
    """One of pymoo's problems in the unit box, with every other variable mirrored."""

    def __init__(self, name, source, warp=None, levels=(), **options):
        self.name, self.source = name, get_problem(source, **options)
        self.warp, self.levels = warp, dict(levels)
        self.n, self.n_obj = self.source.n_var, self.source.n_obj
        self.n_ineq = self.source.n_ieq_constr
        self.problem = at.Problem.box(
            np.zeros(self.n),
            [self.levels.get(column, 2) - 1 for column in range(self.n)],
            [column in self.levels for column in range(self.n)],
            n_obj=self.n_obj,
            n_ineq=self.n_ineq,
        )
        self.upper = np.array([variable.upper for variable in self.problem.variables], float)

    def evaluate(self, x):
        """The objectives and the inequalities at the rows of `x`."""
        u = x / self.upper
        u[:, 1::2] = 1 - u[:, 1::2]
        u = self.warp(u) if self.warp else u
        source, out = self.source, {}
        with np.errstate(all="ignore"):
            source._evaluate(source.xl + u * (source.xu - source.xl), out)
        f, g = (out.get(key, np.empty((len(x), 0))) for key in "FG")
        f, g = (np.column_stack(each) if isinstance(each, list) else each for each in (f, g))
        return f, np.reshape(g, (len(x), -1))

    def __call__(self, batch):
        return self.evaluate(batch.x)

    def share(self, f, g):
        """The hypervolume of the feasible rows, in % of the true front's."""
        ideal, nadir, whole = self.truth()
        good = f[np.isfinite(f).all(axis=1) & (g <= 1e-6).all(axis=1)]
        return 100 * _hypervolume((good - ideal) / (nadir - ideal)) / whole

    def truth(self):
        if not (file := CACHE / f"{self.name}.json").exists():
            front = self.true_front()
            ideal, nadir = front.min(axis=0), front.max(axis=0)
            whole = _hypervolume((front - ideal) / (nadir - ideal))
            CACHE.mkdir(exist_ok=True)
            file.write_text(json.dumps([ideal.tolist(), nadir.tolist(), whole]))
        return map(np.array, json.loads(file.read_text()))

    def true_front(self):
        """From the formula where pymoo has it at hand, and else from 400,000 evaluations."""
        kind = type(self.source).__name__
        if kind.startswith("ZDT") and 0 not in self.levels:
            return self.source.pareto_front(2000)
        if kind in ("DTLZ1", "DTLZ2", "DTLZ7"):
            axes = np.meshgrid(*[np.linspace(0, 1, 300)] * (self.n_obj - 1))
            x = np.full((axes[0].size, self.n), 0 if kind == "DTLZ7" else 0.5, float)
            x[:, : self.n_obj - 1] = np.column_stack([axis.ravel() for axis in axes])
            return moocore.filter_dominated(self.source.evaluate(x))
        found = [
            at.optimize(self, self.problem, algorithm, budget=200_000, seed=0, vectorized=True)
            for algorithm in (at.algorithm(name, population=500) for name in ("nsga2", "de"))
        ]
        return _trimmed(moocore.filter_dominated(np.vstack([r.front.objectives for r in found])))


def _hypervolume(points):
    return moocore.hypervolume(points, ref=1.1) if len(points) else 0.0


def _trimmed(front):
    """Without tails that gain under 1e-4 for each unit lost, which would inflate the nadir."""
    shares = (front - front.min(axis=0)) / np.ptp(front, axis=0)
    return front[moocore.is_nondominated(shares + 1e-4 * shares.sum(axis=1, keepdims=True))]


def inner_optimum(u):
    u[:, -3:] = ((u[:, -3:] - CENTRES) / np.maximum(CENTRES, 1 - CENTRES)) ** 2
    return u


def shifted(u):
    u[:, -6:] -= SHIFTS
    return u


def off_centre(u):
    u[:, 1:] = (u[:, 1:] - 0.13).clip(0, 1)
    return u


def cusped(first, optimum, power):
    """All but the `first` few variables are best at a cusp, which must be found to many digits."""

    def warp(u):
        distances = abs(u[:, first:] - np.linspace(0.23, 0.71, u.shape[1] - first))
        return np.c_[u[:, :first], optimum + distances**power]

    return warp


def rotated(first, optimum, seed):
    """Mixes all variables. The `first` few stay in the box, and the rest are best at `optimum`."""

    def warp(u):
        rng = np.random.default_rng(seed)
        rotation = np.linalg.qr(rng.normal(size=(u.shape[1],) * 2))[0]
        v = (u - rng.uniform(0.45, 0.55, u.shape[1])) @ rotation
        rest = v[:, first:] ** 2 if optimum == 0 else optimum + v[:, first:]
        return np.c_[(0.5 + 1.2 * v[:, :first]).clip(0, 1), rest]

    return warp


def cases(half):
    if half == "reporting":
        zdt = [Case(f"zdt{k}", f"zdt{k}", inner_optimum, n_var=8) for k in (1, 2, 3, 6)]
        dtlz2 = Case("dtlz2", "dtlz2", shifted, n_var=8, n_obj=3)
        dtlz7 = Case("dtlz7", "dtlz7", inner_optimum, n_var=8, n_obj=3)
        names = ["bnh", "osy", "tnk", "welded_beam", "carside", "truss2d"]
        return [*zdt, dtlz2, dtlz7, *(Case(name, name) for name in names)]
    if half == "tuning":
        return [
            *(Case(name, name) for name in ["kursawe", "srn", "ctp2", "ctp7"]),
            *(Case(name, name, n_var=6) for name in ["mw2", "mw3"]),
            Case("zdt4", "zdt4", off_centre, n_var=4),
            Case("dtlz5", "dtlz5", rotated(2, 0.5, 1), n_var=7, n_obj=3),
            Case("rotated zdt2", "zdt2", rotated(1, 0, 12), n_var=7),
            Case("rotated zdt3 in 8", "zdt3", rotated(1, 0, 11), n_var=8),
            Case("wfg4", "wfg4", n_var=6, n_obj=2),
            Case("wfg2", "wfg2", n_var=8, n_obj=3),
            Case("wfg7", "wfg7", levels={4: 21, 5: 21}, n_var=10, n_obj=2),
            Case("c2dtlz2", "c2dtlz2", off_centre, n_var=6, n_obj=3),
            Case("cusped zdt1", "zdt1", cusped(1, 0, 0.5), n_var=4),
            Case("cusped zdt3", "zdt3", cusped(1, 0, 0.7), n_var=7),
            Case("cusped dtlz2", "dtlz2", cusped(2, 0.5, 0.2), n_var=5, n_obj=3),
        ]
    return [
        Case("rotated zdt1", "zdt1", rotated(1, 0, 2), n_var=10),
        Case("rotated zdt3", "zdt3", rotated(1, 0, 3), n_var=6),
        Case("rotated dtlz2", "dtlz2", rotated(2, 0.5, 4), n_var=8, n_obj=3),
        Case("mixed welded_beam", "welded_beam", levels={0: 40, 3: 40}),
        Case("mixed carside", "carside", levels={0: 5, 2: 5, 4: 8}),
        Case("mixed osy", "osy", levels={2: 5, 4: 5, 5: 11}),
        Case("zdt1 in 30", "zdt1", inner_optimum, n_var=30),
    ]
