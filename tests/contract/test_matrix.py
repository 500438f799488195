"""Every algorithm runs with every handler, and on every kind of problem."""

import numpy as np
import pytest

import asktell as at
from helpers import ALGORITHMS, affordable, bowl, cube, distinct, failing, solve

CHOICES = [at.Categorical(name, [*"pqrst"]) for name in "abcd"]
MIXED = [at.Real("r", 0.01, 10, log=True), at.Integer("i", -3, 3), at.Binary("b"), CHOICES[0]]
LIMITS = {"minimize": "f", "constraints": [at.AtMost("g", 0), at.Equal("h", 0, tol=0.1)]}


def limited(trial):
    return {"f": bowl(trial), "g": trial.x.mean() - 1, "h": trial.x[0] - trial.x[-1]}


KINDS = {
    "one real": (at.Problem([at.Real("r", -5, 5)], **LIMITS), limited),
    "a hundred reals": (at.Problem([at.Real("r", -5, 5, size=100)], **LIMITS), limited),
    "integers": (at.Problem([at.Integer("i", -20, 20, size=3)], **LIMITS), limited),
    "categories": (at.Problem(CHOICES, **LIMITS), limited),
    "mixed and failing": (at.Problem(MIXED, **LIMITS), failing(limited, 3)),
}
# A Latin square: every pair of an algorithm, a handler and a kind is in some case.
CASES = [
    (algorithm, handler, [*KINDS][(row + column) % len(KINDS)])
    for row, algorithm in enumerate(ALGORITHMS)
    for column, handler in enumerate(at.registered("constraint_handler"))
]


@pytest.mark.parametrize(("algorithm", "handler", "kind"), CASES)
def test_it_spends_its_budget_on_new_points_and_reports_the_best(algorithm, handler, kind):
    problem, fun = KINDS[kind]
    budget = 1150 if kind == "a hundred reals" and algorithm in ("eacop", "ess") else 150
    budget = affordable(algorithm, budget)
    result = solve(fun, problem, at.algorithm(algorithm, constraints=handler), budget=budget)
    history = result.history
    assert result.evaluations == budget or (kind == "categories" and "used up" in result.reason)
    assert distinct(history.x)
    assert result.feasible == history.feasible.any()
    if result.feasible:
        assert result.objective == history.objective[history.feasible].min()


@pytest.fixture(scope="module")
def tenth_of_random():
    blind = at.Builder("random").start(at.part("uniform", size=4000)).build()
    gaps = [solve(bowl, cube(6), blind, budget=4000, seed=seed).objective for seed in (1, 2, 3)]
    return float(np.median(gaps)) / 10


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_beats_random_search_by_a_wide_margin(algorithm, tenth_of_random):
    stop = at.part("target", value=tenth_of_random)
    options = {"budget": affordable(algorithm, 4000), "stop": stop}
    gaps = [solve(bowl, cube(6), algorithm, seed=seed, **options).objective for seed in (1, 2, 3)]
    assert np.median(gaps) <= tenth_of_random
