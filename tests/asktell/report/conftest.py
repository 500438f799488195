import html
import re

import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, solve

MARKUP = "<b id='mine'>&amp;\"{}$x$</b><script>document.title='ran'</script>"
PAIR = {"a": {"k": 0}, "b": {"k": 1}}


def recorded(problem, points, fun):
    """A result that holds just these evaluations, in this order."""
    optimizer = at.Optimizer(problem, "de", budget=1, seed=0)
    for point in points:
        optimizer.add(point, fun(point))
    return optimizer.result()


def plant():
    """Every kind of variable and of constraint, with two causes of failure."""
    problem = at.Problem(
        [
            at.Real("volume", 0.1, 100, log=True, unit="m3"),
            at.Integer("tanks", 1, 6),
            at.Categorical("packing", ["raschig", "pall", "structured"]),
            at.Ordinal("pipe", [0.05, 0.08, 0.1], unit="m"),
            at.Binary("bypass"),
            at.Real("split", 0, 1, when={"bypass": True}),
            at.Real("heat", 20, 90, size=8, unit="°C"),
            at.Real("gravity", 9.81, 9.81),
        ],
        maximize="profit",
        constraints=[
            at.AtLeast("purity", 0.9),
            at.Between("level", 1, 2, size=30, unit="m"),
            at.Equal("balance", 0, tol=0.5),
            at.AtMost("leak", 1, when={"bypass": True}),
        ],
        known=lambda p: p["volume"] - 90,
    )

    def simulate(trial):
        p = trial.params
        if p["volume"] < 0.5 and p["tanks"] > 2:
            return at.Failure(f"diverged at t = {p['volume']:.3f}\nin trials/{trial.id}")
        if p["packing"] == "structured":
            return at.Failure("exit code 3")
        size = np.log10(p["volume"])
        heat = np.square((p["heat"] - np.linspace(40, 80, 8)) / 30).sum()
        return {
            "profit": 100 + 3 * p["tanks"] - 10 * size - heat - 5 * p["bypass"],
            "purity": 0.8 + 0.1 * size,
            "level": 1.5 + 0.3 * np.sin(np.arange(30) / 4),
            "balance": p["pipe"],
            "leak": p["split"],
            "solver": "bdf",
            "flux": [1.0, size, 3.0],
        }

    return solve(simulate, problem, at.algorithm("de", population=20), budget=700)


def awkward_text():
    problem = at.Problem(
        [
            at.Real(f"v{MARKUP}", 0, 1, unit=MARKUP),
            at.Real("w" * 300, 0, 1, size=2),
            at.Categorical("c\u202e\x00\ud800", [MARKUP, "", ("a", 1), None]),
        ],
        minimize=f"f{MARKUP}",
        constraints=[at.AtLeast(f"g{MARKUP}", 0.5, unit=MARKUP)],
    )

    def simulate(trial):
        if trial.x[3] == 2:
            return at.Failure(f"{MARKUP}\n\x1b[31m{'log' * 9000}</pre>")
        return {f"f{MARKUP}": trial.x.sum(), f"g{MARKUP}": trial.x[0], MARKUP: MARKUP, 7: {}}

    return solve(simulate, problem, budget=150)


def scaled(size, offset=0.0):
    problem = at.Problem(
        [at.Real("a", offset, offset + size), at.Real("b", 1e-300, 1e300, log=True)],
        minimize="f",
        constraints=[at.AtMost("g", offset + size / 2)],
    )
    return solve(lambda t: {"f": -t["a"], "g": t["a"]}, problem)


def narrowed():
    """Every success breaks the known constraints."""
    problem = cube(2, known=lambda p: p["x0"])
    return recorded(problem, [[1, 2], [3, 1], [1, 0]], sum)


def noisy():
    rng = np.random.default_rng(0)
    problem = at.Problem([at.Integer("n", 0, 5)], minimize="f", noisy=True)
    return solve(lambda trial: trial["n"] + rng.normal(), problem)


def corners(**more):
    """Its objective is constrained too, and one scenario fails in part of the box."""
    problem = at.Problem(
        [at.Real("size", 0, 4), at.Real("flow", 0, 4)],
        constraints=[at.AtMost("heat", 4), at.AtLeast("cost", 0), at.Between("u", -9, 9, size=3)],
        scenarios={"winter": {"air": -1}, "spring": {"air": 1}, MARKUP: {"air": 3}},
        **{"minimize": "cost"} | more,
    )

    def simulate(trial):
        size, flow, air = trial.params.values()
        if air == 3 and flow > 3:
            return at.Failure("boiled")
        noise = 0 if trial.seed is None else np.random.default_rng(trial.seed).normal(0, 0.2)
        cost = 9 - size - air + (flow - 1) ** 2 + noise
        return {"cost": cost, "heat": size + air + noise, "u": [air, flow, 0], "spare": air * 1.0}

    return solve(simulate, problem, at.algorithm("de", population=10), budget=600)


def fit():
    problem = at.Problem([at.Real("k", 0, 3)], minimize=at.SumOfSquares("error", size=12))
    return solve(lambda trial: trial["k"] * np.arange(12) - np.arange(12) ** 1.1, problem)


CASES = {
    "plant": plant,
    "awkward-text": awkward_text,
    "empty": lambda: recorded(cube(2), [], sum),
    "one": lambda: solve(lambda t: (1.0, [-1.0]), cube(2, n_ineq=1), budget=1),
    "one-failure": lambda: recorded(cube(2), [[0, 0]], lambda _: at.Failure("")),
    "all-failed": lambda: solve(lambda _: np.nan, cube(2), budget=30),
    "infeasible": lambda: solve(lambda t: (bowl(t), [t.x[0] + 6, -1]), cube(2, n_ineq=2)),
    "infinite": lambda: solve(lambda t: (bowl(t), [np.inf]), cube(2, n_ineq=1), budget=30),
    "boundless": lambda: solve(lambda t: (bowl(t), [-np.inf]), cube(2, n_ineq=1), budget=30),
    "flat": lambda: solve(lambda _: 0.0, cube(2)),
    "fixed": lambda: solve(bowl, at.Problem.box([1], [1])),
    "huge": lambda: scaled(1e307),
    "both-signs": lambda: solve(lambda t: t.x[0] * 3.5e307, cube(2)),
    "tiny": lambda: scaled(1e-320),
    "offset": lambda: scaled(1e-4, 1e9),
    "narrowed": narrowed,
    "noisy": noisy,
    "corners": corners,
    "noisy-corners": lambda: corners(noisy=True, minimize=at.Mean("cost")),
    "front-of-corners": lambda: corners(minimize=[at.Mean("cost"), "heat"]),
    "half-a-design": lambda: solve(lambda t: t["k"] or np.nan, cube(1, scenarios=PAIR), budget=3),
    "noisy-fit": lambda: solve(
        lambda t: t.x - np.random.default_rng(t.seed).random(2),
        at.Problem(cube(2).variables, minimize=at.SumOfSquares("r", 2), noisy=True, scenarios=PAIR),
    ),
    "fit": fit,
    "wide": lambda: solve(bowl, cube(300), at.algorithm("de", population=20), budget=60),
}


@pytest.fixture(scope="session")
def cases():
    """Each result by its name, made once."""

    class Cases(dict):
        def __missing__(self, name):
            return self.setdefault(name, CASES[name]())

    return Cases()


@pytest.fixture(params=CASES)
def case(request, cases):
    return cases[request.param]


@pytest.fixture(name="recorded")
def _recorded():
    return recorded


@pytest.fixture
def users_markup():
    return MARKUP


@pytest.fixture
def read(tmp_path):
    """The words of each section of a result's report."""

    def read(result):
        page = result.report(tmp_path / "report.html").read_text(encoding="utf-8")
        sections = re.findall(r'<section class="(\w+)">(.*?)</section>', page, re.DOTALL)
        return {key: words(body) for key, body in sections}

    def words(markup):
        spaced = re.sub(r"</(td|th|p|h2|text|summary|pre|div)>", " ", markup)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", spaced)).split())

    return read
