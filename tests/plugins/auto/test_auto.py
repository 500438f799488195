"""Loose bounds on the headline figures, so that a change which spoils them is seen."""

import numpy as np
import pytest

import asktell as at
from asktell.comparison import compare
from helpers import bowl, cube, solve

CONSTRAINED = ["p2", "p3", "p5", "vessel", "g04", "g06", "g07", "g10"]


def totals(problems, **rules):
    (row,) = compare("auto", problems, seeds=2, budget=4000, jobs=1, **rules).totals()
    assert row["solved"] == row["runs"]
    return row


@pytest.mark.parametrize(
    ("rules", "most"),
    [
        ({}, 70),
        ({"rough": {"shift": True, "mirror": True, "rescale": True}}, 70),
        ({"rough": {"noise": 1e-6, "failures": 0.05}, "gap": 1e-3}, 100),
        ({"rough": {"digits": 4, "failing_region": 0.3}, "gap": 1e-2}, 120),
    ],
    ids=["plain", "disguised", "noisy", "printed"],
)
def test_constrained_problems_take_tens_of_evaluations(rules, most):
    assert totals(CONSTRAINED, **rules)["ert"] < most


def test_it_finds_the_best_of_many_basins():
    assert totals(["shubert", "shekel10", "schwefel6", "rastrigin10"])["ert"] < 1000


def test_a_sum_of_squares_is_fitted_quickly():
    assert totals("alpha-pinene")["ert"] < 150


def test_eight_workers_need_under_a_third_of_the_rounds():
    alone, eight = (totals(["g07", "g10", "trid10", "zakharov10"], workers=w) for w in (1, 8))
    assert eight["ert_rounds"] < alone["ert_rounds"] / 3


def test_kinks_take_hundreds_of_evaluations():
    result = solve(lambda t: abs(t.x - 1.3).max(), cube(4), "auto", budget=300)
    assert result.objective < 1e-6


@pytest.mark.parametrize("size", [1e-200, 1e-30, 1e30, 1e200])
def test_extreme_objectives_raise_no_warning(size):
    result = solve(lambda t: size * bowl(t), cube(2), "auto", budget=300)
    assert result.objective / size < 1e-2


def test_its_recipe_gives_the_same_run():
    copy = at.Algorithm.from_recipe(at.algorithm("auto").recipe())
    first, second = (solve(bowl, cube(2), each, budget=150) for each in ("auto", copy))
    assert np.array_equal(first.history.x, second.history.x)


def test_populations_sit_out_a_budget_that_is_too_small_for_them():
    def paths(budget):
        return " ".join(solve(bowl, cube(2), "auto", budget=budget, x0=[0, 0]).history.path)

    assert "cma-es" not in paths(90)
    assert "cma-es" in paths(110)


@pytest.mark.parametrize(
    ("n_ineq", "x0", "opening"),
    [(0, None, range(25, 30)), (1, None, range(6, 9)), (0, [1] * 3, [0])],
)
def test_the_opening_is_the_shorter_the_more_a_descent_has_to_go_on(n_ineq, x0, opening):
    def rugged(trial):
        f = bowl(trial) + 20 * np.sin(7 * trial.x.prod())
        return (f, [trial.x.sum()]) if n_ineq else f

    paths = solve(rugged, cube(3, n_ineq=n_ineq), "auto", budget=40, x0=x0).history.path
    assert sum("on-small-budget" in path for path in paths) in opening
